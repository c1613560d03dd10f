"""Users' own reading of the warehouse: a query of theirs, or every view as a Parquet file."""

from pathlib import Path

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.errors import UsageError
from schemas.sql_text import literal
from warehouse.files import replacing, write_fault
from warehouse.read_only import lock_settings, refuse_writing
from warehouse.row_views import expose_row_files

_VIEWS = """
SELECT schema_name, view_name FROM duckdb_views()
WHERE database_name = 'store' AND schema_name IN ('reporting', 'current')
ORDER BY ALL
"""


def run_query(connection: DuckDBPyConnection, query: str) -> pa.Table:
    expose_row_files(connection)
    lock_settings(connection)
    try:
        refuse_writing(connection, query)
        rows = connection.sql(query)
        return pa.table({}) if rows is None else rows.to_arrow_table()
    except duckdb.Error as error:
        raise UsageError(f"The query failed. {error}") from None


def export_views(
    connection: DuckDBPyConnection, folder: Path, *, include_numbers: bool
) -> list[Path]:
    views = {
        folder / schema / f"{view}.parquet": f"{schema}.{view}"
        for schema, view in connection.execute(_VIEWS).fetchall()
        if include_numbers or view != "large_loss_call"
    }
    for view in expose_row_files(connection) if include_numbers else ():
        views[folder / "current" / f"{view}.parquet"] = view
    for path, view in views.items():
        try:
            with replacing(path) as draft:
                connection.execute(f"COPY (FROM {view}) TO {literal(draft)} (FORMAT parquet)")
        except (OSError, duckdb.IOException) as error:
            raise write_fault(path, error) from None
    return list(views)
