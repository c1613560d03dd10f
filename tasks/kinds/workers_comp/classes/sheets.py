"""Worksheets by class and by industry group.

Classes run group by group, and only whole lines are added up. So each total is a few ranges in the
workbook, whose formulas could not hold hundreds of separate terms.
"""

from collections.abc import Container

from schemas.wording import listed
from schemas.worksheet import Line, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import ALL_GROUPS, ClassBook


def class_sheet(
    papers: Workpapers, book: ClassBook, name: str, title: str, *, printed: bool = True
) -> Worksheet:
    sheet = papers.sheet(
        name, title, book.classes, key_label="Class", lines_across=True, printed=printed
    )
    if len(book.groups) > 1:
        starts = listed(f"{group} from {codes[0]}" for group, codes in book.groups.items())
        sheet.notes.append(f"Classes run by industry group: {starts}.")
    return sheet


def group_sheet(
    papers: Workpapers, book: ClassBook, name: str, title: str, *, across: bool = False
) -> Worksheet:
    keys = [*book.groups, ALL_GROUPS]
    return papers.sheet(name, title, keys, key_label="Industry group", lines_across=across)


def by_group(
    sheet: Worksheet, book: ClassBook, line: Line, among: Container[str] | None = None
) -> Line:
    """Add a line's totals to a sheet of groups, over all its classes or those `among` some."""
    counted = line.cells if among is None else among
    sums = {
        group: total(line[code] for code in codes if code in counted)
        for group, codes in {**book.groups, ALL_GROUPS: list(book.classes)}.items()
    }
    return sheet.line(line.name, line.label, line.unit, sums)
