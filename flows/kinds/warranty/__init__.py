"""An extended warranty filing: rates and reserves, with miles as the exposure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from flows.kinds import overhead, stories
from flows.kinds.kind import FilingKind, Indicated
from flows.kinds.warranty import next_year
from flows.kinds.warranty.drivers import DRIVERS, EXPERIENCE
from flows.kinds.warranty.steps import calculate_rate
from schemas.datasets.warranty import DATASETS
from schemas.findings import Severity
from schemas.spec.levels import ApprovedChange
from schemas.spec.warranty import WarrantySpec
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.review import review_questions
from tasks.kinds.loss_cost_rates.overhead import DATASETS as OVERHEAD_DATASETS
from tasks.kinds.warranty.analysis import read_book
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.exhibits import describe_filing
from tasks.kinds.warranty.indication import WarrantyIndication


@dataclass(frozen=True, kw_only=True)
class IndicatedForWarranty(Indicated):
    book: WarrantyBook
    indication: WarrantyIndication
    review: Contribution


class WarrantyKind(FilingKind[WarrantySpec, IndicatedForWarranty, None]):
    datasets = (*DATASETS, *OVERHEAD_DATASETS)
    experience = EXPERIENCE
    drivers = DRIVERS
    story = stories.WARRANTY
    dated = ("select.cost_per_mile.base",)
    template: Mapping[str, object] = {"variables.column": "condition", **overhead.TEMPLATE}

    def title(self, spec: WarrantySpec) -> str:
        return "Extended warranty rate filing"

    def indicate(self, context: Context[WarrantySpec]) -> Cell:
        book = read_book(context)
        errors = [question for question in book.questions if question.severity is Severity.ERROR]
        if errors:
            review_questions(context, errors)
        return calculate_rate(context, book, with_exhibits=False).change.indicated

    def work_out(
        self, context: Context[WarrantySpec], *, with_exhibits: bool
    ) -> IndicatedForWarranty:
        book = read_book(context)
        review = review_questions(context, book.questions)
        indication = calculate_rate(context, book, with_exhibits=with_exhibits)
        disclose_unchanged(context, self.dated)
        return IndicatedForWarranty(
            change=indication.change,
            rate=indication.rate,
            summary=[indication.change.indicated.line.sheet],
            findings=review.findings,
            book=book,
            indication=indication,
            review=review,
        )

    def price(self, context: Context[WarrantySpec], found: IndicatedForWarranty) -> None:
        """The rate is the indication's own."""

    def describe(
        self, context: Context[WarrantySpec], found: IndicatedForWarranty, priced: None
    ) -> Sequence[Contribution | None]:
        return [*describe_filing(context, found.book, found.indication), found.review]

    def next_spec(
        self, spec: WarrantySpec, filed: PastFiling[WarrantySpec], approved: ApprovedChange | None
    ) -> WarrantySpec:
        return next_year.next_spec(spec, filed, approved)

    def with_approvals(
        self, spec: WarrantySpec, approved: Mapping[date, ApprovedChange]
    ) -> WarrantySpec:
        return next_year.with_approvals(spec, approved)


KIND = WarrantyKind()
