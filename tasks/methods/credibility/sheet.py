"""The credibility sheet of a filing, and the weighting that it gives an indication."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from schemas.wording import spans
from schemas.worksheet import Cell, Formula, Input, Unit, Worksheet, total
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.methods.credibility.limited_fluctuation import credibility_weighted, partial_credibility

TOPIC = "Credibility"
NO_COMPLEMENT = "The experience is given full credibility: no complement is set."


class CredibilitySheet:
    """A volume, its standard, the square root rule and the selected credibility, a line each.

    A kind of filing adds them in that order, and then any lines of its complement to `sheet`.
    """

    def __init__(self, papers: Workpapers, name: str, title: str, reason: str | None) -> None:
        self.papers, self.sheet = papers, papers.sheet(name, title)
        if reason:
            self.sheet.notes.append(reason)

    def count(self, noun: str, claims: Sequence[Cell]) -> Cell:
        """Add a volume that is the sum of some years' claims."""
        label = f"{noun}, {spans(int(cell.key) for cell in claims)}"
        return self.sheet.figure("claims", label, Unit.COUNT, total(claims))

    def standard(self, given: Input, noun: str = "Claims") -> Cell:
        return self.sheet.figure("standard", f"{noun} for full credibility", Unit.COUNT, given)

    def square_root_rule(
        self, volume: Cell, standard: Cell, label: str, line: str = "indicated"
    ) -> Cell:
        return self.sheet.figure(line, label, Unit.FACTOR, partial_credibility(volume, standard))

    def select(
        self, name: str, indicated: Cell | None, line: str = "selected", decimals: int | None = None
    ) -> Cell:
        """Add the credibility that is used: the selection of this name, or else `indicated`."""
        label = "Selected credibility"
        selected = self.sheet.line(line, label, Unit.FACTOR, decimals=decimals, key_result=True)
        return self.papers.choose(name, selected, "", indicated)


def years_since_review(sheet: Worksheet, prior: date, effective: date) -> Cell:
    """Add the years for which a complement of present rates is trended."""
    span = Input.method(time_of(effective) - time_of(prior), "Months are twelfths of a year")
    return sheet.figure("years", f"Years from {prior} to {effective}", Unit.YEARS, span)


@dataclass(frozen=True)
class CredibilityWeighting:
    """A credibility and its complement.

    The complement stands beside the indicated change or premium if `of_indication`, and else beside
    the projected loss ratio or pure premium.
    """

    credibility: Cell
    complement: Cell
    of_indication: bool

    def apply(self, own: Cell, label: str, decimals: int | None = None) -> Formula:
        """Copy both onto the sheet of the experience's `own` figure, and weight that figure."""
        sheet = own.line.sheet
        weight = sheet.figure("credibility", "Credibility", Unit.FACTOR, self.credibility)
        other = sheet.figure("complement", label, own.line.unit, self.complement, decimals=decimals)
        return credibility_weighted(weight, own, other)
