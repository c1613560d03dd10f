"""Smoothing the relativities of ordered levels: Huang and Query (2007), section 3d.

The paper describes lines of fixed or changing slope, and gives no formula. Each shape here keeps
the weighted average of the relativities.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from schemas.errors import DataError, UsageError, suggestion
from schemas.spec.models import Family, Model, Shape, Term
from tasks.core.arrays import Floats
from tasks.methods.glm import Tariff, fit_glm, levels_of
from tasks.methods.glm.columns import numbers_of


@dataclass(frozen=True)
class Smoothing:
    """A term to smooth, its shape, and any levels at which a line changes its slope."""

    term: str
    shape: Shape
    knots: Sequence[str] = ()


def smooth_tariff(
    tariff: Tariff, frame: pd.DataFrame, exposure: str, smoothing: Smoothing, base: str | None
) -> Tariff:
    """Smooth one factor, keeping its `base` level neutral and the total over the rows as it was."""
    name, weights = smoothing.term, numbers_of(frame, exposure)
    effects = [effect for effect in tariff.effects if name in (v.name for v in effect.variables)]
    if not effects:
        raise UsageError(f"'{name}' is not a term. {suggestion(name, tariff.relativities)}")
    if len(effects) > 1 or base is None:
        raise UsageError(f"'{name}' is continuous or in an interaction, so it cannot be smoothed.")
    if smoothing.shape == "log-linear" and not tariff.multiplies:
        raise UsageError("A log-linear shape is for multiplicative relativities.")
    levels = levels_of(frame, effects[0].variables[0].term)
    totals = np.bincount(levels.codes, weights, len(levels.categories))
    by_level = dict(zip(levels.categories, totals, strict=True))
    smoothed = smooth_levels(tariff.relativities[name], by_level, smoothing.shape, smoothing.knots)
    if not tariff.multiplies:  # the weighted average is kept, and with it the total
        moved = {level: value - smoothed[base] for level, value in smoothed.items()}
        return tariff.with_relativities(name, moved).with_base(tariff.base + smoothed[base])
    if low := [level for level, value in smoothed.items() if value <= 0]:
        raise DataError(
            f"A {smoothing.shape} shape takes {name} to zero or less at '{low[0]}'. Use log-linear."
        )
    after = tariff.with_relativities(name, {k: v / smoothed[base] for k, v in smoothed.items()})
    off_balance = weights @ tariff.predict(frame) / (weights @ after.predict(frame))
    return after.with_base(tariff.base * float(off_balance))


def smooth_levels(
    relativities: Mapping[str, float],
    weights: Mapping[str, float],
    shape: Shape,
    knots: Sequence[str] = (),
) -> dict[str, float]:
    """Smooth levels that are given in order, weighted as by their exposure.

    `linear` is a straight line and `log-linear` a constant ratio; either may change its slope at
    the levels in `knots`. Levels that are all numbers are spaced by their values, others evenly.
    `rising` and `falling` pool neighbours until no step goes the other way.
    """
    levels = list(relativities)
    values = np.array([relativities[level] for level in levels], float)
    weight = np.array([weights[level] for level in levels], float)
    if len(levels) < 2 or not (weight > 0).all():
        raise DataError("Smoothing needs two levels or more, each with weight above zero.")
    if shape in ("rising", "falling"):
        if knots:
            raise UsageError(f"Knots are for a linear or log-linear shape, not a {shape} one.")
        smoothed = scipy.optimize.isotonic_regression(
            values, weights=weight, increasing=shape == "rising"
        ).x
    else:
        smoothed = _line(values, weight, _slopes(levels, knots), shape)
    return dict(zip(levels, map(float, smoothed), strict=True))


def _slopes(levels: Sequence[str], knots: Sequence[str]) -> dict[str, Floats]:
    inner = levels[1:-1]
    if unknown := [knot for knot in knots if knot not in inner]:
        hint = suggestion(unknown[0], inner)
        raise UsageError(f"The knot '{unknown[0]}' is not a level between the two ends. {hint}")
    places = pd.to_numeric(pd.Series(levels), errors="coerce").to_numpy(float)
    if not np.isfinite(places).all():
        places = np.arange(len(levels), dtype=float)
    starts = [0, *(levels.index(knot) for knot in knots)]
    return {f"from {levels[start]}": np.maximum(places - places[start], 0) for start in starts}


def _line(values: Floats, weight: Floats, slopes: Mapping[str, Floats], shape: Shape) -> Floats:
    if not values.any():
        return values
    frame = pd.DataFrame({**slopes, "relativity": values * weight, "weight": weight})
    model = Model(
        family=Family.NORMAL if shape == "linear" else Family.QUASI_POISSON,
        structure="additive" if shape == "linear" else "multiplicative",
        terms=tuple(Term(column=name, continuous="linear") for name in slopes),
    )
    return fit_glm(frame, model, amount="relativity", exposure="weight").predict(frame)
