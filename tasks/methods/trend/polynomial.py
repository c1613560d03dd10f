"""Long-term polynomial trends with their standard errors of estimate (McGuinness)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander

from schemas.report import Block, Heading, Listing
from schemas.spec.trend_models import PolynomialOptions
from schemas.worksheet import Unit, significant_decimals
from tasks.core.arrays import Floats
from tasks.methods.trend.growth_factor import widened
from tasks.methods.trend.least_squares import least_squares, margin
from tasks.methods.trend.model import Fit, NotApplicableError, Statistic, TrendHistory, in_terms
from tasks.methods.trend.seasons import season_terms

LEAST_YEARS = 10
"""McGuinness's minimum for telling a trend from a cycle."""

_DEFAULTS = PolynomialOptions()
_SHAPES = {1: "Straight line", 2: "Second degree", 3: "Third degree", 4: "Fourth degree"}
_SPARE_OBSERVATIONS = 3  # the fewest with which the errors have a variance
_SHORT_YEARS = 4


@dataclass(frozen=True)
class PolynomialCurve:
    """A least-squares polynomial over a history and its horizon. `trend` is free of season.

    `terms` has a row a period: Legendre polynomials, which keep a high degree stable, then seasons.
    """

    degree: int
    terms: Floats
    trend: Floats
    season: Floats
    standard_error: float
    degrees_of_freedom: int
    covariance: Floats

    def margins(self, horizon: int) -> Floats:
        """Half the width of each future observation's interval."""
        future = self.terms[-horizon:]
        variances = self.standard_error**2 + (future @ self.covariance * future).sum(axis=1)
        return margin(variances, self.degrees_of_freedom)


def fit_curve(history: TrendHistory, horizon: int, degree: int) -> PolynomialCurve:
    length, seen = len(history.values), np.isfinite(history.values)
    if seen.sum() < (least := degree + history.per_year + _SPARE_OBSERVATIONS):
        raise NotApplicableError(f"it needs {least} periods with values, and has {seen.sum()}")
    times = np.arange(length + horizon) * 2 / (length - 1) - 1
    terms = np.hstack([legvander(times, degree), season_terms(history, horizon)])
    fit = least_squares(terms[:length][seen], history.values[seen])
    coefficients, error = fit.coefficients, math.sqrt(fit.variance)
    trend = terms[:, : degree + 1] @ coefficients[: degree + 1]
    season = terms[:, degree + 1 :] @ coefficients[degree + 1 :]
    return PolynomialCurve(
        degree, terms, trend, season, error, fit.degrees_of_freedom, fit.covariance
    )


def fit_polynomial(
    history: TrendHistory, horizon: int, options: PolynomialOptions = _DEFAULTS
) -> Fit:
    """Least squares on the values themselves, with an amount added for each season."""
    return curve_fit(history, fit_curve(history, horizon, options.degree))


def curve_fit(history: TrendHistory, curve: PolynomialCurve) -> Fit:
    """The fit that a curve gives when it is carried forward with no adjustment."""
    length = len(history.values)
    horizon, path = len(curve.trend) - length, curve.trend[length - 1 :]
    require_positive_path(history, path)
    values, margins = curve.trend + curve.season, curve.margins(horizon)
    # The delta method: how ln(path[h] / path[0]) moves with each coefficient of the trend.
    size = curve.degree + 1
    slopes = curve.terms[length - 1 :, :size] / path[:, None]
    gradient = slopes[1:] - slopes[0]
    covariance = gradient @ curve.covariance[:size, :size] @ gradient.T
    step = curve.terms[length, :size] - curve.terms[length - 1, :size]
    step_error = math.sqrt(step @ curve.covariance[:size, :size] @ step)
    powers = np.polyfit(np.arange(1 - length, horizon + 1), curve.trend, curve.degree)[::-1]
    terms = dict(zip(["", "t", "t ^ 2", "t ^ 3", "t ^ 4"], powers.tolist(), strict=False))
    return Fit(
        description=f"{_SHAPES[curve.degree]} trend by least squares",
        fitted=values[:length],
        forecast=values[length:],
        low=values[length:] - margins,
        high=values[length:] + margins,
        path=path,
        growth_covariance=widened(covariance, curve.degrees_of_freedom),
        parameters=[
            Statistic(f"Trend at {history.last}", float(path[0])),
            Statistic("Change in the next period", float(path[1] - path[0]), step_error),
        ],
        diagnostics=[Statistic("Standard error of estimate", curve.standard_error)],
        notes=_notes(history, curve),
        blocks=[_degrees(history), *_stability(history, curve)],
        rule=f"At t periods after the base, the trend line is {in_terms(terms)}.",
    )


