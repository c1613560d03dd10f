"""A carrier's loss cost multiplier filing."""

from dataclasses import dataclass, replace

from flows.attribution.drivers import NEW_EXPERIENCE
from flows.kinds import overhead
from flows.kinds.kind import Draft, FilingKind, Proposal
from flows.steps import StepRunner
from schemas.datasets.advisory import ADOPTED_LOSS_COSTS
from schemas.names import caption
from schemas.report import Exhibit, Part
from schemas.spec.based_on import LOSS_COST_CHANGE
from schemas.spec.levels import ApprovedChange
from schemas.spec.multiplier import MultiplierSpec
from schemas.states import STATES
from schemas.worksheet import Cell
from tasks.context import Context, PastFiling
from tasks.contribution import Contribution
from tasks.edits.doubts import review_doubts
from tasks.rate_pages import rate_pages
from tasks.rates.adoption import Adoption, adopt_loss_costs
from tasks.rates.class_rates import class_rates
from tasks.rates.multiplier import Multipliers, find_multiplier, rate_changes
from tasks.rates.overhead import DATASETS, Overhead, provide_for_overhead


@dataclass(frozen=True)
class _Workings:
    adoption: Adoption
    overhead: Overhead
    multipliers: Multipliers
    change: Proposal


class MultiplierKind(FilingKind[MultiplierSpec]):
    datasets = (ADOPTED_LOSS_COSTS, *DATASETS)
    needs_data = False
    experience = replace(
        NEW_EXPERIENCE,
        name="loss_costs",
        label="Loss costs",
        settings=("valuation", "effective_date"),
        selections=(LOSS_COST_CHANGE,),
        datasets=(ADOPTED_LOSS_COSTS,),
    )
    drivers = (*overhead.DRIVERS, overhead.MULTIPLIER)
    template = overhead.TEMPLATE

    def title(self, spec: MultiplierSpec) -> str:
        return f"{caption(_line(spec))} loss cost multiplier filing"

    def indicate(self, context: Context[MultiplierSpec]) -> Cell:
        return _work(context, support=False).change.indicated

    def draft(self, context: Context[MultiplierSpec], step: StepRunner) -> Draft:
        work = step("find multiplier", lambda: _work(context, support=True))
        multipliers = work.multipliers
        return Draft(
            change=work.change,
            summary=[work.change.indicated.line.sheet],
            contributions=[
                work.change.sentence(context.spec, f"{_line(context.spec)} rates"),
                multipliers.contribution(),
                Contribution(exhibits=[Exhibit("Loss costs", work.adoption.sheets, Part.EXHIBIT)]),
                _rates(context.spec, work),
                *work.overhead.contributions,
                review_doubts(context, []),
            ],
        )

    def next_spec(
        self,
        spec: MultiplierSpec,
        filed: PastFiling[MultiplierSpec],
        approved: ApprovedChange | None,
    ) -> MultiplierSpec:
        multiplier = overhead.next_multiplier(spec.multiplier, filed.figures, approved)
        select = {name: each for name, each in spec.select.items() if name != LOSS_COST_CHANGE}
        return spec.model_copy(update={"multiplier": multiplier, "select": select})


def _work(context: Context[MultiplierSpec], *, support: bool) -> _Workings:
    papers, adoption = context.papers, adopt_loss_costs(context)
    added = provide_for_overhead(context, None, (), support=support)
    multipliers = find_multiplier(papers, context.spec.multiplier, added, "Loss cost modification")
    change = Proposal(*rate_changes(papers, multipliers, adoption.change, adoption.change))
    return _Workings(adoption, added, multipliers, change)


def _rates(spec: MultiplierSpec, work: _Workings) -> Contribution:
    if not work.adoption.costs:
        return Contribution()
    rates = class_rates(work.adoption.classes, work.adoption.costs, work.multipliers)
    subtitle = f"{STATES[spec.state].name}, effective {spec.effective_date}"
    return Contribution(
        exhibits=[Exhibit("Class rates", [rates.sheet], Part.EXHIBIT)],
        impact=rates.impact,
        attachments=rate_pages(f"Proposed {_line(spec)} rates", subtitle, [rates.table]),
    )


def _line(spec: MultiplierSpec) -> str:
    return spec.line.replace("_", " ").replace("workers ", "workers' ")


KIND = MultiplierKind()
