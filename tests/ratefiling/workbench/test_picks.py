"""On the stored homeowners filing, which is the quickest with a triangle and a trend."""

import statistics
import tomllib

import numpy as np
import pytest

import ratefiling
from tests.ratefiling.workbench.tab import Tab

pytestmark = pytest.mark.usefixtures("without_documents")
FILING, LINK, TREND = "IA-homeowners", "development.reported.12-24", "loss_trend.pure_premium"


@pytest.fixture
def tab(project):
    return Tab(project, FILING).visit("development")


def answer_with(project, **what_if):
    return ratefiling.indicate(FILING, project=project, year=2027, what_if=what_if)


def add_to(spec, text):
    spec.write_text(spec.read_text() + text)


def test_the_averages_and_fits_are_those_of_the_figures_shown(tab, project):
    figures = answer_with(project).figures

    def at_12(line):
        start = f"development.reported{line}_"
        return [v for k, v in figures.items() if k.startswith(start) and k.endswith("[12-24]")]

    earlier, later, ratios = at_12(".amounts.earlier"), at_12(".amounts.later"), at_12(".ratio")
    expected = {
        "By volume, latest 3": sum(later[-3:]) / sum(earlier[-3:]),
        "Simple, latest 3": statistics.mean(ratios[-3:]),
        "Simple, latest 5 less high and low": statistics.mean(sorted(ratios[-5:])[1:-1]),
    }
    for label, average in expected.items():
        assert float(tab.row(label)[0]) == pytest.approx(average, abs=0.0005)

    points = {k[-7:-1]: v for k, v in figures.items() if k.startswith("loss_trend.data.pure_p")}
    periods = sorted(points)[-8:]
    slope = np.polyfit(np.arange(8) / 4, np.log([points[p] for p in periods]), 1)[0]
    row = tab.visit("trend").row(f"{periods[0]} to {periods[-1]}")
    assert row[:2] == ["8", f"{np.expm1(slope):+.1%}"]


def test_the_ranking_gives_each_selections_true_effect_the_largest_first(tab, project):
    tab.visit("overview").wait()
    base, moves = answer_with(project).indicated_change, []
    labels = ratefiling.selections(FILING, project=project, year=2027)
    for name in tab.cells():
        moves.append(float(tab.row(labels[name].label)[4].split()[0]))
    assert [abs(move) for move in moves] == sorted(map(abs, moves), reverse=True)
    *_, instead, move, _ = tab.row(labels[TREND].label)
    tried = answer_with(project, **{f"select.{TREND}": float(instead[:-1]) / 100})
    assert move == f"{100 * (tried.indicated_change - base):+.1f} pts"


def test_a_years_ultimate_is_the_one_that_was_clicked(tab):
    tab.visit("ultimates").wait()
    offered = tab.row("Paid Bornhuetter-Ferguson")[1]
    assert offered != tab.row("Used")[1]
    tab.click("choose_method", years=["2025"], estimate="paid_bornhuetter_ferguson")
    assert tab.row("Used")[1] == offered


def test_a_pick_needs_a_reason_can_be_undone_and_outlives_the_server(tab, project):
    first, text = tab.indicated, tab.spec.read_text()
    moved = tab.type(LINK, "1.4").indicated
    assert moved == answer_with(project, **{f"select.{LINK}": 1.4}).shown[0] != first
    assert "pts since last run" in tab.text("answer")
    assert "out of range" in tab.refusal("select", figures={LINK: "-1"})
    assert "Give a reason for 1 more pick" in tab.refusal("save")
    assert tab.spec.read_text() == text

    again = Tab(project, FILING)
    assert again.indicated == moved
    assert (again.do("undo").indicated, again.do("redo").indicated) == (first, moved)
    assert again.type(LINK, "").text("picks") == ""


def test_saved_picks_can_be_taken_back_and_leave_the_spec_as_it_was(tab):
    add_to(tab.spec, "\n# A note to keep.\n")
    text, first = tab.spec.read_text(), tab.visit("development").indicated
    ratio, (*_, point) = (
        tab.controls("toggle_ratio")[-1],
        tab.visit("trend").controls("toggle_point"),
    )
    series = {"series": point["series"]}
    tab.do("toggle_point", **point).do("move_window", **series, start="2022Q1", end="2025Q2")
    tab.do("toggle_ratio", **ratio).type(LINK, "1.4").save()
    assert "# A note to keep." in tab.spec.read_text()
    assert tab.indicated != first

    tab.do("move_window", **series).do("toggle_point", **point)
    tab.do("toggle_ratio", **ratio).type(LINK, "").save()
    assert (tab.indicated, tomllib.loads(tab.spec.read_text())) == (first, tomllib.loads(text))


