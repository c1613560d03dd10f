"""The workers' compensation loss cost filing."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from flows.attribution.side import Side
from flows.attribution.walk import Walk
from flows.kinds.kind import Draft, FilingKind, Proposal
from flows.kinds.loss_cost import drivers, next_year
from flows.kinds.loss_cost.steps import calculate_loss_costs, check_exclusions
from flows.kinds.loss_cost.summary import summarize
from flows.steps import InProcess, StepRunner
from schemas.datasets import CALL_DATASETS
from schemas.spec.levels import ApprovedChange
from schemas.spec.loss_cost import LossCostSpec
from schemas.worksheet import Cell
from tasks.context import LossCostContext, PastFiling
from tasks.contribution import Contribution
from tasks.edits.step import audit
from tasks.indication.sensitivity import sensitivity
from tasks.indication.step import Indication, Workings
from tasks.trend.step import trend_exhibit


@dataclass(frozen=True, kw_only=True)
class LossCostDraft(Draft):
    workings: Workings
    indication: Indication


class LossCostKind(FilingKind[LossCostSpec]):
    datasets = CALL_DATASETS
    experience = drivers.EXPERIENCE
    drivers = drivers.DRIVERS

    def title(self, spec: LossCostSpec) -> str:
        return "Workers' compensation loss cost filing"

    def indicate(self, context: LossCostContext) -> Cell:
        return calculate_loss_costs(context, InProcess()).indication.indicated

    def draft(self, context: LossCostContext, step: StepRunner) -> LossCostDraft:
        audited = step("audit data", lambda: audit(context.data, context.spec, context.papers))
        result = calculate_loss_costs(context, step)
        workings, indication = result.workings, result.indication
        other_choices = step("vary choices", lambda: sensitivity(context, workings, indication))
        check_exclusions(context, workings)
        trend = step("backtest trends", lambda: trend_exhibit(context, workings.trends))
        exhibits = [
            *indication.exhibits,
            other_choices,
            workings.experience.exhibit,
            workings.premium.exhibit,
            workings.large_losses.exhibit,
            *workings.development.exhibits,
            workings.benefits.exhibit,
            trend,
            workings.expenses.exhibit,
        ]
        return LossCostDraft(
            change=Proposal(indication.indicated, indication.selected),
            summary=indication.summary,
            contributions=[
                summarize(context, workings, indication),
                Contribution(exhibits=[exhibit for exhibit in exhibits if exhibit]),
                Contribution(exhibits=[audited.exhibit], findings=audited.findings),
            ],
            workings=workings,
            indication=indication,
        )

    def change_experience(
        self, walk: Walk[LossCostSpec], first: Side[LossCostSpec], second: Side[LossCostSpec]
    ) -> None:
        drivers.change_experience(walk, first, second)

    def next_spec(
        self, spec: LossCostSpec, filed: PastFiling[LossCostSpec], approved: ApprovedChange | None
    ) -> LossCostSpec:
        return next_year.next_spec(spec, filed.figures, approved) if approved else spec

    def with_approvals(
        self, spec: LossCostSpec, approved: Mapping[date, ApprovedChange]
    ) -> LossCostSpec:
        return next_year.with_approvals(spec, approved)


KIND = LossCostKind()
