"""Everything one filing reads from the warehouse, as it stood after a given load."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets import CALL_DATASETS, DATASETS, EARNED_PREMIUM, LOSS_RUNS, Dataset, Kind
from schemas.datasets.calls import CALL_YEARS
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM
from schemas.datasets.policies import RATE_MANUAL, RATING_PLAN
from schemas.state_data import StateData
from schemas.worksheet import split_row_id
from warehouse.lost_history import HISTORIES, dropped_rows
from warehouse.restatements import BY_YEAR, replaced_premium, restated_rows
from warehouse.row_files import rows_in_files
from warehouse.scans import few_of_many_rows
from warehouse.store import same_values
from warehouse.strays import holdings, line_read, stray_rows, strays_near

_ROW_ID = "(load_id::BIGINT << 32) + source_row"
_DTYPES = {
    Kind.DATE: "datetime64[us]",
    Kind.INTEGER: "Int64",
    Kind.YEAR: "Int64",
    Kind.CALL_YEAR: "Int64",
    Kind.NUMBER: "float64",
    Kind.MONEY: "float64",
}

# Parameters: the last load to see, the last valuation, the data sets and the state. Other states'
# large losses are pinned too, for the industry's events.
_PIN_SUBMISSIONS = """
CREATE OR REPLACE TEMP TABLE pinned AS
SELECT max(load_id) AS load_id, * EXCLUDE (load_id)
FROM submissions
WHERE load_id <= $1 AND (valuation IS NULL OR valuation <= $2) AND dataset IN $3
    AND (state IS NULL OR state = $4 OR dataset = 'large_loss_call')
    AND load_id NOT IN (SELECT withdrawn_load FROM withdrawals WHERE withdrawals.load_id <= $1)
GROUP BY ALL
"""

# An extract is pinned beside the earlier ones, unless a later one has replaced all of its rows.
_UNPIN_REPLACED = """
DELETE FROM pinned WHERE (load_id, state, line) IN (
    SELECT (replaced_load, state, line) FROM replacements SEMI JOIN pinned USING (load_id)
    WHERE first_date IS NULL AND same_in IS NULL
)
"""

# Parameter: further loads, to which a question points.
_LOADS = """
FROM loads
WHERE load_id IN (SELECT load_id FROM pinned) OR list_contains($1::INTEGER[], load_id)
ORDER BY load_id
"""

_REPLACED = """
SELECT dataset FROM submissions WHERE state = ? GROUP BY ALL HAVING min(load_id) < max(load_id)
"""

# Each carrier's latest report in each state counts, so one that has left still adds its share.
_INDUSTRY_EVENTS = """
WITH latest AS (
    FROM pinned
    WHERE dataset = 'large_loss_call'
    QUALIFY valuation = max(valuation) OVER (PARTITION BY state, carrier)
)
SELECT
    catastrophe_number,
    sum(paid_indemnity + paid_medical + case_indemnity + case_medical)::DOUBLE AS losses,
    count(*) AS claims,
    count(DISTINCT state) AS states
FROM large_loss_call SEMI JOIN latest USING (load_id, state, carrier, valuation)
WHERE catastrophe_number > 10
GROUP BY ALL
ORDER BY ALL
"""

# A call derived from loss runs gets its premium here. It also gets zeros for the years before its
# first claim that a later run shows to have been covered: their claims were not yet reported.
_COMPLETED_CALL = """
WITH stored AS ({call}),
earned AS (FROM ({premium}) WHERE basis = '{year}'),
runs AS (
    SELECT
        load_id, state, carrier, valuation,
        min({year}) AS first_year,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation DESC) AS covered_from,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation) AS claims_from,
        0 AS paid_indemnity, 0 AS paid_medical, 0 AS case_indemnity, 0 AS case_medical, 0 AS claims,
        0 * max(closed_claims) AS closed_claims, 0 * max(open_claims) AS open_claims,
        0 * max(paid_dcce) AS paid_dcce, 0 * max(case_dcce) AS case_dcce
    FROM stored
    WHERE premium IS NULL
    GROUP BY load_id, state, carrier, valuation
),
completed AS (
    FROM stored
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (first_year, covered_from, claims_from),
        unnest(range(covered_from, claims_from)) AS {year},
        0 AS source_row
    FROM runs
    WHERE first_year = claims_from
)
SELECT
    c.* REPLACE (coalesce(c.premium, dated.premium, undated.premium) AS premium),
    coalesce(
        if(c.premium IS NULL, NULL, (c.load_id::BIGINT << 32) + c.source_row),
        (dated.load_id::BIGINT << 32) + dated.source_row,
        (undated.load_id::BIGINT << 32) + undated.source_row,
        (c.load_id::BIGINT << 32) + c.source_row
    ) AS premium_row_id
