"""A stored run is not held to guards that came after it."""

from dataclasses import replace
from pathlib import Path

import pytest

import ratefiling
from flows.filing import calculate
from schemas.errors import DataError, SpecError
from schemas.selections.model import Selectable
from tasks.core.guards import Guards
from tests.faults.years.project import CopiedProject

pytestmark = pytest.mark.usefixtures("without_documents")
TUTORIAL = Path(__file__).parents[1] / "checks" / "tutorial"
FASTER = "range.enabled = false\nhindsight.enabled = false\n"
HUGE_TAIL = 'select.development.reported.tail = { value = 1e7, reason = "A slip." }\n'
STALE_FACTORS = """
premium.on_level_factors.by_year = { 2021 = 1, 2022 = 1, 2023 = 1, 2024 = 1, 2025 = 1 }
premium.on_level_factors.reason = "They lack the change of 2026."
premium.approved_changes = [{ effective_date = 2026-07-01, change = 0.5 }]
"""


def run_without_guards(project, monkeypatch):
    """Store a run as a release without today's limits, stops and questions would have."""
    with monkeypatch.context() as earlier:
        earlier.setattr(Selectable, "fault_in", lambda *_: None)
        earlier.setattr(Guards, "stop", lambda *_: None)
        earlier.setattr(Guards, "binding", lambda *_: ())
        earlier.setattr("flows.state_run.code_hash", lambda: "earlier")
        return ratefiling.run("IA", project=project.folder)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.faults.years.project.FOLDER", TUTORIAL.parent)
    copied = CopiedProject("tutorial", tmp_path)
    copied.change_spec("synthetic", f"{FASTER}synthetic")
    assert ratefiling.ingest(copied.inbox, project=copied.folder).ok
    return copied


def test_a_run_that_would_now_be_stopped_is_replayed_compared_and_filed(project, monkeypatch):
    project.change_spec("synthetic", f"{HUGE_TAIL}{STALE_FACTORS}synthetic")
    run_id, folder = run_without_guards(project, monkeypatch).run_id, project.folder
    with pytest.raises(SpecError, match="out of range"):
        ratefiling.run("IA", project=folder)

    replay = ratefiling.rerun(run_id, project=folder)
    assert (replay.identical, replay.files_identical) == (True, True)
    tail, level, *_, question = replay.objections
    assert tail.startswith("A new run would stop: select.development.reported.tail")
    assert level.startswith("A new run would stop: premium.on_level_factors lacks")
    assert question.startswith("A new run would ask: select.development.reported.tail")
    assert ratefiling.diff(run_id, run_id, project=folder).total == 0
    filed = ratefiling.file_run(run_id, project=folder)
    assert filed.run.final
    assert set(replay.objections) <= set(filed.warnings)


def test_a_question_that_blocks_stops_only_a_new_run(project):
    inputs = project.inputs()
    rows = inputs.data.tables["company_losses"]
    rows["reported"] = rows.groupby("year")["reported"].diff().fillna(rows["reported"])
    with pytest.raises(DataError, match="increments"):
        calculate(inputs)
    guards = Guards(stored_questions=set())
    assert not any(f.id for f in calculate(replace(inputs, guards=guards)).findings)
    assert "would stop" in guards.objections[0]
    assert "increments" in guards.objections[0]
