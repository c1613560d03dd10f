"""Rolling-origin backtests: how each model would have forecast the series' own past."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from schemas.errors import UsageError
from schemas.wording import counted
from tasks.core.periods import Period
from tasks.methods.trend.accuracy import mape, rmspe, shift_index, tpce
from tasks.methods.trend.model import Model, NotApplicableError, TrendHistory

_LEAST_KNOWN = 3


@dataclass(frozen=True)
class Trial:
    """One model's forecast from one origin, which is the last period it saw."""

    origin: Period
    forecast: float
    """At the end of the horizon, as `actual` is."""
    actual: float
    tpce: float
    mape: float
    rmspe: float
    covered: int
    """How many of the `observed` values in the horizon fell inside their intervals."""
    observed: int


@dataclass(frozen=True)
class Score:
    """A model's trials, oldest first, and their means as fractions."""

    trials: Sequence[Trial]

    @property
    def mean_absolute_tpce(self) -> float:
        return fmean(abs(trial.tpce) for trial in self.trials)

    @property
    def bias(self) -> float:
        """The mean TPCE: above zero, the forecasts ran high."""
        return fmean(trial.tpce for trial in self.trials)

    @property
    def mape(self) -> float:
        return fmean(trial.mape for trial in self.trials)

    @property
    def rmspe(self) -> float:
        return fmean(trial.rmspe for trial in self.trials)

    @property
    def coverage(self) -> float:
        return sum(t.covered for t in self.trials) / sum(t.observed for t in self.trials)


@dataclass(frozen=True)
class Backtest:
    """The models' scores. Each is in `scores`, with a trial at every origin, or in `left_out`."""

    horizon: int
    origins: Sequence[Period]
    shift_indexes: Sequence[float | None]
    """One for each origin."""
    scores: Mapping[str, Score]
    left_out: Mapping[str, str]
    """Why, as a clause."""


def backtest(
    history: TrendHistory, models: Mapping[str, Model], horizon: int, most_origins: int
) -> Backtest:
    """Score the models on the same origins: the latest that leave a whole horizon to compare.

    Models are admitted in order of how many origins they apply at, and the origins are cut to those
    that the admitted models share. A model is left out if it would cut them to fewer than half of
    those at which any model applies.
    """
    if horizon < 1 or most_origins < 1:
        raise UsageError("a backtest needs a horizon and a number of origins of at least 1")
    lengths = [n for n in range(len(history.values)) if _can_score(history, n, horizon)]
    lengths = lengths[-most_origins:]
    if not lengths:
        reason = (
            f"a backtest needs {_LEAST_KNOWN} periods to fit and {horizon} more to compare, "
            "with values above zero"
        )
        return Backtest(horizon, [], [], {}, dict.fromkeys(models, reason))

    trials: dict[str, dict[int, Trial]] = {name: {} for name in models}
    refusals: dict[str, str] = {}
    for name, model in models.items():
        for known in lengths:
            try:
                trials[name][known] = trial(history, model, known, horizon)
            except NotApplicableError as error:
                refusals[name] = f"with data to {history.start.after(known - 1)} {error}"

    admitted, shared = _admit(trials)
    return Backtest(
        horizon,
        origins=[history.start.after(known - 1) for known in shared],
        shift_indexes=[shift_index(history, known, horizon) for known in shared],
        scores={
            name: Score([trials[name][known] for known in shared])
            for name in models
            if name in admitted
        },
        left_out={
            name: f"it applies at {len(trials[name])} of {counted(len(lengths), 'origin')}"
            f"{', and shares too few with the other models' if trials[name] else ''}; "
            f"{refusals[name]}"
            for name in models
            if name not in admitted
        },
    )


def trial(history: TrendHistory, model: Model, known: int, horizon: int) -> Trial:
    """Fit the first `known` periods, and compare the forecast with what followed."""
    past = history.known_at(known)
    fit = model(past, horizon)
    actual = history.values[known : known + horizon]
    slack = 1e-9 * np.abs(actual)  # an exact forecast's interval has no width to absorb rounding
    return Trial(
        origin=past.last,
        forecast=float(fit.forecast[-1]),
        actual=float(actual[-1]),
        tpce=tpce(fit.forecast, actual, float(past.values[-1])),
        mape=mape(fit.forecast, actual),
        rmspe=rmspe(fit.forecast, actual),
        covered=int(np.sum((fit.low - slack <= actual) & (actual <= fit.high + slack))),
        observed=int(np.isfinite(actual).sum()),
    )


def _can_score(history: TrendHistory, known: int, horizon: int) -> bool:
    """Percentage errors need values at the origin and the horizon's end, and all above zero."""
    if np.isfinite(history.values[:known]).sum() < _LEAST_KNOWN:
        return False
    window = history.values[known - 1 : known + horizon]
    whole = len(window) > horizon and np.isfinite(window[[0, -1]]).all()
    return bool(whole and not (window <= 0).any())


def _admit(trials: Mapping[str, Mapping[int, Trial]]) -> tuple[set[str], list[int]]:
    """The models to compare, and the origins they share."""
    shared = {known for by_origin in trials.values() for known in by_origin}
    least, admitted = max(len(shared) / 2, 1), set()
    for name in sorted(trials, key=lambda name: (-len(trials[name]), name)):
        if len(common := shared.intersection(trials[name])) >= least:
            admitted.add(name)
            shared = common
    return admitted, sorted(shared) if admitted else []