FROM completed AS c
LEFT JOIN earned AS dated
    ON dated.valuation = c.valuation
    AND dated.state = c.state AND dated.carrier = c.carrier AND dated.year = c.{year}
LEFT JOIN earned AS undated
    ON undated.valuation IS NULL
    AND undated.state = c.state AND undated.carrier = c.carrier AND undated.year = c.{year}
"""


def latest_load(connection: DuckDBPyConnection) -> int:
    [(load_id,)] = connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()
    return int(load_id)


def read_state(
    connection: DuckDBPyConnection,
    state: str,
    valuation: date,
    through_load: int | None = None,
    *,
    datasets: Sequence[Dataset] = CALL_DATASETS,
    line: str | None = None,
) -> StateData:
    """Read a state's data as it stood after `through_load`, or as it stands now."""
    through_load = latest_load(connection) if through_load is None else through_load
    names = [dataset.name for dataset in datasets]
    connection.execute(_PIN_SUBMISSIONS, [through_load, valuation, names, state])
    industry_events = connection.execute(_INDUSTRY_EVENTS).df()
    connection.execute("DELETE FROM pinned WHERE state <> ?", [state])
    if any(dataset.is_extract for dataset in datasets):
        connection.execute(_UNPIN_REPLACED)
    other_lines = _keep_line(connection, datasets, line)
    submissions = connection.execute("FROM pinned ORDER BY ALL").df()
    loaded = set(submissions["dataset"])
    rates = submissions[submissions["dataset"].isin([RATING_PLAN.name, RATE_MANUAL.name])]
    loaded -= set(rates.sort_values("load_id")["dataset"].iloc[:-1])  # the later load stands
    held = holdings(connection, through_load, valuation)
    near = strays_near(held, datasets, state, line)
    counted = (stray_rows(connection, holding, through_load, valuation) for holding in near)
    strays = [stray for stray in counted if stray.count]
    replaced = {name for (name,) in connection.execute(_REPLACED, [state]).fetchall()}
    for dataset in (DATASETS[name] for name in HISTORIES if name in loaded and name in replaced):
        strays += dropped_rows(
            connection,
            dataset,
            _pinned_rows(dataset),
            state=state,
            line=line,
            through_load=through_load,
            valuation=valuation,
        )
    stray_loads = [split_row_id(stray.first_row)[0] for stray in strays]
    losses = (COMPANY_LOSSES.name, state, line)
    is_overtaken = COMPANY_LOSSES.name in loaded and any(
        h[:3] == losses and h.has_later for h in held
    )
    restated = [
        row
        for dataset in BY_YEAR
        if is_overtaken and dataset.name in loaded
        for row in restated_rows(
            connection,
            dataset,
            _pinned_rows(dataset),
            state=state,
            through_load=through_load,
            last_year=valuation.year,
        )
    ]
    if not is_overtaken and loaded >= {COMPANY_LOSSES.name, COMPANY_PREMIUM.name}:
        restated += replaced_premium(
            connection,
            _pinned_rows(COMPANY_PREMIUM),
            state=state,
            through_load=through_load,
            last_year=valuation.year,
        )
    return StateData(
        through_load=through_load,
        tables={
            dataset.name: _read(connection, dataset, state, has_runs=LOSS_RUNS.name in loaded)
            if dataset.name in loaded and not dataset.is_extract
            else _empty(dataset.name).copy()
            for dataset in datasets
            if dataset is not LOSS_RUNS  # a filing reads the calls derived from them
        },
        submissions=submissions,
        loads=connection.execute(_LOADS, [stray_loads]).df(),
        industry_events=industry_events,
        other_lines=other_lines,
        strays=strays,
        restated=restated,
    )


