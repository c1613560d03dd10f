"""The expected values are those of the claims that are drawn, and owe nothing to the filing."""

import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import integrate, stats

from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.claims import CATASTROPHE_NUMBER, draw_claims
from ratefiling.demo.synthetic.excess import excess_ratios
from ratefiling.demo.synthetic.injuries import LIFETIME, PERMANENT
from ratefiling.demo.synthetic.loss_costs import LevelChange, SyntheticLossCosts, approve_loss_costs
from ratefiling.demo.synthetic.truth import state_truth
from ratefiling.demo.synthetic.world import STATE_CODES, draw_state


def test_the_simulator_imports_none_of_the_filings_methods():
    check = "import sys, ratefiling.demo.synthetic; sys.exit('tasks' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("limit", [1e5, 5e5, 3e6])
def test_excess_losses_are_the_integral_of_the_survival_function(limit):
    lognormal = stats.lognorm(0.9, scale=70_000 * np.exp(-(0.9**2) / 2))
    pareto = stats.pareto(1.6, scale=250_000)
    for injury, reference in ((PERMANENT, lognormal), (LIFETIME, pareto)):
        integral, _ = integrate.quad(reference.sf, limit, 25e6, points=[2.5e5, 1e6, 5e6])
        assert injury.size.excess(np.array([limit]))[0] == pytest.approx(integral, abs=0.01)


def test_drawn_claims_average_to_the_expected_losses_and_excess_ratios():
    state = replace(draw_state("IA", 7), base_year_losses=1e9)
    claims = draw_claims(state, 2027)
    claims = claims[~claims.large_deductible & (claims.catastrophe_number != CATASTROPHE_NUMBER)]
    cost, policy_year = claims.indemnity + claims.medical, days.YEAR_OF[claims.policy_day]
    actual, expected = [], []
    for year in range(2000, 2028):
        groups = excess_ratios(state, year).query("threshold == 1_000_000")
        excess = groups.excess_ratio @ groups.expected_losses
        expected.append([state.expected_losses(year) - excess, excess])
        sizes = cost[policy_year == year]
        actual.append([np.minimum(sizes, 1e6).sum(), np.maximum(sizes - 1e6, 0).sum()])
    limited, excess = np.sum(actual, axis=0) / np.sum(expected, axis=0)
    # Three standard errors of each sum.
    assert limited == pytest.approx(1, abs=0.008)
    assert excess == pytest.approx(1, abs=0.15)


def test_a_change_on_policies_in_force_reaches_the_cover_still_to_be_given():
    state = replace(
        draw_state("AL", 1),
        monthly_writings=np.full(12, 1 / 12),
        annual_wages=np.ones(len(days.YEARS)),
    )
    flat = SyntheticLossCosts(state, 1.0, ()).earned_premium(2021, by_end_of=2022)
    # From 1 July, by the parallelogram: half of the policies, or seven eighths of their cover.
    for in_force, share in ((False, 1 / 2), (True, 7 / 8)):
        changed = SyntheticLossCosts(state, 1.0, (LevelChange(date(2021, 7, 1), 0.1, in_force),))
        premium = changed.earned_premium(2021, by_end_of=2022)
        assert premium / flat == pytest.approx(1 + 0.1 * share, abs=5e-4)


@pytest.mark.parametrize("valuation_year", [2023, 2025, 2027])
def test_true_changes_are_plausible_and_differ_by_state(valuation_year):
    changes = [
        state_truth(approve_loss_costs(draw_state(code, 1)), valuation_year).required_change
        for code in STATE_CODES[:38]
    ]
    assert -0.10 < min(changes) < -0.04
    assert 0.02 < max(changes) < 0.08
