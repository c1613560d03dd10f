"""Each contract's adjusted miles, past and future: formula 4.1 of Kerper and Bowron, less the cost.

The paper's integrand has cumulative miles where its examples have miles a year; this follows the
examples. Trends and cancellations are taken at the middle of a contract's time in each year.
"""

import math
from dataclasses import dataclass

import numpy as np

from tasks.classification.glm.columns import Floats
from tasks.warranty.contracts import Contracts
from tasks.warranty.driving import Habits
from tasks.warranty.exposure import COVERS, Limit, Positions, Span, contract_years
from tasks.warranty.factors import Factors
from tasks.warranty.refunds import CancellationRates, mean_refund_share


@dataclass(frozen=True)
class Past:
    """Miles to the valuation: `exposed` by cover and year of sale, and adjusted by contract."""

    exposed: Floats
    reported: Floats
    unreported: Floats
    years_in_force: tuple[float, float]
    """Of all contracts: in their first year, and later."""


@dataclass(frozen=True)
class Future:
    """The same from the valuation. `exposed` and `adjusted` allow for no more cancellations."""

    exposed: Floats
    adjusted: Floats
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


def past_miles(contracts: Contracts, habits: Habits, factors: Factors, until: Floats) -> Past:
    """Claims are reported for each contract's time `until`, and unreported for the rest."""
    count, sale = len(contracts), -contracts.elapsed
    exposed, adjusted, in_force = _no_miles(contracts), np.zeros((2, count)), [0.0, 0.0]
    parts = (np.zeros(count), until), (until, np.minimum(contracts.elapsed, contracts.end))
    for miles, (start, end) in zip(adjusted, parts, strict=True):
        for span in contract_years(contracts.terms, habits, start, end):
            _add_miles(exposed, span, contracts)
            miles[span.at] += factors.adjusted(span, sale, contracts.age)
            has_miles = habits.share_below(contracts.terms.contract.miles[span.at] / span.middle)
            in_force[span.year > 0] += float(has_miles @ (span.end - span.start))
    return Past(exposed, adjusted[0], adjusted[1], (in_force[0], in_force[1]))


def future_miles(
    contracts: Contracts, habits: Habits, factors: Factors, rates: CancellationRates
) -> Future:
    count, now, sale = len(contracts), contracts.elapsed, -contracts.elapsed
    exposed = _no_miles(contracts)
    adjusted, net, waiting, refund_share, refundable = np.zeros((5, count))
    for span in contract_years(contracts.terms, habits, now, contracts.end):
        at, since = span.at, now[span.at]
        miles = factors.adjusted(span, sale, contracts.age)
        kept = miles * rates.staying(since, span.middle)
        _add_miles(exposed, span, contracts)
        adjusted[at] += miles
        net[at] += kept
        waiting[at] += kept * (span.middle - since)
        refund_share[at] += _refunded(span, since, contracts.terms.contract[at], habits, rates)
        first = at[span.start == since]
        refundable[first] = mean_refund_share(contracts.terms.contract[first], habits, now[first])
    return Future(exposed, adjusted, net, waiting, refund_share, refundable)


def lifetime_miles(
    contracts: Contracts, at: Positions, habits: Habits, factors: Factors, rates: CancellationRates
) -> Lifetime:
    terms, age, start = contracts.terms[at], contracts.age[at], np.zeros(len(at))
    adjusted, net = np.zeros((2, math.ceil(terms.contract.years.max()), len(at)))
    refund_share = np.zeros(len(at))
    for span in contract_years(terms, habits, start, terms.contract.years):
        since = start[span.at]
        miles = adjusted[span.year, span.at] = factors.adjusted(span, start, age)
        net[span.year, span.at] = miles * rates.staying(since, span.middle)
        refund_share[span.at] += _refunded(span, since, terms.contract[span.at], habits, rates)
    return Lifetime(adjusted, net, refund_share)


def _no_miles(contracts: Contracts) -> Floats:
    return np.zeros((len(COVERS), int(contracts.sale.max()) + 1))


def _add_miles(exposed: Floats, span: Span, contracts: Contracts) -> None:
    sold = contracts.sale[span.at].astype(np.intp)
    exposed += [np.bincount(sold, miles, exposed.shape[1]) for miles in span.miles]


def _refunded(
    span: Span, since: Floats, contract: Limit, habits: Habits, rates: CancellationRates
) -> Floats:
    leaving = rates.staying(since, span.start) - rates.staying(since, span.end)
    return leaving * mean_refund_share(contract, habits, span.middle)
