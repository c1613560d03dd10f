"""The whole analysis: by hand on one contract, and against a synthetic world's truth."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from ratefiling.demo import warranty as truth
from schemas.errors import DataError, SpecError
from schemas.spec.models import Term
from schemas.spec.warranty import Driving
from schemas.worksheet import Input
from tasks.kinds.warranty.analysis import analyse
from tasks.kinds.warranty.habits import find_habits
from tasks.kinds.warranty.loss_cost import find_loss_cost
from tasks.kinds.warranty.readings import equal_groups
from tests.tasks.kinds.warranty.books import VALUATION, papers, small_book, synthetic_book

STEADY = Driving(miles=(12_000,), reason="A test.")
KNOWN = {
    "trend.repair_cost": 0.0,
    "trend.ageing": 0.0,
    "cost_per_mile.base": 0.03,
    "cancellation.first_year": 0.0,
    "cancellation.later_years": 0.0,
}


def work(book, driving=STEADY, sale_time=2026.0, **changes):
    sheets = papers(KNOWN | changes)
    analysis = analyse(sheets, book, driving)
    cost = find_loss_cost(sheets, book, analysis, Input.spec(sale_time, "A test"))
    return analysis.figures, cost.per_contract.value


def test_a_contract_under_both_warranties_by_hand():
    """Two years in, 24,000 miles are driven. The contract has 36,000, 24,000 and 12,000 in all."""
    new = {"condition": "new", "start_odometer": 0, "term_months": 72, "term_miles": 72_000}
    new |= {"basic_months": 36, "basic_miles": 36_000}
    new |= {"power_train_months": 60, "power_train_miles": 60_000}
    found, cost = work(small_book([new]), **{"coverage.basic": 0.1, "coverage.power_train": 0.5})
    whole = 3_600 + 12_000 + 12_000
    assert found.future_claims == approx(0.03 * (whole - 2_400))
    assert found.unearned_premium == approx(1200 * (1 - 2_400 / whole))
    assert found.pro_rata_unearned_premium == approx(800)
    earned = np.array([1_200, 2_400, 3_600, 9_600, 15_600, whole]) / whole
    assert list(found.earning_curve.values()) == approx(earned)
    assert cost == approx(0.03 * whole)


def test_trends_and_cancellations_agree_with_the_integral():
    changes = {"trend.repair_cost": 0.04, "trend.ageing": 0.06}
    changes |= {"cancellation.first_year": 0.1, "cancellation.later_years": 0.1}
    book = small_book([{"in_service_date": "2021-01-01"}])
    found, cost = work(book, sale_time=2027.5, **changes)

    def claims(t, sold, since):
        return 360 * 1.04 ** (sold + t) * 1.06 ** (3 + t) * math.exp(-0.1 * (t - since))

    refunds, _ = quad(lambda t: 1200 * (1 - t / 4) * 0.1 * math.exp(-0.1 * (t - 2)), 2, 4)
    assert found.future_claims == approx(quad(claims, 2, 4, (-2, 2))[0], rel=1e-3)
    assert cost == approx(quad(claims, 0, 4, (1.5, 0))[0], rel=1e-3)
    assert found.future_refunds == approx(refunds, rel=0.01)


def test_the_loss_cost_is_reported_and_future_claims_for_each_contract():
    found, cost = work(small_book([{}, {"contract": "B"}], [{}]))
    assert found.future_claims == approx(2 * 0.03 * 24_000)
    assert cost == approx((500 + found.future_claims) / 2)


def test_the_last_days_claims_are_unreported():
    found, _ = work(small_book(claims=[{"report_date": "2025-01-31"}]))
    assert found.unreported_claims == approx(0.03 * 12_000 * 30 / 365.25)


@pytest.mark.parametrize("first", ["2024-01-01", "2024-11-01"])
def test_the_lag_is_not_shortened_by_the_claims_still_unreported(first):
    """Each day has two repairs, reported at once and 120 days later: a mean of 60."""
    claims = [
        {"repair_date": day, "report_date": day + pd.Timedelta(days=lag), "odometer": np.nan}
        for day in pd.date_range(first, VALUATION)
        for lag in (0, 120)
    ]
    found, _ = work(small_book(claims=claims))
    assert found.unreported_claims == approx(0.03 * 12_000 * 60 / 365.25)


def test_a_young_books_unreported_claims_are_those_of_an_exponential_lag():
    """With a sale every day for a year, the newest contracts have less than a lag to report."""
    days = pd.date_range("2025-01-01", VALUATION)
    sold = [{"contract": str(day), "sale_date": day, "in_service_date": day} for day in days]
    found, _ = work(small_book(sold), lag_days=36.525)
    unseen, _ = quad(lambda ago: 365 * (1 - ago) * stats.expon(scale=0.1).sf(ago), 0, 1)
    assert found.unreported_claims == approx(0.03 * 12_000 * unseen, rel=0.003)


def test_trends_need_no_readings_where_there_is_no_other_warranty():
    """A claim a month on each contract, at the expected cost."""
    contracts, claims = [], []
    for sold, age in product(range(2018, 2022), (0, 2, 4)):
        sale, name = pd.Timestamp(sold, 1, 1), f"{sold}-{age}"
        in_service = sale.replace(year=sold - age)
        contracts += [{"contract": name, "sale_date": sale, "in_service_date": in_service}]
        for month in range(48):
            years, day = (month + 0.5) / 12, sale + pd.DateOffset(months=month, days=15)
            amount = 30 * 1.03 ** (sold + years - 2026) * 1.08 ** (age + years)
            claims += [{"contract": name, "repair_date": day, "odometer": np.nan, "amount": amount}]
    none = {name: value for name, value in KNOWN.items() if name.startswith("cancellation")}
    found = analyse(papers(none), small_book(contracts, claims), STEADY).figures
    assert found.trends == approx({"repair_cost": 0.03, "ageing": 0.08}, abs=0.001)


def test_cancelled_and_expired_contracts_have_no_reserve():
    gone = [{"cancel_date": "2024-01-01"}, {"contract": "B", "term_months": 24}]
    found, _ = work(small_book([*gone, {"contract": "C", "term_miles": 24_000}]))
    assert (found.unearned_premium, found.future_claims, found.future_refunds) == (0, 0, 0)


def test_the_refund_now_is_for_the_smaller_of_time_and_miles_left():
    adequacy = analyse(papers(KNOWN), small_book([{"term_miles": 32_000}]), STEADY).adequacy
    assert adequacy.lines["refundable"]["Total"].value == approx(1200 * 8_000 / 32_000)


def test_drivers_who_are_out_of_miles_do_not_cancel():
    """Half use their miles in a year. All that can cancel do so at 20% a year, for two years."""
    contracts = []
    for rate, years in ((48_000, 1), (6_000, 2)):
        for n in range(500):
            age = -math.log(1 - (n + 0.5) / 500) / 0.2
            day = pd.Timestamp("2024-01-01") + pd.Timedelta(days=int(age * 365.5))
            contracts += [{"contract": f"{rate}-{n}", "cancel_date": day if age < years else None}]
    found, _ = work(small_book(contracts), Driving(miles=(6_000, 48_000), reason="A test."))
    assert found.future_claims == approx(500 * math.exp(-0.4) * 12_000 * 0.03, rel=0.002)


def test_factors_and_trends_are_recovered_from_expected_claims():
    """Each kind of driver buys each contract, and claims the expected cost every eighth day."""
    rates, contracts, claims, future = (7_000, 11_000, 16_000, 29_000), [], [], 0
    days = np.arange(4, 6 * 365, 8)
    years = days / 365.25
    for sold, age, rate in product(range(2018, 2025, 2), (0, 1, 2), rates):
        sale, start = pd.Timestamp(sold, 1, 1), 11_000 * age
        contract = {"contract": str(len(contracts)), "sale_date": sale, "start_odometer": start}
        contract |= {"in_service_date": sale.replace(year=sold - age)}
        contract |= {"term_months": 72, "term_miles": 90_000}
        contract |= {"basic_months": 36, "basic_miles": 36_000}
        contracts += [contract | {"power_train_months": 60, "power_train_miles": 60_000}]
        odometer, ages = start + rate * years, age + years
        inside = [(ages < 3) & (odometer < 36_000), (ages < 5) & (odometer < 60_000)]
        cost = np.select(inside, [0.1, 0.6], 1) * 1.08**ages * 1.03 ** (sold + years - 2026)
        columns = {"repair_date": sale + pd.to_timedelta(days, "D"), "odometer": odometer}
        columns |= {"contract": contract["contract"], "amount": 0.04 * rate * 8 / 365.25 * cost}
        rows = pd.DataFrame(columns)[rate * years < 90_000]
        claims += rows[rows["repair_date"] < "2026"].to_dict("records")
        future += rows["amount"][rows["repair_date"] >= "2026"].sum()
    driving = Driving(miles=rates, reason="A test.")
    none = {name: value for name, value in KNOWN.items() if name.startswith("cancellation")}
    found = analyse(papers(none), small_book(contracts, claims), driving).figures
    assert found.future_claims == approx(future, rel=0.002)
    assert found.trends == approx({"repair_cost": 0.03, "ageing": 0.08}, abs=0.001)
    assert found.coverage_factors == approx({"basic": 0.1, "power_train": 0.6, "none": 1}, rel=0.01)


def test_a_new_book_is_told_what_to_give():
    with pytest.raises(DataError, match=r"give the habits: driving\.miles"):
        analyse(papers(), small_book(), Driving())
    with pytest.raises(SpecError, match=r"trend\.ageing and cost_per_mile\.base.*first_year"):
        analyse(papers(), small_book(), STEADY)
    with pytest.raises(SpecError, match=r"cannot measure trend\.repair_cost and trend\.ageing"):
        analyse(papers(), small_book(claims=[{}]), STEADY)


@pytest.fixture(scope="module")
def world():
    return truth.simulate(100_000, VALUATION, seed=5)


@pytest.fixture(scope="module")
def book(world):
    return synthetic_book(world)


@pytest.fixture(scope="module")
def analysis(book):
    return analyse(papers(), book, Driving())


def test_the_truth_is_recovered(world, book, analysis):
    """The fits are held to three of their own standard errors, which take driving as known."""
    found = analysis.figures
    assert book.questions == []
    assert found.miles_a_year == approx(truth.MEAN_MILES, rel=0.01)
    assert analysis.driving.habits.sigma == approx(truth.SIGMA, abs=0.01)
    true = [*list(truth.COVERAGE_FACTORS.values())[:2], *truth.TRENDS.values()]
    known = Driving(mean=truth.MEAN_MILES, sigma=truth.SIGMA, reason="The truth.")
    factors = analyse(papers(), book, known).factors
    for cell, value in zip([*factors.coverage[:2], *factors.cells[3:]], true, strict=True):
        assert cell.value == approx(value, abs=3 * cell.line.sheet.lines["error"][cell.key].value)
    for name, levels in truth.RELATIVITIES.items():
        assert found.relativities[name] == approx(levels, rel=0.03)
    assert found.cancellation_rates == approx(truth.CANCELLATION_RATES, rel=0.04)
    assert found.future_claims == approx(world.future_claims, rel=0.02)
    assert found.future_refunds == approx(world.future_refunds, rel=0.05)
    assert found.unreported_claims == approx(world.unreported_claims, rel=0.12)


def test_buckets_are_corrected_too_and_the_latest_readings_run_high(book):
    sigma = truth.SIGMA
    rates = stats.lognorm(sigma, scale=truth.MEAN_MILES / math.exp(sigma**2 / 2))
    true = [5 * rates.expect(lb=rates.ppf(n / 5), ub=rates.ppf(n / 5 + 0.19999)) for n in range(5)]
    corrected = find_habits(papers(), Driving(model="buckets"), book)
    assert corrected.habits.miles == approx(true, rel=0.015)
    raw = find_habits(papers(), Driving(model="buckets", correct_bias=False), book)
    assert raw.mean.value > 1.03 * truth.MEAN_MILES


def test_equal_groups_share_a_rate_that_straddles_them():
    assert equal_groups(np.array([1.0, 2, 6]), np.ones(3), 2).miles == approx([4 / 3, 14 / 3])


@pytest.fixture(scope="module")
def small():
    return truth.simulate(4_000, VALUATION, seed=2)


def test_the_others_are_fitted_around_a_selection(small):
    book = synthetic_book(small)
    free = analyse(papers(), book, Driving()).figures
    same = analyse(papers({"trend.ageing": free.trends["ageing"]}), book, Driving()).figures
    assert same.trends == approx(free.trends, abs=1e-6)
    lower = analyse(papers({"trend.repair_cost": -0.05}), book, Driving())
    assert lower.figures.trends["ageing"] > free.trends["ageing"]  # it takes up the slack
    assert lower.claims.lines["actual_to_expected"]["Total"].value == approx(1)


def test_claims_without_readings_do_not_distort_the_factors(world, analysis):
    claims = world.claims.assign(
        odometer=world.claims["odometer"].mask(world.claims.index % 2 == 0)
    )
    found = analyse(papers(), synthetic_book(replace(world, claims=claims)), Driving()).figures
    assert found.coverage_factors == approx(analysis.figures.coverage_factors, rel=0.04)
    assert found.future_claims == approx(analysis.figures.future_claims, rel=0.01)


def test_row_order_does_not_matter(small):
    shuffled = replace(
        small,
        contracts=small.contracts.sample(frac=1, random_state=1),
        claims=small.claims.sample(frac=1, random_state=1),
    )
    first, second = (analyse(papers(), synthetic_book(w), Driving()) for w in (small, shuffled))
    assert first.figures.future_claims == approx(second.figures.future_claims, rel=1e-7)


def test_a_selected_cost_needs_its_base_level_named(small):
    book = replace(synthetic_book(small), variables=[Term(column="make_group")])
    with pytest.raises(SpecError, match="Name that of make_group in variables"):
        analyse(papers({"cost_per_mile.make_group.asian": 0.8}), book, Driving())


def test_a_level_without_claims_is_never_priced_at_nothing(small):
    book = synthetic_book(small)
    groups = book.rating["make_group"].astype(str).mask(book.rating.index == 3_999, "Other")
    book = replace(book, rating=book.rating.assign(make_group=pd.Categorical(groups)))
    with pytest.raises(SpecError, match="no claim gives a relativity for Other"):
        analyse(papers(), book, Driving())
