"""A class plan filed on its own, at an overall level that the spec gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flows.kinds import stories
from flows.kinds.class_plan import next_year
from flows.kinds.class_plan.drivers import DRIVERS, EXPERIENCE
from flows.kinds.kind import FilingKind, Indicated
from schemas.datasets.policies import DATASETS
from schemas.datasets.transactions import EXTRACTS
from schemas.derived import DataRequest, PolicyRequest
from schemas.names import caption
from schemas.spec.class_plan import ClassPlanSpec
from schemas.spec.levels import ApprovedChange
from schemas.spec.transactions import CompanyTransactions
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.derived import disclose_derivations
from tasks.core.review import review_questions
from tasks.kinds.class_plan.as_charged import rerated_against_charged
from tasks.kinds.class_plan.indication import (
    WHY_NO_RANGE,
    OverallLevel,
    overall_level,
    revise_at_level,
)
from tasks.kinds.class_plan.last_filing import questions_on_current_plan, review_base_rates
from tasks.kinds.class_plan.planning import ClassPlanResult, plan_book
from tasks.methods.onlevel.last_approval import last_approved
from tasks.methods.uncertainty.step import no_range

_Priced: TypeAlias = ClassPlanResult | Contribution
"""The second is a revised rate manual's."""


@dataclass(frozen=True, kw_only=True)
class IndicatedForPlan(Indicated):
    level: OverallLevel
    review: Contribution
    on_manual: Sequence[Contribution | None]


class ClassPlanKind(FilingKind[ClassPlanSpec, IndicatedForPlan, _Priced]):
    datasets = (*DATASETS, *EXTRACTS)
    experience = EXPERIENCE
    drivers = DRIVERS
    story = stories.CLASS_PLAN
    template: Mapping[str, object] = {
        "line": "auto",
        "overall.change": 0.0,
        "overall.reason": next_year.NO_CHANGE,
        "class_plan.variables.territory.use": "rate",
        "class_plan.variables.territory.priced_as": "territory",
        "class_plan.credibility.weight_models": True,
    }

    def title(self, spec: ClassPlanSpec) -> str:
        return f"{caption(spec.line)} class plan filing"

    def data_request(self, spec: ClassPlanSpec) -> DataRequest:
        settings, plan = CompanyTransactions(**dict(spec.transactions)), spec.class_plan
        policies = PolicyRequest(plan.columns, plan.years)
        return DataRequest(settings, spec.policy_term_months, policies=policies)

    def indicate(self, context: Context[ClassPlanSpec]) -> Cell:
        return overall_level(context).headline.indicated

    def work_out(self, context: Context[ClassPlanSpec], *, with_exhibits: bool) -> IndicatedForPlan:
        level = overall_level(context)
        base_rate = level.book.current.base_rate.value if level.book.current else None
        on_plan = questions_on_current_plan(context, base_rate, last_approved(context))
        on_extracts = disclose_derivations(context)
        review = review_questions(context, [*level.book.questions, *on_plan, *on_extracts])
        return IndicatedForPlan(
            change=level.change,
            rate=level.rate,
            summary=[level.sheet],
            findings=review.findings,
            level=level,
            review=review,
            on_manual=[
                rerated_against_charged(context),
                review_base_rates(context, context.spec.class_plan, {"": last_approved(context)}),
            ],
        )

    def price(self, context: Context[ClassPlanSpec], found: IndicatedForPlan) -> _Priced:
        spec, level = context.spec, found.level
        if level.book.manual:
            return revise_at_level(context, level)
        return plan_book(
            context.papers,
            spec,
            spec.class_plan,
            context.data,
            level.book,
            level.experience,
            level.target,
        )

    def describe(
        self, context: Context[ClassPlanSpec], found: IndicatedForPlan, priced: _Priced
    ) -> Sequence[Contribution | None]:
        opening = found.level.sentence(context.spec)
        rates = priced if isinstance(priced, Contribution) else priced.contribution
        return [opening, rates, *found.on_manual, no_range(WHY_NO_RANGE), found.review]

    def next_spec(
        self, spec: ClassPlanSpec, filed: PastFiling[ClassPlanSpec], approved: ApprovedChange | None
    ) -> ClassPlanSpec:
        return next_year.next_spec(spec)


KIND = ClassPlanKind()
