"""Total rows, which must foot before they are skipped."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import Column, Kind
from schemas.findings import Dimension
from tasks.core.arrays import Mask
from tasks.intake.reader.cells import as_mask
from tasks.intake.reader.layout import NUMERIC, SheetLayout
from tasks.intake.reader.log import Amounts, Log, quoted

TOTAL_LABEL = r"(?i)^\W*((grand|sub|overall)[- ]?)?totals?( (for |of )?all( \w+)?)?\W*$|^all years$"
"""What marks a total in a column of names, where Total Insurance Company does not."""

SUMMARY_LABEL = r"(?i)\b(?:averages?|avg|mean|median|selected|cumulative)\b"
"""What marks a row worked out from the others, where a year or a date would be."""

_SUBTOTAL = r"(?i)^(?P<name>.+) (?:sub-?)?totals?$"
_LOOSE_LABEL = re.compile(r"\b(?:sub)?totals?\b|^(?:sum|all|all years|combined)\W*$", re.IGNORECASE)
_CALL_LINE = re.compile(r"(?:line\s*)?\(?([xyz])\b", re.IGNORECASE)
_TIMES = (Kind.DATE, Kind.YEAR, Kind.PERIOD)
_MOST_ROWS_KEPT = 500_000


def named_totals(names: pa.Array) -> Mask:
    """Which names are totals. Acme Total is if there is an Acme; Permanent Total is an injury."""
    names = pc.utf8_trim_whitespace(names)
    of_whom = pc.struct_field(pc.extract_regex(names, _SUBTOTAL), "name")
    is_subtotal = as_mask(pc.is_in(of_whom, names, skip_nulls=True))
    return is_subtotal | as_mask(pc.match_substring_regex(names, TOTAL_LABEL))


def is_total_label(text: str, kind: Kind) -> bool:
    """Whether a cell that cannot be read as what its column holds labels a total."""
    return bool(re.match(TOTAL_LABEL, text) if kind in NUMERIC else _LOOSE_LABEL.search(text))


def note_summary(log: Log, label: str, row: int) -> None:
    log.note("summary_row", f"Skipped the row {quoted(label)}, which sums up others.", row=row)


def call_line(text: str) -> str | None:
    """X, Y or Z, if that is how the cell labels a line of a call."""
    line = _CALL_LINE.match(text)
    return line[1].upper() if line else None


@dataclass(frozen=True)
class TotalRow:
    row: int
    label: str
    line: str | None
    values: Mapping[str, object]


class TotalsCheck:
    """Follows a sheet's rows, and then checks its totals against them.

    A total may cover the rows above it, back to any earlier total; those below it, up to the next;
    or those that share its other cells, such as its carrier and valuation.
    """

    def __init__(self, layout: SheetLayout, log: Log) -> None:
        columns = [place.column for place in layout.placed if place.terms]
        self._amounts = [column for column in columns if column.kind in NUMERIC]
        self._labels = [column.name for column in columns if column.kind not in NUMERIC]
        self._times = [c.name for c in columns if c.kind in _TIMES or c.name == "year"]
        self._layout = layout
        self._log = log
        self._totals: list[TotalRow] = []
        # Sums of each amount, and last a count of rows: so far, and as they stood at each total.
        self._running = np.zeros(len(self._amounts) + 1)
        self._at_totals = [self._running]
        self._kept: list[pa.Table] = []

    def follow(self, table: pa.Table, totals: Sequence[TotalRow]) -> None:
        rows = table["source_row"].to_numpy()
        start = 0
        for total in totals:
            end = int(np.searchsorted(rows, total.row))
            self._running = self._running + self._sums(table[start:end])
            self._at_totals.append(self._running)
            start = end
        self._running = self._running + self._sums(table[start:])
        self._totals += totals
        self._kept = [*self._kept, table] if self._running[-1] <= _MOST_ROWS_KEPT else []

    def check(self) -> None:
        marks = np.array([*self._at_totals, self._running])
        lines: dict[str, TotalRow] = {}
        for index, total in enumerate(self._totals, 1):
            if total.line == "Y":  # last year's line X, which is not in this call
                self._skip(total, "")
            elif total.line == "Z" and lines.keys() >= {"X", "Y"}:
                difference = self._stated(lines["X"]) - self._stated(lines["Y"])
                self._compare(total, np.append(difference, 2)[None], "line X less line Y is")
            elif total.line == "Z":
                self._skip(total, "")
            else:
                above, below = (
                    marks[index] - marks[index - 1 :: -1],
                    marks[index + 1] - marks[index],
                )
                sums = np.vstack([*self._alike(total), above, below, self._running])
                self._compare(total, sums[sums[:, -1] > 0], "its rows add up to")
            lines[total.line or "X"] = total

    def _sums(self, table: pa.Table) -> Amounts:
        sums = [pc.sum(table[column.name]).as_py() or 0 for column in self._amounts]
        return np.array([*sums, table.num_rows], float)

    def _stated(self, total: TotalRow) -> Amounts:
        return np.array([total.values[column.name] for column in self._amounts], float)

    def _alike(self, total: TotalRow) -> list[Amounts]:
        shared = [name for name in self._labels if total.values[name] is not None]
        if not shared or not self._kept:
            return []
        table = pa.concat_tables(self._kept)
        for name in shared:
            table = table.filter(as_mask(pc.equal(table[name], total.values[name])))
        return [self._sums(table)]

    def _compare(self, total: TotalRow, sums: Amounts, what: str) -> None:
        stated = self._stated(total)
        # Rates and averages do not add up, and a plain number may be either.
        additive = [column.kind is not Kind.NUMBER for column in self._amounts] & ~np.isnan(stated)
        if not len(sums) or not additive.any():
            return self._refuse(total) if self._stands_alone(total) else self._skip(total, "")
        misses = np.nan_to_num(np.abs(sums[:, :-1] - stated)) * additive
        rounding = np.array([self._rounding(column) for column in self._amounts])
        is_off = misses > rounding * np.sqrt(sums[:, -1:]) + 1e-12 * np.nan_to_num(np.abs(stated))
        best = int(np.lexsort((misses.sum(axis=1), is_off.sum(axis=1)))[0])
        if not is_off[best].any():
            return self._skip(total, ", which foots")
        for at in np.flatnonzero(is_off[best]):
            column = self._amounts[at]
            finding = self._log.finding(
                "footing",
                f"The row {quoted(total.label)} gives {stated[at]:,.15g}, but {what} "
                f"{round(sums[best, at], 4):,.15g}. Correct the rows or the total.",
                dimension=Dimension.ACCURACY,
                row=total.row,
                column=column.name,
                dollars=float(misses[best, at]) if column.kind is Kind.MONEY else None,
            )
            self._log.add(finding)
        return None

    def _stands_alone(self, total: TotalRow) -> bool:
        """Whether it has a figure for a date or year of its own, and so totals no other row."""
        is_dated = any(total.values[name] is not None for name in self._times)
        has_figure = bool(np.nan_to_num(self._stated(total)).any())
        return is_dated and has_figure and any(sums[-1] == 0 for sums in self._alike(total))

    def _refuse(self, total: TotalRow) -> None:
        message = (
            f"The row {quoted(total.label)} totals nothing, since no other row has its date or "
            "year. If it is data, name what it is for, or leave a coverage blank to mean every "
            "one. Otherwise remove it."
        )
        self._log.error("total_row", message, row=total.row)

    def _rounding(self, column: Column) -> float:
        return self._layout.unit(column) if column.kind is Kind.MONEY else 0

    def _skip(self, total: TotalRow, why: str) -> None:
        message = f"Skipped the total row {quoted(total.label)}{why}."
        self._log.note("total_row", message, row=total.row)
