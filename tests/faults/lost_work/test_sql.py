"""`sql` only reads."""

import pytest

import ratefiling

COPY = "COPY (SELECT 1 AS a) TO 'inbox/policies.csv'"
WRITING = [
    COPY,
    f"/* é */ {COPY}",
    f"SELECT 1; {COPY}",
    f"EXPLAIN ANALYZE {COPY}",
    f"EXPLAIN (ANALYZE, FORMAT json) {COPY}",
    f"WITH written AS ({COPY}) FROM written",
    f"WITH é AS (/* ) */ {COPY}) PIVOT é ON count",
    "COPY (PIVOT loads ON dataset) TO 'inbox/policies.csv'",
    "ATTACH 'store/warehouse.duckdb' AS w",
    "ATTACH 'store/warehouse.duckdb' AS w; DELETE FROM w.loads",
    "EXPORT DATABASE 'inbox'",
    "IMPORT DATABASE 'inbox'",
    "LOAD parquet",
    "SET temp_directory = 'inbox'",
    "PRAGMA enable_profiling",
    "CREATE TEMP TABLE t AS SELECT 1",
    "DELETE FROM loads",
    "CHECKPOINT; SELECT 1",
]
LOCKED_OUT = [
    "FROM enable_logging(storage = 'file', storage_path = 'inbox/log.csv')",
    "CALL enable_profiling(format = 'json', save_location = 'inbox/policies.csv')",
    f"FROM query($$WITH written AS ({COPY}) FROM written$$)",
    f"FROM json_execute_serialized_sql(json_serialize_sql($$WITH w AS ({COPY}) FROM w$$))",
]
READING = {
    "SELECT sum(exposure) FROM policies;": 1.5,
    "SELECT sum(exposure) FROM 'inbox/policies.csv' -- the user's own file": 1.5,
    f"SELECT length($${COPY};$$)": len(COPY) + 1,
    "SELECT max(start) FROM (SELECT 3 AS start)": 3,
    "PIVOT (SELECT line, exposure FROM policies) ON line USING sum(exposure);": 1.5,
    "FROM (PIVOT (SELECT line, exposure FROM policies) ON line USING sum(exposure))": 1.5,
    "DESCRIBE loads": "load_id",
    "SUMMARIZE loads": "load_id",
    "PRAGMA table_info('loads')": 0,
    "CALL range(1)": 0,
    "EXPLAIN ANALYZE FROM loads": "analyzed_plan",
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_way_to_write_is_refused(project, monkeypatch, cli):
    monkeypatch.chdir(project)
    before = contents(project)
    for query in WRITING + LOCKED_OUT:
        with pytest.raises(ratefiling.UsageError, match="only reads" if query in WRITING else None):
            ratefiling.sql(query)
    assert cli("sql", COPY).status == 2
    assert contents(project) == before


def test_queries_that_read_work(loaded, monkeypatch):
    monkeypatch.chdir(loaded)
    assert {query: ratefiling.sql(query).iloc[0, 0] for query in READING} == READING
