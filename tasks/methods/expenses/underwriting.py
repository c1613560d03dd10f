"""Fixed and variable underwriting expense provisions, by category.

These are the all-variable, premium-based and exposure-based projections of Werner and Modlin,
Basic Ratemaking (2016), chapter 7. The first is the second with no fixed share.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import pandas as pd

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.errors import SpecError, suggestion
from schemas.report import Exhibit
from schemas.sentence import quoting
from schemas.spec.underwriting import ExpenseCategory, Underwriting
from schemas.worksheet import (
    TOTAL,
    Cell,
    Input,
    Term,
    Unit,
    Worksheet,
    total,
)
from tasks.core.contribution import Contribution
from tasks.core.periods import Period
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.methods.expenses.category import (
    TOPIC,
    CostLevel,
    IndicatedExpense,
    category_label,
    dollar_decimals,
    expense_from_history,
    given_expense,
)
from tasks.methods.expenses.countrywide import (
    CountrywideExpenses,
    histories_used,
    weighted_expenses,
)
from tasks.methods.trend.exponential import trend_factor

LevelKey = Literal["rates_as_of", "average_premium"]


@dataclass(frozen=True)
class TypedRatio:
    """The `fixed` part of a category's ratio, which the spec gives or selects as `key`."""

    name: str
    key: str
    category: ExpenseCategory
    fixed: Cell

    @property
    def table(self) -> str:
        return f"underwriting.categories.{self.name}"


@dataclass(frozen=True)
class ExpenseProvisions:
    """The variable and fixed expense provisions. The first two are ratios to premium."""

    variable: Cell
    fixed_ratio: Cell
    fixed_per_exposure: Cell | None
    """In dollars, at the cost level of the proposed rates."""
    exhibit: Exhibit
    typed: Sequence[TypedRatio]
    level_key: LevelKey | None

    @property
    def contribution(self) -> Contribution:
        amount = self.fixed_per_exposure
        per_exposure = quoting(", with ${} an exposure", amount) if amount else ""
        method = quoting(
            "Variable expense is {} of premium, and fixed expense {}{}. The exhibit gives the "
            "history or the basis of each category.",
            self.variable,
            self.fixed_ratio,
            per_exposure,
        )
        return Contribution(exhibits=[self.exhibit], methods={TOPIC: method})


def provide_for_expenses(
    papers: Workpapers,
    settings: Underwriting,
    rows: pd.DataFrame,
    *,
    last_year: int,
    year_end_month: int = 12,
    writing_time: Term,
    level_key: LevelKey | None = None,
    countrywide: CountrywideExpenses | None = None,
) -> ExpenseProvisions:
    """Select each category's provision, and split it into fixed and variable parts.

    `rows` are one line's `UNDERWRITING_EXPENSES`, of which none after `last_year` are used.
    Their years end with `year_end_month`.
    `writing_time` is the average writing date under the proposed rates, in years, such as 2027.5.
    `level_key` is the key by which this filing lets a typed ratio name its rate level.
    With `countrywide`, each category's history is weighted with the countrywide one.
    """
    histories = by_category(rows, last_year)
    theirs = histories_used(papers, settings, countrywide, histories) if countrywide else {}
    categories = _categories(settings, histories | theirs)
    ends = [int(history["year"].max()) for history in (histories or theirs).values()]
    latest = Period.year_ending(max(ends, default=last_year), year_end_month)
    level = _cost_level(papers, settings, categories, latest)
    if latest.year < last_year - 1:
        papers.disclose(TOPIC, f"The expense history ends in {latest.year}.")
    indicated = {
        name: expense_from_history(papers, settings, name, category, histories[name], level, latest)
        if name in histories
        else given_expense(name, category)
        for name, category in categories.items()
        if name in histories or name not in theirs
    }
    sheets = [category.sheet for category in indicated.values() if category.sheet]
    if countrywide:
        shared = settings.model_copy(
            update=countrywide.settings.model_dump(include={"years", "average"})
        )
        whole = {
            name: expense_from_history(
                papers, shared, name, categories[name], rows, level, latest, countrywide.whose[name]
            )
            for name, rows in theirs.items()
        }
        weighted, weights = weighted_expenses(papers, countrywide, indicated, whole)
        sheets += [*(category.sheet for category in whole.values() if category.sheet), *weights]
        indicated |= weighted

    labels = {name: category_label(name) for name in indicated}
    sheet = papers.sheet(
        "underwriting",
        "Expense provisions",
        [*labels.values(), TOTAL],
        key_label="Category",
        lines_across=True,
    )
    for name, category in categories.items():
        if category.reason:
            sheet.notes.append(f"{labels[name]}: {category.reason}")
    fixed, variable = _split_ratios(papers, sheet, indicated)
    sheets.append(sheet)
    per_exposure = None
    if level:
        dollars = _fixed_dollars(papers, sheet, indicated)
        per_exposure = _trended(papers, level, dollars, writing_time)
        sheets.append(per_exposure.line.sheet)
    elif not fixed.value:
        papers.disclose(TOPIC, "All underwriting expense is taken to vary with premium.")
    exhibit = Exhibit("Underwriting expense", sheets, name="expenses")
    keys = settings.typed_fixed_ratios(papers.selected_under("underwriting."))
    _refuse_idle_levels(settings, keys, level_key)
    typed = [
        TypedRatio(name, key, categories[name], fixed.line[labels[name]])
        for name, key in keys.items()
    ]
    return ExpenseProvisions(variable, fixed, per_exposure, exhibit, typed, level_key)


