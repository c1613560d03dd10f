"""Industry group differentials, and the present pure premiums that follow from them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, total
from tasks.classes.book import ALL_GROUPS, TOPIC, ClassBook, named, slug
from tasks.classes.constants import Constants
from tasks.classes.experience import PURE_PREMIUM_DECIMALS, ClassExperience, losses_label
from tasks.credibility.limited_fluctuation import credibility_weighted, partial_credibility
from tasks.workpapers import Workpapers

_DECIMALS = 4  # three would leave the groups up to a twentieth of a point out of balance


@dataclass(frozen=True)
class Targets:
    """`current` is by class. The other lines are by group, over the classes that it has."""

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
    sheets: list[Worksheet]
    targets: Targets | None = None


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
    sheet = _group_sheet(papers, book, "classes.groups", "Industry group differentials")

    def added(name: str, label: str, unit: Unit, term: Callable[[str], Formula]) -> Line:
        return _by_group(sheet, book, name, label, unit, current.cells, term)

    payroll = added("payroll", "Payroll", Unit.DOLLARS, experience.payroll.__getitem__)
    label = f"Premium at current {book.noun}s"
    premium = added(
        "premium", label, Unit.DOLLARS, lambda c: experience.payroll[c] * current[c] / 100
    )
    losses = {
        name: added(f"{name}_losses", line.label, Unit.DOLLARS, line.__getitem__)
        for name, line in experience.losses.items()
    }
    ratio = sheet.line(
        "loss_ratio",
        "Losses over premium",
        Unit.FACTOR,
        {g.key: total(line[g.key] for line in losses.values()) / g for g in premium if g.value},
        decimals=_DECIMALS,
    )
    latest = added(
        "latest_premium",
        f"Premium on the payroll of {book.years[-1]}",
        Unit.DOLLARS,
        lambda code: experience.latest_payroll[code] * current[code] / 100,
    )
    if not latest[ALL_GROUPS].value or not ratio[ALL_GROUPS].value:
        raise DataError(
            f"The classes with a current {book.noun} have no losses, or no payroll in "
            f"{book.years[-1]}, so nothing can be balanced. Complete the class list or experience."
        )
    claims = experience.claims
    counts = added("claims", claims.label, Unit.COUNT, claims.__getitem__) if claims else None
    differential = _differential(papers, book, ratio, counts, latest, constants)
    target = sheet.line(
        "change",
        "Target change",
        Unit.CHANGE,
        {group: (1 + change) * differential[group] - 1 for group in book.groups},
        decimals=_DECIMALS,
        key_result=True,
    )
    target.put(ALL_GROUPS, change)

    levels = _group_sheet(papers, book, "classes.present", "Present pure premium factors")
    factors = {
        name: levels.line(
            f"{name}_factor",
            f"Expected {losses_label(name)} for a dollar of current premium",
            Unit.FACTOR,
            {g: line[ALL_GROUPS] / premium[ALL_GROUPS] * differential[g] for g in book.groups},
            decimals=_DECIMALS,
        )
        for name, line in losses.items()
    }
    start = {cell.key: cell for cell in current}
    if new := [code for code in book.classes if code not in current]:
        label = f"Average current {book.noun}, from which a new class starts"
        averages = {g.key: 100 * premium[g.key] / g for g in payroll if g.value}
        average = levels.line("average", label, Unit.FACTOR, averages, decimals=_DECIMALS)
        start |= {c: average.cells.get(book.classes[c].group, average[ALL_GROUPS]) for c in new}
        papers.disclose(
            TOPIC,
            f"There is no current {book.noun} for {named(new)}. The industry group's average "
            "stands in for it, with no swing limit and no part in the balance.",
        )
    return Present(
        lambda code, component: start[code] * factors[component][book.classes[code].group],
        [sheet, levels],
        Targets(current, latest, target, ratio[ALL_GROUPS]),
    )


def group_averages(papers: Workpapers, book: ClassBook, experience: ClassExperience) -> Present:
    """Without current values, a class starts from its group's pure premium.

    A group that has no losses starts from the state's.
    """
    sheet = _group_sheet(papers, book, "classes.groups", "Average pure premiums")

    def added(line: Line) -> Line:
        return _by_group(
            sheet, book, line.name, line.label, line.unit, book.classes, line.__getitem__
        )

    payroll, averages = added(experience.payroll), {}
    for name, line in experience.losses.items():
        averages[name] = sheet.line(
            f"{name}_pure_premium",
            f"{losses_label(name).capitalize()} per $100 of payroll",
            Unit.FACTOR,
            {g.key: 100 * g / payroll[g.key] for g in added(line) if g.value},
            decimals=PURE_PREMIUM_DECIMALS,
        )

    def average(code: str, component: str) -> Cell:
        line = averages[component]
        return line.cells.get(book.classes[code].group, line[ALL_GROUPS])

    return Present(average, [sheet])


def _differential(
    papers: Workpapers,
    book: ClassBook,
    ratio: Line,
    claims: Line | None,
    premium: Line,
    constants: Constants,
) -> Line:
    sheet, groups = ratio.sheet, book.groups

    def factors(name: str, label: str, contents: Mapping[str, Formula | Input]) -> Line:
        return sheet.line(name, label, Unit.FACTOR, contents, decimals=_DECIMALS)

    unknown = Input.assumed(1, "The group has no premium")
    relative = {g: ratio[g] / ratio[ALL_GROUPS] if g in ratio else unknown for g in groups}
    indicated = factors("indicated", "Indicated differential", relative)
    weights: dict[str, Formula | Input] = dict.fromkeys(groups, Input.assumed(0, "No claim counts"))
    if len(groups) == 1:
        weights = dict.fromkeys(groups, Input.method(1, "The group is the whole state"))
    elif claims:
        standard, power = constants["group_standard_claims"], constants["group_exponent"]
        weights = {group: partial_credibility(claims[group], standard, power) for group in groups}
    else:
        papers.disclose(
            TOPIC,
            "The class experience lacks claim counts, so industry groups get no credibility. Each "
            "takes the overall change unless its differential is selected.",
        )
    z = sheet.line("credibility", "Credibility", Unit.FACTOR, weights)
    blend = {group: credibility_weighted(z[group], indicated[group], 1) for group in groups}
    weighted = factors("weighted", "Weighted with 1", blend)
    selected = factors("selected", "Selected", {})
    for group in groups:
        papers.choose(f"classes.differential.{slug(group)}", selected, group, weighted[group])
    average = total(selected[group] * premium[group] for group in groups) / premium[ALL_GROUPS]
    whole = selected.put(ALL_GROUPS, average)
    return factors(
        "differential", "Differential, rebalanced", {g: selected[g] / whole for g in groups}
    )


def _group_sheet(papers: Workpapers, book: ClassBook, name: str, title: str) -> Worksheet:
    return papers.sheet(name, title, [*book.groups, ALL_GROUPS], key_label="Industry group")


def _by_group(
    sheet: Worksheet,
    book: ClassBook,
    name: str,
    label: str,
    unit: Unit,
    among: Iterable[str],
    term: Callable[[str], Formula],
) -> Line:
    counted = set(among)
    sums = {g: total(term(c) for c in codes if c in counted) for g, codes in book.groups.items()}
    line = sheet.line(name, label, unit, sums)
    line.put(ALL_GROUPS, total(line))
    return line
