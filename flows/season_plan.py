"""Which of a season's filings are to be calculated. It is known before anything is started."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from duckdb import DuckDBPyConnection

from flows.cache import project_results
from flows.failed_runs import forget_failure
from flows.project import Project
from flows.runs import Run, list_runs
from flows.season_result import Failure, Success, describe_failure
from flows.state_run import PreparedRun, RunRequest, commit, identify
from flows.version import code_hash
from schemas.errors import RateFilingError
from tasks.core.reuse import Results
from warehouse import reporting
from warehouse.outputs import changed, copies, originals
from warehouse.runs import RunInputs, file_hashes, run_inputs
from warehouse.state_data import latest_load

T = TypeVar("T")


@dataclass(frozen=True)
class SeasonPlan:
    """Every filing sees the loads through `through_load`, whatever arrives meanwhile."""

    through_load: int
    unreadable: Sequence[Failure]
    unchanged: Sequence[Success]
    requests: Sequence[RunRequest]
    synthetic: frozenset[str]
    """The filings whose data is synthetic."""


def plan_season(project: Project, year: int, filings: Iterable[str]) -> SeasonPlan:
    """Read the specs, and settle each filing whose stored run still stands."""
    with project.store.read() as connection:
        through_load = latest_load(connection)
    requests, unreadable = [], []
    for filing in filings:
        forget_failure(project, filing, year)  # the season records its own
        try:
            spec = project.spec(filing, year)
            requests.append(RunRequest(project.store, year, spec, through_load=through_load))
        except Exception as error:  # one state's failure must not stop the rest
            unreadable.append(Failure(filing, describe_failure(error)))
    standing: dict[str, Run] = {}
    with suppress(RateFilingError):  # each filing then meets the fault itself, and may try again
        standing = _standing_runs(project, year, requests)
    return SeasonPlan(
        through_load,
        unreadable,
        [Success(run, is_new=False) for run in standing.values()],
        [request for request in requests if request.spec.name not in standing],
        frozenset(request.spec.name for request in requests if request.spec.synthetic),
    )


def _standing_runs(project: Project, year: int, requests: Sequence[RunRequest]) -> dict[str, Run]:
    project.store.check_warehouse()
    runs = {run.run_id: run for run in list_runs(project=project.folder, year=year)}
    last_runs = {run.filing: run for run in runs.values()}
    standing, unsettled, may_read = {}, [], True
    with project.store.read() as connection:
        latest_attempts = {row.run_id for row in reporting.season(connection)}
        for request in requests:
            inputs = _identified(connection, request, last_runs.get(request.spec.name), may_read)
            if inputs and (run := runs.get(inputs.run_id)):
                standing[run.filing] = run
                if run.run_id not in latest_attempts or not _is_whole(connection, project, run):
                    unsettled.append(inputs)
            else:
                may_read = False  # workers are needed now, and they can read side by side
    for inputs in unsettled:
        try:
            commit(project, PreparedRun(inputs, None))
        except RateFilingError:
            del standing[inputs.spec.name]
    return standing


def _identified(
    connection: DuckDBPyConnection, request: RunRequest, last_run: Run | None, may_read: bool
) -> RunInputs | None:
    """What the run would be, or None to leave that to a worker, which also reports any fault."""
    results = project_results(request.store)
    with suppress(Exception), (results if may_read else _SavedOnly(results.saved)).in_use():
        if last_run and run_inputs(connection, last_run.run_id).code_hash == code_hash():
            return identify(connection, request)
    return None


class _SavedOnly(Results):
    """Results that raise KeyError rather than work out one that is not saved."""

    def get(self, inputs: object, work: Callable[[], T]) -> T:
        def refuse() -> T:
            raise KeyError(inputs)

        return super().get(inputs, refuse)


def _is_whole(connection: DuckDBPyConnection, project: Project, run: Run) -> bool:
    """Whether the run's files are as it wrote them, and each has its copy in `out`."""
    for final in {False, run.final}:
        hashes = file_hashes(connection, run.run_id, final=final)
        folder = copies(project.out, run.run_id, final=final)
        if changed(originals(project.store, run.run_id, final=final), hashes):
            return False
        if not all((folder / name).exists() for name in hashes):
            return False
    return True
