"""A sheet's rows of data, typed, and told apart from its blank, note and total rows."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.findings import Finding
from schemas.names import folded
from schemas.wording import counted
from tasks.core.arrays import Mask
from tasks.intake.reader.cells import Cells, as_mask, is_filled, run_together
from tasks.intake.reader.conventions import Conventions
from tasks.intake.reader.layout import NUMERIC, SheetLayout
from tasks.intake.reader.log import Log, Numbers, quoted
from tasks.intake.reader.parsing import ARROW_TYPES, Parsed, Parser
from tasks.intake.reader.ratios import RatioCheck
from tasks.intake.reader.scales import mentions_units
from tasks.intake.reader.shown import report_markup
from tasks.intake.reader.totals import (
    SUMMARY_LABEL,
    TOTAL_LABEL,
    TotalRow,
    TotalsCheck,
    call_line,
    is_total_label,
    named_totals,
    note_summary,
)

NIL_WORDS = ("none", "nil", "nil report", "no claims", "n/a")
"""What a report of no claims has in place of a claim number."""

_WORDS = (Kind.TEXT, Kind.NAME)
_NOTE_START = (
    r"(?i)^\s*(#\s|(notes?|sources?) ?\d*:|(prepared|generated|printed|exported) (by|on) )"
)
_FOOTNOTE = re.compile(r"(?:[*†‡]+|\(\w\)|\[\d\]|\d\)) ?[^\W\d]+ \w")
_PROSE = re.compile(r"[^\W\d]{2}|^[-=_*`]{3,}$")
_SPLIT_THOUSANDS = re.compile(r"(?:^|,)[-($]*\d{1,3},\d{3}(?:\.\d+)?\)?(?:,|$)")


def row_schema(columns: Sequence[Column]) -> pa.Schema:
    fields = [(column.name, ARROW_TYPES[column.kind]) for column in columns]
    return pa.schema([*fields, ("source_row", pa.int64())])


class RowReader:
    """Reads one sheet. Faults go to the log; a cell at fault is null and its row is kept."""

    def __init__(
        self,
        layout: SheetLayout,
        columns: Sequence[Column],
        log: Log,
        *,
        total_is_a_name: bool = False,
    ) -> None:
        """With `total_is_a_name`, several complete rows named Total are data like any other."""
        log.headers = {place.column.name: layout.header(place) for place in layout.placed}
        self.schema = row_schema(columns)
        self.units_mentioned = layout.scales_mentioned()
        """Titles and notes that speak of thousands or millions, with their rows."""
        self._layout = layout
        self._columns = columns
        self._log = log
        self._total_is_a_name = total_is_a_name
        conventions = Conventions(layout, log)
        self._parsers = [Parser(place, layout, conventions) for place in layout.placed]
        self._places = [place for place in layout.placed if place.terms]
        self._totals_check = TotalsCheck(layout, log)
        self._ratio_checks = [
            RatioCheck(place)
            for place in self._places
            if place.column.kind is Kind.NUMBER
            and not (layout.has_own_unit(place.column) or layout.is_in_percent(place))
        ]
        self._not_available: Counter[str] = Counter()

    def chunks(self) -> Iterator[pa.Table]:
        self._note_headings()
        self._refuse_unscaled_counts()
        for cells in self._layout.body():
            yield self._read(cells)
        self._totals_check.check()
        for check in self._ratio_checks:
            check.report(self._log)
        for name, count in (+self._not_available).items():
            message = f"Read {counted(count, 'cell')} such as N/A or NULL as blank."
            self._log.note("not_available", message, column=name)

    def _note_headings(self) -> None:
        layout = self._layout
        for row, title in layout.titles:
            if layout.is_stacked and row == layout.header_row - 1:
                self._log.note("header_row", "Read this row and the next as the headers.", row=row)
            else:
                self._log.note("title_row", f"Skipped the title {quoted(title)}.", row=row)
        for place in (place for place in layout.placed if place.is_from_title):
            message = f"Took {quoted(place.constant or '')} from the title, for every row."
            self._log.note("title_row", message, column=place.column.name)
        if legend := " ".join(filter(None, layout.legend)):
            message = f"Skipped the note {quoted(legend)}."
            self._log.note("note_row", message, row=layout.header_row + 1)

    def _refuse_unscaled_counts(self) -> None:
        """Refuse a count or an exposure in thousands where the map scales only the money."""
        layout, units = self._layout, self._layout.settings.units
        if isinstance(units, dict) or units in (None, 1):
            return
        for place in (p for p in self._places if p.column.kind in (Kind.NUMBER, Kind.INTEGER)):
            for heading in filter(mentions_units, layout.headings(place)):
                message = (
                    f"{quoted(heading)} is not money, so units = {units:.15g} leaves it as it is. "
                    f"Give each column's unit by name: units = {{ {place.column.name} = "
                    f"{units:.15g}, ... }}."
                )
                self._log.error("units", message, row=layout.header_row, column=place.column.name)

    def _read(self, cells: Cells) -> pa.Table:
        parsed = {parser.place.column.name: parser.parse(cells) for parser in self._parsers}
        nulls = partial(pa.nulls, len(cells.rows))
        arrays = [
            parsed[c.name].values if c.name in parsed else nulls(ARROW_TYPES[c.kind])
            for c in self._columns
        ]
        table = pa.table([*arrays, cells.rows], schema=self.schema)
        is_data, totals = self._sort_rows(cells, parsed)
        self._report_cells(cells, parsed, table, is_data)
        _report_ragged_rows(cells, is_data, self._layout, self._log)
        if self._layout.sheet.name is not None:
            report_markup(self._layout, cells, cells.rows[is_data], self._log)
        for check in self._ratio_checks:
            check.follow(cells, parsed[check.place.column.name].values, is_data)
        table = table if is_data.all() else table.filter(is_data)
        self._totals_check.follow(table, totals)
        return table

    def _sort_rows(self, cells: Cells, parsed: Mapping[str, Parsed]) -> tuple[Mask, list[TotalRow]]:
        """Which rows are data, and the totals. Only those incomplete or named Total are studied."""
        incomplete = np.zeros(len(cells.rows), bool)
        has_value = incomplete.copy()
        for place in self._places:
            result = parsed[place.column.name]
            is_null = as_mask(result.values.is_null())
            incomplete |= is_null if place.column.required else result.unreadable
            if place.column.kind not in _WORDS:
                has_value |= ~is_null
        named_total = self._named_totals(cells, incomplete)
        is_data = np.ones(len(cells.rows), bool)
        if not has_value.all():
            is_data = np.any([is_filled(column) for column in cells.columns] or [~is_data], axis=0)
        totals = []
        questioned = np.flatnonzero(is_data & (incomplete | named_total | ~has_value))
        for position in self._with_words(cells, questioned, has_value):
            total = self._as_total(cells, parsed, position, bool(named_total[position]))
            if total and (has_value[position] or total.line):
                totals.append(total)
                is_data[position] = False
            elif self._skips_as_note(cells, position, bool(has_value[position])) or (
                self._skips_as_summary(cells, parsed, position)
            ):
                is_data[position] = False
        return is_data, totals

    def _with_words(self, cells: Cells, positions: Numbers, has_value: Mask) -> list[int]:
        """The rows that may be totals or notes, so that a million bad rows are not each studied."""
        if not len(positions):
            return []
        keep = ~has_value[positions]
        for column in cells.columns:
            pattern = r"(?i)total|^\W*(sum|all|combined|line|[xyz])\b|"
            pattern += f"{SUMMARY_LABEL[4:]}|{_NOTE_START[4:]}"
            keep |= as_mask(pc.match_substring_regex(column.take(positions), pattern))
        return [int(position) for position in positions[keep]]

    def _named_totals(self, cells: Cells, incomplete: Mask) -> Mask:
        """Which rows are labelled as totals.

        Total may also be a plan or a kind of loss. So in a complete row it is no label in a rating
        variable, nor in an unread column unless the row starts with it.
        """
        named = np.zeros(len(cells.rows), bool)
        words = {p.terms[0][0]: p.column for p in self._places if p.column.kind in _WORDS}
        for index in words.keys() | set(range(len(cells.columns))) - self._layout.used:
            texts = cells.column(index)
            raw = run_together(texts)
            if not any(word in raw for word in (b"otal", b"OTAL", b"ears", b"EARS")):
                continue
            found = named_totals(texts)
            complete = found & ~incomplete
            if index in words:
                is_name = words[index].is_users_own or (
                    self._total_is_a_name and complete.sum() > 1
                )
            else:
                before = (is_filled(column) for column in cells.columns[:index])
                is_name = complete.sum() > 1 or any((filled & complete).any() for filled in before)
            if is_name and complete.any():
                first = int(complete.argmax())
                message = f"Rows named {quoted(texts[first].as_py())} are read as data."
                self._log.note("total_row", message, row=int(cells.rows[first]))
                found &= incomplete
            named |= found
        return named

    def _as_total(
        self, cells: Cells, parsed: Mapping[str, Parsed], position: int, is_named: bool
    ) -> TotalRow | None:
        record = cells.record(position)
        values = {name: result.values[position].as_py() for name, result in parsed.items()}
        label, line = "", None
        for place in self._places:
            name, index = place.column.name, place.terms[0][0]
            text = record[index] if index < len(record) else ""
            is_unreadable = parsed[name].unreadable[position]
            if is_unreadable and place.column.kind is Kind.CALL_YEAR and call_line(text):
                label, line = text, call_line(text)
            elif (is_unreadable or is_named) and is_total_label(text, place.column.kind):
                label, values[name] = label or text, None
        has_gap = any(values[p.column.name] is None for p in self._places if p.column.required)
        if not label and (is_named or has_gap):
            label = next((text for text in record if re.match(TOTAL_LABEL, text)), "")
            label = label or (next(filter(None, record)) if is_named else "")
        return TotalRow(int(cells.rows[position]), label, line, values) if label else None

    def _skips_as_note(self, cells: Cells, position: int, has_value: bool) -> bool:
        """Skip a note: a row that says it is one, or a few words with no number, date or code."""
        record, row = cells.record(position), int(cells.rows[position])
        filled = [cell for cell in record if cell]
        headers = [header for header in self._layout.headers if header]
        if list(map(folded, filled)) == list(map(folded, headers)):
            self._log.note("header_row", "Skipped a repeat of the headers.", row=row)
            return True
        if (text := " ".join(filled)).lower() in NIL_WORDS:
            return False
        is_sparse = 2 * len(filled) <= len(headers) or (len(filled) == 1 and " " in text)
        has_types = any(place.column.kind not in _WORDS for place in self._places)
        is_prose = _PROSE.search(filled[0]) and (len(filled) == 1 or " " in filled[0])
        is_words = has_types and not has_value and is_sparse and is_prose
        is_footnote = (
            has_types and not has_value and (_FOOTNOTE.match(text) or mentions_units(text))
        )
        if not is_words and not is_footnote and not re.match(_NOTE_START, text):
            return False
        self._log.note("note_row", f"Skipped the note {quoted(text)}.", row=row)
        if mentions_units(text):
            self.units_mentioned.append((row, text))
        return True

    def _skips_as_summary(self, cells: Cells, parsed: Mapping[str, Parsed], position: int) -> bool:
        """Skip a row with a word such as Average where its year or date would be."""
        for place in self._places:
            is_label = place.column.kind not in (*NUMERIC, Kind.CODE)
            if is_label and parsed[place.column.name].unreadable[position]:
                label = cells.record(position)[place.terms[0][0]]
                if re.search(SUMMARY_LABEL, label):
                    note_summary(self._log, label, int(cells.rows[position]))
                    return True
        return False

    def _report_cells(
        self,
        cells: Cells,
        parsed: Mapping[str, Parsed],
        table: pa.Table,
        is_data: Mask,
    ) -> None:
        def unreadable(column: Column, position: int) -> Finding:
            edit = "code" if column.kind in (Kind.CODE, Kind.STATE) else "unreadable"
            message = parsed[column.name].fault(position)
            finding = self._log.finding(edit, message, column=column.name)
            return about_row(finding, table, position, self._columns)

        for column in (place.column for place in self._layout.placed):
            result = parsed[column.name]
            self._not_available[column.name] += int((result.not_available & is_data).sum())
            if (positions := np.flatnonzero(result.unreadable & is_data)).size:
                self._log.mark_unreadable(column.name, cells.rows[positions])
                self._log.add_each(positions, partial(unreadable, column))


def about_row(
    finding: Finding, table: pa.Table, position: int, columns: Sequence[Column]
) -> Finding:
    """The finding with the row's number and identity. By default its largest amount is at stake."""
    [row] = table.slice(position, 1).to_pylist()
    amounts = [abs(row[c.name] or 0) for c in columns if c.kind is Kind.MONEY]
    years = [row[c.name] for c in columns if c.kind in (Kind.YEAR, Kind.CALL_YEAR)]
    finding = replace(
        finding,
        row=row["source_row"],
        dollars=(max(amounts, default=0) or None) if finding.dollars is None else finding.dollars,
        year=(years[0] or None) if years else None,
    )
    if finding.dataset is None:  # the user named the columns, so their names prove nothing
        return finding
    identity = ("state", "carrier", "valuation", "claim_number")
    return replace(finding, **{name: row.get(name) for name in identity})


