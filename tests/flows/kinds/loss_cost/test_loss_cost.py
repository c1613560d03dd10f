"""The filing's arithmetic, on a book whose answers follow by hand (see tests/toy.py)."""

import math

import pytest
from pytest import approx

from schemas.errors import DataError
from schemas.worksheet import split_row_id
from tests.toy import call, table


def test_the_plain_book_and_what_is_disclosed(book):
    figures = book.calculate()
    assert figures.change == approx(-0.1)
    assert figures["indication.policy_year.premium_available[2024]"] == approx(100e6)
    assert figures["development.policy_year.paid_medical.to_ultimate[24-36]"] == approx(2)
    assert figures["ultimate.policy_year.claims.developed_claims[2024]"] == approx(2000)
    for absent in ("accident year indication", "large loss call", "level changes", "benefit"):
        assert absent in figures.disclosed


@pytest.mark.parametrize("losses", ["paid", "paid_plus_case", "mean"])
def test_trend_runs_between_average_accident_dates(toy, losses):
    toy.load(
        policy_year_call=call("policy_year", growth=0.05),
        accident_year_call=call("accident_year", growth=0.05),
    )
    figures = toy.calculate(f'development.losses = "{losses}"')
    assert figures["trend.selected[Medical]"] == approx(0.05)
    assert figures["trend.fits.medical_severity[5 years]"] == approx(0.05)
    # Accidents average 1 January 2025 in policy year 2024, and 1 January 2028 under the filing.
    assert figures.change == approx(0.4 + 0.5 * 1.05**3 - 1, abs=1e-7)
    by_accident_year = figures["summary.bases.change[Accident year]"]
    assert by_accident_year == approx(0.4 + 0.5 * 1.05**3.5 - 1, abs=1e-7)


def test_trend_lengths_follow_the_term_period_and_writings(book):
    book.load(premium_distribution=table(month=range(1, 13), share=[1] + [0] * 11))
    figures = book.calculate("policy_term_months = 6\nrate_period_months = 24")
    # Written in mid-January of 2024, against mid-January of 2027 and 2028.
    assert figures["trend.policy_year.lengths.length[2024]"] == approx(3.5)


def test_a_carrier_that_misses_a_valuation_moves_no_ratio(toy):
    frame = call("policy_year")
    toy.load(policy_year_call=frame[(frame.carrier != "B") | (frame.valuation != "2024-12-31")])
    figures = toy.calculate()
    assert figures.change == approx(-0.1)
    amounts = "development.policy_year.paid_medical.amounts"
    assert figures[f"{amounts}.later_2023[24-36]"] == 40e6
    assert figures[f"{amounts}.earlier_2024[36-48]"] == 30e6
    [left_out] = figures.filing.indicated.costs.workings.experience.exhibit.blocks[1].rows
    assert left_out == ("B", "Valuations of 2024", "It submitted no call.", 0.25)


def test_an_excluded_cell_takes_its_premium_with_it(toy):
    frame = call("policy_year")
    wild = (
        (frame.carrier == "B") & (frame.policy_year == "2024") & (frame.valuation == "2025-12-31")
    )
    frame.loc[wild, "case_medical"] = 90_000_000
    toy.load(policy_year_call=frame)
    assert toy.calculate().change > 0
    excluded = 'experience.exclusions = [{carrier = "B", year = 2024, reason = "Miscoded."}]'
    figures = toy.calculate(excluded)
    assert figures.change == approx(-0.1)
    assert figures["indication.policy_year.premium_available[2024]"] == approx(75e6)


def test_an_excluded_link_ratio_gives_way_to_an_earlier_one(toy):
    frame = call("policy_year")
    frame.loc[
        (frame.policy_year == "2023") & (frame.valuation == "2025-12-31"), "paid_medical"
    ] *= 2
    toy.load(policy_year_call=frame)
    selected = "development.policy_year.paid_medical.selected[24-36]"
    assert toy.calculate()[selected] == approx((1.6 + 3.2) / 2)
    rule = (
        'development.exclusions = [{series = "paid_medical", year = 2023, reason = "A one-off."}]'
    )
    assert toy.calculate(rule)[selected] == approx(1.6)


