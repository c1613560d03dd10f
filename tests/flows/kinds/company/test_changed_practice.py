"""Changes in claims practice: the questions that they raise, and their remedies."""

import pandas as pd
import pytest
from pytest import approx

from schemas.errors import DataError, SpecError
from tests.changed_practice import triangle, ultimate
from tests.flows.kinds.company.book import YEARS, losses, premium, selected

PREMIUM = {"company_premium": premium(earned_premium=2_000_000)}
TREND = selected("development.losses.severity_trend", 0.05)
PAID = 'development.losses = "paid"\n'
BY_COUNTS = 'development.ultimates.methods = "counts_times_severities"\n'
TRUE = approx([ultimate(year) for year in YEARS])


def entry(table, keys):
    return f'development.{table} = [{{ {keys}, reason = "Test." }}]\n'


def ultimates(figures, line="ultimate.ultimate", years=YEARS):
    return [figures[f"{line}[{year}]"] for year in years]


def asked(figures):
    return [finding for finding in figures.filing.findings if finding.id]


def long_form(first, **triangles):
    rows = {
        name: {(first + n, 12 * k + 12): x for n, row in enumerate(own) for k, x in enumerate(row)}
        for name, own in triangles.items()
    }
    return pd.DataFrame(rows).rename_axis(["year", "age_months"]).reset_index()


def test_a_steady_book_raises_no_question(insurer):
    assert not asked(insurer(company_losses=triangle(), **PREMIUM))


def test_stronger_reserves_get_one_question_until_they_are_restated(insurer):
    data = {"company_losses": triangle(reserves={2025: 3}), **PREMIUM}
    (question,) = asked(insurer(**data))
    assert (question.edit, question.id) == ("case_reserves_changed", "IA-XLKIDRKY")
    assert "latest diagonal of 2025-12-31, average case reserves are 200% above" in question.message
    assert '[[development.berquist_sherman]] adjust = "case_reserves"' in question.message

    excluded = entry("exclusions", "valuation = 2025-12-31") + "development.last_age_months = 84"
    (again,) = asked(insurer(excluded, **data))
    assert again.id == question.id
    assert "does not mend the amounts that are developed" in again.message
    for remedy in (PAID, TREND + entry("berquist_sherman", 'adjust = "case_reserves"')):
        figures = insurer(remedy, **data)
        assert not asked(figures)
        assert ultimates(figures) == TRUE


def test_a_change_that_is_taken_back_is_one_question_and_two_diagonals(insurer):
    rows = triangle(reserves={2023: 3}).drop(columns=["claims", "closed_claims"])
    (question,) = asked(insurer(company_losses=rows, **PREMIUM))
    assert "diagonal of 2023-12-31" in question.message
    assert "berquist" not in question.message
    text = "".join(
        f'[[development.exclusions]]\nvaluation = {year}-12-31\nreason = "Test."\n'
        for year in (2023, 2024)
    )
    figures = insurer(text, company_losses=rows, **PREMIUM)
    assert not asked(figures)
    assert ultimates(figures) == TRUE


def test_faster_settlement_is_found_and_restated(insurer):
    data = {"company_losses": triangle(closing={2025: 0.4}), **PREMIUM}
    (question,) = asked(insurer(PAID, **data))
    assert (question.edit, question.id) == ("settlement_changed", "IA-HEWCD3XY")
    figures = insurer(PAID + entry("berquist_sherman", 'adjust = "settlement"'), **data)
    assert not asked(figures)
    assert ultimates(figures) == TRUE


def test_exponential_interpolation_follows_the_curve_through_two_valuations(insurer):
    text = PAID + entry("berquist_sherman", 'adjust = "settlement", interpolation = "exponential"')
    figures = insurer(text, company_losses=triangle(closing={2025: 0.4}), **PREMIUM)
    # 600 claims are closed at 12 months, between the 400 and the 650 of 2018's own valuations.
    paid = figures["berquist_sherman.losses.restated_paid.of_2018[12]"]
    assert paid == approx(400_000 * (650 / 400) ** (200 / 250))


def test_both_changes_are_restated_together(insurer):
    rows = triangle(reserves={2025: 2}, closing={2025: 0.4})
    data = {"company_losses": rows, **PREMIUM}
    assert {q.edit for q in asked(insurer(**data))} == {
        "case_reserves_changed",
        "settlement_changed",
    }
    text = TREND + entry("berquist_sherman", 'adjust = "both"') + 'development.losses = "mean"'
    figures = insurer(text, **data)
    assert not asked(figures)
    assert ultimates(figures) == TRUE


