"""Stored runs: recording one and what became of it, and finding it again."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import UTC, date, datetime

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.errors import StoreError, UsageError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.kinds import spec_class
from warehouse.parts import share_rows

_SPEC_PIECE = 200  # characters
_NAMED = """
SELECT run_id FROM attempts
WHERE run_id IS NOT NULL AND upper($name) IN (upper(filing), upper(filing) || '-' || filing_year)
"""


@dataclass(frozen=True)
class RunInputs:
    """All that it takes to replay a run."""

    run_id: str
    filing_year: int
    spec: FilingSpec
    what_if: Mapping[str, object]
    through_load: int
    version: str
    code_hash: str


@dataclass(frozen=True)
class Headline:
    """What a filing finds: a change, as a fraction, or an average rate, or both."""

    indicated_change: float | None
    selected_change: float | None
    indicated_rate: float | None
    selected_rate: float | None


@dataclass(frozen=True)
class RunRecord:
    """A finished run that is not yet stored. `tables` are rows of the `run_*` tables."""

    inputs: RunInputs
    headline: Headline
    tables: Mapping[str, pa.Table]
    files: Mapping[str, bytes]


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def has_run(connection: DuckDBPyConnection, run_id: str) -> bool:
    return bool(connection.execute("FROM runs WHERE run_id = ?", [run_id]).fetchall())


def was_filed(connection: DuckDBPyConnection, run_id: str) -> bool:
    """Whether a run was submitted, even if it has been amended since."""
    return bool(connection.execute("FROM filed_runs WHERE run_id = ?", [run_id]).fetchall())


def pruned_runs(connection: DuckDBPyConnection) -> dict[str, datetime]:
    """When each run was last pruned, unless it has been made again since."""
    query = (
        "SELECT run_id, max(pruned_at) FROM pruned_runs ANTI JOIN runs USING (run_id) GROUP BY 1"
    )
    return dict(connection.execute(query).fetchall())


def require_run(connection: DuckDBPyConnection, run_id: str) -> None:
    """Stop if a run that a command had found is no longer there."""
    if not has_run(connection, run_id):
        raise StoreError(f"{run_id} was pruned while this command ran. Give the command again.")


def insert_run(connection: DuckDBPyConnection, record: RunRecord) -> None:
    inputs, spec = record.inputs, record.inputs.spec
    row = {
        "filing": spec.name,
        "kind": spec.kind,
        "state": spec.state,
        "filing_year": inputs.filing_year,
        "effective_date": spec.effective_date,
        "valuation": spec.valuation,
        **vars(record.headline),
        "synthetic": spec.synthetic,
        "what_if": json.dumps(inputs.what_if, default=str) if inputs.what_if else None,
        "through_load": inputs.through_load,
        "version": inputs.version,
        "code_hash": inputs.code_hash,
        "created_at": now(),
    }
    hashes = [hashlib.sha256(content).hexdigest() for content in record.files.values()]
    text = spec.model_dump_json()
    pieces = [text[start : start + _SPEC_PIECE] for start in range(0, len(text), _SPEC_PIECE)]
    tables = {
        **record.tables,
        "runs": pa.Table.from_pylist([row]),
        "run_files": pa.table({"file_name": list(record.files), "sha256": hashes}),
        "run_specs": pa.table({"position": range(len(pieces)), "piece": pieces}),
    }
    for name, rows in share_rows(connection, inputs.run_id, tables).items():
        if rows.num_rows:
            connection.register("new_rows", rows)
            connection.execute(f"INSERT INTO {name} BY NAME FROM new_rows")


def insert_attempt(
    connection: DuckDBPyConnection, filing: str, year: int, run_id: str | None, error: str | None
) -> None:
    if run_id:
        require_run(connection, run_id)
    connection.execute(
        "INSERT INTO attempts SELECT coalesce(max(attempt_id), 0) + 1, ?, ?, ?, ?, ? FROM attempts",
        [filing, year, run_id, error, now()],
    )


def insert_filed_run(
    connection: DuckDBPyConnection, run_id: str, tracking_number: str | None, reason: str | None
) -> None:
    query = "INSERT INTO filed_runs SELECT count(*) + 1, ?, ?, ?, ? FROM filed_runs"
    connection.execute(query, [run_id, tracking_number, reason, now()])


def insert_approval(
    connection: DuckDBPyConnection, run_id: str, change: float, effective_date: date
) -> None:
    query = "INSERT INTO approvals SELECT count(*) + 1, ?, ?, ?, ? FROM approvals"
    connection.execute(query, [run_id, change, effective_date, now()])


def is_latest_attempt(connection: DuckDBPyConnection, run_id: str) -> bool:
    return bool(connection.execute("FROM reporting.season WHERE run_id = ?", [run_id]).fetchall())


def latest_run(connection: DuckDBPyConnection, filing: str, year: int) -> str | None:
    """The run that a filing's name stands for in a year, if it has any that is not a what-if."""
    query = "SELECT arg_max(run_id, attempt_id) FROM attempts WHERE filing = ? AND filing_year = ?"
    [(run_id,)] = connection.execute(query, [filing, year]).fetchall()
    return str(run_id) if run_id else None


