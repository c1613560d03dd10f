"""An insurer's own rate filing, for any line of business."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from flows.attribution.compared_run import ComparedRun
from flows.attribution.mixed_run import MixedRun
from flows.kinds import overhead
from flows.kinds.company import drivers, next_year
from flows.kinds.company.steps import CompanyRates, calculate_rates
from flows.kinds.kind import Draft, FilingKind
from flows.steps import InProcess, StepRunner
from schemas.names import caption
from schemas.spec.company import CompanySpec
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.proposal import Proposal
from tasks.core.questions import DataQuestion, review_questions
from tasks.kinds.company.catastrophes import check_catastrophes
from tasks.kinds.company.combined import CombinedIndication, HeadlineCells
from tasks.kinds.company.coverage import disclose_together
from tasks.kinds.company.edits import questions_on
from tasks.kinds.company.exhibits import appendices, describe_indications
from tasks.kinds.company.last_filing import check_premium_is_restated, last_overall_change
from tasks.kinds.company.step import check_nothing_is_idle
from tasks.kinds.company.uncertainty import estimate_paths, hindsight, sources_of_error
from tasks.methods.uncertainty.step import range_on_indication

_ONE_BASE_RATE = (
    "The rate pages have one base rate for all the coverages, which takes their combined change. "
    "They do not give each coverage its own proposed change."
)
_OF_A_MODEL_RUN = ("pure_premium", "loss_ratio", "exposures", "premium", "trend_factor")


@dataclass(frozen=True, kw_only=True)
class CompanyDraft(Draft):
    rates: CompanyRates


class CompanyKind(FilingKind[CompanySpec]):
    experience = drivers.EXPERIENCE
    datasets = tuple(each for driver in (experience, *drivers.DRIVERS) for each in driver.datasets)
    drivers = drivers.DRIVERS
    dated = (
        *(f"catastrophe.*modelled.{key}" for key in _OF_A_MODEL_RUN),
        "catastrophe.*reinsurance.*",
        "credibility.*value",
        "credibility.*present_pure_premium",
    )
    template: Mapping[str, object] = {"line": "auto", **overhead.TEMPLATE}

    def title(self, spec: CompanySpec) -> str:
        return f"{caption(spec.line)} rate filing"

    def indicate(self, context: Context[CompanySpec]) -> Cell:
        return calculate_rates(
            context, InProcess(), with_exhibits=False
        ).combined.headline.indicated

    def draft(self, context: Context[CompanySpec], step: StepRunner) -> CompanyDraft:
        spec, rates = context.spec, calculate_rates(context, step, with_exhibits=True)
        combined, workings = rates.combined, [each.costs.workings for each in rates.indications]
        coverages = [each.coverage for each in workings]
        check_nothing_is_idle(spec, coverages)
        check_catastrophes(spec, coverages)
        for each in workings:
            check_premium_is_restated(each)
        disclose_unchanged(context, self.dated)
        questions = [d for each in workings for d in questions_on(each.coverage, each.years)]
        disclose_together(context.papers, coverages)
        classes = step("plan classes", lambda: _plan_classes(context, combined, questions))
        if spec.class_plan and len(coverages) > 1:
            context.papers.disclose("Class plan", _ONE_BASE_RATE)
        quality = step("audit data", lambda: review_questions(context, questions))
        sources, indicated = sources_of_error(rates.indications), combined.headline.indicated
        found = step(
            "simulate the range",
            lambda: range_on_indication(
                context.papers, spec.range, indicated, sources, seed=spec.seed
            ),
        )
        return CompanyDraft(
            change=_proposal(combined.change),
            rate=_proposal(combined.rate),
            summary=combined.sheets,
            contributions=[
                describe_indications(spec, rates.indications, combined),
                found,
                appendices(spec, rates.indications, rates.future),
                rates.expenses.contribution,
                rates.profit.contribution,
                classes,
                *step("look back", lambda: hindsight(workings)),
                *(path for each in workings for path in estimate_paths(each)),
                quality,
            ],
            rates=rates,
        )

    def change_experience(
        self,
        mixed: MixedRun[CompanySpec],
        first: ComparedRun[CompanySpec],
        second: ComparedRun[CompanySpec],
    ) -> None:
        drivers.change_experience(mixed, first, second)

    def next_spec(
        self, spec: CompanySpec, filed: PastFiling[CompanySpec], approved: ApprovedChange | None
    ) -> CompanySpec:
        return next_year.next_spec(spec, filed, approved)

    def with_approvals(
        self, spec: CompanySpec, approved: Mapping[date, ApprovedChange]
    ) -> CompanySpec:
        return next_year.with_approvals(spec, approved)


def _proposal(figures: HeadlineCells | None) -> Proposal | None:
    return Proposal(figures.indicated, figures.selected) if figures else None


def _plan_classes(
    context: Context[CompanySpec], combined: CombinedIndication, questions: list[DataQuestion]
) -> Contribution:
    """Adds its own questions to the filing's, so that they are reviewed together."""
    if (section := context.spec.class_plan) is None:
        return Contribution()
    from tasks.kinds.class_plan.base_rate import AverageRate  # slow to import
    from tasks.kinds.class_plan.last_filing import questions_on_current_plan
    from tasks.kinds.class_plan.planning import plan_classes

    proposed = combined.headline.selected
    target = proposed if combined.change else AverageRate(proposed)
    result = plan_classes(context.papers, context.spec, section, context.data, target)
    questions += result.questions
    current = result.base_rate.line.sheet.lines.get("current")
    base_rate = current[""].value if current else None
    questions += questions_on_current_plan(context, base_rate, last_overall_change(context))
    return result.contribution


KIND = CompanyKind()