def test_a_diagonal_that_is_high_in_a_lone_triangle_is_a_calendar_year_effect(insurer):
    rows = triangle()[["year", "age_months", "reported"]]
    rows.loc[rows["year"] + rows["age_months"] // 12 > 2024, "reported"] *= 1.2
    (question,) = asked(insurer(company_losses=rows, **PREMIUM))
    assert (question.edit, question.id) == ("calendar_year_effect", "IA-45BKH6VM")
    assert "valuation = 2024-12-31" in question.message
    text = entry("exclusions", "valuation = 2024-12-31")
    assert not asked(insurer(text, company_losses=rows, **PREMIUM))


def test_counts_that_do_not_add_up_are_questioned(insurer):
    (question,) = asked(insurer(company_losses=losses(closed_claims=26)))
    assert (question.edit, question.id) == ("counts_differ", "IA-YY2WQTRF")


@pytest.mark.parametrize(("average", "unpaid"), [("simple", 1008.7), ("volume", 1005.7)])
def test_berquist_sherman_of_cas_exam_5_fall_2019_question_21(insurer, average, unpaid):
    rows = long_form(
        2022,
        reported=[[1100, 1650, 1675, 1680], [1250, 1680, 1750], [1200, 1800], [1500]],
        paid=[[560, 1325, 1650, 1680], [650, 1350, 1720], [615, 1305], [625]],
        open_claims=[[30, 9, 1, 0], [32, 9, 2], [29, 11], [24]],
    )
    text = TREND + entry("berquist_sherman", 'adjust = "case_reserves"')
    figures = insurer(f'{text}development.average = "{average}"', company_losses=rows)
    assert figures["ultimate.ultimate[2025]"] - 625 == approx(unpaid, abs=0.05)


def test_salvage_of_cas_exam_5_fall_2019_question_22(insurer):
    rows = long_form(2025, paid=[[18_100]], salvage=[[850]])
    text = "experience.years = [2025]\n" + entry("given", "to_ultimate = { 12 = 1.4 }")
    text += entry("recoveries", 'losses_are = "gross"')
    text += selected("development.losses.recovery_ratio.2025", 0.221)
    figures = insurer(text, company_losses=rows, company_premium=premium(earned_premium=30_000))
    assert figures["recoveries.recoverable[2025]"] == approx(4750.14)


def test_counts_times_severities_of_cas_exam_5_fall_2018_question_7(insurer):
    rows = long_form(
        2023,
        claims=[[480, 456, 447], [560, 532], [590]],
        reported=[[7_200_000, 8_208_000, 8_850_600], [8_120_000, 9_256_800], [9_145_000]],
    )
    text = BY_COUNTS + "experience.years = 3"
    figures = insurer(text, company_losses=rows, company_premium=premium(earned_premium=15e6))
    counts = [447, 532 * 447 / 456, 590 * 0.95 * 447 / 456]
    severities = [19_800, 17_400 * 1.1, 15_500 * 1.2 * 1.1]
    expected = [count * severity for count, severity in zip(counts, severities, strict=True)]
    assert ultimates(figures, years=YEARS[1:]) == approx(expected)


def test_recoveries_are_developed_as_a_ratio_and_deducted_once(insurer):
    rows = losses()
    share = rows["age_months"].map({12: 0.05, 24: 0.08, 36: 0.1, 48: 0.1})
    rows = rows.assign(salvage=0.75 * share * rows["paid"], subrogation=0.25 * share * rows["paid"])
    gross = insurer(entry("recoveries", 'losses_are = "gross"'), company_losses=rows)
    assert ultimates(gross, "recoveries.net") == approx([540] * 4)
    assert gross["summary.indicated_change"] == approx(0.54 / 0.7 - 1)
    for text in ("", entry("recoveries", 'losses_are = "net"')):
        figures = insurer(text, company_losses=rows)
        assert figures["summary.indicated_change"] == approx(0.6 / 0.7 - 1)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (entry("berquist_sherman", 'adjust = "case_reserves"'), {}, "needs open claims"),
        (entry("berquist_sherman", 'adjust = "both"'), {"closed_claims": 9}, "severity_trend"),
        (entry("berquist_sherman", 'adjust = "settlement"'), {}, "restates no triangle"),
        (entry("recoveries", 'losses_are = "gross"'), {}, "no salvage or subrogation"),
        (entry("recoveries", 'losses_are = "gross"'), {"salvage": -5}, "less than zero"),
        (entry("exclusions", "valuation = 2019-12-31"), {}, "valuation 2019-12-31 matches nothing"),
        (BY_COUNTS, {"claims": None}, "has no claims"),
    ],
)
def test_a_remedy_that_cannot_work_is_refused(insurer, text, columns, message):
    with pytest.raises((DataError, SpecError), match=message):
        insurer(text, company_losses=losses(**columns))
