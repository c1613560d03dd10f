"""Runs share the rows that they have in common, and each still reads as its own."""

from flows.project import Project
from flows.state_run import RunRequest, prepare
from tests.small_filing import Small
from warehouse.outputs import commit_run


def test_each_run_reads_back_as_it_was_written(tmp_path, without_documents):
    project = Project.open(Small(tmp_path).write().folder)
    store, records = project.store, []
    store.republish()
    for what_if in ({}, {"profit.provision": 0.04}):
        request = RunRequest(store, 2027, project.spec("IA", what_if=what_if), what_if)
        records.append(prepare(request).record)
        commit_run(store, records[-1], project.out)
    with store.read() as connection:
        for record in records:
            for name, rows in record.tables.items():
                order = {"run_figures": "ORDER BY place", "run_lines": "ORDER BY line"}.get(name)
                query = f"FROM {name} WHERE run_id = ? {order or ''}"
                stored = connection.sql(query, params=[record.inputs.run_id]).to_arrow_table()
                written = rows.sort_by("line") if name == "run_lines" else rows
                assert stored.select(rows.column_names).to_pylist() == written.to_pylist(), name
        [(formulas,)] = connection.execute("SELECT count(*) FROM shared_formulas").fetchall()
    assert formulas < 1.5 * records[0].tables["run_figures"].num_rows
