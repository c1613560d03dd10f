"""What moves a loss cost indication from one run to another."""

from dataclasses import replace

import pandas as pd

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import DATA_CORRECTIONS, NEW_EXPERIENCE, Driver
from flows.attribution.mixed_run import MixedRun, with_settings, with_tables
from schemas import datasets
from schemas.datasets import patterns
from schemas.spec.loss_cost import CallSpec
from schemas.spec.selections import with_values_held
from schemas.state_data import StateData
from schemas.worksheet import Unit

CALLS = (datasets.POLICY_YEAR_CALL, datasets.ACCIDENT_YEAR_CALL, datasets.LARGE_LOSS_CALL)
BY_YEAR = (datasets.WAGE_INDEX, datasets.PREMIUM_STATISTICS, datasets.ECONOMIC_INDEX)
"""Data sets without whose newest rows a new year of experience cannot be used."""

_CONCLUSIONS = ("change", "loss_cost_change", "multiplier")

EXPERIENCE = replace(NEW_EXPERIENCE, settings=("valuation", "experience"), datasets=CALLS)

# Trend brings the new effective date, so it must come before the level changes up to that date.
DRIVERS = (
    Driver(
        "large_losses",
        "Large losses",
        ("large_losses",),
        (datasets.EXCESS_RATIOS, datasets.EXCESS_TAILS, datasets.WAGE_INDEX),
    ),
    Driver(
        "development", "Development", ("development",), patterns.DATASETS, has_other_states=True
    ),
    Driver(
        "trend",
        "Trend",
        ("trend", "effective_date", "rate_period_months"),
        (datasets.ECONOMIC_INDEX,),
    ),
    Driver(
        "benefits",
        "Benefits",
        ("benefits",),
        (datasets.BENEFIT_CHANGES, datasets.WAGE_DISTRIBUTION),
    ),
    Driver(
        "on_level",
        "On-level",
        ("premium", "policy_term_months"),
        (datasets.LEVEL_CHANGES, datasets.PREMIUM_DISTRIBUTION, datasets.PREMIUM_STATISTICS),
    ),
    Driver("expenses", "Expenses", ("expenses",), (datasets.ADJUSTMENT_EXPENSE,)),
)


def change_experience(
    mixed: MixedRun[CallSpec], first: ComparedRun[CallSpec], second: ComparedRun[CallSpec]
) -> None:
    mixed.turn(DATA_CORRECTIONS, *_corrected(first, second))
    spec = with_settings(mixed.spec, second.spec, EXPERIENCE)
    data = _with_calls(mixed.data, second.data)
    if first.spec.valuation != second.spec.valuation:
        # Hold the old factors, so that what the new calls do to them shows under their own drivers.
        spec = with_values_held(spec, _held(mixed))
        data = with_tables(data, second.data, BY_YEAR)
    mixed.turn(EXPERIENCE, spec, data)


def _held(mixed: MixedRun[CallSpec]) -> dict[str, float]:
    held = {
        name: choice.selected.value
        for name, choice in mixed.choices.items()
        if name not in _CONCLUSIONS and choice.selected.line.unit is not Unit.DATE
    }
    if mixed.spec.large_losses.thresholds_in_force.accident_year:  # which already hold it
        held.pop("large_losses.base_threshold", None)
    return held


def _corrected(
    first: ComparedRun[CallSpec], second: ComparedRun[CallSpec]
) -> tuple[CallSpec, StateData]:
    """The first run, on the second's version of the same valuations and with its exclusions."""
    experience = first.spec.experience.model_copy(
        update={"exclusions": second.spec.experience.exclusions}
    )
    spec = first.spec.model_copy(update={"experience": experience})
    data = _with_calls(first.data, second.data)
    if first.spec.valuation == second.spec.valuation:
        return spec, data

    def known(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~(rows["valuation"] > pd.Timestamp(first.spec.valuation))]

    tables = {**data.tables, **{call.name: known(data[call]) for call in CALLS}}
    events = first.data.industry_events
    return spec, replace(
        data, tables=tables, submissions=known(data.submissions), industry_events=events
    )


def _with_calls(data: StateData, other: StateData) -> StateData:
    mixed = with_tables(data, other, CALLS)
    return replace(mixed, submissions=other.submissions, industry_events=other.industry_events)
