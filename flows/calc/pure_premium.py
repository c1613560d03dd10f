"""Faust's three forecasts of a carrier's pure premium for next year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from flows.calc.repeats import refuse_repeats
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.findings import Finding
from schemas.spec.column_map import ColumnMap
from schemas.spec.trend_models import LaggedIndexOptions
from schemas.wording import spans
from schemas.worksheet import Input, Precision, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.trend.lagged_index import index_line
from tasks.methods.trend.model import NotApplicableError, TrendHistory
from tasks.methods.trend.paid_pure_premium import paid_pure_premium, severity_forecasts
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
    """The forecasts with a change in reserves are None without a file of open claims."""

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
    papers = Workpapers(Precision(rounded=False))
    figures = (policies, next_policies, reserve_growth, reported_frequency)
    if open_claims is None and any(figure is not None for figure in figures):
        raise UsageError(
            "Policies and reserves are used only with a file of open claims. Name one."
        )
    book = None if open_claims is None else _book(papers, *figures)

    table, file = read_table(source, _EXPERIENCE, column_map), source_name(source)
    refuse_repeats(table.frame, ["year"], file)
    year = year or max(_by_year(table.frame, "year", "severity", file), default=0) + 1
    if len(later := table.frame[table.frame["year"] > year]):
        papers.disclose("Forecast", f"The figures for {spans(later['year'])} are not used.")
    rows = table.frame[table.frame["year"] <= year]
    severity, frequency, index = (_by_year(rows, "year", c.name, file) for c in _EXPERIENCE[1:])
    _check_experience(year, severity, frequency, index, file)

    line = _line(year, severity, index, LaggedIndexOptions(slope=slope, intercept=intercept), file)
    sheets = _severity_sheets(papers, year, severity, index, line)
    actual, forecast = (sheets[-1].lines[name] for name in ("severity", "forecast"))
    paid = paid_pure_premium(
        papers,
        year,
        {int(cell.key): cell for cell in actual},
        {int(cell.key): cell for cell in forecast},
        frequency,
    )
    if paid.frequency.value <= 0:
        raise DataError(f"{file}: the frequency line falls to zero by {year}. Give other years.")
    sheets.append(paid.sheet)

    findings, incurred = list(table.findings), None
    if open_claims is not None and book is not None:
        claims = _open_claims(open_claims, year, column_map, findings)
        incurred = incurred_pure_premiums(
            papers,
            claims,
            book,
            severity=actual[year - 1],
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


def _check_experience(
    year: int,
    severity: Mapping[int, Input],
    frequency: Mapping[int, Input],
    index: Mapping[int, Input],
    file: str,
) -> None:
    if not severity:
        raise DataError(f"{file} has no severity to forecast from. Add a column of that name.")
    needs = {
        f"a severity above zero for {year - 1}": year - 1 in severity and severity[year - 1].value,
        f"a frequency for two years before {year}": sum(each < year for each in frequency) > 1,
        f"a price_index for {year - 2} and {year - 1}": {year - 2, year - 1} <= set(index),
    }
    if lacking := [need for need, met in needs.items() if not met]:
        raise DataError(f"{file}: a forecast of {year} needs {', and '.join(lacking)}. Add that.")


def _line(
    year: int,
    severity: Mapping[int, Input],
    index: Mapping[int, Input],
    options: LaggedIndexOptions,
    file: str,
) -> tuple[Input, Input]:
    """The intercept and slope of severity on the index of the year before."""
    years = range(min(severity), year)
    values = np.array([severity[y].value if y in severity else np.nan for y in years])
    lagged = np.array([index[y - 1].value if y - 1 in index else np.nan for y in years])
    try:
        line = index_line(TrendHistory(Period(years[0], 1), values), lagged, options)
    except NotApplicableError as error:
        raise DataError(
            f"{file}: severity has no line on the price index, since {error}. Add years, or give "
            "the slope and intercept."
        ) from None
    for each, level in sorted(index.items()):
        if each < year and line.intercept + line.slope * level.value <= 0:
            raise DataError(
                f"{file}: the line of severity is not above zero at the price index of {each}. "
                "Check the line, and the index's base."
            )
    if options.slope is not None:
        return Input.spec(line.intercept, "intercept"), Input.spec(line.slope, "slope")
    fitted = spans(y for y in years if y in severity and y - 1 in index)
    how = f"Least squares on the severities of {fitted}"
    return Input.method(line.intercept, how), Input.method(line.slope, how)


def _severity_sheets(
    papers: Workpapers,
    year: int,
    severity: Mapping[int, Input],
    index: Mapping[int, Input],
    line: tuple[Input, Input],
) -> list[Worksheet]:
    terms = papers.sheet("line", "The line of severity on the price index of the year before")
    intercept = terms.figure("intercept", "Intercept", Unit.FACTOR, line[0])
    slope = terms.figure("slope", "Slope", Unit.FACTOR, line[1])
    years = range(min(*severity, *index), year + 1)
    sheet = papers.sheet("severity", "Severity", years, key_label="Year", lines_across=True)
    known = {each: level for each, level in index.items() if each < year}
    prices = sheet.line("index", "Price index", Unit.FACTOR, known, decimals=1)
    heights = {each: intercept + slope * prices[each] for each in known}
    on_line = sheet.line("line", "Line at that index", Unit.DOLLARS, heights, decimals=2)
    actual = sheet.line("severity", "Severity", Unit.DOLLARS, severity, decimals=2)
    severity_forecasts(sheet, actual, on_line)
    return [terms, sheet]


def _book(
    papers: Workpapers,
    policies: float | None,
    next_policies: float | None,
    reserve_growth: float | None,
    reported_frequency: float | None,
) -> ReserveOutlook:
    if policies is None:
        raise UsageError("A change in reserves is spread over policies. Give their number.")
    given = [each for each in (policies, next_policies, reported_frequency) if each is not None]
    if not all(0 < each < math.inf for each in given):
        raise UsageError("The numbers of policies and the reported frequency must be above zero.")
    if not -1 < (reserve_growth or 0) < 1:
        raise UsageError("Write the reserve's growth as a fraction, such as 0.05 for 5%.")

    def setting(value: float | None, key: str, default: float, assumption: str) -> Input:
        if value is not None:
            return Input.spec(value, key)
        papers.disclose("Reserves", assumption)
        return Input.assumed(default, assumption)

    steady = "The number of policies is taken to stay the same."
    in_step = "A new accident year's reserve is taken to grow with severity and policies alone."
    return ReserveOutlook(
        Input.spec(policies, "policies"),
        setting(next_policies, "next_policies", policies, steady),
        setting(reserve_growth, "reserve_growth", 0, in_step),
        Input.spec(reported_frequency, "reported_frequency") if reported_frequency else None,
    )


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
