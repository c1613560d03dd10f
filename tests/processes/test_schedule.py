"""`ratefiling schedule`, with the real server that it starts."""

import json
import os
import signal
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

from flows.orchestration.serving import next_run
from schemas.spec.project import Schedule
from tests.processes.harness import ask, command, eventually, new_project, rows, shared_server

pytestmark = pytest.mark.prefect


def scheduled_project(folder, cron):
    project = new_project(folder, ingested=False)
    with (project.folder / "ratefiling.toml").open("a") as settings:
        settings.write(f'\n[schedule]\ncron = "{cron}"\ntimezone = "Asia/Kathmandu"\n')
    return project


def serve(project, *options, **environment):
    arguments = ["schedule", "--project", project.folder, "--json", *options]
    started = command(*arguments, PREFECT_RUNNER_POLL_FREQUENCY="1", **environment)
    started.await_text("out", "}")
    return started, json.loads(started.text("out"))


def deployment(serving, kind):
    address = f"{serving['api_url']}/deployments/name/{serving[f'{kind}_deployment']}"
    return httpx.get(address, trust_env=False).raise_for_status().json()


def start(serving, kind, **parameters):
    path = f"deployments/{deployment(serving, kind)['id']}/create_flow_run"
    return ask(serving["api_url"], path, {"parameters": parameters})["id"]


def ended(serving, **conditions):
    conditions["state"] = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    query = {"flow_runs": conditions}
    return eventually(lambda: ask(serving["api_url"], "flow_runs/filter", query))[0]


def test_a_cron_schedule_fires_on_a_server_of_its_own(tmp_path):
    project = scheduled_project(tmp_path / "project", "* * * * *")
    started, serving = serve(project, "--port", 0, PREFECT_HOME=str(tmp_path / "prefect"))
    assert serving["api_url"].startswith("http://127.0.0.1:")
    assert serving["next_run"].endswith(":00+05:45")

    flow_run = ended(serving)
    assert flow_run["auto_scheduled"]
    assert flow_run["state"]["type"] == "COMPLETED", started.text("err")
    assert rows(project, "SELECT count(*) FROM loads") == [(len(list(project.inbox.iterdir())),)]
    [(run_id,)] = rows(project, "SELECT run_id FROM reporting.season")
    assert (project.out / run_id / "filing.pdf").read_bytes().startswith(b"%PDF")
    settings = httpx.get(f"{serving['api_url']}/admin/settings", trust_env=False).json()
    assert settings["server"]["analytics_enabled"] is False

    assert started.descendants()
    started.process.send_signal(signal.SIGTERM)
    outcome = started.finish()  # which waits for every descendant
    assert outcome.status == 0
    assert "Traceback" not in outcome.err
    assert "Warning" not in outcome.err


def test_runs_on_request_from_a_configured_server(tmp_path):
    project = scheduled_project(tmp_path / "project", "0 6 29 2 *")
    started, serving = serve(project, PREFECT_API_URL=shared_server())
    second = command("schedule", "--project", project.folder, PREFECT_API_URL=shared_server())

    one_state = ended(serving, id={"any_": [start(serving, "filing", state="ia")]})
    assert one_state["state"]["type"] == "COMPLETED", started.text("err")
    assert rows(project, "SELECT state, status FROM reporting.season") == [("IA", "draft")]
    assert "Another `ratefiling schedule` is serving" in second.finish().err

    # A rejected file must not leave the earlier run looking like the latest word.
    (project.inbox / "late.csv").write_text("state,year,average_weekly_wage\nIA,2026,unknown\n")
    stale = ended(serving, id={"any_": [start(serving, "season")]})
    assert stale["state"]["type"] == "FAILED"
    [(status, error)] = rows(project, "SELECT status, error FROM reporting.season")
    assert status == "failed"
    assert error.startswith("Nothing was filed, because ingest rejected late.csv")
    summary = json.loads((project.out / "season-2027" / "summary.json").read_text())
    assert (summary["ok"], summary["runs"]) == (False, [])
    assert "rejected late.csv" in started.text("err")

    # Ctrl-C reaches the whole group, with a run under way.
    (project.inbox / "late.csv").unlink()
    with project.store.lock():
        reads = started.text("err").count("Reading")
        interrupted = start(serving, "season")
        eventually(lambda: started.text("err").count("Reading") > reads)
        started.descendants()
        os.killpg(started.process.pid, signal.SIGINT)
        outcome = started.finish()
    assert outcome.status == 0
    assert "Traceback" not in outcome.err
    assert ended(serving, id={"any_": [interrupted]})["state"]["type"] in ("CANCELLED", "CRASHED")
    assert deployment(serving, "season")["paused"]


def test_a_project_with_no_schedule_is_told_what_to_add(tmp_path, cli):
    outcome = cli("schedule", "--project", new_project(tmp_path / "project").folder)
    assert outcome.status == 1
    assert '[schedule]\ncron = "0 6 1 8 *"' in outcome.err


def test_the_next_run_keeps_its_clock_time_across_daylight_saving():
    schedule = Schedule(cron="0 6 1 8 *", timezone="America/Chicago")
    moment = next_run(schedule, datetime(2027, 1, 15, tzinfo=ZoneInfo("UTC")))
    assert moment == datetime(2027, 8, 1, 11, tzinfo=UTC)  # Central daylight time is UTC-5
    assert moment.hour == 6
