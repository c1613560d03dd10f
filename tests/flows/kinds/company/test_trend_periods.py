"""Trend data by month, half year and fiscal period, and the dates that a filing gives it."""

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from schemas.errors import DataError
from tasks.core.periods import Period
from tests.flows.kinds.company.book import selected

ONE_STEP = 'loss_trend.method = "one_step"\n'
TWO_STEP = 'loss_trend.method = "two_step"\n'


def growing(last, years=4):
    """Losses that grow 5% a year, in periods that end with this one."""
    last = Period.parse(last)
    periods = [last.after(n) for n in range(1 - years * last.per_year, 1)]
    paid = [1000 * 1.05 ** (period.start - 2020) for period in periods]
    return pd.DataFrame({"period": map(str, periods), "exposure": 10, "losses": paid})


def year_end_questions(found):
    return [f for f in found.filing.findings if f.edit == "trend_year_end"]


@pytest.mark.parametrize(
    ("last", "setting", "pivot"),
    [
        ("2025-11", "", 2025 + 5 / 12),
        ("2025-11", 'loss_trend.model = "adaptive"\n', 2025 + 10.5 / 12),
        ("2025-11", 'loss_trend.quarters = "year_ending"\n', 2025 + 5 / 12),
        ("2025H1", "", 2025),
        ("2025H1", 'loss_trend.model = "adaptive"\n', 2025.25),
        ("2025-08 to 2025-10", "", 2025 + 4 / 12),
        ("2024-04 to 2025-03", "", 2024.75),
    ],
)
def test_the_second_step_starts_in_the_middle_of_the_latest_point(insurer, last, setting, pivot):
    text = TWO_STEP + setting + selected("loss_trend.pure_premium", 0.1)
    found = insurer(text, loss_trend_data=growing(last))
    assert found["loss_trend.indicated[Pure premium]"] == approx(0.05, abs=1e-4)
    factor = 1.05 ** (pivot - 2023.5) * 1.1 ** (2028 - pivot)
    assert found["experience.loss_trend[2023]"] == approx(factor, abs=1e-4)


@pytest.mark.parametrize(
    ("last", "step", "rows", "middle"),
    [
        ("2025-12", "latest_year", 12, 2025.5),
        ("2025-12", "latest_quarter", 3, 2025.875),
        ("2025H2", "latest_year", 2, 2025.5),
    ],
)
def test_the_latest_average_premium_spans_what_is_asked(insurer, last, step, rows, middle):
    data = growing(last).rename(columns={"losses": "written_premium"})
    text = f'premium_trend = {{ method = "two_step", first_step = "{step}" }}'
    found = insurer(text, premium_trend_data=data.assign(written_exposure=10))
    average = data["written_premium"].tail(rows).mean() / 10
    factor = average / 100 * 1.05 ** (2027.5 - middle)
    assert found["experience.premium_trend[2023]"] == approx(factor)
    assert "length_of_period" in [finding.edit for finding in found.filing.findings]


@pytest.mark.parametrize("name", ["2023-08", "2023Q3", "2023H2"])
def test_an_exclusion_takes_the_months_within_it(insurer, name):
    data = growing("2025-12")
    data.loc[data["period"] == "2023-08", "losses"] *= 9
    text = ONE_STEP + f'loss_trend.exclusions = [{{ periods = ["{name}"], reason = "Hail." }}]'
    found = insurer(text, loss_trend_data=data)
    assert found["loss_trend.selected[Pure premium]"] == approx(0.05, abs=1e-4)


def test_years_that_end_apart_from_the_experience_are_questioned(insurer):
    assert not year_end_questions(insurer(ONE_STEP, loss_trend_data=growing("2025")))
    [finding] = year_end_questions(insurer(ONE_STEP, loss_trend_data=growing("2024-07 to 2025-06")))
    assert "end in June" in finding.message
    assert finding.id == "IA-23EJVNTT"


def test_an_index_is_set_against_fiscal_years_by_name(insurer):
    years = range(2018, 2026)
    index = {"name": "cpi", "year": years, "actual": [1.05 ** (year - 2018) for year in years]}
    found = insurer(
        ONE_STEP + 'loss_trend.model = "log_linear"\nloss_trend.index = "cpi"',
        loss_trend_data=growing("2024-04 to 2025-03", years=8),
        economic_index=index,
    )
    assert found["loss_trend.selected[Pure premium]"] == approx(0.05)
    assert "9 months before the middle" in found.disclosed


def test_calendar_and_fiscal_years_are_not_one_series(insurer):
    data = pd.concat([growing("2021"), growing("2024-04 to 2025-03")])
    with pytest.raises(DataError, match="mixes years and fiscal years"):
        insurer(ONE_STEP, loss_trend_data=data)


def test_ingest_stores_the_labels(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("")
    path = tmp_path / "loss_trend_data.csv"
    path.write_text("state,line,period,exposure,losses\nIA,Auto,Dec-24,1,9\nIA,Auto,Jan-25,1,9\n")
    assert ratefiling.ingest([path], project=tmp_path).ok
    rows = ratefiling.sql("SELECT period FROM current.loss_trend_data", project=tmp_path)
    assert sorted(rows["period"]) == ["2024-12", "2025-01"]
