"""Who prepares a season's states: threads of this process, or a Dask cluster."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any, Protocol

from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner

from flows.orchestration.steps import retried_task
from flows.state_run import PreparedRun, RunRequest, prepare
from schemas.errors import UsageError
from warehouse.store import Store

# DuckDB, Typst and the disk release the GIL for part of a state. More threads only add memory.
_THREADS = 2


class WorkerPool(Protocol):
    def capacity(self) -> int:
        """How many states can be prepared at once. Raises if none ever will be."""

    def submit(self, request: RunRequest) -> PrefectFuture[PreparedRun]: ...

    def collect(self, ended: PrefectFuture[PreparedRun]) -> PreparedRun:
        """The state's result. Raises its error, or the worker pool's own in a user's words."""


@dataclass(frozen=True)
class Threads:
    runner: ThreadPoolTaskRunner[Any]

    def capacity(self) -> int:
        return _THREADS

    def submit(self, request: RunRequest) -> PrefectFuture[PreparedRun]:
        state = request.spec.name
        work = partial(prepare, request)
        return self.runner.submit(retried_task("prepare state", state), {"work": work})

    def collect(self, ended: PrefectFuture[PreparedRun]) -> PreparedRun:
        return ended.result()


def require_dask() -> None:
    if not find_spec("prefect_dask"):
        raise UsageError(
            '--dask needs the dask extra. From the ratefiling folder: pip install ".[dask]"'
        )


def open_pool(
    dask: str | None, store: Store, through_load: int, states: int
) -> AbstractContextManager[WorkerPool]:
    """Threads, or a cluster if `dask` is a scheduler's address, or `local` for processes here."""
    if dask is None or not states:
        return _threads()
    from flows.orchestration.cluster import open_cluster

    return open_cluster(dask, store, through_load, states)


@contextmanager
def _threads() -> Iterator[WorkerPool]:
    with ThreadPoolTaskRunner[Any](max_workers=_THREADS) as runner:
        yield Threads(runner)
