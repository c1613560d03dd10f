"""No command hands over a damaged file, and `verify` finds each and mends what it can."""

import shutil

import pytest

import ratefiling
from flows.project import Project
from ratefiling import StoreError
from schemas.datasets import DATASETS
from warehouse.row_files import rows_in_files


def truncate(path):
    path.chmod(0o644)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def flip(path, text):
    """Change one letter, and leave the file's size and layout alone."""
    content = path.read_bytes()
    assert text in content
    path.write_bytes(content.replace(text, text[:-1] + b"#"))


def files_in(store):
    paths = [path for name in ("runs", "archive", "policies") for path in (store / name).rglob("*")]
    return {path: path.read_bytes() for path in paths if path.is_file()}


def test_a_damaged_draft_is_not_handed_over(project):
    run = ratefiling.run("IA", project=project)
    truncate(project / "store" / "runs" / run.run_id / "filing.pdf")
    shutil.rmtree(project / "out")
    for command in (ratefiling.run, ratefiling.file_run, ratefiling.package):
        with pytest.raises(StoreError, match=r"filing\.pdf.*ratefiling verify"):
            command("IA", project=project)
    assert not (project / "out").exists()
    assert [run.status for run in ratefiling.list_runs(project=project)] == ["draft"]


def test_damaged_rows_are_not_calculated_from(project):
    flip(project / "store" / "policies" / "1.parquet", b"auto")
    stop = pytest.raises(StoreError, match=r"1\.parquet is missing or damaged")
    with Project.open(project).store.read() as connection, stop:
        rows_in_files(connection, DATASETS["policies"], "current.submissions")


@pytest.mark.parametrize("has_copies", [True, False])
def test_every_file_is_made_again(project, has_copies, cli):
    ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)
    sound = files_in(project / "store")
    for path in sound:
        if has_copies:
            truncate(path)
        else:
            path.unlink()
    if not has_copies:
        shutil.rmtree(project / "out")
    outcome = cli("verify", "--project", project, "--json")
    assert (outcome.status, outcome.json["ok"], outcome.json["problems"]) == (0, True, [])
    assert len(outcome.json["mended"]) == outcome.json["files_checked"] == len(sound)
    assert any("by a replay" in text for text in outcome.json["mended"]) is not has_copies
    assert files_in(project / "store") == sound


def test_what_cannot_be_made_again_is_a_problem_and_is_left_alone(project, monkeypatch, cli):
    run = ratefiling.run("IA", project=project)
    monkeypatch.setattr("tasks.publish.exhibits.step.typeset", lambda *_, **__: b"Reworded")
    [source] = (project / "store" / "archive").iterdir()
    for path in (source, project / "store" / "runs" / run.run_id / "filing.pdf"):
        truncate(path)
    shutil.rmtree(project / "out")
    shutil.rmtree(project / "inbox")
    damaged = files_in(project / "store")
    outcome = cli("verify", "--project", project, "--json")
    assert (outcome.status, outcome.json["ok"]) == (1, False)
    lost_source, lost_draft = outcome.json["problems"]
    assert "policies.csv" in lost_source
    assert "filing.pdf" in lost_draft
    assert files_in(project / "store") == damaged


def test_rows_stored_without_a_hash_are_compared_with_their_source(project):
    with Project.open(project).store.write() as connection:
        connection.execute("DELETE FROM row_files")
    assert ratefiling.verify(project=project).ok
    flip(project / "store" / "policies" / "1.parquet", b"auto")
    [problem] = ratefiling.verify(project=project).problems
    assert "does not hold the rows that policies.csv gives" in problem


@pytest.mark.parametrize("name", ["warehouse.duckdb", "snapshot.duckdb"])
@pytest.mark.parametrize("damage", [truncate, lambda path: flip(path, b"policies.csv")])
def test_either_database_is_made_again_from_the_other(project, name, damage):
    damage(project / "store" / name)
    found = ratefiling.verify(project=project)
    assert found.ok
    assert [name in text for text in found.mended] == [True]
    assert (
        ratefiling.sql("SELECT file_name FROM loads", project=project).iloc[0, 0] == "policies.csv"
    )


def test_a_bad_block_is_an_error_that_names_its_mend(project):
    flip(project / "store" / "snapshot.duckdb", b"policies.csv")
    with pytest.raises(StoreError, match=r"snapshot\.duckdb.*ratefiling verify"):
        ratefiling.ingest(project / "inbox", project=project, dataset="policies")


def test_both_databases_lost_is_a_problem(project):
    for path in project.glob("store/*.duckdb"):
        truncate(path)
    [problem] = ratefiling.verify(project=project, recover=True).problems
    assert "Restore it from a backup" in problem
