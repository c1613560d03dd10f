"""The cells of a stored triangle that a file by age would take away from years that it has."""

from dataclasses import dataclass

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from warehouse.store import same_values

# A year may be replaced by as many cells at other ages, as when it is valued a quarter later.
_LOST = """
WITH old AS (
    SELECT *, count(*) OVER (PARTITION BY {year}) AS cells FROM current.{table} {undated}
),
new AS (SELECT *, count(*) OVER (PARTITION BY {year}) AS cells FROM new_cells)
SELECT old.load_id, count(*), list(DISTINCT old.year ORDER BY old.year)
FROM old
ANTI JOIN new AS kept ON {same_cell}
SEMI JOIN new
    ON {same_year} AND (new.cells < old.cells OR new.age_months % 12 = old.age_months % 12)
GROUP BY old.load_id
ORDER BY old.load_id
"""


@dataclass(frozen=True)
class LostCells:
    load_id: int
    count: int
    years: list[int]


def lost_cells(connection: DuckDBPyConnection, dataset: Dataset, rows: pa.Table) -> list[LostCells]:
    """For each current load, the undated cells that `rows` would replace with nothing."""
    year = (*dataset.submission, "year")
    query = _LOST.format(
        table=dataset.name,
        undated="WHERE valuation IS NULL" if "valuation" in dataset.key else "",
        year=", ".join(year),
        same_cell=same_values(dataset.key, "kept", "old"),
        same_year=same_values(year, "new", "old"),
    )
    connection.register("new_cells", rows)
    return [LostCells(*found) for found in connection.execute(query).fetchall()]
