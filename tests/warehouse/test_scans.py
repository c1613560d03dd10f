import pytest

from warehouse.scans import few_of_many_rows
from warehouse.store import connect

SETTINGS = "FROM duckdb_settings() WHERE name IN ('memory_limit', 'threads', 'temp_directory')"


@pytest.mark.parametrize("count", [10, 3_000_000])
def test_rows_are_read_whether_or_not_they_fit_the_limit_and_the_limit_is_lifted(
    count, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with connect() as connection:
        before = connection.execute(SETTINGS).fetchall()
        rows = few_of_many_rows(connection, f"FROM range({count}) ORDER BY -range", {})
        assert rows["range"].tolist() == list(reversed(range(count)))
        assert connection.execute(SETTINGS).fetchall() == before
        assert not list(tmp_path.iterdir())
