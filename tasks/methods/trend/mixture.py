"""Forecasts of a logarithm, averaged over hypotheses about how it strays from a line.

Under each hypothesis, ln(value) = line + shifts in level + swings in growth + season + noise, with
the four variances in fixed proportion. Generalized least squares then gives what a Kalman smoother
with a diffuse start would, for all hypotheses at once and with nothing to converge. Each is
weighted by its restricted likelihood (Harville, 1974), so a short series is never made to pick one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.least_squares import straight_line

PERSISTENCE = 0.8
"""The share of a swing in growth that is left a year later."""

SEASONS = (0.0, 1.0, 100.0)
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Hypothesis:
    """How a series strays: variances over a year, as multiples of the noise in a year's value."""

    level: float = 0.0
    growth: float = 0.0
    season: float = 0.0


FAMILIES = {
    "Steady trend": [Hypothesis()],
    "Shifting level": [Hypothesis(level) for level in (1 / 8, 1 / 2, 2, 8, 64)],
    "Swinging growth": [
        Hypothesis(level, growth)
        for level, growth in product((0, 1, 16), (1 / 16, 1 / 2, 4, 32, 256))
    ],
}
"""The families are equally likely beforehand, and so are the hypotheses within each."""


@dataclass(frozen=True)
class LogForecast:
    """A forecast in logarithms. `level` runs from the last period, and the rest from the next.

    `level_weights` has a row for each level, with the weight that it puts on each past logarithm.
    """

    fitted: Floats
    mean: Floats
    covariance: Floats
    level: Floats
    level_covariance: Floats
    level_weights: Floats


def mix(forecasts: Sequence[LogForecast], weights: Sequence[float] | Floats) -> LogForecast:
    """The weighted mean. Its covariances include the forecasts' disagreement."""
    shares = np.asarray(weights) / np.sum(weights)
    mean, covariance = _moments(
        shares, np.array([f.mean for f in forecasts]), np.array([f.covariance for f in forecasts])
    )
    level, level_covariance = _moments(
        shares,
        np.array([f.level for f in forecasts]),
        np.array([f.level_covariance for f in forecasts]),
    )
    fitted = shares @ np.array([f.fitted for f in forecasts])
    level_weights = np.einsum("k,kij->ij", shares, np.array([f.level_weights for f in forecasts]))
    return LogForecast(fitted, mean, covariance, level, level_covariance, level_weights)


def _moments(shares: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    mean = shares @ means
    apart = means - mean
    return mean, np.einsum("k,kij->ij", shares, covariances) + (apart.T * shares) @ apart


def forecast_by_family(
    logs: Floats, per_year: int, horizon: int
) -> dict[str, tuple[float, LogForecast]]:
    """Each family's probability given the series, and its forecast."""
    seasons = SEASONS if per_year > 1 else SEASONS[:1]
    names, hypotheses, priors = [], [], []
    for name, family in FAMILIES.items():
        for hypothesis, season in product(family, seasons):
            names.append(name)
            hypotheses.append(Hypothesis(hypothesis.level, hypothesis.growth, season))
            priors.append(1 / len(family))
    likelihoods, forecasts = smooth(logs, per_year, horizon, hypotheses)
    # The floor keeps a family that the series rules out from having no weights to average by.
    weights = np.array(priors) * np.exp(np.maximum(likelihoods - likelihoods.max(), -500))
    weights /= weights.sum()
    result = {}
    for name in FAMILIES:
        own = [n for n, family_name in enumerate(names) if family_name == name]
        result[name] = float(weights[own].sum()), mix([forecasts[n] for n in own], weights[own])
    return result


def smooth(
    logs: Floats, per_year: int, horizon: int, hypotheses: Sequence[Hypothesis]
) -> tuple[Floats, list[LogForecast]]:
    """Each hypothesis' log likelihood, up to a shared constant, and its forecast."""
    count, total = len(logs), len(logs) + horizon
    seen = np.flatnonzero(np.isfinite(logs))
    design = straight_line(np.arange(1.0 - count, horizon + 1))
    basis, triangle = np.linalg.qr(design[seen], mode="complete")
    # `line` takes the series to its least-squares line, and `contrasts` to what that leaves over.
    line, contrasts = np.zeros((total, total)), np.zeros((len(seen) - 2, total))
    line[:, seen] = design @ np.linalg.solve(triangle[:2], basis[:, :2].T)
    contrasts[:, seen] = basis[:, 2:].T
    series = np.zeros(total)
    series[seen] = logs[seen]

    # The targets are each period's value and then each period's level, which is made of the first
    # two components alone. `misses` is what the line misses of a target, for each component.
    kernels = _kernels(total, per_year)
    own = np.eye(total)
    targets = np.r_[count:total, total + count - 1 : 2 * total]
    misses = np.array([np.vstack([own - line, (own if n < 2 else 0) - line]) for n in range(4)])
    aimed = misses[:, targets]
    ratios = np.array([[h.level, h.growth, h.season, 1.0] for h in hypotheses])
    within = np.tensordot(ratios, contrasts @ kernels @ contrasts.T, 1)
    across = np.tensordot(ratios, aimed @ kernels @ contrasts.T, 1)
    prior = np.tensordot(ratios, aimed @ kernels @ aimed.transpose(0, 2, 1), 1)

    left_over = contrasts @ series
    sides = np.concatenate([np.tile(left_over, (len(ratios), 1, 1)), across], axis=1)
    solved = np.linalg.solve(within, sides.transpose(0, 2, 1))
    scores = solved[:, :, 0]
    variances = np.maximum(scores @ left_over / len(left_over), _ROUNDING**2)
    likelihoods = -(np.linalg.slogdet(within)[1] + len(left_over) * np.log(variances)) / 2

    curve = line @ series
    means = curve[targets % total] + np.einsum("kij,kj->ki", across, scores)
    covariances = variances[:, None, None] * (prior - across @ solved[:, :, 1:])
    signal = (own - line)[:count] @ kernels @ contrasts.T
    signal[3] = 0
    fitted = curve[:count] + np.einsum("kc,ckj->kj", ratios, scores @ signal.transpose(0, 2, 1))
    ahead, levels = slice(horizon), slice(horizon, None)
    corrections = solved[:, :, 1 + horizon :].transpose(0, 2, 1) @ contrasts[:, :count]
    weights = line[count - 1 :, :count] + corrections
    return likelihoods, [
        LogForecast(past, mean[ahead], cov[ahead, ahead], mean[levels], cov[levels, levels], weight)
        for past, mean, cov, weight in zip(fitted, means, covariances, weights, strict=True)
    ]


def _kernels(total: int, per_year: int) -> Floats:
    """The covariances between periods of level, growth, season and noise, at a variance of 1."""
    periods = np.arange(total)
    apart = np.abs(periods[:, None] - periods)
    level = np.minimum.outer(periods, periods) / per_year
    growth = (PERSISTENCE ** (apart / per_year)).cumsum(axis=0).cumsum(axis=1) / per_year**2
    season = per_year * (apart % per_year == 0) - 1.0
    return np.array([level, growth, season, per_year * np.eye(total)])
