"""An extended warranty filing: rates and reserves, with miles as the exposure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from flows.kinds import overhead
from flows.kinds.kind import Draft, FilingKind
from flows.steps import InProcess, StepRunner
from schemas.datasets import Dataset
from schemas.datasets.warranty import DATASETS, WARRANTY_CLAIMS, WARRANTY_CONTRACTS
from schemas.errors import DataError
from schemas.findings import Severity
from schemas.report import Exhibit, Part
from schemas.spec.levels import ApprovedChange, as_approved
from schemas.spec.warranty import WarrantyPremium, WarrantySpec
from schemas.states import STATES
from schemas.worksheet import Cell, Input
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution, RateImpact
from tasks.core.proposal import Proposal
from tasks.core.questions import review_questions
from tasks.core.rate_pages import rate_pages
from tasks.core.timeline import time_of
from tasks.kinds.loss_cost_rates.overhead import DATASETS as OVERHEAD_DATASETS
from tasks.kinds.warranty.analysis import Analysis, analyse
from tasks.kinds.warranty.book import TOTAL, WarrantyBook, open_book
from tasks.kinds.warranty.indication import (
    WarrantyIndication,
    indicate_rate,
    plan_rates,
    rate_tables,
)
from tasks.kinds.warranty.loss_cost import LossCost, find_loss_cost
from tasks.kinds.warranty.memorandum import describe_methods
from tasks.methods.expenses.next_year import with_cost_year

_NO_RANGE = (
    "it rests most on trends carried years beyond the experience and on driving habits, and the "
    "data cannot measure the error in carrying them"
)


@dataclass(frozen=True)
class _Workings:
    analysis: Analysis
    loss_cost: LossCost
    indication: WarrantyIndication


class WarrantyKind(FilingKind[WarrantySpec]):
    datasets = (*DATASETS, *OVERHEAD_DATASETS)
    experience = replace(NEW_EXPERIENCE, datasets=DATASETS)
    drivers = (
        Driver("driving", "Driving habits", ("driving",)),
        Driver("coverage", "Coverage factors"),
        Driver("trend", "Trend", ("effective_date", "rate_period_months")),
        Driver("cost_per_mile", "Cost per mile", ("variables",)),
        Driver("cancellations", "Cancellations"),
        Driver("adjustment_expense", "Adjustment expense"),
        *overhead.DRIVERS,
        Driver("current_rate", "Current rates", ("premium",)),
    )
    template: Mapping[str, object] = {"variables.column": "condition", **overhead.TEMPLATE}

    def title(self, spec: WarrantySpec) -> str:
        return "Extended warranty rate filing"

    def indicate(self, context: Context[WarrantySpec]) -> Cell:
        book = _book(context)
        if errors := [each for each in book.questions if each.severity is Severity.ERROR]:
            review_questions(context, errors)
        return _work(context, book, InProcess(), with_exhibits=False).indication.indicated_change

    def draft(self, context: Context[WarrantySpec], step: StepRunner) -> Draft:
        spec = context.spec
        book = step("read contracts", lambda: _book(context))
        review = review_questions(context, book.questions)
        work = _work(context, book, step, with_exhibits=True)
        found = work.indication
        change = Proposal(found.indicated_change, found.selected_change)
        return Draft(
            change=change,
            rate=Proposal(found.indicated_rate, found.selected_rate),
            summary=[found.indicated_change.line.sheet],
            contributions=[
                change.sentence(spec, "extended warranty rates", "contracts"),
                _rates(context, work),
                _reserves(work),
                Contribution(methods=describe_methods(spec), impact=_impact(book, work)),
                *found.support,
                Contribution(
                    sentences=[f"No range is given on the indication: {_NO_RANGE}."],
                    summary={"range": {"low": None, "high": None, "why": _NO_RANGE}},
                ),
                review,
            ],
        )

    def next_spec(
        self, spec: WarrantySpec, filed: PastFiling[WarrantySpec], approved: ApprovedChange | None
    ) -> WarrantySpec:
        """The filing's change joins the history."""
        changes = (*spec.premium.approved_changes, *filter(None, [approved]))
        return spec.model_copy(
            update={
                "premium": WarrantyPremium(approved_changes=changes),
                "underwriting": with_cost_year(spec.underwriting, filed.figures),
            }
        )

    def with_approvals(
        self, spec: WarrantySpec, approved: Mapping[date, ApprovedChange]
    ) -> WarrantySpec:
        changes = as_approved(spec.premium.approved_changes, approved)
        premium = spec.premium.model_copy(update={"approved_changes": changes})
        return spec.model_copy(update={"premium": premium})


