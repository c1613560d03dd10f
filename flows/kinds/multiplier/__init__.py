"""A carrier's loss cost multiplier filing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from flows.attribution.compared_run import ComparedRun
from flows.attribution.mixed_run import MixedRun
from flows.kinds import overhead, stories
from flows.kinds.kind import FilingKind, Indicated
from flows.kinds.multiplier.drivers import DRIVERS, FIRST_ADOPTION, LOSS_COSTS
from flows.kinds.multiplier.steps import MultiplierWorkings, calculate_multiplier
from schemas.datasets.advisory import ADOPTED_LOSS_COSTS
from schemas.names import caption
from schemas.spec.levels import ApprovedChange
from schemas.spec.multiplier import MultiplierSpec
from schemas.worksheet import Cell, Unit
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.review import review_questions
from tasks.kinds.loss_cost_rates.adoption import questions_on_current_costs
from tasks.kinds.loss_cost_rates.exhibits import (
    WHY_NO_RANGE,
    adopted_rates,
    describe_multiplier,
    line_in_words,
    opening_sentence,
)
from tasks.kinds.loss_cost_rates.overhead import DATASETS
from tasks.methods.onlevel.last_approval import question_unless_approved
from tasks.methods.uncertainty.step import no_range


@dataclass(frozen=True, kw_only=True)
class IndicatedForMultiplier(Indicated):
    work: MultiplierWorkings
    review: Contribution


class MultiplierKind(FilingKind[MultiplierSpec, IndicatedForMultiplier, Contribution | None]):
    datasets = (ADOPTED_LOSS_COSTS, *DATASETS)
    needs_data = False
    experience = LOSS_COSTS
    drivers = DRIVERS
    story = stories.MULTIPLIER
    template = overhead.TEMPLATE

    def title(self, spec: MultiplierSpec) -> str:
        return f"{caption(line_in_words(spec))} loss cost multiplier filing"

    def indicate(self, context: Context[MultiplierSpec]) -> Cell:
        return calculate_multiplier(context, with_exhibits=False).headline.indicated

    def work_out(
        self, context: Context[MultiplierSpec], *, with_exhibits: bool
    ) -> IndicatedForMultiplier:
        spec, work = context.spec, calculate_multiplier(context, with_exhibits=with_exhibits)
        headline = work.headline
        is_change = headline.indicated.line.unit is Unit.CHANGE
        if current := spec.multiplier.current:
            filed_as = "multiplier.selected_multiplier"
            question_unless_approved(
                context, "multiplier.current", current, filed_as, ADOPTED_LOSS_COSTS
            )
        review = review_questions(context, questions_on_current_costs(context))
        return IndicatedForMultiplier(
            change=headline if is_change else None,
            rate=None if is_change else headline,
            summary=[headline.indicated.line.sheet],
            findings=review.findings,
            work=work,
            review=review,
        )

    def price(
        self, context: Context[MultiplierSpec], found: IndicatedForMultiplier
    ) -> Contribution | None:
        return adopted_rates(context.spec, found.work.adoption, found.work.multipliers)

    def describe(
        self,
        context: Context[MultiplierSpec],
        found: IndicatedForMultiplier,
        priced: Contribution | None,
    ) -> Sequence[Contribution | None]:
        return [
            opening_sentence(context.spec, found.headline),
            describe_multiplier(found.work.multipliers),
            priced,
            *found.work.overhead.contributions,
            no_range(WHY_NO_RANGE),
            found.review,
        ]

    def change_experience(
        self,
        mixed: MixedRun[MultiplierSpec],
        first: ComparedRun[MultiplierSpec],
        second: ComparedRun[MultiplierSpec],
    ) -> None:
        if (first.spec.multiplier.current is None) == (second.spec.multiplier.current is None):
            super().change_experience(mixed, first, second)
        else:
            mixed.substitute(FIRST_ADOPTION, second)

    def next_spec(
        self,
        spec: MultiplierSpec,
        filed: PastFiling[MultiplierSpec],
        approved: ApprovedChange | None,
    ) -> MultiplierSpec:
        return overhead.with_filed_multiplier(spec, filed.figures, approved)

    def with_approvals(
        self, spec: MultiplierSpec, approved: Mapping[date, ApprovedChange]
    ) -> MultiplierSpec:
        multiplier = overhead.with_approved_multiplier(spec.multiplier, approved)
        return super().with_approvals(spec, approved).model_copy(update={"multiplier": multiplier})


KIND = MultiplierKind()
