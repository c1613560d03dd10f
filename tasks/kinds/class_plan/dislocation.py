"""What the proposed rates do to the policies in force, each rerated."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from schemas.report import Block, Chart, Series
from schemas.worksheet import TOTAL, Cell, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.contribution import RateImpact
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.caps import ChangeLimits
from tasks.kinds.class_plan.histogram import Bands, band_changes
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

    @property
    def figures(self) -> dict[str, float]:
        return {name: cell.value for name, cell in vars(self).items()}

    @property
    def for_serff(self) -> RateImpact:
        return RateImpact(
            basis="Premium and changes come from rerating each policy in force in the class plan's "
            "data, at the current and the proposed rates.",
            change=self.change,
            written_premium=self.current_premium,
            premium_change=self.premium_change,
            policyholders_affected=self.affected,
            maximum_change=self.largest,
            minimum_change=self.smallest,
        )


@dataclass(frozen=True)
class Rerating:
    """The premium of each row in force. `uncapped` is what it would be without the caps."""

    book: PoliciesInForce
    base_rates: Sequence[Cell]
    current: Floats
    proposed: Floats
    uncapped: Floats | None

    @property
    def outcomes(self) -> list[Floats]:
        return [self.proposed] if self.uncapped is None else [self.proposed, self.uncapped]

    def changes(self, premium: Floats) -> Floats:
        return self.book.by_policy(premium) / self.book.by_policy(self.current) - 1

    def figure(self, value: float) -> Input:
        return Input.method(value, "Each policy in force, rerated", cells=self.base_rates)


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
    """SERFF's figures, and the histogram of the policies' changes in percent."""
    changes = np.concatenate([rerating.changes(premium) for premium in rerating.outcomes])
    bands = band_changes(changes, width, rerating.proposed.sum() / rerating.current.sum() - 1)
    title = "Policies in force by their change in premium"
    sheet, chart = _histogram(papers, "dislocation", title, rerating, bands, Unit.CHANGE)
    policies = sheet.lines["policies"][TOTAL]
    impact = _impact(papers.sheet("class_plan.impact", "Rate impact"), rerating, policies)
    return impact, [impact.change.line.sheet, sheet, chart]


def in_dollars(papers: Workpapers, rerating: Rerating, share: float) -> list[Block]:
    """The histogram in dollars, in round bands near this share of the average premium."""
    old = rerating.book.by_policy(rerating.current)
    changes = np.concatenate([rerating.book.by_policy(new) - old for new in rerating.outcomes])
    widths = (digit * 10**power for power in count() for digit in (1, 2, 5))
    width = next(width for width in widths if width >= share * old.mean())

    def show(amount: float) -> str:
        return f"{'+' if amount > 0 else '-'}${abs(amount):,.0f}" if amount else "$0"

    bands = band_changes(changes.round(2), width, float(np.median(changes)), show)
    title = "Policies in force by the dollars of their change"
    return list(_histogram(papers, "dollar_changes", title, rerating, bands, Unit.DOLLARS))


def _histogram(
    papers: Workpapers, name: str, title: str, rerating: Rerating, bands: Bands, axis: Unit
) -> tuple[Worksheet, Chart]:
    """`bands` has each policy's change, and then each one's without caps if there are any."""
    keys = [*bands.labels, TOTAL]
    sheet = papers.sheet(f"class_plan.{name}", title, keys, key_label="Change", lines_across=True)
    sheet.notes.append(
        "A band includes its upper end, so an unchanged premium is in the one up to zero."
    )
    old, new = (rerating.book.by_policy(x) for x in (rerating.current, rerating.proposed))

    def line(name: str, label: str, unit: Unit, amounts: Floats, first: int = 0) -> Line:
        spread = np.zeros(len(bands.of_row))
        spread[first : first + len(amounts)] = amounts
        sums = {band: rerating.figure(amount) for band, amount in bands.sums(spread).items()}
        return totalled(sheet, name, label, unit, sums)

    ones = np.ones(len(old))
    counts = [line("policies", "Policies", Unit.COUNT, ones)]
    line("current", "Current premium", Unit.DOLLARS, old)
    line("proposed", "Proposed premium", Unit.DOLLARS, new)
    if rerating.uncapped is not None:
        counts.append(line("uncapped", "Policies, without caps", Unit.COUNT, ones, len(old)))
    bars = [
        Series(own.label, bands.middles, [own[band].value for band in bands.labels], "bars")
        for own in counts
    ]
    heading = "Dislocation" if axis is Unit.CHANGE else "Dislocation in dollars"
    return sheet, Chart(
        heading, bands.axis("Change in premium"), "Policies", Unit.COUNT, bars, axis
    )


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
    return Impact(policyholders, affected, old, amount, change, largest, smallest)
