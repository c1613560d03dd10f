"""A claims-made filing with incident reporting, such as medical professional liability."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from flows.kinds import overhead, stories
from flows.kinds.claims_made import drivers, next_year
from flows.kinds.claims_made.steps import count_claims, price_base_class
from flows.kinds.kind import DEVELOPMENT_TEMPLATE, FilingKind, Indicated
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.names import caption
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.spec.levels import ApprovedChange
from schemas.spec.ultimates import UltimateMethod
from schemas.state_data import OtherStatesRequest
from schemas.worksheet import Cell
from tasks.core.context import PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.questions import DataQuestion
from tasks.core.review import review_questions, reviewed
from tasks.kinds.claims_made.answers import three_answers
from tasks.kinds.claims_made.assignment import Counts
from tasks.kinds.claims_made.book import ClaimsMadeContext, open_book
from tasks.kinds.claims_made.development import LossLayer
from tasks.kinds.claims_made.edits import questions_on
from tasks.kinds.claims_made.exhibits import (
    answers_contribution,
    rates_contribution,
    support_contribution,
)
from tasks.kinds.claims_made.impact import rate_impact
from tasks.kinds.claims_made.indication import Pricing
from tasks.kinds.claims_made.losses import HybridLosses, hybrid_losses
from tasks.kinds.claims_made.memorandum import opening
from tasks.kinds.claims_made.simulation import simulate_answers
from tasks.kinds.claims_made.uncertainty import sources_of_error
from tasks.methods.development.pooled.peer_triangles import states_wanted
from tasks.methods.onlevel.last_approval import question_unless_approved
from tasks.methods.uncertainty.step import range_on_indication


@dataclass(frozen=True, kw_only=True)
class IndicatedForClaimsMade(Indicated):
    counts: Counts
    pricing: Pricing
    questions: Sequence[DataQuestion]


class PricedForClaimsMade(NamedTuple):
    total: HybridLosses
    """At total limits, which the reserve needs and the rates do not."""
    answers: Contribution
    impact: Contribution | None


class ClaimsMadeKind(FilingKind[ClaimsMadeSpec, IndicatedForClaimsMade, PricedForClaimsMade]):
    datasets = drivers.DATASETS
    experience = drivers.EXPERIENCE
    drivers = drivers.DRIVERS
    story = stories.CLAIMS_MADE
    dated = ("credibility.value",)
    template: Mapping[str, object] = {
        "experience.basic_limit": 500_000,
        "free_tail.load": 0.05,
        "free_tail.reason": "",
        **DEVELOPMENT_TEMPLATE,
        **overhead.TEMPLATE,
    }

    def title(self, spec: ClaimsMadeSpec) -> str:
        return f"{caption(spec.line)} claims-made rate filing"

    def other_states(self, spec: ClaimsMadeSpec) -> OtherStatesRequest | None:
        settings = spec.development
        is_pooled = UltimateMethod.POOLED in settings.every_method and not settings.given
        return states_wanted(settings.ultimates, LIABILITY_CLAIMS.name) if is_pooled else None

    def indicate(self, context: ClaimsMadeContext) -> Cell:
        counts = count_claims(context, open_book(context))
        return price_base_class(context, counts, with_exhibits=False).rates.headline.indicated

    def work_out(
        self, context: ClaimsMadeContext, *, with_exhibits: bool
    ) -> IndicatedForClaimsMade:
        counts = count_claims(context, open_book(context))
        pricing = price_base_class(context, counts, with_exhibits=with_exhibits)
        questions = questions_on(counts, pricing, context.data[CLAIMS_MADE_INSUREDS])
        disclose_unchanged(context, self.dated)
        if current := context.spec.current:
            question_unless_approved(
                context,
                "current.base_rate",
                current.base_rate,
                "rates.base_rate",
                CLAIMS_MADE_INSUREDS,
            )
        return IndicatedForClaimsMade(
            change=pricing.rates.change,
            rate=pricing.rates.premium,
            summary=[pricing.rates.headline.indicated.line.sheet],
            findings=reviewed(context, questions),
            counts=counts,
            pricing=pricing,
            questions=questions,
        )

    def price(
        self, context: ClaimsMadeContext, found: IndicatedForClaimsMade
    ) -> PricedForClaimsMade:
        counts, book = found.counts, found.counts.book
        total = hybrid_losses(context, book, counts.assignment, LossLayer("total"))
        answers = three_answers(context.papers, counts.assignment, total, book.run.claims)
        impact = rate_impact(context, found.pricing)
        return PricedForClaimsMade(total, answers_contribution(counts, answers), impact)

    def describe(
        self, context: ClaimsMadeContext, found: IndicatedForClaimsMade, priced: PricedForClaimsMade
    ) -> Sequence[Contribution | None]:
        spec, papers = context.spec, context.papers
        counts, pricing, book = found.counts, found.pricing, found.counts.book
        simulated = simulate_answers(context, counts, priced.total)
        sources, indicated = sources_of_error(book, pricing), found.headline.indicated
        spread = range_on_indication(papers, spec.range, indicated, sources, seed=spec.seed)
        return [
            opening(spec, pricing.rates),
            rates_contribution(spec, pricing),
            spread,
            priced.answers,
            support_contribution(counts, pricing, priced.total),
            pricing.indication.profit.contribution,
            priced.impact,
            simulated,
            review_questions(context, found.questions),
        ]

    def next_spec(
        self,
        spec: ClaimsMadeSpec,
        filed: PastFiling[ClaimsMadeSpec],
        approved: ApprovedChange | None,
    ) -> ClaimsMadeSpec:
        return next_year.next_spec(spec, filed, approved)

    def with_approvals(
        self, spec: ClaimsMadeSpec, approved: Mapping[date, ApprovedChange]
    ) -> ClaimsMadeSpec:
        return next_year.with_approvals(super().with_approvals(spec, approved), approved)


KIND = ClaimsMadeKind()
