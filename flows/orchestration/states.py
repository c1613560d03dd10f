"""States as Prefect tasks, with their steps nested inside.

A subflow for each state would be tidier, and is fifteen times slower. Tasks get closures and small
requests with caching off, since Prefect would otherwise walk and hash every frame passed to them.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.project import Project
from flows.runs import Run
from flows.season_result import Done, Failure, Outcome, describe_failure, markdown
from flows.state_run import Prepared, Request, commit, prepare
from schemas.errors import StoreBusyError
from schemas.progress import Progress

T = TypeVar("T")
_THREADS = 3


def _is_passing(_task: object, _run: object, state: State[Any]) -> bool:
    """Bad data or a bad spec would only fail again."""
    return isinstance(state.result(raise_on_failure=False), StoreBusyError)


@task(cache_policy=NO_CACHE, persist_result=False)
def _step(work: Callable[[], T]) -> T:
    return work()


def _as_task(name: str, work: Callable[[], T]) -> T:
    return _step.with_options(name=name, task_run_name=name)(work)


@task(name="prepare state", cache_policy=NO_CACHE, persist_result=False)
def _prepare(request: Request) -> Prepared:
    return prepare(request, _as_task)


@task(
    name="commit run",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=3,
    retry_delay_seconds=[2, 10, 60],
    retry_condition_fn=_is_passing,
)
def _commit(work: Callable[[], Run]) -> Run:
    return work()


def publish_artifact(key: str, outcomes: Sequence[Outcome]) -> None:
    create_markdown_artifact(markdown(outcomes), key=key.lower(), description=key)


def file_states(project: Project, requests: Sequence[Request], progress: Progress) -> list[Outcome]:
    """Inside a flow: prepare the states on its task runner, and commit each as it finishes."""
    pending = {
        _prepare.with_options(task_run_name=request.spec.state).submit(request): request
        for request in requests
    }
    outcomes: list[Outcome] = []
    for future in as_completed(list(pending)):
        request = pending.pop(future)
        state = request.spec.state
        try:
            prepared = future.result()
            run = _commit(partial(commit, project, prepared))
            outcomes.append(Done(run, is_new=prepared.record is not None))
        except Exception as error:  # one state's failure must not stop the rest
            outcomes.append(Failure(state, describe_failure(error)))
        progress(f"{len(outcomes)} of {len(requests)}: {outcomes[-1]}")
        publish_artifact(f"filing-{request.year}-{state}", outcomes[-1:])
    return outcomes


def run_flow(name: str, work: Callable[[], T], runner: TaskRunner[Any] | None = None) -> T:
    @flow(name=name, task_runner=runner or ThreadPoolTaskRunner(_THREADS), persist_result=False)
    def named() -> T:
        return work()

    return named()


def run_under_prefect(project: Project, request: Request, progress: Progress) -> Run:
    def file_state() -> Run:
        progress(f"Filing {request.spec.state}")
        prepared = _prepare.with_options(task_run_name=request.spec.state)(request)
        run = _commit(lambda: commit(project, prepared))
        done = Done(run, is_new=prepared.record is not None)
        publish_artifact(f"filing-{request.year}-{run.state}", [done])
        return run

    progress("Starting Prefect")
    return run_flow("filing", file_state)
