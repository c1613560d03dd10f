"""A proposed manual as rate pages, and as the files from which it is read."""

import io
import zipfile
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from schemas.manual import POLICY, GridLine, Manual, ManualTable
from schemas.manual.tables import VALUE, TableValue
from schemas.names import caption, in_plain_words
from schemas.report import Exhibit, Heading, Listing, Part, Report
from schemas.spec.filing import LineSpec
from schemas.worksheet import Unit
from tasks.core.rate_pages import RateRow, RateTable, filing_subtitle, rate_pages_csv
from tasks.kinds.class_plan.revision.base_rates import ProposedManual
from tasks.kinds.class_plan.revision.book import RenewingBook
from tasks.methods.rating import manual_files, trace, trace_listing
from tasks.methods.rating.rules import buying_rules, key_rules, step_in_words, table_rules

MANUAL_ARCHIVE = "proposed_manual.zip"
_MARK = "*"


def attachments(
    spec: LineSpec, book: RenewingBook, proposed: ProposedManual
) -> dict[str, Report | bytes]:
    old, new = book.filed, proposed.manual
    pairs = [(old.table(name), new.table(name)) for name in new.order.table_names]
    exhibits = [
        Exhibit("Order of calculation", [_grid(old, new)], Part.EXHIBIT),
        Exhibit("Tables", [_table(new, *pair) for pair in pairs], Part.EXHIBIT),
        Exhibit("Sample calculations", list(_samples(book, proposed)), Part.EXHIBIT),
    ]
    title = f"{caption(spec.line)} rate pages"
    return {
        "rate_pages.pdf": Report(title, filing_subtitle(spec), exhibits, cover=False),
        "rate_pages.csv": rate_pages_csv([_rate_table(*pair) for pair in pairs]),
        MANUAL_ARCHIVE: _archive(new),
    }


def _grid(old: Manual, new: Manual) -> Listing:
    columns = new.coverages if len(new.coverages) > 1 else ()

    def row(number: int, line: GridLine) -> list[str]:
        step = line.step
        name = step.name if line.level == POLICY else f"{step.name}, for each {line.level}"
        words = step_in_words(step) + ("" if step in old.order.steps else f" {_MARK}")
        marks = ["x" if coverage in line.coverages else "" for coverage in columns]
        return [str(number), name, words, *marks]

    rows = [row(number, line) for number, line in enumerate(new.order.grid, 1)]
    notes = [*buying_rules(new.order), *key_rules(new.order)]
    if columns and any(line.coverages == (None,) for line in new.order.grid):
        notes.append("A step with no coverage marked works on one amount for them all.")
    if old.order.steps != new.order.steps:
        notes.append(f"{_MARK} New or changed.")
    headings = [Heading(label) for label in ("Step", "Name", "Operation", *map(caption, columns))]
    return Listing(new.order.title, headings, rows, notes)


def _cells(
    old: ManualTable, new: ManualTable, position: int
) -> Iterator[tuple[str, TableValue, TableValue]]:
    """Each column with its current and proposed value. A shared column may have been split."""
    for column in new.columns:
        was = old.value((position, old.column_for(column) or column))
        yield column, was, new.value((position, column))


def _table(manual: Manual, old: ManualTable, new: ManualTable) -> Listing:
    def shown(value: TableValue) -> str:
        return f"{value:,f}" if isinstance(value, Decimal) else value

    rows, is_changed = [], False
    for position, row in enumerate(new.rows):
        cells = ["All other" if key.is_all_other else in_plain_words(str(key)) for key in row.keys]
        for _, was, now in _cells(old, new, position):
            cells.append(shown(now) if was == now else f"{shown(now)}{_MARK} ({shown(was)})")
            is_changed |= was != now
        rows.append(cells)
    headings = [Heading(caption(key)) for key in new.keys]
    headings += [Heading(caption(column), Unit.FACTOR) for column in new.columns]
    notes = [f"{_MARK} Changed. The current figure is in brackets." if is_changed else "No change."]
    notes += table_rules(manual.order.settings(new.name))
    return Listing(caption(new.name), headings, rows, notes)


def _rate_table(old: ManualTable, new: ManualTable) -> RateTable:
    rows, decimals = [], 0
    for position in range(len(new.rows)):
        for column, was, now in _cells(old, new, position):
            code, description = new.label(position), "" if column == VALUE else column
            if isinstance(was, Decimal) and isinstance(now, Decimal):
                decimals = max(decimals, *(-int(x.as_tuple().exponent) for x in (was, now)))
                rows.append(RateRow(code, float(was), float(now), description))
            else:
                rows.append(RateRow(code, None, None, description, str(now)))
    return RateTable(caption(new.name), "Row", "value", rows, decimals)


def _samples(book: RenewingBook, proposed: ProposedManual) -> Iterator[Listing]:
    premium = proposed.rated.premium
    typical = int(np.argsort(premium, kind="stable")[len(premium) // 2])
    rises = np.divide(
        proposed.rated.uncapped, book.current.premium, np.zeros(len(premium)), where=premium > 0
    )
    is_capped = proposed.rated.uncapped is not premium
    highest = f"the highest change{' before the cap' if is_capped else ''}"
    samples = {int(rises.argmax()): highest, typical: "the median premium"}
    for position, which in reversed(samples.items()):
        traced = trace(proposed.manual, book.risks, position)
        yield trace_listing(traced, f"A renewal with {which}", with_files=False)


def _archive(manual: Manual) -> bytes:
    """The manual's files, with no date, so that the same manual gives the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, file in manual_files(manual).items():
            archive.writestr(zipfile.ZipInfo(name), file)
    return content.getvalue()
