"""What every file format is turned into: sheets of text cells, a chunk of rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.core.arrays import Mask
from tasks.intake.reader import limits
from tasks.intake.reader.log import Log, Numbers


@dataclass(frozen=True)
class Cells:
    """Rows of text. A blank cell is empty; one past the end of a short row is null."""

    rows: Numbers
    """The row numbers that the user sees."""
    columns: Sequence[pa.Array]

    @classmethod
    def from_records(cls, first_row: int, records: Sequence[Sequence[str]], log: Log) -> Self:
        check_width(max(map(len, records), default=0), log)
        columns = [pa.array(column, pa.string()) for column in zip_longest(*records)]
        return cls(np.arange(first_row, first_row + len(records)), columns)

    def column(self, index: int) -> pa.Array:
        is_present = index < len(self.columns)
        return self.columns[index] if is_present else pa.nulls(len(self.rows), pa.string())

    def record(self, position: int) -> list[str]:
        return [(column[position].as_py() or "").strip() for column in self.columns]

    def between(self, after: int, through: int | None) -> "Cells":
        start, end = np.searchsorted(self.rows, [after, through or limits.ROWS], side="right")
        return Cells(self.rows[start:end], [column[start:end] for column in self.columns])


@dataclass(frozen=True)
class Markup:
    """What a workbook says of a sheet besides its values. Rows and columns count from zero."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """Errors and formulas without a value, by row and column, which would pass for blank or 0."""
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    """The format of each cell that has one that changes its meaning."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    counts_from_1904: bool = False


@dataclass(frozen=True)
class Sheet:
    """A text file, a frame, or one sheet of a workbook. `read` starts again from the top."""

    file: str
    name: str | None
    read: Callable[[], Iterable[Cells]]
    delimiter: str | None = None
    notes: tuple[tuple[str, str], ...] = ()
    """What was assumed in opening it: each an edit's name and a message."""
    is_hidden: bool = False
    markup: Callable[[], Markup] = Markup
    covers: Callable[[], Iterable[str]] = tuple
    """The lines of the workbook's other sheets that hold only words, as a cover sheet does."""

    def new_log(self) -> Log:
        log = Log(self.file, self.name)
        for edit, message in self.notes:
            log.note(edit, message)
        return log

    def chunks(self) -> Iterator[Cells]:
        for cells in self.read():
            check_height(cells.rows.max(initial=0), Log(self.file, self.name))
            self._check_lengths(cells)
            yield cells

    def top(self, rows: int) -> Iterator[tuple[int, list[str]]]:
        """The first rows, with their numbers."""
        for cells in self.chunks():
            columns = [column[:rows].to_pylist() for column in cells.columns]
            for row, *record in zip(cells.rows[:rows], *columns, strict=True):
                if row > rows:
                    return
                yield int(row), [(cell or "").strip() for cell in record]
            if len(cells.rows) and cells.rows[-1] >= rows:
                return

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The rows that may hold the headers."""
        return [(row, record) for row, record in self.top(limits.HEADER_ROWS) if any(record)]

    def _check_lengths(self, cells: Cells) -> None:
        for index, column in enumerate(cells.columns):
            if column.nbytes <= limits.CELL_CHARACTERS:
                continue
            if (pc.max(pc.binary_length(column)).as_py() or 0) <= limits.CELL_CHARACTERS:
                continue
            too_long = as_mask(pc.greater(pc.utf8_length(column), limits.CELL_CHARACTERS))
            if too_long.any():
                raise Log(self.file, self.name).refusal(
                    "limit",
                    f"Cell {index + 1} is longer than the limit of {limits.CELL_CHARACTERS:,} "
                    "characters. Shorten it, or close the quotation mark that it opens.",
                    row=int(cells.rows[too_long][0]),
                )


def check_width(width: int, log: Log) -> None:
    if width > limits.COLUMNS:
        raise log.refusal(
            "limit",
            f"There are {width:,} columns, and the limit is {limits.COLUMNS:,}. "
            "Remove those that are not needed.",
        )


def check_height(height: int, log: Log) -> None:
    if height > limits.ROWS:
        raise log.refusal("limit", f"The limit is {limits.ROWS:,} rows. Split the file.")


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column: A for 0, and AA for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def run_together(texts: pa.Array) -> bytes:
    """All of a column's text, in which to look for a character far faster than cell by cell."""
    _, offsets, text = texts.buffers()
    start, end = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    return bytes(text[start:end]) if text else b""


def as_mask(flags: pa.Array) -> Mask:
    """Arrow flags as a numpy mask, in which null is false."""
    flags = flags.fill_null(False) if flags.null_count else flags
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def is_filled(texts: pa.Array) -> Mask:
    return as_mask(pc.cast(pc.binary_length(pc.utf8_trim_whitespace(texts)), pa.bool_()))
