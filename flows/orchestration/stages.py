"""A filing's stages as Prefect tasks, inside one task for the filing.

Prefect's own caching is off, since it would hash every frame. The project's cache and the warehouse
know what has been done before.
"""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import pyarrow as pa
from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.utilities.annotations import opaque

from flows import filing, indication, state_run
from flows.cache import project_results
from flows.filing import Filing
from flows.indication import FoundIndication, FoundRates
from flows.project import Project
from flows.season_result import Success
from flows.state_run import PreparedRun, RunExperience, RunRequest
from schemas.errors import StoreBusyError
from warehouse.runs import RunRecord

P = ParamSpec("P")
T = TypeVar("T")


def _can_pass(_task: object, _run: object, state: State[Any]) -> bool:
    """Whether to retry. Bad data, a bad spec or a full disk would only fail again."""
    return isinstance(state.data, StoreBusyError)


def stage(name: str) -> Callable[[Callable[P, T]], Task[P, T]]:
    """A task whose runs are named for their filing, as in `IA: set rates`."""
    return task(
        name=name, task_run_name=f"{{name}}: {name}", cache_policy=NO_CACHE, persist_result=False
    )


def retried_task(name: str, task_run_name: str) -> Callable[[Callable[P, T]], Task[P, T]]:
    """A task that is tried again if another program holds the store."""
    return task(
        name=name,
        task_run_name=task_run_name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=3,
        retry_delay_seconds=[2.0, 10.0, 60.0],
        retry_condition_fn=_can_pass,
    )


def whole(argument: T) -> T:
    """An argument that Prefect traces to the task it came from, but does not walk through."""
    return cast(T, opaque(argument))


@stage(name="read experience")
def read_experience(name: str, request: RunRequest) -> RunExperience:
    return state_run.read_experience(request)


@stage(name="find indication")
def find_indication(name: str, experience: RunExperience) -> FoundIndication:
    return indication.find_indication(experience.filing_inputs)


@stage(name="set rates")
def set_rates(name: str, found: FoundIndication) -> FoundRates:
    return indication.set_rates(found)


@stage(name="assemble filing")
def assemble(name: str, experience: RunExperience, rates: FoundRates) -> Filing:
    assembled = filing.assemble(rates, experience.filing_inputs)
    return state_run.marked(assembled, experience.inputs)


@stage(name="render documents")
def render_documents(name: str, experience: RunExperience, assembled: Filing) -> dict[str, bytes]:
    return state_run.render_documents(
        assembled, experience.inputs, experience.filing_inputs.numbers
    )


@stage(name="trace lineage")
def trace_lineage(name: str, assembled: Filing) -> dict[str, pa.Table]:
    return state_run.trace_lineage(assembled)


def run_stages(name: str, request: RunRequest) -> PreparedRun:
    """Do as `state_run.prepare` does, with each stage a task."""
    with project_results(request.store).in_use():
        experience = read_experience(name, whole(request))
        if experience.is_stored:
            return PreparedRun(experience.inputs, None)
        found = find_indication(name, whole(experience))
        rates = set_rates(name, whole(found))
        assembled = assemble(name, whole(experience), whole(rates))
        files = render_documents(name, whole(experience), whole(assembled))
        tables = trace_lineage(name, whole(assembled))
    record = RunRecord(experience.inputs, assembled.headline, tables, files)
    return PreparedRun(experience.inputs, record)


@retried_task(name="prepare state", task_run_name="{name}")
def prepare_state(name: str, request: RunRequest) -> PreparedRun:
    return run_stages(name, request)


@retried_task(name="commit run", task_run_name="{name}: commit run")
def commit_run(name: str, project: Project, prepared: PreparedRun) -> Success:
    return Success(state_run.commit(project, prepared), is_new=prepared.record is not None)