def find_run(connection: DuckDBPyConnection, name: str, *, filed: bool = False) -> str:
    """The id of a run named by its id, the start of its id, or as `IA`, `IA-auto` or `IA-2027`.

    Those mean the latest run that is not a what-if, or the latest `filed` one.
    """
    among = "AND run_id IN (SELECT run_id FROM reporting.filings)" if filed else ""
    latest = connection.execute(
        f"{_NAMED} {among} ORDER BY filing_year DESC, attempt_id DESC LIMIT 1",
        {"name": name},
    ).fetchall()
    if filed and not latest and connection.execute(_NAMED, {"name": name}).fetchall():
        raise UsageError(f"No run of {name} is filed. First: ratefiling file {name}")
    known: list[str] = [row[0] for row in connection.execute("SELECT run_id FROM runs").fetchall()]
    matches = [row[0] for row in latest] or [
        run_id for run_id in known if run_id.lower().startswith(name.lower())
    ]
    if len(matches) == 1:
        return str(matches[0])
    if matches:
        raise UsageError(f"'{name}' starts several runs: {', '.join(sorted(matches)[:10])}.")
    if pruned_at := pruned_runs(connection).get(name):
        raise UsageError(f"There is no run '{name}': it was pruned on {pruned_at.date()}.")
    raise UsageError(f"There is no run '{name}'. {suggestion(name, known)}")


def run_inputs(connection: DuckDBPyConnection, run_id: str) -> RunInputs:
    [(year, what_if, through_load, version, code_hash)] = connection.execute(
        "SELECT filing_year, what_if, through_load, version, code_hash FROM runs WHERE run_id = ?",
        [run_id],
    ).fetchall()
    query = "SELECT string_agg(piece, '' ORDER BY position) FROM run_specs WHERE run_id = ?"
    [(spec,)] = connection.execute(query, [run_id]).fetchall()
    table = json.loads(spec)
    resolved = spec_class(table["kind"]).model_validate(table)
    return RunInputs(
        run_id, year, resolved, json.loads(what_if or "{}"), through_load, version, code_hash
    )


def figures(connection: DuckDBPyConnection, run_id: str) -> dict[str, float]:
    """Every figure of a run, by address."""
    query = "SELECT address, value FROM run_figures WHERE run_id = ? ORDER BY place"
    return dict(connection.execute(query, [run_id]).fetchall())


def operands(connection: DuckDBPyConnection, run_id: str) -> dict[str, list[str]]:
    """The figures that each of a run's figures was calculated from."""
    query = "SELECT address, coalesce(operands, []) FROM run_figures WHERE run_id = ?"
    return dict(connection.execute(query, [run_id]).fetchall())


def versions_used(connection: DuckDBPyConnection, run_id: str) -> dict[str, str]:
    query = "SELECT name, version FROM run_versions WHERE run_id = ?"
    return dict(connection.execute(query, [run_id]).fetchall())


def corrections_had(connection: DuckDBPyConnection, run_id: str) -> set[str]:
    query = "SELECT name FROM run_corrections WHERE run_id = ?"
    return {name for (name,) in connection.execute(query, [run_id]).fetchall()}


def file_hashes(
    connection: DuckDBPyConnection, run_id: str, *, final: bool = False
) -> dict[str, str]:
    query = "SELECT file_name, sha256 FROM run_files WHERE run_id = ? AND final = ?"
    return dict(connection.execute(query, [run_id, final]).fetchall())


def headline(connection: DuckDBPyConnection, run_id: str) -> Headline:
    columns = ", ".join(field.name for field in fields(Headline))
    [row] = connection.execute(f"SELECT {columns} FROM runs WHERE run_id = ?", [run_id]).fetchall()
    return Headline(*row)
