"""Every page, for every kind of filing."""

import json
import re
from urllib.parse import urlencode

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
    "IA-auto": {"large-losses", "catastrophes"},
    "IA-homeowners": {"large-losses", "relativities"},
    "IA-medical": {"catastrophes", "hindsight"},
    "IA-multiplier": SUBJECTS - {"relativities", "profit"},
    "IA-plan": SUBJECTS - {"relativities"},
    "IA-warranty": {"large-losses", "catastrophes", "hindsight"},
    "NE": {"large-losses", "relativities", "catastrophes"},
}


@pytest.mark.parametrize("filing", sorted(WITHOUT.keys() - {"IA"}))  # assigned risk covers it
def test_each_page_shows_its_subject_or_names_the_runs_that_have_it(demo, filing):
    view = View(demo, run=filing)
    for name in PAGES.keys() - {"season", "compare"}:
        view.app.query_params["page"] = name
        view.refresh()
        assert view.text.startswith(PAGES[name].title)
        assert all(all(box.options) for box in view.app.selectbox), name
        if name in WITHOUT[filing]:
            _, offered = view.text.split("Runs that have:")
            having = [each for each in WITHOUT if name not in WITHOUT[each]]
            assert sorted(set(re.findall(r"(\S+) 20\d\d ", offered))) == having
        elif name == "profit" and filing != "IA-assigned-risk":
            assert re.search(r"Selected provision -?\d.*This provision is given", view.text)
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
    assert "12-24" in {ages for _, ages in view.ratios}


@pytest.mark.parametrize(
    ("filing", "series", "address"),
    [
        ("IA-auto", "Collision: loss trend, severity", "loss_trend.collision.selected[Severity]"),
        ("IA", "Medical loss ratio", "trend.selected[Medical]"),
        ("IA-medical", "Pure premium", "pure_premium.trend.selected[Selected]"),
    ],
)
def test_a_trend_chart_has_its_own_selected_trend_and_table(demo, filing, series, address):
    view = View(demo, page="trend", run=filing, series=series)
    trend = ratefiling.explain(filing, address, project=demo).figures[address]
    *_, fit, (first, *_, last) = view.charts[0]
    assert first["series"] == f"Selected trend, {trend.shown} a year"
    assert first["y"] in [point["y"] for point in fit]
    assert last["y"] / first["y"] == pytest.approx((1 + trend.value) ** (last["x"] - first["x"]))
    assert urlencode({"figure": address}) in view.markup
    assert "premium_trend" not in view.markup


def test_a_figure_that_the_next_run_lacks_gives_way_to_its_indication(demo):
    view = View(demo, run="IA-auto", figure="loss_trend.collision.selected[Severity]")
    other, *_ = ratefiling.list_runs("IA-multiplier", project=demo)
    assert "How it is worked out" in view.choose("Run", other.run_id).text
    assert "has no line" not in view.text


def test_a_draft_s_sensitivity_is_not_called_filed(demo):
    names = [bar["name"] for bar in View(demo, run="NE").charts[-1][1]]
    assert names[0] == "This run"
    assert "As filed" not in names


def test_runs_of_different_kinds_are_set_side_by_side_without_drivers(demo):
    view = View(demo, page="compare", run="IA-auto", against="IA-warranty")
    names = ("IA-warranty", "IA-auto")
    changes = [headline_figures(name, project=demo)["Indicated change"] for name in names]
    assert f"Indicated change {changes[0]} {changes[1]}" in view.text
    assert "are of different kinds or lines" in view.text
