"""Worker processes on this machine.

`multiprocessing`, and so Prefect's process pool, would run the user's script again in each worker,
fail every state when one worker dies, and leave the workers behind if this process were killed.
"""

import pickle
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Self, TypeVar

import cloudpickle

from flows.orchestration.child_process import STOP_SECONDS, ServiceError, start_child

T = TypeVar("T")


class WorkerProcesses:
    """Processes that start their imports at once, and then make one call each at a time."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count)
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for _ in range(count):
            self._idle.put(self._start())

    def submit(self, call: Callable[[], T]) -> Future[T]:
        return self._threads.submit(self._perform, cloudpickle.dumps(call))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: type[BaseException] | None, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        try:
            if not fault:
                self._let_finish()
        finally:
            for process in self._started:
                process.kill()
            self._threads.shutdown()
            for process in self._started:
                with suppress(OSError), process:  # which closes its pipes
                    process.kill()

    def _let_finish(self) -> None:
        """Give each worker time to send Prefect its last reports."""
        deadline = time.monotonic() + STOP_SECONDS
        for process in self._started:
            with suppress(OSError):
                _send(process, None)
        for process in self._started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))

    def _start(self) -> "subprocess.Popen[bytes]":
        process = start_child("flows.orchestration.worker_process")
        self._started.append(process)
        return process

    def _perform(self, call: bytes) -> Any:
        process = self._idle.get()
        try:
            if process.poll() is not None:
                process = self._start()
            result, error = _ask(process, call)
        finally:
            self._idle.put(process)
        if error:
            raise error
        return result


def _send(process: "subprocess.Popen[bytes]", call: bytes | None) -> None:
    assert process.stdin
    pickle.dump(call, process.stdin)
    process.stdin.flush()


def _ask(process: "subprocess.Popen[bytes]", call: bytes) -> Any:
    assert process.stdout
    try:
        _send(process, call)
        answer = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        process.kill()
        raise ServiceError(
            f"The worker process that took this state died, with status {process.wait()}. That is "
            "often a sign of too little memory. Give `season --workers 1`, or file the state "
            "alone with `ratefiling run`."
        ) from None
    return pickle.loads(answer)
