"""Each contract's adjusted miles, past and future: formula 4.1 of Kerper and Bowron, less the cost.

The paper's integrand has cumulative miles where its examples have miles a year; this follows the
examples. Trends and cancellations are taken at the mean time of each contract year's miles.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.kinds.warranty.contracts import Contracts
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.experience import ReportedPeriod
from tasks.kinds.warranty.exposure import COVERS, ContractSpan, Limit, Positions, contract_years
from tasks.kinds.warranty.factors import MileWeights
from tasks.kinds.warranty.in_force import ContractsInForce
from tasks.kinds.warranty.refunds import CancellationRates, mean_refund_share


@dataclass(frozen=True)
class PastMiles:
    """Miles to the valuation: `exposed` by cover and year of sale, and adjusted by contract."""

    exposed: Floats
    reported: Floats
    unreported: Floats
    on_curve: Floats
    """The adjusted miles of the earning curve, which takes no account of cancellations."""


@dataclass(frozen=True)
class FutureMiles:
    """Miles after the valuation. `exposed` allows for no more cancellations, and `net` does."""

    exposed: Floats
    on_curve: Floats
    net: Floats
    waiting: Floats
    """`net` miles, each times the years until it is driven."""
    refund_share: Floats
    refundable_share: Floats
    """What would be refunded at the valuation."""


@dataclass(frozen=True)
class Lifetime:
    """Contracts as if sold at the valuation: adjusted miles by contract year and contract."""

    adjusted: Floats
    net: Floats
    refund_share: Floats


@reusable
def past_miles(
    contracts: Contracts,
    habits: Habits,
    in_force: ContractsInForce,
    factors: MileWeights,
    periods: Sequence[ReportedPeriod],
) -> PastMiles:
    count, sale = len(contracts), -contracts.elapsed
    exposed = _no_miles(contracts)
    reported, unreported, on_curve = np.zeros((3, count))
    for period in periods:
        for span in contract_years(contracts.terms, habits, period.start, period.end):
            weight = in_force.weight(span.at, span.middle)
            miles, _ = factors.adjusted(span, sale, contracts.age)
            _add_miles(exposed, span, weight, contracts)
            on_curve[span.at] += miles
            reported[span.at] += miles * weight * period.share
            if period.share < 1:
                unreported[span.at] += miles * weight * (1 - period.share)
    return PastMiles(exposed, reported, unreported, on_curve)


def future_miles(
    contracts: Contracts,
    habits: Habits,
    in_force: ContractsInForce,
    factors: MileWeights,
    rates: CancellationRates,
) -> FutureMiles:
    count, now, sale = len(contracts), contracts.elapsed, -contracts.elapsed
    exposed = _no_miles(contracts)
    weight = in_force.weight(np.arange(count), np.minimum(now, contracts.end))
    on_curve, net, waiting, refund_share, refundable = np.zeros((5, count))
    for span in contract_years(contracts.terms, habits, now, contracts.end):
        at, since = span.at, now[span.at]
        miles, when = factors.adjusted(span, sale, contracts.age)
        kept = miles * rates.staying(since, when)
        _add_miles(exposed, span, weight[at], contracts)
        on_curve[at] += miles
        net[at] += kept
        waiting[at] += kept * (when - since)
        refund_share[at] += _refunded(span, since, contracts.terms.contract[at], habits, rates)
        first = at[span.start == since]
        refundable[first] = mean_refund_share(contracts.terms.contract[first], habits, now[first])
    for amounts in (net, waiting, refund_share, refundable):
        amounts *= weight
    return FutureMiles(exposed, on_curve, net, waiting, refund_share, refundable)


@reusable
def lifetime_miles(
    contracts: Contracts,
    at: Positions,
    habits: Habits,
    factors: MileWeights,
    rates: CancellationRates,
) -> Lifetime:
    terms, age, start = contracts.terms[at], contracts.age[at], np.zeros(len(at))
    adjusted, net = np.zeros((2, math.ceil(terms.contract.years.max()), len(at)))
    refund_share = np.zeros(len(at))
    for span in contract_years(terms, habits, start, terms.contract.years):
        since = start[span.at]
        miles, when = factors.adjusted(span, start, age)
        adjusted[span.year, span.at] = miles
        net[span.year, span.at] = miles * rates.staying(since, when)
        refund_share[span.at] += _refunded(span, since, terms.contract[span.at], habits, rates)
    return Lifetime(adjusted, net, refund_share)


def _no_miles(contracts: Contracts) -> Floats:
    return np.zeros((len(COVERS), int(contracts.sale.max()) + 1))


def _add_miles(exposed: Floats, span: ContractSpan, weight: Floats, contracts: Contracts) -> None:
    sold = contracts.sale[span.at].astype(np.intp)
    exposed += [np.bincount(sold, miles, exposed.shape[1]) for miles in span.miles * weight]


def _refunded(
    span: ContractSpan, since: Floats, contract: Limit, habits: Habits, rates: CancellationRates
) -> Floats:
    leaving = rates.staying(since, span.start) - rates.staying(since, span.end)
    return leaving * mean_refund_share(contract, habits, span.middle)
