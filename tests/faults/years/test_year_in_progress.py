"""A year that ends in June 2026 has premium and losses by September 2025."""

import pytest

import ratefiling
from schemas.errors import DataError
from tests.faults.years.project import CopiedProject, questions

PREMIUM = """state,line,year,valuation,earned_premium,earned_exposure
IA,auto,2024,2025-09-30,1000000,1000
IA,auto,2025,2025-09-30,1000000,1000
"""
BEGUN = "IA,auto,2026,2025-09-30,250000,250\n"
LONG = """state,line,year,valuation,reported
IA,auto,2024,2023-09-30,100000
IA,auto,2024,2024-09-30,700000
IA,auto,2024,2025-09-30,770000
IA,auto,2025,2024-09-30,100000
IA,auto,2025,2025-09-30,700000
IA,auto,2026,2025-09-30,100000
"""
WIDE = """state,line,series,year,2023-09-30,2024-09-30,2025-09-30
IA,auto,reported,2024,100000,700000,770000
IA,auto,reported,2025,0,100000,700000
IA,auto,reported,2026,0,0,100000
"""


@pytest.fixture
def project(tmp_path):
    project = CopiedProject("next_quarter", tmp_path)
    project.change_spec("2026-03-31", "2025-09-30")
    project.change_spec("year_end_month=3", "year_end_month=6")
    return project


@pytest.mark.parametrize("losses", [LONG, WIDE], ids=["long", "wide"])
def test_the_year_in_progress_is_loaded_and_left_out(project, losses):
    figures = project.load("rate_changes", earned=PREMIUM + BEGUN, reported=losses).figures()
    # Both whole years develop to 77% of premium, where 70% is permissible.
    assert figures.change == pytest.approx(0.1)
    assert not questions(figures)


@pytest.mark.parametrize(("begun", "name"), [(BEGUN, "premium"), ("", "losses")])
def test_a_row_valued_before_the_filings_year_began_is_refused(project, begun, name):
    project.load("rate_changes", earned=PREMIUM + begun, reported=LONG)
    project.change_spec("experience.year_end_month=6", "")
    with pytest.raises(DataError, match=f"(?i)company.{name} .* before that year began"):
        project.figures()


def test_a_quarters_premium_is_not_taken_for_the_year_once_it_has_ended(project):
    project.load("rate_changes", "losses_june", earned=PREMIUM + BEGUN)
    project.change_spec("2025-09-30", "2026-06-30")
    with pytest.raises(DataError, match="its 2026 runs to 2025-09-30"):
        project.figures()


@pytest.mark.parametrize("text", [PREMIUM + BEGUN, LONG], ids=["premium", "losses"])
def test_no_year_begins_before_february_of_the_year_before(project, text):
    path = project.inbox / "early.csv"
    path.write_text(text.replace("2026,2025-09-30", "2026,2025-01-31"))
    result = ratefiling.ingest([path], project=project.folder)
    assert not result.ok
    assert "impossible_date" in [finding.edit for finding in result.findings]


@pytest.mark.parametrize(("exposure", "ids"), [(1000, ["IA-LPUJLCFC"]), (780, [])])
def test_a_year_in_progress_with_a_whole_years_exposure_is_questioned(project, exposure, ids):
    earned = PREMIUM.removesuffix("1000000,1000\n") + f"{1000 * exposure},{exposure}\n"
    losses = "".join(row for row in LONG.splitlines(True) if ",100000" not in row)
    project.load("rate_changes", earned=earned, reported=losses)
    project.change_spec("experience.year_end_month=6", "")
    assert [found.id for found in questions(project.figures(), "whole_year_left_out")] == ids
