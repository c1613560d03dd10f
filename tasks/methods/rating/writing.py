"""A manual as the files from which it is read."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from schemas.manual import Manual, ManualTable
from schemas.spec.toml_values import toml_key, toml_value
from tasks.core.csv_files import csv_file

MANUAL_FILE = "manual.toml"
_FOLDER = "tables"


def manual_files(manual: Manual) -> dict[str, bytes]:
    """`manual.toml` and a CSV file for each table, by their paths within one folder."""
    order = manual.order.model_dump(exclude_defaults=True)
    for key in ("tables_in", "range_ends", "tables"):
        order.pop(key, None)
    # What only served to read the first files has no place beside those that are written here.
    as_read = {"file", "columns", "ignore", "drop_repeats"}
    settings = {
        name: kept
        for name, table in manual.order.tables.items()
        if (kept := table.model_dump(exclude_defaults=True, exclude=as_read))
    }
    files = {f"{_FOLDER}/{table.name}.csv": _table_file(table) for table in manual.tables}
    for number, tables in enumerate(manual.revisions, 1):
        paths = {table.name: f"version_{number}/{table.name}.csv" for table in tables}
        order["versions"][number - 1]["tables"] = paths
        files |= {f"{_FOLDER}/{paths[table.name]}": _table_file(table) for table in tables}
    text = "\n".join(_toml_lines({**order, "tables_in": _FOLDER, "tables": settings}))
    return {MANUAL_FILE: f"{text}\n".encode(), **files}


def _table_file(table: ManualTable) -> bytes:
    headers: list[str] = []
    for key, cell in zip(table.keys, table.rows[0].keys, strict=True):
        headers += [key] if len(cell.written) == 1 else [f"{key}_from", f"{key}_to"]
    rows = [
        [*(text for cell in row.keys for text in cell.written), *row.values] for row in table.rows
    ]
    return csv_file([*headers, *table.columns], rows)


def _toml_lines(order: Mapping[str, Any]) -> Iterator[str]:
    lists = ("steps", "versions")
    for key, value in order.items():
        if key not in lists and not isinstance(value, Mapping):
            yield _pair(key, value)
    for key, value in order.items():
        if isinstance(value, Mapping) and value:
            yield from ("", f"[{key}]", *(_pair(*item) for item in value.items()))
    for key in lists:
        for entry in order.get(key, ()):
            yield from ("", f"[[{key}]]", *(_pair(*item) for item in entry.items()))


def _pair(key: str, value: object) -> str:
    return f"{toml_key(key)} = {toml_value(_plain(value))}"


def _plain(value: object) -> object:
    """With decimals as TOML's numbers, or as text where a float would lose a digit."""
    if isinstance(value, Decimal):
        if value == int(value):
            return int(value)
        return float(value) if Decimal(repr(float(value))) == value else f"{value:f}"
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