@reusable
def by_category(rows: pd.DataFrame, last_year: int) -> dict[str, pd.DataFrame]:
    rows = rows[rows["year"] <= last_year]
    return {str(name): history for name, history in rows.groupby("category")}


def _refuse_idle_levels(
    settings: Underwriting, typed: Mapping[str, str], level_key: LevelKey | None
) -> None:
    for name, category in settings.categories.items():
        for key in get_args(LevelKey):
            if getattr(category, key) is not None and (key != level_key or name not in typed):
                why = "in this kind of filing"
                if key == level_key:
                    why = "without a given or selected ratio that has a fixed_share"
                raise SpecError(
                    f"underwriting.categories.{name}.{key} has no effect {why}. Remove it."
                )


def _categories(
    settings: Underwriting, histories: Mapping[str, pd.DataFrame]
) -> dict[str, ExpenseCategory]:
    named = settings.categories
    for name, category in named.items():
        if category.is_given and name in histories:
            raise SpecError(
                f"underwriting.categories.{name} gives a provision, and its history is loaded. "
                "Remove the provision and its reason. To override the history, use "
                f"[select.underwriting.{name}.ratio]."
            )
        if not category.is_given and name not in histories:
            raise SpecError(
                f"underwriting.categories.{name} has no history loaded. Give its `ratio` or "
                f"`per_exposure` with a reason, or name a loaded one. {suggestion(name, histories)}"
            )
    if not named and not histories:
        raise SpecError(
            f"There are no expense provisions. Ingest {UNDERWRITING_EXPENSES.name}, or add "
            "[underwriting.categories.NAME] with a ratio and a reason. For premium that holds no "
            "expense, such as loss costs, give a ratio of 0."
        )
    if not histories and settings.fixed_per == "exposure":
        raise SpecError(
            f"underwriting.fixed_per is for a history, and no {UNDERWRITING_EXPENSES.name} is "
            "loaded. Ingest it, or give each category's `per_exposure`."
        )
    return named | {name: ExpenseCategory() for name in histories if name not in named}


def _cost_level(
    papers: Workpapers,
    settings: Underwriting,
    categories: Mapping[str, ExpenseCategory],
    year: Period,
) -> CostLevel | None:
    """The year and trend of fixed dollars, if any category has them."""
    if not any(
        category.per_exposure is not None
        or (settings.fixed_per == "exposure" and category.fixed_share and not category.is_given)
        for category in categories.values()
    ):
        if settings.cost_year or settings.fixed_per == "exposure":
            key = "cost_year" if settings.cost_year else "fixed_per"
            raise SpecError(
                f"underwriting.{key} has no effect, since no fixed expense is in dollars an "
                "exposure. Remove it, or give a category a fixed_share or per_exposure."
            )
        return None
    sheet = papers.sheet("underwriting.fixed", "Projected fixed expense an exposure")
    none = Input.assumed(0, "No trend")
    assumed = sheet.figure("indicated_trend", "Annual trend assumed", Unit.CHANGE, none)
    trend = papers.select("underwriting.trend", "Selected annual trend", assumed)
    if trend.content is assumed:
        papers.disclose(TOPIC, "Fixed expense an exposure is not trended: no trend is selected.")
    return CostLevel(settings.cost_year or year.year, trend, year.middle - year.year)


