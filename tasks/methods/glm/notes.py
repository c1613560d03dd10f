"""What the reader of a fit must be told about its response, levels and dispersion."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import scipy

from schemas.wording import listed
from tasks.methods.glm.effects import INTERCEPT
from tasks.methods.glm.layout import LevelStatus, Slot
from tasks.methods.glm.observations import Roles

_PREMIUM = re.compile(r"prem(?!ise)|\b(ep|wp|gep|gwp|nep|nwp|dep|dwp|olep)\b")
_EXPOSURE = re.compile(r"expos|payroll|year|month|hour|insured|unit|polic")
_MISSING = re.compile(r"na|n/a|nan|null|#[a-z/0]+[!?]|#n/a")
_LOSS_RATIO = re.compile(r"loss ?ratio|\b(lr|ulr|elr)\b")
_ADRIFT = 2


def loss_ratio_notes(roles: Roles) -> Iterator[str]:
    """Werner and Guven's (2007) warning, where the columns' names give a loss ratio away."""
    if _PREMIUM.search(_words(roles.exposure)):
        sign = f"'{roles.exposure}' looks like premium"
    elif _LOSS_RATIO.search(_words(roles.amount)):
        sign = f"'{roles.amount}' looks like a loss ratio"
    else:
        return
    yield (
        f"{sign}, so this is a model of loss ratios. Its relativities are changes to the current "
        "ones, not relativities to charge; they hold only if every row's premium was rerated at "
        "current rates, and lapse when rates change. Prefer frequency and severity per exposure."
    )


def unnamed_premium_notes(roles: Roles, ratio: float) -> Iterator[str]:
    """Warn if `ratio`, of losses to exposure, looks like a loss ratio and the names say nothing."""
    is_named = _EXPOSURE.search(_words(roles.exposure)) or any(loss_ratio_notes(roles))
    if not is_named and 0.3 <= ratio <= 1.5:
        yield (
            f"Losses are {ratio:.0%} of '{roles.exposure}', much as they would be of premium. If "
            "it is premium, this is a model of loss ratios, whose relativities are changes to the "
            "current ones and not relativities to charge."
        )


def _words(column: str) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", column).lower()


def level_notes(
    slots: Sequence[Slot], multiplies: bool, holds_aliased: bool = True
) -> Iterator[str]:
    for term, group in groupby(slots[1:], key=lambda slot: slot.effect.name):
        own = list(group)
        if len(own[0].effect.variables) == 1:
            yield from _spelling_notes(term, own)
        if empty := [slot for slot in own if slot.status is LevelStatus.EMPTY]:
            yield f"{term} has no exposure at {_levels(empty)}, and so no relativity there."
        if claimless := [slot for slot in own if slot.exposure and not slot.amount]:
            result = "the relativity is zero, which is no rate to charge" if multiplies else ""
            yield (
                f"{term} has no claims at {_levels(claimless)}, so "
                f"{result or 'the estimate there is weak'}. Group with another level."
            )
        if aliased := [slot for slot in own if slot.status is LevelStatus.ALIASED]:
            others = dict.fromkeys(name for slot in aliased for name in slot.aliased_with)
            names = [name for name in others if name not in (INTERCEPT, term)]
            causes = listed(names or ["the base rate"])
            held = ""
            if holds_aliased:
                neutral = 1 if multiplies else 0
                held = f" It is held at {neutral} there, and the whole effect goes to {causes}."
            yield (
                f"{term} is aliased with {causes} at {_levels(aliased)}: the data cannot "
                f"tell them apart.{held} Drop a term, or group levels."
            )


def _spelling_notes(term: str, slots: Sequence[Slot]) -> Iterator[str]:
    """Warn of levels that look like one level spelt two ways, or like a missing value."""
    alike: dict[str | float, list[Slot]] = defaultdict(list)
    for slot in slots:
        text = unicodedata.normalize("NFKC", slot.effect.levels[slot.position]).casefold()
        is_number = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)", text)
        if slot.exposure:
            alike[float(text) if is_number else " ".join(text.split())].append(slot)
    for key, same in alike.items():
        if len(same) > 1:
            yield f"{term} has {_levels(same)} as separate levels. If they are one, group them."
        if _MISSING.fullmatch(str(key)):
            yield f"{term} has {_levels(same)} as a level, though it looks like a missing value."


def _levels(slots: Sequence[Slot]) -> str:
    return listed(f"'{slot.effect.levels[slot.position]}'" for slot in slots)


def overdispersion_notes(pearson: float, degrees_of_freedom: int) -> Iterator[str]:
    """Warn of a Poisson fit whose Pearson statistic is significantly and materially too large."""
    if degrees_of_freedom < 1:
        return
    ratio = pearson / degrees_of_freedom
    if ratio > 1.2 and scipy.special.chdtrc(degrees_of_freedom, pearson) < 0.05:
        yield (
            f"Pearson's statistic is {ratio:,.2f} times its degrees of freedom, so the Poisson's "
            "standard errors and p-values are likely too small. Consider quasi-poisson or a "
            "negative binomial."
        )


def is_adrift(balance: float | None) -> bool:
    """Whether the fitted total is so far from the actual that the relativities mean nothing."""
    return balance is not None and not 1 / _ADRIFT < balance < _ADRIFT


def balance_notes(balance: float | None) -> Iterator[str]:
    if is_adrift(balance):
        yield (
            f"Do not use these relativities: the fitted total is {balance:.1%} of the actual, so "
            "the fit follows a few large amounts and all but ignores the rest. Cap large claims, "
            "group thin levels, or fit by marginal totals."
        )
    elif balance is not None and abs(balance - 1) > 0.01:
        yield (
            f"The fitted total is {balance:.1%} of the actual, since this family does not balance "
            "the two. Rebalance the base rate before use. If the gap is wide, a few large claims "
            "may be steering the fit: cap them."
        )
