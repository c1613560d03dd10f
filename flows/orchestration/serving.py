"""Serving a project's season on its schedule, until stopped."""

import asyncio
import hashlib
import os
import re
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from flows.orchestration import deployments
from flows.orchestration.local_server import LocalServer
from flows.orchestration.server import prefect_server
from flows.orchestration.settings import configured_server
from flows.orchestration.worker_choice import check_worker_options
from flows.project import PROJECT_FILE, Project
from schemas.errors import SpecError, StoreBusyError, UsageError
from schemas.progress import Progress
from schemas.spec.project import Schedule

_USUAL_PORTS = (4200, 0)


@dataclass(frozen=True)
class ServedSchedule:
    """A schedule being served. Deployments are named as `prefect deployment run` takes them."""

    api_url: str
    is_local: bool
    season_deployment: str
    filing_deployment: str
    next_run: datetime


def serve_schedule(
    folder: str | Path,
    *,
    year: int | None,
    dask: str | None,
    port: int | None,
    announce: Callable[[ServedSchedule], None],
    progress: Progress,
) -> None:
    """Serve until Ctrl-C or SIGTERM. This takes over both signals, so it must own the process."""
    project = Project.open(folder)
    schedule = _schedule_of(project)
    project.filing_year(year)
    check_worker_options(dask)
    configured = configured_server()
    if configured and port is not None:
        raise UsageError("--port is for a local server, but PREFECT_API_URL names another.")
    server: AbstractContextManager[str] = nullcontext(configured or "")
    if not configured:
        progress("Starting Prefect")
        server = _scheduling_server(_USUAL_PORTS if port is None else [port])
    # Runs start with `python -m`, which would let a tasks.py in the working folder shadow ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), _alone(project), server as url, prefect_server(url):
        runner = Runner(name=_name(project), limit=1)
        for deployment in _deployments(project, schedule, year, dask):
            runner.add_deployment(deployment)
        names = f"season/{_name(project)}", f"filing/{_name(project)}"
        announce(ServedSchedule(url, not configured, *names, next_run(schedule)))
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        asyncio.run(runner.start())


def next_run(schedule: Schedule, after: datetime | None = None) -> datetime:
    """When the next season starts, by the calendar that the server itself will follow."""
    calendar = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    [moment] = asyncio.run(calendar.get_dates(n=1, start=after))
    return datetime.fromtimestamp(moment.timestamp(), ZoneInfo(schedule.timezone))


@contextmanager
def _scheduling_server(ports: Sequence[int]) -> Iterator[str]:
    with closing(LocalServer("scheduling", ports)) as server:
        yield server.url


def _schedule_of(project: Project) -> Schedule:
    schedule = project.settings.schedule
    if schedule is None:
        raise SpecError(
            f"{PROJECT_FILE} has no schedule. For 06:00 each 1 August, add:\n"
            '[schedule]\ncron = "0 6 1 8 *"\ntimezone = "America/Chicago"'
        )
    try:
        next_run(schedule)
    except ValueError:
        raise SpecError(
            f"{PROJECT_FILE}: schedule: Prefect cannot follow '{schedule.cron}' in "
            f"{schedule.timezone}. Write it with plain numbers, lists and ranges."
        ) from None
    return schedule


def _name(project: Project) -> str:
    """The deployments' name. It has a hash, since folders of one name may share a server."""
    label = re.sub(r"[^\w-]+", "-", project.folder.name)
    return f"{label}-{hashlib.sha256(os.fsencode(project.folder)).hexdigest()[:6]}"


def _deployments(
    project: Project, schedule: Schedule, year: int | None, dask: str | None
) -> list[RunnerDeployment]:
    shared = {"project": str(project.folder), "year": year}
    name, by_module = _name(project), EntrypointType.MODULE_PATH
    when = Cron(schedule.cron, timezone=schedule.timezone)
    return [
        RunnerDeployment.from_flow(
            deployments.season,
            name,
            schedule=when,
            parameters=shared | {"dask": dask},
            entrypoint_type=by_module,
        ),
        RunnerDeployment.from_flow(
            deployments.filing, name, parameters=shared, entrypoint_type=by_module
        ),
    ]


@contextmanager
def _alone(project: Project) -> Iterator[None]:
    """Refuse a second `schedule` on the project: the first to stop would pause the other's."""
    lock = FileLock(project.store.folder / "schedule.lock")
    with project.store.lock():  # which makes the folder, and explains one that cannot be written
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise StoreBusyError(
                f"Another `ratefiling schedule` is serving {project.folder}. Stop it first."
            ) from None
    try:
        yield
    finally:
        lock.release()
