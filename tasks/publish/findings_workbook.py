"""Findings as workbooks: one for the filer, and one to send to each carrier."""

import hashlib
import io
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import xlsxwriter

from schemas.errors import StoreError
from schemas.findings import Finding, Severity, ranked

_HEADING_ROW = 3
_MOST_ROWS = 1_048_576 - _HEADING_ROW - 1
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
_LONGEST_NAME = 40


@dataclass(frozen=True)
class _Column:
    heading: str
    width: int
    value: Callable[[Finding], str | float | date | None]
    number_format: str = "@"


_REPLY = _Column("Carrier's reply", 40, lambda f: None)
_FINDING = (
    _Column("Id", 16, lambda f: f.id),
    _Column("Kind", 9, lambda f: f.severity),
    _Column("Dollars at stake", 18, lambda f: f.dollars and abs(f.dollars), "#,##0"),
    _Column("State", 7, lambda f: f.state),
    _Column("Carrier", 14, lambda f: f.carrier),
    _Column("Valuation", 12, lambda f: f.valuation, "yyyy-mm-dd"),
    _Column("Year", 7, lambda f: f.year, "0"),
    _Column("Finding", 64, lambda f: f.message),
    _REPLY,
    _Column("File", 34, lambda f: f.file),
    _Column("Sheet", 10, lambda f: f.sheet),
    _Column("Row", 8, lambda f: f.row, "0"),
    _Column("Column", 17, lambda f: f.column),
    _Column("Claim", 15, lambda f: f.claim_number),
    _Column("Edit", 28, lambda f: f.edit),
)
_RESOLUTION = (
    _Column("Status", 10, lambda f: f.status),
    _Column("Explanation or reason", 40, lambda f: f.resolution),
)


def write_findings(findings: Iterable[Finding], path: Path) -> None:
    """Write every finding by rank, with how it was resolved and a column for the reply."""
    _write(ranked(findings), path, "Data findings", _FINDING + _RESOLUTION)


def write_carrier_findings(findings: Iterable[Finding], folder: Path) -> dict[str, Path]:
    """Write each carrier's errors and open questions to a workbook of its own.

    A finding that names no carrier goes to none. Nor do the filer's explanations, which may speak
    of other carriers.
    """
    by_carrier = defaultdict(list)
    for finding in ranked(findings):
        if finding.carrier and (finding.severity is Severity.ERROR or finding.is_open_question):
            by_carrier[finding.carrier].append(finding)
    paths = {carrier: folder / name for carrier, name in _file_names(list(by_carrier)).items()}
    for carrier, path in paths.items():
        _write(by_carrier[carrier], path, f"Data findings for carrier {carrier}", _FINDING)
    return paths


def _file_names(carriers: Sequence[str]) -> dict[str, str]:
    """A name for each carrier that is safe and distinct on any system, even one blind to case."""
    spellings = Counter(carrier.casefold() for carrier in carriers)
    names = {}
    for carrier in carriers:
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", carrier)[:_LONGEST_NAME].strip("_")
        if stem != carrier or spellings[carrier.casefold()] > 1:
            stem += "." + hashlib.sha256(carrier.encode()).hexdigest()[:8]
        names[carrier] = f"findings-{stem}.xlsx"
    return names


def _write(findings: Sequence[Finding], path: Path, title: str, columns: Sequence[_Column]) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _fill(book, findings, title, columns)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.getvalue())
    except OSError as error:
        raise StoreError(
            f"Could not write {path}: {error.strerror}. Close it if it is open, or name another."
        ) from None


def _fill(
    book: xlsxwriter.Workbook, findings: Sequence[Finding], title: str, columns: Sequence[_Column]
) -> None:
    sheet = book.add_worksheet("Findings")
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, _instructions(len(findings)))
    findings = findings[:_MOST_ROWS]
    heading = book.add_format({"bold": True, "bg_color": "#D9E1F2", "bottom": 1, "text_wrap": True})
    for position, column in enumerate(columns):
        sheet.set_column(position, position, column.width)
        sheet.write_string(_HEADING_ROW, position, column.heading, heading)
        look = {"num_format": column.number_format, "text_wrap": True, "valign": "top", "border": 7}
        if column is _REPLY:
            look["bg_color"] = "#FFF9DB"
        style = book.add_format(look)
        for row, finding in enumerate(findings, _HEADING_ROW + 1):
            # `write` would take text that starts with "=" for a formula, and "http" for a link.
            value = column.value(finding)
            write = sheet.write_string if isinstance(value, str) else sheet.write
            write(row, position, value, style)
    for row, finding in enumerate(findings, _HEADING_ROW + 1):
        lines = max(len(str(column.value(finding) or "")) // column.width for column in columns)
        sheet.set_row(row, min((lines + 1.3) * _LINE_HEIGHT, _TALLEST_ROW))
    sheet.freeze_panes(_HEADING_ROW + 1, 1)
    sheet.autofilter(_HEADING_ROW, 0, _HEADING_ROW + len(findings), len(columns) - 1)
    sheet.set_landscape()
    sheet.set_margins(0.3, 0.3, 0.5, 0.5)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADING_ROW)


def _instructions(count: int) -> str:
    if not count:
        return "The edits found nothing."
    cut = f" Only the first {_MOST_ROWS:,} of {count:,} fit." if count > _MOST_ROWS else ""
    return (
        "An error needs a corrected file. A question needs a corrected file, or an explanation in "
        f"the shaded column. The largest come first.{cut}"
    )
