"""Making one filing."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

from flows.failed_runs import noting_failure
from flows.filing_inputs import ready_store
from flows.orchestration.settings import configured_server
from flows.project import Project
from flows.runs import Run
from flows.state_run import RunRequest, commit, prepare
from schemas.progress import Progress, silent


def run(
    filing: str,
    *,
    project: str | Path = ".",
    year: int | None = None,
    what_if: Mapping[str, object] | None = None,
    prefect: bool | None = None,
    progress: Progress = silent,
) -> Run:
    """Make a filing from its spec and the current data, and store the run.

    `filing` is a state's postal code, or the name of one of its filings, such as `IA-auto`.

    `what_if` sets dotted spec keys for this run alone. The steps run under Prefect if `prefect` is
    true, or if it is None and a server is configured. The same data, spec and code give the stored
    run back.
    """
    opened = Project.open(project)
    year = opened.filing_year(year)
    with nullcontext() if what_if else noting_failure(opened, filing, year):
        spec = opened.spec(filing, year, what_if)
        request = RunRequest(ready_store(opened.store, spec), year, spec, what_if or {})
        if configured_server() if prefect is None else prefect:
            from flows.orchestration.states import run_under_prefect

            return run_under_prefect(opened, request, progress)
        return commit(opened, prepare(request, progress))
