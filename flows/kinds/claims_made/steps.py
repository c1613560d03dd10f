"""The order of the steps that find a claims-made filing's rates."""

from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.worksheet import Input
from tasks.core.steps import step
from tasks.kinds.claims_made.acceleration import Acceleration, check_timing, measure_acceleration
from tasks.kinds.claims_made.assignment import Counts, assign_claims
from tasks.kinds.claims_made.book import ClaimsMadeBook, ClaimsMadeContext
from tasks.kinds.claims_made.credibility import weigh
from tasks.kinds.claims_made.development import LossLayer
from tasks.kinds.claims_made.factors import step_and_tail_factors
from tasks.kinds.claims_made.frequency import expected_occurrences
from tasks.kinds.claims_made.indication import (
    Pricing,
    current_premium,
    indicate_premium,
    propose_rates,
)
from tasks.kinds.claims_made.lag import Assertions, study_assertions
from tasks.kinds.claims_made.losses import hybrid_losses
from tasks.kinds.claims_made.pattern import HybridPattern, hybrid_pattern
from tasks.kinds.claims_made.pure_premium import project_pure_premium
from tasks.kinds.claims_made.relativities import average_factors


@step
def count_claims(context: ClaimsMadeContext, book: ClaimsMadeBook) -> Counts:
    papers = context.papers
    assertions, acceleration, pattern = _find_pattern(context, book)
    occurrences = expected_occurrences(papers, book, pattern)
    assignment = assign_claims(papers, pattern, occurrences.exposure, occurrences.claims)
    return Counts(book, assertions, acceleration, pattern, occurrences, assignment)


@step
def _find_pattern(
    context: ClaimsMadeContext, book: ClaimsMadeBook
) -> tuple[Assertions, Acceleration, HybridPattern]:
    papers = context.papers
    assertions = study_assertions(papers, context.spec.lag, book.run, book.first_year)
    acceleration = measure_acceleration(papers, assertions.asserted, book.run, book.first_year)
    timing = context.spec.incidents_reported
    pattern = hybrid_pattern(papers, assertions.asserted, acceleration.selected, timing)
    check_timing(papers, pattern, book.run, book.first_year)
    return assertions, acceleration, pattern


def price_base_class(context: ClaimsMadeContext, counts: Counts, *, with_exhibits: bool) -> Pricing:
    """Price the base class. `with_exhibits` adds the profit tables, and moves no figure."""
    spec, papers, book = context.spec, context.papers, counts.book
    limits = LossLayer("basic", spec.experience.basic_limit)
    losses = hybrid_losses(context, book, counts.assignment, limits)
    pure_premium = project_pure_premium(context, book, counts.assignment, losses)
    interest = Input.spec(spec.factors.tail_interest, "factors.tail_interest")
    factors = step_and_tail_factors(
        papers, counts.pattern, spec.mature_year, losses.cost.trend, interest
    )
    steps = spec.current.step_factors if spec.current else ()
    averages = average_factors(papers, context.data[CLAIMS_MADE_INSUREDS], steps, factors)
    current = current_premium(context, averages)
    premium = current.average if current else None
    weighting = weigh(context, losses.claims, book.experience, pure_premium, premium)
    indication = indicate_premium(
        context, pure_premium, averages, current, weighting, with_exhibits=with_exhibits
    )
    rates = propose_rates(context, indication, averages, current)
    return Pricing(losses, pure_premium, factors, averages, current, weighting, indication, rates)
