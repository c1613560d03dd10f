"""A rate manual on its way in: its TOML file and its tables, which are one load."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyarrow.parquet

from schemas.datasets.policies import RATE_MANUAL
from schemas.errors import DataError, RateFilingError
from schemas.manual.stored import StoredRow, stored_rows
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import read_toml
from tasks.intake.ingest.parts import FilePart
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.manuals import LoadedManual, load_manual
from tasks.intake.reader import limits
from tasks.intake.reader.files import open_sheets
from tasks.intake.reader.layout import lay_out
from tasks.intake.reader.log import Log
from warehouse.loads import ReportedRows

_ORDER, _TABLES = "manual.toml", "tables"
_STEPS = re.compile(rb"^\s*(\[\[\s*steps\s*\]\]|steps\s*=)", re.MULTILINE)


def is_manual(path: Path) -> bool:
    """Whether a TOML file has steps, as a spec does not, or a zip has a manual's files."""
    with suppress(OSError, zipfile.BadZipFile):
        if path.suffix.lower() == ".toml" and path.is_file():
            return bool(_STEPS.search(path.read_bytes().replace(b"\0", b"")))
        if path.suffix.lower() == ".zip" and path.is_file():
            with zipfile.ZipFile(path) as archive:
                return _ORDER in archive.namelist()
    return False


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip with no dates and no compression, so that the same files have the same hash."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, file)
    return content.getvalue()


def load_zipped(content: bytes, settings: ColumnMap | None = None) -> LoadedManual:
    """The manual in a zip of `manual.toml` and a folder `tables` or a workbook."""
    with TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
                    raise DataError("The zip holds too much to be a manual. Ingest its TOML file.")
                archive.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as fault:
            raise DataError(f"The zip cannot be opened: {fault}. Get another copy.") from None
        others = [path for path in Path(folder).iterdir() if path.name != _ORDER]
        tables = others[0] if len(others) == 1 else Path(folder, _TABLES)
        return load_manual(Path(folder, _ORDER), tables, settings)


class ManualSource(SourceFile):
    """A manual's TOML file, or a zip of all its files, which is also how it is archived."""

    source: Path

    @property
    def _is_zip(self) -> bool:
        return self.source.suffix.lower() == ".zip"

    @cached_property
    def loaded(self) -> LoadedManual:
        try:
            if self._is_zip:
                return load_zipped(self.source.read_bytes(), self.settings)
            return load_manual(self.source, settings=self.settings)
        except RateFilingError as fault:
            raise Log(self.name).refusal("rate_manual", str(fault)) from None

    @cached_property
    def place(self) -> Path | None:
        """The folder or workbook of its tables, which is known even if they have faults."""
        with suppress(RateFilingError):
            if isinstance(name := read_toml(self.source).get("tables_in"), str):
                return (self.source.parent / name).resolve()
        return None

    def holds(self, other: SourceFile) -> bool:
        """Whether a file is among its tables. A folder that it is itself in may hold data too."""
        if isinstance(other, ManualSource) or not isinstance(other.source, Path):
            return False
        path = other.source.resolve()
        if self.place is None or not path.is_relative_to(self.place):
            return False
        if not self.source.resolve().is_relative_to(self.place):
            return True
        with suppress(RateFilingError):
            return path in map(Path.resolve, self.loaded.files)
        return False

    def open(self) -> io.BufferedIOBase:
        return super().open() if self._is_zip else io.BytesIO(self._zipped)

    @property
    def archive_name(self) -> str:
        return self.name if self._is_zip else f"{self.name}.zip"

    @cached_property
    def _zipped(self) -> bytes:
        order, *tables = self.loaded.files
        place = order.parent / (self.loaded.manual.order.tables_in or "")
        names = {
            file: f"{_TABLES}/{file.relative_to(place).as_posix()}" if file != place else file.name
            for file in tables
        }
        return zipped({name: file.read_bytes() for file, name in {order: _ORDER, **names}.items()})


def read_manual_part(file: ManualSource, log: Log, draft: Path) -> FilePart:
    """Check the whole manual, and write its rows to a draft of their file."""
    manual = file.loaded.manual
    state, line = manual.order.state, manual.order.line
    if state is None or line is None:
        message = 'Say whose manual it is, at the top of the file: state = "IA" and line = "auto".'
        raise Log(file.name).refusal("rate_manual", message)
    for note in file.loaded.notes:
        log.note("rate_manual", note)
    rows = stored_rows(manual)
    columns = {"state": [state] * len(rows), "line": [line] * len(rows)}
    types = (pa.string(), pa.int64(), pa.string(), pa.int64(), pa.string())
    cells = map(pa.array, zip(*rows, strict=True), types)
    table = pa.table(columns | dict(zip(StoredRow._fields, cells, strict=True)))
    pyarrow.parquet.write_table(table.append_column("source_row", [range(1, len(rows) + 1)]), draft)
    [sheet] = open_sheets(table.slice(0, 1).to_pandas(), file.settings, file.name)
    layout = lay_out(sheet, RATE_MANUAL.columns, file.settings, 1, table.column_names)
    reports = [ReportedRows(RATE_MANUAL, draft, [(state, line)])]
    return FilePart(RATE_MANUAL, layout, log, len(rows), reports=reports)
