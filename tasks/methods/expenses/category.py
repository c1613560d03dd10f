"""One category's indicated expense: as the spec gives it, or from its history."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.errors import DataError
from schemas.names import caption
from schemas.spec.countrywide import MARK
from schemas.spec.underwriting import ExpenseCategory, Underwriting
from schemas.wording import spans
from schemas.worksheet import (
    TOTAL,
    Cell,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    mean,
    significant_decimals,
    total,
)
from tasks.core.context import column_inputs
from tasks.core.periods import Period
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.core.year_labels import year_heading, year_notes
from tasks.methods.trend.exponential import trend_factor

TOPIC = "Underwriting expense"
_PREMIUMS = ("written_premium", "earned_premium")


@dataclass(frozen=True)
class IndicatedExpense:
    """A category before selection. With `per_exposure`, `ratio` is its variable part alone."""

    ratio: Formula | Input
    fixed_share: float
    per_exposure: Formula | Input | None = None
    sheet: Worksheet | None = None


@dataclass(frozen=True)
class CostLevel:
    year: int
    trend: Cell
    to_middle: float
    """From the start of the calendar year to the middle of the year of that name."""


def category_label(name: str) -> str:
    label = caption(name)
    return "All categories" if label == TOTAL else label


def given_expense(name: str, category: ExpenseCategory) -> IndicatedExpense:
    key, dollars = f"underwriting.categories.{name}", category.per_exposure
    return IndicatedExpense(
        Input.spec(category.ratio or 0, f"{key}.ratio"),
        category.fixed_share,
        None if dollars is None else Input.spec(dollars, f"{key}.per_exposure"),
    )


@step
def expense_from_history(
    papers: Workpapers,
    settings: Underwriting,
    name: str,
    category: ExpenseCategory,
    rows: pd.DataFrame,
    level: CostLevel | None,
    latest: Period,
    whose: str | None = None,
) -> IndicatedExpense:
    """A category's history and its average. `whose` is given for a countrywide history."""
    scope = f"{MARK} " if whose else ""
    rows = _latest_years(f"{scope}{name}", rows, settings.years)
    if len(rows) < settings.years:
        papers.disclose(
            TOPIC, f"The {scope}{caption(name).lower()} history has only {spans(rows['year'])}."
        )
    years = [str(year) for year in rows["year"]]
    sheet = papers.sheet(
        f"underwriting.{MARK if whose else 'history'}.{name}",
        f"{category_label(name)}: {scope}expense history",
        [*years, TOTAL],
        key_label=year_heading(latest),
        lines_across=True,
    )
    sheet.notes += year_notes(latest)
    if whose:
        sheet.notes.append(f"Data: {whose}.")

    def column(header: str, unit: Unit) -> Line:
        if rows[header].hasnans:
            blank = rows.loc[rows[header].isna(), "year"].tolist()
            raise DataError(
                f"The {scope}{name} expense history has no {header} for {spans(blank)}. Fill it "
                "in, or change underwriting.years, underwriting.fixed_per or the category's "
                "measured_to."
            )
        inputs = column_inputs(UNDERWRITING_EXPENSES, rows, "year", header)
        line = sheet.line(header, category_label(header), unit, inputs)
        line.put(TOTAL, total(line))
        return line

    def averaged(line: Line, amount: Line, base: Line) -> Cell:
        by_volume = settings.average == "volume"
        return line.put(TOTAL, amount[TOTAL] / base[TOTAL] if by_volume else mean(line))

    expense = column("expense", Unit.DOLLARS)
    premium = column(category.measured_to or _usual_premium(name, rows), Unit.DOLLARS)
    ratios = {year: expense[year] / premium[year] for year in years}
    ratio = averaged(sheet.line("ratio", "Ratio", Unit.PERCENT, ratios), expense, premium)
    sheet.notes.append(f"Ratios in the total row are the {settings.average} average of the years.")
    if level is None or settings.fixed_per == "premium" or not category.fixed_share:
        return IndicatedExpense(ratio, category.fixed_share, sheet=sheet)

    given = Input.spec(category.fixed_share, f"underwriting.categories.{name}.fixed_share")
    share = sheet.line("fixed_share", "Fixed share", Unit.PERCENT, lambda _: given)
    at_level = {
        year: expense[year] * share[year] * trend_factor(level.trend, level.year - int(year))
        for year in years
    }
    fixed = sheet.line("fixed", f"Fixed expense at {level.year} costs", Unit.DOLLARS, at_level)
    fixed.put(TOTAL, total(fixed))
    exposure = column("exposure", Unit.COUNT)
    amounts = {year: fixed[year] / exposure[year] for year in years}
    decimals = dollar_decimals(amounts.values())
    dollars = sheet.line("per_exposure", "Per exposure", Unit.DOLLARS, amounts, decimals=decimals)
    return IndicatedExpense(
        ratio * (1 - share[TOTAL]), 0, averaged(dollars, fixed, exposure), sheet
    )


def dollar_decimals(amounts: Iterable[Formula | Input]) -> int:
    """Cents, or three digits where an exposure is as small as a dollar of payroll."""
    largest = max((amount.value for amount in amounts), default=0)
    return significant_decimals(max(largest, 0), 3, least=2)


@reusable
def _latest_years(name: str, rows: pd.DataFrame, count: int) -> pd.DataFrame:
    last = int(rows["year"].max())
    years = range(max(last - count + 1, int(rows["year"].min())), last + 1)
    if missing := set(years) - set(rows["year"]):
        raise DataError(
            f"The {name} expense history is missing {spans(missing)}. Ingest it, or lower "
            "underwriting.years."
        )
    return rows[rows["year"] >= years[0]].sort_values("year")


def _usual_premium(name: str, rows: pd.DataFrame) -> str:
    """Earned premium for general expense, which is incurred as a policy runs; else written."""
    preferred = _PREMIUMS[::-1] if name.startswith("general") else _PREMIUMS
    return next((column for column in preferred if rows[column].notna().all()), preferred[0])
