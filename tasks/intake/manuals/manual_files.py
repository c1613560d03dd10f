"""A manual from its TOML file and its folder or workbook of tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from schemas.errors import DataError, SpecError, suggestion
from schemas.manual import VALUE, KeyCell, Manual, ManualRow, ManualTable, OrderOfCalculation
from schemas.manual.cells import amount_of, key_cell, key_value, range_cell
from schemas.manual.tables import COVERAGE, TableValue
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import read_toml, validate
from schemas.wording import as_name, listed
from tasks.intake.manuals.text_tables import (
    TextTable,
    header_name,
    header_row,
    read_text_table,
    source_of,
)
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.files import open_sheets

Parsed = TypeVar("Parsed")
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".gz")


@dataclass(frozen=True)
class LoadedManual:
    manual: Manual
    files: tuple[Path, ...]
    """Every file that was read, the TOML file first."""
    notes: tuple[str, ...]
    """What the reader assumed."""


def read_manual(path: str | Path, tables: str | Path | None = None) -> Manual:
    """Read and check a manual. `tables` is a folder or a workbook, in place of its `tables_in`."""
    return load_manual(path, tables).manual


def load_manual(
    path: str | Path, tables: str | Path | None = None, settings: ColumnMap | None = None
) -> LoadedManual:
    """`read_manual`, with the files read and the reader's notes. Faults are reported together."""
    path = Path(path)
    order = validate(OrderOfCalculation, read_toml(path), str(path))
    if tables is None and order.tables_in is None and order.table_names:
        raise SpecError(
            f"{path}: does not say where its tables are. Set tables_in, or give --tables."
        )
    place = Path(tables) if tables is not None else path.parent / (order.tables_in or "")
    if not order.table_names:
        return LoadedManual(Manual(order, ()), (path,), ())
    shelf = _Shelf(place, settings or ColumnMap())
    faults: list[str] = []
    notes: list[str] = []

    def read(files: dict[str, str]) -> tuple[ManualTable, ...]:
        found = []
        for name, file in files.items():
            try:
                text = _text_table(shelf.sheet(file), order, name, shelf.settings)
                found.append(_manual_table(text, order, name))
                notes.extend(text.notes)
            except DataError as fault:
                faults.append(str(fault))
        return tuple(found)

    first = read({name: order.settings(name).file or name for name in order.table_names})
    manual = Manual(order, first, tuple(read(version.tables) for version in order.versions))
    if faults := faults or manual.faults():
        raise DataError("\n".join(faults))
    return LoadedManual(manual, (path, *dict.fromkeys(shelf.read)), tuple(notes))


class _Shelf:
    """Finds a table's file in a folder, or its sheet in a workbook, however its name is cased."""

    def __init__(self, place: Path, settings: ColumnMap) -> None:
        self.place, self.settings = place, settings
        self.read: list[Path] = []
        if not place.exists():
            raise DataError(f"There is no folder or workbook {place}. Say where the tables are.")
        self._sheets = None if place.is_dir() else open_sheets(place, settings)

    def sheet(self, name: str) -> Sheet:
        if self._sheets is not None:
            self.read.append(self.place)
            names = [sheet.name or Path(sheet.file).stem for sheet in self._sheets]
            return self._sheets[self._one_named(name, names, "sheet")]
        path = self.place / name
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise DataError(
                f"The table '{name}' is outside {self.place}. Move it into that folder."
            )
        if not path.is_file():
            files = [x for x in sorted(path.parent.glob("*")) if x.suffix.lower() in _ENDINGS]
            files = [file for file in files if not file.name.startswith(("~$", "."))]
            stems = [file.name.partition(".")[0] for file in files]
            path = files[self._one_named(path.name, stems, "file")]
        self.read.append(path)
        label = path.relative_to(self.place).as_posix()
        sheets = [x for x in open_sheets(path, self.settings, label) if not x.is_hidden and x.head]
        if len(sheets) != 1:
            raise DataError(
                f"{label} must hold one table, and has {len(sheets)} sheets with cells."
            )
        return sheets[0]

    def _one_named(self, name: str, names: list[str], kind: str) -> int:
        found = [at for at, own in enumerate(names) if header_name(own) == header_name(name)]
        if not found:
            raise DataError(f"{self.place} has no {kind} '{name}'. {suggestion(name, names)}")
        if len(found) > 1:
            raise DataError(f"{self.place} has more than one {kind} named '{name}'. Keep one.")
        return found[0]


