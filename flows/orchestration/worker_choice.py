"""How many workers a season has, and of which kind."""

import os
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from flows.orchestration.worker_processes import WorkerProcesses
from schemas.errors import UsageError

_BYTES_PER_WORKER = 700 * 2**20
_CONTAINER_LIMITS = Path("/sys/fs/cgroup")


def check_worker_options(dask: str | None, workers: int | None = None) -> None:
    if workers is not None and dask is not None:
        raise UsageError("Give --workers or --dask, not both. A Dask cluster has its own workers.")
    if workers is not None and workers < 1:
        raise UsageError(f"A season needs at least 1 worker, not {workers}.")
    if dask is not None and not find_spec("prefect_dask"):
        raise UsageError(
            '--dask needs the dask extra. From the ratefiling folder: pip install ".[dask]"'
        )


def start_workers(
    states: int, dask: str | None, workers: int | None = None
) -> AbstractContextManager[WorkerProcesses | str | None]:
    """Processes, or the Dask cluster's address, or None where this process will do."""
    if dask is not None and states:
        return nullcontext(dask)
    count = min(workers or _usable_workers(), states)
    return WorkerProcesses(count) if count > 1 else nullcontext()


def _usable_workers() -> int:
    """A worker for each core that this process may use, as far as the free memory goes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1, psutil.virtual_memory().available // _BYTES_PER_WORKER]
    with suppress(OSError, ValueError):  # either file says "max" where there is no limit
        quota, period = map(int, (_CONTAINER_LIMITS / "cpu.max").read_text().split())
        limits.append(round(quota / period))
    with suppress(OSError, ValueError):
        memory = int((_CONTAINER_LIMITS / "memory.max").read_text())
        limits.append(memory // _BYTES_PER_WORKER - 1)  # less this process and the server
    return max(1, min(limits))
