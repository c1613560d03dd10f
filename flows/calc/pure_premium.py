"""Faust's three forecasts of a carrier's pure premium for next year."""

import math
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers
from flows.calc.reading import refuse_repeats
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.findings import Finding
from schemas.spec.column_map import ColumnMap
from schemas.spec.trend_models import LaggedIndexOptions
from schemas.wording import spans
from schemas.worksheet import Input
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.trend.pure_premium_forecast import forecast_paid, reserve_outlook
from tasks.methods.trend.reserve_change import OpenClaims, ReserveOutlook, incurred_pure_premiums

_EXPERIENCE = (
    Column("year", Kind.YEAR, "The calendar year", synonyms=("calendar year",)),
    Column("severity", Kind.NUMBER, "The average paid claim", required=False, minimum=0),
    Column("frequency", Kind.NUMBER, "Paid claims a policy", required=False, minimum=0),
    Column(
        "price_index", Kind.NUMBER, "The year's mean", required=False, synonyms=("index", "cpi")
    ),
)
_OPEN_CLAIMS = (
    Column("accident_year", Kind.YEAR, "The oldest stands for all before it"),
    Column("open_claims", Kind.NUMBER, "Open at the end of this year", minimum=0),
    Column("reserve_factor", Kind.NUMBER, "A claim's reserve over next year's severity", minimum=0),
    Column("share_still_open", Kind.NUMBER, "Of those, a year on", minimum=0, maximum=1),
)


@dataclass(frozen=True, kw_only=True)
class PurePremiums(Calculation):
    """The forecasts for `year`. Those with a change in reserves need a file of open claims."""

    year: int
    severity: float
    frequency: float
    paid: float
    with_new_year_reserve: float | None
    with_all_reserves: float | None


def pure_premium(
    source: Source,
    *,
    year: int | None = None,
    slope: float | None = None,
    intercept: float | None = None,
    open_claims: Source | None = None,
    policies: float | None = None,
    next_policies: float | None = None,
    reserve_growth: float | None = None,
    reported_frequency: float | None = None,
    column_map: ColumnMap | None = None,
) -> PurePremiums:
    """Forecast `year`, by default the one after the last severity, from the years before it.

    `source` has `year`, `severity`, `frequency` and `price_index`. `open_claims` has
    `accident_year`, `open_claims`, `reserve_factor` and `share_still_open`.
    """
    if (slope is None) != (intercept is None) or not math.isfinite((slope or 0) + (intercept or 0)):
        raise UsageError("Give the line's slope and intercept both, as numbers, or neither.")
    papers = unrounded_papers()
    figures = (policies, next_policies, reserve_growth, reported_frequency)
    if open_claims is None and any(figure is not None for figure in figures):
        raise UsageError(
            "Policies and reserves are used only with a file of open claims. Name one."
        )
    outlook = None if open_claims is None else _outlook(papers, *figures)

    table, file = read_table(source, _EXPERIENCE, column_map), source_name(source)
    refuse_repeats(table.frame, ["year"], file)
    year = year or max(_by_year(table.frame, "year", "severity", file), default=0) + 1
    if len(later := table.frame[table.frame["year"] > year]):
        papers.disclose("Forecast", f"The figures for {spans(later['year'])} are not used.")
    rows = table.frame[table.frame["year"] <= year]
    severity, frequency, index = (_by_year(rows, "year", c.name, file) for c in _EXPERIENCE[1:])
    line = LaggedIndexOptions(slope=slope, intercept=intercept)
    paid, latest, sheets = forecast_paid(papers, year, severity, frequency, index, line, file)

    findings, incurred = list(table.findings), None
    if open_claims is not None and outlook is not None:
        claims = _open_claims(open_claims, year, column_map, findings)
        incurred = incurred_pure_premiums(
            papers,
            claims,
            outlook,
            severity=latest,
            next_severity=paid.severity,
            next_paid=paid.pure_premium,
        )
        sheets += incurred.sheets
    notes = notes_of(findings, papers)
    return PurePremiums(
        year=year,
        severity=paid.severity.value,
        frequency=paid.frequency.value,
        paid=paid.pure_premium.value,
        with_new_year_reserve=incurred.with_new_year.value if incurred else None,
        with_all_reserves=incurred.with_all_years.value if incurred else None,
        report=one_exhibit(f"Pure premium for {year}", source, sheets, notes),
        notes=notes,
    )


def _by_year(rows: pd.DataFrame, year: str, column: str, file: str) -> dict[int, Input]:
    filled = rows.dropna(subset=column)
    return {int(y): Input.data(x, file) for y, x in zip(filled[year], filled[column], strict=True)}


def _outlook(
    papers: Workpapers,
    policies: float | None,
    next_policies: float | None,
    reserve_growth: float | None,
    reported_frequency: float | None,
) -> ReserveOutlook:
    if policies is None:
        raise UsageError("A change in reserves is spread over policies. Give their number.")
    given = (policies, next_policies, reported_frequency)
    if not all(0 < figure < math.inf for figure in given if figure is not None):
        raise UsageError("The numbers of policies and the reported frequency must be above zero.")
    if not -1 < (reserve_growth or 0) < 1:
        raise UsageError("Write the reserve's growth as a fraction, such as 0.05 for 5%.")

    return reserve_outlook(papers, policies, next_policies, reserve_growth, reported_frequency)


def _open_claims(
    source: Source, year: int, column_map: ColumnMap | None, findings: list[Finding]
) -> OpenClaims:
    table, file = read_table(source, _OPEN_CLAIMS, column_map), source_name(source)
    findings += table.findings
    refuse_repeats(table.frame, ["accident_year"], file)
    years = sorted(table.frame["accident_year"])
    if len(years) < 2 or years != list(range(year - len(years), year)):
        raise DataError(
            f"{file} has accident years {spans(years)}. A forecast of {year} needs two or more, "
            f"ending with {year - 1} and with none skipped; write 0 where no claim is open."
        )
    return OpenClaims(
        *(_by_year(table.frame, "accident_year", c.name, file) for c in _OPEN_CLAIMS[1:])
    )
