"""The workers' compensation loss cost filing. Its steps, drivers and next year are call_based's."""

from flows.kinds.call_based import CallBasedKind
from flows.kinds.call_based.steps import LossCosts
from schemas.spec.loss_cost import LossCostSpec
from tasks.core.proposal import propose_change
from tasks.kinds.loss_cost_rates.indication import Conclusion
from tasks.kinds.workers_comp.context import LossCostContext


class LossCostKind(CallBasedKind[LossCostSpec]):
    what = "workers' compensation loss costs"
    loss_cost_sheet = "summary"

    def title(self, spec: LossCostSpec) -> str:
        return "Workers' compensation loss cost filing"

    def conclude(
        self, context: LossCostContext, costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        return Conclusion(propose_change(context.papers, costs.indication.indicated))


KIND = LossCostKind()
