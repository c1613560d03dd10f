"""Daley's procedure inside a filing. The toy book's base threshold is $2 million."""

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from tests.toy import call, claim, excess_ratios, including, wages, with_nil_reports

MEDICAL = "losses.policy_year.medical"
WITHOUT_LARGE_CLAIMS = 0.9 / (1 - 0.04) - 1


def test_the_provision_is_weighted_over_hazard_groups(toy):
    figures = toy.load_large_claims(claim("small", 2010, (1e5, 5e5))).calculate()
    assert figures["large_losses.base.selected_threshold"] == 2e6
    assert figures["large_losses.provision.excess_ratio"] == approx(0.04)
    assert figures.change == approx(WITHOUT_LARGE_CLAIMS)
    assert figures["summary.bases.change[Policy year, unlimited]"] == approx(-0.1)


def test_a_claim_is_limited_paid_first_at_every_valuation(toy):
    figures = toy.load_large_claims(claim("big", 2022, (2e5, 6e5), (1e6, 7e6))).calculate()
    assert figures[f"{MEDICAL}.paid_excess[2022]"] == 0
    limited = 6e5 + 1.2e6 * 7 / 8
    assert figures[f"{MEDICAL}.limited_paid_plus_case[2022]"] == approx(50e6 + limited)
    amounts = "policy_year.paid_plus_case_medical.amounts.earlier_2024[24-36]"
    assert figures[f"development.{amounts}"] == approx(40e6 + limited)
    assert figures[f"development.unlimited.{amounts}"] == approx(40e6 + 7.6e6)


def test_each_basis_uses_its_own_year_and_threshold(toy):
    late = claim("late", 2024, (0, 9e6), policy_effective_date="2023-12-01")
    toy.load_large_claims(late).load(wage_index=wages(0.05))
    figures = toy.calculate()
    # The base date, 1 January 2028, is 184 days after the middle of 2027.
    in_2024 = 2e6 / 1.05 ** (184 / 365) / 1.05**3
    assert figures["losses.accident_year.medical.paid_excess[2024]"] == approx(9e6 - in_2024)
    assert figures[f"{MEDICAL}.paid_excess[2023]"] == approx(9e6 - (in_2024 / 1.05 + in_2024) / 2)


def test_no_threshold_falls_below_the_floor(toy):
    toy.load_large_claims(claim("c", 2020, (0, 8e5))).load(wage_index=wages(0.3))
    figures = toy.calculate()
    assert figures["large_losses.thresholds.de_trended[2020]"] < 500_000
    assert figures["losses.accident_year.medical.paid_excess[2020]"] == approx(3e5)


def test_filed_thresholds_keep_their_dollars_and_trend_forward(toy):
    toy.load_large_claims(claim("c", 2023, (0, 5e6))).load(wage_index=wages(0.05))
    figures = toy.calculate("""
        large_losses.filed_thresholds.accident_year = {2023 = 1.1e6, 2026 = 1.5e6}
        large_losses.filed_thresholds.policy_year = {2023 = 1.2e6}
    """)
    assert figures["losses.accident_year.medical.paid_excess[2023]"] == approx(3.9e6)
    assert figures[f"{MEDICAL}.paid_excess[2023]"] == approx(3.8e6)
    assert figures["large_losses.thresholds.accident_year[2027]"] == approx(1.5e6 * 1.05)


def test_a_large_deductible_claim_is_not_taken_from_the_aggregates(toy):
    outside = claim("ld", 2024, (0, 9e6), market="large_deductible")
    figures = toy.load_large_claims(outside, in_aggregates=outside[:0]).calculate()
    assert figures.change == approx(WITHOUT_LARGE_CLAIMS)


def event(elsewhere, number=48, **columns):
    return [
        claim("a", 2023, (10e6, 10e6), catastrophe_number=number, **columns),
        claim("b", 2023, (1e3, 1e3), carrier="B", catastrophe_number=number, **columns),
        claim("c", 2023, (0, elsewhere), state="NE", catastrophe_number=number, **columns),
    ]


def test_a_catastrophe_is_summed_across_states_and_removed_ground_up(toy):
    figures = toy.load_large_claims(*event(elsewhere=30e6)).calculate()
    assert figures[f"{MEDICAL}.paid_catastrophe[2023]"] == 10_001_000
    assert figures[f"{MEDICAL}.paid_excess[2023]"] == 0
    assert figures["ultimate.policy_year.claims.developed_claims[2023]"] == approx(2000)
    assert figures.change == approx(WITHOUT_LARGE_CLAIMS)
    assert figures["summary.bases.change[Accident year, unlimited]"] == approx(-0.1)


def test_an_event_of_exactly_the_threshold_stays_unless_it_is_listed(toy):
    toy.load_large_claims(*event(elsewhere=29_998_000))
    assert toy.calculate()[f"{MEDICAL}.paid_excess[2023]"] == approx(9e6)
    listed = toy.calculate("large_losses.catastrophe_numbers = [48]")
    assert listed.change == approx(WITHOUT_LARGE_CLAIMS)


def test_numbers_1_to_10_are_not_industry_wide(toy):
    figures = toy.load_large_claims(*event(60e6, number=3, policy_number="P")).calculate()
    assert figures[f"{MEDICAL}.paid_excess[2023]"] == approx(9e6)


def test_one_policy_s_accident_can_be_a_catastrophe(toy):
    numbered = {"catastrophe_number": 1, "policy_number": "P"}
    toy.load_large_claims(*(claim(n, 2023, (0, 26e6), **numbered) for n in "ab"))
    assert toy.calculate().change == approx(WITHOUT_LARGE_CLAIMS)


