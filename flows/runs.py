"""Stored runs, as users see them."""

from dataclasses import dataclass
from pathlib import Path

from flows.project import Project
from schemas.worksheet import Unit
from warehouse import reporting
from warehouse.outputs import commit_run, copies, finish_export
from warehouse.reporting import RunSummary, run_summaries
from warehouse.runs import RunRecord, require_run

FILES = {"pdf": "filing.pdf", "xlsx": "filing.xlsx", "summary": "summary.json"}


@dataclass(frozen=True)
class Run(RunSummary):
    """A stored run, with its headline figures and the folder of its files.

    Changes are fractions. `status` is draft, what-if, filed, approved or amended. `folder` holds
    the `final` copies once filing the run has made them, and till then the drafts.
    """

    folder: Path

    @property
    def files(self) -> dict[str, Path]:
        """The run's files: `pdf`, `xlsx`, `summary`, and any others, such as `rate_pages_csv`."""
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
        summaries = run_summaries(connection, filing=filing, year=year)
    return [_with_folder(opened, summary) for summary in summaries]


def store_run(project: Project, record: RunRecord) -> Run:
    return _with_folder(project, commit_run(project.store, record, project.out))


def stored_run(project: Project, run_id: str) -> Run:
    with project.store.read() as connection:
        require_run(connection, run_id)
        [summary] = run_summaries(connection, run_id=run_id)
    return _with_folder(project, summary)


def disclosures(project: Project, run_id: str) -> list[str]:
    with project.store.read() as connection:
        return [text for _, text in reporting.disclosures(connection, run_id)]


def _with_folder(project: Project, summary: RunSummary) -> Run:
    return Run(**vars(summary), folder=copies(project.out, summary.run_id, final=summary.final))
