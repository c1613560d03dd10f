"""What the reader of a fit must be told about its levels and its dispersion."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from scipy.special import chdtrc

from schemas.wording import listed
from tasks.classification.glm.effects import INTERCEPT
from tasks.classification.glm.layout import Slot, Status


def level_notes(slots: Sequence[Slot], multiplies: bool) -> Iterator[str]:
    for term, group in groupby(slots[1:], key=lambda slot: slot.effect.name):
        own = list(group)
        if empty := [slot for slot in own if slot.status is Status.EMPTY]:
            yield f"{term} has no exposure at {_levels(empty)}, and so no relativity there."
        if claimless := [slot for slot in own if slot.exposure and not slot.amount]:
            result = "the relativity is zero, which is no rate to charge" if multiplies else ""
            yield (
                f"{term} has no claims at {_levels(claimless)}, so "
                f"{result or 'the estimate there is weak'}. Group with another level."
            )
        if aliased := [slot for slot in own if slot.status is Status.ALIASED]:
            others = dict.fromkeys(name for slot in aliased for name in slot.aliased_with)
            causes = [name for name in others if name not in (INTERCEPT, term)] or ["the base rate"]
            yield (
                f"{term} is aliased with {listed(causes)} at {_levels(aliased)}: the data cannot "
                f"tell them apart. It is held at {1 if multiplies else 0} there, and the whole "
                f"effect goes to {listed(causes)}. Drop a term, or group levels."
            )


def _levels(slots: Sequence[Slot]) -> str:
    return listed(f"'{slot.effect.levels[slot.position]}'" for slot in slots)


def overdispersion_notes(pearson: float, degrees_of_freedom: int) -> Iterator[str]:
    """For a Poisson fit whose Pearson statistic is both significantly and materially too large."""
    if degrees_of_freedom < 1:
        return
    ratio = pearson / degrees_of_freedom
    if ratio > 1.2 and chdtrc(degrees_of_freedom, pearson) < 0.05:
        yield (
            f"Pearson's statistic is {ratio:,.2f} times its degrees of freedom, so the Poisson's "
            "standard errors and p-values are likely too small. Consider quasi-poisson or a "
            "negative binomial."
        )
