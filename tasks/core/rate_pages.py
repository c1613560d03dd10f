"""Proposed rate pages: current beside proposed, as a document and as a file for rating systems."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from schemas.names import in_plain_words
from schemas.report import Exhibit, Heading, Listing, Part, Report
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Cell, Unit, round_half_up
from tasks.core.csv_files import csv_file

_CSV_COLUMNS = ("table", "code", "description", "current", "proposed", "change", "status", "note")
_CHANGE_DECIMALS = 3


@dataclass(frozen=True)
class RateRow:
    """A row of a rate table: new without a current value, discontinued without a proposed one."""

    code: str
    current: Cell | float | None
    proposed: Cell | float | None
    description: str = ""
    note: str = ""


@dataclass(frozen=True)
class RateTable:
    """A table of the rate pages, with current and proposed values by code.

    `code_label` heads the codes, as "Class"; `value_label` names the values, as "loss cost". A cell
    prints with its own decimals, so that the page shows what the exhibits show; a plain number
    prints with `decimals`. A table in which no row has a current value marks none as new.
    """

    title: str
    code_label: str
    value_label: str
    rows: Sequence[RateRow]
    decimals: int = 3
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class _Printed:
    """A row's figures as they are published. The change is between those figures."""

    row: RateRow
    current: Decimal | None
    proposed: Decimal | None
    change: Decimal | None
    status: str


def filing_subtitle(spec: FilingSpec) -> str:
    return f"{STATES[spec.state].name}, effective {spec.effective_date}"


def rate_pages(title: str, subtitle: str, tables: Sequence[RateTable]) -> dict[str, Report | bytes]:
    """The rate pages as a PDF and a CSV, by file name, as a filing attaches them."""
    return {
        "rate_pages.pdf": rate_pages_report(title, subtitle, tables),
        "rate_pages.csv": rate_pages_csv(tables),
    }


def rate_pages_report(title: str, subtitle: str, tables: Sequence[RateTable]) -> Report:
    """The rate pages as a document that stands alone, with no reference to a worksheet."""
    exhibit = Exhibit(title, [_listing(table) for table in tables], Part.EXHIBIT)
    return Report(title, subtitle, [exhibit], cover=False)


def rate_pages_csv(tables: Sequence[RateTable]) -> bytes:
    """The rate pages in UTF-8, with text quoted, codes as given and changes as fractions."""
    rows = [
        (
            *(text or None for text in (table.title, printed.row.code, printed.row.description)),
            *(printed.current, printed.proposed, printed.change),
            *(text or None for text in (printed.status, printed.row.note)),
        )
        for table in tables
        for printed in _printed(table)
    ]
    return csv_file(_CSV_COLUMNS, rows, quote_text=True)


def _printed(table: RateTable) -> list[_Printed]:
    has_current = any(row.current is not None for row in table.rows)
    printed = []
    for row in table.rows:
        current, proposed = (_figure(v, table.decimals) for v in (row.current, row.proposed))
        change, status = None, ""
        if proposed is None:
            status = "not rated" if current is None else "discontinued"
        elif current is None:
            status = "new" if has_current else ""
        elif current:
            change = _figure(float((proposed - current) / abs(current)), _CHANGE_DECIMALS)
        printed.append(_Printed(row, current, proposed, change, status))
    return printed


def _figure(value: Cell | float | None, decimals: int) -> Decimal | None:
    if value is None:
        return None
    if isinstance(value, Cell):
        return _figure(value.value, value.decimals_shown)
    return Decimal(f"{round_half_up(value, decimals):.{decimals}f}")


def _listing(table: RateTable) -> Listing:
    """A table as it is printed, without the columns that have nothing in them."""
    rows = _printed(table)

    def shown(figure: Decimal | None) -> str:
        return "" if figure is None else f"{figure:,f}"

    def change(printed: _Printed) -> str:
        return "" if printed.change is None else Unit.CHANGE.show(float(printed.change))

    def remark(printed: _Printed) -> str:
        return "; ".join(filter(None, [printed.status.capitalize(), printed.row.note]))

    columns = [
        (Heading(table.code_label), [in_plain_words(printed.row.code) for printed in rows]),
        (Heading("Description"), [printed.row.description for printed in rows]),
        (Heading(f"Current {table.value_label}", Unit.FACTOR), [shown(r.current) for r in rows]),
        (Heading(f"Proposed {table.value_label}", Unit.FACTOR), [shown(r.proposed) for r in rows]),
        (Heading("Change", Unit.CHANGE), [change(printed) for printed in rows]),
        (Heading("Note"), [remark(printed) for printed in rows]),
    ]
    kept = columns[:1] + [(heading, items) for heading, items in columns[1:] if any(items)]
    body = list(zip(*(items for _, items in kept), strict=True))
    return Listing(table.title, [heading for heading, _ in kept], body, table.notes)
