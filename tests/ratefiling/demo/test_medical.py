"""The synthetic claims-made filing, against the world that it was drawn from."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from ratefiling.demo import claims_made as demo
from ratefiling.demo.liability_claims import ultimate_claims, valued_at

YEARS, VALUATION, SEED = range(2014, 2026), date(2025, 12, 31), 1


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("medical")
    demo.write_filing(folder, "IA", 2027, SEED)
    (folder / "ratefiling.toml").touch()
    assert ratefiling.ingest(folder / "inbox", project=folder).ok
    project = Project.open(folder)
    spec = project.spec("IA-medical", what_if={"simulation.trials": 200, "range.trials": 1000})
    return calculate_filing(project, spec).summary()


def cost(claims, limit):
    return claims["indemnity"].clip(upper=limit) + claims["defense"]


def test_the_counts_are_within_three_standard_errors_of_the_truth(summary):
    found = summary["claims_made"]
    assert found["acceleration"] == approx(demo.TRUTH.acceleration, abs=0.027)
    assert found["frequency"] == approx(demo.TRUTH.frequency, abs=0.009)
    assert (summary["synthetic"], summary["open_questions"]) == (True, 0)


def test_the_reserve_is_near_what_the_same_claims_go_on_to_cost(summary):
    claims = ultimate_claims(YEARS, SEED, demo.TRUTH)
    run = valued_at(claims, VALUATION, demo.TRUTH)
    paid = run["paid_indemnity"].sum() + run["paid_defense"].sum()
    unpaid = cost(claims.loc[run.index], demo.TRUTH.claim_limit).sum() - paid
    assert summary["claims_made"]["reserve"] == approx(unpaid, rel=0.16)  # two standard errors


def test_funding_tail_and_rate_are_near_those_of_a_book_twenty_times_as_large(summary):
    """Five years of these claims measure a pure premium to about 6%."""
    large = replace(demo.TRUTH, first_exposure=20 * demo.TRUTH.first_exposure)
    claims = ultimate_claims(range(2014, 2029), 0, large)
    occurred, attached = claims["accident_date"].dt.year, claims["report_date"].dt.year
    total, found = cost(claims, large.claim_limit) / 20, summary["claims_made"]
    assert found["funding"] == approx(total[attached == 2026].sum(), rel=0.15)
    assert found["tail"] == approx(total[(attached > 2026) & (occurred <= 2026)].sum(), rel=0.15)
    each = cost(claims, demo.BASIC_LIMIT) / (occurred - 2014).map(large.exposure)
    pure_premium = each[attached.isin([2027, 2028])].sum() / 2 * (1 + demo.UNALLOCATED)
    assert summary["rates"]["pure_premium"] == approx(pure_premium, rel=0.15)


def test_the_filing_has_a_range_and_percentiles_of_the_three_answers(summary):
    assert summary["range"]["low"] < summary["indicated_change"] < summary["range"]["high"]
    assert summary["simulation"].keys() == {"open", "rbna", "reserve", "next_year", "tail"}
    simulated = summary["simulation"]["next_year"]["insured"]["mean"]
    assert simulated == approx(summary["claims_made"]["funding"], rel=0.15)
