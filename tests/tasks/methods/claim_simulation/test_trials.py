"""Simulated means against analytic ones, and certain claims against arithmetic."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import integrate, stats

from schemas.spec.simulation import CoverTerms, LagFamily
from schemas.worksheet import Input, Unit, Worksheet
from tasks.methods.claim_simulation.cohorts import NewClaims, OpenCohort
from tasks.methods.claim_simulation.costs import ClaimCosts, CostTrend, DefenseCosts
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.groups import Expected
from tasks.methods.claim_simulation.lags import Lag, end_of
from tasks.methods.claim_simulation.results import percentile_error
from tasks.methods.claim_simulation.severity import (
    Exponential,
    Lognormal,
    Mixture,
    Point,
    Uniform,
)
from tasks.methods.claim_simulation.trials import TrialModel, run_trials
from tests.tasks.methods.claim_simulation.runs import VALUATION, layer_mean, run_of

YEAR = Lag(LagFamily.EXPONENTIAL, 365.25)
PAPER = Mixture(
    (0.566, 0.378, 0.047, 0.009),
    (
        Lognormal(10.204, 0.932, 1e6),
        Lognormal(11.542, 1.187, 1e6),
        Point(1e6),
        Uniform(1e6, 6e6),
    ),
)
OPEN = {"accident_date": "2025-01-01"}


def only(size):
    return Mixture((1.0,), (size,))


def model(indemnity, *, terms=None, claims=(OPEN,), costs=None, **settings):
    """Every claim pays indemnity alone and lags average a year, unless it is said otherwise."""
    plain = ClaimCosts(
        indemnity_share=1,
        expense_only_share=0,
        indemnity=indemnity,
        expense_only=None,
        defense=None,
        trend=CostTrend(0, "accident", end_of(VALUATION)),
    )
    cover = terms and Cover(terms, run_of(claims).rows, VALUATION)
    costs = replace(plain, **costs or {})
    return TrialModel(valuation=VALUATION, closing_lag=YEAR, costs=costs, cover=cover, **settings)


def new(count, year=2025, uncertainty=0.0, **window):
    cell = Worksheet("test", "").figure("count", "", Unit.COUNT, Input.spec(count, ""))
    return NewClaims([Expected(year, cell, **window)], uncertainty, VALUATION, YEAR)


def known(*claims):
    return OpenCohort(run_of(claims).open, VALUATION, YEAR)


def totals(model, cohort, trials=4000):
    return run_trials(model, {"claims": cohort}, trials=trials, seed=1).totals["claims"]


def assert_mean(amounts, expected):
    error = amounts.std() / len(amounts) ** 0.5
    assert abs(amounts.mean() - expected) < 3 * error < 0.06 * expected


def test_the_papers_mixture_whole_and_in_a_layer():
    result = totals(
        model(PAPER, terms={2020: CoverTerms(retention=2e5, claim_limit=18e5)}), new(50)
    )
    assert_mean(result.gross, 50 * 164_148.16)

    def survival(x):
        small, large = (stats.lognorm(s.sigma, scale=math.exp(s.mu)) for s in PAPER.sizes[:2])
        return sum(w * (1 - d.cdf(x) / d.cdf(1e6)) for w, d in ((0.566, small), (0.378, large)))

    layer = integrate.quad(survival, 2e5, 1e6)[0] + 0.056 * 8e5 + 0.009 * 9e5
    assert layer_mean(PAPER, 2e5, 2e6) == pytest.approx(layer)
    assert_mean(result.insured, 50 * layer)


def test_outcomes_and_defense_that_depends_on_the_loss():
    defense = DefenseCosts(3, 0.6, 0.5, share_without=0.2)
    costs = {"indemnity_share": 0.25, "expense_only_share": 0.4, "defense": defense}
    costs["expense_only"] = only(Exponential(9000))
    mean_defense = 0.8 * math.exp(3 + 0.6 * 10 + (0.6**2 + 0.5**2) / 2)
    assert defense.mean(only(Lognormal(10, 1))) == pytest.approx(mean_defense)
    result = totals(model(only(Lognormal(10, 1)), costs=costs), new(50))
    assert_mean(result.gross, 50 * (0.25 * (math.exp(10.5) + mean_defense) + 0.4 * 9000))


def test_discounting_and_trend_by_each_date():
    """An exponential lag has no memory, and E exp(rT) = 1 / (1 - r) for a mean of 1."""
    r = math.log(1.2)
    result = totals(model(only(Point(1)), interest=0.2), new(50))
    assert_mean(result.gross_discounted, 50 / (1 + r) ** 2)
    # An unreported accident t years ago has weight exp(-t).
    accident = (1 - math.exp(-1 - r)) / (1 + r) / (1 - math.exp(-1))
    for by, factor in {
        "accident": accident,
        "report": 1 / (1 - r),
        "closing": (1 - r) ** -2,
    }.items():
        costs = {"trend": CostTrend(0.2, by, end_of(VALUATION))}
        assert_mean(totals(model(only(Point(1)), costs=costs), new(200), 1000).gross, 200 * factor)


def test_an_open_claim_closes_after_the_valuation_and_defense_is_paid_halfway():
    costs = {"defense": DefenseCosts(0, 1, 0)}
    result = totals(model(only(Point(1)), costs=costs, interest=0.2), known(OPEN))
    r = math.log(1.2)
    assert_mean(result.gross_discounted, 1 / (1 + r) + 1 / (1 + r / 2))


def test_uncertainty_widens_the_total_and_keeps_its_mean():
    result = totals(model(only(Point(1)), costs={"uncertainty": 0.2}), new(50, uncertainty=0.3))
    assert_mean(result.gross, 50)
    second_moment = (50 + 50**2 * 1.09) * 1.04
    assert_mean((result.gross - 50) ** 2 / 2 + 500, (second_moment - 50**2) / 2 + 500)


@pytest.mark.parametrize(
    ("treatment", "unpaid"), [("truncate", 100), ("censor", 100 * math.exp(-0.5)), ("ignore", 50)]
)
def test_paid_to_date(treatment, unpaid):
    claims = known(*[OPEN | {"paid_indemnity": 50}] * 10)
    result = totals(model(only(Exponential(100)), paid_to_date=treatment), claims)
    assert_mean(result.gross, 10 * unpaid)


def test_by_default_paid_defense_keeps_the_mean_and_no_claim_is_refunded():
    """Raising each draw to its payments would leave 20 (100 + 100 / e), or 37% too much."""
    paying = OPEN | {"paid_defense": 100, "accident_date": "2024-01-01"}
    claims = [paying] * 20 + [OPEN] * 20
    costs = {"indemnity_share": 0, "expense_only_share": 1, "expense_only": only(Exponential(100))}
    covered = model(only(Point(1)), terms={2024: CoverTerms()}, claims=claims, costs=costs)
    result = totals(covered, known(*claims), 1000)
    assert_mean(result.gross, 40 * 100 - 20 * 100)
    assert result.insured_by_year[1] > 0.2 * result.gross.mean()
    assert not totals(covered, known(OPEN | {"paid_defense": 1e6}, OPEN), 3).gross.any()


def test_by_default_a_settlement_leaves_the_other_claims_alone():
    claims = known(OPEN | {"paid_indemnity": 1000}, OPEN)
    assert totals(model(only(Point(40))), claims, 3).gross == pytest.approx(40)


def test_truncation_reweights_the_mixture_and_rules_out_outcomes():
    mixture = Mixture((0.5, 0.5), (Uniform(0, 100), Uniform(0, 200)))
    truncated = model(mixture, costs={"indemnity_share": 0.1}, paid_to_date="truncate")
    result = totals(truncated, known(OPEN | {"paid_indemnity": 50}))
    assert_mean(result.gross, (0.5 * 25 + 0.75 * 75) / 1.25)
    assert not totals(truncated, known(OPEN | {"paid_indemnity": 500}), 10).gross.any()


@pytest.mark.parametrize(
    ("terms", "insured"),
    [
        (CoverTerms(retention=30, claim_limit=60, defense="excluded"), 2 * 60),
        (CoverTerms(retention=30, claim_limit=60), 2 * (60 + 40)),
        (CoverTerms(retention=30, defense="inside"), 2 * 120),
        (CoverTerms(retention=5, defense="inside"), 2 * 140),  # 5 of each is already paid
        (CoverTerms(retention=30, aggregate_limit=150), 150 - 50 + 2 * 40),
        (CoverTerms(aggregate_limit=70, defense="excluded"), 0),
    ],
)
def test_certain_claims_under_each_kind_of_terms(terms, insured):
    """Two open claims of 100 and 50 of defense, 10 of it paid; and one closed at 80."""
    claims = [OPEN | {"paid_defense": 10}] * 2 + [OPEN | {"status": "closed", "paid_indemnity": 80}]
    costs = {"defense": DefenseCosts(math.log(50), 0, 0)}
    certain = model(only(Point(100)), terms={2025: terms}, claims=claims, costs=costs)
    result = totals(certain, known(*claims), 3)
    assert result.gross == pytest.approx(280)
    assert result.insured == pytest.approx(insured)
    assert result.insured_discounted == pytest.approx(insured)


def test_terms_follow_the_report_year_and_a_claims_own_limit():
    terms = {2025: CoverTerms(claim_limit=1), 2027: CoverTerms(claim_limit=10)}
    certain, later = model(only(Point(100)), terms=terms), math.exp(-365 / 365.25)
    assert_mean(totals(certain, new(20)).insured, 20 * (1 - later + 10 * later))
    for cohort, each in [
        (new(20, report_year=2025), 1),
        (new(20, asserted_by=date(2026, 12, 31)), 1),
        (new(20, asserted_after=date(2026, 12, 31)), 10),
        (known({"accident_date": "2024-01-01"}), 0),
        (known(OPEN | {"claim_limit": 0.5}), 0.5),
    ]:
        result = totals(certain, cohort, 50)
        assert result.insured == pytest.approx(each * result.claims)


def test_an_aggregate_limit_is_shared_with_the_open_claims_first():
    certain = model(only(Point(1)), terms={2025: CoverTerms(aggregate_limit=7)})
    cohorts = {"open": known(OPEN, OPEN), "new": new(5, report_year=2025)}
    trials = run_trials(certain, cohorts, trials=4000, seed=2)
    assert trials.totals["open"].insured == pytest.approx(2)
    assert_mean(trials.totals["new"].insured, stats.poisson(5).sf(range(5)).sum())
    assert trials.exhausted[1] == pytest.approx(stats.poisson(5).sf(4), abs=0.025)


def test_neither_the_chunks_nor_the_number_of_trials_change_a_trial():
    costs = {"indemnity_share": 0.3, "expense_only_share": 0.4, "uncertainty": 0.1}
    costs |= {
        "expense_only": only(Lognormal(9, 1)),
        "defense": DefenseCosts(5, 0.5, 0.7, 0.1),
    }
    terms = {2025: CoverTerms(retention=1e4, aggregate_limit=1e6, defense="inside")}
    full = model(PAPER, terms=terms, costs=costs, interest=0.04, paid_to_date="truncate")
    cohorts = {"open": known(OPEN, OPEN | {"paid_defense": 9000}), "new": new(3, uncertainty=0.2)}
    whole = run_trials(full, cohorts, trials=120, seed=3).totals
    for trials, chunk in ((120, 1), (120, 700), (50, 50_000)):
        other = run_trials(full, cohorts, trials=trials, seed=3, claims_a_chunk=chunk).totals
        for name in cohorts:
            for measure in ("gross", "gross_discounted", "insured", "insured_discounted"):
                ours, theirs = getattr(whole[name], measure), getattr(other[name], measure)
                assert np.array_equal(ours[:trials], theirs)
    assert not np.array_equal(totals(full, cohorts["new"], 120).gross, whole["new"].gross)


def test_a_percentiles_standard_error_is_the_asymptotic_one():
    amounts = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    expected = math.sqrt(0.9 * 0.1 / 10_000) / stats.norm.pdf(stats.norm.ppf(0.9))
    assert percentile_error(amounts, 0.9) == pytest.approx(expected, rel=0.01)
