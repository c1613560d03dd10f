"""Years that end in March are not taken for calendar years."""

import pytest

from tasks.core.context import PastFiling
from tests.faults.years.project import CopiedProject
from tests.flows.kinds.company.book import Book, spec_of

MARCH = "valuation = 2025-03-31\nexperience.year_end_month = 3\n"
YEARS = [2023, 2024, 2025]


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("insurer"))


def sheets(figures):
    return {sheet.name: sheet for sheet in figures.filing.report.worksheets()}


def test_the_latest_fiscal_years_storm_is_in_the_load(tmp_path):
    project = CopiedProject("fiscal_catastrophe", tmp_path)
    figures = project.load("premium", "losses", "rate_changes", "cats").figures()
    # The ratios are 0, 0 and 1, so an adequate book's losses are loaded by a third.
    assert figures.change == pytest.approx(0.333)
    for name in ("premium", "ultimate", "experience", "catastrophe.non_modelled.history"):
        sheet = sheets(figures)[name]
        assert sheet.key_label in ("Year, April to March", "Accident year, April to March")
        assert "2026 is 2025-04-01 to 2026-03-31" in " ".join(sheet.notes)


def test_expense_histories_keep_the_latest_fiscal_year(insurer):
    paid = {"year": YEARS, "paid_losses": 100, "paid_ulae": [0, 0, 30]}
    general = {"year": YEARS, "category": "general", "expense": [0, 0, 30], "earned_premium": 100}
    figures = insurer(MARCH, unallocated_expenses=paid, underwriting_expenses=general)
    assert figures.change == pytest.approx(0.6 * 1.1 / (0.7 - 0.1) - 1)
    assert "Calendar year" not in {sheet.key_label for sheet in sheets(figures).values()}


def test_an_expense_history_of_calendar_years_stays_so(insurer):
    paid = {"year": [2022, 2023, 2024], "paid_losses": 100, "paid_ulae": 10}
    figures = insurer(MARCH, unallocated_expenses=paid)
    assert sheets(figures)["adjustment_expense.unallocated"].key_label == "Calendar year"


def test_fixed_expense_is_trended_from_the_middle_of_its_fiscal_year(insurer):
    general = {"year": YEARS, "category": "general", "expense": 10, "earned_premium": 100}
    text = 'underwriting.fixed_per = "exposure"\nunderwriting.categories.general.fixed_share = 1\n'
    figures = insurer(MARCH + text, underwriting_expenses=general | {"exposure": 1})
    assert figures["underwriting.fixed.from"] == 2024.75


def test_amounts_of_insurance_and_exposures_are_projected_from_fiscal_years(insurer):
    history = {"year": YEARS, "catastrophe_losses": 1, "amount_of_insurance": [100, 200, 400]}
    text = """
    catastrophe.non_modelled.base = "amount_of_insurance"
    catastrophe.reinsurance = { ceded_premium = 9, expected_recoveries = 1, exposure_growth = 0.1 }
    """
    figures = insurer(MARCH + text, catastrophe_history=history)
    # 1 January 2028 is a quarter of the way from the middle of year 2028 to that of 2029.
    amount = figures["catastrophe.non_modelled.indicated_amount_per_exposure"]
    assert amount == pytest.approx(0.75 * 320 + 0.25 * 640)
    # From 1 October 2024 to 1 July 2027.
    assert figures["catastrophe.reinsurance.exposures"] == pytest.approx(10 * 1.1**2.75)


def test_the_excess_history_keeps_a_policy_year_that_the_experience_has(insurer):
    text = 'experience = { basis = "policy_year", years = [2024, 2025] }\nexcess.limit = 100\n'
    history = {"year": YEARS, "losses": [100, 100, 130], "excess_losses": [0, 0, 30]}
    assert insurer(text, excess_losses=history)["excess.factor"] == pytest.approx(1.1)


def test_hindsight_leaves_out_a_filing_of_other_years(insurer):
    text = "hindsight.enabled = true\n"
    earlier = spec_of("valuation = 2024-12-31\nexperience.year_end_month = 6")
    figures = insurer(text, history=[PastFiling("IA-1", earlier, insurer(text))])
    assert "end in another month" in str(figures.filing.report.exhibits) + figures.disclosed + str(
        [sheet.notes for sheet in sheets(figures).values()]
    )
