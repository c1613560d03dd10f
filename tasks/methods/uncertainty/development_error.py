"""Draws of each ultimate's error, as the logarithm of outcome over estimate.

Link ratios are log-t, as in Wacek (2007), and steadier in a larger year, as in Mack (1993). A
year's error has three parts: its own development, the error in the average link ratios, which it
shares with every year that has them still ahead, and the tail's, which all years share.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.spec.development import Average, Averaging
from schemas.spec.uncertainty import RangeSettings
from schemas.worksheet import Cell
from tasks.core.arrays import Floats
from tasks.methods.development.averages import Link, averaged
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.uncertainty.lognormal import LEAST_FREEDOM
from tasks.methods.uncertainty.shocks import correlated_normals, correlations, variance_multiples
from tasks.methods.uncertainty.sources import DevelopedSeries, NoRangeError

LEAST_LINKS = 3


@dataclass(frozen=True)
class _Scatter:
    """An interval's link ratios. `variance` is relative, for a year with `volume` at its start."""

    variance: float
    volume: float
    freedom: int
    residuals: Mapping[str, float]


@dataclass(frozen=True)
class DevelopmentError:
    """A series' errors as standard deviations of logarithms, for the intervals from `ages`.

    `own` has a row a year, which is zero where the year is past an interval. `borrowed` has the
    ages whose variance is an earlier interval's.
    """

    developed: DevelopedSeries
    ages: Sequence[int]
    own: Floats
    average: Floats
    freedom: Sequence[int]
    tail: float
    residuals: Mapping[tuple[int, str], float]
    borrowed: Sequence[int]

    @property
    def is_ahead(self) -> Floats:
        return np.less_equal.outer(list(self.developed.ages.values()), self.ages).astype("float64")


def measure_development(developed: DevelopedSeries, settings: RangeSettings) -> DevelopmentError:
    """Measure a series' development error from the scatter of its link ratios.

    Paid and reported aim at one ultimate, so their errors cannot offset: deviations are averaged.
    """
    youngest = min(developed.ages.values())
    ages = sorted({a for p in developed.patterns for a in p.triangle.ages[:-1] if a >= youngest})
    own, average = np.zeros((len(developed.ages), len(ages))), np.zeros(len(ages))
    freedom: dict[int, list[int]] = defaultdict(list)
    residuals: dict[tuple[int, str], float] = defaultdict(float)
    borrowed, ultimates = set(), np.abs([cell.value for cell in developed.ages])
    share = settings.development_multiple / len(developed.patterns)
    for pattern in developed.patterns:
        for age, (scatter, links) in _scatters(pattern, youngest).items():
            column = ages.index(age)
            factor = abs(pattern.to_ultimate(age).value) or 1
            # A year with nothing in it has no error to scale, so any size will do for it.
            sizes = np.where(ultimates > 0, ultimates / factor / scatter.volume, 1)
            own[:, column] += share * np.sqrt(np.log1p(scatter.variance / sizes))
            years = _years_averaged(links, pattern.averaging, scatter.volume)
            average[column] += share * math.sqrt(math.log1p(scatter.variance / years))
            freedom[age].append(scatter.freedom)
            for row, residual in scatter.residuals.items():
                residuals[age, row] += residual
            if not scatter.residuals:
                borrowed.add(age)
    own *= np.less_equal.outer(list(developed.ages.values()), ages)
    tail = settings.tail_error * min(_tails(developed), default=0)
    least = [min(freedom[age]) for age in ages]
    return DevelopmentError(developed, ages, own, average, least, tail, residuals, sorted(borrowed))


def draw_development(
    errors: Sequence[DevelopmentError], generator: np.random.Generator, draws: int
) -> dict[Cell, Floats]:
    """Draw each ultimate's error. Triangles miss together as far as their past link ratios did."""
    if not errors:
        return {}
    together = correlations([error.residuals for error in errors])
    intervals = sorted({age for error in errors for age in error.ages})
    years = sorted({age for error in errors for age in error.developed.ages.values()})
    of_averages = correlated_normals(generator, together, (len(intervals), draws))
    of_years = correlated_normals(generator, together, (len(years), draws))
    of_tails = generator.standard_normal(draws)
    drawn: dict[Cell, Floats] = {}
    for error, by_interval, by_year in zip(errors, of_averages, of_years, strict=True):
        multiples = variance_multiples(generator, error.freedom, draws)
        shared = np.sqrt(multiples) * by_interval[[intervals.index(age) for age in error.ages]]
        own = by_year[[years.index(age) for age in error.developed.ages.values()]]
        logs = error.is_ahead * error.average @ shared + np.sqrt(error.own**2 @ multiples) * own
        drawn.update(zip(error.developed.ages, logs + error.tail * of_tails, strict=True))
    return drawn


def _tails(developed: DevelopedSeries) -> list[float]:
    """The tails' sizes. The least counts: a paid tail is mostly case reserves already known."""
    tails = (pattern.tail.value for pattern in developed.patterns)
    return [abs(math.log(tail)) for tail in tails if tail > 0]


def _scatters(pattern: Pattern, youngest: int) -> dict[int, tuple[_Scatter, list[Link]]]:
    """Scatter by age. With too few links it takes the variance before it, or its own if larger."""
    triangle, result = pattern.triangle, {}
    before = None
    for age, key in zip(triangle.ages, triangle.intervals, strict=False):
        links = [link for link in pattern.links(key) if not link.excluded]
        scatter = _scatter(links)
        if scatter and len(links) >= LEAST_LINKS:
            before = scatter
        elif before:
            volume = _volume(links) or before.volume
            variance = max(before.variance, scatter.variance if scatter else 0)
            scatter = _Scatter(variance, volume, LEAST_FREEDOM, {})
        elif age >= youngest:
            raise NoRangeError(
                f"'{triangle.title}' has fewer than {LEAST_LINKS} link ratios at {key} months, "
                "which is too few to show how they vary"
            )
        if scatter and age >= youngest:
            result[age] = scatter, links
    return result


def _volume(links: Sequence[Link]) -> float:
    return max(math.fsum(link.earlier.value for link in links), 0) / max(len(links), 1)


def _scatter(links: Sequence[Link]) -> _Scatter | None:
    """The links' scatter, in amounts over the average amount, so that a link from zero counts."""
    earlier, later = (
        np.array([getattr(k, end).value for k in links]) for end in ("earlier", "later")
    )
    if len(links) < 2 or earlier.sum() <= 0 or later.sum() <= 0:
        return None
    misses = (later - earlier * later.sum() / earlier.sum()) / later.mean()
    # Each miss is smaller for its own part in the average that it is measured from.
    expected = len(links) * (1 - np.sum((np.abs(earlier) / np.abs(earlier).sum()) ** 2))
    variance = float(misses @ misses / max(expected, 1))
    residuals = dict(zip((link.row for link in links), misses.tolist(), strict=True))
    return _Scatter(variance, _volume(links), max(len(links) - 1, LEAST_FREEDOM), residuals)


def _years_averaged(links: Sequence[Link], averaging: Averaging, volume: float) -> float:
    """How many years of this volume the average is worth. A selection with no data is worth one."""
    used = averaged(links, averaging)
    sizes = [link.earlier.value / volume for link in used if link.earlier.value > 0]
    if not sizes:
        return 1
    if averaging.average is Average.VOLUME:
        return math.fsum(sizes)
    return len(sizes) ** 2 / math.fsum(1 / size for size in sizes)