def test_a_selection_replaces_its_figure_and_flows_on(book):
    figures = book.calculate('select.trend.medical = {value = 0.1, reason = "Fee schedule."}')
    assert figures["trend.indicated[Medical]"] == approx(0, abs=1e-9)
    assert figures.change == approx(0.4 + 0.5 * (1.1**3 + 1.1**4) / 2 - 1)


def test_the_proposed_change_may_differ_from_the_indicated(book):
    figures = book.calculate('select.change = {value = -0.05, reason = "Tempered."}')
    assert (figures.change, figures["summary.selected_change"]) == (approx(-0.1), -0.05)


LONG_TAIL = (0.4, 0.8, 0.9, 0.92, 0.94, 0.95, 0.96, 0.975, 0.99)


@pytest.mark.parametrize("basis", ["policy_year", "accident_year"])
def test_the_prior_years_row_gives_the_whole_tail(toy, basis):
    toy.load(**{f"{basis}_call": call(basis, reported=LONG_TAIL)})
    figures = toy.calculate()
    assert figures[f"development.{basis}.paid_plus_case_medical.selected[Tail]"] == approx(1 / 0.95)
    assert figures.change == approx(-0.1)
    smaller = toy.calculate('select.development.tail_volume = {value = 0.5, reason = "Growth."}')
    tail = smaller[f"development.{basis}.paid_plus_case_medical.selected[Tail]"]
    assert tail == approx(1 + (0.01 + 0.04 / 0.5) / 0.95)


def test_an_earlier_last_age_moves_development_into_the_tail(book):
    figures = book.calculate("development.last_age_months = 48")
    assert figures["development.policy_year.paid_medical.selected[Tail]"] == approx(1 / 0.9)
    assert figures.change == approx(-0.1)


def test_a_tail_from_incurred_losses(toy):
    frame = call("policy_year", reported=LONG_TAIL)
    for component in ("indemnity", "medical"):
        known = [f"paid_{component}", f"case_{component}"]
        ultimate = call("policy_year", reported=())[known].sum(axis=1)
        frame[f"ibnr_{component}"] = ultimate - frame[known].sum(axis=1)
    figures = toy.load(policy_year_call=frame).calculate('development.tail.losses = "incurred"')
    assert figures["development.policy_year.unlimited_medical_tail.average"] == approx(1)
    assert figures["development.policy_year.unlimited_medical_tail.selected"] == approx(1 / 0.95)


def test_a_fitted_tail(toy):
    ratios = [1 + 0.5**k for k in range(1, 50)]
    pattern = [1 / math.prod(ratios[k:]) for k in range(len(ratios))]
    toy.load(accident_year_call=call("accident_year", reported=pattern))
    figures = toy.calculate('development.tail.method = "exponential"')
    tail = figures["development.accident_year.paid_plus_case_medical.selected[Tail]"]
    assert tail == approx(1 / pattern[6], rel=1e-5)


def test_premium_on_level_and_its_adjustments(book):
    years = range(2015, 2025)
    book.load(
        level_changes=table(effective_date=["2024-07-01", "2027-01-01"], rate_change=[0.1, 0.5]),
        premium_statistics=table(
            basis="policy_year",
            year=years,
            average_mod=[0.9] * 9 + [0.99],
            policies=10_000,
            expense_constant=120,
            assigned_risk_share=[0.08] * 9 + [0.05],
        ),
    )
    figures = book.calculate("premium.assigned_risk_differential = 1.5")
    assert figures["on_level.policy_year.factor[2024]"] == approx(1.1 / 1.05 * 0.99 / 1.2)
    market = (0.92 + 0.08 / 1.5) / (0.95 + 0.05 / 1.5)
    assert figures["on_level.policy_year.factor[2023]"] == approx(1.1 * 0.99 * 1.1 * market / 1.2)
    assert "2027-01-01 is not used" in figures.disclosed


