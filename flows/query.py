"""Reading the warehouse with SQL, or exporting its views as Parquet."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from flows.project import Project
from warehouse.queries import export_views, run_query


def sql(query: str, *, project: str | Path = ".") -> pd.DataFrame:
    """Run one query on the snapshot, and refuse any that writes. Money is exact, as decimals."""
    frame: pd.DataFrame = query_rows(query, project).to_pandas()
    return frame


def query_rows(query: str, project: str | Path) -> pa.Table:
    with Project.open(project).store.read() as connection:
        return run_query(connection, query)


def export(
    folder: str | Path, *, project: str | Path = ".", include_numbers: bool = False
) -> list[Path]:
    """Write each view as `reporting/NAME.parquet` or `current/NAME.parquet`, from one snapshot.

    Claims, policies and contracts, with their numbers, are written only if `include_numbers`.
    """
    with Project.open(project).store.read() as connection:
        return export_views(connection, Path(folder), include_numbers=include_numbers)
