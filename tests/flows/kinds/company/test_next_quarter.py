"""Rolling a filing forward by a quarter."""

import tomllib
from datetime import date

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.kinds.company.next_dates import with_dates_moved
from flows.project import Project
from schemas.spec.parse import resolve_filing
from schemas.spec.toml_text import spec_text
from tasks.core.timeline import months_later
from tests.flows.kinds.company.book import SPEC, selected, spec_of
from tests.flows.kinds.company.test_partial_years import EMERGED

DATED = """
valuation = 2025-09-30
experience.years = [2024, 2025]
[loss_trend]
method = "two_step"
pivot_date = 2025-04-01
window = { start = 2021, end = "2024Q3", reason = "Test." }
[development]
expected_from.years = [2023, 2024]
by_year = [{ years = [2025], methods = "paid_benktander", reason = "Test." }]
given = [{ to_ultimate = { 2024 = 1.1, 2025 = 1.5 }, reason = "Test." }]
"""


def moved(text, months):
    filed = spec_of(text)
    spec = filed.model_copy(update={"valuation": months_later(filed.valuation, months)})
    written = tomllib.loads(spec_text(with_dates_moved(spec, filed), {}))
    return resolve_filing([{"state": "IA", **written}], "The spec")


@pytest.mark.parametrize(
    ("months", "latest", "pivot", "end", "factors"),
    [
        (3, 2025, date(2025, 7, 1), "2024Q4", {9: 1.5, 21: 1.1}),
        (6, 2026, date(2025, 10, 1), "2025Q1", {9: 1.5, 21: 1.1}),
        (12, 2026, date(2026, 4, 1), "2025Q3", {2025: 1.1, 2026: 1.5}),
    ],
)
def test_whatever_is_dated_moves(months, latest, pivot, end, factors):
    spec = moved(DATED, months)
    assert spec.experience.years == (latest - 1, latest)
    assert spec.development.by_year[0].years == (latest,)
    assert spec.development.expected_from.years == (latest - 2, latest - 1)
    assert spec.development.given[0].to_ultimate == factors
    trend = spec.loss_trend
    assert (trend.pivot_date, trend.window.start, trend.window.end) == (pivot, "2022", end)


def test_selected_link_ratios_keep_their_ages_and_stale_factors_are_asked_for_again():
    text = selected("development.reported.12-24", 1.2) + "experience.years = [2024, 2025]\n"
    text += 'premium.on_level_factors = { by_year = { 2024 = 1.1, 2025 = 1.0 }, reason = "Test." }'
    spec = moved(text, 3)
    assert (spec.experience.years, spec.development.cycle_month) == ((2024, 2025), 12)
    assert spec.premium.on_level_factors.by_year == {2024: 1.1}
    assert moved(text, 12).development.cycle_month is None


def load(project, month):
    """The book as of a month of 2025, with a loss ratio of 60% in every year and part of one."""
    day, years = months_later(date(2024, 12, 31), month), range(2021, 2026)
    earned = [1000] * 4 + [1000 * month / 12]
    losses = [
        (year, months_later(date(year - 1, 12, 31), age), 600 * EMERGED.get(age, 1))
        for year in years
        for age in range(12 * (2025 - year) + month, 0, -12)
    ]
    tables = {
        "company_premium": pd.DataFrame(
            {"year": years, "valuation": day, "earned_premium": earned}
        ),
        "company_losses": pd.DataFrame(losses, columns=["year", "valuation", "reported"]),
    }
    (folder := project / str(month)).mkdir()
    for name, rows in tables.items():
        rows.assign(state="IA", line="auto").to_csv(folder / f"{name}.csv", index=False)
    assert ratefiling.ingest([folder], project=project).ok


@pytest.mark.usefixtures("without_documents")
def test_a_second_filing_in_a_year_takes_its_quarter_and_follows_the_first(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("")
    (folder := tmp_path / "filings" / "2026").mkdir(parents=True)
    text = SPEC.replace("2025-12-31", "2025-06-30").replace("2027-01-01", "2026-01-01")
    text += "experience.years = [2023, 2024, 2025]\n"
    (folder / "IA.toml").write_text(text)
    load(tmp_path, 6)
    first = ratefiling.run("IA", project=tmp_path)
    ratefiling.file_run(first.run_id, project=tmp_path)
    rolled = ratefiling.roll_forward(project=tmp_path, months=3)
    assert (rolled.filing_year, rolled.written) == (2026, {"IA-q2": folder / "IA-q2.toml"})
    assert (folder / "IA.toml").read_text() == text
    spec = Project.open(tmp_path).spec("IA-q2")
    assert (spec.valuation, spec.effective_date) == (date(2025, 9, 30), date(2026, 4, 1))
    assert spec.previous_run == first.run_id

    ratefiling.file_run(first.run_id, project=tmp_path, approved=-0.1)
    load(tmp_path, 9)
    second = ratefiling.run("IA-q2", project=tmp_path)
    assert second.indicated_change == approx(0.6 / 0.7 / 0.9 - 1)
    assert second.open_questions == 0
    difference = ratefiling.diff(second.run_id, project=tmp_path)
    assert (difference.first, difference.notes) == (first.run_id, [])
    assert difference.drivers["on_level"] == approx(difference.total)

    # A spec that is written by hand still counts the earlier quarter's approval.
    by_hand = text.replace("2025-06-30", "2025-09-30").replace("2026-01-01", "2026-07-01")
    (folder / "IA-q3.toml").write_text(by_hand)
    found = ratefiling.indicate("IA-q3", project=tmp_path)
    assert found.indicated_change == approx(second.indicated_change)

    ratefiling.file_run(second.run_id, project=tmp_path)
    rolled = ratefiling.roll_forward(project=tmp_path, months=9)
    assert rolled.written == {"IA": tmp_path / "filings" / "2027" / "IA.toml"}
    assert rolled.skipped["IA"].startswith("IA-q2 was filed after it")
    with pytest.raises(ratefiling.UsageError, match="3, 6, 9 or 12"):
        ratefiling.roll_forward(project=tmp_path, months=4)