def states_with(
    connection: DuckDBPyConnection,
    datasets: Sequence[Dataset],
    line: str | None,
    through_load: int,
    valuation: date,
) -> dict[str, list[str]]:
    """Each state that has any of these data sets for a line and valuation, with their names."""
    lines = {dataset.name: line_read(dataset, line) for dataset in datasets}
    found: dict[str, list[str]] = {}
    for held in holdings(connection, through_load, valuation):
        if held.is_known and held.dataset in lines and held.line == lines[held.dataset]:
            found.setdefault(held.state, []).append(held.dataset)
    return found


def _keep_line(
    connection: DuckDBPyConnection, datasets: Sequence[Dataset], line: str | None
) -> list[str]:
    """Unpin the other lines of business, and return their names."""
    own = {d.name: line_read(d, line) for d in datasets if "line" in d.column_names}
    others = connection.execute(
        "DELETE FROM pinned WHERE list_contains($1::VARCHAR[], dataset) "
        "AND line IS DISTINCT FROM ($2::VARCHAR[])[list_position($1::VARCHAR[], dataset)] "
        "RETURNING line",
        [list(own), list(own.values())],
    ).fetchall()
    return sorted({name for (name,) in others if name})


def _pinned_rows(dataset: Dataset) -> str:
    same = same_values(("load_id", *dataset.submission), "r", "p")
    where = "WHERE state = $state" if "state" in dataset.key else ""
    return (
        f"FROM (FROM {dataset.name} {where}) AS r "
        f"SEMI JOIN (FROM pinned WHERE dataset = '{dataset.name}') AS p ON {same}"
    )


def _read(
    connection: DuckDBPyConnection, dataset: Dataset, state: str, *, has_runs: bool
) -> pd.DataFrame:
    if dataset.in_files:
        return _frame(connection, dataset, rows_in_files(connection, dataset, "pinned"), {})
    rows, parameters = _pinned_rows(dataset), {"state": state} if "state" in dataset.key else {}
    if has_runs and (year := CALL_YEARS.get(dataset.name)):
        rows = _COMPLETED_CALL.format(call=rows, premium=_pinned_rows(EARNED_PREMIUM), year=year)
        return _frame(connection, dataset, rows, parameters, "premium_row_id")
    return _frame(connection, dataset, rows, parameters)


@cache
def _empty(name: str) -> pd.DataFrame:
    """A frame of no rows. Most data sets are not loaded, and querying them would slow a season."""
    types = {column.name: _DTYPES.get(column.kind, "object") for column in DATASETS[name].columns}
    ids = ["row_id", "premium_row_id"] if name in CALL_YEARS else ["row_id"]
    types |= dict.fromkeys(ids, "int64")
    return pd.DataFrame({column: pd.Series(dtype=dtype) for column, dtype in types.items()})


def _frame(
    connection: DuckDBPyConnection,
    dataset: Dataset,
    rows: str,
    parameters: Mapping[str, str],
    premium_row_id: str = _ROW_ID,
) -> pd.DataFrame:
    columns = [
        f"{column.name}::DOUBLE AS {column.name}" if column.kind is Kind.MONEY else column.name
        for column in dataset.columns
    ]
    if dataset.open_columns:
        known = ", ".join(["load_id", "source_row", *dataset.column_names])
        columns.append(f"* EXCLUDE ({known})")
    columns.append(f"{_ROW_ID} AS row_id")
    if dataset.name in CALL_YEARS:
        columns.append(f"{premium_row_id} AS premium_row_id")
    order = ", ".join([*(f"{name} NULLS FIRST" for name in dataset.key), "row_id"])
    query = f"SELECT {', '.join(columns)} FROM ({rows}) ORDER BY {order}"
    if dataset.name in CALL_YEARS:
        frame = few_of_many_rows(connection, query, parameters)
    else:
        frame = connection.execute(query, parameters).df()
    for column in dataset.columns:
        if _DTYPES.get(column.kind) == "Int64":
            frame[column.name] = frame[column.name].astype("Int64")
    return frame
