"""What the kinds that rest on the financial calls share: loss_cost, rate and assigned_risk."""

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
from schemas.spec.levels import ApprovedChange
from schemas.spec.loss_cost import CallSpec
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.kinds.loss_cost_rates.indication import Conclusion
from tasks.kinds.workers_comp import catastrophes
from tasks.kinds.workers_comp.classes.step import Noun, price_classes
from tasks.kinds.workers_comp.edits.step import audit
from tasks.kinds.workers_comp.exhibits import describe_indication
from tasks.kinds.workers_comp.indication.sensitivity import sensitivity
from tasks.kinds.workers_comp.indication.step import LossCostIndication, LossCostWorkings
from tasks.kinds.workers_comp.trend.step import trend_exhibit
from tasks.kinds.workers_comp.uncertainty import estimate_path, hindsight, indication_range


@dataclass(frozen=True, kw_only=True)
class CallDraft(Draft):
    workings: LossCostWorkings
    indication: LossCostIndication


class CallBasedKind(FilingKind[CallSpec]):
    datasets: Sequence[Dataset] = (
        *CALL_DATASETS,
        *patterns.DATASETS,
        *classes.DATASETS,
        *catastrophes.DATASETS,
    )
    experience = EXPERIENCE
    drivers: Sequence[Driver] = DRIVERS
    dated: Sequence[str] = (
        *(f"catastrophe.{key}" for key in ("payroll", "workers", "annual_wage")),
        *(f"catastrophe.terrorism.{key}" for key in ("deductible", "subject_premium")),
    )
    what: str
    """What the filing changes, in words."""
    noun: Noun = "loss cost"
    """What each class is given."""
    loss_cost_sheet = "summary.loss_costs"
    has_own_history = True
    """Whether the level changes are this filing's own past revisions."""

    @abstractmethod
    def conclude(
        self, context: Context[CallSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        """Go from loss costs to the proposal. Unless `with_exhibits`, slow ones may be skipped."""

    def price_classes(
        self,
        context: Context[CallSpec],
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        """Spread the change over the classes. `charges` are flat amounts for the rate pages."""
        return price_classes(
            context,
            conclusion.change.selected,
            costs.workings,
            noun=self.noun,
            rate_load=conclusion.loading,
            charges=charges,
        )

    def indicate(self, context: Context[CallSpec]) -> Cell:
        costs = calculate_loss_costs(context, InProcess(), self.loss_cost_sheet)
        return self.conclude(context, costs, with_exhibits=False).change.indicated

    def draft(self, context: Context[CallSpec], step: StepRunner) -> CallDraft:
        audited = step("audit data", lambda: audit(context.data, context.spec, context.papers))
        costs = calculate_loss_costs(context, step, self.loss_cost_sheet)
        workings, indication = costs.workings, costs.indication
        check_exclusions(context, workings)
        disclose_unchanged(context, self.dated)
        found = step(
            "propose the change", lambda: self.conclude(context, costs, with_exhibits=True)
        )
        provision = step(
            "provide for catastrophes",
            lambda: catastrophes.provide_for_catastrophes(
                context, workings.expenses.load, found.loading
            ),
        )
        charges = provision.charges
        priced = step("price classes", lambda: self.price_classes(context, costs, found, charges))
        other_choices = step("vary choices", lambda: sensitivity(context, workings, indication))
        trend = step("backtest trends", lambda: trend_exhibit(context, workings.trends))
        spread = step(
            "simulate range", lambda: indication_range(context, workings, found.change.indicated)
        )
        path = step("simulate estimates", lambda: estimate_path(context, workings))
        looking_back = step("look back", lambda: hindsight(context, workings))
        contributions = [
            found.change.sentence(context.spec, self.what),
            describe_indication(context, workings, indication, other_choices, trend),
            *found.contributions,
            provision.contribution,
            priced,
            spread,
            path,
            looking_back,
            workings.premium.level.last_revision() if self.has_own_history else None,
            Contribution(exhibits=[audited.exhibit], findings=audited.findings),
        ]
        return CallDraft(
            change=found.change,
            summary=[*found.summary, *indication.summary],
            contributions=[contribution for contribution in contributions if contribution],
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
