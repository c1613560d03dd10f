"""Proposed values by class: formula pure premiums, corrected, limited and balanced."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.sentence import Proviso, Sentence
from schemas.worksheet import (
    Cell,
    Content,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    larger,
    round_to,
    smaller,
    total,
)
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import ALL_GROUPS, TOPIC, ClassBook, named, slug
from tasks.kinds.workers_comp.classes.constants import Constants
from tasks.kinds.workers_comp.classes.correction import (
    LimitedClass,
    correction_factor,
    premium_range,
)
from tasks.kinds.workers_comp.classes.correction_parts import correction_parts
from tasks.kinds.workers_comp.classes.differentials import GroupTargets
from tasks.kinds.workers_comp.classes.experience import PURE_PREMIUM_DECIMALS, ClassExperience
from tasks.kinds.workers_comp.classes.sheets import by_group, class_sheet, group_sheet
from tasks.kinds.workers_comp.classes.swing_limits import SwingLimits, swing_limits

SELECTION = "classes.proposed"
_FACTOR_DECIMALS = 5
_BALANCED = "The change achieved differs from the target by rounding alone."
_UNBALANCED = (
    "The test correction was solved before figures were typed over, so the change achieved may "
    "miss the target. Run the filing again to balance the classes."
)


@dataclass(frozen=True)
class BalancedClasses:
    """Proposed values by class. With current ones, `achieved` is the change by group and in all."""

    proposed: Line
    premium: Line
    balance: Worksheet
    achieved: Line | None = None
    at_lower_limit: Sequence[str] = ()
    at_upper_limit: Sequence[str] = ()
    parts: Sequence[Worksheet] = ()
    """What the test correction is made of."""


def balance_to_targets(
    papers: Workpapers,
    book: ClassBook,
    constants: Constants,
    experience: ClassExperience,
    pure_premiums: Sequence[Line],
    targets: GroupTargets,
    loading: Content | None,
) -> BalancedClasses:
    """Propose values by class, so that each group meets its target on the latest year's payroll.

    A class selected as `classes.proposed.<code>` stays as selected, and its group's other classes
    make up the difference.
    """
    decimals, payroll = constants.settings.decimals, experience.latest_payroll
    groups = group_sheet(papers, book, "classes.balance", "Balance by industry group")
    target = _copy(groups, targets.change)
    premium = _copy(groups, targets.current_premium)
    formula = _formula(papers, book, pure_premiums)
    sheet = formula.sheet
    # The limits hold a class's own published value, not the average with those merged into it.
    own = experience.reported.lines["current"].cells
    starts = {cell.key: own.get(cell.key, cell) for cell in targets.current}
    like = targets.current
    current = sheet.line("current", like.label, like.unit, starts, decimals=like.decimals)
    limits = swing_limits(papers, book, constants, target, groups, current)

    solved = {
        group: _solve(papers, book, group, payroll, formula, limits, targets, decimals)
        for group in book.groups
    }
    label = "Test correction factor"
    factor = groups.line("correction", label, Unit.FACTOR, solved, decimals=_FACTOR_DECIMALS)
    corrected = {code: formula[code] * factor[entry.group] for code, entry in book.classes.items()}
    before = sheet.line(
        "corrected", "After test correction", Unit.FACTOR, corrected, decimals=PURE_PREMIUM_DECIMALS
    )
    proposed = _proposed(papers, book, before.cells, sheet, limits, decimals)
    sheet.line("change", "Change", Unit.CHANGE, {c.key: proposed[c.key] / c - 1 for c in current})

    amounts = _premium(papers, book, payroll, [proposed[cell.key] for cell in current])
    after = by_group(groups, book, amounts)
    achieved = groups.line(
        "achieved_change",
        "Change achieved",
        Unit.CHANGE,
        {cell.key: after[cell.key] / cell - 1 for cell in premium if cell.value},
        decimals=target.decimals,
        key_result=True,
    )
    groups.notes += [
        f"The test correction turns pure premiums into {book.noun}s. Its parts follow. "
        f"A class's premium is its payroll times its {book.noun}, over 100.",
        Sentence(Proviso([*target, *achieved], _BALANCED, _UNBALANCED)),
    ]
    losses = {cell.key: payroll[cell.key] * formula[cell.key] / 100 for cell in current}
    expected = amounts.sheet.line("losses", "Losses at formula pure premiums", Unit.DOLLARS, losses)
    parts = correction_parts(papers, book, targets, factor, expected, loading)
    free = [code for code in book.classes if not papers.is_selected(f"{SELECTION}.{code}")]
    return BalancedClasses(
        proposed,
        amounts,
        groups,
        achieved,
        [c for c in free if c in limits.lower and before[c].value < limits.lower[c].value],
        [c for c in free if c in limits.upper and before[c].value > limits.upper[c].value],
        [parts],
    )


def balance_to_losses(
    papers: Workpapers,
    book: ClassBook,
    experience: ClassExperience,
    pure_premiums: Sequence[Line],
    loading: Content | None,
    decimals: int,
) -> BalancedClasses:
    """Propose values where none is current, which together give back the loaded losses."""
    sheet = papers.sheet("classes.balance", "Balance to the converted losses")
    formula, payroll = _formula(papers, book, pure_premiums), experience.payroll
    converted = total(total(line) for line in experience.losses.values())
    losses = sheet.figure("losses", "Converted losses", Unit.DOLLARS, converted)
    label = f"Loading from losses to {book.noun}s"
    indicated = sheet.figure("indicated_loading", label, Unit.FACTOR, loading) if loading else None
    line = sheet.line("loading", "Selected loading", Unit.FACTOR)
    load = papers.choose("classes.loading", line, "", indicated)
    target = sheet.figure("target", "Premium needed", Unit.DOLLARS, losses * load)
    classes = [
        _capped(papers, code, payroll, formula, SwingLimits({}, {})) for code in book.classes
    ]
    solved = correction_factor(classes, target.value)
    if solved == 0:
        raise SpecError(
            f"The selected {book.noun}s alone bring in more than the {target.text} needed, which "
            "leaves nothing for the other classes. Lower them, or select classes.loading."
        )
    source = "Solved so that the classes bring in the premium needed"
    factor = sheet.figure(
        "correction",
        "Test correction factor",
        Unit.FACTOR,
        load if solved is None else Input.method(solved, source, cells=[target, *formula]),
        decimals=_FACTOR_DECIMALS,
    )
    corrected = {cell.key: cell * factor for cell in formula}
    proposed = _proposed(papers, book, corrected, formula.sheet, SwingLimits({}, {}), decimals)
    amounts = _premium(papers, book, payroll, proposed)
    sheet.figure(amounts.name, amounts.label, Unit.DOLLARS, total(amounts), key_result=True)
    return BalancedClasses(proposed, amounts, sheet)


def _solve(
    papers: Workpapers,
    book: ClassBook,
    group: str,
    payroll: Line,
    formula: Line,
    limits: SwingLimits,
    targets: GroupTargets,
    decimals: int,
) -> Content:
    """A group's test correction: if none moves its premium, the state's premium over losses."""
    premium, change = targets.current_premium[group], targets.change[group]
    rated = [code for code in book.groups[group] if code in targets.current]
    classes = [_capped(papers, code, payroll, formula, limits) for code in rated]
    _check_reach(book, group, classes, premium, change, decimals)
    solved = correction_factor(classes, premium.value * (1 + change.value))
    if solved is None:
        return (1 + targets.change[ALL_GROUPS]) / targets.loss_ratio
    read = [premium, change, *(formula[code] for code in rated)]
    return Input.method(solved, "Solved so that the limited classes meet the target", cells=read)


def _premium(papers: Workpapers, book: ClassBook, payroll: Line, proposed: Iterable[Cell]) -> Line:
    label = f"Premium at proposed {book.noun}s"
    sheet = class_sheet(papers, book, "classes.proposed_premium", label, printed=False)
    amounts = {cell.key: payroll[cell.key] * cell / 100 for cell in proposed}
    return sheet.line("proposed_premium", label, Unit.DOLLARS, amounts)


def _copy(sheet: Worksheet, line: Line) -> Line:
    return sheet.line(line.name, line.label, line.unit, line.cells, decimals=line.decimals)


def _formula(papers: Workpapers, book: ClassBook, pure_premiums: Sequence[Line]) -> Line:
    title = f"Proposed {book.noun}s per $100 of payroll"
    sheet = class_sheet(papers, book, "classes", title)
    return sheet.line(
        "formula",
        "Formula pure premium",
        Unit.FACTOR,
        lambda code: total(line[code] for line in pure_premiums),
        decimals=PURE_PREMIUM_DECIMALS,
    )


def _capped(
    papers: Workpapers, code: str, payroll: Line, formula: Line, limits: SwingLimits
) -> LimitedClass:
    exposure = payroll[code].value / 100
    if selected := papers.selected_value(f"{SELECTION}.{code}"):
        return LimitedClass(exposure, 0, selected, selected)
    lower, upper = limits.lower.get(code), limits.upper.get(code)
    return LimitedClass(
        exposure,
        formula[code].value,
        lower.value if lower else 0,
        upper.value if upper else math.inf,
    )


def _check_reach(
    book: ClassBook,
    group: str,
    classes: Sequence[LimitedClass],
    premium: Cell,
    target: Cell,
    decimals: int,
) -> None:
    """Refuse a target that the limits miss by more than the published values' last decimal."""
    least, most = premium_range(classes)
    needed = premium.value * (1 + target.value)
    slack = sum(limited.exposure for limited in classes) * 10.0**-decimals
    if not premium.value or least - slack <= needed <= most + slack:
        return
    side, reach = ("at least", least) if needed < least else ("at most", most)
    change = Unit.CHANGE.show(reach / premium.value - 1, target.line.decimals)
    raise SpecError(
        f"{group} cannot balance: its target is {target.text}, and within the limits and "
        f"selections its {book.noun}s change by {side} {change}. Widen the limits in [classes], "
        f"revise the selected classes, or select classes.differential.{slug(group)} to move the "
        "difference to other groups."
    )


