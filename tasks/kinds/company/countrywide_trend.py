"""Countrywide trend data, and the weight of a state's own trend beside the countrywide one."""

from collections.abc import Mapping
from datetime import date
from typing import TypeVar

import numpy as np
import pandas as pd

from schemas.datasets.company import (
    COMPANY_LOSSES,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
    RATE_CHANGES,
)
from schemas.datasets.model import Dataset
from schemas.derived import is_derived
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.spec.company_trend import LossTrend, PremiumTrend
from schemas.spec.countrywide import MARK, CountrywideTrend
from schemas.states import STATES
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Content, Input, Unit
from tasks.core.periods import Period
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.kinds.company.countrywide import (
    CountrywideCoverage,
    added_up,
    choose_weight,
    nothing_loaded,
    of_name,
    rows_by_state,
    set_weight,
    sources,
    whose,
)
from tasks.kinds.company.coverage import Coverage, names_in, own_rows
from tasks.kinds.company.premium import USUAL_NEW_BUSINESS
from tasks.kinds.company.trend_data import TrendData, known_rows, rows_to_fit
from tasks.kinds.company.triangles import has_any, loss_rows, rows_of_part
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.credibility.limited_fluctuation import partial_credibility
from tasks.methods.trend.selection import TOPIC

Trend = TypeVar("Trend", LossTrend, PremiumTrend)

_AMOUNTS = {
    LOSS_TREND_DATA.name: ["exposure", "claims", "losses"],
    PREMIUM_TREND_DATA.name: ["written_exposure", "written_premium"],
}
"""Each data set's amounts, with its exposure first."""
_ENOUGH_MONTHS = 36


def countrywide_data(
    coverage: Coverage, own: Trend, shared: CountrywideTrend, dataset: Dataset, part: str = ""
) -> TrendData:
    """The sources' rows added up, under the countrywide settings in place of the state's `own`."""
    view, step = CountrywideCoverage.of(coverage), dataset.name.removesuffix("_data")
    title, amounts = view.title(f"{step.replace('_', ' ')} data", part), _AMOUNTS[dataset.name]
    tables = rows_by_state(coverage, dataset)
    if dataset is LOSS_TREND_DATA:
        tables = of_name(tables, "component", part)
    tables = {state: known_rows(rows, coverage.spec.valuation) for state, rows in tables.items()}
    derived = [s for s, rows in tables.items() if len(rows) and is_derived(rows["row_id"].iloc[0])]
    if dataset is PREMIUM_TREND_DATA and derived:
        tables |= _at_current_rates(coverage, {state: tables[state] for state in derived})
    states, periods, rows = constant_panel(tables, amounts)
    if not states:
        raise nothing_loaded(coverage.spec, dataset, title, step)

    rows = rows_to_fit(view, dataset, rows)
    quarters = own.quarters if derived else shared.quarters or own.quarters
    settings = own.model_copy(update={**shared.working_keys, "quarters": quarters})
    data = TrendData(view, settings, dataset, rows, view.address(step, part, "data"), title)
    data.sheet.notes.append(f"Data: {whose(states)}.")
    if any(len(found) != len(periods) or state not in states for state, found in tables.items()):
        text = f"{title} is from {periods[0]} to {periods[-1]}, so that every period has the same "
        text += "states."
        if left_out := [STATES[state].name for state in tables if state not in states]:
            text += f" It leaves out {listed(left_out)}, for want of some of those periods."
        data.sheet.notes.append(text)
        coverage.papers.disclose(TOPIC, text)
    return data


@reusable
def constant_panel(
    tables: Mapping[str, pd.DataFrame], amounts: list[str]
) -> tuple[list[str], list[str], pd.DataFrame]:
    """The states and periods that hold the most exposure with no gap, and their sums.

    A state that came or went would move the averages, and pass for a trend. Where it can be had,
    the span ends within a year of the latest period, and is of three years or more.
    """
    exposures = {
        state: rows[rows[amounts[0]] > 0].set_index("period")[amounts[0]].to_dict()
        for state, rows in tables.items()
    }
    held = {frozenset(own) for own in exposures.values()}
    shared = {tuple(sorted(map(str, one & other))) for one in held for other in held} - {()}
    if not shared:
        return [], [], pd.DataFrame()

    def having(periods: tuple[str, ...]) -> list[str]:
        return [state for state, own in exposures.items() if own.keys() >= set(periods)]

    latest = max(Period.parse(periods[-1]).end_month for periods in shared)

    def worth(periods: tuple[str, ...]) -> tuple[bool, int, float]:
        is_recent = Period.parse(periods[-1]).end_month >= latest - 12
        months = min(sum(Period.parse(text).months for text in periods), _ENOUGH_MONTHS)
        exposure = sum(exposures[state][text] for state in having(periods) for text in periods)
        return is_recent, months, exposure

    best = max(sorted(shared), key=worth)
    kept = [tables[state][tables[state]["period"].isin(best)] for state in having(best)]
    return having(best), list(best), added_up(kept, ["period"], amounts)