def _result_columns(order: OrderOfCalculation, table: str) -> dict[str, str]:
    """By the name of its header, each column that would be a result, as the manual spells it."""
    return {as_name(x): x for x in (*order.columns_named(table), VALUE, *order.coverages)}


def _text_table(
    sheet: Sheet, order: OrderOfCalculation, name: str, settings: ColumnMap
) -> TextTable:
    own, results = order.settings(name), _result_columns(order, name)
    renamed = {header: as_name(meant) for header, meant in own.columns.items()}
    if (header := header_row(sheet, [*results, *renamed])) is None:
        raise DataError(
            f"{source_of(sheet)}: no column holds the table's figures. Head one with any of "
            f"{listed(results.values())}, or map it in tables.{name}.columns."
        )
    row, names = header
    for unknown in {*renamed, *own.ignore} - set(names):
        raise DataError(
            f"{source_of(sheet)}: there is no column '{unknown}', which tables.{name} names. "
            f"{suggestion(unknown, filter(None, names))}"
        )
    text = read_text_table(sheet, (row, [renamed.get(x, x) for x in names]), settings)
    cells = text.cells.drop(columns=list(own.ignore))
    return TextTable(
        text.source, cells.drop_duplicates() if own.drop_repeats else cells, text.notes
    )


def _manual_table(text: TextTable, order: OrderOfCalculation, name: str) -> ManualTable:
    results, cells = _result_columns(order, name), text.cells
    first, last = (f"_{end}" for end in order.range_ends)
    keys: dict[str, list[KeyCell]] = {}
    for header in (header for header in cells.columns if header not in results):
        key = header.removesuffix(first) if header.endswith(first) else header.removesuffix(last)
        if key + first in cells and key + last in cells and key != header:
            if key in cells:
                raise DataError(f"{text.source}: {key} is both a column and a range. Keep one.")
            if header.endswith(first):
                keys[key] = _parsed(text, [header, key + last], range_cell)
        else:
            bands = header not in order.settings(name).text_keys
            keys[header] = _parsed(text, [header], partial(key_cell, bands=bands))
    columns = [header for header in cells.columns if header in results]
    gives_keys = {as_name(y.column or x) for x, y in order.derived.items() if name in y.look_up}
    values = [_parsed(text, [x], partial(_table_value, is_key=x in gives_keys)) for x in columns]
    each_row = zip(cells.index.tolist(), *keys.values(), *values, strict=True)
    rows = [
        ManualRow(number, (*own[: len(keys)],), (*own[len(keys) :],)) for number, *own in each_row
    ]
    names = tuple(results[header] for header in columns)
    is_long = _is_long(text, keys.get(COVERAGE, []), order.coverages)
    return ManualTable(name, text.source, tuple(keys), names, tuple(rows), is_long)


def _parsed(text: TextTable, headers: list[str], parse: Callable[..., Parsed]) -> list[Parsed]:
    """Each row's cells under these headers, parsed once for each distinct text."""
    written = list(zip(*(text.cells[header].tolist() for header in headers), strict=True))
    parsed = {}
    for cells in dict.fromkeys(written):
        try:
            parsed[cells] = parse(*cells)
        except ValueError as fault:
            row = text.cells.index[written.index(cells)]
            raise DataError(f"{text.source}: row {row}: {fault}.") from None
    return [parsed[cells] for cells in written]


def _table_value(text: str, *, is_key: bool) -> TableValue:
    """A figure, or else the text. A percent that is looked up as a key stays as it is written."""
    amount = amount_of(key_value(text))
    return text if amount is None or (is_key and text.endswith("%")) else amount


def _is_long(text: TextTable, cells: Sequence[KeyCell], coverages: Sequence[str]) -> bool:
    """Whether a `coverage` key lists the manual's coverages. If not, it is a risk's own column."""
    known = set(map(key_value, coverages))
    named = {cell.value for cell in cells if not cell.is_all_other}
    if not cells or (named and not named & known):
        return False
    for row, cell in zip(text.cells.index, cells, strict=True):
        if cell.value not in known and not cell.is_all_other:
            raise DataError(
                f"{text.source}: row {row}: the manual has no coverage '{cell}'. "
                f"{suggestion(str(cell), coverages)}"
            )
    return True
