"""The pages as a filing is tried, reviewed, filed, changed and broken."""

from datetime import date, timedelta

import pytest

import ratefiling
from flows.project import Project
from flows.season_plan import plan_season
from schemas.errors import SpecError
from tests import toy
from tests.ratefiling.dashboard.browsing import BRIEF, View
from warehouse.runs import insert_attempt

pytestmark = pytest.mark.usefixtures("without_documents")


def asking(change):
    return f'{BRIEF}select.change = {{value = {change}, reason = "Judgment."}}\n'


@pytest.fixture
def book(tmp_path):
    book = toy.Toy(tmp_path).load(accident_year_call=toy.call("accident_year"))
    book.run(asking(0.03))
    return book


def test_an_approval_stays_with_its_filing_and_a_later_draft_stands_apart(book):
    ratefiling.file_run("IA", project=book.folder)
    ratefiling.file_run("IA", project=book.folder, approved=-0.02)
    letter, today = book.folder / "letter.toml", date.today()
    dates = f"date = {today - timedelta(9)}\ndue = {today - timedelta(2)}"
    letter.write_text(f'{dates}\nfrom = "The department"\nitems = [{{text = "Why?"}}]')
    ratefiling.objection("IA", letter, project=book.folder)
    indicated = f"{book.run(asking(0.078)).indicated_change:+.1%}"
    text = View(book.folder).text
    assert f"approved {indicated} +3.0% -2.0% 0 since filing draft {indicated} +7.8% 0" in text
    assert "run 1 of 1 Failed 0 Filed 1 Approved 1" in text
    assert f"The department {today - timedelta(9)} {today - timedelta(2)} Overdue by 2 days" in text


def test_a_failure_shows_until_the_filing_runs_or_its_spec_is_removed(book):
    broken = book.spec_path.with_stem("NE")
    broken.write_text('effective_date = "soon"')
    view = View(book.folder)
    with pytest.raises(SpecError):
        ratefiling.run("NE", project=book.folder, what_if={"experience.years": 3})
    assert "NE not run" in view.refresh().text
    with pytest.raises(SpecError):
        ratefiling.run("ne", project=book.folder)
    assert "NE failed" in view.refresh().text
    assert "not 'soon'" in view.text
    broken.unlink()
    assert "run 1 of 1 Failed 0" in view.refresh().text

    with pytest.raises(SpecError):
        book.run("valuation = 1")
    assert "IA failed" in View(book.folder).text
    book.write_spec(asking(0.03))
    plan_season(Project.open(book.folder), 2027, ["IA"])
    with Project.open(book.folder).store.write() as connection:  # as a season records one
        insert_attempt(connection, "NE", 2027, None, "Its spec, now deleted, was broken.")
    assert "run 1 of 1 Failed 0" in View(book.folder).text


def test_a_what_if_comes_second_says_what_it_changed_and_shows_its_window(book):
    [base] = ratefiling.list_runs(project=book.folder)
    simple = {"average": "simple", "latest": 3, "drop_high_low": True}
    settings = {f"development.paid.{key}": value for key, value in simple.items()}
    tried = ratefiling.run("IA", project=book.folder, what_if=settings)
    for name in ("IA", tried.run_id):
        view = View(book.folder, page="compare", run=name)
        assert f"Run {base.run_id} {tried.run_id}" in view.text
        assert "Development latest (paid) 2 3" in view.text
    assert "Development latest (paid)" in view.app.sidebar.selectbox[0].options[0]
    assert f"Run {tried.run_id} {base.run_id}" in view.follow("Swap").text

    name = "development.accident_year.paid_medical"
    ratios = View(book.folder, page="triangles", run=tried.run_id, triangle=name).ratios
    oldest, *window = (styles for (_, ages), (_, styles) in ratios.items() if ages == "12-24")
    assert oldest == ["unaveraged"]
    assert sorted(("left-out" in x, "averaged" in x) for x in window) == [
        (False, True),
        (True, False),
        (True, False),
    ]


def test_a_review_is_shown_and_a_changed_spec_voids_its_sign_off(book):
    who = {"reviewer": "The reviewer", "project": book.folder}
    ratefiling.comment("IA", "change", "<b>High</b>, given claim WC-7741902.", **who)
    ratefiling.sign_off("IA", note="Agreed.", **who)
    season, filing = View(book.folder), View(book.folder, run="IA")
    assert "draft signed off" in season.text
    assert "at +3.0% <b>High</b>, given claim [number withheld]." in filing.text
    assert "signed off Agreed." in filing.text
    book.write_spec(asking(0.04))
    assert "draft void sign-off" in season.refresh().text
    assert "changed since" in filing.refresh().text
