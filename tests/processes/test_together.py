"""Commands that meet at the store's lock, while an outside program reads."""

import duckdb
import pytest

pytest.importorskip("resource", reason="needs fork, and a snapshot that can be replaced while open")

from flows.rerun import rerun
from flows.runs import list_runs
from tests.processes.harness import new_project, rows
from tests.processes.writers import FORKS, Writer


def test_two_runs_and_an_ingest_with_a_reader_holding_the_snapshot(tmp_path):
    project = new_project(tmp_path / "project", states=3)
    header, *lines = next(project.inbox.glob("*wage_index.csv")).read_text().splitlines()
    texas = [line.replace('"NE"', '"TX"') for line in lines if line.startswith('"NE"')]
    (new_file := tmp_path / "texas.csv").write_text("\n".join([header, *texas]))
    counts = "SELECT (SELECT count(*) FROM loads), (SELECT count(*) FROM runs)"

    with duckdb.connect(project.store.snapshot, read_only=True) as reader:
        [(loads, _)] = reader.execute(counts).fetchall()
        together = FORKS.Barrier(3)
        commands = [["run", "--state", "IA"], ["run", "--state", "KS"], ["ingest", new_file]]
        writers = [Writer(*each, project=project, start_with=together) for each in commands]
        while any(writer.process.is_alive() for writer in writers):
            assert reader.execute(counts).fetchall() == [(loads, 0)]
            [(loads_now, runs_now)] = rows(project, counts)
            assert loads_now in (loads, loads + 1)
            assert rows(project, "SELECT count(DISTINCT run_id) FROM run_figures")[0][0] >= runs_now
            writers[0].process.join(0.2)
        for status, errors in (writer.finish() for writer in writers):
            assert status == 0, errors

    assert rows(project, counts) == [(loads + 1, 2)]
    assert rows(project, "SELECT count(*) FROM wage_index WHERE state = 'TX'") == [(len(texas),)]
    runs = list_runs(project=project.folder)
    assert sorted(run.state for run in runs) == ["IA", "KS"]
    for run in runs:
        assert rerun(run.run_id, project=project.folder).identical
        replayed = project.out / "reruns" / run.run_id
        for path in run.files.values():
            assert path.read_bytes() == (replayed / path.name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "table"), [(["ingest"], "loads"), (["run", "--state", "IA"], "runs")]
)
def test_the_same_command_twice_at_once_is_stored_once(arguments, table, tmp_path):
    project = new_project(tmp_path / "project", ingested=table == "runs")
    together = FORKS.Barrier(2)
    for writer in [Writer(*arguments, project=project, start_with=together) for _ in range(2)]:
        status, errors = writer.finish()
        assert status == 0, errors
    expected = len(list(project.inbox.iterdir())) if table == "loads" else 1
    assert rows(project, f"SELECT count(*) FROM {table}") == [(expected,)]
