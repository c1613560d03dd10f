"""A checked manual as the rows of `rate_manual`, and back again."""

import json
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from schemas.manual.cells import key_cell, range_cell
from schemas.manual.manual import Manual
from schemas.manual.order import OrderOfCalculation
from schemas.manual.tables import ManualRow, ManualTable


class StoredRow(NamedTuple):
    table_name: str | None
    version: int
    file: str | None
    file_row: int | None
    cells: str


def stored_rows(manual: Manual) -> list[StoredRow]:
    """The order of calculation, and then each table's headings and rows."""
    rows = [StoredRow(None, 0, None, None, manual.order.model_dump_json(exclude_defaults=True))]
    for version, tables in enumerate((manual.tables, *manual.revisions)):
        for table in tables:
            place = (table.name, version, table.source)
            headings = {"keys": table.keys, "columns": table.columns, "is_long": table.is_long}
            rows.append(StoredRow(*place, None, json.dumps(headings)))
            rows += [StoredRow(*place, row.number, _cells(row)) for row in table.rows]
    return rows


def _cells(row: ManualRow) -> str:
    """As JSON, whose numbers keep every digit that was written."""
    keys = json.dumps([cell.written for cell in row.keys])
    values = (json.dumps(value) if isinstance(value, str) else f"{value:f}" for value in row.values)
    return f"[{keys}, [{', '.join(values)}]]"


def stored_manual(rows: pd.DataFrame) -> Manual:
    order = OrderOfCalculation.model_validate_json(rows["cells"].iloc[0])
    versions: list[list[ManualTable]] = [[] for _ in range(len(order.versions) + 1)]
    for _, own in rows.iloc[1:].groupby(["version", "table_name"], sort=False):
        versions[own["version"].iloc[0]].append(_table(order, own))
    return Manual(order, tuple(versions[0]), tuple(map(tuple, versions[1:])))


def _table(order: OrderOfCalculation, rows: pd.DataFrame) -> ManualTable:
    name, source, headings = rows[["table_name", "file", "cells"]].iloc[0]
    headings = json.loads(headings)
    has_bands = [key not in order.settings(name).text_keys for key in headings["keys"]]
    texts = f"[{', '.join(rows['cells'].iloc[1:])}]"
    cells = json.loads(texts, parse_float=Decimal, parse_int=Decimal)
    lines = []
    for number, (written, values) in zip(rows["file_row"].iloc[1:], cells, strict=True):
        keys = [
            range_cell(*own) if len(own) > 1 else key_cell(own[0], bands=bands)
            for own, bands in zip(written, has_bands, strict=True)
        ]
        lines.append(ManualRow(int(number), tuple(keys), tuple(values)))
    columns = (tuple(headings["keys"]), tuple(headings["columns"]))
    return ManualTable(name, source, *columns, tuple(lines), headings["is_long"])
