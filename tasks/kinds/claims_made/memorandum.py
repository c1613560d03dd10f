"""What a claims-made filing proposes, and how each step was worked, in words."""

from collections.abc import Mapping

from schemas.sentence import quoting
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.states import STATES
from tasks.core.contribution import Contribution
from tasks.kinds.claims_made import (
    acceleration,
    book,
    development,
    factors,
    frequency,
    indication,
    lag,
)

_METHODS = {
    book.TOPIC: "A claim belongs to the year of its first report, as an incident or as a claim: "
    "its hybrid year (Pulis, 2007). Each occurrence year's exposure is assigned to hybrid years as "
    "its claims are expected to be. Every year's exposure is taken to stay insured, by renewal or "
    "by a tail whose claims are in the loss run.",
    lag.TOPIC: "The lag from occurrence to assertion gives the share of an occurrence year that is "
    "asserted by each year's end, with claims occurring evenly through the year.",
    acceleration.TOPIC: "Of the claims not asserted at a year's end, one share is taken to have "
    "been reported as incidents at every age. It is measured from the growth in asserted claims "
    "that occurred and were reported in the same year.",
    frequency.TOPIC: "Asserted claims, paid or not, are divided by the exposure that should have "
    "been asserted by now. That frequency gives each occurrence year's expected claims.",
    development.TOPIC: "Reported indemnity and defense are developed by year of assertion, which "
    "adds no new claims. Claims not yet asserted are costed at the selected severity, trended "
    "back to their hybrid year. The basic limit caps each claim's indemnity, and no aggregate "
    "limit is applied.",
    factors.TOPIC: "A step factor is the share of an occurrence year that has attached. A tail "
    "factor adds up the shares not attached, with severity trend and the interest that its "
    "exhibit shows. Tail premium is not part of the overall change.",
    indication.TOPIC: "The trended base pure premium is loaded for free tails and for variable "
    "expense and profit, to give the base rate. Fixed expense is charged as an expense constant. "
    "The change is that of the average premium of the insureds in force.",
}
_TREND = (
    "Exponential trends are fitted by hybrid year to the pure premium and the severities. The pure "
    "premium is trended at {} a year, from the middle of each hybrid year to the average date on "
    "which claims will attach under the proposed rates."
)
_WEIGHTING = (
    "Credibility is indicated by the square root of the asserted claims over the standard for full "
    "credibility, and is 1 at most. The experience's weight is {}, and the complement, the {} "
    "of ${}, has the rest."
)


def opening(spec: ClaimsMadeSpec, rates: indication.Rates) -> Contribution:
    """The summary's first sentence."""
    what = f"{spec.line.replace('_', ' ')} rates"
    if rates.change:
        return rates.change.sentence(spec, what)
    sentence = (
        f"This filing proposes {what} ({STATES[spec.state].name}) with an average premium of "
        + quoting(
            "${}, for policies effective on or after {}.",
            rates.premium.selected,
            spec.effective_date,
        )
    )
    return Contribution(sentences=[sentence])


def describe_methods(pricing: indication.Pricing) -> Mapping[str, str]:
    methods = _METHODS | {"Trend": quoting(_TREND, pricing.pure_premium.trend.selected)}
    if weighting := pricing.weighting:
        noun = "trended present premium" if weighting.of_indication else "group's pure premium"
        text = quoting(_WEIGHTING, weighting.credibility, noun, weighting.complement)
        methods["Credibility"] = text
    return {**methods, **pricing.indication.expenses.contribution.methods}
