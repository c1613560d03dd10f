"""Exporting the warehouse's views as Parquet."""

from pathlib import Path

import duckdb

from flows.project import Project
from schemas.errors import StoreError
from warehouse.row_files import expose_row_files
from warehouse.store import literal

_VIEWS = """
SELECT schema_name, view_name FROM duckdb_views()
WHERE database_name = 'store' AND schema_name IN ('reporting', 'current')
ORDER BY ALL
"""


def export(
    folder: str | Path, *, project: str | Path = ".", include_numbers: bool = False
) -> list[Path]:
    """Write each view as `reporting/NAME.parquet` or `current/NAME.parquet`, from one snapshot.

    Claims, policies and contracts, with their numbers, are written only if `include_numbers`.
    """
    store, written = Project.open(project).store, []
    with store.read() as connection:
        views = {
            Path(folder, schema, f"{view}.parquet"): f"{schema}.{view}"
            for schema, view in connection.execute(_VIEWS).fetchall()
            if include_numbers or view != "large_loss_call"
        }
        for view in expose_row_files(connection) if include_numbers else ():
            views[Path(folder, "current", f"{view}.parquet")] = view
        for path, view in views.items():
            draft = path.with_suffix(".partial")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                connection.execute(f"COPY (FROM {view}) TO {literal(draft)} (FORMAT parquet)")
                written.append(draft.replace(path))
            except (OSError, duckdb.IOException) as error:
                raise StoreError(f"Could not write {path}: {error}") from None
    return written
