"""Base rates that give each coverage its change, solved by rerating a book.

Werner and Modlin, Basic Ratemaking, chapter 14: extension of exposures. Fees, minimums, caps and
rounding keep premium from following the base rate in proportion, so there is no formula for it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from schemas.errors import DataError
from schemas.manual import VALUE, Manual, ManualTable, Risks
from schemas.wording import listed
from tasks.core.arrays import Floats
from tasks.methods.rating.engine import MatchedRisks, RatedRisks, match, rate

TOLERANCE = 0.0005
"""How near its change a coverage must come: 0.05 point."""
FACTOR_DECIMALS = 6
_NEAR_ENOUGH = 3e-6
_MOST_TRIALS = 40
_PATIENCE = 8
_LONGEST_STEP = 0.25
_PAST_ROUNDING = 0.05
"""A move in the base rates that no rounding hides."""


@dataclass(frozen=True)
class PremiumTarget:
    """The premium that some coverages are to bring in together."""

    coverages: tuple[str, ...]
    premium: float


@dataclass(frozen=True)
class SolvedBaseRates:
    manual: Manual
    factors: Mapping[str, Decimal]
    """What each coverage's base rates were multiplied by, before they were rounded."""
    out_of_reach: Sequence[PremiumTarget]
    """The targets that are missed for more than rounding, as where every policy is at a cap."""


def premium_of(
    rated: RatedRisks, weights: Floats, groups: Sequence[Sequence[str]], *, capped: bool = True
) -> Floats:
    """Each group of coverages' premium, with its share of the policies' fees, minimums and caps."""
    shares = rated.allocated(capped=capped)
    return np.array([sum(float(weights @ shares[name]) for name in group) for group in groups])


def solve_base_rates(
    manual: Manual,
    risks: Risks | MatchedRisks,
    weights: Floats,
    targets: Sequence[PremiumTarget],
    start: Mapping[str, float] | None = None,
) -> SolvedBaseRates:
    """Scale the manual's `base_rates` until the risks, each times its weight, meet the targets.

    `start` has a first factor for any coverage, such as its off-balance. The coverages of one
    target keep the proportions of theirs. A target that cannot be met gets the nearest rates.
    """
    table, matched = base_rate_table(manual, targets), match(manual, risks)
    groups, decimals = [target.coverages for target in targets], _decimals(table)
    wanted = np.array([target.premium for target in targets])

    def revised(logs: Floats) -> tuple[Manual, dict[str, Decimal]]:
        factors = dict.fromkeys(manual.coverages, Decimal(1))
        for group, scale in zip(groups, np.exp(logs), strict=True):
            for name in group:
                factor = (start or {}).get(name, 1) * scale
                factors[name] = Decimal(f"{factor:.{FACTOR_DECIMALS}f}")
        return manual.with_tables(table.scaled(factors, decimals)), factors

    def misses(logs: Floats) -> Floats:
        rated = rate(revised(logs)[0], matched)
        if rated.refused:
            reason = next(iter(rated.refused.values()))
            raise DataError(f"A policy cannot be rated at the proposed base rates. {reason}")
        premium = premium_of(rated, weights, groups)
        ratios: Floats = np.divide(premium, wanted, out=np.ones(len(wanted)), where=wanted > 0)
        return ratios - 1

    logs, missed = _nearest_root(misses, len(targets))
    is_stuck = np.abs(missed) > TOLERANCE / 2
    if is_stuck.any():
        is_stuck &= misses(logs - np.sign(missed) * is_stuck * _PAST_ROUNDING) * missed > 0
    stuck = [target for target, is_own in zip(targets, is_stuck, strict=True) if is_own]
    return SolvedBaseRates(*revised(logs), stuck)


def base_rate_table(manual: Manual, targets: Sequence[PremiumTarget]) -> ManualTable:
    """The table to scale, which must have rates for every target."""
    if manual.order.base_rates is None:
        raise DataError(
            "The manual does not say which table holds its base rates, so they cannot be revised. "
            'Add base_rates = "NAME" to its order of calculation.'
        )
    table = manual.table(manual.order.base_rates)
    lacking = [x for t in targets if not any(map(table.places, t.coverages)) for x in t.coverages]
    is_whole = any(
        operand.table == table.name
        and line.coverages == (None,)
        and operand.column in (None, VALUE)
        for line in manual.order.grid
        for operand in line.step.operands
    )
    if lacking or (is_whole and len(manual.coverages) > 1):
        raise DataError(
            f"The table {table.name} has no base rate of its own for "
            f"{listed(lacking or manual.coverages)}. Give each coverage one, and read it in a step "
            "that is by coverage."
        )
    return table


def _decimals(table: ManualTable) -> int:
    """Cents, or as many more as the table has or its smallest rate needs to meet the tolerance."""
    rates = [x for row in table.rows for x in row.values if isinstance(x, Decimal) and x > 0]
    least = min(rates, default=Decimal(100))
    needed = next((n for n in range(2, 8) if least * 10**n * Decimal(TOLERANCE) >= 1), 8)
    return max([needed, *(-int(x.normalize().as_tuple().exponent) for x in rates)])


def _nearest_root(misses: Callable[[Floats], Floats], size: int) -> tuple[Floats, Floats]:
    """Broyden's method from 0. Rounding makes steps of the function, so the best trial is kept."""
    at, slopes = np.zeros(size), np.eye(size)
    missed = misses(at)
    best, since_best = (at, missed), 0
    for _ in range(_MOST_TRIALS):
        worst = np.abs(best[1]).max()
        if worst < _NEAR_ENOUGH or since_best > (_PATIENCE if worst > TOLERANCE / 5 else 0):
            break
        move = -np.linalg.lstsq(slopes, missed, rcond=None)[0]
        if not move.any():
            move = -np.sign(missed) * _LONGEST_STEP
        move *= min(1, _LONGEST_STEP / np.abs(move).max())
        at, before, missed = at + move, missed, misses(at + move)
        if np.abs(move).max() > TOLERANCE:  # a shorter move measures only the rounding
            slopes += np.outer(missed - before - slopes @ move, move) / (move @ move)
        since_best += 1
        if missed @ missed < best[1] @ best[1]:
            best, since_best = (at, missed), 0
    return best
