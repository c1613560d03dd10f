"""A carrier's loss cost multiplier filing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import NEW_EXPERIENCE
from flows.attribution.mixed_run import MixedRun
from flows.kinds import overhead
from flows.kinds.kind import Draft, FilingKind
from flows.steps import InProcess, StepRunner
from schemas.datasets.advisory import ADOPTED_LOSS_COSTS
from schemas.names import caption
from schemas.report import Exhibit, Part
from schemas.spec.levels import ApprovedChange
from schemas.spec.multiplier import MultiplierSpec
from schemas.states import STATES
from schemas.worksheet import Cell, Unit
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.questions import review_questions
from tasks.core.rate_pages import rate_pages
from tasks.kinds.loss_cost_rates.adoption import (
    Adoption,
    WeightedLossCosts,
    adopt_loss_costs,
    questions_on_current_costs,
)
from tasks.kinds.loss_cost_rates.class_rates import class_rates
from tasks.kinds.loss_cost_rates.first_adoption import first_rate_level
from tasks.kinds.loss_cost_rates.multiplier import Multipliers, find_multiplier, rate_changes
from tasks.kinds.loss_cost_rates.overhead import DATASETS, Overhead, provide_for_overhead
from tasks.methods.uncertainty.step import no_range


@dataclass(frozen=True)
class _Workings:
    adoption: Adoption
    overhead: Overhead
    multipliers: Multipliers
    headline: Proposal
    """A change, or an average rate for a carrier that has no current rates."""


class MultiplierKind(FilingKind[MultiplierSpec]):
    datasets = (ADOPTED_LOSS_COSTS, *DATASETS)
    needs_data = False
    experience = replace(
        NEW_EXPERIENCE,
        name="loss_costs",
        label="Loss costs",
        settings=("valuation", "effective_date"),
        datasets=(ADOPTED_LOSS_COSTS,),
    )
    drivers = (*overhead.DRIVERS, overhead.MULTIPLIER)
    template = overhead.TEMPLATE

    def title(self, spec: MultiplierSpec) -> str:
        return f"{caption(_line(spec))} loss cost multiplier filing"

    def indicate(self, context: Context[MultiplierSpec]) -> Cell:
        return _work(context, InProcess(), with_exhibits=False).headline.indicated

    def draft(self, context: Context[MultiplierSpec], step: StepRunner) -> Draft:
        spec, work = context.spec, _work(context, step, with_exhibits=True)
        headline = work.headline
        is_change = headline.indicated.line.unit is Unit.CHANGE
        return Draft(
            change=headline if is_change else None,
            rate=None if is_change else headline,
            summary=[headline.indicated.line.sheet],
            contributions=[
                headline.sentence(spec, f"{_line(spec)} rates")
                if is_change
                else _first_rates(spec, headline.selected),
                work.multipliers.contribution(),
                Contribution(exhibits=[Exhibit("Loss costs", work.adoption.sheets, Part.EXHIBIT)]),
                step("price classes", lambda: _rates(spec, work)),
                *work.overhead.contributions,
                no_range("its uncertainty is in the loss costs, which another filing supports"),
                review_questions(context, questions_on_current_costs(context)),
            ],
        )

    def change_experience(
        self,
        mixed: MixedRun[MultiplierSpec],
        first: ComparedRun[MultiplierSpec],
        second: ComparedRun[MultiplierSpec],
    ) -> None:
        """A first adoption's loss costs fit no other year's multiplier, so both move at once."""
        if (first.spec.multiplier.current is None) == (second.spec.multiplier.current is None):
            super().change_experience(mixed, first, second)
            return
        settings = (*self.experience.settings, "multiplier")
        label = "Loss costs and the multiplier's terms"
        mixed.substitute(replace(self.experience, label=label, settings=settings), second)

    def next_spec(
        self,
        spec: MultiplierSpec,
        filed: PastFiling[MultiplierSpec],
        approved: ApprovedChange | None,
    ) -> MultiplierSpec:
        multiplier = overhead.next_multiplier(spec.multiplier, filed.figures, approved)
        return spec.model_copy(update={"multiplier": multiplier})

    def with_approvals(
        self, spec: MultiplierSpec, approved: Mapping[date, ApprovedChange]
    ) -> MultiplierSpec:
        multiplier = overhead.with_approved_multiplier(spec.multiplier, approved)
        return spec.model_copy(update={"multiplier": multiplier})


def _work(context: Context[MultiplierSpec], step: StepRunner, *, with_exhibits: bool) -> _Workings:
    papers, settings = context.papers, context.spec.multiplier
    adoption = step("adopt loss costs", lambda: adopt_loss_costs(context))
    added = step(
        "provide for expense and profit",
        lambda: provide_for_overhead(
            context, None, (), with_exhibits=with_exhibits, size_discount=settings.size_discount
        ),
    )
    multipliers = step(
        "find multiplier",
        lambda: find_multiplier(papers, settings, added, "Loss cost modification"),
    )
    if isinstance(basis := adoption.basis, WeightedLossCosts):
        headline = first_rate_level(papers, multipliers, basis)
    else:
        headline = rate_changes(papers, multipliers, basis, basis)
    return _Workings(adoption, added, multipliers, Proposal(*headline))


def _first_rates(spec: MultiplierSpec, average: Cell) -> Contribution:
    sentence = (
        f"This filing proposes the carrier's first {_line(spec)} rates "
        f"({STATES[spec.state].name}), for policies effective on or after {spec.effective_date}. "
        f"They average ${average.text} on its expected exposure."
    )
    return Contribution(sentences=[sentence])


def _rates(spec: MultiplierSpec, work: _Workings) -> Contribution:
    if not work.adoption.classes:
        return Contribution()
    contribution, table = class_rates(work.adoption.classes, work.multipliers)
    subtitle = f"{STATES[spec.state].name}, effective {spec.effective_date}"
    pages = rate_pages(f"Proposed {_line(spec)} rates", subtitle, [table])
    return replace(contribution, attachments=pages)


def _line(spec: MultiplierSpec) -> str:
    return spec.line.replace("_", " ").replace("workers ", "workers' ")


KIND = MultiplierKind()
