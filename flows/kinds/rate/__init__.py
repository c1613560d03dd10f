"""The workers' compensation filing of full rates."""

from collections.abc import Mapping

from flows.kinds import overhead
from flows.kinds.call_based import CallBasedKind, Conclusion, paid_development
from flows.kinds.call_based.steps import LossCosts
from schemas.spec.levels import ApprovedChange
from schemas.spec.rate import RateSpec
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.kinds.loss_cost_rates.indication import change_rates, loss_ratio
from tasks.kinds.loss_cost_rates.overhead import DATASETS, provide_for_overhead
from tasks.kinds.workers_comp.classes.step import price_classes


class RateKind(CallBasedKind[RateSpec]):
    what = "workers' compensation rates"
    datasets = (*CallBasedKind.datasets, *DATASETS)
    drivers = (*CallBasedKind.drivers, *overhead.DRIVERS)
    template = overhead.TEMPLATE

    def title(self, spec: RateSpec) -> str:
        return "Workers' compensation rate filing"

    def conclude(
        self, context: Context[RateSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        sheet = context.papers.sheet("summary", "The change in rates")
        target = costs.workings.premium.target_cost_ratio
        ratio = loss_ratio(sheet, costs.indication.indicated, target)
        paid = paid_development(costs.workings)
        added = provide_for_overhead(context, ratio, paid, with_exhibits=with_exhibits)
        rate = change_rates(context.papers, ratio, added)
        change = Proposal(rate.indicated, rate.selected)
        return Conclusion(change, rate.loading, [sheet], [rate.contribution, *added.contributions])

    def price_classes(
        self,
        context: Context[RateSpec],
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        return price_classes(
            context,
            conclusion.change.selected,
            context.spec.classes,
            costs.workings,
            noun="rate",
            loading=conclusion.loading and costs.expense_load * conclusion.loading,
            charges=charges,
        )

    def next_spec(
        self, spec: RateSpec, filed: PastFiling[RateSpec], approved: ApprovedChange | None
    ) -> RateSpec:
        spec = super().next_spec(spec, filed, approved)
        target = {"target_cost_ratio": filed.figures["summary.target_cost_ratio"]}
        return spec.model_copy(update={"premium": spec.premium.model_copy(update=target)})


KIND = RateKind()