def _book(context: Context[WarrantySpec]) -> WarrantyBook:
    context.data.require(WARRANTY_CONTRACTS)
    contracts, claims = (_at_valuation(context, dataset) for dataset in DATASETS)
    if claims.empty:
        text = f"No {WARRANTY_CLAIMS.name} are loaded, so every cost is selected, past and future."
        context.papers.disclose("Claims", text)
    return open_book(contracts, claims, context.spec.valuation, context.spec.variables)


def _at_valuation(context: Context[WarrantySpec], dataset: Dataset) -> pd.DataFrame:
    """An older list would set too few claims, or too few contracts, against the valuation."""
    rows, valuation = context.data[dataset], context.spec.valuation
    is_current = rows["valuation"] == pd.Timestamp(valuation)
    if len(rows) and not is_current.any():
        raise DataError(
            f"The latest {dataset.name} are valued at {rows['valuation'].max():%Y-%m-%d}, and the "
            f"filing at {valuation}. Ingest the list at that date, or change the valuation."
        )
    return rows if is_current.all() else rows[is_current]


def _work(
    context: Context[WarrantySpec], book: WarrantyBook, step: StepRunner, *, with_exhibits: bool
) -> _Workings:
    spec, papers = context.spec, context.papers
    analysis = step("project miles and claims", lambda: analyse(papers, book, spec.driving))
    time = round(time_of(spec.effective_date) + spec.rate_period_months / 24, 3)
    sale_time = Input.spec(time, "effective_date and rate_period_months")
    loss_cost = step("find loss cost", lambda: find_loss_cost(papers, book, analysis, sale_time))
    indication = step(
        "indicate rate",
        lambda: indicate_rate(
            context, book, analysis, loss_cost.per_contract, time, with_exhibits=with_exhibits
        ),
    )
    return _Workings(analysis, loss_cost, indication)


def _rates(context: Context[WarrantySpec], work: _Workings) -> Contribution:
    spec, analysis, rate = context.spec, work.analysis, work.indication.selected_rate
    rates = plan_rates(context.papers, analysis, rate)
    subtitle = f"{STATES[spec.state].name}, effective {spec.effective_date}"
    return Contribution(
        sentences=[
            f"The proposed average rate is ${rate.text} a contract, on the mix sold "
            f"{analysis.period}."
        ],
        exhibits=[
            Exhibit("Loss cost", work.loss_cost.sheets, Part.EXHIBIT),
            Exhibit("Rates by plan", [analysis.plans, rates], Part.EXHIBIT),
        ],
        attachments=rate_pages(
            "Proposed extended warranty rates", subtitle, rate_tables(analysis, rates)
        ),
    )


def _impact(book: WarrantyBook, work: _Workings) -> RateImpact | None:
    """A book with no claims may be a list of expected sales, and a young one has no whole year."""
    if not len(book.claims) or np.ptp(book.contracts.sale) < 1:
        return None
    analysis, found = work.analysis, work.indication
    written = analysis.plans.lines["contracts"][TOTAL] * found.current_rate
    return RateImpact(
        basis=f"The written premium is that of the contracts sold {analysis.period}, before "
        "refunds. A contract already sold keeps its price.",
        written_premium=written,
    )


def _reserves(work: _Workings) -> Contribution:
    analysis = work.analysis
    unearned, pro_rata = (analysis.reserve.lines[name][TOTAL] for name in ("unearned", "pro_rata"))
    claims, refunds = (analysis.adequacy.lines[f"future_{n}"][TOTAL] for n in ("claims", "refunds"))
    return Contribution(
        sentences=[
            f"The unearned premium reserve is ${unearned.text}, where pro rata would give "
            f"${pro_rata.text}. The contracts in force are expected to cost ${claims.text} more "
            f"in claims and ${refunds.text} in refunds."
        ],
        exhibits=analysis.exhibits,
        summary={
            "warranty": asdict(analysis.figures) | {"loss_cost": work.loss_cost.per_contract.value}
        },
    )


KIND = WarrantyKind()
