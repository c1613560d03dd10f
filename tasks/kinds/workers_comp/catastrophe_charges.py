"""Charges per $100 of payroll for events above the threshold (Daley 2007, appendix B)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.spec.catastrophe import Catastrophe, Terrorism
from schemas.worksheet import (
    Cell,
    Content,
    Formula,
    Input,
    Unit,
    Worksheet,
    round_to,
)
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.expected_losses import captioned, per_100, peril_keys, peril_line
from tasks.methods.catastrophe.peril import Peril

_UNFILED_DECIMALS = 6  # so many that a charge is, in effect, rounded once


@dataclass(frozen=True)
class ChargeBasis:
    """What the catastrophe and terrorism charges share."""

    sheet: Worksheet
    threshold: Cell
    payroll: Cell
    expense_factor: Cell
    rate_load: Cell | None
    decimals: int


@dataclass(frozen=True)
class BackstopLayers:
    """Expected annual losses by layer. Insurers keep the rest, and their share of `shared`."""

    above_cap: float
    shared: float


def charge_basis(
    papers: Workpapers,
    settings: Catastrophe,
    threshold: float,
    expense_factor: Formula,
    rate_load: Cell | None,
) -> ChargeBasis:
    sheet = papers.sheet("catastrophe.basis", "Threshold, payroll and expense")

    def given(name: str, label: str, unit: Unit) -> Cell:
        value = Input.spec(getattr(settings, name), f"catastrophe.{name}")
        return sheet.figure(name, label, unit, value)

    label = "Threshold above which an event leaves the experience"
    limit = Input.spec(threshold, "large_losses.catastrophe_threshold")
    above = sheet.figure("threshold", label, Unit.DOLLARS, limit)
    if settings.payroll:
        payroll = given("payroll", "Payroll", Unit.DOLLARS)
    else:
        workers = given("workers", "Full-time equivalent workers", Unit.COUNT)
        wage = given("annual_wage", "Average annual wage", Unit.DOLLARS)
        payroll = sheet.figure("payroll", "Payroll", Unit.DOLLARS, workers * wage)
    expense = sheet.figure(
        "expense_factor", "Loss-based expense factor", Unit.FACTOR, expense_factor
    )
    if rate_load is not None:
        label, decimals = "Factor from loss costs to rates", rate_load.line.decimals
        rate_load = sheet.figure("rate_load", label, Unit.FACTOR, rate_load, decimals=decimals)
    return ChargeBasis(sheet, above, payroll, expense, rate_load, settings.decimals)


def catastrophe_charge(
    papers: Workpapers, perils: Sequence[Peril], basis: ChargeBasis
) -> tuple[Cell, list[Worksheet]]:
    sheet = _by_peril(papers, "catastrophe", captioned(perils), basis)
    charge = _charge(papers, "catastrophe", sheet, "above_threshold", basis)
    return charge, [sheet, charge.line.sheet]


def terrorism_charge(
    papers: Workpapers, perils: Sequence[Peril], basis: ChargeBasis, settings: Terrorism
) -> tuple[Cell, list[Worksheet]]:
    terms, perils = _backstop_terms(papers, settings), captioned(perils)
    sheet = _by_peril(papers, "terrorism", perils, basis)
    layers = {
        peril.name: backstop_layers(
            peril.events().above(basis.threshold.value),
            deductible=terms["deductible"].value,
            trigger=settings.trigger,
            cap=settings.cap,
        )
        for peril in perils
    }
    used = [basis.threshold, *(cell for name, cell in terms.items() if name != "federal_share")]
    for name, label in (
        ("above_cap", "Of that, above the cap"),
        ("shared", "Of that, past the trigger and between the deductible and the cap"),
    ):
        text = "The backstop applied to each event"
        amounts = {
            p.name: Input.method(getattr(layers[p.name], name), text, p.rows, cells=used)
            for p in perils
        }
        peril_line(sheet, name, label, Unit.DOLLARS, amounts)
    gross, above_cap, shared = (sheet.lines[n] for n in ("above_threshold", "above_cap", "shared"))
    label = "Paid by the federal government"
    federal = sheet.line(
        "federal", label, Unit.DOLLARS, lambda p: terms["federal_share"] * shared[p]
    )
    label = "Net of the backstop"
    sheet.line("net", label, Unit.DOLLARS, lambda p: gross[p] - above_cap[p] - federal[p])
    charge = _charge(papers, "terrorism", sheet, "net", basis)
    return charge, [terms["deductible"].line.sheet, sheet, charge.line.sheet]


def selected_charge(papers: Workpapers, name: str) -> Cell:
    """A charge that is taken from elsewhere, such as one already approved."""
    sheet = papers.sheet(name, f"{name.capitalize()} charge")
    line = sheet.line(
        "selected_charge", _selected_label(name), Unit.FACTOR, decimals=2, key_result=True
    )
    return papers.choose(f"{name}.charge", line, "", None)


def multiplied_charge(papers: Workpapers, name: str, charge: Cell, multiplier: Cell) -> Cell:
    """The rate for a charge that is filed as a loss cost. It keeps the charge's decimals."""
    sheet, decimals = charge.line.sheet, charge.decimals_shown
    factor = sheet.figure("multiplier", "Multiplier", Unit.FACTOR, multiplier)
    rate = round_to(charge * factor, decimals)
    indicated = sheet.figure(
        "indicated_rate", "Indicated rate", Unit.FACTOR, rate, decimals=decimals
    )
    label = f"Selected {name} rate per $100 of payroll"
    return papers.select(f"{name}.rate", label, indicated, key_result=True)


