"""Limits and deductibles: CAS Exam 5's questions, and claims from a known distribution."""

import json

import numpy as np
import pandas as pd
import pytest

import ratefiling
from schemas.errors import DataError, UsageError


def claims_file(folder, **columns):
    pd.DataFrame(columns).to_csv(path := folder / "claims.csv", index=False)
    return path


@pytest.fixture
def censored(tmp_path):
    """Fall 2019, question 13."""
    counts = [145, 330, 220, 350, 525]
    loss = np.repeat([50_000, 100_000, 50_000, 200_000, 100_000], counts)
    limit = np.repeat([50_000, 100_000, 100_000, 200_000, 200_000], counts)
    return claims_file(tmp_path, loss=loss, policy_limit=limit)


def test_a_limit_factor_from_censored_claims(censored, cli):
    found = json.loads(cli("calc", "limits", censored, "--basic", "50000", "--json").out)
    assert list(found["limit_factors"]) == ["50000", "100000", "200000"]
    assert found["limit_factors"]["200000"] == pytest.approx(2.6456, abs=5e-5)
    assert found["loss_elimination"] == {}


def test_a_factor_does_not_depend_on_the_other_limits_asked_for(censored):
    alone = ratefiling.limits(censored, basic=50_000, limits=[200_000])
    among = ratefiling.limits(censored, basic=50_000, limits=[75_000, 150_000, 200_000])
    assert among.limit_factors["200000"] == pytest.approx(alone.limit_factors["200000"])


def test_loss_elimination_with_a_deductible_and_a_limit(tmp_path):
    """Spring 2015, question 14."""
    loss = [*[75_000 / 120] * 120, *[209_000 / 117] * 117, 5_500, 6_500, 10_000]
    path = claims_file(tmp_path, loss=loss)
    found = ratefiling.limits(path, basic=4000, limits=[1000, 6000, 10_000], deductibles=[1000])
    severity = found.limited_severities
    assert found.limit_factors["6000"] == pytest.approx(1.0186, abs=5e-5)
    paid = (severity["4000"] - severity["1000"]) / severity["10000"]
    assert 1 - paid == pytest.approx(0.66993, abs=5e-6)
    assert found.loss_elimination == {"1000": pytest.approx(195_000 / 306_000)}


@pytest.mark.parametrize("net", [False, True])
def test_a_step_counts_only_the_claims_that_can_show_it(tmp_path, net):
    loss, deductible = np.array([300, 900, 2250, 1500]), np.array([250, 250, 250, 500])
    path = claims_file(tmp_path, loss=loss - deductible * net, deductible=deductible)
    found = ratefiling.limits(path, basic=1000, deductibles=[500, 1000], net=net)
    at_500 = 1 - (50 + 250 + 250) / (50 + 650 + 2000)
    at_1000 = at_500 * (1 - (400 + 500 + 500) / (400 + 1750 + 1000))
    assert found.loss_elimination == pytest.approx({"500": 1 - at_500, "1000": 1 - at_1000})
    assert "above a deductible of $250" in found.notes[-1]


def test_truncated_and_censored_claims_give_the_true_severities(tmp_path):
    random, size, mean = np.random.default_rng(1), 40_000, 3000
    loss = random.exponential(mean, size)
    # Higher limits go with higher deductibles, which would mislead an average of payments.
    deductible = random.choice([0, 500, 2000], size)
    limit = np.where(random.random(size) < 0.2 + deductible / 3000, 20_000, 4000)
    seen = loss > deductible
    loss = np.minimum(loss, deductible + limit).round(2)
    path = claims_file(
        tmp_path, loss=loss[seen], policy_limit=limit[seen], deductible=deductible[seen]
    )
    found = ratefiling.limits(path, basic=4000, limits=[1000, 20_000])
    for amount, severity in found.limited_severities.items():
        assert severity == pytest.approx(mean * (1 - np.exp(-float(amount) / mean)), rel=0.02)


def test_what_the_data_cannot_price_is_refused_or_noted(tmp_path, cli):
    columns = {"policy_limit": [1000, 5000, 5000, 5000], "deductible": [100] * 4}
    path = claims_file(tmp_path, loss=[4000, 600, 900, 50], **columns)
    with pytest.raises(DataError, match=r"\$9,000 cannot be priced.*highest .* is \$5,000"):
        ratefiling.limits(path, basic=1000, limits=[9000])
    with pytest.raises(DataError, match=r"\$50 cannot be priced"):
        ratefiling.limits(path, basic=1000, deductibles=[50])
    with pytest.raises(UsageError, match="above zero"):
        ratefiling.limits(path, basic=0)
    notes = " ".join(ratefiling.limits(path, basic=1000).notes)
    for text in ("ground-up", "Cut to the policy limit: 1", "Left out: 1", "No claim reaches"):
        assert text in notes
    assert "plain digits" in cli("calc", "limits", path, "--basic=1", "--limits=5,000").err