def _proposed(
    papers: Workpapers,
    book: ClassBook,
    corrected: Mapping[str, Formula],
    sheet: Worksheet,
    limits: SwingLimits,
    decimals: int,
) -> Line:
    def limited(code: str) -> Formula:
        value = round_to(corrected[code], decimals)
        value = larger(value, limits.lower[code]) if code in limits.lower else value
        return smaller(value, limits.upper[code]) if code in limits.upper else value

    label = f"Proposed {book.noun}"
    if not papers.selected_under(f"{SELECTION}."):
        line = sheet.line(
            "proposed", label, Unit.FACTOR, limited, decimals=decimals, key_result=True
        )
        for cell in line:
            papers.offer(f"{SELECTION}.{cell.key}", cell)
    else:
        indicated = sheet.line(
            "indicated", "Before selection", Unit.FACTOR, limited, decimals=decimals
        )
        line = sheet.line("proposed", label, Unit.FACTOR, decimals=decimals, key_result=True)
        sheet.notes.append("The test correction already makes up for the selected classes.")
        for cell in indicated:
            papers.choose(f"{SELECTION}.{cell.key}", line, cell.key, cell)
    if beyond := [
        cell.key
        for cell in line
        if not limits.lower.get(cell.key, cell).value
        <= cell.value
        <= limits.upper.get(cell.key, cell).value
    ]:
        papers.disclose(TOPIC, f"The selection for {named(beyond)} is outside the swing limits.")
    if free := [cell.key for cell in line if not cell.value]:
        papers.disclose(
            TOPIC,
            f"The proposed {book.noun} of {named(free)} is zero. Select one, or use more decimals.",
        )
    return line
