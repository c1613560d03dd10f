"""Salvage and subrogation, developed as a ratio to paid losses and taken off the ultimates."""

from dataclasses import replace

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES
from schemas.errors import DataError, SpecError
from schemas.report import Block
from schemas.spec.company_losses import LossSeries
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.restatement import only_entry, selection_name
from tasks.kinds.company.set_apart import has_derived_losses
from tasks.kinds.company.triangles import (
    TOPIC,
    CumulativeAmounts,
    cumulative,
    has_any,
    latest_amounts,
    loss_amounts,
    triangle_of,
)
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.averages import WorkedAmount
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.claim_history import lay_out
from tasks.methods.development.recoveries import RATIO_DECIMALS, deduct_recoveries

_KEY = "development.recoveries"
_LABEL = "salvage and subrogation"


def net_of_recoveries(
    coverage: Coverage,
    years: ExperienceYears,
    rows: pd.DataFrame,
    part: str,
    gross: Line,
    blocks: list[Block],
) -> Line | None:
    """The ultimates less their recoveries, or None if the filing deducts none."""
    columns = [name for name in ("salvage", "subrogation") if has_any(rows, name)]
    if (reason := _reason_to_deduct(coverage, part, is_loaded=bool(columns))) is None:
        return None
    received = cumulative(rows, LossSeries.RECOVERIES, part, _LABEL, columns)
    paid = loss_amounts(coverage, rows, LossSeries.PAID, part)
    latest, latest_paid = (
        latest_amounts(coverage, years.calendar, own, years.worked) for own in (received, paid)
    )
    names = {y: f"development.{selection_name(coverage, part)}.recovery_ratio.{y}" for y in latest}
    factors: dict[str, Cell] = {}
    if not all(map(coverage.papers.is_selected, names.values())):
        factors = _factors(coverage, years, received, paid, blocks)

    title = coverage.title(f"ultimate losses less {_LABEL}", part)
    sheet = coverage.year_sheet(coverage.address("recoveries", part), title, years.worked)
    sheet.notes.append(reason)
    blocks.append(sheet)
    text = (
        f"Salvage and subrogation are developed as a ratio to paid losses, and deducted. {reason}"
    )
    coverage.disclose(TOPIC, text)
    return deduct_recoveries(coverage.papers, sheet, latest, latest_paid, factors, gross, names)


def _reason_to_deduct(coverage: Coverage, part: str, *, is_loaded: bool) -> str | None:
    """None where nothing is deducted. Transactions say for themselves whether losses are net."""
    entries = coverage.settings(coverage.spec.development).recoveries
    is_derived = has_derived_losses(coverage)
    if (entry := only_entry(coverage, part, entries, _KEY)) is None:
        if is_loaded and not is_derived:
            text = "Salvage and subrogation are loaded and not deducted: the losses are as given."
            coverage.disclose(TOPIC, text)
        return None
    if is_derived and entry.losses_are != (basis := coverage.spec.transactions.recoveries):
        raise SpecError(
            f'{_KEY} has losses_are = "{entry.losses_are}", and transactions.recoveries is '
            f'"{basis}". To develop and deduct recoveries, once, make both "gross".'
        )
    if entry.losses_are == "net":
        coverage.use(entry)
        coverage.disclose(TOPIC, f"Losses are already net of {_LABEL}. {entry.reason}")
        return None
    if not is_loaded:
        raise DataError(
            f"{coverage.title(COMPANY_LOSSES.name, part)} has no salvage or subrogation to deduct. "
            f"Ingest them, or give the entry of {_KEY} the coverage or component that has them."
        )
    if is_derived and coverage.settings(coverage.spec.excess).limit:
        raise SpecError(
            f"{coverage.title(_KEY, part)}: claims are capped and their recoveries are not, so too "
            'much would be deducted. Remove the entry, and write transactions.recoveries = "net".'
        )
    coverage.use(entry)
    return entry.reason


def _factors(
    coverage: Coverage,
    years: ExperienceYears,
    received: CumulativeAmounts,
    paid: CumulativeAmounts,
    blocks: list[Block],
) -> dict[str, Cell]:
    """The ratio's factors to ultimate, for the years whose ages its triangle has."""
    part, calendar = received.component, years.calendar
    cells = [at for at in received.amounts if at in paid.amounts and paid.amounts[at].value > 0]
    ages = sorted({age for _, age in cells})

    def new_sheet(name: str, subject: str) -> Worksheet:
        address, title = coverage.address("recoveries", part, name), coverage.title(subject, part)
        blocks.append(
            sheet := coverage.papers.sheet(address, title, ages, key_label="Age in months")
        )
        return sheet

    over, under = (
        lay_out(new_sheet(name, own.label), Unit.DOLLARS, {at: own.amounts[at] for at in cells})
        for name, own in (("to_date", received), ("paid_to_date", paid))
    )
    ratios = {at: WorkedAmount.of(over[at] / under[at], received.amounts[at]) for at in cells}
    amounts = replace(received, label=f"{_LABEL} to paid losses", amounts=ratios)
    triangle = triangle_of(coverage, calendar, amounts, calendar.age(years.worked[-1]))
    triangle = replace(triangle, unit=Unit.FACTOR, decimals=RATIO_DECIMALS + 2)
    settings = coverage.settings(coverage.spec.development)
    pattern = Pattern(coverage.papers, triangle, settings, round_once=True)
    pattern.close(Input.assumed(1, "The ratio does not change beyond the triangle"))
    blocks += pattern.sheets
    own_ages = {str(year): min(calendar.age(year), triangle.ages[-1]) for year in years.worked}
    return {y: pattern.to_ultimate(age) for y, age in own_ages.items() if age in triangle.ages}
