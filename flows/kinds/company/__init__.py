"""An insurer's own rate filing, for any line of business."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from flows.attribution.compared_run import ComparedRun
from flows.attribution.mixed_run import MixedRun
from flows.kinds import overhead, stories
from flows.kinds.company import drivers, next_year
from flows.kinds.company.steps import CompanyRates, calculate_rates
from flows.kinds.kind import DEVELOPMENT_TEMPLATE, FilingKind, Indicated
from schemas.derived import DataRequest
from schemas.names import caption
from schemas.spec.company import CompanySpec
from schemas.spec.levels import ApprovedChange
from schemas.state_data import OtherStatesRequest
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.derived import disclose_derivations
from tasks.core.questions import DataQuestion
from tasks.core.review import review_questions, reviewed
from tasks.kinds.company.catastrophes import check_catastrophes
from tasks.kinds.company.class_plan import plan_line_classes
from tasks.kinds.company.countrywide import other_states
from tasks.kinds.company.countrywide_checks import check_countrywide
from tasks.kinds.company.coverage import check_nothing_is_idle, disclose_together
from tasks.kinds.company.current_level import check_current_level, check_manual
from tasks.kinds.company.data_request import company_request
from tasks.kinds.company.edits import questions_on
from tasks.kinds.company.last_filing import last_revision, question_replaced_approvals
from tasks.kinds.company.missing_parts import refuse_missing_parts
from tasks.kinds.company.pooled import peers_request
from tasks.kinds.company.reconciliation import (
    questions_on_first_year,
    questions_on_totals,
    reconciliation_exhibit,
)
from tasks.kinds.company.set_apart import review_catastrophes, set_apart_exhibit
from tasks.kinds.company.typed_ratios import question_typed_ratios

_OF_A_MODEL_RUN = ("pure_premium", "loss_ratio", "exposures", "premium", "trend_factor")


@dataclass(frozen=True, kw_only=True)
class IndicatedForCompany(Indicated):
    rates: CompanyRates
    questions: Sequence[DataQuestion]


class PricedForCompany(NamedTuple):
    on_manual: Sequence[Contribution | None]
    classes: Contribution
    quality: Contribution
    """The review of all the filing's questions, with the class plan's."""


class CompanyKind(FilingKind[CompanySpec, IndicatedForCompany, PricedForCompany]):
    experience = drivers.EXPERIENCE
    datasets = tuple(data for driver in (experience, *drivers.DRIVERS) for data in driver.datasets)
    drivers = drivers.DRIVERS
    story = stories.COMPANY
    rolls_by_quarter = True
    dated = (
        *(f"catastrophe.*modelled.{key}" for key in _OF_A_MODEL_RUN),
        "catastrophe.*reinsurance.*",
        "credibility.*value",
        "credibility.*present_pure_premium",
        "select.catastrophe.*load",
    )
    template: Mapping[str, object] = {"line": "auto", **DEVELOPMENT_TEMPLATE, **overhead.TEMPLATE}

    def title(self, spec: CompanySpec) -> str:
        return f"{caption(spec.line)} rate filing"

    def data_request(self, spec: CompanySpec) -> DataRequest:
        return company_request(spec)

    def other_states(self, spec: CompanySpec) -> OtherStatesRequest | None:
        return OtherStatesRequest.joined([other_states(spec), peers_request(spec)])

    def indicate(self, context: Context[CompanySpec]) -> Cell:
        rates = calculate_rates(context, with_exhibits=False)
        return rates.combined.headline.indicated

    def work_out(
        self, context: Context[CompanySpec], *, with_exhibits: bool
    ) -> IndicatedForCompany:
        if context.spec.countrywide is None:  # which may stand in for what is missing
            refuse_missing_parts(context)
        spec, rates = context.spec, calculate_rates(context, with_exhibits=with_exhibits)
        workings = [indication.costs.workings for indication in rates.indications]
        coverages = [work.coverage for work in workings]
        check_nothing_is_idle(spec, coverages)
        check_countrywide(context, coverages)
        check_catastrophes(spec, coverages)
        for indication in rates.indications:
            check_current_level(indication)
            question_typed_ratios(indication, rates.expenses)
        question_replaced_approvals(rates.indications)
        disclose_unchanged(context, self.dated)
        questions = [q for work in workings for q in questions_on(work.coverage, work.years)]
        questions += [*disclose_derivations(context), *questions_on_totals(context)]
        for work in workings if context.data.derivations else ():
            questions += review_catastrophes(work.coverage)
            questions += questions_on_first_year(work.coverage, work.years)
        disclose_together(context.papers, coverages)
        return IndicatedForCompany(
            change=rates.combined.change,
            rate=rates.combined.rate,
            summary=rates.combined.sheets,
            findings=reviewed(context, questions),
            rates=rates,
            questions=questions,
        )

    def price(self, context: Context[CompanySpec], found: IndicatedForCompany) -> PricedForCompany:
        rates, questions = found.rates, list(found.questions)
        on_manual = check_manual(context, rates.indications)
        classes = plan_line_classes(context, rates.combined, questions, rates.indications)
        return PricedForCompany(on_manual, classes, review_questions(context, questions))

    def describe(
        self, context: Context[CompanySpec], found: IndicatedForCompany, priced: PricedForCompany
    ) -> Sequence[Contribution | None]:
        # Imported here, since an indication alone needs none of them.
        from tasks.kinds.company.exhibits import appendices, describe_indications, expense_exhibits
        from tasks.kinds.company.uncertainty import estimate_paths, hindsight, sources_of_error
        from tasks.kinds.company.whose_data import with_whose_data
        from tasks.methods.uncertainty.step import range_on_indication

        spec, rates = context.spec, found.rates
        workings = [indication.costs.workings for indication in rates.indications]
        sources, indicated = sources_of_error(rates.indications), found.headline.indicated
        spread = range_on_indication(context.papers, spec.range, indicated, sources, seed=spec.seed)
        on_the_data = [
            appendices(spec, rates.indications, rates.future),
            set_apart_exhibit([work.coverage for work in workings]),
            reconciliation_exhibit(context),
            expense_exhibits(rates.expenses.contribution, rates.indications),
        ]
        return [
            describe_indications(spec, rates.indications, rates.combined),
            spread,
            *(with_whose_data(spec, part) for part in on_the_data if part),
            rates.profit.contribution,
            *priced.on_manual,
            priced.classes,
            last_revision(rates.indications),
            *hindsight(workings),
            *(path for work in workings for path in estimate_paths(work)),
            priced.quality,
        ]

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

    def with_later_approval(
        self, spec: CompanySpec, filed: PastFiling[CompanySpec], approved: ApprovedChange
    ) -> CompanySpec:
        return next_year.with_later_approval(spec, filed, approved)


KIND = CompanyKind()