def _at_current_rates(
    coverage: Coverage, tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Premium from transactions is as charged. Each state's takes that state's loaded changes."""
    share = coverage.settings(coverage.spec.premium).new_business_share
    restated, data = {}, sources(coverage.context)
    for state, rows in tables.items():
        terms = data[state].derivations[PREMIUM_TREND_DATA.name].details["by_term_start"]
        restated[state] = _restated(
            rows,
            own_rows(terms, "coverage", coverage.name),
            data[state][RATE_CHANGES],
            coverage.name,
            USUAL_NEW_BUSINESS if share is None else share,
            coverage.spec.valuation,
        )
    coverage.disclose(
        TOPIC,
        "In the countrywide premium trend data, each state's premium is at its own rates of the "
        "valuation.",
    )
    _question_unloaded_changes(coverage)
    return restated


@reusable
def _restated(
    rows: pd.DataFrame,
    terms: pd.DataFrame,
    changes: pd.DataFrame,
    coverage: str,
    new_share: float,
    valuation: date,
) -> pd.DataFrame:
    starts, factors = terms["term_effective"], np.ones(len(terms))
    is_own = np.isin(names_in(changes, "coverage"), ["", coverage])
    is_made = changes["effective_date"] <= pd.Timestamp(valuation)
    for change in changes[is_own & is_made].to_dict("records"):
        day, size = change["effective_date"], change["rate_change"]
        renewal = day if pd.isna(change["renewal_date"]) else change["renewal_date"]
        charged = new_share * (starts >= day) + (1 - new_share) * (starts >= renewal)
        factors *= (1 + size) / (1 + size * charged.to_numpy())
    premium = (terms["written_premium"] * factors).groupby(terms["period"]).sum()
    return rows.assign(written_premium=rows["period"].map(premium).fillna(0))


def _question_unloaded_changes(coverage: Coverage) -> None:
    """Other states' specs and approvals are not read, so a change must be among the rows."""
    loaded = set(coverage.context.data[RATE_CHANGES]["effective_date"].dt.date)
    days = {change.effective_date for change in coverage.approved_changes if change.change}
    if missing := sorted(day for day in days - loaded if day <= coverage.spec.valuation):
        coverage.papers.ask(
            DataQuestion(
                edit="countrywide_rate_change_not_loaded",
                dimension=Dimension.COMPLETENESS,
                dataset=RATE_CHANGES,
                row_ids=[],
                message=f"The rate change of {listed(missing)} is approved, and is not among the "
                "rate changes that are loaded. Countrywide premium is brought to current rates by "
                "those alone, so it passes for premium trend. Ingest every state's rate changes "
                "up to the valuation.",
                facts={"days": [str(day) for day in missing]},
            )
        )


def trend_weight(
    coverage: Coverage,
    years: ExperienceYears,
    shared: CountrywideTrend,
    step: str,
    part: str = "",
    *,
    has_own: bool,
) -> Cell:
    """The weight of the state's own trend: by the square root rule on its claims, unless set."""
    name, papers = coverage.address(step, part), coverage.papers
    title = coverage.title(f"{step.replace('_', ' ')}, weight of the state", part)
    sheet = papers.sheet(f"{name}.weight", title)
    default: Content
    if not has_own:
        default = Input.method(0, "The state has no trend data")
    elif shared.state_weight is not None:
        default = set_weight(shared.state_weight, step)
    elif claims := _claims(coverage, years, part):
        assert shared.standard is not None
        label = f"Reported claims, {spans(years.experience)}"
        volume = sheet.figure("claims", label, Unit.COUNT, claims)
        given = Input.spec(shared.standard, f"{MARK}.{step}.standard")
        standard = sheet.figure("standard", "Claims for full credibility", Unit.COUNT, given)
        default = partial_credibility(volume, standard)
    elif papers.is_selected(f"{name}.state_weight"):
        line = sheet.line("selected_weight", "Selected weight of the state's own", Unit.FACTOR)
        return papers.choose(f"{name}.state_weight", line, "", None)
    else:
        raise DataError(
            f"{title}: credibility needs the claims of {spans(years.experience)} at the valuation. "
            f"Ingest them in {COMPANY_LOSSES.name}, or add [select.{name}.state_weight]."
        )
    return choose_weight(papers, name, sheet, default)


def _claims(coverage: Coverage, years: ExperienceYears, part: str) -> Input | None:
    """The experience years' claims: a component's own, if it has them."""
    rows = loss_rows(coverage, years.calendar)
    if part and has_any(own := rows_of_part(rows, part), "claims"):
        rows = own
    ages = {year: years.calendar.age(year) for year in years.experience}
    rows = rows[(rows["year"].map(ages) == rows["age"]) & rows["claims"].notna()]
    if set(rows["year"]) != set(ages):
        return None
    return Input.data(rows["claims"].sum(), COMPANY_LOSSES.title, rows["claims_row_id"])
