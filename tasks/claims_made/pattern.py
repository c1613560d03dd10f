"""How one occurrence year's claims attach to policy years, and are then asserted.

Pulis (2007), exhibits 1, 3 and 4. A claim attaches to the year in which it is first reported, as
an incident or as a claim: its hybrid year. Years count from 1, the year of occurrence.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, mean
from tasks.workpapers import Workpapers

SHARE_DECIMALS = 5
_MONTHS = 12


@dataclass(frozen=True)
class HybridPattern:
    """Shares of an occurrence year's claims. `unasserted` has a line for each hybrid year: its
    claims that are reported but not asserted (RBNA) at the end of each year."""

    acceleration: Cell
    asserted: Line
    attached: Line
    hybrid: Line
    unasserted: Sequence[Line]

    @property
    def years(self) -> int:
        """By the end of which every claim is asserted."""
        return len(self.asserted.sheet.keys)

    @property
    def sheets(self) -> list[Worksheet]:
        return [self.asserted.sheet, self.unasserted[0].sheet]

    def asserted_by(self, year: int) -> Cell:
        return self.asserted[min(year, self.years)]

    def attached_by(self, year: int) -> Cell:
        return self.attached[min(year, self.years)]

    def rbna(self, hybrid_year: int, year: int) -> Cell:
        return self.unasserted[hybrid_year - 1][year]


def yearly_shares(papers: Workpapers, by_month: Sequence[Content]) -> list[Cell]:
    """The share of an occurrence year asserted by each year's end, with claims occurring evenly.

    `by_month` has the chance of assertion by the end of each month, counting the month of
    occurrence as the first, and ends at 1. A year's share is the mean of its twelve months'.
    The sheet of months is that of the result's cells.
    """
    years = -(-(len(by_month) - 1) // _MONTHS) + 1
    months = range(1, years * _MONTHS + 1)
    sheet = papers.sheet(
        "lag.months",
        "Lag from occurrence to assertion, by month",
        months,
        key_label="Month",
        lines_across=True,
        printed=False,
    )
    chances = {month: by_month[min(month, len(by_month)) - 1] for month in months}
    label = "Chance of assertion by the end of the month"
    chance = sheet.line("chance", label, Unit.FACTOR, chances, decimals=SHARE_DECIMALS + 2)
    means = {
        end: mean(chance[month] for month in range(end - _MONTHS + 1, end + 1))
        for end in months[_MONTHS - 1 :: _MONTHS]
    }
    label = "Share of an occurrence year asserted"
    return list(sheet.line("share", label, Unit.FACTOR, means, decimals=SHARE_DECIMALS))


def asserted_line(papers: Workpapers, shares: Sequence[Content]) -> Line:
    """Start the pattern's sheet. The cumulative `shares` end at 1."""
    sheet = papers.sheet(
        "pattern",
        "Attachment of one occurrence year's claims",
        range(1, len(shares) + 1),
        key_label="Year",
        lines_across=True,
    )
    sheet.notes.append("Year 1 is the year of occurrence.")
    by_year = dict(enumerate(shares, 1))
    label = "Asserted by the year's end"
    return sheet.line("asserted", label, Unit.FACTOR, by_year, decimals=SHARE_DECIMALS)


def hybrid_pattern(papers: Workpapers, asserted: Line, acceleration: Cell) -> HybridPattern:
    """At each year's end, the share `acceleration` of the unasserted claims has been reported.

    So 0 gives the claims-made pattern, and 1 the occurrence pattern. Each year's assertions come
    out of all that has attached and is unasserted, that year's own attachments included.
    """
    sheet, years = asserted.sheet, range(1, len(asserted.cells) + 1)

    def line(name: str, label: str, contents: dict[int, Content]) -> Line:
        return sheet.line(name, label, Unit.FACTOR, contents, decimals=SHARE_DECIMALS)

    def over_last_year(later: Line, earlier: Line) -> dict[int, Content]:
        return {k: later[k] - earlier[k - 1] if k > 1 else later[k] for k in years}

    new = line("new", "Asserted in the year", over_last_year(asserted, asserted))
    shares: dict[int, Content] = {k: asserted[k] + acceleration * (1 - asserted[k]) for k in years}
    attached = line("attached", "Attached by the year's end", shares)
    hybrid = line("hybrid", "Attached to the hybrid year", over_last_year(attached, attached))
    pool = line("pool", "Attached, and open to assertion", over_last_year(attached, asserted))
    nothing = Input.assumed(1, "Nothing is left to be asserted in the year")
    chances = {k: new[k] / pool[k] if pool[k].value else nothing for k in years}
    probability = line("probability", "Probability of assertion", chances)
    return HybridPattern(
        acceleration, asserted, attached, hybrid, _unasserted(papers, hybrid, probability)
    )


def _unasserted(papers: Workpapers, hybrid: Line, probability: Line) -> list[Line]:
    years = hybrid.sheet.keys
    sheet = papers.sheet(
        "pattern.rbna",
        "Share of the occurrence year that is reported but not asserted",
        years,
        key_label="At the end of year",
        printed=any(cell.value < 1 for cell in probability),
    )
    for position, own in enumerate(years):
        label = f"Hybrid year {own}"
        line = sheet.line(f"hybrid_{own}", label, Unit.FACTOR, decimals=SHARE_DECIMALS)
        opening = hybrid[own]
        for year in years[position:]:
            opening = line.put(year, opening * (1 - probability[year]))
    return list(sheet.lines.values())