def _split_ratios(
    papers: Workpapers, sheet: Worksheet, indicated: Mapping[str, IndicatedExpense]
) -> tuple[Cell, Cell]:
    """Select each category's ratio, and give the totals of the fixed and the variable parts."""
    own = {category_label(name): category.ratio for name, category in indicated.items()}
    ratio = sheet.line("indicated", "Indicated ratio to premium", Unit.PERCENT, own)
    selected = sheet.line("selected", "Selected ratio", Unit.PERCENT)
    for name, key in zip(indicated, own, strict=True):
        papers.choose(f"underwriting.{name}.ratio", selected, key, ratio[key])
    shares = {
        category_label(name): Input.spec(category.fixed_share, "underwriting.categories")
        for name, category in indicated.items()
    }
    share = sheet.line("fixed_share", "Fixed share of the ratio", Unit.PERCENT, shares)
    parts = {key: selected[key] * share[key] for key in own}
    decimals = max(cell.decimals_shown for cell in selected)  # so 13.75% stays 13.75%
    fixed = sheet.line(
        "fixed", "Fixed ratio", Unit.PERCENT, parts, decimals=decimals, key_result=True
    )
    parts = {key: selected[key] - fixed[key] for key in own}
    variable = sheet.line(
        "variable", "Variable ratio", Unit.PERCENT, parts, decimals=decimals, key_result=True
    )
    for line in (fixed, variable):
        line.put(TOTAL, total(line))
    if (whole := fixed[TOTAL].value + variable[TOTAL].value) >= 1:
        raise SpecError(
            f"The expense provisions add up to {Unit.PERCENT.show(whole)} of premium. Correct them."
        )
    return fixed[TOTAL], variable[TOTAL]


def _fixed_dollars(
    papers: Workpapers, sheet: Worksheet, indicated: Mapping[str, IndicatedExpense]
) -> Cell:
    decimals = dollar_decimals(
        filter(None, (category.per_exposure for category in indicated.values()))
    )
    own, selected = (
        sheet.line(name, f"{label} fixed, an exposure", Unit.DOLLARS, decimals=decimals)
        for name, label in (("indicated_dollars", "Indicated"), ("dollars", "Selected"))
    )
    for name, category in indicated.items():
        if category.per_exposure is not None:
            cell = own.put(category_label(name), category.per_exposure)
            papers.choose(f"underwriting.{name}.per_exposure", selected, cell.key, cell)
    sheet.notes.append("Where fixed expense is in dollars, the ratio is the variable part alone.")
    return selected.put(TOTAL, total(selected))


def _trended(papers: Workpapers, level: CostLevel, dollars: Cell, writing_time: Term) -> Cell:
    sheet, decimals = level.trend.line.sheet, dollars.line.decimals
    middle = Input.method(level.year + level.to_middle, f"The middle of {level.year}")
    start = sheet.figure("from", "Date of the cost level", Unit.YEARS, middle)
    label = "Years to the average writing date under the proposed rates"
    years = sheet.figure("indicated_years", label, Unit.YEARS, writing_time - start)
    years = papers.select("underwriting.trend_years", "Selected years of trend", years)
    growth = trend_factor(level.trend, years)
    factor = sheet.figure("factor", "Trend factor", Unit.FACTOR, growth, decimals=4)
    label = f"Fixed expense an exposure, at {level.year} costs"
    current = sheet.figure("current", label, Unit.DOLLARS, dollars, decimals=decimals)
    label = "Projected fixed expense an exposure"
    return sheet.figure(
        "projected", label, Unit.DOLLARS, current * factor, decimals=decimals, key_result=True
    )
