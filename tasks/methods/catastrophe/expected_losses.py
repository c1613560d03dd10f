"""The expected annual loss of each peril above a threshold, and its cost per $100 of payroll."""

from collections.abc import Sequence

from schemas.worksheet import Input, Line, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.charges import per_100, peril_keys, peril_line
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
