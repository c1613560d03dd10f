"""A triangle's tail and its listing of amounts, whether it is a state's or countrywide."""

from schemas.datasets.company import COMPANY_LOSSES
from schemas.report import Heading, Listing
from schemas.spec.company_losses import LossSeries
from schemas.spec.development import Tail
from schemas.wording import spans
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.triangles import TOPIC, CumulativeAmounts
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.tail_curve import curve_tail

_RATIO_YEARS = 5


def close_with_tail(
    coverage: Coverage,
    pattern: Pattern,
    amounts: CumulativeAmounts,
    reported: tuple[CumulativeAmounts, Pattern] | None,
) -> list[Worksheet]:
    """Close a pattern, and give its sheets. A paid tail reaches the `reported` ultimate."""
    settings, last = coverage.settings(coverage.spec.development), pattern.triangle.ages[-1]
    title = coverage.title(f"{amounts.label}, tail", amounts.component)
    sheet = coverage.papers.sheet(f"{pattern.sheet.name}.tail_basis", title)
    tail: Content | None = None
    if reported and reported[1].triangle.ages[-1] >= last:
        tail = _paid_tail(sheet, amounts, *reported, last)
    if tail is None and settings.tail.method != "none" and amounts.series is not LossSeries.CLAIMS:
        tail = curve_tail(sheet, pattern, Tail(**settings.tail.model_dump()))
    pattern.close(tail or Input.assumed(1, "No development beyond the triangle"))
    if tail is None and pattern.tail.content is pattern.indicated[pattern.tail.key]:
        text = f"{amounts.label.capitalize()} are taken not to develop beyond {last} months."
        coverage.disclose(TOPIC, text)
    return [*pattern.sheets, *([sheet] if sheet.lines else [])]


def amounts_listing(
    coverage: Coverage, years: ExperienceYears, given: CumulativeAmounts, pattern: Pattern
) -> list[Listing]:
    """The triangle as a reviewer expects to see it, unless only its ratios are loaded."""
    triangle = pattern.triangle
    if triangle.unit is not given.unit:
        return []
    pattern.amounts.cited_as = "From the amounts in the triangle"
    rows: list[list[str | float | None]] = []
    for year in sorted({year for year, age in given.amounts if age in triangle.ages}):
        amounts = (given.amounts.get((year, age)) for age in triangle.ages)
        rows.append([str(year), *(amount.value if amount else None for amount in amounts)])
    headings = [Heading(f"{age} months", given.unit) for age in triangle.ages]
    title = coverage.title(given.label, given.component)
    return [Listing(title, [Heading(years.calendar.heading), *headings], rows)]


def _paid_tail(
    sheet: Worksheet,
    paid: CumulativeAmounts,
    reported: CumulativeAmounts,
    pattern: Pattern,
    age: int,
) -> Cell | None:
    both = sorted(cell for cell in paid.amounts if cell[1] == age and cell in reported.amounts)
    both = both[-_RATIO_YEARS:]
    if sum(paid.amounts[cell].value for cell in both) <= 0:
        return None

    def amount(given: CumulativeAmounts) -> Cell:
        inputs = [given.amounts[cell] for cell in both]
        rows = [row for figure in inputs for row in figure.source.rows]
        whole = Input.data(sum(figure.value for figure in inputs), COMPANY_LOSSES.title, rows)
        label = f"{given.series.capitalize()} at {age} months, {spans(year for year, _ in both)}"
        return sheet.figure(given.series, label, Unit.DOLLARS, whole)

    ratio = amount(reported) / amount(paid)
    label = f"Reported factor to ultimate from {age} months"
    factor = sheet.figure("reported_factor", label, Unit.FACTOR, pattern.to_ultimate(age))
    return sheet.figure("tail", "Paid tail", Unit.FACTOR, ratio * factor)
