from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import UsageError
from tasks.methods.trend.backtest import backtest
from tasks.methods.trend.combined import fit_combined
from tasks.methods.trend.curves import fit_exponential_trend, fit_four_quarter_trend
from tasks.methods.trend.econometric.autoregression import fit_autoregressive
from tasks.methods.trend.econometric.glejser import fit_glejser_one, fit_glejser_two
from tasks.methods.trend.econometric.regression import fit_lagged_cost, fit_linear, fit_log_linear
from tasks.methods.trend.model import Fit, NotApplicableError
from tests.tasks.methods.trend.indexed_series import costs_and_wages, history

MODELS = [
    fit_combined,
    fit_exponential_trend,
    fit_four_quarter_trend,
    fit_linear,
    fit_log_linear,
    fit_lagged_cost,
    fit_autoregressive,
    fit_glejser_one,
    fit_glejser_two,
]


def no_change(lengths=range(100)):
    """The latest value, give or take 15, where the history has one of these lengths."""

    def model(past, horizon):
        if len(past.values) not in lengths:
            raise NotApplicableError("it refuses")
        level = np.full(horizon + 1, past.values[-1])
        return Fit("No change", past.values, level[1:], level[1:] - 15, level[1:] + 15, level)

    return model


def years(result):
    return [origin.number for origin in result.origins]


def test_scores_worked_by_hand():
    result = backtest(history([70, 80, 100, 125, 110, 100]), {"flat": no_change()}, 2, 5)
    score = result.scores["flat"]
    assert years(result) == [2002, 2003]
    assert [trial.tpce for trial in score.trials] == pytest.approx([-0.1, 0.2])
    assert (score.mean_absolute_tpce, score.bias) == pytest.approx((0.15, 0.05))
    assert score.mape == pytest.approx((25 / 125 + 10 / 110 + 15 / 110 + 25 / 100) / 4)
    assert score.coverage == 0.5


def test_models_share_origins_and_one_that_applies_at_few_is_left_out():
    models = {"all": no_change(), "most": no_change(range(6, 99)), "few": no_change([9, 10])}
    result = backtest(history(range(1, 12)), models, 1, 8)
    assert years(result) == [2005, 2006, 2007, 2008, 2009]
    assert list(result.scores) == ["all", "most"]
    for score in result.scores.values():
        assert [trial.origin for trial in score.trials] == result.origins
    assert result.left_out == {
        "few": "it applies at 2 of 8 origins, and shares too few with the other models; "
        "with data to 2007 it refuses"
    }


def test_models_with_no_origin_in_common_are_not_compared():
    models = {"early": no_change([3, 4]), "late": no_change([5, 6])}
    result = backtest(history(range(1, 8)), models, 1, 8)
    assert (list(result.scores), list(result.left_out)) == (["early"], ["late"])
    assert "shares too few" in result.left_out["late"]


def test_origins_avoid_gaps_and_zeros():
    series = history([1, 2, 3, 4, np.nan, 6, 7, 0, 9, 10])
    assert years(backtest(series, {"flat": no_change()}, 1, 9)) == [2002, 2005, 2008]


def test_with_nothing_to_score_every_model_has_a_reason():
    short = backtest(history([1, 2, 3, 4]), {"flat": no_change()}, 2, 5)
    assert "3 periods to fit and 2 more" in short.left_out["flat"]
    refused = backtest(history(range(1, 9)), {"linear": fit_linear}, 2, 5)
    assert "needs an economic index" in refused.left_out["linear"]
    assert not (short.scores or short.origins or refused.scores or refused.origins)
    with pytest.raises(UsageError):
        backtest(history(range(1, 9)), {}, 2, 0)


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 1000), st.sampled_from(["2000", "2000Q3"]), st.integers(19, 22))
def test_changing_later_data_changes_no_forecast(seed, start, known):
    def seen(series):
        found = []

        def recorded(model):
            def run(past, horizon):
                fit = model(past, horizon)
                if len(past.values) <= known:
                    found.append([*fit.forecast, *fit.low, *fit.high])
                return fit

            return run

        backtest(series, {model.__name__: recorded(model) for model in MODELS}, 2, 4)
        return found

    costs, wages = costs_and_wages(24, seed)
    changes = np.random.default_rng(seed).uniform(0.5, 2, (2, 24))
    changes[:, :known] = 1
    changed = history(costs * changes[0], wages * changes[1], start)
    guesses = dict.fromkeys(changed.periods, 999.0)
    changed = replace(changed, index=replace(changed.index, forecast=guesses))
    before = seen(history(costs, wages, start))
    assert len(before) >= len(MODELS)
    assert seen(changed) == before
