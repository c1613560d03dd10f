"""What pooled ultimates did about faults and gaps in their data, in sentences."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from schemas.wording import listed
from tasks.core.arrays import Mask
from tasks.methods.development.arrays import latest_amounts, latest_position
from tasks.methods.development.pooled.estimate import is_usable_premium
from tasks.methods.development.pooled.exhibit import PooledStudy

_MOST_NAMED = 6
_FEW_GROUPS = 5
_LITTLE_RELIANCE = 0.5


def pooled_notes(study: PooledStudy) -> list[str]:
    return [*_about_the_file(study), *_about_patterns(study), *_about_origins(study)]


def _about_the_file(study: PooledStudy) -> Iterator[str]:
    pooled, position = study.pooled, latest_position(study.triangles.amounts["reported"])
    if (position[position >= 0] == len(study.triangles.ages) - 1).all():
        yield (
            "Every origin has reached the oldest age, so the ultimates are the reported losses. "
            "To estimate them from what was known earlier, give --as-of YEAR."
        )
        return
    if len(study.groups) < _FEW_GROUPS:
        yield (
            f"With fewer than {_FEW_GROUPS} groups there is little to borrow, so the estimates are "
            "less accurate. Premium is not brought on level."
        )
    if (is_earlier := _is_valued_earlier(study)).any():
        yield (
            f"The losses of {_groups(study, is_earlier)} end at an earlier valuation than the "
            "file's, so the peers bring later knowledge. To use none, give --as-of YEAR."
        )
    paid, reported = pooled.paid.losses.latest, pooled.reported.losses.latest
    if (paid > reported).sum() > (paid < reported).sum():
        yield "Paid losses mostly exceed reported losses. Check that the columns are not swapped."
    if (is_sparse := study.interval.is_sparse & ~np.isnan(pooled.ultimate).all(axis=1)).any():
        yield (
            f"The interval is rough for {_groups(study, is_sparse)}: reported losses are too few "
            "for Mack's error, or are zero or less in places."
        )


def _is_valued_earlier(study: PooledStudy) -> Mask:
    """Of the groups that are still developing."""
    triangles = study.triangles
    position = latest_position(triangles.amounts["reported"])
    ends = np.where(
        position < 0, 0, triangles.origins.to_numpy() + triangles.ages.to_numpy()[position]
    )
    is_open = ((position >= 0) & (position < len(triangles.ages) - 1)).any(axis=1)
    return np.asarray(is_open & (ends.max(axis=1) < ends.max()))


def _about_patterns(study: PooledStudy) -> Iterator[str]:
    pooled = study.pooled
    if (is_restated := pooled.case.divisor != 1).any():
        yield (
            f"The latest case reserves of {_groups(study, is_restated)} are far from their former "
            "level, and are brought back toward it. If the change is in the claims themselves, "
            "and not in how they are reserved, the ultimates miss it."
        )
    for name, pattern in (("paid", pooled.paid.pattern), ("reported", pooled.reported.pattern)):
        if assumed := np.array(study.intervals)[pattern.assumed].tolist():
            yield f"No {name} link ratio at {listed(assumed)} is above zero, so 1 is assumed."
        if (is_odd := (pattern.diagonals.reliance < _LITTLE_RELIANCE).any(axis=1)).any():
            yield (
                f"A diagonal of the {name} losses of {_groups(study, is_odd)} is far from the "
                "usual link ratios, and has less than half its weight."
            )
        borrowed = np.isnan(pattern.own) & ~np.isnan(pattern.peers) & ~pattern.assumed
        if borrowed.any():
            yield (
                f"Some {name} link ratios of {_groups(study, borrowed.any(axis=1))} are the "
                "peers' alone, for want of losses above zero at both ages."
            )


def _about_origins(study: PooledStudy) -> Iterator[str]:
    pooled, amounts = study.pooled, study.triangles.amounts
    premium = latest_amounts(amounts["premium"])
    has_losses = ~np.isnan(pooled.paid.losses.latest) | ~np.isnan(pooled.reported.losses.latest)
    has_paid, has_reported = ~np.isnan(pooled.paid.ultimate), ~np.isnan(pooled.reported.ultimate)
    position = np.maximum(latest_position(amounts["paid"]), latest_position(amounts["reported"]))
    is_open = has_losses & (position < len(study.triangles.ages) - 1)
    is_unwritten = (premium == 0) & (pooled.ultimate == 0)
    chain_ladder = "so the chain ladder takes the place of Bornhuetter-Ferguson"
    cases = {
        f"Premium is missing, zero or less, {chain_ladder}": (
            has_losses & ~(premium > 0) & ~is_unwritten
        ),
        f"Premium is under half or over twice both its neighbors', {chain_ladder}": (
            has_losses & (premium > 0) & ~is_usable_premium(premium)
        ),
        "Premium differs from age to age, and the latest is used": (
            np.abs(amounts["premium"] - premium[..., None]) > 0
        ).any(axis=-1),
        "Paid losses are missing or cannot be developed, so only reported are used": (
            is_open & has_reported & ~has_paid
        ),
        "Reported losses are missing or cannot be developed, so only paid are used": (
            has_paid & ~has_reported
        ),
        "No factor is defined, so the ultimate is the more of expected and latest losses": (
            has_losses & ~pooled.is_developed
        ),
        "There are no losses, and so no ultimate": ~has_losses & ~np.isnan(premium),
        "Reported losses are below zero, and are used as they are": pooled.reported.losses.latest
        < 0,
        "The ultimate is below zero, since other years' losses fall so far, and is no guide": (
            (pooled.ultimate < 0) & (pooled.reported.losses.latest >= 0)
        ),
    }
    for text, marked in cases.items():
        if marked.any():
            yield f"{text}: {_origins(study, marked)}."


def _groups(study: PooledStudy, marked: ArrayLike) -> str:
    if len(study.groups) == 1:
        return "the triangle"
    return listed((f"'{study.groups[at]}'" for at in np.flatnonzero(marked)), _MOST_NAMED)


def _origins(study: PooledStudy, marked: ArrayLike) -> str:
    def name(group: int, origin: int) -> str:
        whose = f" of '{study.groups[group]}'" if len(study.groups) > 1 else ""
        return study.origins[origin] + whose

    return listed((name(*cell) for cell in np.argwhere(marked)), _MOST_NAMED)