def test_a_change_on_disk_or_in_another_tab_is_never_written_over(tab, project):
    other = Tab(project, FILING, desks=tab.desks)
    tab.type(LINK, "1.4").type(TREND, "3%").explain_all()
    assert "another tab or on disk" in other.refusal("select", figures={LINK: "1.1"})

    theirs = '\n[select.development.reported.12-24]\nvalue = 1.2\nreason = "Theirs."\n'
    add_to(tab.spec, theirs)
    assert "another tab or on disk" in tab.refusal("save")
    assert "Choose which version" in tab.refusal("save")
    assert (tab.cells()[LINK], "held back" in tab.text("picks")) == ("1.200", True)
    assert tab.click("insist").cells()[LINK] == "1.400"
    tab.do("undo").click("drop", key=f"select {LINK}").save()
    assert theirs in tab.spec.read_text()
    assert tomllib.loads(tab.spec.read_text())["select"]["loss_trend"]["pure_premium"] == {
        "value": 0.03,
        "reason": "Judged so.",
    }

    add_to(tab.spec, "[not toml")
    assert "is not valid TOML" in tab.visit("trend").text()


def test_a_question_is_answered_and_a_sign_off_is_voided_by_a_later_pick(tab, project):
    tab.type(TREND, "40%").visit("questions").wait()
    [question] = tab.controls("answer")
    tab.do("answer", **question).save()
    run = ratefiling.list_runs(FILING, project=project)[-1]
    assert run.open_questions == 0

    said = {"run": run.run_id, "reviewer": "A reviewer"}
    tab.visit("review").do("comment", **said, selection=TREND, text="<b>Too high</b>")
    assert "<b>" not in tab.last["regions"]["page"]
    assert "Stands" in tab.do("sign_off", **said).text()
    assert "A reviewer: &lt;b&gt;Too high" in tab.visit("trend").last["regions"]["page"]
    tab.type(TREND, "4%")
    assert "Save or discard them" in tab.refusal("sign_off", **said)
    assert "Void" in tab.save().visit("review").text()


def test_next_year_has_the_last_filings_picks_beside_the_averages(stored):
    tab = Tab(stored, "NE", 2028).visit("development")
    last = ratefiling.list_runs("NE", project=stored, year=2027)[0].run_id
    name = next(iter(tab.cells()))
    sheet, _, age = name.rpartition(".")
    filed = ratefiling.explain(last, f"{sheet}.selected[{age}]", project=stored)
    assert tab.row("Last filing")[0] == filed.figures[filed.roots[0]].shown
    assert "Selected 0.0%" in Tab(stored, "NE").visit("trend").text()  # a level series is drawn


def test_a_triangle_shows_the_ratios_that_the_pooled_method_uses(tab, project):
    assert "pooled method" not in tab.text()
    latest_year = tab.visit("ultimates").controls("choose_method")[0]
    tab.do("choose_method", **latest_year, estimate="pooled").save()
    used = ratefiling.selections(FILING, project=project, year=2027)
    own = used["development.reported.pooled.12-24"].shown[1]
    assert tab.visit("development").row("Used by the pooled method")[0] == own
    assert tab.type(LINK, "1.4").row("Used by the pooled method")[0] == "1.4000"
    assert "Excluded:" not in tab.click("toggle_ratio").text()


def test_the_trend_page_says_why_one_click_leaves_out_four_points(tab):
    assert "four quarters that end with each point" in tab.visit("trend").text()
    tab.do("toggle_point", **tab.controls("toggle_point")[-6])
    assert tab.last["regions"]["page"].count("ratio left-out") == 4


def test_a_last_filings_tail_from_an_earlier_age_is_pointed_out(stored, monkeypatch):
    tab = Tab(stored, "NE", 2028).visit("development")
    assert "was shorter" not in tab.text()
    sheet, _, oldest = list(tab.cells())[-2].rpartition(".")
    last = tab.desks._desk("NE").version.worked().last_filing
    monkeypatch.delitem(last, f"{sheet}.selected[{oldest}]")
    assert "was shorter" in tab.visit("development").text()