def _report_ragged_rows(cells: Cells, is_data: Mask, layout: SheetLayout, log: Log) -> None:
    """Rows with more or fewer cells than the headers, whose values may be in the wrong columns."""
    width = max((index + 1 for index, header in enumerate(layout.headers) if header), default=0)
    is_long = np.zeros(len(cells.rows), bool)
    for column in cells.columns[width:]:
        is_long |= is_data & is_filled(column)
    delimiter = layout.sheet.delimiter
    if delimiter is None:
        for row in cells.rows[is_long][:1]:
            log.note("unused_column", "Cells to the right of the headers are not read.", row=row)
        return
    if is_data.any() and cells.columns[-1].null_count:
        lengths = np.sum([as_mask(column.is_valid()) for column in cells.columns], axis=0)
        usual = int(np.bincount(lengths[is_data]).argmax())
        # An unquoted 1,234 pushes a blank last cell over the edge, where it is easily missed.
        is_odd = is_data & (lengths > max(width, usual)) & (delimiter == ",")
        for position in np.flatnonzero(is_odd & ~is_long).tolist():
            is_long[position] = bool(_SPLIT_THOUSANDS.search(",".join(cells.record(position))))
        for row in cells.rows[is_data & (lengths < width) & (usual >= width)]:
            message = "The row has fewer cells than the others. The last are read as blank."
            log.note("short_row", message, row=row)
    message = (
        "The row has more cells than there are headers. Put quotation marks around a value that "
        f"holds {delimiter!r}, or give the last column a header."
    )
    log.add_each(cells.rows[is_long], lambda row: log.finding("extra_cells", message, row=row))
