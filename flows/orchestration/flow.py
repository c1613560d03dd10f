"""Running work as a Prefect flow whose final state tells how the filings came out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.exceptions import FailedRun
from prefect.states import Completed, Failed

from flows.orchestration.child_process import ServiceError
from flows.orchestration.server import prefect_server

T = TypeVar("T")


@dataclass(frozen=True)
class FlowResult(Generic[T]):
    """A result that is returned even if the flow run is marked as failed."""

    result: T
    message: str
    ok: bool = True

    def state(self) -> State[Any]:
        return (Completed if self.ok else Failed)(message=self.message)


class _Work(Generic[T]):
    """A flow's work, which stays behind when Dask sends the flow to workers: they never call it."""

    def __init__(self, work: Callable[[], FlowResult[T]]) -> None:
        self._work = work
        self.flow_result: FlowResult[T] | None = None

    def perform(self) -> State[Any]:
        self.flow_result = self._work()
        return self.flow_result.state()

    def __getstate__(self) -> None:
        return None


def run_flow(name: str, run_name: str, work: Callable[[], FlowResult[T]]) -> T:
    held = _Work(work)

    @flow(name=name, flow_run_name=run_name, persist_result=False)
    def named() -> State[Any]:
        return held.perform()

    with prefect_server(), suppress(FailedRun):
        named()
    if held.flow_result is None:
        raise ServiceError(f"The Prefect server did not let '{run_name}' run. See its log there.")
    return held.flow_result.result
