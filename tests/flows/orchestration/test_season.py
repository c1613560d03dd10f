"""Seasons against a real Prefect server."""

import asyncio
import gc
import json
import shutil
import weakref
from dataclasses import replace

import pandas as pd
import pytest
from pypdf import PdfReader

from flows import state_run
from flows.ingest import ingest
from flows.kinds import call_based
from flows.orchestration import stages, worker_choice
from flows.orchestration.season import season
from flows.orchestration.server import flush_reports
from flows.project import Project
from flows.run import run
from flows.season_plan import plan_season
from flows.state_run import RunRequest, prepare
from schemas.errors import DataError, StoreBusyError, StoreError
from tests.processes.harness import (
    STATES,
    Started,
    eventually,
    filed_bytes,
    latest_flow_run,
    new_project,
    of_flow_run,
    rows,
    shared_server,
)

pytestmark = pytest.mark.prefect

# Each stage, with those whose results it takes. "" is the state's own task.
STAGES = {
    "read experience": set(),
    "find indication": {"read experience"},
    "set rates": {"find indication"},
    "assemble filing": {"read experience", "set rates"},
    "render documents": {"read experience", "assemble filing"},
    "trace lineage": {"assemble filing"},
    "commit run": {""},
}


@pytest.fixture(scope="module")
def filed(tmp_path_factory):
    """A project after one season in two worker processes, and the season's flow run."""
    project = new_project(tmp_path_factory.mktemp("filed") / "project", states=3)
    assert season(project=project.folder, workers=2).ok
    return project, latest_flow_run(shared_server())


@pytest.fixture
def project(filed, tmp_path, monkeypatch):
    """A copy, whose seasons stay in this process."""
    monkeypatch.setattr(worker_choice, "_usable_workers", lambda: 1)
    return Project.open(shutil.copytree(filed[0].folder, tmp_path / "project"))


def edit_spec(project, state, old, new):
    path = project.spec_path(state, 2027)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_worker_processes_give_the_bytes_of_a_plain_run(filed, tmp_path):
    alone = new_project(tmp_path / "alone", states=3)
    run("IA", project=alone.folder, prefect=False)
    assert set() < filed_bytes(alone).items() < filed_bytes(filed[0]).items()


@pytest.mark.parametrize("state", STATES)
def test_prefect_records_each_stage_and_what_it_depends_on(state, filed):
    def completed():
        tasks = {
            task["name"].removeprefix(state).removeprefix(": "): task
            for task in of_flow_run(shared_server(), "task_runs", filed[1])
            if task["name"].startswith(state) and task["state_type"] == "COMPLETED"
        }
        return tasks.keys() == {"", *STAGES} and tasks

    tasks = eventually(completed)
    names = {task["id"]: name for name, task in tasks.items()}
    for name, upstream in STAGES.items():
        inputs = tasks[name]["task_inputs"]
        parents = [names[parent["id"]] for parent in inputs.pop("__parents__", [])]
        assert parents == ([] if name == "commit run" else [""])
        assert {names[source["id"]] for given in inputs.values() for source in given} == upstream


def test_prefect_has_an_artifact_for_each_state(filed):
    _, flow_run = filed
    assert flow_run["state"]["type"] == "COMPLETED"
    artifacts = {a["key"]: a["data"] for a in of_flow_run(shared_server(), "artifacts", flow_run)}
    assert set(artifacts) == {"season-2027", *(f"filing-2027-{each.lower()}" for each in STATES)}
    for state, run_id in rows(filed[0], "SELECT state, run_id FROM runs"):
        assert run_id in artifacts[f"filing-2027-{state.lower()}"]
        assert run_id in artifacts["season-2027"]


def test_an_unchanged_season_needs_no_prefect_and_mends_its_copies(project):
    before, summary = filed_bytes(project), project.out / "season-2027"
    pdf = (summary / "season.pdf").read_bytes()
    shutil.rmtree(summary)
    next(project.out.glob("KS-*/filing.pdf")).unlink()
    script = (
        "import ratefiling, sys\n"
        "print(*ratefiling.season(project=sys.argv[1]).unchanged, 'prefect' in sys.modules)"
    )
    assert Started("-c", script, project.folder).finish().out.split() == [*STATES, "False"]
    assert filed_bytes(project) == before
    assert (summary / "season.pdf").read_bytes() == pdf
    assert json.loads((summary / "summary.json").read_text())["unchanged"] == STATES


def test_an_unchanged_season_reports_to_a_configured_server(filed, project, monkeypatch):
    async def as_in_a_notebook():
        return season(project=project.folder)

    monkeypatch.setenv("PREFECT_API_URL", shared_server())
    shutil.rmtree(project.folder / "cache")
    assert asyncio.run(as_in_a_notebook()).unchanged == STATES
    flow_run = latest_flow_run(shared_server())
    assert flow_run["id"] != filed[1]["id"]
    assert len(of_flow_run(shared_server(), "artifacts", flow_run)) == len(STATES) + 1


def test_an_unchanged_run_is_the_latest_word_again_unless_it_is_damaged(project):
    spec = project.spec_path("IA", 2027)
    text = spec.read_text()
    spec.write_text("unreadable")
    assert not season(project=project.folder).ok
    spec.write_text(text)
    next(project.store.runs.glob("NE-*/filing.pdf")).write_text("damaged")
    result = season(project=project.folder)
    assert result.unchanged == ["IA", "KS"]
    assert "not as the run wrote it" in result.failures[0].error
    statuses = rows(project, "SELECT status FROM reporting.season ORDER BY filing")
    assert statuses == [("draft",), ("draft",), ("failed",)]


def test_once_a_filing_has_changed_the_reading_is_left_to_the_workers(project):
    edit_spec(project, "IA", "current_lae = 0.2", "current_lae = 0.1")

    def for_workers():
        return [request.spec.name for request in plan_season(project, 2027, STATES).requests]

    assert for_workers() == ["IA"]
    shutil.rmtree(project.folder / "cache")
    assert for_workers() == STATES


def test_a_second_season_redoes_only_what_changed(project, monkeypatch):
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
def test_only_a_busy_store_is_tried_again(fault, tries, project, monkeypatch, without_documents):
    commit, calls = state_run.commit, []

    def failing_once(project, prepared):
        calls.append(prepared.inputs.spec.state)
        if calls[-1] == "KS" and calls.count("KS") == 1:
            raise fault("Not now.")
        return commit(project, prepared)

    edit_spec(project, "KS", "current_lae = 0.1", "current_lae = 0.2")
    monkeypatch.setattr(state_run, "commit", failing_once)
    monkeypatch.setattr(stages.commit_run, "retry_delay_seconds", 0.01)
    assert season(project=project.folder).ok == (tries == 2)
    assert calls.count("KS") == tries


def test_a_season_lets_go_of_each_result(project, monkeypatch):
    for state in ("AK", "AL", "AR", "AZ", "CA", "CO", "CT", "DE", "FL"):
        shutil.copy(project.spec_path("IA", 2027), project.spec_path(state, 2027))
    stored = prepare(RunRequest(project.store, 2027, project.spec("IA")))
    results, most_held = weakref.WeakValueDictionary(), 0

    def prepare_quickly(name, _request):
        results[name] = result = replace(stored)
        return result

    def count_held(_message):
        nonlocal most_held
        flush_reports()  # an event that is not yet sent keeps its task's context
        gc.collect()
        most_held = max(most_held, len(results))

    monkeypatch.setattr(stages, "run_stages", prepare_quickly)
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
