"""What the user hands over: files, folders and frames, each with the way it is to be read."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from schemas.errors import DataError, UsageError
from schemas.findings import Finding
from schemas.spec.column_map import ColumnMap, saved_map
from tasks.intake.ingest.manuals import ManualSource, is_manual
from tasks.intake.ingest.recognition import dataset_named
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.reader.files import FRAME_NAME, Source
from tasks.intake.reader.log import Log

_TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".parquet")
_SYSTEM_FILES = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class MapChoice:
    """Each file's column map: the one given, or else the saved one whose pattern fits its name."""

    saved: Mapping[str, ColumnMap]
    given: str | ColumnMap | None
    overrides: ColumnMap
    """Single settings, such as the data set or the sheet, to lay over whichever map is chosen."""

    def for_file(self, name: str) -> ColumnMap:
        settings = self._chosen(name).overlaid(self.overrides)
        if settings.dataset is None:
            return settings
        return settings.model_copy(update={"dataset": dataset_named(settings.dataset).name})

    def _chosen(self, name: str) -> ColumnMap:
        if isinstance(self.given, ColumnMap):
            return self.given
        if self.given is not None:
            return saved_map(self.saved, self.given)
        fitting = [key for key, m in self.saved.items() if m.fits(name) or m.fits(Path(name).name)]
        if len(fitting) > 1:
            raise UsageError(
                f"{name} fits the column maps {' and '.join(fitting)}. Narrow their `files` "
                "patterns, or choose one with --map."
            )
        return self.saved[fitting[0]] if fitting else ColumnMap()


def gather(
    sources: Iterable[Source], maps: MapChoice, ignored: Iterable[Path]
) -> tuple[list[SourceFile], list[Finding]]:
    """List the files and frames to ingest, with notes on what was passed over in folders."""
    found: list[tuple[Path | pd.DataFrame, str]] = []
    notes, frames = Log(""), 0
    for source in sources:
        if isinstance(source, pd.DataFrame):
            frames += 1
            found.append((source, FRAME_NAME if frames == 1 else f"{FRAME_NAME} {frames}"))
        elif not (path := Path(source)).is_dir():
            found.append((path, path.name))
        else:
            for file in _files_in(path, set(ignored)):
                name = file.relative_to(path).as_posix()
                if file.suffix.lower() in _TABLE_ENDINGS or is_manual(file):
                    found.append((file, name))
                else:
                    notes.file = _storable(name)
                    notes.note("skipped_file", "Skipped, since its ending is not a table's.")
    files = [_file(source, name, maps) for source, name in found]
    for manual in [file for file in files if isinstance(file, ManualSource)]:
        files = [file for file in files if not manual.holds(file)]
    return files, notes.findings


def _file(source: Path | pd.DataFrame, name: str, maps: MapChoice) -> SourceFile:
    if isinstance(source, Path) and (source.suffix.lower() == ".toml" or is_manual(source)):
        # A column map is for data sets. A manual's own file says how its tables are read.
        settings = ColumnMap(decimal_mark=maps.for_file(name).decimal_mark)
        return ManualSource(source, _storable(name), settings)
    return SourceFile(source, _storable(name), maps.for_file(name))


def _storable(name: str) -> str:
    """A file's name, with any bytes that are not text replaced."""
    return name.encode(errors="replace").decode()


def _files_in(folder: Path, ignored: set[Path]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise DataError(f"{error.filename} cannot be read: {error.strerror}.")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(_SYSTEM_FILES) and Path(parent, name).resolve() not in ignored
        )
        yield from (Path(parent, n) for n in sorted(files) if not n.startswith(_SYSTEM_FILES))
