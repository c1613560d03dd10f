"""Reading the warehouse with SQL."""

from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from flows.project import Project
from schemas.errors import UsageError
from warehouse.row_files import expose_row_files


def sql(query: str, *, project: str | Path = ".") -> pd.DataFrame:
    """Run a query on the read-only snapshot. Money comes back exact, as decimals."""
    frame: pd.DataFrame = query_rows(query, project).to_pandas()
    return frame


def query_rows(query: str, project: str | Path) -> pa.Table:
    store = Project.open(project).store
    with store.read() as connection:
        expose_row_files(connection)
        try:
            rows = connection.sql(query)
            return pa.table({}) if rows is None else rows.to_arrow_table()
        except duckdb.Error as error:
            raise UsageError(f"The query failed. {error}") from None
