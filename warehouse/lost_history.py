"""The rows of a history that a later file took away, since each replaces the history whole."""

from datetime import date

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.state_data import StrayRows
from warehouse.store import same_values

HISTORIES = {
    **dict.fromkeys(("rate_changes", "level_changes", "benefit_changes"), "effective_date"),
    **dict.fromkeys(("premium_trend_data", "loss_trend_data"), "period"),
    **dict.fromkeys(("underwriting_expenses", "excess_losses"), "year"),
    "liability_exposures": "accident_year",
}
"""The data sets of which one submission holds many dates, and the column that has them."""

_DROPPED = """
WITH kept AS ({current}),
old AS (
    FROM {table} AS old
    SEMI JOIN kept ON {same_submission} AND kept.load_id > old.load_id
    WHERE load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE load_id <= {through_load})
)
SELECT count(DISTINCT {time}), min((load_id::BIGINT << 32) + source_row) FROM ({dropped})
"""

# A change that is still there, with its date or its size mended, is not dropped.
_CHANGES = """
FROM old
ANTI JOIN kept ON {same_submission} AND (kept.effective_date = old.effective_date OR {same_size})
WHERE effective_date > DATE '{valuation}' - INTERVAL 10 YEAR
"""

# A window of periods may move on or shrink. A file that only follows the last was meant to add.
_PERIODS = """
FROM (
    FROM old QUALIFY load_id = max(load_id) OVER (PARTITION BY {submission})
) AS old
QUALIFY max({time}) OVER (PARTITION BY {submission})
    < (SELECT min(kept.{time}) FROM kept WHERE {same_submission})
"""


def dropped_rows(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    current: str,
    *,
    state: str,
    line: str | None,
    through_load: int,
    valuation: date,
) -> list[StrayRows]:
    """What an earlier load had, that the `current` rows lack and probably should not."""
    sizes = [column.name for column in dataset.columns if column.is_change]
    parts = {
        "time": HISTORIES[dataset.name],
        "submission": ", ".join(dataset.submission),
        "same_submission": same_values(dataset.submission, "kept", "old"),
        "same_size": same_values(sizes, "kept", "old"),
        "valuation": valuation,
    }
    dropped = (_CHANGES if sizes else _PERIODS).format(**parts)
    query = _DROPPED.format(
        current=current, table=dataset.name, through_load=through_load, dropped=dropped, **parts
    )
    [(count, first_row)] = connection.execute(query, {"state": state}).fetchall()
    return [StrayRows(dataset.name, state, line, count, first_row, True)] if count else []
