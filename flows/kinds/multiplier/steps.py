"""The order of the steps that find a carrier's multiplier and its change in rates."""

from dataclasses import dataclass

from schemas.spec.multiplier import MultiplierSpec
from tasks.core.context import Context
from tasks.core.proposal import Proposal
from tasks.kinds.loss_cost_rates.adoption import (
    Adoption,
    WeightedLossCosts,
    adopt_loss_costs,
)
from tasks.kinds.loss_cost_rates.indication import first_rate_level, rate_changes
from tasks.kinds.loss_cost_rates.multiplier import Multipliers, find_multiplier
from tasks.kinds.loss_cost_rates.overhead import Overhead, provide_for_overhead


@dataclass(frozen=True)
class MultiplierWorkings:
    adoption: Adoption
    overhead: Overhead
    multipliers: Multipliers
    headline: Proposal
    """A change, or an average rate for a carrier that has no current rates."""


def calculate_multiplier(
    context: Context[MultiplierSpec], *, with_exhibits: bool
) -> MultiplierWorkings:
    papers, settings = context.papers, context.spec.multiplier
    adoption = adopt_loss_costs(context)
    added = provide_for_overhead(
        context, None, (), with_exhibits=with_exhibits, size_discount=settings.size_discount
    )
    multipliers = find_multiplier(papers, settings, added, "Loss cost modification")
    if isinstance(basis := adoption.basis, WeightedLossCosts):
        headline = first_rate_level(papers, multipliers, basis)
    else:
        headline = rate_changes(papers, multipliers, basis, basis)
    return MultiplierWorkings(adoption, added, multipliers, headline)
