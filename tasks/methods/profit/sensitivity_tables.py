"""How returns and indicated provisions move with each assumption (Robbin, exhibits 4, 5)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.report import Heading, Listing
from schemas.spec.profit import ReturnMeasure, Sensitivity
from schemas.worksheet import Unit
from tasks.core.reuse import reusable
from tasks.methods.profit.growth import premium_to_surplus
from tasks.methods.profit.irr import NoReturnError
from tasks.methods.profit.listings import MEASURES
from tasks.methods.profit.policy import Policy, length_in_use, to_length, years_to_payment
from tasks.methods.profit.returns import ByMeasure, indicated_premium, profit_provisions, returns

_NOTES = {
    "target_return": "The discount rate for PVI/PVE moves with the target.",
    "interest": "The discount rate for surplus moves with the yield.",
    "years_to_payment": "The surplus ratio is reset to keep the growing book's premium to surplus.",
}
_LOWEST_RATE = -0.25
_STEPS = range(-3, 4)
_PREMIUMS = (0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1)
_SPEEDS = (0.5, 0.75, 1.0, 1.25, 1.5)


@dataclass(frozen=True)
class Variation:
    """Policies that differ in one assumption, each with its value of it."""

    name: str
    label: str
    unit: Unit
    cases: Sequence[tuple[float, Policy[float]]]


@dataclass(frozen=True)
class SensitivityTable:
    """The results as one assumption varies. `records` are the listing's rows, by column name."""

    records: Sequence[Mapping[str, float | None]]
    listing: Listing


def sensitivity_of_returns(
    policy: Policy[float], given: Sensitivity
) -> dict[str, SensitivityTable]:
    return {
        f"returns_by_{variation.name}": _table("Returns", variation, premium_to_surplus, returns)
        for variation in return_variations(policy, given)
    }


@reusable
def sensitivity_of_provisions(
    policy: Policy[float], given: Sensitivity
) -> dict[str, SensitivityTable]:
    return {
        f"profit_provision_by_{variation.name}": _table(
            "Profit provision", variation, indicated_leverage, profit_provisions
        )
        for variation in provision_variations(policy, given)
    }


def _table(
    subject: str,
    variation: Variation,
    leverage: Callable[[Policy[float]], float | None],
    measure: Callable[[Policy[float]], ByMeasure],
) -> SensitivityTable:
    decimals = 4 if variation.unit is Unit.PERCENT else 2
    headings: dict[str, Heading] = {
        variation.name: Heading(variation.label, variation.unit, decimals),
        "surplus_ratio": Heading("Surplus ratio", Unit.PERCENT, 4),
        "premium_to_surplus": Heading("Premium to surplus", Unit.FACTOR, 2),
        **{key.value: heading for key, heading in zip(ReturnMeasure, MEASURES, strict=True)},
    }
    records = [
        {
            variation.name: value,
            "surplus_ratio": case.surplus_ratio,
            "premium_to_surplus": leverage(case),
            **measure(case).by_name(),
        }
        for value, case in variation.cases
    ]
    if variation.name in ("premium", "target_return", "interest"):
        del headings["surplus_ratio"]  # it does not vary
    rows = [[record[name] for name in headings] for record in records]
    notes = [_NOTES[variation.name]] if variation.name in _NOTES else []
    if any(None in row for row in rows):
        notes.append("A blank is a figure that has no single value in that case.")
    title = f"{subject} by {variation.label.lower()}"
    return SensitivityTable(records, Listing(title, list(headings.values()), rows, notes))


def return_variations(policy: Policy[float], given: Sensitivity) -> list[Variation]:
    premiums = given.premium or [policy.premium * share for share in _PREMIUMS]
    by_premium = [(premium, replace(policy, premium=premium)) for premium in premiums]
    payouts = [at_same_leverage(case, policy) for case in _payouts(policy, given)]
    return [
        Variation("premium", "Premium", Unit.DOLLARS, by_premium),
        *_by_surplus_and_interest(policy, given),
        _by_payout(payouts),
    ]


def provision_variations(policy: Policy[float], given: Sensitivity) -> list[Variation]:
    targets = given.target_return or [policy.target_return + 0.01 * step for step in _STEPS]
    spread = policy.pvi_pve_rate - policy.target_return
    by_target = [
        (target, replace(policy, target_return=target, pvi_pve_rate=target + spread))
        for target in targets
        if target + spread > _LOWEST_RATE
    ]
    payouts = [at_same_indicated_leverage(case, policy) for case in _payouts(policy, given)]
    return [
        Variation("target_return", "Target return", Unit.PERCENT, by_target),
        *_by_surplus_and_interest(policy, given),
        _by_payout(payouts),
    ]


