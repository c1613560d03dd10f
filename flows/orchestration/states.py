"""States as Prefect tasks, with their stages nested inside.

A subflow for each state would be tidier, and is fifteen times slower.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import cast

import httpx
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.context import SettingsContext, get_settings_context

from flows.orchestration.flow import FlowResult, run_flow
from flows.orchestration.stages import commit_run, prepare_state, whole
from flows.orchestration.worker_pool import Submitted, WorkerPool
from flows.project import Project
from flows.runs import Run
from flows.season_result import Failure, Outcome, describe_failure, headline, markdown
from flows.state_run import PreparedRun, RunRequest
from schemas.progress import Progress

_CHECK_POOL_SECONDS = 5


def file_states(
    project: Project, requests: Sequence[RunRequest], pool: WorkerPool
) -> Iterator[Outcome]:
    """Inside a flow: have the worker pool prepare the states, and commit each as it finishes."""
    for state, result in _Dispatch(pool, requests).finished():
        outcome: Outcome
        try:
            prepared = cast(PreparedRun, result())  # Prefect takes the result from the task run
            outcome = commit_run(state, whole(project), whole(prepared))
        except Exception as error:  # one state's failure must not stop the rest
            outcome = Failure(state, describe_failure(error))
        yield outcome


def run_under_prefect(project: Project, request: RunRequest, progress: Progress) -> Run:
    state, name = request.spec.name, f"{request.year}-{request.spec.name}"

    def work() -> FlowResult[Run]:
        progress(f"Filing {state}")
        # A what-if must not become the latest word on the state.
        key = f"{'what-if' if request.what_if else 'filing'}-{name}"
        try:
            prepared = prepare_state(state, whole(request))
            done = commit_run(state, whole(project), whole(prepared))
        except Exception as error:
            publish_artifact(key, [Failure(state, describe_failure(error))], progress)
            raise
        publish_artifact(key, [done], progress)
        return FlowResult(done.run, str(done))

    progress("Starting Prefect")
    return run_flow("filing", f"{state} {request.year}", work)


def publish_artifact(key: str, outcomes: Sequence[Outcome], progress: Progress) -> None:
    key = re.sub("[^a-z0-9]+", "-", key.lower())  # a stray file in filings/ can have any name
    try:
        with _retrying_once():
            create_markdown_artifact(markdown(outcomes), key=key, description=headline(outcomes))
    except httpx.HTTPError as error:  # the warehouse is the record, so the filings go on
        progress(f"Prefect did not take the artifact {key}: {error}")


def _retrying_once() -> SettingsContext:
    """Five retries would take a minute, and `temporary_settings` reads every setting again."""
    usual = get_settings_context()
    client = usual.settings.client.model_copy(update={"max_retries": 1})
    settings = usual.settings.model_copy(update={"client": client})
    return SettingsContext(profile=usual.profile, settings=settings)


class _Dispatch:
    """Hands out no more states than the worker pool should hold at once.

    So results never pile up in memory, and Dask cannot blame a state for a worker's death merely
    for having been queued there.
    """

    def __init__(self, pool: WorkerPool, requests: Sequence[RunRequest]) -> None:
        self._pool = pool
        self._waiting = deque(requests)
        self._running: dict[str, Submitted] = {}
        self._done: SimpleQueue[str] = SimpleQueue()
        self._ended: deque[tuple[str, Callable[[], State[PreparedRun]]]] = deque()

    def finished(self) -> Iterator[tuple[str, Callable[[], State[PreparedRun]]]]:
        """Each state as it ends, with a call that gives its result or raises its error."""
        collect = self._pool.collect
        while self._waiting or self._running:
            if self._running:
                with suppress(Empty):
                    state = self._done.get(timeout=_CHECK_POOL_SECONDS)
                    self._ended.append((state, partial(collect, self._running.pop(state))))
            try:
                self._hand_out()  # first, so that nobody idles during the commit
            except Exception as error:
                self._give_up(error)
            while self._ended:
                yield self._ended.popleft()

    def _hand_out(self) -> None:
        if self._waiting or self._running:
            capacity = self._pool.capacity()
            while self._waiting and len(self._running) < capacity:
                self._start(self._waiting[0])
                self._waiting.popleft()

    def _start(self, request: RunRequest) -> None:
        state = request.spec.name
        self._running[state] = self._pool.submit(request)
        self._running[state].add_done_callback(lambda _: self._done.put(state))

    def _give_up(self, error: Exception) -> None:
        def fail() -> State[PreparedRun]:
            raise error

        states = [*self._running, *(request.spec.name for request in self._waiting)]
        self._ended.extend((state, fail) for state in states)
        self._running.clear()
        self._waiting.clear()
