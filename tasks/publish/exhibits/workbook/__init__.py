"""A report as a workbook with live formulas: its contents, and a tab for each exhibit."""

from collections.abc import Sequence

from schemas.report import Document, Report
from schemas.sentence import Sentence, quoting
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.outline import exhibit_names, headline_text
from tasks.publish.exhibits.workbook import styles
from tasks.publish.exhibits.workbook.blocks import (
    WrittenTable,
    column_width,
    shared_widths,
    write_blocks,
)
from tasks.publish.exhibits.workbook.layout import (
    LABELS,
    CellPlace,
    NumberedExhibit,
    grouped,
    tab_name,
)
from tasks.publish.exhibits.workbook.spreadsheet import LongFormulaError
from tasks.publish.exhibits.workbook.tab import Tab, WorkbookWriter

MOST_TABS = 40
_CONTENTS = "Contents"
_INDEX = "Index"
_WARNINGS = 2  # the column of the contents that says which tables are out of date
_OUT_OF_DATE = "Some fitted or solved figures are out of date. The contents says which."


def render_workbook(report: Report, derivations: Derivations | None = None) -> bytes:
    """Render a report as a workbook. The same report always gives the same bytes."""
    derivations = derivations or Derivations(report)
    try:
        return _render(report, derivations, brief_names=False)
    except LongFormulaError:  # a formula repeats a tab's name for each cell that it takes there
        return _render(report, derivations, brief_names=True)


def _render(report: Report, derivations: Derivations, *, brief_names: bool) -> bytes:
    book = WorkbookWriter(report)
    contents = Tab(book, _CONTENTS, report.title, [32, 72, 14])
    contents.text(2, 0, report.subtitle)
    _write_facts(contents)
    _write_legend(contents)
    first_entry = CellPlace(_CONTENTS, contents.row, _WARNINGS)
    numbered = map(NumberedExhibit, report.exhibits, report.exhibit_numbers, exhibit_names(report))
    for group in grouped(list(numbered), MOST_TABS - len([_CONTENTS, _INDEX])):
        title = group[0].heading if len(group) == 1 else f"{group[0].name} to {group[-1].name}"
        widths = shared_widths([block for member in group for block in member.exhibit.blocks])
        tab = Tab(book, tab_name(group, brief=brief_names), title, widths)
        for member in group:
            is_alone = len(group) == 1
            top = CellPlace(tab.name, 0, 0) if is_alone else tab.start(member.heading, styles.TITLE)
            tables = list(write_blocks(tab, member.exhibit.blocks, derivations))
            _enter(contents, member, top, tables)
    if book.has_warnings:
        warnings = first_entry.through(first_entry._replace(row=contents.row))
        any_warning = f'IF(SUMPRODUCT(LEN({_CONTENTS}!{warnings}))>0,"{_OUT_OF_DATE}","")'
        for tab in book.tabs:
            tab.warning(3, 0, any_warning)
    if report.document in (None, Document.WORKPAPERS):
        _write_index(book, derivations)
    for tab in book.tabs[1:]:
        tab.link(2, 0, _CONTENTS, CellPlace(_CONTENTS, 0, 0))
        tab.text(2, LABELS, _answer(book), styles.ANSWER)
    return book.finish()


def _answer(book: WorkbookWriter) -> Sentence:
    """The indication and the proposal, for every tab's heading."""
    answer = Sentence()
    for cell in filter(None, dict.fromkeys([book.report.indicated, book.report.headline])):
        as_run = "" if book.holds(cell) else " as run"
        answer += quoting("{}{}: {}     ", cell.line.label, as_run, headline_text(cell))
    return answer


def _write_facts(tab: Tab) -> None:
    report = tab.book.report
    for cell in filter(None, dict.fromkeys([report.indicated, report.headline])):
        tab.text(tab.row, 0, cell.line.label, styles.KEY_LABEL)
        style = styles.reference_style(cell)._replace(bold=True, align="left")
        tab.reference(tab.row, 1, cell, style)
        tab.row += 1
    for fact in report.facts:
        _write_row(tab, fact, styles.PROSE)
    tab.row += 1


def _write_legend(tab: Tab) -> None:
    _write_row(tab, ["A figure shown as", "Is"], styles.HEADING)
    for style, meaning in styles.LEGEND:
        tab.text(tab.row, 0, "1.234", style._replace(align="left"))
        tab.text(tab.row, 1, meaning)
        tab.row += 1


def _enter(
    contents: Tab, member: NumberedExhibit, top: CellPlace, tables: Sequence[WrittenTable]
) -> None:
    """Enter an exhibit in the contents, with a link to its tab and to each of its tables."""
    contents.row += 1
    contents.link(contents.row, 0, top.tab, top, styles.HEADING_LINK)
    contents.text(contents.row, 1, member.heading, styles.HEADING)
    for row, table in enumerate(tables, contents.row + 1):
        contents.text(row, 0, table.number)
        contents.link(row, 1, table.title, table.place, styles.LINK._replace(text_wrap=True))
        if at := table.warning:
            contents.warning(row, _WARNINGS, f'IF(\'{at.tab}\'!{at.a1}="","","Out of date")')
    contents.row += len(tables) + 1


def _write_index(book: WorkbookWriter, derivations: Derivations) -> None:
    """List each line's address, for the filer. No workbook that leaves has this tab."""
    lines = [line for sheet in book.report.worksheets() for line in sheet.lines.values()]
    addresses = column_width((line.address for line in lines), 20, 80)
    tab = Tab(book, _INDEX, "Index of lines", [12, addresses, 60])
    _write_row(tab, ["Line", "Address", "Label"], styles.HEADING)
    for line in lines:
        printed = f"{derivations.sheet_numbers[line.sheet.name]} ({line.number})"
        _write_row(tab, [printed, line.address, line.label], styles.PLAIN)


def _write_row(tab: Tab, texts: Sequence[str], style: styles.Style) -> None:
    for column, text in enumerate(texts):
        tab.text(tab.row, column, text, style)
    tab.row += 1
