"""A run's headline, wherever a user reads it."""

import json
from pathlib import Path

from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import ratefiling
from flows.browse.catalogue import read_catalogue, read_snapshot
from flows.project import Project
from ratefiling.dashboard.headline import headline
from warehouse.runs import find_run


def headline_figures(run, *, project):
    """What a run's page shows at its head, such as `{"Indicated change": "+3.2%", ...}`."""
    opened = Project.open(project)
    with read_snapshot(opened) as connection:
        run_id = find_run(connection, run)
    return headline(read_catalogue(opened).runs[run_id])


def check_headline(run, folder):
    """`run` is a command's JSON. Its files, the warehouse and the dashboard agree with it."""
    files, run_id = run["files"], run["run_id"]
    stored = ratefiling.sql("FROM reporting.runs", project=folder).set_index("run_id")
    summary = json.loads(Path(files["summary"]).read_text())
    pages = [page.extract_text() for page in PdfReader(files["pdf"]).pages[:4]]
    book = CalamineWorkbook.from_path(files["xlsx"])
    shown = headline_figures(run_id, project=folder)
    for name in ("indicated_change", "selected_change"):
        value, text = run[name], f"{run[name]:+.1%}"
        assert value == summary[name] == stored.loc[run_id, name]
        assert shown[name.replace("_", " ").capitalize()] == text
        assert text in "".join(pages[2:])
    assert text in pages[0]
    assert any(value in row for row in book.get_sheet_by_index(0).to_python())
