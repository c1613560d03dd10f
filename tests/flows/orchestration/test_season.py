"""Seasons against a real Prefect server, on threads."""

import asyncio
import gc
import json
import shutil
import weakref
from dataclasses import replace

import pandas as pd
import pytest
from pypdf import PdfReader

from flows.ingest import ingest
from flows.kinds import call_based
from flows.orchestration import states, steps
from flows.orchestration import worker_pool as pool
from flows.orchestration.season import season
from flows.orchestration.server import flush_reports
from flows.project import Project
from flows.run import run
from flows.state_run import RunRequest, prepare
from schemas.errors import DataError, StoreBusyError, StoreError
from tests.processes.harness import (
    STATES,
    eventually,
    filed_bytes,
    latest_flow_run,
    new_project,
    of_flow_run,
    rows,
    shared_server,
)

pytestmark = pytest.mark.prefect


@pytest.fixture(scope="module")
def filed(tmp_path_factory):
    """A project after one season, and the season's flow run."""
    project = new_project(tmp_path_factory.mktemp("filed") / "project", states=3)
    assert season(project=project.folder).ok
    return project, latest_flow_run(shared_server())


@pytest.fixture
def project(filed, tmp_path):
    return Project.open(shutil.copytree(filed[0].folder, tmp_path / "project"))


def edit_spec(project, state, old, new):
    path = project.spec_path(state, 2027)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_prefect_shows_each_step_and_an_artifact_for_each_state(filed, tmp_path):
    _, flow_run = filed
    assert flow_run["state"]["type"] == "COMPLETED"
    in_process = []
    alone = new_project(tmp_path / "alone", states=3)
    run("IA", project=alone.folder, prefect=False, progress=in_process.append)
    assert filed_bytes(alone).items() < filed_bytes(filed[0]).items()
    names = [*map(str.lower, in_process), "commit run"]
    expected = {f"{state}: {name}" for state in STATES for name in names} | set(STATES)

    def completed():
        tasks = of_flow_run(shared_server(), "task_runs", flow_run)
        return {task["name"] for task in tasks if task["state_type"] == "COMPLETED"}

    assert "IA: develop losses" in expected
    eventually(lambda: completed() >= expected)
    artifacts = {a["key"]: a["data"] for a in of_flow_run(shared_server(), "artifacts", flow_run)}
    assert set(artifacts) == {"season-2027", *(f"filing-2027-{each.lower()}" for each in STATES)}
    for state, run_id in rows(filed[0], "SELECT state, run_id FROM runs"):
        assert run_id in artifacts[f"filing-2027-{state.lower()}"]
        assert run_id in artifacts["season-2027"]


def test_a_second_season_redoes_only_what_changed(project, monkeypatch):
    async def as_in_a_notebook():
        return season(project=project.folder)

    assert asyncio.run(as_in_a_notebook()).unchanged == STATES

    edit_spec(project, "KS", "current_lae = 0.1", "current_lae = 0.2")
    wages = pd.read_csv(next(project.inbox.glob("*wage_index.csv")))
    wages.loc[wages["state"] == "NE", wages.columns[-1]] *= 1.01
    assert ingest(wages, project=project.folder).ok
    assert season(project=project.folder).unchanged == ["IA"]

    for state in ("KS", "NE"):
        project.spec_path(state, 2027).unlink()
    monkeypatch.setattr("flows.state_run.code_hash", lambda: "edited")
    assert season(project=project.folder).unchanged == []
    assert rows(project, "SELECT count(*) FROM runs") == [(6,)]


