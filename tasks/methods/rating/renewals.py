"""A book as it comes up for renewal, when its premiums now are the ones that expire."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from schemas.errors import DataError
from schemas.manual import POLICY, Manual, RatingStep, Risks
from schemas.manual.steps import RenewalCap
from schemas.wording import as_name
from tasks.core.arrays import Floats
from tasks.methods.rating.engine import rate

_EXPIRING = "expiring_premium"
_BOUNDS = ("minimum", "maximum", "round", "subtotal")


def with_steps(manual: Manual, steps: list[RatingStep]) -> Manual:
    return replace(manual, order=manual.order.model_copy(update={"steps": tuple(steps)}))


def with_renewal_cap(manual: Manual, increase: Decimal | None, decrease: Decimal | None) -> Manual:
    """The manual with these limits on its renewal caps, or with a last step that caps policies."""
    limits, steps = {"increase": increase, "decrease": decrease}, list(manual.order.steps)
    if any(step.cap for step in steps):
        steps = [
            step.model_copy(update={"cap": step.cap.model_copy(update=limits)})
            if step.cap
            else step
            for step in steps
        ]
        return with_steps(manual, steps)
    last = manual.order.grid[-1]
    if last.level != POLICY or last.coverages != (None,):
        steps.append(RatingStep(name="Policy premium", add_up="all"))
    cap = RenewalCap(expiring=_EXPIRING, increase=increase, decrease=decrease)
    rounding = {"round": last.step.round} if last.coverages == (None,) else {}
    steps.append(RatingStep.model_validate({"name": "Renewal cap", "cap": cap, **rounding}))
    return with_steps(manual, steps)


def as_new_business(manual: Manual, risks: Risks) -> Risks:
    """The risks with no expiring premium, so that the manual caps none of them."""
    blank = np.full(len(risks.policies), np.nan)
    return _with_columns(risks, {key: blank for _, _, key in _capped_amounts(manual)})


def at_renewal(manual: Manual, risks: Risks) -> Risks:
    """The risks with what the manual charges them before any cap as their expiring premium.

    It is the amount that the cap works on, so without any fee that is added afterwards.
    """
    steps, new, columns = manual.order.steps, as_new_business(manual, risks), {}
    for at, coverage, key in _capped_amounts(manual):
        later = (n for n in range(at + 1, len(steps)) if steps[n].operation not in _BOUNDS)
        rated = rate(with_steps(manual, list(steps[: next(later, len(steps))])), new)
        amounts = rated.by_coverage[coverage] if coverage else rated.premium
        columns[key] = np.where(amounts > 0, amounts.round(6), np.nan)
    return _with_columns(risks, columns)


def _capped_amounts(manual: Manual) -> Iterator[tuple[int, str | None, str]]:
    """Each cap's place among the steps, its coverage and the key of its expiring premium."""
    for at, line in enumerate(manual.order.grid):
        for coverage in line.coverages if line.step.cap else ():
            key = line.step.cap.key_for(coverage) if line.step.cap else ""
            if line.level != POLICY or key in manual.order.derived:
                raise DataError(
                    f"The step '{line.step.name}' cannot be applied to the book at renewal. Cap "
                    "the policy or its coverages, and read the expiring premium from a column."
                )
            yield at, coverage, key


def _with_columns(risks: Risks, columns: dict[str, Floats]) -> Risks:
    names = (name for name in risks.policies if any(map(str.isalnum, str(name))))
    replaced = [name for name in names if as_name(str(name)) in columns]
    return replace(risks, policies=risks.policies.drop(columns=replaced).assign(**columns))
