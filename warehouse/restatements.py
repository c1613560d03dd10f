"""Undated amounts by year that may have been replaced by those of a later valuation.

Such a row does not say which losses it goes with. It is in doubt once losses are loaded for a later
valuation than the filing's, if it came after the filing's own losses and changed an amount. Premium
may also come before those later losses, and is then known by its changing several years at once.
"""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset, Kind
from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.datasets.company import (
    COMPANY_LOSSES,
    COMPANY_PREMIUM,
    EXCESS_LOSSES,
    UNALLOCATED_EXPENSES,
    UNDERWRITING_EXPENSES,
)
from schemas.state_data import RestatedRow
from warehouse.store import same_values

BY_YEAR = (
    COMPANY_PREMIUM,
    CATASTROPHE_HISTORY,
    EXCESS_LOSSES,
    UNALLOCATED_EXPENSES,
    UNDERWRITING_EXPENSES,
)

_SAME_LOSSES = same_values(COMPANY_LOSSES.submission, "sent", "own")

# Files that are ingested together share their `loaded_at`. Losses sent again beside a later
# valuation's keep the time at which they came without it.
_LATER_AND_EARLIER = """
WITH own AS (
    FROM pinned WHERE dataset = 'company_losses'
    QUALIFY valuation IS NOT DISTINCT FROM max(valuation) OVER ()
),
sent AS (
    SELECT s.*, loaded_at, valuation < max(valuation) OVER (PARTITION BY loaded_at) AS has_later
    FROM submissions AS s JOIN loads USING (load_id)
    WHERE s.dataset = 'company_losses' AND state = $state AND line IN (SELECT line FROM own)
        AND load_id <= $through_load
        AND load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE load_id <= $through_load)
),
losses AS (
    SELECT coalesce(max(loaded_at) FILTER (has_later IS NOT true), min(loaded_at)) AS loaded_at
    FROM sent SEMI JOIN own ON {same_losses}
    GROUP BY coverage, component, series
),
later AS (
    FROM ({rows}) SEMI JOIN (FROM loads WHERE loaded_at > (SELECT min(loaded_at) FROM losses))
        USING (load_id)
),
earlier AS (
    FROM {table}
    WHERE load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE load_id <= $through_load)
)
"""

_RESTATED = """
SELECT year, (load_id::BIGINT << 32) + source_row
FROM later
SEMI JOIN earlier ON earlier.load_id < later.load_id AND {same_key} AND NOT ({same_amounts})
WHERE year <= $last_year {undated}
ORDER BY ALL
"""

# Premium at current rates is not compared: it is meant to be restated after each rate change.
# The original is what stood when the losses came or, if nothing did, the first to follow them.
_PREMIUM_REPLACED = """
SELECT later.year, (later.load_id::BIGINT << 32) + later.source_row
FROM later
JOIN (
    FROM earlier JOIN (SELECT load_id, loaded_at FROM loads) USING (load_id)
    WINDOW versions AS (PARTITION BY {key})
    QUALIFY load_id = coalesce(
        max(if(loaded_at <= (SELECT min(loaded_at) FROM losses), load_id, NULL)) OVER versions,
        min(load_id) OVER versions
    )
) AS original ON {same_key}
WHERE later.valuation IS NULL AND later.year <= $last_year AND (
    later.earned_premium <> original.earned_premium
    OR later.earned_exposure <> original.earned_exposure
)
QUALIFY count(*) OVER (PARTITION BY later.coverage) > 1
ORDER BY ALL
"""


def restated_rows(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    rows: str,
    *,
    state: str,
    through_load: int,
    last_year: int,
) -> Iterator[RestatedRow]:
    """Those of a filing's `rows`, given as SQL, that changed an amount after its losses came."""
    amounts = [c.name for c in dataset.columns if c.kind in (Kind.MONEY, Kind.NUMBER)]
    query = (_LATER_AND_EARLIER + _RESTATED).format(
        rows=rows,
        same_losses=_SAME_LOSSES,
        table=dataset.name,
        same_key=same_values(dataset.key, "earlier", "later"),
        # A column that was blank before has been added, and not restated.
        same_amounts=" AND ".join(f"coalesce(earlier.{a} = later.{a}, true)" for a in amounts),
        undated="AND valuation IS NULL" if "valuation" in dataset.key else "",
    )
    parameters = {"state": state, "through_load": through_load, "last_year": last_year}
    for year, row_id in connection.execute(query, parameters).fetchall():
        yield RestatedRow(dataset.name, year, row_id)


def replaced_premium(
    connection: DuckDBPyConnection, rows: str, *, state: str, through_load: int, last_year: int
) -> Iterator[RestatedRow]:
    """Those of a filing's `rows` of premium that differ from what first went with its losses."""
    query = (_LATER_AND_EARLIER + _PREMIUM_REPLACED).format(
        rows=rows,
        same_losses=_SAME_LOSSES,
        table=COMPANY_PREMIUM.name,
        key=", ".join(COMPANY_PREMIUM.key),
        same_key=same_values(COMPANY_PREMIUM.key, "original", "later"),
    )
    parameters = {"state": state, "through_load": through_load, "last_year": last_year}
    for year, row_id in connection.execute(query, parameters).fetchall():
        yield RestatedRow(COMPANY_PREMIUM.name, year, row_id, has_later_losses=False)
