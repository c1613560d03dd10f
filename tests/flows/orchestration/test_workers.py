"""Worker processes, and how many a season has."""

import os
import time
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from flows.orchestration import worker_choice
from flows.orchestration.child_process import ServiceError
from flows.orchestration.worker_processes import WorkerProcesses
from schemas.errors import UsageError


def test_a_worker_that_dies_fails_its_own_call_and_is_replaced():
    with WorkerProcesses(1) as workers:
        calls = [partial(os._exit, 9), partial(int, "x"), partial(print, "noise"), os.getpid]
        dying, failing, printing, last = map(workers.submit, calls)
        with pytest.raises(ServiceError, match="died, with status 9"):
            dying.result()
        with pytest.raises(ValueError, match="'x'"):
            failing.result()
        assert printing.result() is None
        assert psutil.pid_exists(last.result())
    assert not psutil.pid_exists(last.result())


def test_ctrl_c_stops_the_workers_without_waiting_for_them():
    before = psutil.Process().children()
    with pytest.raises(KeyboardInterrupt), WorkerProcesses(2) as workers:
        for _ in range(3):
            workers.submit(partial(time.sleep, 600))
        raise KeyboardInterrupt
    assert psutil.Process().children() == before


@pytest.mark.parametrize(
    ("states", "free_gigabytes", "limits", "expected"),
    [
        (38, 64, {"cpu.max": "max 100000", "memory.max": "max"}, 8),
        (3, 64, {}, 3),
        (38, 3, {}, 4),
        (38, 64, {"cpu.max": "200000 100000"}, 2),
        (38, 64, {"memory.max": str(3 * 2**30)}, 3),
    ],
)
def test_workers_are_as_many_as_cores_states_and_memory_allow(
    states, free_gigabytes, limits, expected, tmp_path, monkeypatch
):
    for name, text in limits.items():
        (tmp_path / name).write_text(text)
    memory = SimpleNamespace(available=free_gigabytes * 2**30)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(worker_choice, "_CONTAINER_LIMITS", tmp_path)
    monkeypatch.setattr(worker_choice, "WorkerProcesses", lambda count: count)
    assert worker_choice.start_workers(states, None) == expected


@pytest.mark.parametrize(("dask", "workers"), [("local", 2), (None, 0)])
def test_a_count_of_workers_that_cannot_be_used(dask, workers):
    with pytest.raises(UsageError, match="worker"):
        worker_choice.check_worker_options(dask, workers)
