"""Underwriting expense by category: the state's own, countrywide, or a weighting of the two."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.errors import SpecError, suggestion
from schemas.findings import Dimension
from schemas.spec.countrywide import MARK, CountrywideUnderwriting
from schemas.spec.underwriting import Underwriting
from schemas.wording import listed
from schemas.worksheet import Content, Input, Line, Unit, Worksheet
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.methods.expenses.category import TOPIC, IndicatedExpense, category_label, dollar_decimals

_USUALLY_COUNTRYWIDE = ("general", "other_acq")
"""These are not spent state by state, as commissions and taxes are."""


@dataclass(frozen=True, eq=False)
class CountrywideExpenses:
    """Each category's countrywide history, and whose it is."""

    settings: CountrywideUnderwriting
    histories: Mapping[str, pd.DataFrame]
    whose: Mapping[str, str]

    def usual_weight(self, name: str) -> Input:
        if (given := self.settings.state_weights.get(name)) is not None:
            return Input.spec(given, f"{MARK}.underwriting.state_weights")
        is_countrywide = name.startswith(_USUALLY_COUNTRYWIDE)
        return Input.method(0 if is_countrywide else 1, "What is usual for the category")


def histories_used(
    papers: Workpapers,
    settings: Underwriting,
    countrywide: CountrywideExpenses,
    own: Mapping[str, pd.DataFrame],
) -> dict[str, pd.DataFrame]:
    """The countrywide histories that have any weight. A provision that is given stands alone."""
    weights = countrywide.settings.state_weights
    for name in sorted(weights.keys() - {*countrywide.histories, *own, *settings.categories}):
        raise SpecError(
            f"{MARK}.underwriting.state_weights: there is no category '{name}'. "
            + suggestion(name, countrywide.histories)
        )
    given = [name for name, category in settings.categories.items() if category.is_given]
    used, lacking = {}, []
    for name in (name for name in countrywide.histories if name not in given):
        weight = papers.selected_value(f"underwriting.{name}.state_weight")
        if (countrywide.usual_weight(name).value if weight is None else weight) < 1:
            used[name] = countrywide.histories[name]
        elif name not in own and name not in weights:
            lacking.append(name)
    if lacking:
        papers.ask(
            DataQuestion(
                edit="expense_category_only_countrywide",
                dimension=Dimension.COMPLETENESS,
                dataset=UNDERWRITING_EXPENSES,
                row_ids=[int(countrywide.histories[name]["row_id"].iloc[-1]) for name in lacking],
                message=f"There is countrywide expense for {listed(lacking)}, and this state has "
                "no provision for it. Load or give the state's own, or set the category in "
                f"{MARK}.underwriting.state_weights: 0 to take countrywide, or 1 to do without.",
                facts={"categories": lacking},
            )
        )
    return used


def weighted_expenses(
    papers: Workpapers,
    countrywide: CountrywideExpenses,
    own: Mapping[str, IndicatedExpense],
    theirs: Mapping[str, IndicatedExpense],
) -> tuple[dict[str, IndicatedExpense], list[Worksheet]]:
    """Each category that has a countrywide history, with the sheet that weights the two."""
    names = [n for n in countrywide.histories if n in theirs or (n in own and own[n].sheet)]
    if not names:
        return {}, []
    keys = {name: category_label(name) for name in names}
    sheet = papers.sheet(
        "underwriting.weighted",
        "State and countrywide expense",
        keys.values(),
        key_label="Category",
        lines_across=True,
    )
    usual = {keys[name]: countrywide.usual_weight(name) for name in names}
    usual |= {keys[n]: Input.method(0, "The state has no history") for n in names if n not in own}
    indicated = sheet.line("usual_weight", "Weight of the state", Unit.FACTOR, usual)
    weight = sheet.line("weight", "Selected weight", Unit.FACTOR)
    for name, key in keys.items():
        selection = f"underwriting.{name}.state_weight"
        if papers.choose(selection, weight, key, indicated[key]).value and name not in own:
            raise SpecError(f"select.{selection}: the state has no such history. Ingest it.")

    def weighted(
        figure: str, unit: Unit, pick: Callable[[IndicatedExpense], Content | None]
    ) -> Line:
        state, country = (
            {keys[n]: found for n in names if n in side and (found := pick(side[n]))}
            for side in (own, theirs)
        )
        decimals = (
            dollar_decimals([*state.values(), *country.values()]) if unit is Unit.DOLLARS else None
        )
        noun = "ratio" if unit is Unit.PERCENT else "fixed, an exposure"
        first, second, selected, result = (
            sheet.line(f"{line}_{figure}", f"{label} {noun}", unit, cells, decimals=decimals)
            for line, label, cells in (
                ("state", "State", state),
                (MARK, "Countrywide", country),
                ("selected", "Selected countrywide", None),
                ("weighted", "Weighted", None),
            )
        )
        for name, key in keys.items():
            if key in second:
                papers.choose(f"underwriting.{MARK}.{name}.{figure}", selected, key, second[key])
            if key in first and key in second:
                result.put(key, weight[key] * first[key] + (1 - weight[key]) * selected[key])
            elif key in first or key in second:
                result.put(key, first[key] if key in first else selected[key])
        return result

    ratios, dollars = weighted("ratio", Unit.PERCENT, lambda expense: expense.ratio), {}
    if any(expense.per_exposure for expense in theirs.values()):
        dollars = weighted("per_exposure", Unit.DOLLARS, lambda e: e.per_exposure).cells
    results = {
        name: IndicatedExpense(ratios[keys[name]], expense.fixed_share, dollars.get(keys[name]))
        for name, expense in theirs.items()
    }
    if results:
        categories = listed(keys[name].lower() for name in results)
        papers.disclose(
            TOPIC, f"Countrywide expense is used for {categories}, at the weights shown."
        )
    return results, [sheet]
