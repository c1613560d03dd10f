"""Steps as named Prefect tasks.

Each task is handed a closure, with caching off, since Prefect would otherwise walk and hash every
frame passed to it. What has been run before is known to the warehouse, not to Prefect.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from schemas.errors import StoreBusyError

T = TypeVar("T")
RETRY_DELAYS_SECONDS = [2.0, 10.0, 60.0]


@task(cache_policy=NO_CACHE, persist_result=False)
def _perform(work: Callable[[], Any]) -> Any:
    return work()


def _can_pass(_task: object, _run: object, state: State[Any]) -> bool:
    """Whether to retry. Bad data, a bad spec or a full disk would only fail again."""
    return isinstance(state.data, StoreBusyError)


def retried_task(name: str, run_name: str) -> Task[[Callable[[], Any]], Any]:
    """A task that is tried again if another program holds the store."""
    return _perform.with_options(
        name=name,
        task_run_name=run_name,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_can_pass,
    )