def test_states_that_fail_are_named_and_do_not_stop_the_rest(project, cli, monkeypatch):
    edit_spec(project, "IA", "valuation =", "valuaton =")
    edit_spec(project, "KS", "current_lae = 0.1", "current_lae = 0.2")
    shutil.copy(project.spec_path("NE", 2027), project.spec_path("AL", 2027))  # which has no data
    shutil.copy(project.spec_path("NE", 2027), project.spec_path("NE (old)", 2027))
    edit_spec(project, "NE", "current_lae = 0.1", "current_lae = 0.2")
    audit, audited = call_based.audit, []

    def faulty(context):
        audited.append(context.spec.state)
        return 1 / 0 if context.spec.state == "KS" else audit(context)

    monkeypatch.setattr(call_based, "audit", faulty)
    outcome = cli("season", "--project", project.folder, "--json")

    assert outcome.status == 1
    assert [each["state"] for each in outcome.json["runs"]] == ["NE"]
    errors = {each["filing"]: each["error"] for each in outcome.json["failures"]}
    assert list(errors) == ["AL", "IA", "KS", "NE (OLD)"]
    assert "Did you mean 'valuation'" in errors["IA"]
    assert "ZeroDivisionError" in errors["KS"]
    assert [state for state, error in errors.items() if "Traceback" in error] == ["KS"]
    assert all(f"Error: {state} failed" in outcome.err for state in errors)
    assert len(audited) == len(set(audited))  # none was tried again

    flow_run = latest_flow_run(shared_server())
    assert flow_run["state"]["type"] == "FAILED"
    assert flow_run["state"]["message"] == "1 of 5 filings done. Failed: AL, IA, KS, NE (OLD)."
    assert len(of_flow_run(shared_server(), "artifacts", flow_run)) == 6
    failed = rows(project, "SELECT filing FROM reporting.season WHERE status = 'failed' ORDER BY 1")
    assert [state for (state,) in failed] == list(errors)
    summary = project.out / "season-2027"
    assert json.loads((summary / "summary.json").read_text()) == outcome.json
    page = PdfReader(summary / "season.pdf").pages[0].extract_text()
    assert "Failed: AL, IA, KS" in page


@pytest.mark.parametrize(("fault", "tries"), [(StoreBusyError, 2), (StoreError, 1)])
def test_only_a_busy_store_is_tried_again(fault, tries, project, monkeypatch):
    commit, calls = states.commit, []

    def failing_once(project, prepared):
        calls.append(prepared.inputs.spec.state)
        if calls[-1] == "KS" and calls.count("KS") == 1:
            raise fault("Not now.")
        return commit(project, prepared)

    monkeypatch.setattr(states, "commit", failing_once)
    monkeypatch.setattr(steps, "RETRY_DELAYS_SECONDS", [0.01] * 3)
    assert season(project=project.folder).ok == (tries == 2)
    assert calls.count("KS") == tries


def test_a_season_lets_go_of_each_result(project, monkeypatch):
    for state in ("AK", "AL", "AR", "AZ", "CA", "CO", "CT", "DE", "FL"):
        shutil.copy(project.spec_path("IA", 2027), project.spec_path(state, 2027))
    stored = prepare(RunRequest(project.store, 2027, project.spec("IA")))
    results, most_held = weakref.WeakValueDictionary(), 0

    def prepare_quickly(request, _step):
        results[request.spec.state] = result = replace(stored)
        return result

    def count_held(_message):
        nonlocal most_held
        flush_reports()  # an event that is not yet sent keeps its task's context
        gc.collect()
        most_held = max(most_held, len(results))

    monkeypatch.setattr(pool, "prepare", prepare_quickly)
    assert len(season(project=project.folder, progress=count_held).runs) == 12
    assert 0 < most_held <= 5


@pytest.mark.parametrize("configured", [False, True])
def test_run_under_prefect_gives_the_same_files(configured, filed, tmp_path, cli, monkeypatch):
    project = new_project(tmp_path / "project", states=3)
    if configured:
        monkeypatch.setenv("PREFECT_API_URL", shared_server())
    flags = [] if configured else ["--prefect"]
    assert cli("run", "--state", "IA", "--project", project.folder, *flags).status == 0
    assert set() < filed_bytes(project).items() < filed_bytes(filed[0]).items()
    flow_run = latest_flow_run(shared_server())
    assert (flow_run["name"], flow_run["state"]["type"]) == ("IA 2027", "COMPLETED")


def test_a_run_that_fails_under_prefect_raises_its_own_error(project):
    shutil.copy(project.spec_path("NE", 2027), project.spec_path("AL", 2027))
    with pytest.raises(DataError, match="AL"):
        run("AL", project=project.folder, prefect=True)
    assert latest_flow_run(shared_server())["state"]["type"] == "FAILED"


@pytest.mark.parametrize("arguments", [["season"], ["run", "--state", "IA"]])
def test_a_configured_server_that_does_not_answer(arguments, project, cli, monkeypatch, dead_port):
    monkeypatch.setenv("PREFECT_API_URL", f"http://user:secret@127.0.0.1:{dead_port}/api")
    outcome = cli(*arguments, "--project", project.folder, "--json")
    assert (outcome.status, outcome.out) == (1, "")
    assert f"No Prefect server answers at http://127.0.0.1:{dead_port}/api" in outcome.err
    assert "secret" not in outcome.err
