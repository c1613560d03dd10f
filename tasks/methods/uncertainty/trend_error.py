"""Draws of the chance in each year's losses, and of each trend's error, as logarithms.

The two are not independent: lucky recent years lower both the experience and the trend fitted to
it. So chance is drawn first, the trend follows it, and only the rest of the trend model's error is
drawn apart.

That error is the combined model's, whichever model is filed, since it alone has a tested record.
An exponential fit assumes that the trend never changes, and so claims too little error. The state
space models take each year's chance for a lasting shift, and so would count it again.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.spec.trend import ModelName
from schemas.worksheet import Cell
from tasks.core.arrays import Floats
from tasks.core.periods import Period
from tasks.methods.trend.growth_factor import NORMAL_BOUND
from tasks.methods.trend.least_squares import least_squares, straight_line
from tasks.methods.trend.model import COVERAGE, LEAST_POINTS, NotApplicableError
from tasks.methods.trend.student import t_quantile
from tasks.methods.uncertainty.recalculation import Drawn, Recalculation, slope_weights
from tasks.methods.uncertainty.shocks import correlated_normals, correlations, variance_multiples
from tasks.methods.uncertainty.sources import NoRangeError, ObservedYears, TrendSource

BENCHMARK_MODEL = ModelName.COMBINED
RESPONSIVE_YEARS = 8
"""Refitting a model to each draw is too slow, so its trend moves as an exponential trend over
these latest years would."""

_UPPER = (1 + COVERAGE) / 2


@dataclass(frozen=True)
class Chance:
    """The chance in a series' years: its logarithms' scatter about a straight line."""

    observed: ObservedYears
    residuals: Mapping[int, float]

    @property
    def freedom(self) -> int:
        return len(self.residuals) - 2

    @property
    def deviation(self) -> float:
        return math.hypot(*self.residuals.values()) / math.sqrt(self.freedom)


@dataclass(frozen=True)
class TrendError:
    """A trend's error. `margin` is half the interval for the logarithm of a year's growth."""

    trended: TrendSource
    margin: float
    freedom: int


def measure_chance(observed: ObservedYears) -> Chance:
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
) -> dict[Cell, Floats]:
    if not chances:
        return {}
    years = sorted({year for chance in chances for year in chance.observed.losses})
    together = correlations([chance.residuals for chance in chances])
    normals = correlated_normals(generator, together, (len(years), draws))
    # Series that move together would have their scatter underestimated together.
    scale = np.sqrt(variance_multiples(generator, [min(c.freedom for c in chances)], draws))[0]
    return {
        cell: chance.deviation * scale * by_year[years.index(year)]
        for chance, by_year in zip(chances, normals, strict=True)
        for year, cell in chance.observed.losses.items()
    }


def measure_trend(trended: TrendSource) -> TrendError:
    """Measure a trend's error: the combined model's, with the filed model's distance from it."""
    filed, study = trended.study, replace(trended.study, model=BENCHMARK_MODEL)
    try:
        fit = trended.fit if trended.fit and filed.model is BENCHMARK_MODEL else study.fit()
        growth = study.growth(fit)
        apart = math.log(filed.growth(trended.fit).factor / growth.factor) if trended.fit else 0
    except NotApplicableError as error:
        raise NoRangeError(
            f"the error in the trend of '{study.title}' cannot be measured, since {error}"
        ) from None
    assert growth.low and growth.high and fit.degrees_of_freedom
    margin = math.hypot(math.log(growth.high / growth.low) / 2, NORMAL_BOUND * apart)
    return TrendError(trended, margin / trended.reach_years, fit.degrees_of_freedom)


def response(trended: TrendSource, recalculate: Recalculation) -> Drawn:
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
    lengths: Sequence[float],
    generator: np.random.Generator,
    draws: int,
) -> list[Floats]:
    """Each trend's error: what chance gives it, made up to its margin if that is wider.

    The margin is for the years past the latest. `lengths` are the years for which the filing
    applies each trend, which are more if it averages older experience. Shifts add up as the root
    of time, so the rest of the error is not compounded in full over those further years.
    """
    if not errors:
        return []
    together = correlations([_study_residuals(error.trended) for error in errors])
    normals = correlated_normals(generator, together, (draws,))
    scales = np.sqrt(variance_multiples(generator, [error.freedom for error in errors], draws))
    drawn = []
    shocks = normals * scales
    for error, chance, length, shock in zip(errors, from_chance, lengths, shocks, strict=True):
        explained = float(np.nanquantile(np.abs(chance), COVERAGE))
        reach = error.trended.reach_years
        rest = math.sqrt(max(error.margin**2 - explained**2, 0) * reach / max(length, reach))
        drawn.append(chance + rest / t_quantile(error.freedom, _UPPER) * shock)
    return drawn


def _study_residuals(trended: TrendSource) -> dict[Period, float]:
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
