"""Next year's paid pure premium, as severity times frequency (Faust, sections III to VI)."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers


@dataclass(frozen=True)
class PaidForecast:
    severity: Cell
    frequency: Cell
    pure_premium: Cell
    sheet: Worksheet


def severity_forecasts(sheet: Worksheet, severity: Line, on_line: Line) -> Line:
    """Last year's severity, moved as the line in the price index moved up to last year."""

    def forecast(key: str) -> Formula | None:
        last, before = int(key) - 1, int(key) - 2
        if last in severity and last in on_line and before in on_line:
            return severity[last] * on_line[last] / on_line[before]
        return None

    return sheet.line("forecast", "Forecast severity", Unit.DOLLARS, forecast, decimals=2)


def frequency_line(frequency: Line, first: int, last: int, year: int) -> Formula:
    """The straight line that joins two years. It is not a least-squares fit."""
    return frequency[first] + (frequency[last] - frequency[first]) * (year - first) / (last - first)


def paid_pure_premium(
    papers: Workpapers,
    year: int,
    severity: Mapping[int, Content],
    forecast_severity: Mapping[int, Content],
    frequency: Mapping[int, Input],
) -> PaidForecast:
    """The forecast of `year`, and of each earlier one, beside any actual figures.

    The frequency line joins the first year and the last before `year`.
    """
    known = sorted(past for past in frequency if past < year)
    years = range(min(known[0], *severity), year + 1)
    sheet = papers.sheet("paid", "Paid pure premium", years, key_label="Year", lines_across=True)

    def compare(
        name: str,
        unit: Unit,
        decimals: int,
        actual: Line,
        forecasts: Mapping[int, Content],
    ) -> Line:
        forecast = sheet.line(
            f"forecast_{name}",
            f"Forecast {actual.label.lower()}",
            unit,
            forecasts,
            decimals=decimals,
        )
        both = [y for y in years if y in forecast and y in actual and actual[y].value]
        errors = {y: forecast[y] / actual[y] - 1 for y in both}
        sheet.line(f"{name}_error", "Error", Unit.CHANGE, errors, decimals=4)
        return forecast

    cost = sheet.line("severity", "Severity", Unit.DOLLARS, severity, decimals=2)
    next_cost = compare("severity", Unit.DOLLARS, 2, cost, forecast_severity)
    rate = sheet.line("frequency", "Frequency", Unit.FACTOR, frequency, decimals=5)
    on_line = {y: frequency_line(rate, known[0], known[-1], y) for y in years if y >= known[0]}
    next_rate = compare("frequency", Unit.FACTOR, 5, rate, on_line)
    actual = {y: cost[y] * rate[y] for y in years if y in cost and y in rate}
    paid = sheet.line("pure_premium", "Pure premium", Unit.DOLLARS, actual, decimals=3)
    products = {y: next_cost[y] * next_rate[y] for y in on_line if y in next_cost}
    next_paid = compare("pure_premium", Unit.DOLLARS, 3, paid, products)
    sheet.notes.append(
        f"The frequency line joins {known[0]} and {known[-1]}. Errors before {year} are of years "
        "that the lines were drawn through, so they flatter the method."
    )
    return PaidForecast(next_cost[year], next_rate[year], next_paid[year], sheet)
