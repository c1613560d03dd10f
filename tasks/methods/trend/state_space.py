"""Evans and Schmid's trend models: log growth, taken through the Kalman filter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.report import Block, Chart, Series
from schemas.spec.trend_models import StateSpaceOptions
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.core.arrays import Floats
from tasks.methods.trend.econometric.index_path import index_path
from tasks.methods.trend.growth_factor import NORMAL_BOUND, widened
from tasks.methods.trend.kalman import (
    Filtered,
    GrowthFilter,
    Likelihood,
    StatePart,
    gain,
    steady_state_gain,
)
from tasks.methods.trend.kalman_checks import holdout_listing, residual_diagnostics, tested
from tasks.methods.trend.logarithms import antilogarithms, logarithms
from tasks.methods.trend.model import Fit, NotApplicableError, Statistic, TrendHistory, in_terms
from tasks.methods.trend.q_ratios import LARGEST_Q_RATIO, QRatios, estimate_ratios
from tasks.methods.trend.seasons import season_terms

_DEFAULTS = StateSpaceOptions()
_SPARE_OBSERVATIONS = 3  # beyond one for each starting state and each Q-ratio
_NOISELESS = 1e3  # above this the likelihood is flat, and the ratio's size means nothing


def fit_local_level(
    history: TrendHistory,
    horizon: int,
    options: StateSpaceOptions = _DEFAULTS,
    *,
    is_rival: bool = False,
) -> Fit:
    """Fit growth as a random walk seen through noise, so that its forecast is flat."""
    return _fit("Local level", [StatePart.LEVEL], history, horizon, options, is_rival)


def fit_local_linear(
    history: TrendHistory,
    horizon: int,
    options: StateSpaceOptions = _DEFAULTS,
    *,
    is_rival: bool = False,
) -> Fit:
    """Fit growth as a random walk with a slope, which is a random walk of its own."""
    return _fit(
        "Local linear", [StatePart.LEVEL, StatePart.SLOPE], history, horizon, options, is_rival
    )


def fit_smooth_trend(
    history: TrendHistory,
    horizon: int,
    options: StateSpaceOptions = _DEFAULTS,
    *,
    is_rival: bool = False,
) -> Fit:
    """The local linear model in which only the slope takes shocks."""
    return _fit("Smooth trend", [StatePart.SLOPE], history, horizon, options, is_rival)


@dataclass(frozen=True)
class _Regressor:
    """The index in multiples of `unit`, so that no result depends on its scale.

    `covariance` is that of the errors in their running total over the horizon.
    """

    label: str
    values: Floats
    unit: float
    covariance: Floats
    notes: Sequence[str]
    index: Floats


@dataclass(frozen=True)
class _Solution:
    """The filter's periods start at the history's second, where growth is first seen."""

    estimate: QRatios
    likelihood: Likelihood
    filtered: Filtered


def _fit(
    name: str,
    parts: Sequence[StatePart],
    history: TrendHistory,
    horizon: int,
    options: StateSpaceOptions,
    is_rival: bool,
) -> Fit:
    """A rival is only compared. Its backtest is itself a holdout, so it needs no other test."""
    regressor = _regressor(history, horizon, options)
    solution = _solve(parts, history, horizon, regressor, options, is_rival=is_rival)
    filtered, known = solution.filtered, len(history.values) - 1
    from_index = np.zeros((horizon, horizon))
    if regressor:
        from_index = filtered.states[StatePart.COEFFICIENT].filtered[-1] ** 2 * regressor.covariance

    freedom = solution.likelihood.observations
    expected = math.log(history.values[0]) + filtered.expected
    variance = widened(filtered.variance[known:], freedom) + np.diag(from_index)
    width = NORMAL_BOUND * np.sqrt(variance)
    covariance = widened(filtered.growth_covariance.cumsum(0).cumsum(1), freedom) + from_index
    season = filtered.season[known - 1] - filtered.season[: history.per_year].mean()
    growth = np.cumsum([-season, *filtered.growth[known:]])
    fit = Fit(
        description=f"{name} model of log growth"
        + (f", with a {options.coefficient} coefficient on {regressor.label}" if regressor else ""),
        fitted=antilogarithms(np.array([np.nan, *expected[:known]])),
        forecast=antilogarithms(expected[known:]),
        low=antilogarithms(expected[known:] - width),
        high=antilogarithms(expected[known:] + width),
        path=antilogarithms(math.log(history.values[-1]) + growth),
        growth_covariance=covariance,
    )
    if is_rival:
        return fit
    holdout, holdout_notes = _holdout(parts, history, regressor, options)
    parameters = _parameters(solution, known - 1, regressor)
    names = {StatePart.LEVEL: "", StatePart.SLOPE: "the periods since the base"}
    names |= {StatePart.COEFFICIENT: regressor.label} if regressor else {}
    terms = {
        names[part]: state.value for part, state in zip(filtered.states, parameters, strict=False)
    }
    return replace(
        fit,
        rule="The base is the latest value, less any season. Each period, the natural logarithm "
        f"of the level changes by {in_terms(terms)}.",
        inputs={"Index": regressor.index} if regressor else {},
        parameters=parameters,
        diagnostics=_diagnostics(solution, history),
        notes=[
            *_notes(solution, history, options),
            *(regressor.notes if regressor else ()),
            *holdout_notes,
        ],
        blocks=[*_charts(solution, history), *holdout],
    )


def _regressor(
    history: TrendHistory, horizon: int, options: StateSpaceOptions
) -> _Regressor | None:
    if history.index is None or options.regressor == "none":
        return None
    path = index_path(history, horizon, options.index_years)
    name, levels, covariance = path.name, path.values, path.covariance
    if options.regressor == "log_change":
        if (levels <= 0).any():
            raise NotApplicableError(f"a log change needs the index, {name}, to be above zero")
        covariance = covariance / np.outer(levels[-horizon:], levels[-horizon:])
        levels = np.log(levels)
    seen = np.flatnonzero(np.isfinite(levels))
    if options.coefficient == "drifting" and len(seen) < len(levels):
        raise NotApplicableError(f"a drifting coefficient needs the index, {name}, in every period")
    # The index may be missing only where the series is. There a fixed coefficient meets nothing but
    # the index's whole change across the gap, so how that is shared out has no effect.
    changes = np.diff(np.interp(np.arange(len(levels)), seen, levels[seen]))
    unit = float(np.linalg.norm(changes[:-horizon])) / math.sqrt(len(history.values))
    if not unit:
        raise NotApplicableError(f"it needs the index, {name}, to change, and it never does")
    label = f"the {options.regressor.replace('_', ' ')} in {name}"
    return _Regressor(label, changes / unit, unit, covariance / unit**2, path.notes, path.values)


def _solve(
    parts: Sequence[StatePart],
    history: TrendHistory,
    horizon: int,
    regressor: _Regressor | None,
    options: StateSpaceOptions,
    *,
    is_rival: bool = False,
) -> _Solution:
    given = {} if options.q_ratio is None else {parts[0]: options.q_ratio}
    free = [part for part in parts if part not in given]
    if regressor and options.coefficient == "drifting":
        free.append(StatePart.COEFFICIENT)
    starting_states = history.per_year + (StatePart.SLOPE in parts) + bool(regressor)
    logs = logarithms(history, 1 + starting_states + len(free) + _SPARE_OBSERVATIONS)
    seasons = season_terms(history, horizon)
    model = GrowthFilter(
        np.append(logs[1:] - logs[0], np.full(horizon, np.nan)),
        slope=StatePart.SLOPE in parts,
        regressor=regressor.values if regressor else None,
        seasons=seasons[1:] - seasons[0],
    )
    estimate = estimate_ratios(model, free, given, options.max_iterations, is_rival=is_rival)
    likelihood = model.likelihood(estimate.ratios)
    return _Solution(estimate, likelihood, model.run(estimate.ratios, likelihood.noise_variance))


def _parameters(solution: _Solution, last: int, regressor: _Regressor | None) -> list[Statistic]:
    """The final states and the Q-ratios, as in the paper's Table 1."""
    labels = {
        StatePart.LEVEL: "Level of log growth a period",
        StatePart.SLOPE: "Slope of log growth",
    }
    units = dict.fromkeys(labels, 1.0)
    if regressor:
        labels[StatePart.COEFFICIENT] = f"Coefficient on {regressor.label}"
        units[StatePart.COEFFICIENT] = regressor.unit
    states = [
        tested(
            labels[part],
            track.filtered[last] / units[part],
            math.sqrt(track.filtered_variance[last]) / units[part],
            solution.likelihood.observations,
        )
        for part, track in solution.filtered.states.items()
    ]
    ratios = [
        Statistic(f"Q-ratio of the {part}", ratio / units[part] ** 2)
        for part, ratio in solution.estimate.ratios.items()
    ]
    noise = Statistic("Standard deviation of the noise", solution.likelihood.noise_variance**0.5)
    return [*states, *ratios, noise]


