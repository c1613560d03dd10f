"""The pooled method, and the filing's trend in expected losses, on the toy book (tests/toy.py)."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from flows.calc.ultimates import ultimates
from tests import toy

LEAN = "range.enabled = false\nhindsight.enabled = false\nexperience.compare_bases = false\n"
POOLED = LEAN + 'development.ultimates.methods = "pooled"\ndevelopment.tail.method = "none"\n'
YEARS = ["2023", "2024", "2025"]


def noisy(state, seed):
    rows = toy.call("accident_year", state=state, growth=0.05)
    rows, generator = rows[rows["accident_year"] != "prior"].copy(), np.random.default_rng(seed)
    for column in ("paid_medical", "case_medical"):
        rows[column] = (rows[column] * generator.normal(1, 0.03, len(rows))).round()
    return rows


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Kansas alone has a large claim, and Nebraska makes no large loss call."""
    claim = toy.claim("K1", 2023, (0, 9e6), state="KS", since=2024)
    kansas = toy.including(noisy("KS", 1).reset_index(drop=True), claim)
    nil = toy.with_nil_reports(claim)
    nil = pd.concat([nil, nil[nil["state"] == "IA"].assign(state="KS")])
    return toy.Toy(tmp_path_factory.mktemp("pooled") / "project").load(
        accident_year_call=pd.concat([noisy("IA", 0), kansas, noisy("NE", 2)]),
        large_loss_call=nil.drop_duplicates(["state", "carrier", "valuation"]),
        wage_index=toy.wages(),
        excess_ratios=toy.excess_ratios(),
    )


def by_calc(*calls):
    rows = pd.concat(calls).astype({"accident_year": int})
    rows["reported"] = rows["paid_medical"] + rows["case_medical"]
    keys, amounts = ["state", "accident_year", "valuation"], ["paid_medical", "reported", "premium"]
    rows = rows.groupby(keys, as_index=False)[amounts].sum()
    columns = {"paid": "paid_medical", "reported": "reported", "premium": "premium"}
    found = ultimates(rows, origin="accident_year", valuation="valuation", by="state", **columns)
    return [found.groups["IA"].ultimates[year] for year in YEARS]


def test_peers_are_limited_as_the_state_is_and_give_the_ultimates_of_calc(book):
    threshold = 'select.large_losses.base_threshold = { value = 2e6, reason = "Test." }'
    figures = book.calculate(POOLED + threshold)
    limited = toy.claim("K1", 2023, (0, 2e6), state="KS", since=2024)
    kansas = toy.including(noisy("KS", 1).reset_index(drop=True), limited)
    found = [figures[f"ultimate.accident_year.medical.ultimate[{year}]"] for year in YEARS]
    assert found == approx(by_calc(noisy("IA", 0), kansas), rel=1e-9)
    assert "has as peers Kansas." in figures.disclosed
    assert "Nebraska cannot be a peer" in figures.disclosed


def test_a_change_in_loss_costs_does_not_move_expected_losses(tmp_path):
    rows = toy.call("accident_year")
    rows.loc[rows["accident_year"] == "2025", "premium"] *= 1.3
    change = toy.table(effective_date=["2025-01-01"], rate_change=[0.3], applies_to=["in_force"])
    book = toy.Toy(tmp_path / "project").load(accident_year_call=rows, level_changes=change)
    figures = book.calculate(POOLED + "large_losses.limit = false")
    expected = "ultimate.accident_year.medical.pooled.ultimates.expected[{}]"
    assert figures[expected.format(2025)] == approx(figures[expected.format(2024)], rel=1e-3)


def test_expected_losses_take_the_trend_that_is_typed_or_else_that_of_the_chain_ladder(book):
    spec = LEAN + 'select.trend.indemnity = { value = -0.03, reason = "Test." }\n'
    ladder = book.calculate(spec)
    spec += 'development = { ultimates.methods = "cape_cod", expected_from.trend = "filing" }'
    figures, name = book.calculate(spec), "development.accident_year.{}.selected_trend"
    assert figures[name.format("indemnity")] == -0.03
    assert figures[name.format("medical")] == ladder["trend.selected[Medical]"]


def test_with_the_filing_s_trend_pooled_expected_losses_do_not_lag(tmp_path):
    calls = pd.concat(toy.call("accident_year", state=state, growth=0.05) for state in ("IA", "KS"))
    book = toy.Toy(tmp_path / "project").load(accident_year_call=calls)
    keys = 'large_losses.limit = false\ndevelopment.expected_from.trend = "filing"'
    figures, name = book.calculate(POOLED + keys), "ultimate.accident_year.medical.pooled"
    developed = figures[f"{name}.expected.developed[2025]"]
    assert figures[f"{name}.premium.trend[2024]"] == approx(1 / 1.05, rel=1e-3)
    assert figures[f"{name}.ultimates.expected[2025]"] == approx(developed, rel=0.005)
