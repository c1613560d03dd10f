"""Occurrence years' exposure and claims, assigned to hybrid years. Pulis (2007), exhibits 5, 6."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.worksheet import TOTAL, Cell, Formula, Line, Unit, Worksheet, total, with_total
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.acceleration import Acceleration
from tasks.kinds.claims_made.book import ClaimsMadeBook
from tasks.kinds.claims_made.frequency import Occurrences
from tasks.kinds.claims_made.lag import Assertions
from tasks.kinds.claims_made.pattern import HybridPattern
from tasks.kinds.claims_made.sheets import CLAIM_DECIMALS, by_year, years_of


@dataclass(frozen=True, eq=False)
class Assignment:
    """Exposure and claims by hybrid year. `year` is the one that ends at the valuation.

    `exposure` and `rbna` go as far as that year, and `claims` to the last year of the tail.
    """

    year: int
    exposure: Line
    claims: Line
    rbna: Line
    by_occurrence: Worksheet
    by_hybrid_year: Worksheet

    @property
    def unasserted(self) -> Cell:
        """The claims reported but not asserted (RBNA) at the valuation."""
        return self.by_occurrence.lines["rbna"][TOTAL]

    @property
    def not_known(self) -> Cell:
        """The claims incurred but not known (IBNK) at the valuation."""
        return self.by_occurrence.lines["not_known"][TOTAL]

    @property
    def next_year(self) -> Cell:
        return self.by_occurrence.lines["next_year"][TOTAL]

    @property
    def tail(self) -> Cell:
        """The claims that will not have attached by the end of next year."""
        return self.by_occurrence.lines["tail"][TOTAL]

    @property
    def sheets(self) -> list[Worksheet]:
        grids = [self.exposure.sheet, self.claims.sheet, self.rbna.sheet]
        return [self.by_occurrence, self.by_hybrid_year, *grids]


def assign_claims(
    papers: Workpapers, pattern: HybridPattern, exposure: Line, claims: Line
) -> Assignment:
    """Spread occurrence years' exposure and claims, through next year's, over the hybrid years."""
    occurred = years_of(claims)
    year, past = occurred[-1] - 1, occurred[:-1]

    def share(origin: int, hybrid: int) -> Cell | None:
        return pattern.hybrid.cells.get(str(hybrid - origin + 1))

    def rbna_share(origin: int, hybrid: int) -> Cell | None:
        return pattern.rbna(hybrid - origin + 1, year - origin + 1)

    def grid(name: str, title: str, hybrid_years: range) -> Worksheet:
        name, label = f"assignment.{name}", "Hybrid year"
        return papers.sheet(name, title, hybrid_years, key_label=label, printed=False)

    attaching = range(occurred[0], occurred[-1] + pattern.years)
    assigned = _spread(grid("exposure", "Exposure by hybrid year", past), exposure, share)
    expected = _spread(grid("claims", "Expected claims by hybrid year", attaching), claims, share)
    recent = past[-pattern.years :]
    rbna = _spread(grid("rbna", "Claims reported but not asserted", recent), claims, rbna_share)
    totals = _by_occurrence(papers, pattern, claims), _by_hybrid(papers, assigned, expected, rbna)
    return Assignment(year, assigned, expected, rbna, *totals)


def _spread(sheet: Worksheet, amounts: Line, share: Callable[[int, int], Cell | None]) -> Line:
    """A line for each occurrence year that reaches the sheet's hybrid years, and their total."""
    decimals = max(amounts.decimals, CLAIM_DECIMALS)
    for origin in years_of(amounts):
        shares = {key: part for key in sheet.keys if (part := share(origin, int(key)))}
        if parts := {key: amounts[origin] * part for key, part in shares.items()}:
            label = f"Occurrence year {origin}"
            sheet.line(f"from_{origin}", label, Unit.COUNT, parts, decimals=decimals + 2)
    lines = list(sheet.lines.values())
    totals = {key: total(line[key] for line in lines if key in line) for key in sheet.keys}
    return sheet.line("total", "Total", Unit.COUNT, totals, decimals=decimals, key_result=True)


def _by_hybrid(papers: Workpapers, exposure: Line, claims: Line, rbna: Line) -> Worksheet:
    """The totals of the grids, which are too wide to print."""
    title = "Exposure and expected claims by hybrid year"
    sheet = by_year(papers, "assignment.hybrid", title, [*years_of(claims), TOTAL])
    sheet.notes.append(
        "A hybrid year takes each occurrence year's exposure and claims, times the share that "
        "attaches in that year of its age."
    )
    for name, label, line in (
        ("exposure", "Assigned exposure", exposure),
        ("claims", "Expected claims", claims),
        ("rbna", "Reported but not asserted", rbna),
    ):
        with_total(sheet.line(name, label, Unit.COUNT, line.cells, decimals=line.decimals))
    return sheet


def _by_occurrence(papers: Workpapers, pattern: HybridPattern, claims: Line) -> Worksheet:
    """Where each occurrence year's claims stand, for the years with any still to be asserted."""
    years = years_of(claims)[-pattern.years - 1 :]
    past, next_year = years[:-1], years[-1]
    sheet = papers.sheet(
        "assignment",
        "Where each occurrence year's expected claims stand",
        [*years, TOTAL],
        key_label="Occurrence year",
        lines_across=True,
    )

    def line(name: str, label: str, contents: dict[int, Formula]) -> Line:
        return with_total(sheet.line(name, label, Unit.COUNT, contents, decimals=CLAIM_DECIMALS))

    ultimate = line("ultimate", "Ultimate claims", {y: claims[y] for y in years})

    def part(share: Callable[[int], Formula], origins: range) -> dict[int, Formula]:
        return {y: ultimate[y] * share(next_year - y) for y in origins}

    asserted, attached = pattern.asserted_by, pattern.attached_by
    line("asserted", "Asserted", part(asserted, past))
    line("rbna", "Reported but not asserted", part(lambda k: attached(k) - asserted(k), past))
    line("not_known", "Incurred but not known", part(lambda k: 1 - attached(k), past))
    attaching = [y for y in years if next_year - y < pattern.years]
    shares = {y: ultimate[y] * pattern.hybrid[next_year - y + 1] for y in attaching}
    line("next_year", f"To attach in {next_year}", shares)
    line("tail", "To attach later", part(lambda k: 1 - attached(k + 1), years))
    return sheet


@dataclass(frozen=True, eq=False)
class Counts:
    """The claims of every year, and where they attach."""

    book: ClaimsMadeBook
    assertions: Assertions
    acceleration: Acceleration
    pattern: HybridPattern
    occurrences: Occurrences
    assignment: Assignment
