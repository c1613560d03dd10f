"""What the kinds that rest on the financial calls share: loss_cost, rate and assigned_risk."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import Driver
from flows.attribution.mixed_run import MixedRun
from flows.kinds import stories
from flows.kinds.call_based import next_year
from flows.kinds.call_based.drivers import DRIVERS, EXPERIENCE, change_experience
from flows.kinds.call_based.steps import LossCosts, calculate_loss_costs, check_exclusions
from flows.kinds.kind import DEVELOPMENT_TEMPLATE, FilingKind, Indicated
from schemas.datasets import CALL_DATASETS, LARGE_LOSS_CALL, Dataset, classes, patterns
from schemas.spec.levels import ApprovedChange
from schemas.spec.loss_cost import CALLS, CallSpec
from schemas.spec.ultimates import UltimateMethod
from schemas.state_data import OtherStatesRequest
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.dated_settings import disclose_unchanged
from tasks.kinds.loss_cost_rates.indication import Conclusion
from tasks.kinds.workers_comp import catastrophes
from tasks.kinds.workers_comp.classes.step import Noun, price_classes
from tasks.kinds.workers_comp.edits.step import Audit, audit
from tasks.kinds.workers_comp.trend.step import trend_exhibit
from tasks.methods.development.pooled.peer_triangles import states_wanted


@dataclass(frozen=True, kw_only=True)
class IndicatedFromCalls(Indicated):
    audited: Audit
    costs: LossCosts
    conclusion: Conclusion


class CallBasedKind(FilingKind[CallSpec, IndicatedFromCalls, Sequence[Contribution | None]]):
    datasets: Sequence[Dataset] = (
        *CALL_DATASETS,
        *patterns.DATASETS,
        *classes.DATASETS,
        *catastrophes.DATASETS,
    )
    experience = EXPERIENCE
    drivers: Sequence[Driver] = DRIVERS
    story = stories.LOSS_COST
    dated: Sequence[str] = (
        *(f"catastrophe.{key}" for key in ("payroll", "workers", "annual_wage")),
        *(f"catastrophe.terrorism.{key}" for key in ("deductible", "subject_premium")),
    )
    template: Mapping[str, object] = DEVELOPMENT_TEMPLATE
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

    def other_states(self, spec: CallSpec) -> OtherStatesRequest | None:
        is_pooled = UltimateMethod.POOLED in spec.development.every_method
        names = (dataset.name for dataset in (*CALLS.values(), LARGE_LOSS_CALL))
        return states_wanted(spec.development.ultimates, *names) if is_pooled else None

    def indicate(self, context: Context[CallSpec]) -> Cell:
        costs = calculate_loss_costs(context, self.loss_cost_sheet)
        return self.conclude(context, costs, with_exhibits=False).change.indicated

    def work_out(self, context: Context[CallSpec], *, with_exhibits: bool) -> IndicatedFromCalls:
        audited = audit(context)
        costs = calculate_loss_costs(context, self.loss_cost_sheet)
        check_exclusions(context, costs.workings)
        disclose_unchanged(context, self.dated)
        conclusion = self.conclude(context, costs, with_exhibits=with_exhibits)
        return IndicatedFromCalls(
            change=conclusion.change,
            summary=[*conclusion.summary, *costs.indication.summary],
            findings=audited.findings,
            audited=audited,
            costs=costs,
            conclusion=conclusion,
        )

    def price(
        self, context: Context[CallSpec], found: IndicatedFromCalls
    ) -> Sequence[Contribution | None]:
        costs, conclusion = found.costs, found.conclusion
        provision = catastrophes.provide_for_catastrophes(
            context, costs.workings.expenses.load, conclusion.loading
        )
        classes = self.price_classes(context, costs, conclusion, provision.charges)
        return [provision.contribution, classes]

    def describe(
        self,
        context: Context[CallSpec],
        found: IndicatedFromCalls,
        priced: Sequence[Contribution | None],
    ) -> Sequence[Contribution | None]:
        # Imported here, since an indication alone needs none of them.
        from tasks.kinds.workers_comp.exhibits import describe_indication
        from tasks.kinds.workers_comp.indication.sensitivity import sensitivity
        from tasks.kinds.workers_comp.uncertainty import estimate_path, hindsight, indication_range

        workings, indication = found.costs.workings, found.costs.indication
        other_choices = sensitivity(context, workings, indication)
        trend = trend_exhibit(context, workings.trends)
        spread = indication_range(context, workings, found.headline.indicated)
        path = estimate_path(context, workings)
        looking_back = hindsight(context, workings)
        return [
            found.headline.sentence(context.spec, self.what),
            describe_indication(context, workings, indication, other_choices, trend),
            *found.conclusion.contributions,
            *priced,
            spread,
            path,
            looking_back,
            workings.premium.level.last_revision() if self.has_own_history else None,
            Contribution(exhibits=[found.audited.exhibit], findings=found.findings),
        ]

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
