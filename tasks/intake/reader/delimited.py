"""CSV and its kin, plain or gzipped, read a block at a time."""

import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, cast

import numpy as np
import pyarrow as pa
import pyarrow.csv

from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import limits
from tasks.intake.reader.cells import Cells, Sheet, check_width
from tasks.intake.reader.encoding import code_page, marked_encoding
from tasks.intake.reader.log import Log

GZIP_SIGNATURE = b"\x1f\x8b"

_DELIMITERS = ("\t", ";", "|", ",")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*\n')
_FIRST_BLOCK = 2**16  # characters; small, since it is read again for the headers
_BLOCK = 2**24
_RECORDS = 20_000  # at a time, where Python reads them one by one


class _LimitedGzip(gzip.GzipFile):
    """A gzip file that stops at the limit, since its header does not give its true size."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._most = min(max(limits.GZIP_RATIO * path.stat().st_size, 10**8), limits.FILE_BYTES)

    def read(self, size: int | None = -1) -> bytes:
        return self._checked(super().read(size))

    def read1(self, size: int = -1) -> bytes:
        return self._checked(super().read1(size))

    def _checked(self, block: bytes) -> bytes:
        if self.tell() > self._most:
            raise OverflowError
        return block


def open_delimited(path: Path, name: str, settings: ColumnMap) -> Sheet:
    log = Log(name)
    with _refusing(log, "text"), _open_bytes(path) as stream:
        start = stream.read(4096)
    encoding = marked_encoding(start) or settings.encoding
    if b"\0" in start and not encoding:
        raise log.refusal(
            "format", "This is not a table. Give CSV, TSV, gzipped CSV, xlsx, xls or Parquet."
        )
    notes: tuple[tuple[str, str], ...] = ()
    with _refusing(log, "text"):
        if not encoding and (encoding := code_page(lambda: _open_bytes(path), log)):
            message = f"Not UTF-8, so read as {encoding}. If names look wrong, give --encoding."
            notes = (("encoding", message),)
    encoding = encoding or "utf-8"
    with _refusing(log, encoding), io.TextIOWrapper(_open_bytes(path), encoding) as text:
        delimiter = settings.delimiter or _delimiter(text.read(_FIRST_BLOCK))
    file = _TextFile(path, encoding, delimiter, log)
    return Sheet(name, None, file.chunks, delimiter, notes)


def _open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as stream:
        is_gzip = stream.read(2) == GZIP_SIGNATURE
    return cast(IO[bytes], _LimitedGzip(path)) if is_gzip else path.open("rb")


@contextmanager
def _refusing(log: Log, encoding: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        message = f"The file is not valid {encoding}. Save it as UTF-8, or give --encoding."
        raise log.refusal("encoding", message) from None
    except OverflowError:
        message = (
            f"Unpacked, the file is over the limit of {limits.GZIP_RATIO} times its size or "
            f"{limits.FILE_BYTES:,} bytes. Check that it is a table, and unpack or split it."
        )
        raise log.refusal("limit", message) from None
    except (OSError, EOFError, zlib.error) as error:
        message = f"The file is damaged or cut short ({error}). Get another copy."
        raise log.refusal("format", message) from None


def _delimiter(sample: str) -> str:
    """The delimiter that splits the most lines into equally many cells, headers among them."""
    if hint := _EXCEL_HINT.match(sample):
        return hint[1]
    lines = sample.split("\n")[: 2 * limits.HEADER_ROWS]

    def evenness(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for record in reader:  # one with line breaks in its cells counts for all its lines
                widths[len(record)] += reader.line_num - widths.total()
        del widths[0], widths[1]
        return widths.total(), max(widths.values(), default=0)

    return max((d for d in _DELIMITERS if d in sample), key=evenness, default=",")


@dataclass(frozen=True)
class _TextFile:
    path: Path
    encoding: str
    delimiter: str
    log: Log

    def chunks(self) -> Iterator[Cells]:
        with (
            _refusing(self.log, self.encoding),
            io.TextIOWrapper(_open_bytes(self.path), self.encoding) as text,
        ):
            row, lines = 1, self._lines(text)
            while block := text.read(_FIRST_BLOCK if row == 1 else _BLOCK):
                block += "" if block.endswith("\n") else next(lines, "")
                if row > 1 and (cells := self._even_lines(block, row)):
                    yield cells
                    row += len(cells.rows)
                    continue
                for cells in self._any_records(block, lines, row):
                    yield cells
                    row += len(cells.rows)

    def _lines(self, text: IO[str]) -> Iterator[str]:
        while line := text.readline(limits.LINE_CHARACTERS + 1):
            if len(line) > limits.LINE_CHARACTERS:
                raise self.log.refusal(
                    "limit",
                    f"A line is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
                    "Check that the file is a table.",
                )
            yield line

    def _even_lines(self, block: str, first_row: int) -> Cells | None:
        """Read a block with Arrow, if each line is one record and all are equally wide."""
        if '"' in block and (f'{self.delimiter} "' in block or block.count('"') % 2):
            return None
        try:
            width = len(next(csv.reader([block[: block.find("\n")]], delimiter=self.delimiter)))
            check_width(width, self.log)
            names = [str(index) for index in range(width)]
            raw = block.encode()
            table = pyarrow.csv.read_csv(
                pa.BufferReader(raw),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(raw) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except (pa.ArrowInvalid, csv.Error):
            return None
        if '"' in block and table.num_rows != block.count("\n") + (not block.endswith("\n")):
            return None
        rows = np.arange(first_row, first_row + table.num_rows)
        return Cells(rows, [column.chunk(0) for column in table.combine_chunks().columns])

    def _any_records(self, block: str, more: Iterator[str], first_row: int) -> Iterator[Cells]:
        """The block's records, of any shape. The last may run on into `more` lines."""
        lines = io.StringIO(block.removeprefix("\ufeff").removesuffix("\x1a")).readlines()
        source = chain(lines, more, _past_the_end())
        reader = csv.reader(source, delimiter=self.delimiter, skipinitialspace=True)
        records: list[list[str]] = []
        while reader.line_num < len(lines):
            try:
                start, record = reader.line_num, next(reader)
                if start + 1 < reader.line_num <= len(lines):
                    self._check_quotes(lines[start : reader.line_num])
                records.append(record)
            except EOFError:
                raise self.log.refusal(
                    "format",
                    "A quotation mark opens a cell here and never closes. Close it or remove it.",
                    row=first_row + len(records),
                ) from None
            except csv.Error:
                raise self.log.refusal(
                    "limit",
                    f"A cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters. "
                    "Shorten it, or close the quotation mark that it opens.",
                    row=first_row + len(records),
                ) from None
            if len(records) == _RECORDS or reader.line_num >= len(lines):
                yield Cells.from_records(first_row, records, self.log)
                first_row, records = first_row + len(records), []

    def _check_quotes(self, lines: list[str]) -> None:
        """Refuse a stray quotation mark, which would swallow the rows down to the next one."""
        try:
            next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise EOFError from None


def _past_the_end() -> Iterator[str]:
    """Raise EOFError at a line after the last, which only an open quoted cell asks for."""
    yield from ()
    raise EOFError
