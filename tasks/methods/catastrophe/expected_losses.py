"""The expected annual loss of each peril above a threshold, and its cost per $100 of payroll."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.names import caption
from schemas.worksheet import (
    TOTAL,
    Cell,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    total,
)
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.peril import Peril


def expected_losses(
    papers: Workpapers, perils: Sequence[Peril], threshold: float, payroll: float | None
) -> Line:
    """Ground-up losses by peril and in all (Daley 2007, appendix B)."""
    sheet = papers.sheet(
        "catastrophe", "Expected annual loss", peril_keys(perils), key_label="Peril"
    )
    above = sheet.figure("threshold", "Threshold", Unit.DOLLARS, Input.spec(threshold, "threshold"))
    means = {
        peril.name: Input.method(
            peril.expected_loss(threshold), f"Mean of the {peril.source}", cells=[above]
        )
        for peril in perils
    }
    label = "Expected annual loss from events above it, ground-up"
    expected = peril_line(sheet, "expected_loss", label, Unit.DOLLARS, means)
    if payroll:
        base = sheet.figure("payroll", "Payroll", Unit.DOLLARS, Input.spec(payroll, "payroll"))
        label = "Loss cost per $100 of payroll, without expense"
        sheet.line(
            "loss_cost", label, Unit.FACTOR, lambda p: per_100(expected[p], base), decimals=6
        )
    for peril in perils:
        for caution in peril.cautions(threshold):
            papers.disclose("", caution if len(perils) == 1 else f"{peril.name}: {caution}")
    return expected


def per_100(loss: Formula, payroll: Cell) -> Formula:
    """A loss as a cost per $100 of payroll (Daley's illustration 3)."""
    return 100 * loss / payroll


def peril_keys(perils: Sequence[Peril]) -> list[str]:
    """The keys of a sheet by peril. The last holds the whole: a total, or the only peril."""
    names = [peril.name for peril in perils]
    return [*names, TOTAL] if len(perils) > 1 else names


def captioned(perils: Sequence[Peril]) -> list[Peril]:
    """The perils with their names as headings print them. None may pass for the total."""
    return [p if caption(p.name) == TOTAL else replace(p, name=caption(p.name)) for p in perils]


def peril_line(
    sheet: Worksheet,
    name: str,
    label: str,
    unit: Unit,
    by_peril: dict[str, Input],
    decimals: int | None = None,
) -> Line:
    line = sheet.line(name, label, unit, by_peril, decimals=decimals)
    if TOTAL in sheet.keys:
        line.put(TOTAL, total(line))
    return line
