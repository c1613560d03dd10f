"""What a filing prints of its multiplier, and what a carrier's prints of its rates."""

from dataclasses import replace

from schemas.report import Exhibit, Part
from schemas.sentence import Proviso, quoting
from schemas.spec.multiplier import MultiplierSpec
from schemas.states import STATES
from schemas.worksheet import Unit
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.rate_pages import filing_subtitle, rate_pages
from tasks.kinds.loss_cost_rates.adoption import Adoption
from tasks.kinds.loss_cost_rates.class_rates import class_rates
from tasks.kinds.loss_cost_rates.memorandum import COMPOUNDING, MULTIPLIER
from tasks.kinds.loss_cost_rates.multiplier import Multipliers

WHY_NO_RANGE = "its uncertainty is in the loss costs, which another filing supports"


def describe_multiplier(multipliers: Multipliers) -> Contribution:
    current, formula, selected = multipliers.current, multipliers.formula, multipliers.selected
    differs = quoting(" The formula gives {}.", formula) if formula.value != selected.value else ""
    goes = quoting("goes from {} to", current) if current else "is"
    stays = (
        current
        and current.value == selected.value
        and Proviso([current, selected], "stays at", goes)
    )
    figures = {name: cell and cell.value for name, cell in vars(multipliers).items()}
    return Contribution(
        exhibits=[
            Exhibit("Loss cost multiplier", [selected.line.sheet], Part.EXHIBIT, name="multiplier")
        ],
        sentences=[quoting("The multiplier {} {}.{}", stays or goes, selected, differs)],
        methods={"Multiplier": f"{MULTIPLIER} {COMPOUNDING}" if current else MULTIPLIER},
        summary={"multiplier": figures},
    )


def opening_sentence(spec: MultiplierSpec, headline: Proposal) -> Contribution:
    if headline.indicated.line.unit is Unit.CHANGE:
        return headline.sentence(spec, f"{line_in_words(spec)} rates")
    sentence = (
        f"This filing proposes the carrier's first {line_in_words(spec)} rates "
        f"({STATES[spec.state].name}), for policies effective on or after {spec.effective_date}. "
    ) + quoting("They average ${} on its expected exposure.", headline.selected)
    return Contribution(sentences=[sentence])


def adopted_rates(
    spec: MultiplierSpec, adoption: Adoption, multipliers: Multipliers
) -> Contribution:
    """The loss costs adopted and, if they are loaded by class, the class rates and their pages."""
    loss_costs = Exhibit("Loss costs", adoption.sheets, Part.EXHIBIT, name="loss_costs")
    if not adoption.classes:
        return Contribution(exhibits=[loss_costs])
    rates, table = class_rates(adoption.classes, multipliers)
    pages = rate_pages(f"Proposed {line_in_words(spec)} rates", filing_subtitle(spec), [table])
    return replace(rates, exhibits=[loss_costs, *rates.exhibits], attachments=pages)


def line_in_words(spec: MultiplierSpec) -> str:
    return spec.line.replace("_", " ").replace("workers ", "workers' ")