def _selected_label(name: str) -> str:
    return f"Selected {name} charge per $100 of payroll"


def _by_peril(
    papers: Workpapers, name: str, perils: Sequence[Peril], basis: ChargeBasis
) -> Worksheet:
    """Expected losses by peril. A table enters as its sums, with the rows behind them."""
    title = f"{name.capitalize()} losses by peril"
    sheet = papers.sheet(f"{name}.perils", title, peril_keys(perils), key_label="Peril")
    every, often, large = {}, {}, {}
    for peril in perils:
        events = peril.events()
        above, cells = events.above(basis.threshold.value), [basis.threshold]
        text = "Rate × loss, summed over the peril's events"
        every[peril.name] = Input.method(events.expected_loss, text, peril.rows)
        large[peril.name] = Input.method(above.expected_loss, text, peril.rows, cells=cells)
        text = "Rates, summed over those events"
        often[peril.name] = Input.method(above.frequency, text, peril.rows, cells=cells)
    peril_line(sheet, "expected_loss", "Expected annual loss from all events", Unit.DOLLARS, every)
    peril_line(sheet, "frequency", "Events a year above the threshold", Unit.FACTOR, often, 5)
    label = "Expected annual loss from those, ground-up"
    peril_line(sheet, "above_threshold", label, Unit.DOLLARS, large)
    return sheet


def _charge(
    papers: Workpapers, name: str, perils: Worksheet, losses: str, basis: ChargeBasis
) -> Cell:
    label = "Pure loss cost per $100 of payroll"
    pure = perils.line(
        "pure_loss_cost",
        label,
        Unit.FACTOR,
        lambda peril: per_100(perils.lines[losses][peril], basis.payroll),
        decimals=_UNFILED_DECIMALS,
    )
    sheet = papers.sheet(name, f"{name.capitalize()} charge")

    def figure(line: str, label: str, content: Formula, decimals: int = _UNFILED_DECIMALS) -> Cell:
        return sheet.figure(line, label, Unit.FACTOR, content, decimals=decimals)

    amount = figure("pure_loss_cost", label, pure[perils.keys[-1]])
    amount = figure("loss_cost", "Loss cost with loss-based expense", amount * basis.expense_factor)
    if basis.rate_load is not None:
        amount = figure("rate", "Rate with all expenses", amount * basis.rate_load)
    rounded = round_to(amount, basis.decimals)
    indicated = figure("indicated_charge", "Indicated charge", rounded, basis.decimals)
    return papers.select(f"{name}.charge", _selected_label(name), indicated, key_result=True)


def _backstop_terms(papers: Workpapers, settings: Terrorism) -> dict[str, Cell]:
    sheet = papers.sheet("terrorism.backstop", "Terms of the federal backstop")

    def given(name: str) -> Input:
        return Input.spec(getattr(settings, name) or 0, f"catastrophe.terrorism.{name}")

    deductible: Content = given("deductible")
    if settings.subject_premium:
        premium = sheet.figure(
            "subject_premium", "Subject premium", Unit.DOLLARS, given("subject_premium")
        )
        label = "Deductible as a share of that"
        deductible = premium * sheet.figure(
            "deductible_share", label, Unit.PERCENT, given("deductible_share")
        )
    label = "Federal share above the deductible"
    cells = [
        sheet.figure("deductible", "Insurers' deductible", Unit.DOLLARS, deductible),
        sheet.figure("federal_share", label, Unit.PERCENT, given("federal_share")),
        sheet.figure("trigger", "Program trigger", Unit.DOLLARS, given("trigger")),
    ]
    if settings.cap:
        cells.append(sheet.figure("cap", "Cap on insured losses", Unit.DOLLARS, given("cap")))
    sheet.notes.append(
        "The terms are applied to each event alone, with the insurers taken as one. The trigger "
        "and the cap are judged on the event's workers' compensation loss over all states."
    )
    return {cell.line.name: cell for cell in cells}


def backstop_layers(
    events: EventTable, *, deductible: float, trigger: float = 0, cap: float | None = None
) -> BackstopLayers:
    """The layers that the federal terrorism backstop makes of the events (Daley, section 3.8).

    The trigger and the cap judge an event over all states, and the cap cuts it pro rata. The law
    adds up a calendar year's events. Taking each alone, as here, differs only in a year with two.
    """
    above_cap = np.zeros_like(events.loss) if cap is None else events.excess(cap)
    shared = np.maximum(events.loss - above_cap - deductible, 0) * (events.size > trigger)
    return BackstopLayers(events.expected(above_cap), events.expected(shared))
