"""Seasons on real Dask clusters."""

import logging
import shutil
from dataclasses import replace

import pytest

from flows.ingest import ingest
from flows.orchestration.child_process import ServiceError
from flows.orchestration.season import season
from flows.orchestration.worker import WorkerRequirements, check_server, prepare_on_worker
from flows.state_run import RunRequest
from schemas.errors import StoreBusyError
from tests.processes.harness import (
    PATIENCE_SECONDS,
    command,
    eventually,
    filed_bytes,
    guarded_environment,
    latest_flow_run,
    new_project,
    of_flow_run,
    rows,
    shared_server,
)
from warehouse.store import PublishedStore

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.prefect

# Makes a worker die on a state for which the project has a file such as `KS.fatal`.
FATAL = """
import os
from flows import state_run
from flows.orchestration import worker

def read_or_die(request, read=state_run.read_experience):
    if (request.store.folder.parent / f"{request.spec.state}.fatal").exists():
        os._exit(1)
    return read(request)

state_run.read_experience = read_or_die
"""


@pytest.fixture(scope="module")
def threaded(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("threaded") / "project", states=3)
    assert season(project=project.folder, workers=1).ok
    return project


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers that were started knowing of no Prefect server."""
    stray = tmp_path_factory.mktemp("cluster") / "stray"
    with (
        pytest.MonkeyPatch.context() as patch,
        dask.config.set({"distributed.deploy.lost-worker-timeout": f"{PATIENCE_SECONDS}s"}),
        distributed.LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            scheduler_kwargs={
                "dashboard": False,
                "dashboard_address": "127.0.0.1:0",
                "allowed_failures": 1,
            },
            silence_logs=logging.CRITICAL,
            preload=[FATAL],
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        for name, value in guarded_environment(stray).items():
            patch.setenv(name, value)
        cluster.scale(2)
        client.wait_for_workers(2, PATIENCE_SECONDS)
        yield client
    assert not stray.exists()


def figures(project):
    return rows(project, "FROM run_figures ORDER BY run_id, address")


def test_two_workers_give_the_bytes_that_threads_give(cluster, threaded, tmp_path):
    project = new_project(tmp_path / "project", states=3)
    assert season(project=project.folder, dask=cluster.scheduler.address).ok
    assert len(filed_bytes(project)) == 3 * 7  # with the rate pages, letter and workpapers
    assert filed_bytes(project) == filed_bytes(threaded)
    assert figures(project) == figures(threaded)
    for name in ("season.pdf", "season.xlsx"):
        ours, theirs = (each.out / "season-2027" / name for each in (project, threaded))
        assert ours.read_bytes() == theirs.read_bytes()

    def work_and_children(dask_worker):
        import psutil

        return dask_worker.state.executed_count, len(psutil.Process().children())

    for executed, children in cluster.run(work_and_children).values():
        assert executed >= 1
        assert children == 0  # no Prefect server of its own
    flow_run = latest_flow_run(shared_server())
    eventually(
        lambda: (
            {"IA: set rates", "KS: set rates", "NE: set rates"}
            <= {task["name"] for task in of_flow_run(shared_server(), "task_runs", flow_run)}
        )
    )


def test_local_stays_on_this_machine_and_leaves_nothing_running(threaded, tmp_path):
    project = new_project(tmp_path / "project", states=3)
    shutil.copy(project.spec_path("NE", 2027), project.spec_path("AL", 2027))  # which has no data
    arguments = ["season", "--dask", "local", "--json", "--project", project.folder]
    outcome = command(*arguments, PREFECT_API_URL=shared_server()).finish()
    assert outcome.status == 1
    assert [failure["state"] for failure in outcome.json["failures"]] == ["AL"]
    assert "Traceback" not in outcome.err
    assert "Warning" not in outcome.err
    assert filed_bytes(project) == filed_bytes(threaded)


def test_a_worker_with_other_code_is_refused(cluster, tmp_path):
    def claim(changes):
        from flows.orchestration.worker import program

        program.cache_clear()
        program().update(changes)

    project, address = new_project(tmp_path / "project"), min(cluster.nthreads())
    cluster.run(claim, {"the ratefiling source": "edited", "numpy": "1.0"}, workers=[address])
    try:
        with pytest.raises(ServiceError, match=f"{address} is refused.*is edited.*numpy is 1.0"):
            season(project=project.folder, dask=cluster.scheduler.address)
    finally:
        cluster.run(claim, {})
    assert rows(project, "FROM runs") == []


def test_a_worker_that_joins_late_is_checked_with_each_state(tmp_path):
    project = new_project(tmp_path / "project")
    behind = PublishedStore(new_project(tmp_path / "behind").store.folder)
    assert ingest(next(project.inbox.iterdir()), project=project.folder, reinstate=True).ok
    requirements = WorkerRequirements.of(
        project.store, rows(project, "SELECT max(load_id) FROM loads")[0][0]
    )
    request = RunRequest(project.store, 2027, project.spec("IA"))
    for changes, error, message in [
        ({"program": {"pandas": "1.0"}}, ServiceError, "runs different code"),
        ({"store": PublishedStore(tmp_path)}, ServiceError, "cannot see"),
        ({"store": behind}, StoreBusyError, "an older or a different"),
    ]:
        with pytest.raises(error, match=message):
            prepare_on_worker.fn("IA", replace(requirements, **changes), request)


def test_a_worker_that_cannot_reach_the_coordinators_server_says_so(cluster, dead_port):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with (
        temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{dead_port}/api"}) as settings,
        pytest.raises(ServiceError, match=f":{dead_port}/api.*a server that workers can reach"),
    ):
        cluster.run(check_server, settings)


def test_a_state_that_kills_its_workers_fails_alone(cluster, tmp_path):
    project = new_project(tmp_path / "project", states=3)
    (project.folder / "IA.fatal").touch()
    result = season(project=project.folder, dask=cluster.scheduler.address)
    assert [run.state for run in result.runs] == ["KS", "NE"]
    [failure] = result.failures
    assert failure.filing == "IA"
    assert failure.error.startswith("Each Dask worker that took this state died")


def test_a_cluster_that_loses_every_worker_does_not_hang(cluster, tmp_path, monkeypatch):
    project = new_project(tmp_path / "project", states=3)
    cluster.wait_for_workers(2, PATIENCE_SECONDS)
    cluster.cluster.scale(1)
    eventually(lambda: len(cluster.nthreads()) == 1)

    def lose_workers(message):
        if message.startswith("1 of 3"):
            cluster.cluster.scale(0)
            eventually(lambda: not cluster.nthreads())

    monkeypatch.setattr("flows.orchestration.cluster.WAIT_FOR_WORKERS_SECONDS", 1)
    result = season(project=project.folder, dask=cluster.scheduler.address, progress=lose_workers)
    assert result.runs[0].state == "IA"
    assert result.failures[-1].filing == "NE"
    assert "has no workers" in result.failures[-1].error


def test_a_scheduler_that_does_not_answer(tmp_path, cli, dead_port, monkeypatch):
    project = new_project(tmp_path / "project")
    monkeypatch.setattr("flows.orchestration.cluster._CONNECT_SECONDS", 1)
    outcome = cli("season", "--dask", f"tcp://127.0.0.1:{dead_port}", "--project", project.folder)
    assert outcome.status == 1
    assert f"No Dask scheduler answers at 'tcp://127.0.0.1:{dead_port}'" in outcome.err