def require_positive_path(history: TrendHistory, path: Floats) -> None:
    """Refuse a path that reaches zero, since a factor is a ratio of two of its points."""
    if (path <= 0).any():
        period = history.last.after(int(np.argmax(path <= 0)))
        raise NotApplicableError(f"it needs a trend above zero, and at {period} it is not")


def decimals_for(history: TrendHistory) -> int:
    """The decimals that show the series to four figures."""
    return significant_decimals(np.nanmax(np.abs(history.values)), 4)


def _notes(history: TrendHistory, curve: PolynomialCurve) -> list[str]:
    notes, length = [], len(history.values)
    years = (~np.isnan(history.values)).sum() / history.per_year
    if years < LEAST_YEARS:
        notes.append(
            f"The series has {years:g} years of values. McGuinness asks for at least "
            f"{LEAST_YEARS}, since over fewer a cycle can pass for a trend."
        )
    overall = curve.trend[length - 1] - curve.trend[0]
    if curve.degree > 1 and (np.diff(curve.trend[length - 1 :]) * overall < 0).any():
        notes.append("The curve's forecast turns against the direction of the series as a whole.")
    return notes


def _degrees(history: TrendHistory) -> Listing:
    """The paper's Tables 2 and 4."""
    rows: list[list[str | float]] = []
    for degree, shape in _SHAPES.items():
        try:
            rows.append([shape, fit_curve(history, 0, degree).standard_error])
        except NotApplicableError:
            break
    error = Heading("Standard error of estimate", Unit.FACTOR, decimals_for(history))
    note = "A closer fit need not forecast better: a curve of high degree swings at its ends."
    return Listing("Trends of each degree", [Heading("Trend"), error], rows, [note])


@dataclass(frozen=True)
class Spread:
    """How far several trend lines disagree about one period."""

    least: float
    most: float

    @classmethod
    def of(cls, estimates: Iterable[float]) -> Self:
        values = [float(estimate) for estimate in estimates]
        return cls(min(values), max(values))

    @property
    def range(self) -> float:
        return self.most - self.least


def _stability(history: TrendHistory, curve: PolynomialCurve) -> list[Block]:
    """The paper's Table 1: the straight lines that each past year's filing would have fitted."""
    length, step = len(history.values), history.per_year
    long, short = LEAST_YEARS * step, _SHORT_YEARS * step
    if length < long + step:
        return []
    values = history.values - curve.season[:length]
    windows = {
        "All years to date": [range(end) for end in range(length, long - 1, -step)],
        "Latest four years": [range(end - short, end) for end in range(length, short - 1, -step)],
    }
    rows: list[list[str | float]] = []
    for label, spans in windows.items():
        usable = [[n for n in span if not math.isnan(values[n])] for span in spans]
        lines = [np.polyfit(seen, values[seen], 1) for seen in usable if len(seen) > 1]
        for place in (0, (length - 1) // 2, length - 1) if lines else ():
            spread = Spread.of(slope * place + intercept for slope, intercept in lines)
            period = str(history.start.after(place))
            rows.append([label, period, spread.least, spread.most, spread.range])
    figures = [Heading(x, Unit.FACTOR, decimals_for(history)) for x in ("Least", "Most", "Range")]
    headings = [Heading("Lines fitted to"), Heading("Estimate for"), *figures]
    note = "One straight line is fitted at the end of each year; the long ones from the tenth on."
    return [Listing("Stability of long and short trend lines", headings, rows, [note])]