def test_benefit_changes_past_and_proposed(book):
    book.load(
        benefit_changes=table(
            effective_date=["2025-01-01", "2028-01-01"],
            indemnity_change=[0.1, 0],
            medical_change=[0, 0.2],
        )
    )
    proposed = (
        'benefits.proposed = [{effective_date = 2027-01-01, indemnity = 0.05, reason = "Act."}]'
    )
    figures = book.calculate(proposed)
    line = "indication.policy_year"
    assert figures[f"{line}.indemnity_benefit_factor[2023]"] == approx(1.1)
    assert figures[f"{line}.indemnity_benefit_factor[2024]"] == approx(1.1 / 1.05)
    assert figures[f"{line}.indemnity_proposed_benefits[2024]"] == approx(1.05)
    assert figures[f"{line}.medical_proposed_benefits[2024]"] == approx(1.1)


def test_a_weekly_benefit_priced_on_the_wage_distribution(book):
    book.load(wage_distribution=table(band=["low", "high"], workers=10, weekly_wages=[5e3, 2e4]))
    figures = book.calculate("""
        [[benefits.proposed]]
        effective_date = 2027-01-01
        reason = "The maximum rises."
        weekly.current = {rate = 0.5, maximum = 750}
        weekly.proposed = {rate = 0.5, maximum = 850}
        weekly.share_of_losses = 0.5
    """)
    assert figures.change == approx(0.4 * 1.05 + 0.5 - 1)


def test_the_change_in_loss_based_expense(book):
    expense = table(year=range(2022, 2027), losses=100, dcce=[90, 10, 14, 18, 90], aoe=12)
    figures = book.load(adjustment_expense=expense).calculate()
    assert figures["expenses.selected_lae"] == approx(0.26)
    assert figures.change == approx(0.9 * 1.26 / 1.2 - 1)
    parts = [figures[f"summary.{name}"] for name in ("experience", "trend", "benefits", "expenses")]
    assert math.prod(1 + part for part in parts) == approx(1 + figures.change)


def test_one_loss_component(toy):
    frame = call("accident_year")
    for kind in ("paid", "case"):
        frame[f"{kind}_total"] = frame.pop(f"{kind}_indemnity") + frame.pop(f"{kind}_medical")
    figures = toy.load(accident_year_call=frame.drop(columns="claims")).calculate()
    assert figures["indication.accident_year.total_ratio[2025]"] == approx(0.9)
    assert "one component" in figures.disclosed
    assert "no claim counts" in figures.disclosed


def test_later_valuations_and_row_order_change_nothing(book):
    before = dict(book.calculate())
    book.load(policy_year_call=call("policy_year", growth=0.3, valuations=[2026]))
    book.load(policy_year_call=call("policy_year").sample(frac=1, random_state=1))
    assert dict(book.calculate()) == before


def test_mid_year_valuations(toy):
    frame = call("accident_year")
    frame["valuation"] = frame["valuation"].str.replace("12-31", "06-30")
    toy.load(accident_year_call=frame)
    figures = toy.calculate_with(valuation="2025-06-30")
    assert "development.accident_year.paid_medical.selected[18-30]" in figures
    assert figures.filing.indicated.costs.workings.experience.filed.experience_years == [2023, 2024]
    assert figures.change == approx(-0.1)


def test_rounded_figures_feed_the_next_line(toy):
    toy.load(policy_year_call=call("policy_year"))
    figures = toy.calculate_with(**{"rounding.enabled": True})
    assert figures["indication.policy_year.premium_factor[2023]"] == 0.833
    assert figures["indication.policy_year.premium_available[2023]"] == 99_960_000


def test_sensitivity_rows_equal_filings_with_that_choice(toy):
    frame = call("policy_year", growth=0.04)
    frame.loc[frame.policy_year == "2024", "case_medical"] *= 2
    toy.load(policy_year_call=frame)
    held = {"select.trend.medical": 0.02, "select.trend.indemnity": 0.0, "rounding.enabled": True}
    figures = toy.calculate_with(**held)
    choices = {
        "Policy year 2022-2024": {"experience.years": 3},
        "Paid development": {"development.losses": "paid"},
        "Exponential trend over 5 years": {
            "select.trend.medical": figures["trend.fits.medical_loss_ratio[5 years]"]
        },
    }
    for row, choice in choices.items():
        other = toy.calculate_with(**held | choice).change
        assert figures[f"sensitivity.change[{row}]"] == other != figures.change


