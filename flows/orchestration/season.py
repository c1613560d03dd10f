"""Filing every state of a year. Prefect is imported only once there is something for it to do."""

from contextlib import suppress
from pathlib import Path

from flows.filing_inputs import ready_store
from flows.orchestration.local_server import start_server_early
from flows.orchestration.settings import configured_server
from flows.orchestration.worker_choice import check_worker_options, start_workers
from flows.project import Project
from flows.season_plan import plan_season
from flows.season_result import Season
from flows.season_summary import write_summary
from schemas.errors import SpecError
from schemas.progress import Progress, silent


def season(
    *,
    project: str | Path = ".",
    year: int | None = None,
    dask: str | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Season:
    """File each state that has a spec for the year, under Prefect.

    A state that fails is reported in the result and does not stop the rest. One whose data, spec
    and code are unchanged keeps its stored run. States run in as many `workers` processes as the
    cores and the memory allow, or in this process if that is one. `dask` is the address of a Dask
    scheduler to use instead, or `local` for a Dask cluster on this machine.
    """
    opened = Project.open(project)
    filing_year = opened.filing_year(year)
    check_worker_options(dask, workers)
    for name in () if opened.store.exists else opened.spec_paths(filing_year):
        with suppress(SpecError):  # it is reported with the filing
            ready_store(opened.store, opened.spec(name, filing_year))
    plan = plan_season(opened, filing_year, opened.spec_paths(filing_year))
    if not (plan.requests or plan.unreadable or configured_server()):
        return write_summary(opened, filing_year, plan.unchanged, plan.synthetic)
    progress("Starting Prefect")
    start_server_early()
    with start_workers(len(plan.requests), dask, workers) as started:
        from flows.orchestration.season_flow import run_season

        return run_season(opened, filing_year, plan, started, progress)
