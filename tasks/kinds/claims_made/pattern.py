"""How one occurrence year's claims attach to policy years, and are then asserted.

Pulis (2007), exhibits 1, 3 and 4. A claim attaches to the year in which it is first reported, as
an incident or as a claim: its hybrid year. Years count from 1, the year of occurrence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.spec.claims_made import IncidentTiming
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, mean
from tasks.core.workpapers import Workpapers

SHARE_DECIMALS = 5
_MONTHS = 12


@dataclass(frozen=True, eq=False)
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
        """The number of years by the end of which every claim is asserted."""
        return len(self.asserted.sheet.keys)

    @property
    def probability(self) -> Line | None:
        """The chance that an attached claim is asserted in the year, if hybrid years share one."""
        return self.asserted.sheet.lines.get("probability")

    @property
    def sheets(self) -> list[Worksheet]:
        return [self.asserted.sheet, self.unasserted[0].sheet]

    def asserted_by(self, year: int) -> Cell:
        return self.asserted[min(year, self.years)]

    def attached_by(self, year: int) -> Cell:
        return self.attached[min(year, self.years)]

    def rbna(self, hybrid_year: int, year: int) -> Cell | None:
        has_any = 1 <= hybrid_year <= len(self.unasserted)
        return self.unasserted[hybrid_year - 1].cells.get(str(year)) if has_any else None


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
    sheet.notes.append(
        "Year 1 is the year of occurrence. The share asserted by a year's end is the lag's "
        "cumulative chance by then, averaged over the dates of occurrence."
    )
    by_year = dict(enumerate(shares, 1))
    label = "Asserted by the year's end"
    return sheet.line("asserted", label, Unit.FACTOR, by_year, decimals=SHARE_DECIMALS)


def hybrid_pattern(
    papers: Workpapers, asserted: Line, acceleration: Cell, timing: IncidentTiming = "any_year"
) -> HybridPattern:
    """Work out when an occurrence year's claims attach.

    At each year's end, the share `acceleration` of the unasserted claims has been reported. So 0
    gives the claims-made pattern, and 1 the occurrence pattern. The `timing` decides only which
    hybrid years those claims belong to.
    """
    sheet = asserted.sheet
    new = _line(sheet, "new", "Asserted in the year", _over_last_year(asserted, asserted))
    shares = {cell.key: cell + acceleration * (1 - cell) for cell in asserted}
    attached = _line(sheet, "attached", "Attached by the year's end", shares)
    label = "Attached to the hybrid year"
    hybrid = _line(sheet, "hybrid", label, _over_last_year(attached, attached))
    waiting = papers.sheet(
        "pattern.rbna",
        "Share of the occurrence year that is reported but not asserted",
        sheet.keys,
        key_label="At the end of year",
        printed=acceleration.value > 0,
    )
    if timing == "first_year":
        shares = {cell.key: attached[cell.key] - cell for cell in asserted}
        _line(waiting, "hybrid_1", "Hybrid year 1", shares)
        waiting.notes.append("Incidents are reported only in the year in which they occur.")
    else:
        label = "Attached, and open to assertion"
        pool = _line(sheet, "pool", label, _over_last_year(attached, asserted))
        _assert_pro_rata(waiting, hybrid, new, pool)
    return HybridPattern(acceleration, asserted, attached, hybrid, list(waiting.lines.values()))


def _assert_pro_rata(waiting: Worksheet, hybrid: Line, new: Line, pool: Line) -> None:
    """A year's assertions come out of all that is attached and unasserted, its own included."""
    years, nothing = waiting.keys, Input.assumed(1, "Nothing is left to be asserted in the year")
    chances = {year: new[year] / pool[year] if pool[year].value else nothing for year in years}
    probability = _line(pool.sheet, "probability", "Probability of assertion", chances)
    for position, own in enumerate(years):
        line, opening = _line(waiting, f"hybrid_{own}", f"Hybrid year {own}", {}), hybrid[own]
        for year in years[position:]:
            opening = line.put(year, opening * (1 - probability[year]))


def _line(sheet: Worksheet, name: str, label: str, shares: Mapping[str, Content]) -> Line:
    return sheet.line(name, label, Unit.FACTOR, shares, decimals=SHARE_DECIMALS)


def _over_last_year(later: Line, earlier: Line) -> dict[str, Content]:
    first, *others = later
    return {first.key: first} | {cell.key: cell - earlier[int(cell.key) - 1] for cell in others}
