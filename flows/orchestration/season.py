"""Filing every state of a year."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path

from flows.filing_inputs import ready_store
from flows.ingest import LoadStatus, ingest
from flows.orchestration.flow import FlowResult, run_flow
from flows.orchestration.states import file_states, publish_artifact
from flows.orchestration.steps import retried_task
from flows.orchestration.worker_pool import open_pool, require_dask
from flows.project import Project
from flows.runs import Run
from flows.season_result import (
    Failure,
    Outcome,
    Season,
    Success,
    describe_failure,
    failure_messages,
    failures_of,
    headline,
    summary_line,
)
from flows.state_run import RunRequest
from schemas.errors import DataError, RateFilingError, SpecError, StoreError
from schemas.findings import FindingsError
from schemas.progress import Progress, silent
from schemas.wording import listed
from tasks.publish.exhibits.step import render
from tasks.publish.season import season_report
from warehouse.outputs import write_folder
from warehouse.runs import insert_attempt, run_inputs
from warehouse.state_data import latest_load


def season(
    *,
    project: str | Path = ".",
    year: int | None = None,
    dask: str | None = None,
    progress: Progress = silent,
) -> Season:
    """File each state that has a spec for the year, under Prefect.

    A state that fails is reported in the result and does not stop the rest. One whose data, spec
    and code are unchanged keeps its stored run. `dask` is the address of a Dask scheduler, or
    `local` for a process on each core; without it, states run on threads.
    """
    opened = Project.open(project)
    filing_year = opened.filing_year(year)
    if dask is not None:
        require_dask()
    for name in () if opened.store.exists else opened.spec_paths(filing_year):
        with suppress(SpecError):  # it is reported with the filing
            ready_store(opened.store, opened.spec(name, filing_year))
    with opened.store.read():  # so that a missing warehouse is reported before Prefect starts
        progress("Starting Prefect")

    def work() -> FlowResult[Season]:
        outcomes = _file(opened, filing_year, list(opened.spec_paths(filing_year)), dask, progress)
        result = _summarize(opened, filing_year, outcomes, progress)
        return FlowResult(result, headline(outcomes), result.ok)

    return run_flow("season", f"season {filing_year}", work)


def file_from_inbox(
    project: Project, year: int, state: str | None, dask: str | None, progress: Progress
) -> list[Outcome]:
    """Inside a scheduled flow: ingest the inbox, then file one state, or all and their summary.

    Nobody is watching, so a rejected file fails every state asked for. Which states it bears on
    cannot be known from a file that cannot be read, and catastrophes are added up across states.
    """
    states = [project.find_filing(state, year)] if state else list(project.spec_paths(year))
    try:
        retried_task("ingest inbox", "ingest inbox")(partial(_ingest_inbox, project, progress))
        outcomes = _file(project, year, states, dask, progress)
    except RateFilingError as error:
        outcomes = [Failure(filing, str(error)) for filing in states]
        for outcome in outcomes:
            _publish(year, outcome, progress)
        _record_failures(project, year, outcomes)
    if not state:
        _summarize(project, year, outcomes, progress)
    return outcomes


def _ingest_inbox(project: Project, progress: Progress) -> None:
    if not project.inbox.is_dir():
        raise DataError(
            f"Nothing was filed, because {project.inbox} is missing. Restore it, even if empty."
        )
    result = ingest(project.inbox, project=project.folder, progress=progress)
    if not result.ok:
        rejected = {load.file for load in result.loads if load.status is LoadStatus.REJECTED}
        raise DataError(
            f"Nothing was filed, because ingest rejected {listed(sorted(rejected))}. Mend or "
            f"remove what it names, and start the run again.\n{FindingsError(result.findings)}"
        )


def _file(
    project: Project, year: int, states: Sequence[str], dask: str | None, progress: Progress
) -> list[Outcome]:
    """File the states, each on the same loads, whatever arrives meanwhile."""
    with project.store.read() as connection:
        through_load = latest_load(connection)
    requests: list[RunRequest] = []
    unreadable: list[Outcome] = []
    for state in states:
        try:
            spec = project.spec(state, year)
            requests.append(RunRequest(project.store, year, spec, through_load=through_load))
        except Exception as error:  # one state's failure must not stop the rest
            unreadable.append(Failure(state, describe_failure(error)))
    outcomes: list[Outcome] = []
    with open_pool(dask, project.store, through_load, len(requests)) as pool:
        for outcome in chain(unreadable, file_states(project, requests, pool)):
            outcomes.append(outcome)
            progress(f"{len(outcomes)} of {len(states)}: {outcome}")
            _publish(year, outcome, progress)
    outcomes.sort(key=lambda outcome: outcome.filing)
    _record_failures(project, year, outcomes)
    return outcomes


def _publish(year: int, outcome: Outcome, progress: Progress) -> None:
    publish_artifact(f"filing-{year}-{outcome.filing}", [outcome], progress)


def _record_failures(project: Project, year: int, outcomes: Sequence[Outcome]) -> None:
    """Record failed attempts, so that no dashboard shows an earlier run as the latest outcome."""

    def record() -> None:
        with project.store.write() as connection:
            for failure in failures:
                insert_attempt(connection, failure.filing, year, None, failure.error)

    if failures := failures_of(outcomes):
        with _still_reporting(failures):
            retried_task("record failures", "record failures")(record)


def _summarize(
    project: Project, year: int, outcomes: Sequence[Outcome], progress: Progress
) -> Season:
    done = [outcome for outcome in outcomes if isinstance(outcome, Success)]
    unchanged = [outcome.filing for outcome in done if not outcome.is_new]
    runs, folder = [outcome.run for outcome in done], project.out / f"season-{year}"
    result = Season(year, runs, unchanged, failures_of(outcomes), folder)

    def write() -> None:
        lines = [summary_line(outcome) for outcome in outcomes]
        paragraphs = [headline(outcomes), *failure_messages(outcomes)]
        report = season_report(year, lines, paragraphs, synthetic=_any_synthetic(project, runs))
        write_folder(project.store, folder, render(report, "season", result.as_json()))

    publish_artifact(f"season-{year}", outcomes, progress)
    with _still_reporting(result.failures):
        retried_task("summarize season", "summarize season")(write)
    return result


def _any_synthetic(project: Project, runs: Sequence[Run]) -> bool:
    with project.store.read() as connection:
        return any(run_inputs(connection, run.run_id).spec.synthetic for run in runs)


@contextmanager
def _still_reporting(failures: Sequence[Failure]) -> Iterator[None]:
    """Add the failures to any error of the store, since they must still reach the user."""
    try:
        yield
    except StoreError as error:
        raise StoreError("\n".join([str(error), *failure_messages(failures)])) from error
