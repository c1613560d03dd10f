"""Industry group differentials, and the present pure premiums that follow from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import ALL_GROUPS, TOPIC, ClassBook, named, slug
from tasks.kinds.workers_comp.classes.constants import Constants
from tasks.kinds.workers_comp.classes.experience import (
    PURE_PREMIUM_DECIMALS,
    ClassExperience,
    losses_label,
)
from tasks.kinds.workers_comp.classes.sheets import by_group, class_sheet, group_sheet
from tasks.methods.credibility.limited_fluctuation import credibility_weighted, partial_credibility

_DECIMALS = 4  # three would leave the groups up to a twentieth of a point out of balance


@dataclass(frozen=True)
class GroupTargets:
    """Each group's target change and premium, over its classes that have a `current` value."""

    current: Line
    current_premium: Line
    change: Line
    loss_ratio: Cell
    """Converted losses over premium at current values, statewide."""


@dataclass(frozen=True)
class Present:
    """What a class's pure premium is taken to be before its own experience is seen."""

    pure_premium: Callable[[str, str], Formula]
    """Of a class and a component."""
    by_group: Worksheet
    support: list[Worksheet]
    targets: GroupTargets | None = None


@dataclass(frozen=True)
class _Totals:
    """By group, over the classes that have a current value."""

    payroll: Line
    premium: Line
    latest_premium: Line
    losses: Mapping[str, Line]
    claims: Line | None
    by_class: Worksheet


def group_differentials(
    papers: Workpapers,
    book: ClassBook,
    experience: ClassExperience,
    current: Line,
    constants: Constants,
    change: Cell,
) -> Present:
    """A group's losses over its premium, relative to the state's, weighted toward 1 and rebalanced.

    The differential before rebalancing can be selected, as `classes.differential.<group>`.
    """
    totals = _totals(papers, book, experience, current)
    sheet = group_sheet(papers, book, "classes.groups", "Industry group differentials")
    ratios = {
        cell.key: total(line[cell.key] for line in totals.losses.values()) / cell
        for cell in totals.premium
        if cell.value
    }
    ratio = _factors(sheet, "loss_ratio", "Losses over premium", ratios)
    if not totals.latest_premium[ALL_GROUPS].value or not ratio[ALL_GROUPS].value:
        raise DataError(
            f"The classes with a current {book.noun} have no losses, or no payroll in "
            f"{book.latest_year}, so nothing can be balanced. Complete the class list or "
            "experience."
        )
    differential = _differential(papers, book, ratio, totals, constants)
    changes = {group: (1 + change) * differential[group] - 1 for group in book.groups}
    target = sheet.line(
        "change",
        "Target change",
        Unit.CHANGE,
        {**changes, ALL_GROUPS: change},
        decimals=_DECIMALS,
        key_result=True,
    )

    levels = group_sheet(
        papers, book, "classes.present", "Expected losses for a dollar of current premium"
    )
    premium = totals.premium[ALL_GROUPS]
    factors = {
        name: _factors(
            levels,
            f"{name}_factor",
            losses_label(name).capitalize(),
            {group: line[ALL_GROUPS] / premium * differential[group] for group in book.groups},
        )
        for name, line in totals.losses.items()
    }
    start = current.cells | _new_classes(papers, book, levels, totals)
    return Present(
        lambda code, component: start[code] * factors[component][book.classes[code].group],
        sheet,
        [totals.by_class, totals.payroll.sheet, levels],
        GroupTargets(current, totals.latest_premium, target, ratio[ALL_GROUPS]),
    )


def group_averages(papers: Workpapers, book: ClassBook, experience: ClassExperience) -> Present:
    """Start each class from its group's pure premium, where there are no current values.

    A group that has no losses starts from the state's.
    """
    sheet = group_sheet(papers, book, "classes.groups", "Average pure premiums")
    payroll, averages = by_group(sheet, book, experience.payroll), {}
    for name, line in experience.losses.items():
        losses = by_group(sheet, book, line)
        averages[name] = sheet.line(
            f"{name}_pure_premium",
            f"{losses_label(name).capitalize()} per $100 of payroll",
            Unit.FACTOR,
            {cell.key: 100 * cell / payroll[cell.key] for cell in losses if cell.value},
            decimals=PURE_PREMIUM_DECIMALS,
        )

    def average(code: str, component: str) -> Cell:
        line = averages[component]
        return line.cells.get(book.classes[code].group, line[ALL_GROUPS])

    return Present(average, sheet, [])


