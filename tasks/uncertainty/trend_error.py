"""Draws of the chance in each year's losses, and of each trend's error, as logarithms.

The two are not independent: lucky recent years lower both the experience and the trend fitted to
it. So chance is drawn first, the trend follows it, and only the rest of the trend model's error is
drawn apart.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from schemas.spec.trend import ModelName
from schemas.worksheet import Cell
from tasks.trend.least_squares import least_squares, straight_line
from tasks.trend.model import COVERAGE, NotApplicableError, Vector
from tasks.trend.periods import Period
from tasks.uncertainty.recalculation import Drawn, Recalculation, slope_weights
from tasks.uncertainty.shocks import correlated_normals, correlations, variance_multiples
from tasks.uncertainty.sources import NoRangeError, Observed, Trended

LEAST_POINTS = 3
RESPONSIVE_YEARS = 8
"""Refitting a model to each draw is too slow, so its trend moves as an exponential trend over
these latest years would."""

_UPPER = (1 + COVERAGE) / 2
_AS_NORMAL = 1_000  # degrees of freedom


@dataclass(frozen=True)
class Chance:
    """The logarithms' scatter about a straight line."""

    observed: Observed
    residuals: Mapping[int, float]

    @property
    def freedom(self) -> int:
        return len(self.residuals) - 2

    @property
    def deviation(self) -> float:
        return math.hypot(*self.residuals.values()) / math.sqrt(self.freedom)


@dataclass(frozen=True)
class TrendError:
    """`margin` is half the model's own interval for the logarithm of a year's growth."""

    trended: Trended
    margin: float
    freedom: int
    is_substitute: bool
    """Whether an exponential trend's interval stands in for the model's."""


def measure_chance(observed: Observed) -> Chance:
    if empty := [year for year, ratio in observed.ratios.items() if ratio <= 0]:
        raise NoRangeError(
            f"'{observed.title}' is zero or less in {empty[0]}, so its scatter cannot be measured"
        )
    if len(observed.ratios) < LEAST_POINTS:
        raise NoRangeError(
            f"'{observed.title}' has fewer than {LEAST_POINTS} years, which is too few to show "
            "how they scatter about a trend"
        )
    residuals = _residuals(list(observed.ratios), list(observed.ratios.values()))
    return Chance(observed, dict(zip(observed.ratios, residuals, strict=True)))


def draw_chance(
    chances: Sequence[Chance], generator: np.random.Generator, draws: int
) -> dict[Cell, Vector]:
    if not chances:
        return {}
    years = sorted({year for each in chances for year in each.observed.losses})
    together = correlations([each.residuals for each in chances])
    normals = correlated_normals(generator, together, (len(years), draws))
    # Series that move together would have their scatter underestimated together.
    scale = np.sqrt(variance_multiples(generator, [min(c.freedom for c in chances)], draws))[0]
    return {
        cell: each.deviation * scale * by_year[years.index(year)]
        for each, by_year in zip(chances, normals, strict=True)
        for year, cell in each.observed.losses.items()
    }


def measure_trend(trended: Trended) -> TrendError:
    study, fit = trended.study, trended.fit
    is_substitute = fit is None or fit.growth_covariance is None
    try:
        if fit is None or is_substitute:
            points = RESPONSIVE_YEARS * min(study.values).per_year
            model = ModelName.EXPONENTIAL
            study = replace(study, model=model, points={model: points})
            fit = study.fit()
        growth = study.growth(fit)
    except NotApplicableError as error:
        raise NoRangeError(
            f"the error in the trend of '{study.title}' cannot be measured, since {error}"
        ) from None
    assert growth.low and growth.high
    years = study.reach / min(study.values).per_year
    margin = math.log(growth.high / growth.low) / 2 / years
    return TrendError(trended, margin, fit.degrees_of_freedom or _AS_NORMAL, is_substitute)


def response(trended: Trended, recalculate: Recalculation) -> Drawn:
    """How far the logarithm of a year's growth moves, when its series does."""
    study = trended.study
    periods = [p for p in study.periods_fitted() if p in trended.series and study.values[p] > 0]
    if len(periods) < 2:
        return 0.0
    if study.model is not ModelName.EXPONENTIAL or trended.fit is None:
        periods = periods[-RESPONSIVE_YEARS * periods[0].per_year :]
    cells = [trended.series[period] for period in periods]
    moves = np.array(np.broadcast_arrays(*(recalculate(cell) / cell.value for cell in cells)))
    slope: Drawn = slope_weights(_years(periods)) @ np.log(moves)
    return slope


def draw_trends(
    errors: Sequence[TrendError],
    from_chance: Sequence[Drawn],
    generator: np.random.Generator,
    draws: int,
) -> list[Vector]:
    """Each trend's error: what chance gives it, made up to the model's own if that is wider."""
    if not errors:
        return []
    together = correlations([_study_residuals(each.trended) for each in errors])
    normals = correlated_normals(generator, together, (draws,))
    scales = np.sqrt(variance_multiples(generator, [each.freedom for each in errors], draws))
    drawn = []
    for each, chance, shock in zip(errors, from_chance, normals * scales, strict=True):
        explained = float(np.nanquantile(np.abs(chance), COVERAGE))
        rest = math.sqrt(max(each.margin**2 - explained**2, 0))
        drawn.append(chance + rest / float(stdtrit(each.freedom, _UPPER)) * shock)
    return drawn


def _study_residuals(trended: Trended) -> dict[Period, float]:
    study = trended.study
    periods = [period for period in study.periods_fitted() if study.values[period] > 0]
    if len(periods) < LEAST_POINTS:
        return {}
    residuals = _residuals(_years(periods), [study.values[period] for period in periods])
    return dict(zip(periods, residuals, strict=True))


def _years(periods: Sequence[Period]) -> list[float]:
    return [period.start for period in periods]


def _residuals(times: Sequence[float], values: Sequence[float]) -> list[float]:
    design = straight_line(np.array(times) - np.mean(times))
    return list(map(float, least_squares(design, np.log(values)).residuals))
