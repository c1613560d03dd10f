from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from schemas.spec.profit import Allocating, AllocationMethod
from tasks.methods.profit.risk_load.methods import allocation
from tasks.methods.profit.risk_load.scenarios import NoAllocationError, Scenarios

TERMS = Allocating(total=40, surplus=300, tail_percentile=0.9)


@pytest.fixture(scope="module")
def scenarios():
    """Losses in round tens, so that many totals tie."""
    random = np.random.default_rng(7)
    losses = np.round(random.lognormal([5, 4.5, 3], [0.2, 0.4, 1.2], (200, 3)), -1)
    return Scenarios(["a", "b", "c"], losses, random.dirichlet(np.full(200, 5)))


def shares(scenarios, method, **changes):
    return allocation(scenarios, method, TERMS.model_copy(update=changes)).shares


@pytest.mark.parametrize("method", AllocationMethod)
def test_order_unit_and_split_scenarios_change_nothing(scenarios, method):
    expected = pytest.approx(shares(scenarios, method), abs=1e-9)
    losses, probabilities = scenarios.losses, scenarios.probabilities
    twice = replace(
        scenarios,
        losses=np.r_[losses[::-1], losses],
        probabilities=np.r_[0.3 * probabilities[::-1], 0.7 * probabilities],
    )
    assert shares(twice, method) == expected
    for unit in (1e-3, 1e7):
        scaled = replace(scenarios, losses=losses * unit)
        assert shares(scaled, method, total=40 * unit, surplus=300 * unit) == expected


@pytest.mark.parametrize("method", sorted(set(AllocationMethod) - {"myers_read"}))
def test_a_segment_that_never_varies_bears_no_load(scenarios, method):
    losses = np.c_[scenarios.losses, np.full(200, 0.1)]
    with_fee = replace(scenarios, segments=[*"abc", "fee"], losses=losses)
    assert shares(with_fee, method) == pytest.approx([*shares(scenarios, method), 0], abs=1e-9)


def test_a_scenario_that_straddles_the_percentile_counts_in_part():
    three = Scenarios(
        ["a", "b"], np.array([[0, 0], [10.0, 0], [0, 40]]), np.array([0.8, 0.15, 0.05])
    )
    assert shares(three, "xtvar_tail") == pytest.approx(np.array([5 - 1.5, 20 - 2]) / 21.5)


def test_wangs_transform_of_normal_losses_is_a_covariance_load():
    z = np.array([NormalDist().inv_cdf((k + 0.5) / 5000) for k in range(5000)])
    normal = Scenarios(["a", "b"], np.c_[500 + 30 * z, 400 + 70 * z], np.full(5000, 1 / 5000))
    result = allocation(normal, "wang", TERMS)
    assert result.shares == pytest.approx([0.3, 0.7])
    assert result.parameter == pytest.approx(40 / 100, abs=1e-3)


def test_myers_read_surplus_keeps_the_default_value_per_dollar(scenarios):
    """Write a little more of one segment with its surplus, and price the default put afresh."""
    terms = {"asset_volatility": 0.1, "asset_correlations": {"a": -0.2, "c": 0.1}}
    held = 300 * shares(scenarios, "myers_read", **terms)
    covariances = np.cov(scenarios.losses.T, aweights=scenarios.probabilities, ddof=0)
    with_assets = np.array([-0.2, 0, 0.1]) * np.sqrt(covariances.diagonal()) * 0.1

    def default_value(volumes):
        loss, normal = volumes @ scenarios.means, NormalDist().cdf
        assets = 1 + volumes @ held / loss
        sigma = (
            volumes @ covariances @ volumes / loss**2 + 0.01 - 2 * volumes @ with_assets / loss
        ) ** 0.5
        z = sigma / 2 - np.log(assets) / sigma
        return normal(z) - assets * normal(z - sigma)

    for step in 1e-5 * np.eye(3):
        assert default_value(1 + step) == pytest.approx(default_value(1 - step), rel=1e-10)


def test_mangos_costs_add_to_the_load_and_fall_on_the_losing_segments():
    losses = np.array([[0, 0], [40.0, 0], [0, 120], [0, 0]])
    four = Scenarios(["a", "b"], losses, np.full(4, 0.25))
    result = allocation(four, "mango", Allocating(total=180, surplus=40))
    # Only the third total is above the mean of 40. It costs 80 x 3^k, one time in four.
    assert result.parameter == pytest.approx(2)
    assert result.shares == pytest.approx([0, 1])


def test_mango_moves_toward_the_volatile_segment_as_the_load_rises(scenarios):
    volatile = [shares(scenarios, "mango", total=total)[2] for total in (10, 40, 160)]
    assert volatile[0] < volatile[1] < volatile[2]


@pytest.mark.parametrize("method", ["wang", "proportional_hazards", "risk_coverage"])
def test_no_premium_is_above_the_worst_loss(scenarios, method):
    with pytest.raises(NoAllocationError, match="more than the worst loss"):
        shares(scenarios, method, total=1e6)
