"""The pieces of SQL, and the handling of results, that the queries on transactions share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import count

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.sql_text import identifier, literal
from schemas.worksheet import RowId

EXACT = "DECIMAL(38, 12)"
"""What a fraction is cast to before it is added up, so that no sum depends on the rows' order."""

_TABLE_NUMBERS = count()


def constant(value: str | date | None) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, date):
        return f"DATE '{value.isoformat()}'"
    return literal(value)


def leading(names: Sequence[str]) -> str:
    """Columns to start a list with, each followed by its comma. There may be none."""
    return "".join(f"{identifier(name)}, " for name in names)


def alike(left: str, right: str, names: Sequence[str]) -> str:
    """A condition that two tables agree in these columns, where blanks agree too."""
    columns = map(identifier, names)
    return " AND ".join(f"{left}.{n} IS NOT DISTINCT FROM {right}.{n}" for n in columns)


def month_of(day: str) -> str:
    """Months from the start of year 0, as `Period.first_month` counts them."""
    return f"(12 * year({day}) + month({day}) - 1)"


def days_before(day: str, days: Sequence[date]) -> str:
    """How many of `days`, which are in order, come before a date: the first that it is within."""
    ends = [days[0] - timedelta(1), *days]
    places = [str(place) for place in range(len(days)) for _ in range(_gap(ends, place))]
    offset = f"least(greatest({day} - {constant(days[0])}, 0), {len(places)})"
    # One list in a string is parsed much sooner than thousands of numbers in the statement.
    return f"CAST('[{','.join(places)},{len(days)}]' AS SMALLINT[])[{offset} + 1]"


def _gap(ends: Sequence[date], place: int) -> int:
    return (ends[place + 1] - ends[place]).days


@contextmanager
def temporary(connection: DuckDBPyConnection, query: str) -> Iterator[str]:
    """The name of a table that holds a query's rows while they are needed."""
    name = f"transactions_work_{next(_TABLE_NUMBERS)}"
    connection.execute(f"CREATE TEMPORARY TABLE {name} AS {query}")
    try:
        yield name
    finally:
        connection.execute(f"DROP TABLE {name}")


def columns_given(connection: DuckDBPyConnection, rows: str, names: Sequence[str]) -> set[str]:
    """Those of the columns that any row fills."""
    tests = [f"EXISTS (FROM ({rows}) WHERE {identifier(name)} IS NOT NULL)" for name in names]
    (found,) = connection.execute(f"SELECT {', '.join(tests)}").fetchall()
    return {name for name, is_given in zip(names, found, strict=True) if is_given}


def text_columns(connection: DuckDBPyConnection, rows: str) -> list[str]:
    """The columns of text that any row fills."""
    described = connection.execute(f"DESCRIBE {rows}").fetchall()
    names = [name for name, kind, *_ in described if kind == "VARCHAR"]
    given = columns_given(connection, rows, names)
    return [name for name in names if name in given]


def values_of(connection: DuckDBPyConnection, rows: str, name: str) -> list[str]:
    found = connection.execute(f"SELECT DISTINCT {identifier(name)} FROM ({rows}) ORDER BY 1")
    return [value for (value,) in found.fetchall() if value is not None]


def row_ids_of(connection: DuckDBPyConnection, query: str, most: int | None) -> list[RowId]:
    limit = "" if most is None else f"LIMIT {most}"
    found = connection.execute(f"SELECT DISTINCT row_id FROM ({query}) ORDER BY 1 {limit}")
    return [row_id for (row_id,) in found.fetchall()]


def without_holes(
    found: pd.DataFrame, groups: pd.DataFrame, cells: pd.DataFrame, on: Sequence[str]
) -> pd.DataFrame:
    """Each group with each of the cells, in order, and zeros where nothing was found."""
    by = list(groups.columns)
    if by:
        text = {name: "str" for name in by if not pd.api.types.is_datetime64_dtype(groups[name])}
        groups, found = groups.astype(text), found.astype(text)
        cells = groups.drop_duplicates().sort_values(by).merge(cells, how="cross")
    amounts = [name for name in found.columns if name not in (*by, *on)]
    whole = cells.merge(found, how="left", on=[*by, *on])
    whole[amounts] = whole[amounts].astype(float).fillna(0.0)
    return whole.drop(columns=list(on))