def loss_runs():
    """One claim a carrier and year, of the whole year's losses."""
    frame = call("accident_year").query("accident_year != 'prior' and accident_year >= '2019'")
    return frame.drop(columns=["premium", "claims", "accident_year"]).assign(
        claim_number=frame["accident_year"], accident_date=frame["accident_year"] + "-03-01"
    )


def test_a_filing_from_loss_runs_never_takes_missing_premium_for_zero(toy):
    toy.load(loss_runs=loss_runs()).write_spec("large_losses.limit = false")
    with pytest.raises(DataError, match="Ingest earned_premium"):
        toy.calculate_with()
    premium = table(basis="accident_year", year=range(2020, 2026), premium=90e6)
    toy.load(earned_premium=premium.assign(carrier="A"))
    with pytest.raises(DataError, match="carrier B have no premium for accident year 2020-2025"):
        toy.calculate_with()
    assert toy.calculate(
        'experience.exclusions = [{carrier = "B", reason = "x"}]'
    ).change == approx(-0.1)
    figures = toy.load(earned_premium=premium.assign(carrier="B", premium=30e6)).calculate()
    assert figures.change == approx(-0.1)
    source = (
        figures.filing.indicated.costs.workings.premium.by_basis["accident_year"]
        .developed[2025]
        .content.content.source
    )
    loads = figures.filing.context.data.loads.set_index("load_id")["dataset"]
    assert [loads[split_row_id(row)[0]] for row in source.rows] == ["earned_premium"] * 2


def test_a_prior_row_that_first_appears_is_not_development(toy):
    frame = call("policy_year", reported=LONG_TAIL)
    late = (frame.carrier == "B") & (frame.policy_year == "prior") & (frame.valuation < "2023")
    figures = toy.load(policy_year_call=frame[~late]).calculate()
    assert figures.change == approx(-0.1)


def test_years_that_much_of_the_market_no_longer_lists_are_not_trended(toy):
    """Carrier A, whose loss ratio is a fifth above B's, lists five years and B seven."""
    frame = call("accident_year")
    losses = [column for column in frame if column.startswith(("paid", "case"))]
    frame.loc[frame.carrier == "A", losses] = frame.loc[frame.carrier == "A", losses] * 6 // 5
    age = frame.valuation.str[:4].astype(int) - frame.accident_year.replace("prior", "0").astype(
        int
    )
    frame.loc[(frame.carrier == "A") & (age >= 5), "accident_year"] = "prior"
    keys = ["state", "carrier", "valuation", "accident_year"]
    figures = toy.load(accident_year_call=frame.groupby(keys, as_index=False).sum()).calculate()
    assert figures.filing.indicated.costs.workings.experience.filed.years == [
        2021,
        2022,
        2023,
        2024,
        2025,
    ]
    assert figures["trend.selected[Medical]"] == approx(0, abs=1e-9)
    assert "beyond 60 months and the tail rest on the carriers that do" in figures.disclosed


def test_stale_histories_and_a_distant_effective_date_are_disclosed(book):
    book.load(
        level_changes=table(effective_date=["2010-01-01"], rate_change=0.1),
        benefit_changes=table(
            effective_date=["2024-07-01"], indemnity_change=0.1, medical_change=0
        ),
    )
    disclosed = book.calculate_with(effective_date="2037-01-01").disclosed
    for words in ("last level change is of 2010", "benefit changes starts at 2024", "13.000 years"):
        assert words in disclosed


def test_a_provision_with_more_decimals_than_its_line_is_not_taken_for_a_change(book):
    figures = book.calculate_with(**{"rounding.enabled": True, "expenses.current_lae": 0.1925})
    assert (figures["expenses.selected_lae"], figures["expenses.factor"]) == (0.1925, 1)
