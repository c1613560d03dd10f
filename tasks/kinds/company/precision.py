"""Refuse figures so small that line rounding would move the answer."""

from schemas.errors import SpecError
from schemas.worksheet import Cell, Line
from tasks.kinds.company.coverage import Coverage

_LEAST_STEPS = 100  # of the last digit, so that rounding moves a figure by at most 0.5%


def check_average(coverage: Coverage, cell: Cell) -> Cell:
    """Refuse an average too small to round, as where exposure is a dollar of payroll or sales."""
    mend = "First see that losses and premium are not in thousands. Raise indication.decimals"
    _check(coverage, cell.line, cell.content.value, mend)
    return cell


def check_amounts(coverage: Coverage, line: Line) -> None:
    """Refuse yearly premium or losses too small to round, as where they were loaded in millions."""
    largest = max(abs(cell.content.value) for cell in line)
    _check(coverage, line, largest, "Load the amounts in dollars")


def _check(coverage: Coverage, line: Line, amount: float, mend: str) -> None:
    if coverage.spec.rounding.enabled and 0 < abs(amount) < _LEAST_STEPS / 10**line.decimals:
        raise SpecError(
            f"{line.sheet.title}: '{line.label}' comes to {amount:.3g}, and rounding it to "
            f"{line.decimals} decimals would move the indication. {mend}, or set "
            "rounding.enabled = false."
        )
