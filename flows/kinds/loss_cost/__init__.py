"""The workers' compensation loss cost filing."""

from collections.abc import Mapping

from flows.kinds.call_based import CallBasedKind, Conclusion
from flows.kinds.call_based.steps import LossCosts
from schemas.spec.loss_cost import LossCostSpec
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.kinds.workers_comp.classes.step import price_classes
from tasks.kinds.workers_comp.context import LossCostContext


class LossCostKind(CallBasedKind[LossCostSpec]):
    what = "workers' compensation loss costs"
    loss_cost_sheet = "summary"

    def title(self, spec: LossCostSpec) -> str:
        return "Workers' compensation loss cost filing"

    def conclude(
        self, context: LossCostContext, costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        indicated = costs.indication.indicated
        selected = context.papers.select("change", "Proposed change", indicated, key_result=True)
        return Conclusion(Proposal(indicated, selected))

    def price_classes(
        self,
        context: LossCostContext,
        costs: LossCosts,
        conclusion: Conclusion,
        charges: Mapping[str, Cell],
    ) -> Contribution | None:
        return price_classes(
            context,
            conclusion.change.selected,
            context.spec.classes,
            costs.workings,
            loading=costs.expense_load,
            charges=charges,
        )


KIND = LossCostKind()
