"""Searching the loaded data for claim, policy and contract numbers."""

from collections.abc import Callable, Mapping

from duckdb import DuckDBPyConnection

from schemas.datasets import DATASETS
from schemas.sql_text import identifier, literal
from warehouse.row_files import parquet_scan, row_file
from warehouse.row_views import expose_row_files
from warehouse.store import store_folder

_KEYS_AMONG = """
SELECT trim(regexp_replace(lower(number), $1, '-', 'g'), '-') AS parts,
    if(regexp_matches(parts, $2), replace(parts, '-', ''), parts) AS key
FROM (SELECT DISTINCT {column}::VARCHAR AS number FROM {table})
WHERE key IN (SELECT unnest($3::VARCHAR[]))
"""


def numbers_among(
    connection: DuckDBPyConnection,
    keys: list[str],
    holds_numbers: Callable[[str], bool],
    separators: str,
    letter: str,
) -> set[str]:
    """Those of the keys that are the key of a number, in any column that `holds_numbers`.

    A number's key is its parts between `separators`, in lower case. They are run together if any
    has a `letter`, and otherwise joined by hyphens. Both are regular expressions.
    """
    expose_row_files(connection)
    found: set[str] = set()
    for dataset in DATASETS.values():
        for column in filter(holds_numbers, dataset.column_names):
            query = _KEYS_AMONG.format(column=identifier(column), table=dataset.name)
            rows = connection.execute(query, [separators, letter, keys]).fetchall()
            found.update(key for _, key in rows)
    return found


def numbers_in_loads(
    connection: DuckDBPyConnection,
    loads: Mapping[int, str],
    keys: list[str],
    holds_numbers: Callable[[str], bool],
    separators: str,
    letter: str,
) -> frozenset[str]:
    """The same search in the row files of these loads, each given with its data set's name."""
    # Comparing the digits alone first is several times faster than finding every number's key.
    digits = {r"\D*".join(filter(str.isdecimal, key)) for key in keys}
    pattern = literal(rf"\D*({'|'.join(sorted(digits))})\D*")
    found: set[str] = set()
    for load_id, name in loads.items():
        rows = parquet_scan([row_file(store_folder(connection), DATASETS[name], load_id)])
        for column in filter(holds_numbers, DATASETS[name].column_names):
            alike = f"(SELECT {column} FROM {rows} WHERE regexp_full_match({column}, {pattern}))"
            query = _KEYS_AMONG.format(column=column, table=alike)
            matches = connection.execute(query, [separators, letter, keys]).fetchall()
            found.update(key for _, key in matches)
    return frozenset(found)
