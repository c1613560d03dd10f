"""Writing a demo's files into a project folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from schemas.errors import StoreError, UsageError

FILES = Path(__file__).with_name("files")


def column_maps() -> str:
    """The tables of ratefiling.toml that read the synthetic insurer's extracts."""
    return (FILES / "column_maps.toml").read_text(encoding="utf-8")


def reads_extracts(project_file: Path) -> bool:
    return project_file.exists() and b"[column_maps.auto_policies]" in project_file.read_bytes()


def add_column_maps(project_file: Path) -> None:
    if not reads_extracts(project_file):
        with _writing(project_file), project_file.open("a", encoding="utf-8", newline="\n") as file:
            file.write(column_maps())


def write_settings(path: Path, text: str) -> None:
    """Write a TOML file, unless that would replace one that says something else."""
    with _writing(path):
        if not path.exists():
            path.write_text(text, encoding="utf-8", newline="\n")
        elif path.read_text(encoding="utf-8", errors="replace").removesuffix(column_maps()) != text:
            raise UsageError(
                f"{path} already exists and is not this demo's. Name a new or empty folder."
            )


class Inbox:
    """CSV files that grow a table at a time, so that no more than one state is held in memory."""

    def __init__(self, project_folder: Path, valuation_year: int) -> None:
        self._folder = project_folder / "inbox"
        self._valuation_year = valuation_year
        self._begun: set[Path] = set()

    def add(self, name: str, rows: pd.DataFrame) -> None:
        self._append(name, pa.Table.from_pandas(rows, preserve_index=False))

    def add_by_carrier(self, name: str, rows: pd.DataFrame) -> None:
        table = pa.Table.from_pandas(rows, preserve_index=False)
        for carrier, positions in rows.groupby("carrier").indices.items():
            self._append(f"{name}_{carrier!s}", table.take(positions))

    def _append(self, name: str, table: pa.Table) -> None:
        # With the year in its name, a later year's file neither replaces nor precedes this one.
        path = self._folder / f"{self._valuation_year}_{name}.csv"
        is_new = path not in self._begun
        self._begun.add(path)
        with _writing(path), path.open("wb" if is_new else "ab") as file:
            options = pyarrow.csv.WriteOptions(include_header=is_new)
            pyarrow.csv.write_csv(table, file, options)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise StoreError(
            f"{path}: cannot be written: {error.strerror}. Name a folder that you can write to."
        ) from None
