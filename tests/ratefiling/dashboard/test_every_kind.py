"""Every page, for every kind of filing."""

import json

import pytest

import ratefiling
from ratefiling.dashboard import elements, tables
from ratefiling.dashboard.shell import PAGES
from tests.headline import headline_figures
from tests.ratefiling.dashboard.browsing import View

SUBJECTS = {name for name, page in PAGES.items() if page.subject}
WITHOUT = {
    "IA": {"profit"},
    "IA-assigned-risk": set(),
    "IA-auto": {"large-losses", "catastrophes", "profit"},
    "IA-homeowners": {"large-losses", "relativities", "profit"},
    "IA-medical": {"large-losses", "catastrophes", "profit", "hindsight"},
    "IA-multiplier": SUBJECTS - {"relativities"},
    "IA-plan": SUBJECTS - {"relativities"},
    "IA-warranty": {"large-losses", "catastrophes", "profit", "hindsight"},
    "NE": {"large-losses", "relativities", "catastrophes", "profit"},
}


@pytest.mark.parametrize("filing", sorted(WITHOUT.keys() - {"IA"}))  # assigned risk covers it
def test_each_page_shows_its_subject_or_names_the_runs_that_have_it(demo, filing):
    view = View(demo, run=filing)
    for name in PAGES.keys() - {"season", "compare"}:
        view.app.query_params["page"] = name
        view.refresh()
        assert view.text.startswith(PAGES[name].title)
        if name in WITHOUT[filing]:
            _, offered = view.text.split("Runs that have:")
            having = [each for each in WITHOUT if name not in WITHOUT[each]]
            assert sorted({run.rsplit("-", 2)[0] for run in offered.split()}) == having
        elif PAGES[name].subject:
            assert view.charts, name
            assert all(any(layers) for layers in view.charts), name


def test_the_headline_is_the_summary_files_on_both_pages(demo):
    seasons = {year: View(demo, year=str(year)).text for year in (2027, 2028)}
    for run in ratefiling.list_runs(project=demo):
        summary = json.loads((demo / "store" / "runs" / run.run_id / "summary.json").read_text())
        shown, page = headline_figures(run.run_id, project=demo), View(demo, run=run.run_id).text
        assert shown["Indicated change"] == f"{summary['indicated_change']:+.1%}"
        if summary["selected_rate"] is not None:
            rate = float(shown["Selected rate"].removeprefix("$").replace(",", ""))
            assert rate == summary["selected_rate"]
        assert all(f"{label} {text}" in page for label, text in shown.items())
        assert " ".join(shown.values()) in seasons[run.filing_year] or run.what_if


def test_any_exhibit_can_be_browsed_and_its_figures_lead_to_their_explanations(demo):
    view = View(demo, page="exhibits", run="IA-homeowners")
    query = "FROM reporting.blocks WHERE run_id LIKE 'IA-homeowners%' AND block_kind = 'chart'"
    charts = ratefiling.sql(query, project=demo)
    for number, own in charts.groupby("exhibit_number"):
        assert len(view.choose("Exhibit", number).charts) == len(own)
        assert view.app.query_params["exhibit"] in (number, [number])
    assert "figure=summary.indicated_rate" in view.choose("Exhibit", "S").markup


def test_a_long_table_is_searched_by_row(demo, monkeypatch):
    for module in (elements, tables):
        monkeypatch.setattr(module, "MOST_ROWS", 30)
    view = View(demo, page="exhibits", run="IA-assigned-risk", exhibit="6")
    assert "The first 30 of 36 rows" in view.text
    assert " 8100 " not in view.text
    view.app.text_input[0].set_value("8100")
    assert " 8100 " in view.refresh().text
    assert " 0110 " not in view.text


def test_only_triangles_are_offered_as_triangles(demo):
    view = View(demo, page="triangles", run="IA-homeowners")
    assert "Triangle" not in [box.label for box in view.app.selectbox]  # there is just one
    assert {tile["column"] for tile in view.charts[0][0]} >= {"12-24", "Tail"}


def test_runs_of_different_kinds_are_set_side_by_side_without_drivers(demo):
    view = View(demo, page="compare", run="IA-auto", against="IA-warranty")
    names = ("IA-warranty", "IA-auto")
    changes = [headline_figures(name, project=demo)["Indicated change"] for name in names]
    assert f"Indicated change {changes[0]} {changes[1]}" in view.text
    assert "are of different kinds or lines" in view.text
