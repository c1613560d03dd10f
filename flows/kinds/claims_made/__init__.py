"""A claims-made filing with incident reporting, such as medical professional liability."""

from collections.abc import Mapping
from datetime import date

from flows.kinds import overhead
from flows.kinds.claims_made import drivers, next_year
from flows.kinds.claims_made.steps import count_claims, price
from flows.kinds.kind import Draft, FilingKind
from flows.steps import StepRunner
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.names import caption
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import Cell
from tasks.core.context import PastFiling
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.review import review_questions
from tasks.kinds.claims_made.answers import three_answers
from tasks.kinds.claims_made.book import ClaimsMadeContext, open_book
from tasks.kinds.claims_made.development import LossLayer
from tasks.kinds.claims_made.edits import questions_on
from tasks.kinds.claims_made.exhibits import (
    answers_contribution,
    rates_contribution,
    support_contribution,
)
from tasks.kinds.claims_made.impact import rate_impact
from tasks.kinds.claims_made.losses import hybrid_losses
from tasks.kinds.claims_made.memorandum import opening
from tasks.kinds.claims_made.simulation import simulate_answers
from tasks.kinds.claims_made.uncertainty import sources_of_error
from tasks.methods.onlevel.last_approval import question_unless_approved
from tasks.methods.uncertainty.step import range_on_indication


class ClaimsMadeKind(FilingKind[ClaimsMadeSpec]):
    datasets = drivers.DATASETS
    experience = drivers.EXPERIENCE
    drivers = drivers.DRIVERS
    dated = ("credibility.value",)
    template: Mapping[str, object] = {
        "experience.basic_limit": 500_000,
        "free_tail.load": 0.05,
        "free_tail.reason": "",
        **overhead.TEMPLATE,
    }

    def title(self, spec: ClaimsMadeSpec) -> str:
        return f"{caption(spec.line)} claims-made rate filing"

    def indicate(self, context: ClaimsMadeContext) -> Cell:
        counts = count_claims(context, open_book(context))
        return price(context, counts, with_exhibits=False).rates.headline.indicated

    def draft(self, context: ClaimsMadeContext, step: StepRunner) -> Draft:
        spec, papers = context.spec, context.papers
        book = step("open loss runs", lambda: open_book(context))
        counts = step("assign claims", lambda: count_claims(context, book))
        pricing = step("indicate rates", lambda: price(context, counts, with_exhibits=True))
        total = step(
            "develop total limits",
            lambda: hybrid_losses(context, book, counts.assignment, LossLayer("total")),
        )
        answers = three_answers(papers, counts.assignment, total, book.run.claims)
        simulated = step("simulate claims", lambda: simulate_answers(context, counts, total))
        questions = questions_on(counts, pricing, context.data[CLAIMS_MADE_INSUREDS])
        disclose_unchanged(context, self.dated)
        if current := spec.current:
            question_unless_approved(
                context,
                "current.base_rate",
                current.base_rate,
                "rates.base_rate",
                CLAIMS_MADE_INSUREDS,
            )

        rates, sources = pricing.rates, sources_of_error(book, pricing)
        indicated = rates.headline.indicated
        spread = step(
            "draw range",
            lambda: range_on_indication(papers, spec.range, indicated, sources, seed=spec.seed),
        )
        return Draft(
            change=rates.change,
            rate=rates.premium,
            summary=[indicated.line.sheet],
            contributions=[
                opening(spec, rates),
                rates_contribution(spec, pricing),
                spread,
                answers_contribution(counts, answers),
                support_contribution(counts, pricing, total),
                pricing.indication.profit.contribution,
                rate_impact(context, pricing),
                simulated,
                review_questions(context, questions),
            ],
        )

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
