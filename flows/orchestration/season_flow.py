"""A season as a Prefect flow run."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from flows.orchestration.flow import FlowResult, run_flow
from flows.orchestration.stages import retried_task, whole
from flows.orchestration.states import file_states, publish_artifact
from flows.orchestration.worker_choice import start_workers
from flows.orchestration.worker_pool import open_pool
from flows.orchestration.worker_processes import WorkerProcesses
from flows.project import Project
from flows.season_plan import SeasonPlan, plan_season
from flows.season_result import Failure, Outcome, Season, failure_messages, failures_of, headline
from flows.season_summary import write_summary
from schemas.errors import DataError, RateFilingError, StoreError
from schemas.findings import FindingsError
from schemas.progress import Progress
from schemas.wording import listed
from warehouse.runs import insert_attempt


def run_season(
    project: Project,
    year: int,
    plan: SeasonPlan,
    workers: WorkerProcesses | str | None,
    progress: Progress,
) -> Season:
    def work() -> FlowResult[Season]:
        outcomes = _file(project, year, plan, workers, progress)
        result = _summarize(project, year, outcomes, plan.synthetic, progress)
        return FlowResult(result, headline(outcomes), result.ok)

    return run_flow("season", f"season {year}", work)


def file_from_inbox(
    project: Project, year: int, state: str | None, dask: str | None, progress: Progress
) -> list[Outcome]:
    """Inside a scheduled flow: ingest the inbox, then file one state, or all and their summary.

    Nobody is watching, so a rejected file fails every state asked for. Which states it bears on
    cannot be known from a file that cannot be read, and catastrophes are added up across states.
    """
    states = [project.find_filing(state, year)] if state else list(project.spec_paths(year))
    try:
        ingest_inbox(whole(project), progress)
        plan = plan_season(project, year, states)
        with start_workers(len(plan.requests), dask) as workers:
            outcomes, synthetic = _file(project, year, plan, workers, progress), plan.synthetic
    except RateFilingError as error:
        outcomes, synthetic = [Failure(filing, str(error)) for filing in states], frozenset()
        for outcome in outcomes:
            _publish(year, outcome, progress)
        _record(project, year, failures_of(outcomes))
    if not state:
        _summarize(project, year, outcomes, synthetic, progress)
    return outcomes


@retried_task(name="ingest inbox", task_run_name="ingest inbox")
def ingest_inbox(project: Project, progress: Progress) -> None:
    from flows.ingest import LoadStatus, ingest  # slow to import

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


@retried_task(name="record failures", task_run_name="record failures")
def record_failures(project: Project, year: int, failures: Sequence[Failure]) -> None:
    """Record failed attempts, so that no dashboard shows an earlier run as the latest outcome."""
    with project.store.write() as connection:
        for failure in failures:
            insert_attempt(connection, failure.filing, year, None, failure.error)


@retried_task(name="summarize season", task_run_name="summarize season")
def summarize_season(
    project: Project, year: int, outcomes: Sequence[Outcome], synthetic: Collection[str]
) -> Season:
    return write_summary(project, year, outcomes, synthetic)


def _file(
    project: Project,
    year: int,
    plan: SeasonPlan,
    workers: WorkerProcesses | str | None,
    progress: Progress,
) -> list[Outcome]:
    settled: list[Outcome] = [*plan.unreadable, *plan.unchanged]
    outcomes: list[Outcome] = []
    with open_pool(workers, project.store, plan.through_load, len(plan.requests)) as pool:
        for outcome in chain(settled, file_states(project, plan.requests, pool)):
            outcomes.append(outcome)
            progress(f"{len(outcomes)} of {len(settled) + len(plan.requests)}: {outcome}")
            _publish(year, outcome, progress)
    outcomes.sort(key=lambda outcome: outcome.filing)
    _record(project, year, failures_of(outcomes))
    return outcomes


def _publish(year: int, outcome: Outcome, progress: Progress) -> None:
    publish_artifact(f"filing-{year}-{outcome.filing}", [outcome], progress)


def _record(project: Project, year: int, failures: Sequence[Failure]) -> None:
    if failures:
        with _still_reporting(failures):
            record_failures(whole(project), year, failures)


def _summarize(
    project: Project,
    year: int,
    outcomes: Sequence[Outcome],
    synthetic: Collection[str],
    progress: Progress,
) -> Season:
    publish_artifact(f"season-{year}", outcomes, progress)
    with _still_reporting(failures_of(outcomes)):
        return summarize_season(whole(project), year, [*map(whole, outcomes)], synthetic)


@contextmanager
def _still_reporting(failures: Sequence[Failure]) -> Iterator[None]:
    """Add the failures to any error of the store, since they must still reach the user."""
    try:
        yield
    except StoreError as error:
        raise StoreError("\n".join([str(error), *failure_messages(failures)])) from error
