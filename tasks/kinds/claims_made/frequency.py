"""Each occurrence year's expected claims: its exposure times a frequency."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.wording import spans
from schemas.worksheet import TOTAL, Cell, Input, Line, Unit, Worksheet, with_total
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.book import ClaimsMadeBook, counted_by
from tasks.kinds.claims_made.pattern import SHARE_DECIMALS, HybridPattern
from tasks.kinds.claims_made.sheets import CLAIM_DECIMALS, decimals_for, years_of
from tasks.methods.trend.exponential import trend_factor

TOPIC = "Frequency"


@dataclass(frozen=True)
class Occurrences:
    """Exposure and expected claims by occurrence year, to next year.

    `frequency` is the valuation year's, and `uncertainty` is its Poisson coefficient of variation:
    0 for one that is given.
    """

    exposure: Line
    claims: Line
    frequency: Cell
    uncertainty: float
    sheets: Sequence[Worksheet]


def expected_occurrences(
    papers: Workpapers, book: ClaimsMadeBook, pattern: HybridPattern
) -> Occurrences:
    """Each occurrence year's expected claims, at the selected frequency.

    It is indicated as the experience's asserted claims over the exposure that should have been
    asserted by now, so that a young year counts for little.
    """
    summary = papers.sheet("frequency", "Selected frequency")
    no_trend = Input.assumed(0, "Frequency is taken to be level")
    level = summary.figure("indicated_trend", "Annual trend assumed", Unit.CHANGE, no_trend)
    trend = papers.select("frequency.trend", "Selected annual trend", level)
    if not trend.value:
        papers.disclose(TOPIC, "The expected claim counts assume no trend in frequency.")

    exposure = _exposure(papers, book.exposure, book.year)
    sheet, years = exposure.sheet, years_of(exposure)
    factors = {year: trend_factor(trend, year - book.year) for year in years}
    relative = sheet.line("level", f"Frequency relative to {book.year}", Unit.FACTOR, factors)

    measured = _measure(papers, book, pattern, exposure, relative)
    label, decimals = f"Claims per exposure in {book.year}", measured.line.decimals
    indicated = summary.figure("indicated_level", label, Unit.FACTOR, measured, decimals=decimals)
    frequency = papers.select("frequency.level", "Selected frequency", indicated, key_result=True)
    counts = {year: exposure[year] * relative[year] * frequency for year in years}
    claims = sheet.line("claims", "Expected claims", Unit.COUNT, counts, decimals=CLAIM_DECIMALS)
    experience = measured.line.sheet
    uncertainty = experience.lines["asserted"][TOTAL].value ** -0.5
    return Occurrences(exposure, claims, frequency, uncertainty, [experience, summary, sheet])


def given_occurrences(
    papers: Workpapers, exposures: Mapping[int, Input], year: int, frequency: Input
) -> Occurrences:
    summary, decimals = papers.sheet("frequency", "Frequency"), decimals_for(frequency.value)
    given = summary.figure(
        "level", "Claims per exposure", Unit.FACTOR, frequency, decimals=decimals
    )
    exposure = _exposure(papers, exposures, year)
    counts = {cell.key: cell * given for cell in exposure}
    claims = exposure.sheet.line(
        "claims", "Expected claims", Unit.COUNT, counts, decimals=CLAIM_DECIMALS
    )
    return Occurrences(exposure, claims, given, 0.0, [summary, exposure.sheet])


def _exposure(papers: Workpapers, exposures: Mapping[int, Input], year: int) -> Line:
    """Start the sheet of occurrence years, which goes to the year after `year`."""
    sheet = papers.sheet(
        "occurrences",
        "Expected claims by occurrence year",
        range(min(exposures), year + 2),
        key_label="Occurrence year",
        lines_across=True,
    )
    decimals = decimals_for(max(amount.value for amount in exposures.values()))
    line = sheet.line("exposure", "Exposure", Unit.COUNT, exposures, decimals=decimals)
    if year + 1 not in line:
        name = "frequency.next_exposure"
        papers.choose(name, line, year + 1, line[year])
        if not papers.is_selected(name):
            papers.disclose(TOPIC, f"There is no exposure for {year + 1}, so {year}'s is used.")
    return line


def _measure(
    papers: Workpapers, book: ClaimsMadeBook, pattern: HybridPattern, exposure: Line, relative: Line
) -> Cell:
    years, claims = book.experience, book.run.claims
    sheet = papers.sheet(
        "frequency.experience",
        "Frequency of the experience",
        [*years, TOTAL],
        key_label="Occurrence year",
        lines_across=True,
    )
    counts = counted_by(claims, "accident_year", years)
    asserted = with_total(sheet.line("asserted", "Asserted claims", Unit.COUNT, counts))
    shares = {year: pattern.asserted_by(book.year - year + 1) for year in years}
    share = sheet.line("share", "Share asserted", Unit.FACTOR, shares, decimals=SHARE_DECIMALS)
    parts = {year: exposure[year] * relative[year] * share[year] for year in years}
    used = with_total(
        sheet.line("used", "Exposure asserted", Unit.COUNT, parts, decimals=exposure.decimals + 1)
    )
    if not (asserted[TOTAL].value and used[TOTAL].value):
        lacking = "exposure" if asserted[TOTAL].value else "asserted claim"
        raise DataError(
            f"The occurrence years {spans(years)} have no {lacking}, so they give no frequency. "
            "Check the data, or raise experience.years."
        )
    ratios = {cell.key: asserted[cell.key] / cell for cell in used if cell.value}
    decimals = decimals_for(ratios[TOTAL].value)
    return sheet.line("frequency", "Frequency", Unit.FACTOR, ratios, decimals=decimals)[TOTAL]
