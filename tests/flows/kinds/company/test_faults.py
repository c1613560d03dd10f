"""What a company filing refuses, and what it questions."""

import pandas as pd
import pytest

from schemas.errors import RateFilingError
from tests.flows.kinds.company.book import losses, premium, selected, two_coverages

WAGES = 'factors = [{ name = "Wages", reason = ".", '
ROUNDED_RATE = 'rounding.enabled = true\nindication.method = "pure_premium"'
TWO = two_coverages()
DIAGONAL = losses().drop_duplicates("year", keep="last")

FAULTS = [
    ('loss_trend.method = "one_step"', {}, r"add \[select.loss_trend.pure_premium\]"),
    ("loss_trend.points = 8", {}, "`points` has no effect"),
    ("experience.years = 5", {}, "no row for 2021"),
    ("experience.years = 2024", {}, "is a count or a list"),
    ("experience.years = [20]", {}, "write a count, such as 5, or a list"),
    ("valuation = 2026-03-31", {}, "are not loaded at the valuation"),
    ('experience = { weights = [0.5, 0.4], reason = "." }', {}, "add up to 0.9"),
    ("development.coverages.colision.latest = 2", TWO, "Did you mean 'collision'"),
    ("development.coverages.collision.lattest = 2", TWO, "Did you mean 'latest'"),
    ("catastrophe.modelled.loss_ratio = 0.1", TWO, "each of several coverages"),
    ('underwriting.categories.x = { per_exposure = 5, reason = "." }', TWO, "must be shared"),
    ("", {"company_losses": TWO["company_losses"]}, "told apart by `component`"),
    ("", {"company_premium": TWO["company_premium"]}, "name no coverage"),
    ("", {"company_losses": DIAGONAL}, "none for 12-24 months"),
    ("", {"company_losses": pd.concat([losses(), DIAGONAL])}, "never added up"),
    ("", {"company_losses": losses(valuation=pd.Timestamp("2025-12-31"))}, "48 months old"),
    ("", {"company_premium": premium(earned_premium=[1, 0, 1, 1])}, "above zero for 2023"),
    (WAGES + 'applies_to = "premium", by_year = { 2025 = 1.1 } }]', {}, "no factor for 2022-2024"),
    (WAGES + 'applies_to = "premium", levels = { 2025 = 1.1 } }]', {}, "add `projected`"),
    (
        WAGES + 'applies_to = "losses", component = "medical", by_year = { 2025 = 1.1 } }]',
        {},
        "component medical matches nothing",
    ),
    ('development.exclusions = [{ year = 2019, reason = "." }]', {}, "2019 matches nothing"),
    ('credibility = { complement = "change", value = 8, reason = "." }', {}, "as a fraction"),
    ('catastrophe.definition = "Hail."', {}, "no load stands in"),
    ('catastrophe.coverages.collision.definition = "Hail."', TWO, "collision.definition says"),
    ("", {"company_losses": losses(paid=None, reported=None)}, "has no reported losses"),
    ('development.expected = [{ loss_ratios = { 2025 = 0.6 }, reason = "." }]', {}, "it needs"),
    (
        ROUNDED_RATE,
        {"company_premium": premium(earned_exposure=40_000)},
        "Raise indication.decimals",
    ),
    ("rounding.enabled = true", {"company_losses": losses((6.4,) * 4)}, "amounts in dollars"),
    (
        'loss_trend.method = "one_step"\n' + selected("loss_trend.severity", 0.04),
        {},
        "needs loss_trend.split",
    ),
    (selected("excess.ratio", 0.1), {}, "needs excess.limit"),
    ("catastrophe.non_modelled = {}", {}, "or add .select.catastrophe.non_modelled.ratio"),
    ("profit.provision = 0.8", {}, "variable expense"),
]


@pytest.mark.parametrize(("text", "frames", "words"), FAULTS, ids=[each[2] for each in FAULTS])
def test_a_fault_is_named(insurer, text, frames, words):
    with pytest.raises(RateFilingError, match=f"(?i){words}"):
        insurer(text, **frames)


def test_doubtful_rows_are_questioned_with_their_places(insurer):
    rows = losses()
    rows.loc[2, "paid"] = 400  # 2022 at 36 months, from 480
    rows.loc[7, "paid"] = 500  # 2024 at 12 months, above the 480 reported
    rows.loc[5, ["paid", "reported", "claims"]] = [480, None, 25]
    volume = premium(earned_premium=[0, 1000, 1000, 1000], earned_exposure=[0, 10, 10, 10])
    found = insurer("experience.years = 2", company_losses=rows, company_premium=volume)
    assert {(each.edit, each.row, each.dollars) for each in found.filing.findings} == {
        ("falling_paid", 4, 80 + 20),
        ("negative_balance", 9, 20),
        ("missing_cell", 6, None),
        ("losses_without_premium", 5, 600),
    }


def test_losses_in_thousands_and_a_missing_year_are_questioned(insurer):
    rows = losses((0.6,) * 4).query("year != 2023")
    found = insurer("experience.years = 2", company_losses=rows)
    edits = {finding.edit for finding in found.filing.findings}
    assert edits == {"missing_year", "units_differ", "implausible_indication"}


def test_years_ending_each_quarter_are_not_taken_for_quarters_unquestioned(insurer):
    periods = [f"{year}Q{n}" for year in (2024, 2025) for n in range(1, 5)]
    data = {"period": periods, "written_premium": 1000, "written_exposure": 10}
    found = insurer('premium_trend.method = "two_step"', premium_trend_data=data)
    assert [each.edit for each in found.filing.findings] == ["length_of_period"]


def test_catastrophe_data_without_a_load_is_disclosed(insurer):
    found = insurer(catastrophe_history=[{"year": 2025, "catastrophe_losses": 50}])
    assert "catastrophe history in the data is not used" in found.disclosed


def test_premium_restated_in_two_loads_is_questioned(insurer):
    rows = premium(current_level_premium=1100, row_id=[2**32 + 2, 2**32 + 3, 2**32 + 4, 2**33 + 2])
    assert {each.edit for each in insurer(company_premium=rows).filing.findings} == {
        "restated_apart"
    }


def test_a_year_with_premium_and_no_losses_is_questioned(insurer):
    found = insurer(company_losses=losses((600, 600, 600, 0)))
    assert [each.edit for each in found.filing.findings] == ["premium_without_losses"]


def test_clean_rows_in_any_order_raise_no_question(insurer):
    found = insurer(company_losses=losses().iloc[::-1])
    assert (found.filing.findings, found.change) == ([], pytest.approx(0.6 / 0.7 - 1))
