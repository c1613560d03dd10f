"""Keeping a user's query to reading.

The snapshot is attached read-only, but DuckDB would still write other files. So a statement is
judged by the type that DuckDB's parser gives it, as is each statement inside it.
"""

from collections.abc import Iterator

import duckdb
from duckdb import DuckDBPyConnection, StatementType

from schemas.errors import UsageError

# What may stand in a WITH clause, other than a query. MULTI is any statement that holds a PIVOT.
_NESTED = ("COPY", "INSERT", "UPDATE", "DELETE", "MERGE_INTO", "MULTI")
_READING_PRAGMAS = (
    "database_list",
    "database_size",
    "functions",
    "show",
    "show_databases",
    "show_tables",
    "show_tables_expanded",
    "storage_info",
    "table_info",
    "version",
)


def lock_settings(connection: DuckDBPyConnection) -> None:
    """Disable the functions that start a log or a profile, and the one that runs any statement."""
    connection.execute(
        "CREATE TEMP MACRO json_execute_serialized_sql(statement) AS "
        "TABLE SELECT error('sql only reads, so it does not run a serialized statement');"
        "SET lock_configuration = true"
    )


def refuse_writing(connection: DuckDBPyConnection, query: str) -> None:
    """Let through one statement that only reads. DuckDB raises its own error on bad syntax."""
    statements = connection.extract_statements(query)
    if len(statements) > 1:
        raise UsageError(
            f"sql only reads, one query at a time, and this is {len(statements)} statements. "
            "Nothing was run."
        )
    writing = [part.type for part in statements if not _reads(connection, part.type, query)]
    for inner in _in_brackets(query):
        kind = _type_of(connection, inner)
        if kind is not None and kind.name in _NESTED and not _reads(connection, kind, inner):
            writing.append(kind)
    if writing:
        name = "" if writing[0] == StatementType.MULTI else f"{writing[0].name} "
        raise UsageError(
            f"sql only reads, so this {name}statement is refused. Nothing was run. To save rows "
            "in a file, use --json or `ratefiling export`."
        )


def _reads(connection: DuckDBPyConnection, kind: StatementType, text: str) -> bool:
    tokens = _tokens(text)
    words = [word for _, word in tokens if word != ";"]
    if kind == StatementType.MULTI:  # only a query can stand as a subquery
        return _type_of(connection, f"FROM ({' '.join(words)})") is not None
    if kind == StatementType.PRAGMA:
        return words[1].lower() in _READING_PRAGMAS
    if kind == StatementType.EXPLAIN:  # with ANALYZE, it runs the statement after its options
        for start, _ in tokens[1:]:
            if (explained := _type_of(connection, text[start:])) is not None:
                return _reads(connection, explained, text[start:])
    return kind in (StatementType.SELECT, StatementType.CALL)


def _type_of(connection: DuckDBPyConnection, text: str) -> StatementType | None:
    try:
        statements = connection.extract_statements(text)
    except duckdb.Error:
        return None
    return statements[0].type if statements else None


def _in_brackets(text: str) -> Iterator[str]:
    opened = []
    for start, word in _tokens(text):
        if word == "(":
            opened.append(start + 1)
        elif word == ")" and opened:
            yield text[opened.pop() : start]


def _tokens(text: str) -> list[tuple[int, str]]:
    """Each token but the comments, with its place. DuckDB counts places in bytes."""
    encoded = text.encode()
    found = duckdb.tokenize(text)
    ends = [start for start, _ in found[1:]] + [len(encoded)]
    return [
        (len(encoded[:start].decode()), encoded[start:end].decode().strip())
        for (start, kind), end in zip(found, ends, strict=False)
        if kind != duckdb.token_type.comment
    ]
