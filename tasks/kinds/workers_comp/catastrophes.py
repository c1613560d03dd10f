"""The catastrophe step of workers' compensation: a charge in place of the events removed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from schemas.datasets import LARGE_LOSS_CALL, catastrophe
from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit, for_workpapers
from schemas.sentence import listed_quotes, quoting
from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.spec.catastrophe import Catastrophe
from schemas.wording import dollars, listed
from schemas.worksheet import Cell, Formula
from tasks.core.contribution import Contribution
from tasks.core.steps import step
from tasks.kinds.workers_comp.catastrophe_charges import (
    catastrophe_charge,
    charge_basis,
    multiplied_charge,
    selected_charge,
    terrorism_charge,
)
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.large_losses.catastrophes import find_catastrophes
from tasks.methods.catastrophe.loaded import loaded_perils, read_perils
from tasks.methods.catastrophe.model_output import (
    TOPIC,
    disclose_model,
    disclose_tables,
    model_output,
)
from tasks.methods.catastrophe.peril import Peril

DATASETS = tuple(dataset for dataset in catastrophe.DATASETS if dataset is not CATASTROPHE_HISTORY)
"""What the step may read, beside the large loss call."""
_CHARGES = ("catastrophe", "terrorism")
_TREATMENT = "Treatment of catastrophes (ASOP No. 39)"
_METHOD = (
    "Each modelled event above the threshold counts from its first dollar, at its yearly rate. The "
    "expected loss is summed over perils, divided by payroll, loaded for expense and rounded."
)


@dataclass(frozen=True)
class Provision:
    contribution: Contribution
    charges: Mapping[str, Cell]
    """`catastrophe` and `terrorism`, where the filing has them: selected, per $100 of payroll."""


def provide_for_catastrophes(
    context: LossCostContext, expense_load: Formula, rate_load: Cell | None
) -> Provision:
    """The catastrophe and terrorism charges, modelled or selected.

    `expense_load` multiplies losses into loss costs, and `rate_load` loss costs into rates.
    A filing with no `[catastrophe]` table comes here too, to say that it provides nothing.
    """
    spec, papers = context.spec, context.papers
    # An assigned risk filing takes over the charges as they are filed, selections and all.
    multiplier = None
    if isinstance(spec, AssignedRiskSpec):
        multiplier, rate_load = rate_load, None
    charges: dict[str, Cell] = {}
    blocks: list[Block] = []
    if spec.catastrophe:
        charges, blocks = _modelled(context, spec.catastrophe, expense_load, rate_load)
    else:
        disclose_tables(papers, [], list(loaded_perils(context.data, scenarios=True)), 0)
    for name in [name for name in _CHARGES if name not in charges]:
        if papers.is_selected(f"{name}.charge"):
            charges[name] = selected_charge(papers, name)
            blocks.append(charges[name].line.sheet)
        else:
            papers.offer(f"{name}.charge", None)
    if multiplier:
        charges = {n: multiplied_charge(papers, n, cell, multiplier) for n, cell in charges.items()}
    _disclose_treatment(context, list(charges))
    if not charges:
        return Provision(Contribution(), charges)
    shown = listed_quotes(quoting("${} for {}", cell, name) for name, cell in charges.items())
    contribution = Contribution(
        exhibits=[Exhibit("Catastrophe provisions", blocks, name="catastrophes")],
        sentences=[
            quoting("Apart from the change, the charges per $100 of payroll are {}.", shown)
        ],
        methods={TOPIC: _METHOD if spec.catastrophe else "The charges are given, not modelled."},
        summary={"charges_per_100": {name: cell.value for name, cell in charges.items()}},
    )
    return Provision(contribution, charges)


def _modelled(
    context: LossCostContext,
    settings: Catastrophe,
    expense_load: Formula,
    rate_load: Cell | None,
) -> tuple[dict[str, Cell], list[Block]]:
    papers, threshold = context.papers, context.spec.large_losses.catastrophe_threshold
    loaded, ordinary, terror, perils = _perils(context, settings)
    basis = charge_basis(papers, settings, threshold, expense_load, rate_load)
    parts = {}
    if ordinary:
        parts["catastrophe"] = catastrophe_charge(papers, perils[: len(ordinary)], basis)
    if settings.terrorism:
        covered = perils[len(ordinary) :]
        parts["terrorism"] = terrorism_charge(papers, covered, basis, settings.terrorism)

    disclose_tables(papers, perils, loaded, threshold)
    if idle := [peril.name for peril in perils if not peril.expected_loss(threshold)]:
        papers.disclose(
            TOPIC,
            f"No modelled event of {listed(idle)} is above {dollars(threshold)}, so nothing is "
            "charged for it. Losses in the tables are read as whole dollars.",
        )
    for name, (charge, _) in parts.items():
        if not charge.value and charge.line.sheet.lines["loss_cost"][""].value:
            papers.disclose(
                TOPIC, f"The {name} charge rounds to zero.", "See catastrophe.decimals."
            )
    net = ", and terrorism is taken net of the federal backstop" if terror else ""
    adjustments = f"Events that are not above the threshold are left out{net}."
    disclose_model(papers, settings.model, "catastrophe", "for the charges per $100", adjustments)
    sheets = [sheet for _, sheets in parts.values() for sheet in sheets]
    charges = {name: charge for name, (charge, _) in parts.items()}
    return charges, [basis.sheet, *sheets, *map(for_workpapers, model_output(perils))]


@step
def _perils(
    context: LossCostContext, settings: Catastrophe
) -> tuple[list[str], list[str], list[str], list[Peril]]:
    """The names of the perils that are loaded, ordinary and terror, and the last two's tables."""
    loaded = loaded_perils(context.data, scenarios=True)
    ordinary, terror = _peril_names(settings, loaded, context.spec.state)
    perils = read_perils(context.data, loaded, [*ordinary, *terror], settings.tables, "catastrophe")
    return list(loaded), ordinary, terror, perils


