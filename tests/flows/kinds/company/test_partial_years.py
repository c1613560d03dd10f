"""A partial latest year, quarterly link ratios, and factors at ages off the cycle."""

import pandas as pd
import pytest
from pytest import approx

from schemas.errors import DataError, SpecError
from tests.flows.kinds.company.book import losses, premium, selected

JUNE = "valuation = 2025-06-30\nexperience.years = [2023, 2024, 2025]\n"
# The share of a whole year's ultimate, by age. At six months, 60% of half of the year.
EMERGED = {3: 0.1, 6: 0.3, 9: 0.5, 12: 0.75, 15: 0.85, 18: 0.9, 21: 0.95}
DIAGNOSTICS = "range.enabled = true\nrange.estimate_path = true\nhindsight.enabled = true\n"


def june_book(step=12, first=2022, earned=500):
    years = range(first, 2026)
    rows = [
        (year, age, 600 * EMERGED.get(age, 1))
        for year in years
        for age in range(12 * (2025 - year) + 6, 0, -step)
    ]
    amounts = [1000] * (len(years) - 1) + [earned]
    return {
        "company_premium": pd.DataFrame({"year": years, "earned_premium": amounts}),
        "company_losses": pd.DataFrame(rows, columns=["year", "age_months", "reported"]),
    }


def given(factors, kind=None):
    table = ", ".join(f"{age} = {factor}" for age, factor in factors.items())
    said = f', partial_year = "{kind}"' if kind else ""
    return f'development.given = [{{ to_ultimate = {{ {table} }}, reason = "Test."{said} }}]\n'


def asked(figures):
    context = figures.filing.context
    return {question.edit: question.id(context.spec) for question in context.papers.questions}


def test_a_whole_years_factor_is_scaled_to_the_part_that_is_earned(insurer):
    figures = insurer(JUNE, **june_book())
    assert figures["partial_year.reported.whole_year"] == approx(1 / 0.3)
    assert figures["ultimate.ultimate[2025]"] == approx(300)
    assert figures.change == approx(0.6 / 0.7 - 1)
    assert not asked(figures)
    sheet = next(s for s in figures.filing.report.worksheets() if s.name == "experience")
    assert sheet.key_label == "Accident year (2025: Jan to Jun)"
    assert "2025 is a partial year: 2025-01-01 to 2025-06-30." in sheet.notes

    seasonal = insurer(JUNE + selected("experience.exposed_share", 0.45), **june_book())
    assert seasonal["ultimate.ultimate[2025]"] == approx(270)


def test_a_partial_year_has_its_own_dates_and_on_level_factor(insurer):
    text = JUNE + 'loss_trend.method = "one_step"\npremium_trend.method = "one_step"\n'
    text += selected("loss_trend.pure_premium", 0.1) + selected("premium_trend.average_premium", 0)
    text += "premium.approved_changes = [{ effective_date = 2025-01-01, change = 0.2 }]"
    figures = insurer(text, **june_book())
    assert figures["loss_trend.factors.factor[2025]"] == approx(1.1**2.75)
    assert figures["premium_trend.factors.from[2025]"] == approx(2024.75)
    # New policies earn a triangle of 1/8 in a half year of 1/2.
    assert figures["premium.factor[2025]"] == approx(1.2 / (0.75 + 0.25 * 1.2))


def test_a_partial_policy_year_is_the_triangle_earned_by_the_valuation(insurer):
    text = JUNE + 'experience.basis = "policy_year"\n'
    text += "premium.approved_changes = [{ effective_date = 2025-04-01, change = 0.2 }]"
    figures = insurer(text, **june_book(earned=125))
    assert figures["ultimate.ultimate[2025]"] == approx(600 / 8)
    assert figures["partial_year.writing"] == approx(2025 + 2 / 12)
    assert figures["partial_year.accident"] == approx(2025 + 4 / 12)
    assert figures["premium.factor[2025]"] == approx(1.2 / (0.75 + 0.25 * 1.2))


@pytest.mark.parametrize("method", ["bornhuetter_ferguson", "cape_cod", "benktander"])
def test_expected_losses_are_for_the_part_at_its_own_date(insurer, method):
    text = JUNE + f'development.ultimates.methods = "{method}"\n'
    assert insurer(text, **june_book())["ultimate.ultimate[2025]"] == approx(300)
    figures = insurer(text + selected("development.losses.trend", 0.1), **june_book())
    assert figures["development.losses.levels.trend_factor[2024]"] == approx(1.1**0.75)


def test_a_coverage_with_a_partial_year_is_weighted_on_twelve_months(insurer):
    book = {
        name: pd.concat([rows.assign(coverage="a"), rows.assign(coverage="b")])
        for name, rows in june_book().items()
    }
    figures = insurer(JUNE + "experience.coverages.b.years = [2023, 2024]", **book)
    assert figures["summary.coverages.premium[A]"] == approx(1000)
    assert figures["summary.coverages.premium[B]"] == approx(1000)


OLDER = {18: 1 / 0.9, 30: 1}


