"""Whenever a writer dies or its disk fills, the store holds all of its work or none."""

import hashlib
import os
import random
import signal
import time

import pytest

pytest.importorskip("resource", reason="needs fork and POSIX signals")

from flows.runs import list_runs
from tests.processes.harness import filed_bytes, new_project, rows
from tests.processes.writers import Writer

KILLS = int(os.environ.get("RATEFILING_KILLS", "20"))
COMMANDS = {"ingest": ["ingest"], "run": ["run", "--state", "IA"]}


def contents(project):
    """How many rows each table has, leaving out those with none."""
    if not project.store.exists:
        return {}
    tables = rows(project, "SELECT table_name FROM duckdb_tables() WHERE database_name = 'store'")
    counts = " UNION ALL ".join(f"SELECT '{name}', count(*) FROM {name}" for (name,) in tables)
    return {name: count for name, count in rows(project, counts) if count and name != "migrations"}


class Case:
    """A command, with what the store holds before it and after an undisturbed run of it."""

    def __init__(self, name, folder):
        self.name = name
        project = self.project(folder)
        self.before = contents(project)
        writer = self.start(project)
        writer.writing.recv()
        start = time.monotonic()
        assert writer.finish()[0] == 0
        self.writing_seconds = time.monotonic() - start
        self.after, self.files = contents(project), filed_bytes(project)
        self.warehouse_size = project.store.warehouse.stat().st_size
        assert self.after != self.before

    def project(self, folder):
        return new_project(folder, ingested=self.name == "run")

    def start(self, project, **options):
        return Writer(*COMMANDS[self.name], project=project, **options)

    def check_whole_or_absent(self, project):
        assert filed_bytes(project) in ({}, self.files)  # as found, before anything is repaired
        assert all(any(folder.iterdir()) for folder in project.out.glob("[!.]*"))
        for path in project.store.archive.glob("*.csv"):
            assert hashlib.sha256(path.read_bytes()).hexdigest() == path.stem
        assert contents(project) in (self.before, self.after)
        stored = [run.run_id for run in list_runs(project=project.folder)]
        assert filed_bytes(project) == (self.files if stored else {})
        assert [folder.name for folder in project.store.folder.glob("runs/*")] == stored

    def check_next_command_works(self, project):
        status, errors = self.start(project).finish()
        assert status == 0, errors
        assert contents(project) == self.after
        assert filed_bytes(project) == self.files
        assert not list(project.out.glob(".*"))


@pytest.fixture(scope="module", params=COMMANDS)
def case(request, tmp_path_factory):
    return Case(request.param, tmp_path_factory.mktemp("undisturbed") / "project")


def test_kill_9_while_writing(case, tmp_path):
    """Half of the kills for each command, one at a seeded moment in each slice of its writing."""
    draws, slices, killed = random.Random(case.name), KILLS // len(COMMANDS), 0
    for attempt in range(5 * slices):
        project = case.project(tmp_path / str(attempt))
        writer = case.start(project)
        writer.writing.recv()
        start = time.monotonic()
        writer.process.join(case.writing_seconds * (killed + draws.random()) / slices)
        writer.process.kill()
        if writer.finish()[0] != -signal.SIGKILL:  # it was quicker this time, so aim again
            case.writing_seconds = time.monotonic() - start
            continue
        case.check_whole_or_absent(project)
        case.check_next_command_works(project)
        if (killed := killed + 1) == slices:
            break
    assert killed == slices


@pytest.mark.parametrize("stage", ["first file", "log", "checkpoint"])
def test_a_write_that_fails_for_lack_of_room(case, stage, tmp_path):
    limit = {"first file": 2_000, "log": 600_000, "checkpoint": case.warehouse_size * 9 // 10}
    project = case.project(tmp_path / "project")
    status, errors = case.start(project, file_size_limit=limit[stage]).finish()
    assert status == 1
    assert "File too large" in errors
    assert "Traceback" not in errors
    assert not list(project.folder.rglob("*partial"))
    case.check_whole_or_absent(project)
    case.check_next_command_works(project)
