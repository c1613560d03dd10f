"""The rows of a stored history that a later file, which replaces it whole, would take away."""

from dataclasses import dataclass

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from warehouse.store import same_values

HISTORIES = {
    **dict.fromkeys(("rate_changes", "level_changes", "benefit_changes"), "effective_date"),
    **dict.fromkeys(("premium_trend_data", "loss_trend_data"), "period"),
    **dict.fromkeys(("underwriting_expenses", "excess_losses", "economic_index"), "year"),
    "liability_exposures": "accident_year",
}
"""The data sets of which one submission holds many dates, and the column that has them."""

# A window may move on, if it is as long as before and overlaps. A change lapses only when old.
_LOST = """
WITH old AS (
    SELECT *, count(*) OVER series AS length, max({time}) OVER series AS latest
    FROM current.{table}
    WINDOW series AS (PARTITION BY {series})
),
new AS (
    SELECT {series}, count(*) AS length, min({time}) AS earliest, max({time}) AS latest
    FROM new_history GROUP BY ALL
)
SELECT old.load_id, count(*), list(DISTINCT {label} ORDER BY {label})
FROM old
SEMI JOIN new ON {same_submission}
ANTI JOIN new_history AS kept ON {same_row}
ANTI JOIN new AS moved ON {same_series} AND {has_lapsed}
    AND moved.length >= old.length AND moved.earliest <= old.latest AND moved.latest > old.latest
GROUP BY old.load_id
ORDER BY old.load_id
"""

_IS_OLD_CHANGE = "old.effective_date < least(moved.earliest, moved.latest - INTERVAL 10 YEAR)"


@dataclass(frozen=True)
class LostHistory:
    load_id: int
    count: int
    labels: list[str]
    """Each date or period, after its category or index if the history has several."""


def lost_history(
    connection: DuckDBPyConnection, dataset: Dataset, rows: pa.Table
) -> list[LostHistory]:
    """For each current load, the rows that `rows` would replace with nothing."""
    time = HISTORIES[dataset.name]
    series = [name for name in dataset.key if name not in (time, "applies_to")]
    named = [f"old.{name}" for name in (*series, time) if name not in dataset.submission]
    query = _LOST.format(
        table=dataset.name,
        time=time,
        series=", ".join(series),
        label=f"concat_ws(' ', {', '.join(named)})",
        same_submission=same_values(dataset.submission, "new", "old"),
        same_row=same_values(dataset.key, "kept", "old"),
        same_series=same_values(series, "moved", "old"),
        has_lapsed=_IS_OLD_CHANGE if time == "effective_date" else "true",
    )
    connection.register("new_history", rows)
    return [LostHistory(*found) for found in connection.execute(query).fetchall()]
