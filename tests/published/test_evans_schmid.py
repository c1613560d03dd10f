"""Evans and Schmid (2007): Table 1, the filter on the Nile's flows, and the filter's identities."""

import math
from functools import cache

import numpy as np
import pytest

from schemas.spec.trend_models import StateSpaceOptions
from tasks.core.periods import Period
from tasks.methods.trend.growth_factor import growth_factor
from tasks.methods.trend.kalman import GrowthFilter, StatePart, gain, steady_state_gain
from tasks.methods.trend.kalman_checks import Accuracy, t_statistic
from tasks.methods.trend.model import TrendHistory
from tasks.methods.trend.q_ratios import LARGEST_Q_RATIO, estimate_ratios
from tasks.methods.trend.state_space import fit_local_level
from tests.published.figures import each_figure, table

FLOWS = np.array([float(row["flow"]) for row in table("evans_schmid", "nile")])
NOISE, DRIFT = 15099, 1469.1


def growing(growth):
    return TrendHistory(Period(1986, 1), np.exp(np.cumsum([0, *growth])))


def table_1():
    for row in table("evans_schmid", "table1"):
        term, level = row["term"], float(row["coefficient"])
        yield ("table1", term, "t_statistic"), t_statistic(level, float(row["rmse"]))
        fit = fit_local_level(growing([level] * 18), 3)
        yield ("table1", term, "three_year_growth_factor"), growth_factor(fit, 3).factor
        if row["q_ratio"]:
            yield ("table1", term, "steady_state_gain"), steady_state_gain(float(row["q_ratio"]))


def section_3():
    # A history with the paper's last growth, Q-ratio and final level. The gain is the paper's too.
    last, level, credibility = 0.0774, 0.0815, 0.46573686903
    before = (level - credibility * last) / (1 - credibility)
    fit = fit_local_level(growing([before] * 17 + [last]), 1, StateSpaceOptions(q_ratio=0.406))
    shown = {statistic.label: statistic.value for statistic in fit.diagnostics}
    correction = shown["Level less the last year's growth"]
    yield ("section3", "medical", "level_minus_last_observation"), correction
    for case, total in (("kalman", 0.0387), ("last_observation", 0.1154)):
        equal_errors = np.array([1, -1, 1]) * total / 3
        yield ("holdout", case, "least_possible_rmse"), Accuracy.of(equal_errors).rmse


def nile():
    model, source = GrowthFilter(FLOWS.cumsum()), "nile_durbin_koopman"
    ratios = estimate_ratios(model, [StatePart.LEVEL], {}, 100).ratios
    noise = model.likelihood(ratios).noise_variance
    yield (source, "mle", "measurement_variance"), noise
    yield (source, "mle", "level_variance"), noise * ratios[StatePart.LEVEL]

    case, ratios = "variances=15099;1469.1", {StatePart.LEVEL: DRIFT / NOISE}
    peak, filtered = model.likelihood(ratios), model.run(ratios, NOISE)
    scale = peak.noise_variance / NOISE  # from the peak over the noise's variance to the one given
    log = peak.log + peak.observations / 2 * (1 + math.log(scale) - scale)
    level = filtered.states[StatePart.LEVEL]
    yield (source, case, "log_likelihood_after_first"), log
    yield (source, case, "level_1970"), level.filtered[-1]
    yield (source, case, "level_variance_1970"), level.filtered_variance[-1]
    yield (source, case, "gain_1970"), gain(filtered)[-1]
    yield (source, case, "smoothed_level_1871"), level.smoothed[0]


@cache
def computed():
    return dict([*table_1(), *section_3(), *nile()])


@each_figure("evans_schmid")
def test_figure(key, expected):
    assert computed()[key] == expected


def run(ratios, **terms):
    return GrowthFilter(FLOWS.cumsum(), **terms).run(ratios, NOISE)


def test_without_drift_the_level_is_the_running_mean():
    level = run({StatePart.LEVEL: 0}).states[StatePart.LEVEL]
    assert level.filtered == pytest.approx(FLOWS.cumsum() / np.arange(1, 101))


def test_without_noise_the_level_is_the_last_observation():
    level = run({StatePart.LEVEL: LARGEST_Q_RATIO}).states[StatePart.LEVEL]
    assert level.filtered == pytest.approx(FLOWS, rel=2 / LARGEST_Q_RATIO)


def test_without_drift_the_slope_and_regressor_are_those_of_least_squares():
    years, regressor = np.arange(-99, 1), np.sin(np.arange(100))
    linear = run({}, slope=True).states
    slope, level = np.polyfit(years, FLOWS, 1)
    assert [linear[part].filtered[-1] for part in linear] == pytest.approx([level, slope])
    structural = run({}, slope=True, regressor=regressor).states
    design = np.column_stack([np.ones(100), years, regressor])
    assert [state.filtered[-1] for state in structural.values()] == pytest.approx(
        np.linalg.lstsq(design, FLOWS)[0]
    )


def test_the_gain_is_a_credibility_weight_that_settles():
    filtered = run({StatePart.LEVEL: DRIFT / NOISE})
    level, weight = filtered.states[StatePart.LEVEL], gain(filtered)[1:]
    predicted = level.predicted_variance[1:]
    assert weight == pytest.approx(predicted / (predicted + NOISE))
    blend = weight * FLOWS[1:] + (1 - weight) * level.filtered[:-1]
    assert level.filtered[1:] == pytest.approx(blend)
    assert weight[-1] == pytest.approx(steady_state_gain(DRIFT / NOISE))


def test_smoothed_meets_filtered_at_the_end_and_the_forecast_is_flat():
    level = run({StatePart.LEVEL: DRIFT / NOISE}).states[StatePart.LEVEL]
    assert level.smoothed[-1] == pytest.approx(level.filtered[-1])
    fit = fit_local_level(growing(FLOWS / 1e4), 4, StateSpaceOptions(q_ratio=DRIFT / NOISE))
    assert np.diff(np.log(fit.path)) == pytest.approx([level.filtered[-1] / 1e4] * 4)
