"""A Dask cluster as a season's worker pool."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial

import dask.config
from dask.system import CPU_COUNT
from distributed import KilledWorker, LocalCluster
from prefect.client.schemas.objects import State
from prefect.futures import PrefectFuture
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from flows.orchestration.child_process import ServiceError
from flows.orchestration.server import flush_reports
from flows.orchestration.worker import WorkerRequirements, check_server, prepare_on_worker
from flows.state_run import PreparedRun, RunRequest
from schemas.errors import RateFilingError
from warehouse.store import Store

WAIT_FOR_WORKERS_SECONDS = 120
_CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Cluster:
    address: str
    runner: DaskTaskRunner
    requirements: WorkerRequirements

    def capacity(self) -> int:
        client = self.runner.client
        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_SECONDS)
            return max(1, sum(client.nthreads().values()))  # type: ignore[no-untyped-call]
        except Exception as error:  # a lost scheduler shows as errors of many kinds
            raise ServiceError(
                f"The Dask cluster at {self.address} has no workers, or has gone: {error}. Start "
                "it, and give the command again."
            ) from error

    def submit(self, request: RunRequest) -> PrefectFuture[PreparedRun]:
        name, requirements = request.spec.name, self.requirements
        parameters = {"name": name, "requirements": requirements, "request": request}
        return self.runner.submit(prepare_on_worker, parameters)

    def collect(self, ended: PrefectFuture[PreparedRun]) -> State[PreparedRun]:
        try:
            # If its worker has died since, the state is prepared again, if anyone is left to.
            ended.result(timeout=5 * WAIT_FOR_WORKERS_SECONDS)
            return ended.state
        except KilledWorker:
            raise ServiceError(
                "Each Dask worker that took this state died, often a sign of too little memory. "
                "See the workers' logs, or file it alone with `ratefiling run`."
            ) from None
        except (CancelledError, OSError):
            raise ServiceError(
                f"The Dask cluster at {self.address} was lost before this state was done. Give "
                "the command again when it is back."
            ) from None

    def check_workers(self) -> None:
        """Refuse the cluster at the start, rather than state by state."""
        self.capacity()
        for check in (self.requirements.check, partial(check_server, get_current_settings())):
            for worker, fault in self.runner.client.run(check, on_error="return").items():
                if isinstance(fault, RateFilingError):
                    raise ServiceError(f"Dask worker {worker} is refused. {fault}")
                if fault:
                    raise ServiceError(
                        f"Dask worker {worker} is refused: {fault!r}. Install the coordinator's "
                        "version of ratefiling there, and restart the worker."
                    )


@contextmanager
def open_cluster(address: str, store: Store, through_load: int, states: int) -> Iterator[Cluster]:
    with ExitStack() as stack:
        if address == "local":
            address = stack.enter_context(_local_cluster(min(CPU_COUNT, states)))
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_SECONDS})
        stack.enter_context(runner)
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise ServiceError(
                f"No Dask scheduler answers at '{address}': {error}. Give --dask its address, such "
                "as tcp://HOST:8786, or `local`."
            ) from None
        cluster = Cluster(address, runner, WorkerRequirements.of(store, through_load))
        cluster.check_workers()
        yield cluster
        with suppress(Exception):  # a cluster that has gone has nothing left to report
            client.run(flush_reports, on_error="ignore")


@contextmanager
def _local_cluster(workers: int) -> Iterator[str]:
    """Start workers here. Every address is given, or Dask probes a public one to learn its own."""
    settings = {
        "distributed.worker.profile.enabled": False,
        # A worker that died is given up after 15 s by default, and may need longer to restart.
        "distributed.deploy.lost-worker-timeout": f"{WAIT_FOR_WORKERS_SECONDS}s",
    }
    with (
        dask.config.set(settings),
        LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            memory_limit=0,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            preload=["flows.orchestration.worker"],
        ) as cluster,
    ):
        yield cluster.scheduler_address
