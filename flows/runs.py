"""Stored runs, as users see them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from warehouse.outputs import finish_export

FILES = {"pdf": "filing.pdf", "xlsx": "filing.xlsx", "summary": "summary.json"}


@dataclass(frozen=True)
class Run:
    """Changes are fractions. `status` is draft, what-if, filed, approved or amended."""

    run_id: str
    state: str
    filing_year: int
    status: str
    indicated_change: float
    selected_change: float
    approved_change: float | None
    open_questions: int
    what_if: Mapping[str, object]
    folder: Path

    @property
    def files(self) -> dict[str, Path]:
        return {kind: self.folder / name for kind, name in FILES.items()}

    def as_json(self) -> dict[str, object]:
        return {
            **vars(self),
            "folder": str(self.folder),
            "files": {kind: str(path) for kind, path in self.files.items()},
        }


def list_runs(
    *, project: str | Path = ".", state: str | None = None, year: int | None = None
) -> list[Run]:
    """The project's runs, oldest first."""
    opened = Project.open(project)
    if not opened.store.exists:
        return []
    finish_export(opened.store, opened.out)
    with opened.store.read() as connection:
        condition = "coalesce(state = upper(?), true) AND coalesce(filing_year = ?, true)"
        return _read(connection, opened, condition, [state, year])


def stored_run(project: Project, run_id: str) -> Run:
    with project.store.read() as connection:
        [run] = _read(connection, project, "run_id = ?", [run_id])
    return run


def disclosures(project: Project, run_id: str) -> list[str]:
    with project.store.read() as connection:
        query = "SELECT text FROM reporting.disclosures WHERE run_id = ? ORDER BY position"
        return [text for (text,) in connection.execute(query, [run_id]).fetchall()]


def _read(
    connection: DuckDBPyConnection, project: Project, condition: str, parameters: list[object]
) -> list[Run]:
    fields = (
        "run_id, state, filing_year, status, indicated_change, selected_change, approved_change, "
        "open_questions, what_if"
    )
    query = f"SELECT {fields} FROM reporting.runs WHERE {condition} ORDER BY created_at"
    runs = []
    for values in connection.execute(query, parameters).fetchall():
        row = dict(zip(fields.split(", "), values, strict=True))
        row["what_if"] = json.loads(row["what_if"] or "{}")
        runs.append(Run(**row, folder=project.out / row["run_id"]))
    return runs
