"""A run's report as the warehouse holds it: figures and layout, with nothing left to calculate."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from duckdb import DuckDBPyConnection

from schemas.report import Chart, Heading, Series, Text, Waterfall
from schemas.worksheet import Unit
from tasks.publish.exhibits.outline import item_text

_PROSE = ("paragraphs", "notes", "rows")
_BLOCKS = """
SELECT exhibit_number, exhibit, kind, title, content FROM run_blocks
WHERE run_id = ? ORDER BY position
"""
_LINES = """
SELECT sheet, sheet_number, line, line_number, label, unit FROM run_lines
WHERE run_id = ? ORDER BY line_number
"""
_FIGURES = """
SELECT line, key, shown, value, address, origin FROM run_figures WHERE run_id = ? ORDER BY place
"""


class StoredEntry(NamedTuple):
    """What a table shows in one place. Text has no value, and only a figure has an address."""

    shown: str
    value: float = math.nan
    address: str | None = None
    origin: str | None = None


@dataclass(frozen=True)
class StoredLine:
    """A stored line, with its `figures` by key, in the order of the sheet's keys."""

    address: str
    number: int
    label: str
    unit: Unit
    figures: Mapping[str, StoredEntry]

    def show_like(self, figure: StoredEntry, value: float) -> str:
        """A value with as many decimals as one of the line's figures shows."""
        decimals = len(figure.shown.removesuffix("%").partition(".")[2])
        return self.unit.show(value, decimals + 2 if figure.shown.endswith("%") else decimals)


@dataclass(frozen=True)
class StoredSheet:
    """A stored worksheet, with its `lines` by name. `key_results` and `left_out` are addresses."""

    title: str
    number: str
    lines: Mapping[str, StoredLine]
    name: str
    keys: Sequence[str]
    key_label: str
    lines_across: bool
    printed: bool
    key_results: Sequence[str]
    left_out: Sequence[str]
    notes: Sequence[str]


@dataclass(frozen=True)
class StoredListing:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[StoredEntry]]
    notes: Sequence[str]
    printed: bool


StoredBlock: TypeAlias = StoredSheet | StoredListing | Chart | Waterfall | Text


@dataclass(frozen=True)
class StoredExhibit:
    number: str
    title: str
    blocks: Sequence[StoredBlock]


@dataclass(frozen=True)
class StoredReport:
    exhibits: Sequence[StoredExhibit]

    def blocks(self) -> Iterator[StoredBlock]:
        return (block for exhibit in self.exhibits for block in exhibit.blocks)

    @cached_property
    def sheets(self) -> dict[str, StoredSheet]:
        return {block.name: block for block in self.blocks() if isinstance(block, StoredSheet)}

    def figure(self, address: str) -> tuple[StoredLine, StoredEntry]:
        """A figure, and the line that it is on."""
        return self._figures[address]

    @cached_property
    def _figures(self) -> dict[str | None, tuple[StoredLine, StoredEntry]]:
        lines = (line for sheet in self.sheets.values() for line in sheet.lines.values())
        return {entry.address: (line, entry) for line in lines for entry in line.figures.values()}


def stored_report(
    connection: DuckDBPyConnection, run_id: str, reword: Callable[[str], str] = str
) -> StoredReport:
    """Read a run's report, passing its prose, notes and listed text through `reword`."""
    lines, numbers = _lines(connection, run_id)

    def block(kind: str, title: str, text: str) -> StoredBlock:
        title, content = reword(title), json.loads(text)
        content |= {key: _reworded(content[key], reword) for key in _PROSE if key in content}
        if kind != "worksheet":
            return _READERS[kind](title, content)
        name = content["name"]
        return StoredSheet(title, numbers.get(name, ""), lines.get(name, {}), **content)

    rows = connection.execute(_BLOCKS, [run_id]).fetchall()
    return StoredReport(
        [
            StoredExhibit(number, title, [block(*row[2:]) for row in own])
            for (number, title), own in groupby(rows, key=lambda row: row[:2])
        ]
    )


def _lines(
    connection: DuckDBPyConnection, run_id: str
) -> tuple[dict[str, dict[str, StoredLine]], dict[str, str]]:
    """Each sheet's lines, and its printed number."""
    figures: dict[str, dict[str, StoredEntry]] = defaultdict(dict)
    for line, key, *entry in connection.execute(_FIGURES, [run_id]).fetchall():
        figures[line][key] = StoredEntry(*entry)
    lines: dict[str, dict[str, StoredLine]] = defaultdict(dict)
    numbers = {}
    for row in connection.execute(_LINES, [run_id]).fetchall():
        sheet, numbers[sheet], address, number, label, unit = row
        name = address.removeprefix(f"{sheet}.")
        lines[sheet][name] = StoredLine(address, number, label, Unit(unit), figures[address])
    return lines, numbers


def _reworded(content: object, reword: Callable[[str], str]) -> object:
    if isinstance(content, list):
        return [_reworded(item, reword) for item in content]
    return reword(content) if isinstance(content, str) else content


def _listing(title: str, content: Any) -> StoredListing:
    headings = [Heading(x["label"], _unit(x["unit"]), x["decimals"]) for x in content["headings"]]
    rows = [list(map(_entry, headings, row)) for row in content["rows"]]
    return StoredListing(title, headings, rows, content["notes"], content["printed"])


def _entry(heading: Heading, item: Any) -> StoredEntry:
    if isinstance(item, dict):
        return StoredEntry(**item)
    return StoredEntry(item_text(heading, item), item if isinstance(item, float) else math.nan)


def _chart(title: str, content: Any) -> Chart:
    series = [
        Series(s["label"], _numbers(s["x"]), _numbers(s["y"]), s["style"], _numbers(s["lower"]))
        for s in content["series"]
    ]
    units = {"x_unit": _unit(content["x_unit"]), "y_unit": Unit(content["y_unit"])}
    return Chart(title, **content | units | {"series": series})


def _waterfall(title: str, content: Any) -> Waterfall:
    steps = [(label, step) for label, step in content["steps"]]
    return Waterfall(title, Unit(content["unit"]), steps, content["total"])


def _text(title: str, content: Any) -> Text:
    return Text(title, **content)


def _unit(name: str | None) -> Unit | None:
    return Unit(name) if name else None


def _numbers(values: Sequence[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]


_READERS: Mapping[str, Callable[[str, Any], StoredBlock]] = {
    "listing": _listing,
    "chart": _chart,
    "waterfall": _waterfall,
    "text": _text,
}
