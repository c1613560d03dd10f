"""What users stored with each released format opens, whole, and replays."""

import hashlib
import tarfile
from pathlib import Path

import pytest

import ratefiling
from flows.filing import calculate
from flows.materials import gather
from flows.project import Project
from flows.steps import InProcess
from schemas.spec.kinds import KINDS
from tests.toy import Figures
from warehouse.migrate import migrations
from warehouse.runs import figures, file_hashes, run_inputs

ARCHIVES = sorted(Path(__file__).parent.glob("format-*.tar.xz"))


@pytest.fixture(scope="module", params=ARCHIVES, ids=lambda path: path.name)
def project(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(request.param) as archive:
        archive.extractall(folder, filter="data")
    return Project.open(folder)


def test_todays_format_has_its_archive():
    assert f"format-{max(migrations())}.tar.xz" in [path.name for path in ARCHIVES]


def test_every_view_spec_and_file_opens(project):
    query = "SELECT schema_name, view_name FROM duckdb_views() WHERE database_name = 'store'"
    with project.store.read() as connection:
        for schema, view in connection.execute(query).fetchall():
            [(rows,)] = connection.execute(f"SELECT count(*) FROM {schema}.{view}").fetchall()
            assert rows or schema != "reporting" or view == "questions", view
        sources = {
            digest for (digest,) in connection.execute("SELECT sha256 FROM loads").fetchall()
        }
        written = {
            digest
            for run in ratefiling.list_runs(project=project.folder)
            for final in (False, True)
            for digest in file_hashes(connection, run.run_id, final=final).values()
        }
    kept = [path for path in project.store.folder.rglob("*") if path.is_file()]
    assert sources | written <= {hashlib.sha256(path.read_bytes()).hexdigest() for path in kept}
    kinds = {project.spec(name, 2027).kind for name in project.spec_paths(2027)}
    assert kinds == set(KINDS[:8])


def test_every_run_replays_to_its_stored_figures(project):
    runs = ratefiling.list_runs(project=project.folder)
    assert {run.status for run in runs} == {"draft", "what-if", "approved"}
    for run in runs:
        with project.store.read() as connection:
            inputs, stored = run_inputs(connection, run.run_id), figures(connection, run.run_id)
            materials = gather(connection, inputs.spec, inputs.through_load)
        now = Figures(calculate(materials, InProcess()))
        # Unrounded fits can differ in their last bits from one processor to another.
        assert {key: now[key] for key in stored} == pytest.approx(stored, rel=1e-9, abs=1e-9)


def test_the_commands_work_on_it(project):
    folder = project.folder
    assert ratefiling.rerun("IA-multiplier", project=folder).identical
    assert ratefiling.explain("IA", project=folder).sources
    moved = ratefiling.diff("NE", project=folder)
    assert sum(moved.drivers.values()) == pytest.approx(moved.total)
    assert ratefiling.package("NE-2027", project=folder).path.is_file()