def _peril_names(
    settings: Catastrophe, loaded: Collection[str], state: str
) -> tuple[list[str], list[str]]:
    """The perils of the catastrophe charge, and those of the terrorism charge."""
    terror = sorted(set(settings.terrorism.perils if settings.terrorism else ()))
    if settings.perils is not None:
        ordinary = sorted(set(settings.perils))
    else:
        ordinary = [name for name in loaded if name not in terror]
        if gross := [name for name in ordinary if "terror" in name]:
            raise SpecError(
                f"The peril '{gross[0]}' would be charged for with no federal backstop. Name it in "
                "catastrophe.terrorism.perils, with the backstop's terms; or list the perils of "
                "the catastrophe charge in catastrophe.perils."
            )
    if twice := set(ordinary) & set(terror):
        raise SpecError(
            f"The peril '{min(twice)}' is in both catastrophe.perils and "
            "catastrophe.terrorism.perils, and would be charged for twice. Keep it in one."
        )
    if not ordinary and not terror:
        raise DataError(
            f"The spec has [catastrophe], and no workers' compensation table is loaded for "
            f"{state}. Ingest event_losses, year_losses, exceedance_curves or scenario_events, "
            "with any `line` blank, or remove the table from the spec."
        )
    return ordinary, terror


@step
def _disclose_treatment(context: LossCostContext, charges: Collection[str]) -> None:
    """Disclose whether the events that leave the experience are those that are charged for."""
    settings, data, papers = context.spec.large_losses, context.data, context.papers
    threshold = settings.catastrophe_threshold
    events = f"events above {dollars(threshold)} over all states and carriers"
    if LARGE_LOSS_CALL.name not in set(data.submissions["dataset"]):
        if charges:
            papers.disclose(
                _TREATMENT,
                f"The charges are for {events}. With no large loss call none is removed from the "
                "experience, so any that it holds is counted twice.",
            )
        return
    if "catastrophe" in charges:
        text = "the charges stand in for them, from the first dollar"
        if "terrorism" not in charges:
            text += ". There is no separate terrorism charge"
    else:
        text = (
            "only terrorism is charged for" if charges else "this filing has no provision for them"
        )
    papers.disclose(_TREATMENT, f"The experience leaves out any {events}, and {text}.")
    if charges and settings.catastrophe_numbers:
        found = find_catastrophes(
            data[LARGE_LOSS_CALL], data.industry_events, threshold, settings.catastrophe_numbers
        )
        if small := [
            o.name for o in found.occurrences if o.removed_because and o.losses <= threshold
        ]:
            papers.disclose(
                _TREATMENT,
                f"Removed by name, though not above the threshold in the states reported: "
                f"{listed(small)}. The charges do not provide for events that small.",
            )
