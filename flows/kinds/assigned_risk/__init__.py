"""The workers' compensation assigned risk filing."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from flows.kinds import overhead
from flows.kinds.call_based import CallBasedKind, Conclusion, paid_development
from flows.kinds.call_based.steps import LossCosts
from schemas.errors import SpecError
from schemas.selections.workers_comp import LOSS_COST_CHANGE
from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.spec.levels import ApprovedChange
from schemas.states import STATES
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.rate_pages import rate_pages
from tasks.kinds.loss_cost_rates.assigned_risk import disclose_assigned_risk
from tasks.kinds.loss_cost_rates.class_rates import class_costs, class_rates
from tasks.kinds.loss_cost_rates.multiplier import find_multiplier, rate_changes
from tasks.kinds.loss_cost_rates.overhead import DATASETS, provide_for_overhead
from tasks.kinds.workers_comp.classes.step import charges_table, class_prices


class AssignedRiskKind(CallBasedKind[AssignedRiskSpec]):
    what = "workers' compensation assigned risk rates"
    datasets = (*CallBasedKind.datasets, *DATASETS)
    drivers = (*CallBasedKind.drivers, *overhead.DRIVERS, overhead.MULTIPLIER)
    template = overhead.TEMPLATE

    def title(self, spec: AssignedRiskSpec) -> str:
        return "Workers' compensation assigned risk rate filing"

    def conclude(
        self, context: Context[AssignedRiskSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        papers, spec, indicated = context.papers, context.spec, costs.indication.indicated
        if spec.premium.target_cost_ratio != 1:
            raise SpecError(
                f"based_on: the premium of {spec.based_on} is at full rates, so there are no loss "
                "costs to multiply. File assigned risk rates as a filing of the kind `rate`."
            )
        proposed = papers.select(LOSS_COST_CHANGE, "Proposed change in loss costs", indicated)
        paid = paid_development(costs.workings)
        added = provide_for_overhead(
            context,
            None,
            paid,
            with_exhibits=with_exhibits,
            size_discount=spec.multiplier.size_discount,
        )
        multipliers = find_multiplier(papers, spec.multiplier, added, "Assigned risk differential")
        change = Proposal(*rate_changes(papers, multipliers, indicated, proposed))
        expenses = costs.workings.expenses
        disclose_assigned_risk(context, expenses.lae, expenses.assessments)
        contributions = [multipliers.contribution(), *added.contributions]
        sheets = [change.indicated.line.sheet]
        return Conclusion(change, multipliers.selected, sheets, contributions, multipliers)

    def price_classes(
        self,
        context: Context[AssignedRiskSpec],
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        spec, change = context.spec, context.papers.choices[LOSS_COST_CHANGE].selected
        priced = class_prices(
            context, change, spec.classes, costs.workings, loading=costs.expense_load
        )
        if not priced or not conclusion.multipliers:
            return None
        loss_costs, table = priced
        classes = class_costs(
            context.papers,
            {row.code: row.description for row in table.rows},
            {row.code: row.current for row in table.rows if isinstance(row.current, Cell)},
            {row.code: row.proposed for row in table.rows if isinstance(row.proposed, Cell)},
            decimals=(spec.classes.decimals, spec.classes.decimals),
        )
        rates, table = class_rates(classes, conclusion.multipliers)
        tables = [table, *([charges_table(charges, "rate")] if charges else [])]
        subtitle = f"{STATES[spec.state].name}, effective {spec.effective_date}"
        return replace(
            loss_costs,
            exhibits=[*rates.exhibits, *loss_costs.exhibits],
            impact=rates.impact,
            summary={"class_loss_costs": loss_costs.summary["classes"], **rates.summary},
            attachments=rate_pages(f"Proposed {self.what}", subtitle, tables),
        )

    def next_spec(
        self,
        spec: AssignedRiskSpec,
        filed: PastFiling[AssignedRiskSpec],
        approved: ApprovedChange | None,
    ) -> AssignedRiskSpec:
        """All but the multiplier rolls forward with the filing that this one is based on."""
        multiplier = overhead.next_multiplier(spec.multiplier, filed.figures, approved)
        return spec.model_copy(update={"multiplier": multiplier})

    def with_base_approvals(
        self, spec: AssignedRiskSpec, approved: Mapping[date, ApprovedChange]
    ) -> AssignedRiskSpec:
        return super().with_approvals(spec, approved)

    def with_approvals(
        self, spec: AssignedRiskSpec, approved: Mapping[date, ApprovedChange]
    ) -> AssignedRiskSpec:
        multiplier = overhead.with_approved_multiplier(spec.multiplier, approved)
        return spec.model_copy(update={"multiplier": multiplier})


KIND = AssignedRiskKind()
