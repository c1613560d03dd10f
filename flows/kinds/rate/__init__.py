"""The workers' compensation filing of full rates."""

from collections.abc import Mapping

from flows.kinds import overhead, stories
from flows.kinds.call_based import CallBasedKind
from flows.kinds.call_based.steps import LossCosts
from schemas.spec.levels import ApprovedChange
from schemas.spec.rate import RateSpec
from tasks.core.context import Context, PastFiling
from tasks.kinds.loss_cost_rates.indication import Conclusion, indicate_full_rate
from tasks.kinds.loss_cost_rates.overhead import DATASETS
from tasks.methods.expenses.next_year import with_rates_dated


class RateKind(CallBasedKind[RateSpec]):
    what = "workers' compensation rates"
    noun = "rate"
    datasets = (*CallBasedKind.datasets, *DATASETS)
    drivers = (*CallBasedKind.drivers, *overhead.DRIVERS)
    story = stories.RATE
    template: Mapping[str, object] = {**CallBasedKind.template, **overhead.TEMPLATE}

    def title(self, spec: RateSpec) -> str:
        return "Workers' compensation rate filing"

    def conclude(
        self, context: Context[RateSpec], costs: LossCosts, *, with_exhibits: bool
    ) -> Conclusion:
        return indicate_full_rate(
            context,
            costs.indication.indicated,
            costs.workings.premium.target_cost_ratio,
            costs.workings.premium.level,
            costs.workings.paid_development(),
            with_exhibits=with_exhibits,
        )

    def next_spec(
        self, spec: RateSpec, filed: PastFiling[RateSpec], approved: ApprovedChange | None
    ) -> RateSpec:
        spec = super().next_spec(spec, filed, approved)
        target = {"target_cost_ratio": filed.figures["summary.target_cost_ratio"]}
        premium = spec.premium.model_copy(update=target)
        underwriting = with_rates_dated(spec.underwriting, filed, approved)
        return spec.model_copy(update={"premium": premium, "underwriting": underwriting})


KIND = RateKind()
