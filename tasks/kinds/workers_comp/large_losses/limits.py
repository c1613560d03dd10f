"""A filing's thresholds, excess provision and tail adjustment, from its data and spec."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets import EXCESS_RATIOS, EXCESS_TAILS, WAGE_INDEX
from schemas.errors import DataError, SpecError
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, date_serial, larger
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.core.timeline import day_at
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.cells import (
    PRIOR,
)
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.large_losses.capped_tail import tail_adjustment
from tasks.kinds.workers_comp.large_losses.excess_ratio import unlimited_factor
from tasks.kinds.workers_comp.large_losses.interpolation import by_threshold
from tasks.kinds.workers_comp.large_losses.thresholds import (
    Dates,
    de_trend,
    threshold_dates,
    threshold_from_filed,
    threshold_from_premium,
    wage_changes,
)
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates

TOPIC = "Large losses"


@dataclass(frozen=True, eq=False)
class ClaimLimits:
    """Thresholds and the excess load. `tail_adjustment` is empty if not needed or not known."""

    base: Cell
    thresholds: Mapping[Basis, Line]
    unlimited_factor: Cell
    tail_adjustment: Mapping[Basis, Cell]
    sheets: Sequence[Worksheet]


def set_limits(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates, premium: Line
) -> ClaimLimits:
    """Set the thresholds and the excess load. `premium` is the filed basis's, net of expenses."""
    spec, papers = context.spec, context.papers
    dates, wage_sheets, wage_change = _wages(context, experience, calendar)
    base, minimum = _base_threshold(context, experience.filed, premium, wage_change, dates)
    trended = de_trend(
        papers, base, minimum, wage_change, dates, spec.large_losses.thresholds_in_force
    )
    thresholds = {
        Basis.POLICY_YEAR: trended.policy_year,
        Basis.ACCIDENT_YEAR: trended.accident_year,
    }
    provision_sheets, factor = unlimited_factor(papers, context.data[EXCESS_RATIOS], base)
    adjustments = _tail_adjustments(context, list(experience.calls.values()), thresholds)
    sheets = [dates.sheet, base.line.sheet, *wage_sheets, trended.sheet, *provision_sheets]
    sheets += [cell.line.sheet for cell in adjustments.values()]
    return ClaimLimits(base, thresholds, factor, adjustments, sheets)


@step
def _wages(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates
) -> tuple[Dates, list[Worksheet], Line]:
    """The dates of the thresholds, and the wage changes that carry a threshold between years."""
    base_day = date_serial(day_at(calendar.future_accident_time.value))
    dates = threshold_dates(
        context.papers,
        Input.method(base_day, "Average accident date, to the day"),
        calendar.policy_year_accident_delay - 0.5,
    )
    years = [call.cells.year for call in experience.calls.values()]
    sheets, changes = wage_changes(
        context.papers,
        column_inputs(WAGE_INDEX, context.data[WAGE_INDEX], "year", "wage"),
        first_year=min(dates.base_year, *(int(year[year != PRIOR].min()) for year in years)),
        last_year=max(dates.base_year, context.spec.valuation.year + 1),
        known_to=max(call.years[-1] for call in experience.calls.values()),
    )
    return dates, sheets, changes


