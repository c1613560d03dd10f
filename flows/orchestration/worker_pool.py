"""Who prepares a season's states: a thread, this machine's processes, or a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import cloudpickle
from prefect.client.schemas.objects import State
from prefect.context import serialize_context
from prefect.futures import PrefectFuture
from prefect.results import get_result_store
from prefect.task_runners import ThreadPoolTaskRunner

from flows.orchestration.stages import prepare_state, whole
from flows.orchestration.worker import WorkerRequirements, prepare_in_flow_run
from flows.orchestration.worker_processes import WorkerProcesses
from flows.state_run import PreparedRun, RunRequest
from warehouse.store import Store


class Submitted(Protocol):
    def add_done_callback(self, callback: Callable[[Any], None], /) -> None: ...


class WorkerPool(Protocol):
    def capacity(self) -> int:
        """How many states it should hold at once. Raises if none will ever be prepared."""

    def submit(self, request: RunRequest) -> Submitted: ...

    def collect(self, ended: Any) -> State[PreparedRun]:
        """The state's completed task run. Raises its error, or the pool's in a user's words."""


@dataclass(frozen=True)
class OneThread:
    runner: ThreadPoolTaskRunner[Any]

    def capacity(self) -> int:
        return 1

    def submit(self, request: RunRequest) -> PrefectFuture[PreparedRun]:
        parameters = {"name": request.spec.name, "request": whole(request)}
        return self.runner.submit(prepare_state, parameters)

    def collect(self, ended: PrefectFuture[PreparedRun]) -> State[PreparedRun]:
        ended.result()
        return ended.state


@dataclass(frozen=True)
class Processes:
    workers: WorkerProcesses
    context: bytes
    requirements: WorkerRequirements

    def capacity(self) -> int:
        return self.workers.count + 1  # one waits, for a worker that comes free during a commit

    def submit(self, request: RunRequest) -> Future[State[PreparedRun]]:
        call = partial(prepare_in_flow_run, self.context, self.requirements, request)
        return self.workers.submit(call)

    def collect(self, ended: Future[State[PreparedRun]]) -> State[PreparedRun]:
        return ended.result()


@contextmanager
def open_pool(
    workers: WorkerProcesses | str | None, store: Store, through_load: int, states: int
) -> Iterator[WorkerPool]:
    """`workers` are processes, a Dask scheduler's address or `local`, or None for a thread."""
    if workers is None:
        with ThreadPoolTaskRunner[Any](max_workers=1) as runner:
            yield OneThread(runner)
    elif isinstance(workers, WorkerProcesses):
        yield Processes(workers, _flow_run_context(), WorkerRequirements.of(store, through_load))
    else:
        from flows.orchestration.cluster import open_cluster

        with open_cluster(workers, store, through_load, states) as cluster:
            yield cluster


def _flow_run_context() -> bytes:
    context = serialize_context()
    # As it is, since to rebuild it a worker would import every Prefect plugin, and Dask with them.
    context["flow_run_context"]["result_store"] = get_result_store()
    return bytes(cloudpickle.dumps(context))