def with_payout(policy: Policy[float], loss_pattern: Sequence[float]) -> Policy[float]:
    length = length_in_use(
        loss_pattern,
        policy.premium_pattern,
        policy.expense_pattern,
        policy.stat_expense_pattern,
        policy.earn_pattern,
    )
    whole = math.fsum(loss_pattern)
    return replace(
        policy,
        loss_pattern=to_length([share / whole for share in loss_pattern], length),
        premium_pattern=to_length(policy.premium_pattern, length),
        expense_pattern=to_length(policy.expense_pattern, length),
        stat_expense_pattern=to_length(policy.stat_expense_pattern, length),
        earn_pattern=to_length(policy.earn_pattern, length),
    )


def at_same_leverage(policy: Policy[float], base: Policy[float]) -> Policy[float]:
    """The policy with the surplus ratio that keeps the base case's premium to surplus."""
    leverage, wanted = premium_to_surplus(policy), premium_to_surplus(base)
    if not leverage or not wanted:
        return policy
    return replace(policy, surplus_ratio=policy.surplus_ratio * leverage / wanted)


def at_same_indicated_leverage(policy: Policy[float], base: Policy[float]) -> Policy[float]:
    """As `at_same_leverage`, with each at the premium that earns the target growth ROE.

    That premium is linear in the surplus ratio, so premium to surplus is linear in the ratio's
    reciprocal, and two cases fix it.
    """
    wanted, once = indicated_leverage(base), indicated_leverage(policy)
    twice = indicated_leverage(replace(policy, surplus_ratio=2 * policy.surplus_ratio))
    if not wanted or not once or not twice or wanted <= (least := 2 * twice - once):
        return policy
    return replace(policy, surplus_ratio=policy.surplus_ratio * (once - least) / (wanted - least))


def indicated_leverage(policy: Policy[float]) -> float | None:
    """Premium to surplus in equilibrium, at the premium that earns the target growth ROE."""
    try:
        premium = indicated_premium(policy, ReturnMeasure.GROWTH_ROE)
    except NoReturnError:
        return None
    return premium_to_surplus(replace(policy, premium=premium))


def _by_surplus_and_interest(policy: Policy[float], given: Sensitivity) -> list[Variation]:
    ratios = given.surplus_ratio or [policy.surplus_ratio + 0.02 * step for step in _STEPS]
    by_ratio = [(ratio, replace(policy, surplus_ratio=ratio)) for ratio in ratios if ratio >= 0]
    yields = given.interest or [policy.interest + 0.005 * step for step in _STEPS]
    spread = policy.surplus_rate - policy.interest
    by_yield = [
        (rate, replace(policy, interest=rate, surplus_rate=rate + spread))
        for rate in yields
        if rate + spread > _LOWEST_RATE
    ]
    return [
        Variation("surplus_ratio", "Surplus ratio", Unit.PERCENT, by_ratio),
        Variation("interest", "Yield", Unit.PERCENT, by_yield),
    ]


def _by_payout(policies: Sequence[Policy[float]]) -> Variation:
    cases = [(years_to_payment(policy), policy) for policy in policies]
    return Variation("years_to_payment", "Mean years to payment", Unit.YEARS, cases)


def _payouts(policy: Policy[float], given: Sensitivity) -> list[Policy[float]]:
    stretched = dict.fromkeys(_stretched(policy.loss_pattern, factor) for factor in _SPEEDS)
    return [with_payout(policy, pattern) for pattern in given.loss_pattern or stretched]


def _stretched(pattern: Sequence[float], factor: float) -> tuple[float, ...]:
    """Multiply each payment's time, and share the payment between the two times around it.

    None is brought forward to inception.
    """
    shares = [pattern[0], *[0.0] * (math.ceil(len(pattern) * factor) + 1)]
    for t, share in enumerate(pattern[1:], 1):
        part, before = math.modf(max(t * factor, 1))
        shares[int(before)] += share * (1 - part)
        shares[int(before) + 1] += share * part
    return tuple(shares[: length_in_use(shares)])
