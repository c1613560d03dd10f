"""Faust's forecast of a year's pure premium, from past severity, frequency and prices."""

from collections.abc import Mapping

import numpy as np

from schemas.errors import DataError
from schemas.spec.trend_models import LaggedIndexOptions
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.lagged_index import index_line
from tasks.methods.trend.model import NotApplicableError, TrendHistory
from tasks.methods.trend.paid_pure_premium import (
    PaidForecast,
    paid_pure_premium,
    severity_forecasts,
)
from tasks.methods.trend.reserve_change import ReserveOutlook


def forecast_paid(
    papers: Workpapers,
    year: int,
    severity: Mapping[int, Input],
    frequency: Mapping[int, Input],
    index: Mapping[int, Input],
    options: LaggedIndexOptions,
    source: str,
) -> tuple[PaidForecast, Cell, list[Worksheet]]:
    """The paid forecast of `year`, the severity of the year before, and the sheets."""
    _check_experience(year, severity, frequency, index, source)
    line = _line(year, severity, index, options, source)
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
        raise DataError(f"{source}: the frequency line falls to zero by {year}. Give other years.")
    return paid, actual[year - 1], [*sheets, paid.sheet]


def reserve_outlook(
    papers: Workpapers,
    policies: float,
    next_policies: float | None,
    reserve_growth: float | None,
    reported_frequency: float | None,
) -> ReserveOutlook:
    """What the change in reserves rests on. An assumption stands in for each figure not given."""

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


def _check_experience(
    year: int,
    severity: Mapping[int, Input],
    frequency: Mapping[int, Input],
    index: Mapping[int, Input],
    source: str,
) -> None:
    if not severity:
        raise DataError(f"{source} has no severity to forecast from. Add a column of that name.")
    needs = {
        f"a severity above zero for {year - 1}": year - 1 in severity and severity[year - 1].value,
        f"a frequency for two years before {year}": sum(past < year for past in frequency) > 1,
        f"a price_index for {year - 2} and {year - 1}": {year - 2, year - 1} <= set(index),
    }
    if lacking := [need for need, met in needs.items() if not met]:
        raise DataError(f"{source}: a forecast of {year} needs {', and '.join(lacking)}. Add that.")


def _line(
    year: int,
    severity: Mapping[int, Input],
    index: Mapping[int, Input],
    options: LaggedIndexOptions,
    source: str,
) -> tuple[Input, Input]:
    """The intercept and slope of severity on the index of the year before."""
    years = range(min(severity), year)
    values = np.array([severity[y].value if y in severity else np.nan for y in years])
    lagged = np.array([index[y - 1].value if y - 1 in index else np.nan for y in years])
    try:
        line = index_line(TrendHistory(Period(years[0], 1), values), lagged, options)
    except NotApplicableError as error:
        raise DataError(
            f"{source}: severity has no line on the price index, since {error}. Add years, or give "
            "the slope and intercept."
        ) from None
    for past, level in sorted(index.items()):
        if past < year and line.intercept + line.slope * level.value <= 0:
            raise DataError(
                f"{source}: the line of severity is not above zero at the price index of {past}. "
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
    known = {past: level for past, level in index.items() if past < year}
    prices = sheet.line("index", "Price index", Unit.FACTOR, known, decimals=1)
    heights = {past: intercept + slope * prices[past] for past in known}
    on_line = sheet.line("line", "Line at that index", Unit.DOLLARS, heights, decimals=2)
    actual = sheet.line("severity", "Severity", Unit.DOLLARS, severity, decimals=2)
    severity_forecasts(sheet, actual, on_line)
    return [terms, sheet]