def test_a_claim_numbered_late_is_removed_from_earlier_valuations_too(toy):
    numbered = claim("a", 2023, (0, 60e6), catastrophe_number=[0, 0, 48])
    assert toy.load_large_claims(numbered).calculate().change == approx(WITHOUT_LARGE_CLAIMS)


def test_an_old_catastrophe_comes_out_of_the_prior_row(toy):
    old = claim("old", 2008, (0, 60e6), since=2024, catastrophe_number=20)
    assert toy.load_large_claims(old).calculate().change == approx(WITHOUT_LARGE_CLAIMS)


def test_the_tail_is_capped(toy):
    pattern = (0.4, 0.8, 0.9, 0.92, 0.94, 1 / 1.12, 0.96, 0.975, 0.99)
    toy.load(
        accident_year_call=call("accident_year", reported=pattern),
        large_loss_call=with_nil_reports(claim("small", 2010, (1e5, 5e5))),
        wage_index=wages(),
        excess_ratios=excess_ratios(),
    )
    tail = "development.accident_year.paid_plus_case_medical.selected[Tail]"
    without = toy.calculate()
    assert without[tail] == approx(1.12)
    assert "no excess tail factors" in without.disclosed
    tails = {"threshold": [1e6, 3e6], "excess_ratio": [0.05, 0.03], "excess_tail": [1.5, 1.7]}
    figures = toy.load(excess_tails=pd.DataFrame(tails).assign(uncapped_tail=1.08)).calculate()
    assert figures[tail] == approx(1.09835560123)  # as derived from Daley's equations 2.1 to 2.3
    assert figures[tail.replace("development", "development.unlimited")] == approx(1.12)


def test_wages_are_projected_and_that_is_disclosed(toy):
    big = claim("c", 2023, (0, 5e6))
    toy.load(
        policy_year_call=including(call("policy_year"), big),
        large_loss_call=with_nil_reports(big),
        wage_index=wages(0.03, range(2010, 2026)),
        excess_ratios=excess_ratios(),
    )
    figures = toy.calculate()
    assert figures["large_losses.wages.change[2027]"] == approx(1.03)
    assert "2026-2028 are projected at +3.0%" in figures.disclosed


def test_claims_are_not_limited_without_a_provision_for_the_excess(toy):
    big = claim("c", 2023, (0, 5e6))
    toy.load(
        policy_year_call=including(call("policy_year"), big),
        large_loss_call=with_nil_reports(big),
        wage_index=wages(),
    )
    figures = toy.calculate()
    assert not figures.filing.indicated.costs.indication.unlimited
    assert "not limited: the data has no excess ratios" in figures.disclosed
    selected = toy.calculate('select.large_losses.excess_ratio = {value = 0.2, reason = "Study."}')
    assert selected["large_losses.provision.factor"] == approx(1.25)


def test_a_valuation_without_its_large_loss_call_is_refused(book):
    listed = with_nil_reports(claim("c", 2023, (0, 6e5)))
    book.load(
        large_loss_call=listed[listed.valuation != "2022-12-31"],
        wage_index=wages(),
        excess_ratios=excess_ratios(),
    )
    with pytest.raises(ratefiling.DataError, match=r"large loss call .* valuation of 2022"):
        book.calculate()
    assert book.calculate("experience.first_valuation = 2023-12-31").change == approx(
        WITHOUT_LARGE_CLAIMS
    )


def test_a_threshold_outside_the_excess_ratios_is_refused(toy):
    toy.load_large_claims(claim("c", 2023, (0, 6e5)))
    with pytest.raises(ratefiling.DataError, match=r"needed at \$5,000,000"):
        toy.calculate("large_losses.prior_premium = 525e6")


def test_a_claim_larger_than_its_aggregate_is_refused(toy):
    huge = claim("c", 2024, (0, 45e6))
    toy.load_large_claims(huge, in_aggregates=huge[:0])
    with pytest.raises(ratefiling.DataError, match="carrier A"):
        toy.calculate()


def test_a_new_base_threshold_cannot_stand_beside_filed_ones(toy):
    toy.load_large_claims(claim("c", 2023, (0, 5e6)))
    spec = """
        large_losses.filed_thresholds.accident_year = {2023 = 3e6}
        select.large_losses.base_threshold = {value = 1e6, reason = "The state has shrunk."}
    """
    with pytest.raises(ratefiling.SpecError, match="recalibrate"):
        toy.calculate(spec)
    figures = toy.calculate(spec + "large_losses.recalibrate = true")
    assert figures["losses.accident_year.medical.paid_excess[2023]"] == approx(4e6)


def test_a_carrier_whose_large_loss_call_lapses_is_refused(book):
    listed = with_nil_reports(claim("c", 2023, (0, 6e5)))
    lapsed = (listed.carrier == "A") & (listed.valuation == "2025-12-31")
    book.load(large_loss_call=listed[~lapsed], wage_index=wages(), excess_ratios=excess_ratios())
    with pytest.raises(ratefiling.DataError, match="Carrier A has no large loss call at 2025"):
        book.calculate()


def test_an_event_that_is_kept_is_disclosed(toy):
    disclosed = toy.load_large_claims(*event(elsewhere=1e6)).calculate().disclosed
    assert "Kept in the experience: Catastrophe 48 ($21,002,000 in 2 states)" in disclosed