def _diagnostics(solution: _Solution, history: TrendHistory) -> list[Statistic]:
    filtered, last = solution.filtered, len(history.values) - 2
    if solution.likelihood.exact:
        return []
    statistics = [Statistic("Log likelihood", solution.likelihood.log)]
    alone = list(filtered.states) == [StatePart.LEVEL] and history.per_year == 1
    if alone and not math.isnan(history.values[-2]):
        correction = filtered.states[StatePart.LEVEL].filtered[last] - filtered.growth[last]
        settled = steady_state_gain(solution.estimate.ratios[StatePart.LEVEL])
        statistics += [
            Statistic("Level less the last year's growth", float(correction)),
            Statistic("Credibility of the last year's growth", float(gain(filtered)[last])),
            Statistic("That credibility in a long series", settled),
        ]
    return [*statistics, *residual_diagnostics(filtered.residuals)]


def _notes(solution: _Solution, history: TrendHistory, options: StateSpaceOptions) -> list[str]:
    notes = []
    if not solution.estimate.converged:
        notes.append(
            "The search for the Q-ratios did not converge. By rule, the likeliest point of its "
            "starting grid is used."
        )
    notes += _ratio_notes(solution.estimate.ratios)
    if options.q_ratio is not None:
        notes.append(f"The Q-ratio of {options.q_ratio:g} is set, not estimated.")
    if gaps := [history.start.after(int(n)) for n in np.flatnonzero(np.isnan(history.values))]:
        notes.append(
            f"No value is used for {listed(gaps)}. The growth from the period before to the period "
            "after still counts, so a lasting shift there is read as growth."
        )
    return notes


