"""What the filings that rest on the financial calls share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import Driver
from flows.attribution.mixed_run import MixedRun
from flows.kinds.call_based import next_year
from flows.kinds.call_based.drivers import DRIVERS, EXPERIENCE, change_experience
from flows.kinds.call_based.steps import LossCosts, calculate_loss_costs, check_exclusions
from flows.kinds.kind import Draft, FilingKind
from flows.steps import InProcess, StepRunner
from schemas.datasets import CALL_DATASETS, Dataset, classes, patterns
from schemas.report import Block
from schemas.spec.levels import ApprovedChange
from schemas.spec.loss_cost import CallSpec
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.core.proposal import Proposal
from tasks.kinds.loss_cost_rates.multiplier import Multipliers
from tasks.kinds.workers_comp import catastrophes as catastrophe
from tasks.kinds.workers_comp.edits.step import audit
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.indication.sensitivity import sensitivity
from tasks.kinds.workers_comp.indication.step import LossCostIndication, LossCostWorkings
from tasks.kinds.workers_comp.memorandum import summarize
from tasks.kinds.workers_comp.trend.step import trend_exhibit
from tasks.kinds.workers_comp.uncertainty.estimate_path import estimate_path
from tasks.kinds.workers_comp.uncertainty.hindsight import hindsight
from tasks.kinds.workers_comp.uncertainty.range import indication_range
from tasks.methods.profit.payout import PaidDevelopment


@dataclass(frozen=True)
class Conclusion:
    """What a kind makes of the indicated loss costs. `loading` turns loss costs into its rates."""

    change: Proposal
    loading: Cell | None = None
    summary: Sequence[Block] = ()
    contributions: Sequence[Contribution] = ()
    multipliers: Multipliers | None = None


@dataclass(frozen=True, kw_only=True)
class CallDraft(Draft):
    workings: LossCostWorkings
    indication: LossCostIndication


class CallBasedKind(FilingKind[CallSpec]):
    datasets: Sequence[Dataset] = (
        *CALL_DATASETS,
        *patterns.DATASETS,
        *classes.DATASETS,
        *catastrophe.DATASETS,
    )
    experience = EXPERIENCE
    drivers: Sequence[Driver] = DRIVERS
    dated: Sequence[str] = (
        *(f"catastrophe.{key}" for key in ("payroll", "workers", "annual_wage")),
        *(f"catastrophe.terrorism.{key}" for key in ("deductible", "subject_premium")),
    )
    what: str
    """What the filing changes, in words."""
    loss_cost_sheet = "summary.loss_costs"

    @abstractmethod
    def conclude(
        self, context: Context[CallSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        """Without `with_exhibits`, exhibits that cost time may be left out."""

    @abstractmethod
    def price_classes(
        self,
        context: Context[CallSpec],
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        """`charges` are flat amounts for the rate pages."""

    def indicate(self, context: Context[CallSpec]) -> Cell:
        costs = calculate_loss_costs(context, InProcess(), self.loss_cost_sheet)
        return self.conclude(context, costs, with_exhibits=False).change.indicated

    def draft(self, context: Context[CallSpec], step: StepRunner) -> CallDraft:
        audited = step("audit data", lambda: audit(context.data, context.spec, context.papers))
        costs = calculate_loss_costs(context, step, self.loss_cost_sheet)
        workings, indication, expenses = costs.workings, costs.indication, costs.workings.expenses
        check_exclusions(context, workings)
        disclose_unchanged(context, self.dated)
        found = step(
            "propose the change", lambda: self.conclude(context, costs, with_exhibits=True)
        )
        provision = step(
            "provide for catastrophes",
            lambda: catastrophe.provide_for_catastrophes(
                context, expenses.lae, expenses.assessments, found.loading
            ),
        )
        charges = {name.capitalize(): charge for name, charge in provision.charges.items()}
        priced = step("price classes", lambda: self.price_classes(context, costs, found, charges))
        other_choices = step("vary choices", lambda: sensitivity(context, workings, indication))
        trend = step("backtest trends", lambda: trend_exhibit(context, workings.trends))
        spread = step(
            "simulate range", lambda: indication_range(context, workings, found.change.indicated)
        )
        path = step("simulate estimates", lambda: estimate_path(context, workings))
        looking_back = step("look back", lambda: hindsight(context, workings))
        exhibits = [
            *indication.exhibits,
            other_choices,
            workings.experience.exhibit,
            workings.premium.exhibit,
            workings.large_losses.exhibit,
            *workings.development.exhibits,
            workings.benefits.exhibit,
            trend,
            expenses.exhibit,
        ]
        contributions = [
            found.change.sentence(context.spec, self.what),
            summarize(context, workings, indication),
            Contribution(exhibits=[exhibit for exhibit in exhibits if exhibit]),
            *found.contributions,
            provision.contribution,
            priced,
            spread,
            path,
            looking_back,
            Contribution(exhibits=[audited.exhibit], findings=audited.findings),
        ]
        return CallDraft(
            change=found.change,
            summary=[*found.summary, *indication.summary],
            contributions=[each for each in contributions if each],
            workings=workings,
            indication=indication,
        )

    def change_experience(
        self, mixed: MixedRun[CallSpec], first: ComparedRun[CallSpec], second: ComparedRun[CallSpec]
    ) -> None:
        change_experience(mixed, first, second)

    def next_spec(
        self, spec: CallSpec, filed: PastFiling[CallSpec], approved: ApprovedChange | None
    ) -> CallSpec:
        return next_year.next_spec(spec, filed.figures, approved) if approved else spec

    def with_approvals(self, spec: CallSpec, approved: Mapping[date, ApprovedChange]) -> CallSpec:
        return next_year.with_approvals(spec, approved)


def paid_development(workings: LossCostWorkings) -> list[PaidDevelopment]:
    """The filing's own paid patterns, each weighted by its component's latest ultimate."""
    call = workings.experience.filed
    ultimates = workings.development.filed[call.basis]
    return [
        PaidDevelopment(
            name.capitalize(),
            {age: pattern.to_ultimate(age) for age in pattern.triangle.ages},
            "policy" if call.basis == "policy_year" else "accident",
            ultimates.losses[name][call.experience_years[-1]],
        )
        for name, by_measure in ultimates.patterns.items()
        for pattern in [by_measure[Measure.PAID]]
    ]
