"""What a worker does with a state. It proves itself first, and never writes the store.

Dask's workers and scheduler preload this module, which turns Prefect's telemetry off.
"""

import pickle
import socket
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Self

from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext, SettingsContext, get_settings_context, hydrated_context
from prefect.settings import Settings

from flows.orchestration.child_process import ServiceError
from flows.orchestration.server import server_fault
from flows.orchestration.stages import retried_task, run_stages, whole
from flows.season_result import describe_failure
from flows.state_run import PreparedRun, RunRequest
from flows.version import LIBRARIES, code_hash
from schemas.errors import RateFilingError, StoreBusyError
from warehouse.loads import load_stamp
from warehouse.store import PublishedStore, Store


@cache
def program() -> dict[str, str]:
    """The versions of the code and the libraries that this process runs."""
    versions = {name: version(name) for name in ("ratefiling", *LIBRARIES)}
    return {"the ratefiling source": code_hash()[:12], **versions}


program()  # now, as the code is loaded: by the first season it may have been upgraded on disk


@dataclass(frozen=True)
class WorkerRequirements:
    """What a worker must share with the coordinator for its results to be trusted."""

    program: Mapping[str, str]
    store: PublishedStore
    through_load: int
    load_stamp: str

    @classmethod
    def of(cls, store: Store, through_load: int) -> Self:
        published = PublishedStore(store.folder)
        return cls(program(), published, through_load, _load_stamp(published, through_load))

    def check(self) -> None:
        worker, own = f"The worker on {socket.gethostname()}", program()
        differences = [
            f"{name} is {own.get(name)}, not {wanted}"
            for name, wanted in self.program.items()
            if own.get(name) != wanted
        ]
        if differences:
            raise ServiceError(
                f"{worker} runs different code: {'; '.join(differences)}. Install the "
                "coordinator's versions there, and restart the worker. If ratefiling has been "
                "changed since this command or notebook started, restart that."
            )
        if not self.store.snapshot.is_file():
            raise ServiceError(
                f"{worker} cannot see {self.store.snapshot}. Mount the project at that path."
            )


def check_server(settings: Settings) -> None:
    """Refuse a worker that cannot reach the server with the coordinator's address and key."""
    with SettingsContext(profile=get_settings_context().profile, settings=settings):
        fault = server_fault()
    if fault:
        raise ServiceError(
            f"{fault} Set the coordinator's PREFECT_API_URL to a server that workers can reach."
        )


@retried_task(name="prepare state", task_run_name="{name}")
def prepare_on_worker(
    name: str, requirements: WorkerRequirements, request: RunRequest
) -> PreparedRun:
    requirements.check()  # each time, since a worker can join or restart during a season
    if _load_stamp(requirements.store, requirements.through_load) != requirements.load_stamp:
        raise StoreBusyError(  # a file server's cache can be a minute behind
            f"The worker on {socket.gethostname()} sees an older or a different "
            f"{requirements.store.snapshot}. Mount the project there; a copy will not do."
        )
    try:
        return run_stages(name, replace(request, store=requirements.store))
    except StoreBusyError:
        raise
    except Exception as error:  # as text, since a traceback does not survive the journey back
        raise RateFilingError(describe_failure(error)) from error


def prepare_in_flow_run(
    context: bytes, requirements: WorkerRequirements, request: RunRequest
) -> State[PreparedRun]:
    """In a worker process, run the state's task as part of the coordinator's flow run."""
    _join_flow_run(context)
    ended = prepare_on_worker(request.spec.name, requirements, whole(request), return_state=True)
    if flow_run := FlowRunContext.get():
        flow_run.run_results.clear()  # it knows results by addresses that the next state reuses
    ended.result()  # raises its error
    return ended


@cache
def _join_flow_run(context: bytes) -> ExitStack:
    """Enter the coordinator's Prefect context and stay in it, since entering it is slow."""
    joined = ExitStack()
    joined.enter_context(hydrated_context(pickle.loads(context)))
    return joined


def _load_stamp(store: PublishedStore, load_id: int) -> str:
    with store.read() as connection:
        return load_stamp(connection, load_id)
