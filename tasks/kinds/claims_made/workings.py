"""A claims-made filing from its data to its rates."""

from dataclasses import dataclass

from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.worksheet import Input
from tasks.kinds.claims_made.acceleration import Acceleration, check_timing, measure_acceleration
from tasks.kinds.claims_made.assignment import Assignment, assign_claims
from tasks.kinds.claims_made.book import ClaimsMadeBook, ClaimsMadeContext
from tasks.kinds.claims_made.credibility import weigh
from tasks.kinds.claims_made.development import LossLayer
from tasks.kinds.claims_made.factors import StepAndTailFactors, step_and_tail_factors
from tasks.kinds.claims_made.frequency import Occurrences, expected_occurrences
from tasks.kinds.claims_made.indication import (
    ClaimsMadeIndication,
    CurrentPremium,
    Rates,
    current_premium,
    indicate_premium,
    propose_rates,
)
from tasks.kinds.claims_made.lag import Assertions, study_assertions
from tasks.kinds.claims_made.losses import HybridLosses, hybrid_losses
from tasks.kinds.claims_made.pattern import HybridPattern, hybrid_pattern
from tasks.kinds.claims_made.pure_premium import PurePremium, project_pure_premium
from tasks.kinds.claims_made.relativities import AverageFactors, average_factors
from tasks.methods.credibility.sheet import CredibilityWeighting


@dataclass(frozen=True)
class Counts:
    """The claims of every year, and where they attach."""

    book: ClaimsMadeBook
    assertions: Assertions
    acceleration: Acceleration
    pattern: HybridPattern
    occurrences: Occurrences
    assignment: Assignment


@dataclass(frozen=True)
class Pricing:
    losses: HybridLosses
    pure_premium: PurePremium
    factors: StepAndTailFactors
    averages: AverageFactors
    current: CurrentPremium | None
    weighting: CredibilityWeighting | None
    indication: ClaimsMadeIndication
    rates: Rates


def count_claims(context: ClaimsMadeContext, book: ClaimsMadeBook) -> Counts:
    papers = context.papers
    assertions = study_assertions(papers, context.spec.lag, book.run, book.first_year)
    acceleration = measure_acceleration(papers, assertions.asserted, book.run, book.first_year)
    timing = context.spec.incidents_reported
    pattern = hybrid_pattern(papers, assertions.asserted, acceleration.selected, timing)
    check_timing(papers, pattern, book.run, book.first_year)
    occurrences = expected_occurrences(papers, book, pattern)
    assignment = assign_claims(papers, pattern, occurrences.exposure, occurrences.claims)
    return Counts(book, assertions, acceleration, pattern, occurrences, assignment)


def price(context: ClaimsMadeContext, counts: Counts, *, with_exhibits: bool) -> Pricing:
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