@pytest.mark.parametrize(
    ("factors", "kind", "ultimate", "questions"),
    [
        ({6: 1 / 0.6}, "exposed_part", 300, {}),
        ({6: 1 / 0.3}, "whole_year", 300, {}),
        ({6: 1 / 0.6}, None, 300, {"partial_year_factor_unstated": "IA-X6CCPJR5"}),
        ({6: 1 / 0.3}, "exposed_part", 600, {"partial_year_factor": "IA-P4PNJLZE"}),
        ({6: 1 / 0.6}, "whole_year", 150, {"partial_year_factor": "IA-2WJNUOYA"}),
    ],
)
def test_given_factors_say_what_they_are_for(insurer, factors, kind, ultimate, questions):
    figures = insurer(JUNE + given(factors | OLDER, kind), **june_book())
    assert figures["ultimate.ultimate[2025]"] == approx(ultimate)
    assert asked(figures) == questions


def test_premium_that_is_not_the_part_earned_is_questioned_or_refused(insurer):
    assert asked(insurer(JUNE, **june_book(earned=1000))) == {"partial_year_volume": "IA-F3ZBBA5L"}
    book = june_book(earned=250)
    book["company_premium"]["valuation"] = pd.Timestamp("2025-03-31")
    with pytest.raises(DataError, match="runs to 2025-03-31, and its losses to 2025-06-30"):
        insurer(JUNE, **book)
    with pytest.raises(SpecError, match="2026 has not begun"):
        insurer("experience.years = [2025, 2026]")


def test_quarterly_link_ratios_use_every_valuation(insurer):
    figures = insurer(JUNE + "development.step_months = 3", **june_book(step=3))
    assert figures["development.reported.selected[6-9]"] == approx(0.5 / 0.3)
    assert figures["development.reported.selected[18-21]"] == approx(0.95 / 0.9)
    assert figures.change == approx(0.6 / 0.7 - 1)
    assert "not used" not in figures.disclosed
    assert "development.reported.selected[6-18]" in insurer(JUNE, **june_book(step=3))


def august_book():
    """Year ends, at which 80%, 96% and all is reported, and then August 2026."""
    latest = pd.DataFrame(
        {"year": range(2022, 2027), "age_months": range(56, 0, -12), "reported": 600.0}
    )
    latest.loc[2:, "reported"] = [592, 544, 260]
    volume = pd.DataFrame({"year": [2026], "earned_premium": 2000 / 3})
    return {
        "company_losses": pd.concat([losses().drop(columns=["paid", "claims"]), latest]),
        "company_premium": pd.concat([premium().drop(columns="earned_exposure"), volume]),
    }


@pytest.mark.parametrize("factors", ["", given({12: 1.25, 24: 1 / 0.96, 36: 1})])
def test_factors_are_interpolated_to_ages_off_the_cycle(insurer, factors):
    figures = insurer("valuation = 2026-08-31\n" + factors, **august_book())
    assert figures["ultimate.reported_factor[2025]"] == approx(1 / (0.8 + 0.16 * 8 / 12))
    assert figures["ultimate.reported_factor[2024]"] == approx(1 / (0.96 + 0.04 * 8 / 12))
    assert figures.change == approx(0.6 / 0.7 - 1)
    assert "are interpolated: the share of ultimate that has emerged" in figures.disclosed
    assert not asked(figures)


def test_quarterly_factors_in_the_first_year_do_not_set_the_tables_cycle(insurer):
    factors = given({6: 1 / 0.6, 12: 1.25, 24: 1, 36: 1}, "exposed_part")
    figures = insurer(JUNE + factors, **june_book())
    assert figures["ultimate.reported_factor[2024]"] == approx(1 / 0.9)
    assert figures["ultimate.reported_factor[2025]"] == approx(1 / 0.6)


def test_an_age_before_the_first_is_extrapolated_and_scaled(insurer):
    figures = insurer("valuation = 2026-08-31\nexperience.years = [2025, 2026]", **august_book())
    assert figures["ultimate.reported_factor[2026]"] == approx(1 / (1 - 0.2 ** (4 / 6)))
    assert "The factor at 8 months is extrapolated" in figures.disclosed


def test_the_cycle_can_be_named(insurer):
    figures = insurer(JUNE + "development.cycle_month = 12", **june_book(step=3))
    assert figures["development.reported.selected[12-24]"] == approx(1 / 0.75)
    with pytest.raises(DataError, match="no link ratio between valuations of December"):
        insurer(JUNE + "development.cycle_month = 12", **june_book())


@pytest.mark.parametrize(
    ("keys", "has_hindsight"),
    [("", True), ("development.step_months = 3", False), ("development.cycle_month = 12", False)],
)
def test_the_range_and_hindsight_work_or_say_why_not(insurer, keys, has_hindsight):
    book = june_book(step=3, first=2017)
    book["company_losses"]["reported"] *= [
        1 + n * 7 % 5 / 500 for n in book["company_losses"].index
    ]
    figures = insurer(JUNE + DIAGNOSTICS + keys, **book)
    assert any(address.startswith("range.") for address in figures)
    assert any(address.startswith("hindsight.") for address in figures) is has_hindsight
    assert ("'Hindsight' is left out: it needs whole years" in figures.disclosed) != has_hindsight
    assert "'Path of the estimates' is left out" in figures.disclosed
