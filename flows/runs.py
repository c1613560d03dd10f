"""Stored runs, as users see them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.project import Project
from schemas.worksheet import Unit
from warehouse.outputs import copies, finish_export

FILES = {"pdf": "filing.pdf", "xlsx": "filing.xlsx", "summary": "summary.json"}


@dataclass(frozen=True)
class Run:
    """Changes are fractions. `status` is draft, what-if, filed, approved or amended.

    `folder` holds the `final` copies once filing the run has made them, and till then the drafts.
    """

    run_id: str
    filing: str
    kind: str
    state: str
    filing_year: int
    status: str
    indicated_change: float | None
    selected_change: float | None
    approved_change: float | None
    indicated_rate: float | None
    selected_rate: float | None
    open_questions: int
    what_if: Mapping[str, object]
    final: bool
    folder: Path
    file_names: Sequence[str]

    @property
    def files(self) -> dict[str, Path]:
        """`pdf`, `xlsx`, `summary`, and any others by their names, such as `rate_pages_csv`."""
        others = [name for name in self.file_names if name not in FILES.values()]
        names = FILES | {name.replace(".", "_"): name for name in others}
        return {key: self.folder / name for key, name in names.items()}

    @property
    def shown(self) -> tuple[str, str]:
        """The indicated and the selected change, or the rates of a filing that has no change."""
        if self.indicated_change is not None and self.selected_change is not None:
            return Unit.CHANGE.show(self.indicated_change), Unit.CHANGE.show(self.selected_change)
        return f"${self.indicated_rate:,.2f}", f"${self.selected_rate:,.2f}"

    def as_json(self) -> dict[str, object]:
        return {
            **{name: value for name, value in vars(self).items() if name != "file_names"},
            "folder": str(self.folder),
            "files": {kind: str(path) for kind, path in self.files.items()},
        }


def list_runs(
    filing: str | None = None, *, project: str | Path = ".", year: int | None = None
) -> list[Run]:
    """The project's runs, oldest first: all, or those of one filing or state."""
    opened = Project.open(project)
    if not opened.store.exists:
        return []
    finish_export(opened.store, opened.out)
    with opened.store.read() as connection:
        condition = "coalesce(upper(?) IN (state, upper(filing)), true)"
        condition += " AND coalesce(filing_year = ?, true)"
        return _read(connection, opened, condition, [filing, year])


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
        "run_id, filing, kind, state, filing_year, status, indicated_change, selected_change, "
        "approved_change, indicated_rate, selected_rate, open_questions, what_if, final, "
        "file_names"
    )
    query = f"""
        SELECT {fields} FROM reporting.runs JOIN (
            SELECT run_id, final, list(file_name ORDER BY file_name) AS file_names
            FROM run_files GROUP BY run_id, final
            QUALIFY final = max(final) OVER (PARTITION BY run_id)
        ) USING (run_id)
        WHERE {condition} ORDER BY created_at
    """
    runs = []
    for values in connection.execute(query, parameters).fetchall():
        row = dict(zip(fields.split(", "), values, strict=True))
        row["what_if"] = json.loads(row["what_if"] or "{}")
        runs.append(Run(**row, folder=copies(project.out, row["run_id"], final=row["final"])))
    return runs