def _ratio_notes(ratios: Mapping[StatePart, float]) -> list[str]:
    notes = []
    if steady := [f"the {part}" for part, ratio in ratios.items() if ratio == 0]:
        notes.append(f"With a Q-ratio of zero for {listed(steady)}, no drift there is forecast.")
    if max(ratios.values()) > _NOISELESS:
        notes.append(
            "The fit finds next to no noise in growth, so it follows the latest periods alone. "
            f"Q-ratios stop at {LARGEST_Q_RATIO:,.0f}."
        )
    return notes


def _charts(solution: _Solution, history: TrendHistory) -> list[Block]:
    filtered, known = solution.filtered, len(history.values) - 1
    times = np.array([history.start.after(n + 1).start for n in range(len(filtered.growth))])

    def points(label: str, values: Floats) -> Series:
        seen = np.flatnonzero(~np.isnan(values))
        return Series(label, times[seen].tolist(), values[seen].tolist(), "points")

    observed = np.where(np.isnan(np.diff(history.values)), np.nan, filtered.growth[:known])
    growth = [
        points("Actual" if history.per_year == 1 else "Actual, less season", observed),
        Series(
            "Level, smoothed", times.tolist(), filtered.states[StatePart.LEVEL].smoothed.tolist()
        ),
        Series("Forecast", times[known:].tolist(), filtered.growth[known:].tolist(), "points"),
    ]
    charts: list[Block] = [Chart("Log growth", "Period", "Log growth", Unit.CHANGE, growth)]
    if not solution.likelihood.exact:
        errors = points("Standardized error", filtered.residuals)
        lines = [errors, Series("Running sum", errors.x, np.cumsum(errors.y).tolist())]
        charts.append(Chart("One-step errors", "Period", "Standard deviations", Unit.FACTOR, lines))
    return charts


def _holdout(
    parts: Sequence[StatePart],
    history: TrendHistory,
    regressor: _Regressor | None,
    options: StateSpaceOptions,
) -> tuple[list[Block], list[str]]:
    """Refit without the latest years and forecast them. Returns the table, or why there is none."""
    years, step = options.holdout_years, history.per_year
    if not years:
        return [], []
    held = years * step
    kept = len(history.values) - held
    skipped = f"There is no holdout test: without the latest {held} periods,"
    if kept <= step:
        return [], [f"{skipped} too few are left."]
    actual = np.diff(np.log(history.values[kept - 1 - step :: step]))
    if np.isnan(actual[0]) or np.isnan(actual[1:]).all():
        return [], [f"{skipped} a gap hides the growth to compare."]
    if regressor:
        regressor = replace(regressor, values=regressor.values[: len(history.values) - 1])
    try:
        solution = _solve(parts, history.known_at(kept), held, regressor, options)
    except NotApplicableError as error:
        return [], [f"{skipped} {error}."]
    origin = history.start.after(kept - 1)
    forecast = solution.filtered.growth[kept - 1 :].reshape(years, step).sum(axis=1)
    notes = [f"Refitted to the periods through {origin}."]
    if regressor:
        notes.append("The index takes its actual values, as in the paper.")
    if not solution.estimate.converged:
        notes.append("That fit did not converge, and fell back.")
    year_ends = [origin.after(step * year) for year in range(1, years + 1)]
    return [holdout_listing(year_ends, actual, forecast, notes)], []
