"""What the proposed rates do to the policies in force, each rerated."""

from dataclasses import dataclass

import numpy as np

from schemas.report import Block, Chart, Series
from schemas.worksheet import TOTAL, Cell, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.caps import ChangeLimits
from tasks.kinds.class_plan.histogram import band_changes
from tasks.kinds.class_plan.in_force import PoliciesInForce
from tasks.kinds.class_plan.level_lines import by_level, totalled
from tasks.kinds.class_plan.rating import sums_by_level

_HALF_A_CENT = 0.005
_SERFF_DECIMALS = 5  # a percentage with three


@dataclass(frozen=True)
class Impact:
    """A company's row of SERFF's rate information."""

    policyholders: Cell
    affected: Cell
    current_premium: Cell
    premium_change: Cell
    change: Cell
    largest: Cell
    smallest: Cell


@dataclass(frozen=True)
class Rerating:
    """The premium of each row in force. `uncapped` is what it would be without the caps."""

    book: PoliciesInForce
    base_rate: Cell
    current: Floats
    proposed: Floats
    uncapped: Floats | None

    def changes(self, premium: Floats) -> Floats:
        return self.book.by_policy(premium) / self.book.by_policy(self.current) - 1

    def figure(self, value: float) -> Input:
        return Input.method(value, "Each policy in force, rerated", cells=[self.base_rate])


def within_policy_caps(
    book: PoliciesInForce, current: Floats, proposed: Floats, limits: ChangeLimits
) -> Floats:
    """The proposed premium, held within the caps. A capped policy's rows are all scaled alike."""
    factors = book.by_policy(proposed) / book.by_policy(current)
    return proposed * (np.clip(factors, *limits.factors) / factors)[book.policy]


def add_premium_change(line: Line, variable: str, rerating: Rerating) -> None:
    """Beside a variable's proposed relativities, the whole change in each level's premium."""
    levels = rerating.book.levels[variable]
    old, new = (sums_by_level(levels, premium) for premium in (rerating.current, rerating.proposed))
    changes = {level: rerating.figure(new[level] / old[level] - 1) for level in old if old[level]}
    by_level(line.sheet, "premium_change", "Change in premium", changes.get, Unit.CHANGE)


def dislocation(papers: Workpapers, rerating: Rerating, width: float) -> tuple[Impact, list[Block]]:
    book, changes = rerating.book, rerating.changes(rerating.proposed)
    old, new = book.by_policy(rerating.current), book.by_policy(rerating.proposed)
    uncapped = None if rerating.uncapped is None else rerating.changes(rerating.uncapped)
    both = changes if uncapped is None else np.concatenate([changes, uncapped])
    bands = band_changes(both, width, centre=new.sum() / old.sum() - 1)
    keys = [*bands.labels, TOTAL]
    title = "Policies in force by their change in premium"
    sheet = papers.sheet(
        "class_plan.dislocation", title, keys, key_label="Change", lines_across=True
    )
    sheet.notes.append("A band includes its upper end.")

    def line(name: str, label: str, unit: Unit, amounts: Floats, first: int = 0) -> Line:
        spread = np.zeros(len(both))
        spread[first : first + len(amounts)] = amounts
        sums = {band: rerating.figure(amount) for band, amount in bands.sums(spread).items()}
        return totalled(sheet, name, label, unit, sums)

    ones = np.ones(len(changes))
    counts = [line("policies", "Policies", Unit.COUNT, ones)]
    line("current", "Current premium", Unit.DOLLARS, old)
    line("proposed", "Proposed premium", Unit.DOLLARS, new)
    if uncapped is not None:
        counts.append(line("uncapped", "Policies, without caps", Unit.COUNT, ones, len(changes)))
    bars = [
        Series(count.label, bands.middles, [count[band].value for band in bands.labels], "bars")
        for count in counts
    ]
    chart = Chart(
        "Dislocation", bands.axis("Change in premium"), "Policies", Unit.COUNT, bars, Unit.CHANGE
    )
    impact = _impact(papers.sheet("class_plan.impact", "Rate impact"), rerating, counts[0][TOTAL])
    return impact, [impact.change.line.sheet, sheet, chart]


def _impact(sheet: Worksheet, rerating: Rerating, policies: Cell) -> Impact:
    book, changes = rerating.book, rerating.changes(rerating.proposed)
    moved = np.abs(book.by_policy(rerating.proposed - rerating.current)) >= _HALF_A_CENT

    def figure(name: str, label: str, unit: Unit, value: float) -> Cell:
        decimals = _SERFF_DECIMALS if unit is Unit.CHANGE else None
        return sheet.figure(name, label, unit, rerating.figure(value), decimals=decimals)

    policyholders = sheet.figure("policyholders", "Policies in force", Unit.COUNT, policies)
    affected = figure("affected", "Policies whose premium changes", Unit.COUNT, moved.sum())
    old = figure("current_premium", "Current premium", Unit.DOLLARS, rerating.current.sum())
    new = figure("proposed_premium", "Proposed premium", Unit.DOLLARS, rerating.proposed.sum())
    amount = sheet.figure("premium_change", "Change in premium", Unit.DOLLARS, new - old)
    change = sheet.figure(
        "change",
        "Overall rate impact",
        Unit.CHANGE,
        amount / old,
        decimals=_SERFF_DECIMALS,
        key_result=True,
    )
    largest = figure("largest", "Largest change for a policy", Unit.CHANGE, changes.max())
    smallest = figure("smallest", "Smallest change for a policy", Unit.CHANGE, changes.min())
    sheet.notes.append(
        "The impact differs from the overall change only by the rounding of the base rate and its "
        "factors."
    )
    return Impact(policyholders, affected, old, amount, change, largest, smallest)
