"""A claims-made filing with incident reporting, such as medical professional liability."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from flows.kinds import overhead
from flows.kinds.kind import Draft, FilingKind
from flows.steps import StepRunner
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.company import UNALLOCATED_EXPENSES, UNDERWRITING_EXPENSES
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.datasets.risk import LOSS_SCENARIOS
from schemas.names import caption
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.spec.levels import ApprovedChange
from schemas.states import STATES
from schemas.worksheet import Cell
from tasks.core.context import PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.proposal import Proposal
from tasks.core.questions import review_questions
from tasks.kinds.claims_made import next_year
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
from tasks.kinds.claims_made.simulation import simulate_answers
from tasks.kinds.claims_made.uncertainty import sources_of_error
from tasks.kinds.claims_made.workings import count_claims, price
from tasks.methods.uncertainty.step import range_on_indication


class ClaimsMadeKind(FilingKind[ClaimsMadeSpec]):
    datasets = (
        LIABILITY_CLAIMS,
        LIABILITY_EXPOSURES,
        CLAIMS_MADE_INSUREDS,
        UNALLOCATED_EXPENSES,
        UNDERWRITING_EXPENSES,
        LOSS_SCENARIOS,
    )
    experience = replace(
        NEW_EXPERIENCE,
        settings=("valuation", "experience"),
        datasets=(LIABILITY_CLAIMS, LIABILITY_EXPOSURES),
    )
    drivers = (
        Driver("reporting", "Lag and acceleration", ("lag", "incidents_reported")),
        Driver("development", "Development", ("development",)),
        Driver("trend", "Trend", ("effective_date", "rate_period_months")),
        Driver("adjustment_expense", "Adjustment expense", datasets=(UNALLOCATED_EXPENSES,)),
        Driver("free_tail", "Free tails", ("free_tail",)),
        *overhead.DRIVERS,
        Driver("insureds", "Insureds in force", datasets=(CLAIMS_MADE_INSUREDS,)),
        Driver("rates", "Current rates and step factors", ("current", "factors")),
        Driver("credibility", "Credibility", ("credibility",)),
    )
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
        rates = price(context, count_claims(context, open_book(context)), with_exhibits=False).rates
        return (rates.change or rates.premium)[0]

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

        rate = Proposal(*pricing.rates.premium)
        change = Proposal(*pricing.rates.change) if pricing.rates.change else None
        indicated, sources = (change or rate).indicated, sources_of_error(book, pricing)
        spread = step(
            "draw range",
            lambda: range_on_indication(papers, spec.range, indicated, sources, seed=spec.seed),
        )
        return Draft(
            change=change,
            rate=rate,
            summary=[indicated.line.sheet],
            contributions=[
                _opening(spec, change, rate),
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
        return next_year.with_approvals(spec, approved)


def _opening(spec: ClaimsMadeSpec, change: Proposal | None, rate: Proposal) -> Contribution:
    what = f"{spec.line.replace('_', ' ')} rates"
    if change:
        return change.sentence(spec, what)
    sentence = (
        f"This filing proposes {what} ({STATES[spec.state].name}) with an average premium of "
        f"${rate.selected.text}, for policies effective on or after {spec.effective_date}."
    )
    return Contribution(sentences=[sentence])


KIND = ClaimsMadeKind()
