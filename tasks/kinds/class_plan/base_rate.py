"""The base rate that brings the proposed relativities to the overall rate level."""

from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Formula, Input, Unit, Worksheet
from tasks.kinds.class_plan.caps import ChangeLimits
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.in_force import PoliciesInForce
from tasks.kinds.class_plan.level_lines import exact_decimals, money_decimals
from tasks.kinds.class_plan.rating import RelativityTables

_DECIMALS = 6  # an off-balance is far from 1 when base levels move


@dataclass(frozen=True)
class AverageRate:
    """A proposed average rate for a unit of exposure.

    It is the average over the policies in force, or if `of_experience` over the experience.
    """

    rate: Cell
    of_experience: bool = False


def rebalanced_base_rate(
    sheet: Worksheet,
    book: PoliciesInForce,
    current: CurrentPlan,
    proposed: RelativityTables,
    overall: Cell,
    policy_caps: ChangeLimits | None,
) -> Cell:
    """The current base rate × off-balance × (1 + overall change), and more for capped policies."""
    base = _rate(sheet, "current", "Current base rate", current.base_rate)
    old = book.exposure * current.of(book.levels)
    new = book.exposure * base.value * proposed.of(book.levels)
    label = "Premium in force at current rates"
    before = sheet.figure("premium", label, Unit.DOLLARS, current.rerated(old.sum()), decimals=2)
    text = "Each policy, rerated on the current base rate"
    source = Input.method(new.sum(), text, cells=[base, *proposed.cells])
    label = "The same, with the proposed relativities"
    after = sheet.figure("rerated", label, Unit.DOLLARS, source, decimals=2)
    label = "Off-balance factor"
    off_balance = sheet.figure(
        "off_balance", label, Unit.FACTOR, before / after, decimals=_DECIMALS
    )
    change = sheet.figure(
        "change", "Overall change", Unit.CHANGE, overall, decimals=overall.decimals_shown
    )
    rate = base * off_balance * (1 + change)
    if policy_caps:
        old, new = book.by_policy(old), book.by_policy(new)
        source = Input.method(
            policy_caps.scale(old, new / old * rate.value / base.value),
            "Solved so that the capped premiums give the overall change",
            cells=[off_balance, change, *filter(None, [policy_caps.minimum, policy_caps.maximum])],
        )
        label = "Respread for the caps on policies"
        rate *= sheet.figure("respread", label, Unit.FACTOR, source, decimals=_DECIMALS)
    return _proposed(sheet, rate)


def new_base_rate(
    sheet: Worksheet,
    book: PoliciesInForce | PolicyExperience,
    proposed: RelativityTables,
    average_rate: Cell,
) -> Cell:
    """The base rate of a new plan: the average rate over the average relativity of `book`."""
    average = _rate(sheet, "average_rate", "Proposed average rate", average_rate)
    source = Input.method(
        book.exposure @ proposed.of(book.levels) / book.exposure.sum(),
        "Each policy's whole relativity, weighted by its exposure",
        cells=proposed.cells,
    )
    label = "Average proposed relativity"
    relativity = sheet.figure("relativity", label, Unit.FACTOR, source, decimals=_DECIMALS)
    return _proposed(sheet, average / relativity)


def current_average_rate(
    sheet: Worksheet, book: PoliciesInForce | PolicyExperience, current: CurrentPlan
) -> Cell:
    average = float(book.exposure @ current.of(book.levels) / book.exposure.sum())
    label, decimals = "Current average rate", money_decimals(average)
    source = current.rerated(average)
    return sheet.figure("current_rate", label, Unit.DOLLARS, source, decimals=decimals)


def change_to(
    sheet: Worksheet,
    book: PoliciesInForce | PolicyExperience,
    current: CurrentPlan,
    average_rate: Cell,
) -> Cell:
    """The overall change that a proposed average rate comes to."""
    old = current_average_rate(sheet, book, current)
    new = _rate(sheet, "proposed_rate", "Proposed average rate", average_rate)
    return sheet.figure("change", "Overall change", Unit.CHANGE, new / old - 1, decimals=_DECIMALS)


def _rate(sheet: Worksheet, name: str, label: str, rate: Content) -> Cell:
    """Show a rate that was settled elsewhere, with no digit of it lost."""
    decimals = (
        rate.decimals_shown if isinstance(rate, Cell) else exact_decimals(rate.value, least=2)
    )
    return sheet.figure(name, label, Unit.DOLLARS, rate, decimals=max(decimals, 2))


def _proposed(sheet: Worksheet, rate: Formula) -> Cell:
    label, decimals = "Proposed base rate", money_decimals(rate.value)
    return sheet.figure("proposed", label, Unit.DOLLARS, rate, decimals=decimals, key_result=True)
