"""The workers' compensation assigned risk filing."""

from collections.abc import Mapping
from datetime import date

from flows.kinds import overhead, stories
from flows.kinds.call_based import CallBasedKind
from flows.kinds.call_based.steps import LossCosts
from flows.kinds.kind import FilingKind
from schemas.selections.workers_comp import LOSS_COST_CHANGE
from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.kinds.loss_cost_rates.assigned_risk import (
    assigned_risk_rates,
    disclose_assigned_risk,
    propose_loss_costs,
    question_current_multiplier,
)
from tasks.kinds.loss_cost_rates.exhibits import describe_multiplier
from tasks.kinds.loss_cost_rates.indication import Conclusion, rate_changes
from tasks.kinds.loss_cost_rates.multiplier import find_multiplier
from tasks.kinds.loss_cost_rates.overhead import DATASETS, provide_for_overhead
from tasks.kinds.workers_comp.classes.step import charges_table, class_prices


class AssignedRiskKind(CallBasedKind[AssignedRiskSpec]):
    what = "workers' compensation assigned risk rates"
    datasets = (*CallBasedKind.datasets, *DATASETS)
    drivers = (*CallBasedKind.drivers, *overhead.DRIVERS, overhead.MULTIPLIER)
    story = stories.ASSIGNED_RISK
    template = overhead.TEMPLATE
    has_own_history = False

    def title(self, spec: AssignedRiskSpec) -> str:
        return "Workers' compensation assigned risk rate filing"

    def conclude(
        self, context: Context[AssignedRiskSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        papers, spec, indicated = context.papers, context.spec, costs.indication.indicated
        proposed = propose_loss_costs(context, indicated)
        added = provide_for_overhead(
            context,
            None,
            costs.workings.paid_development(),
            with_exhibits=with_exhibits,
            size_discount=spec.multiplier.size_discount,
        )
        multipliers = find_multiplier(papers, spec.multiplier, added, "Assigned risk differential")
        change = rate_changes(papers, multipliers, indicated, proposed)
        question_current_multiplier(context, costs.workings.premium.level)
        expenses = costs.workings.expenses
        disclose_assigned_risk(context, expenses.lae, expenses.assessments)
        contributions = [describe_multiplier(multipliers), *added.contributions]
        sheets = [change.indicated.line.sheet]
        return Conclusion(change, multipliers.selected, sheets, contributions, multipliers)

    def price_classes(
        self,
        context: Context[AssignedRiskSpec],
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        change = context.papers.choice(LOSS_COST_CHANGE).selected
        priced = class_prices(context, change, costs.workings)
        if not priced or not conclusion.multipliers:
            return None
        tables = [charges_table(charges, "rate")] if charges else []
        return assigned_risk_rates(context, *priced, conclusion.multipliers, tables)

    def next_spec(
        self,
        spec: AssignedRiskSpec,
        filed: PastFiling[AssignedRiskSpec],
        approved: ApprovedChange | None,
    ) -> AssignedRiskSpec:
        """Carry the multiplier. The rest rolls forward with the filing that this is based on."""
        return overhead.with_filed_multiplier(spec, filed.figures, approved)

    def with_base_approvals(
        self, spec: AssignedRiskSpec, approved: Mapping[date, ApprovedChange]
    ) -> AssignedRiskSpec:
        return super().with_approvals(spec, approved)

    def with_approvals(
        self, spec: AssignedRiskSpec, approved: Mapping[date, ApprovedChange]
    ) -> AssignedRiskSpec:
        multiplier = overhead.with_approved_multiplier(spec.multiplier, approved)
        spec = FilingKind.with_approvals(self, spec, approved)  # the history is the loss costs'
        return spec.model_copy(update={"multiplier": multiplier})


KIND = AssignedRiskKind()
