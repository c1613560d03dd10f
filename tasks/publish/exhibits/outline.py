"""What the PDF and the workbook share: how a report's parts read, and a check on it."""

import math
from collections import Counter

from schemas.report import Document, Exhibit, Heading, Listing, Part, Report, Text
from schemas.sentence import quoting
from schemas.worksheet import Cell, Input, Origin, Unit, Worksheet
from schemas.worksheet.notation import exact_number

_NUMBERED = (Part.EXHIBIT, Part.APPENDIX)


class Topic(Text):
    """Prose under a lesser heading, within the section before it."""


def exhibit_names(report: Report) -> list[str]:
    """Each exhibit's name, such as Summary, Exhibit 1, Appendix A or Workpaper W1."""
    return list(map(_exhibit_name, report.exhibits, report.exhibit_numbers))


def _exhibit_name(exhibit: Exhibit, number: str) -> str:
    if exhibit.part is Part.MEMORANDUM and exhibit.document is not Document.FILING:
        return "Notes"
    if exhibit.document is Document.WORKPAPERS:
        return f"Workpaper {number}"
    if exhibit.document is Document.CONFIDENTIAL:
        return f"Exhibit {number}"
    return exhibit.part.title() + (f" {number}" if exhibit.part in _NUMBERED else "")


def table_name(number: str) -> str:
    """A table as it is cited, such as Exhibit 4-1, Appendix B-2 or Workpaper W1-3."""
    exhibit = number.partition("-")[0]
    if exhibit.isalpha():
        return f"{'Summary' if exhibit == 'S' else 'Appendix'} {number}"
    return f"{'Workpaper' if exhibit[0] == 'W' else 'Exhibit'} {number}"


def runs_across(sheet: Worksheet) -> bool:
    """Whether the sheet's lines are columns. Without keys there would be no rows."""
    return sheet.lines_across and sheet.keys != ("",)


def headline_text(cell: Cell) -> str:
    """A change or a rate as it reads outside a table, where dollars need their sign."""
    return quoting("${}" if cell.line.unit is Unit.DOLLARS else "{}", cell)


def item_text(heading: Heading, item: str | float | Cell | None) -> str:
    """An item of a listing as it reads."""
    if item is None or isinstance(item, str):
        return item or ""
    if isinstance(item, Cell):
        return item.text
    if heading.unit is None or not math.isfinite(item):
        return exact_number(item)
    return heading.unit.show(item, heading.decimals)


def origin_of(cell: Cell) -> Origin | None:
    """Where an input came from. A formula has no origin."""
    return cell.content.source.origin if isinstance(cell.content, Input) else None


def check_traceable(report: Report) -> None:
    """Refuse a report in which a reference would lead nowhere, or to two places."""
    names = Counter(sheet.name for sheet in report.worksheets())
    if repeated := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"The report holds more than one worksheet named {', '.join(repeated)}.")
    used = {sheet for exhibit in report.exhibits for sheet in sheets_used(exhibit)}
    used |= {report.headline.line.sheet} if report.headline else set()
    absent = {sheet.name for sheet in used.difference(report.worksheets())}
    if missing := sorted(absent.difference(report.elsewhere)):
        raise ValueError(
            f"The report uses figures from worksheets that it does not hold: {', '.join(missing)}. "
            "Add them to an exhibit, with printed=False to keep them out of the PDF."
        )


def sheets_used(exhibit: Exhibit) -> set[Worksheet]:
    """The worksheets whose figures an exhibit lists, or has in its formulas."""
    listings = (block for block in exhibit.blocks if isinstance(block, Listing))
    cells = [x for listing in listings for row in listing.rows for x in row if isinstance(x, Cell)]
    for sheet in exhibit.worksheets():
        cells += (used for cell in sheet.cells() for used in cell.cells_used())
    return {cell.line.sheet for cell in cells}
