"""The length of a projection, from weighted years of experience to the new rates."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers
from flows.calc.reading import refuse_repeats
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.worksheet import Input
from tasks.core.timeline import day_at
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.trend.midpoints import RatePeriod, trend_length


@dataclass(frozen=True, kw_only=True)
class TrendPeriod(Calculation):
    experience_midpoint: date
    future_midpoint: date
    years: float


def trend_period(
    source: Source,
    *,
    year: str,
    weight: str,
    effective_date: date,
    basis: Literal["accident", "policy"] = "accident",
    term_months: int = 12,
    rate_period_months: int = 12,
    volume_growth: float = 0.0,
    column_map: ColumnMap | None = None,
) -> TrendPeriod:
    """The time from the weighted years' average accident date to that under the new rates.

    The new rates apply to policies written for `rate_period_months` from `effective_date`.
    """
    if basis not in ("accident", "policy") or not 1900 <= effective_date.year <= 2200:
        raise UsageError("The basis is accident or policy, and the effective year 1900 to 2200.")
    if not (1 <= term_months <= 1200 and 1 <= rate_period_months <= 1200):
        raise UsageError("The term and the rates' life are each from 1 to 1,200 months.")
    if not -0.99 <= volume_growth <= 1:
        raise UsageError("Write the growth in volume as a fraction from -0.99 to 1, such as 0.05.")
    columns = [Column(year, Kind.YEAR, ""), Column(weight, Kind.NUMBER, "", minimum=0)]
    table, file = read_table(source, columns, column_map), source_name(source)
    refuse_repeats(table.frame, [year], file)
    if not table.frame[weight].any():
        raise DataError(f"{file}: every {weight} is zero. Give some year a weight.")
    pairs = zip(table.frame[year], table.frame[weight], strict=True)
    weights = {int(key): Input.data(value, file) for key, value in pairs}
    papers = unrounded_papers()
    rates = RatePeriod(effective_date, rate_period_months, term_months, volume_growth)
    result = trend_length(papers, weights, rates, by_policy=basis == "policy")
    notes = notes_of(table.findings, papers)
    return TrendPeriod(
        experience_midpoint=day_at(result.experience.value),
        future_midpoint=day_at(result.future.value),
        years=result.years.value,
        report=one_exhibit("Trend period", source, result.sheets, notes),
        notes=notes,
    )
