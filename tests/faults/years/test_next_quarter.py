"""A later quarter's files do not change the filing of an earlier one in silence."""

import tarfile

import duckdb
import pandas as pd
import pytest

from flows.project import Project
from schemas.errors import DataError
from tests.faults.years.project import CopiedProject, questions
from tests.stored.replay import ARCHIVES

CATASTROPHES = "state,line,year,catastrophe_losses,non_catastrophe_losses\nIA,auto,2026,{},9\n"


@pytest.fixture
def project(tmp_path):
    return CopiedProject("next_quarter", tmp_path)


def dated(project, name, header, day):
    rows = pd.read_csv(project.inbox / f"{name}.csv")
    rows[header] = [day.format(year) for year in rows["year"]]
    return rows.to_csv(index=False)


@pytest.mark.parametrize(
    ("header", "march", "june"),
    [("Period End", "{}-03-31", "{}-06-30"), ("Valuation", "2026-03-31", "2026-06-30")],
)
def test_dated_premium_goes_with_its_own_losses(project, header, march, june):
    files = {
        "march": dated(project, "premium", header, march),
        "june": dated(project, "premium_june", header, june),
    }
    figures = project.load("losses", "rate_changes", "losses_june", **files).figures()
    assert figures.change == 0
    assert not questions(figures)
    project.change_spec("03-31\nexperience.year_end_month=3", "06-30\nexperience.year_end_month=6")
    assert project.figures().change == pytest.approx(1 / 1.03 - 1, abs=5e-4)


def test_dated_premium_leaves_the_undated_and_must_fit_the_filings_years(project):
    project.load("losses", june=dated(project, "premium_june", "period_end", "{}-06-30"))
    with pytest.raises(
        DataError, match="2025 runs to 2025-06-30, and the filing's ends on 2025-03"
    ):
        project.figures()
    assert project.load("premium", "rate_changes").figures().change == 0


def test_undated_premium_does_not_replace_the_dated(project):
    project.load("losses", "rate_changes", march=dated(project, "premium", "as of", "2026-03-31"))
    figures = project.load("premium_june").figures()
    assert figures.change == 0
    assert [found.id for found in questions(figures, "undated_premium")] == ["IA-5LRSVZEH"]


def test_undated_amounts_that_came_with_later_losses_are_questioned(project):
    project.load("premium", "losses", "rate_changes", storms=CATASTROPHES.format(1))
    corrected = project.load("premium_june", more_storms=CATASTROPHES.format(2)).inputs().data
    assert {row.dataset for row in corrected.restated} == {"company_premium"}
    figures = project.load("losses_june").figures()
    found = {finding.dataset: finding for finding in questions(figures, "restated_later")}
    assert set(found) == {"company_premium", "catastrophe_history"}
    assert found["company_premium"].file == "premium_june.csv"
    assert found["company_premium"].id == "IA-A75S4FVC"
    assert project.figures(through_load=4).change == 0


def premium(amounts, column="earned_premium"):
    rows = (f"IA,auto,{year},{amount},1000\n" for year, amount in amounts.items())
    return f"state,line,year,{column},earned_exposure\n{''.join(rows)}"


def test_every_years_premium_replaced_is_questioned_before_any_later_losses(project):
    figures = project.load("premium", "losses", "rate_changes").load("premium_june").figures()
    [found] = questions(figures)
    assert (found.edit, found.id) == ("restated_later", "IA-A75S4FVC")
    assert "may be of a later valuation than 2026-03-31" in found.message
    put_back = premium({2026: 1_000_000, 2025: 1_000_000, 2024: 1_000_000})
    assert not questions(project.load(put_back=put_back).figures())
    a_year_on = premium({2025: 1_030_000, 2026: 1_030_000, 2027: 1_030_000})
    assert questions(project.load(a_year_on=a_year_on).figures(), "restated_later")


def test_premium_that_first_came_after_the_losses_is_questioned_once_replaced(project):
    assert not questions(project.load("losses", "rate_changes").load("premium").figures())
    [found] = questions(project.load("premium_june").figures())
    assert (found.edit, found.id) == ("restated_later", "IA-A75S4FVC")


@pytest.mark.parametrize(
    "amounts",
    [
        {2026: 1_030_000},
        {2024: 1_000_000, 2025: 1_030_000, 2026: 1_030_000},
        {2025: 1_000_000, 2026: 1_000_000, 2027: 1_030_000},
    ],
    ids=["one year corrected", "some years corrected", "next year's file"],
)
def test_ordinary_loads_of_premium_are_not_questioned(project, amounts):
    project.load("premium", "losses", "rate_changes")
    assert not questions(project.load(again=premium(amounts)).figures())


def test_premium_may_be_restated_at_current_rates(project):
    first, second = (
        premium(dict.fromkeys((2024, 2025, 2026), amount), "current_level_premium")
        for amount in (1_000_000, 1_050_000)
    )
    assert not project.load("losses", first=first).load(second=second).inputs().data.restated


def test_stored_premium_is_migrated_whole_and_undated(tmp_path):
    with tarfile.open(ARCHIVES["format-14"]) as archive:
        archive.extractall(tmp_path, filter="data")
    folder = next(tmp_path.rglob("ratefiling.toml")).parent
    [path] = folder.rglob("*.duckdb")
    query = "FROM current.company_premium ORDER BY ALL"
    with duckdb.connect(path, read_only=True) as connection:
        before = connection.execute(query).fetchall()
    with Project.open(folder).store.read() as connection:
        assert connection.execute(query).fetchall() == [(*row, None) for row in before]
    assert before