def _totals(
    papers: Workpapers, book: ClassBook, experience: ClassExperience, current: Line
) -> _Totals:
    title = f"Premium at current {book.noun}s"
    by_class = class_sheet(papers, book, "classes.current_premium", title, printed=False)
    sheet = group_sheet(papers, book, "classes.totals", "Experience by industry group", across=True)
    sheet.notes.append(
        f"These add up the classes that have a current {book.noun}. A class's premium is its "
        f"payroll times that {book.noun}, over 100."
    )

    def added(line: Line) -> Line:
        return by_group(sheet, book, line, current.cells)

    def premium(name: str, label: str, payroll: Line) -> Line:
        amounts = {cell.key: payroll[cell.key] * cell / 100 for cell in current}
        return added(by_class.line(name, label, Unit.DOLLARS, amounts))

    latest = f"Premium on the payroll of {book.latest_year}"
    return _Totals(
        added(experience.payroll),
        premium("premium", title, experience.payroll),
        premium("latest_premium", latest, experience.latest_payroll),
        {name: added(line) for name, line in experience.losses.items()},
        added(experience.claims) if experience.claims else None,
        by_class,
    )


def _differential(
    papers: Workpapers, book: ClassBook, ratio: Line, totals: _Totals, constants: Constants
) -> Line:
    sheet, groups, premium = ratio.sheet, book.groups, totals.latest_premium
    unknown = Input.assumed(1, "the group has no premium")
    relative = {g: ratio[g] / ratio[ALL_GROUPS] if g in ratio else unknown for g in groups}
    indicated = _factors(sheet, "indicated", "Indicated differential", relative)
    z = sheet.line(
        "credibility", "Credibility", Unit.FACTOR, _credibility(papers, book, totals, constants)
    )
    blend = {group: credibility_weighted(z[group], indicated[group], 1) for group in groups}
    weighted = _factors(sheet, "weighted", "Weighted with 1", blend)
    selected = _factors(sheet, "selected", "Selected", {})
    for group in groups:
        papers.choose(f"classes.differential.{slug(group)}", selected, group, weighted[group])
    average = total(selected[group] * premium[group] for group in groups) / premium[ALL_GROUPS]
    whole = selected.put(ALL_GROUPS, average)
    rebalanced = {group: selected[group] / whole for group in groups}
    return _factors(sheet, "differential", "Differential, rebalanced", rebalanced)


def _credibility(
    papers: Workpapers, book: ClassBook, totals: _Totals, constants: Constants
) -> Mapping[str, Content]:
    if len(book.groups) == 1:
        return dict.fromkeys(book.groups, Input.method(1, "The group is the whole state"))
    if totals.claims:
        standard, power = constants["group_standard_claims"], constants["group_exponent"]
        return {g: partial_credibility(totals.claims[g], standard, power) for g in book.groups}
    papers.disclose(
        TOPIC,
        "The class experience lacks claim counts, so industry groups get no credibility. Each "
        "takes the overall change unless its differential is selected.",
    )
    return dict.fromkeys(book.groups, Input.assumed(0, "there are no claim counts"))


def _new_classes(
    papers: Workpapers, book: ClassBook, sheet: Worksheet, totals: _Totals
) -> dict[str, Cell]:
    """What stands in for the current value of each class that has none."""
    new = [code for code in book.classes if not book.is_rated(code)]
    if not new:
        return {}
    papers.disclose(
        TOPIC,
        f"There is no current {book.noun} for {named(new)}. The industry group's average stands "
        "in for it, with no swing limit and no part in the balance.",
    )
    averages = {g.key: 100 * totals.premium[g.key] / g for g in totals.payroll if g.value}
    average = _factors(sheet, "average", f"Average current {book.noun}, for new classes", averages)
    return {code: average.cells.get(book.classes[code].group, average[ALL_GROUPS]) for code in new}


def _factors(sheet: Worksheet, name: str, label: str, contents: Mapping[str, Content]) -> Line:
    return sheet.line(name, label, Unit.FACTOR, contents, decimals=_DECIMALS)
