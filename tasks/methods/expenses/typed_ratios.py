"""Fixed expense ratios that the spec gives or selects, when the rate level has moved since.

Such a ratio is to the premium of one day's rates. A rate change moves that premium and not the
expense, so the ratio is divided by the change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from schemas.datasets.company import UNDERWRITING_EXPENSES
from schemas.findings import Dimension
from schemas.spec.filing import Spec
from schemas.wording import listed
from schemas.worksheet import Cell, Formula, Input, Unit, Worksheet, product
from tasks.core.context import Context
from tasks.core.dated_settings import is_as_last_filed
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.methods.expenses.category import TOPIC
from tasks.methods.expenses.underwriting import ExpenseProvisions, TypedRatio
from tasks.methods.onlevel.given_levels import GivenLevel
from tasks.methods.onlevel.last_approval import last_approved
from tasks.methods.onlevel.rate_level import RateChange, RateLevel

_SHEET = "underwriting.restated"
_TITLE = "Fixed expense ratio at current rates"
_DECIMALS = 4


def for_rate_level(
    context: Context[Spec], expenses: ExpenseProvisions, level: RateLevel
) -> ExpenseProvisions:
    """Restate the dated ratios and question the others, in a filing with one rate level."""
    question_fixed_ratios(context, expenses, level)
    return at_current_rates(context.papers, expenses, level)


def at_current_rates(
    papers: Workpapers,
    expenses: ExpenseProvisions,
    level: RateLevel,
    name: str = _SHEET,
    title: str = _TITLE,
) -> ExpenseProvisions:
    """Restate each ratio that has a `rates_as_of` for the rate changes since that day."""
    since = {
        typed.name: changes
        for typed in expenses.typed
        if (day := typed.category.rates_as_of) and (changes := level.since(day))
    }
    if not since:
        return expenses
    papers.disclose(
        TOPIC,
        "Fixed expense is given as a ratio to premium at earlier rates. The indication uses it as "
        "restated for the rate changes since.",
    )
    sheet = papers.sheet(name, title)
    used = [change for change in level.changes if any(change in own for own in since.values())]
    cells = {
        change.key: sheet.figure(
            f"change_{number}", f"Rate change of {change.key}", Unit.CHANGE, change.effect
        )
        for number, change in enumerate(used, 1)
    }
    factors = {
        category: product(1 + cells[change.key] for change in changes)
        for category, changes in since.items()
    }
    return _restated(expenses, sheet, factors)


def at_current_premium(
    context: Context[Spec], expenses: ExpenseProvisions, current: Cell
) -> ExpenseProvisions:
    """In a filing with no rate history, restate by `average_premium`, and question the others."""
    if context.history:
        last, approved = context.history[0], last_approved(context)
        size = last.figures.get("summary.selected_change", 0) if approved is None else approved
        made = RateChange(last.spec.effective_date, Input.method(size, "The last filing"), "")
        _question(context, expenses, [], [made])
    if not (pinned := [typed for typed in expenses.typed if typed.category.average_premium]):
        return expenses
    sheet, factors = context.papers.sheet(_SHEET, _TITLE), {}
    for typed in pinned:
        given = Input.spec(typed.category.average_premium or 0, f"{typed.table}.average_premium")
        label = f"{typed.fixed.key}: average premium that the ratio is to"
        then = sheet.figure(f"{typed.name}_premium", label, Unit.DOLLARS, given)
        factors[typed.name] = current / then
    return _restated(expenses, sheet, factors)


def _restated(
    expenses: ExpenseProvisions, sheet: Worksheet, factors: Mapping[str, Formula]
) -> ExpenseProvisions:
    def figure(name: str, label: str, unit: Unit, content: Formula) -> Cell:
        return sheet.figure(name, label, unit, content, decimals=_DECIMALS)

    whole: Formula = expenses.fixed_ratio
    for typed in (typed for typed in expenses.typed if typed.name in factors):
        name, label = typed.name, typed.fixed.key
        since = figure(f"{name}_since", f"{label}: rate level since", Unit.FACTOR, factors[name])
        part = figure(f"{name}_fixed", f"{label}: fixed ratio", Unit.PERCENT, typed.fixed / since)
        whole = whole - typed.fixed + part
    sheet.notes.append(
        "A rate change moves premium and not fixed expense. No inflation in expense is added, "
        "beyond any trend in premium."
    )
    exhibit = replace(expenses.exhibit, blocks=[*expenses.exhibit.blocks, sheet])
    return replace(
        expenses, fixed_ratio=figure("ratio", _TITLE, Unit.PERCENT, whole), exhibit=exhibit
    )


def question_fixed_ratios(
    context: Context[Spec], expenses: ExpenseProvisions, level: RateLevel
) -> None:
    """Ask about a ratio that may lack a rate change, or may be restated for one that it holds."""
    late = level.since(context.spec.valuation)
    _question(context, expenses, late, level.since_last_filing(context))


def _question(
    context: Context[Spec],
    expenses: ExpenseProvisions,
    late: Sequence[RateChange],
    since_filing: Sequence[RateChange],
) -> None:
    """`late` changes came after the valuation, and `since_filing` ones after the last filing."""
    made = [change for change in since_filing if change.value]
    for typed in expenses.typed:
        day, is_same = typed.category.rates_as_of, is_as_last_filed(context, typed.key)
        lacking: Sequence[RateChange] = []
        if not typed.category.names_its_level:
            lacking = [*(change for change in made if is_same and change not in late), *late]
        elif not is_same:
            if held := [change for change in made if day is None or change.effective_date > day]:
                context.papers.ask(_on_new_ratio(typed, expenses.level_key, held))
        elif day and day < context.history[0].spec.effective_date:
            lacking = [change for change in made if change.effective_date <= day]  # made early
        if lacking:
            mend = f"Say which rates it is measured against, in {typed.table}.{expenses.level_key}"
            given = GivenLevel(name=typed.key, dataset=UNDERWRITING_EXPENSES, mend=mend)
            context.papers.ask(given.question(lacking, "though part of it is fixed"))


def _on_new_ratio(typed: TypedRatio, key: str | None, held: Sequence[RateChange]) -> DataQuestion:
    return DataQuestion(
        edit="level_not_as_dated",
        dimension=Dimension.ACCURACY,
        message=f"{typed.key} is not the last filing's, yet {typed.table}.{key} has its fixed part "
        f"restated for the rate change of {listed(held)}. If the new ratio is to premium that "
        f"holds that change, bring {key} up to date.",
        facts={"input": typed.key, "changes": [(change.key, change.value) for change in held]},
    )
