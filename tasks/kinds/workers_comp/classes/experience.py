"""Each class's payroll, claims and converted losses over the experience period."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.datasets.classes import CLASS_EXPERIENCE
from schemas.wording import spans
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, mean, total
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC, ClassBook, RatingClass, named
from tasks.kinds.workers_comp.classes.conversion import Conversion
from tasks.kinds.workers_comp.classes.sheets import class_sheet

PURE_PREMIUM_DECIMALS = 4


@dataclass(frozen=True)
class ClassExperience:
    """Payroll, claims and losses by class, each with those of its predecessors.

    `current` has the classes with a current value of their own or from a predecessor.
    """

    reported: Worksheet
    payroll: Line
    latest_payroll: Line
    claims: Line | None
    losses: Mapping[str, Line]
    current: Line | None


def losses_label(component: str) -> str:
    return "losses" if component == "total" else f"{component} losses"


def class_experience(
    papers: Workpapers, book: ClassBook, conversion: Conversion, decimals: int
) -> ClassExperience:
    reported = _reported(papers, book, decimals)
    given, classes, years = reported.lines, book.classes, book.years
    title = f"Class experience, policy year{'s' if len(years) > 1 else ''} {spans(years)}"
    sheet = class_sheet(papers, book, "classes.experience", title)

    def added(code: str, *names: str) -> Formula:
        return total(given[name][member] for member in classes[code].members for name in names)

    def converted(code: str, component: str) -> Formula:
        factor = conversion.by_year[component]
        losses = total(added(code, f"{component}_{year}") * factor[year] for year in years)
        excess = conversion.excess
        return losses * excess[classes[code].hazard_group] if excess else losses

    all_years = [f"payroll_{year}" for year in years]
    payroll = sheet.line("payroll", "Payroll", Unit.DOLLARS, lambda code: added(code, *all_years))
    label = f"Payroll of {book.latest_year}"
    latest = sheet.line("latest_payroll", label, Unit.DOLLARS, lambda c: added(c, all_years[-1]))
    claims = None
    if book.has_claims:
        claims = sheet.line("claims", "Lost-time claims", Unit.COUNT, lambda c: added(c, "claims"))
    losses = {
        component: sheet.line(
            f"{component}_losses",
            f"Converted {losses_label(component)}",
            Unit.DOLLARS,
            {code: converted(code, component) for code in classes},
        )
        for component in book.components
    }
    current = None
    if any(map(book.is_rated, classes)):
        current = sheet.line(
            "current",
            f"Current {book.noun}",
            Unit.FACTOR,
            lambda code: _current(classes[code], given["current"], given[all_years[-1]]),
            decimals=max(cell.decimals_shown for cell in given["current"]),
        )
    experience = ClassExperience(reported, payroll, latest, claims, losses, current)
    _disclose_thin_classes(papers, book, experience)
    return experience


@step
def _reported(papers: Workpapers, book: ClassBook, decimals: int) -> Worksheet:
    codes = [code for code, entry in book.listed.items() if code in book.classes or entry.successor]
    sheet = papers.sheet(
        "classes.reported",
        "Class experience as reported",
        book.listed,
        key_label="Class",
        lines_across=True,
    )
    source = CLASS_EXPERIENCE.title
    nothing = Input.data(0, source)
    columns = {"payroll": "payroll"} | {name: f"{name}_losses" for name in book.components}
    rows = book.experience
    classes, years, ids = (rows[name].tolist() for name in ("class_code", "policy_year", "row_id"))
    for name, column in columns.items():
        amounts = {year: dict.fromkeys(codes, nothing) for year in book.years}
        for code, year, amount, row in zip(classes, years, rows[column].tolist(), ids, strict=True):
            amounts[year][code] = Input.data(amount, source, row_ids(row))
        for year in book.years:
            label = f"{column.replace('_', ' ').capitalize()} of {year}"
            sheet.line(f"{name}_{year}", label, Unit.DOLLARS, amounts[year])
    if book.has_claims:
        counts = dict.fromkeys(codes, nothing)
        for code, count, row in zip(classes, rows["claims"].tolist(), ids, strict=True):
            earlier = counts.get(code, nothing)
            behind = row_ids(*earlier.source.rows, row)
            counts[code] = Input.data(earlier.value + count, source, behind)
        sheet.line("claims", "Lost-time claims", Unit.COUNT, counts)
    if current := {code: entry.current for code, entry in book.listed.items() if entry.current}:
        sheet.line("current", f"Current {book.noun}", Unit.FACTOR, current, decimals=decimals)
    return sheet


def row_ids(*given: int | None) -> list[int]:
    """The ids that are known. Rows read straight from a file, not the warehouse, have none."""
    return [row_id for row_id in given if row_id is not None]


def _current(rating_class: RatingClass, current: Line, payroll: Line) -> Formula | None:
    """A class's current value: if merged, the average that its latest payroll is charged now."""
    cells: list[Cell] = [current[code] for code in rating_class.members if code in current]
    if len(cells) < 2:
        return cells[0] if cells else None
    if not any(payroll[cell.key].value for cell in cells):
        return cells[0] if rating_class.current else mean(cells)
    return total(cell * payroll[cell.key] for cell in cells) / total(payroll[c.key] for c in cells)


def _disclose_thin_classes(
    papers: Workpapers, book: ClassBook, experience: ClassExperience
) -> None:
    idle = [cell.key for cell in experience.payroll if not cell.value]
    if idle:
        papers.disclose(
            TOPIC, f"With no payroll, there is no weight on state experience for {named(idle)}."
        )
    lapsed = [c.key for c in experience.latest_payroll if not c.value and c.key not in idle]
    if lapsed and experience.current:
        papers.disclose(
            TOPIC, f"With no payroll in {book.latest_year}, the balance leaves out {named(lapsed)}."
        )
    clean = [
        code
        for code in book.classes
        if code not in idle and not any(line[code].value for line in experience.losses.values())
    ]
    if clean:
        papers.disclose(
            TOPIC,
            f"There is payroll but no loss in {named(clean)}. That pure premium of zero is "
            "weighted by credibility like any other.",
        )
