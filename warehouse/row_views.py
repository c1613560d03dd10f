"""Views of the current rows of the data sets that are kept in files."""

import duckdb
from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS
from schemas.errors import StoreError
from warehouse.extracts import loaded_extracts, stored_rows
from warehouse.row_files import rows_in_files
from warehouse.store import VERIFY_MEND


def expose_row_files(connection: DuckDBPyConnection) -> list[str]:
    """Add a temporary view of each such data set's current rows, and return the views' names."""
    datasets = {name: dataset for name, dataset in DATASETS.items() if dataset.in_files}
    for name, dataset in datasets.items():
        if dataset.is_extract:
            rows = stored_rows(dataset, loaded_extracts(connection, dataset))
        else:
            rows = rows_in_files(connection, dataset, "current.submissions", check=False)
        try:
            connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")
        except duckdb.Error as error:
            raise StoreError(f"The rows of {name} cannot be read: {error}. {VERIFY_MEND}") from None
    return list(datasets)