def _base_threshold(
    context: LossCostContext, call: Call, premium: Line, wage_change: Line, dates: Dates
) -> tuple[Cell, Cell]:
    papers, settings = context.papers, context.spec.large_losses
    sheet = papers.sheet("large_losses.base", "Base threshold")
    sheet.notes.append(
        "Claims are limited outside the worksheets, so a threshold typed into the workbook does "
        "not limit them again."
    )
    _check_one_base(context)
    if filed := settings.thresholds_in_force.accident_year:
        threshold = threshold_from_filed(sheet, filed, wage_change, dates)
    else:
        premiums: dict[str, Content]
        if settings.prior_premium:
            given = Input.spec(settings.prior_premium, "large_losses.prior_premium")
            premiums = {"Premium net of expenses in the last approved filing": given}
        else:
            label = f"Premium available for benefits, {call.basis.label.lower()}"
            premiums = {f"{label} {year}": premium[year] for year in call.experience_years}
            papers.disclose(
                TOPIC,
                "The indicated base threshold rests on this filing's own experience period "
                "premium, since no earlier filing's premium or thresholds are given.",
            )
        threshold = threshold_from_premium(sheet, premiums, settings)
    floor = Input.spec(settings.minimum_threshold, "large_losses.minimum_threshold")
    minimum = sheet.figure("minimum", "Minimum threshold", Unit.DOLLARS, floor)
    label = "Indicated base threshold"
    indicated = sheet.figure("indicated_threshold", label, Unit.DOLLARS, larger(threshold, minimum))
    name, label = "large_losses.base_threshold", "Selected base threshold"
    base = papers.select(name, label, indicated, key_result=True)
    if base.value < minimum.value:
        raise SpecError(f"select.{name}: {base.text} is below the minimum of {minimum.text}.")
    return base, minimum


def _check_one_base(context: LossCostContext) -> None:
    """Refuse a new base threshold beside filed ones, since the excess ratio is read at the base."""
    settings = context.spec.large_losses
    filed = settings.filed_thresholds
    if not (filed.accident_year or filed.policy_year):
        return
    if settings.recalibrate:
        text = "The thresholds of earlier filings are set aside, and all are worked out again."
        context.papers.disclose(TOPIC, text)
        return
    if not filed.accident_year:
        raise SpecError("large_losses.filed_thresholds has policy years alone. Add accident_year.")
    is_selected = context.papers.is_selected("large_losses.base_threshold")
    resets = {
        "select.large_losses.base_threshold": is_selected,
        "large_losses.prior_premium": settings.prior_premium is not None,
    }
    if given := [key for key, is_given in resets.items() if is_given]:
        raise SpecError(
            f"{given[0]} sets a new base threshold, and the filed thresholds would go on limiting "
            "claims at the old one. Remove it, or set large_losses.recalibrate = true."
        )


def _check_report(context: LossCostContext, call: Call, table: pd.DataFrame) -> None:
    """Disclose tail factors of another report. The first is at 12 months, or 24 by policy year."""
    report = -(-call.ages[-1] // 12) - (call.basis is Basis.POLICY_YEAR)
    stated = {row["from_report"] for row in by_threshold(table) if pd.notna(row["from_report"])}
    if stated != {report}:
        start = f"start from report {listed(sorted(stated))}" if stated else "state no report"
        context.papers.disclose(
            TOPIC,
            f"The excess tail factors {start}, and are applied to a tail from report {report}.",
        )


@step
def _tail_adjustments(
    context: LossCostContext, calls: Sequence[Call], thresholds: Mapping[Basis, Line]
) -> dict[Basis, Cell]:
    table = context.data[EXCESS_TAILS]
    if context.spec.development.tail.method != "prior_years":
        return {}
    calls = [call for call in calls if call.has_prior_row]
    if calls and table.empty:
        context.papers.disclose(
            TOPIC,
            "The data has no excess tail factors, so the unlimited tail is applied to limited "
            "losses. This overstates the tail.",
        )
        return {}
    adjustments = {}
    for call in calls:
        year = call.valuation.year - (call.ages[-1] - call.valuation.month) // 12
        sheet = context.papers.sheet(
            f"large_losses.{call.basis}.tail", f"{call.basis.label} tail adjustment"
        )
        _check_report(context, call, table)
        threshold = threshold_of(thresholds[call.basis], year)
        adjustments[call.basis] = tail_adjustment(sheet, table, threshold)
    return adjustments


def threshold_of(thresholds: Line, year: int) -> Cell:
    if year not in thresholds:
        raise DataError(
            f"A threshold is needed for {year}, and the wage index starts in "
            f"{thresholds.sheet.keys[0]}. Ingest wages back to {year}."
        )
    return thresholds[year]
