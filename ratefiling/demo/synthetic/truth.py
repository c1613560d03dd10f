"""The answer that a filing on the synthetic data is trying to find."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from ratefiling.demo.synthetic.loss_costs import SyntheticLossCosts


@dataclass(frozen=True)
class StateTruth:
    """Expected amounts for the policies written in the year from the effective date."""

    losses: float
    """Unlimited and without catastrophes, under the laws enacted by the effective date."""
    lae: float
    """As a ratio to losses."""
    premium: float
    """At current loss costs, and the average mod of the latest complete policy year."""

    @property
    def required_change(self) -> float:
        return self.losses * (1 + self.lae) / self.premium - 1


@dataclass(frozen=True)
class Truth:
    effective_date: date
    states: Mapping[str, StateTruth]

    @property
    def required_changes(self) -> dict[str, float]:
        return {code: state.required_change for code, state in self.states.items()}


def effective_date(valuation_year: int) -> date:
    return date(valuation_year + 2, 1, 1)


def state_truth(loss_costs: SyntheticLossCosts, valuation_year: int) -> StateTruth:
    """A state's true costs, from the generating parameters. No simulated claim enters them."""
    effective = effective_date(valuation_year)
    state = loss_costs.state.as_enacted_by(effective)
    manual_premium = state.payroll(effective.year) * loss_costs.before(effective)
    return StateTruth(
        losses=state.expected_losses(effective.year),
        lae=state.lae,
        premium=manual_premium * state.mod(valuation_year - 1),
    )
