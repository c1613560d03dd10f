"""Reading rows that are spread through a long table, without keeping the table in memory."""

from collections.abc import Mapping
from contextlib import suppress

import duckdb
import pandas as pd

# With no folder to spill to, a query that needs more room fails at once.
_LIMIT = "SET temp_directory = ''; SET threads = 1; SET memory_limit = '48MB'"
_LIFT = "RESET memory_limit; RESET threads; SET temp_directory = ?"


def few_of_many_rows(
    connection: duckdb.DuckDBPyConnection, query: str, parameters: Mapping[str, str]
) -> pd.DataFrame:
    """A query's rows, read outside a transaction and within a small limit if they fit in it.

    DuckDB keeps every block that it reads until it reaches its limit. Carriers report all their
    states together, so one state's calls are in every block.
    """
    [folder] = connection.execute("SELECT current_setting('temp_directory')").fetchall()
    # DuckDB calls it not implemented to change a folder that has been used.
    with suppress(duckdb.OutOfMemoryException, duckdb.NotImplementedException):
        try:
            return connection.execute(_LIMIT).execute(query, parameters).df()
        finally:
            connection.execute(_LIFT, folder)
    return connection.execute(query, parameters).df()
