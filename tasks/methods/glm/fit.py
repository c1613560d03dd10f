"""Fitting a model: from a frame to estimates and statistics."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.spec.models import Family, Model
from tasks.core.arrays import Floats
from tasks.methods.glm.cells import sum_to_cells
from tasks.methods.glm.counts import COUNT_DISTRIBUTIONS, CountDistribution
from tasks.methods.glm.cross_products import Factored
from tasks.methods.glm.dispersion import fit_excess, joint_information
from tasks.methods.glm.effects import Effect, effects_of
from tasks.methods.glm.families import Distribution, PowerVariance
from tasks.methods.glm.irls import (
    ConvergenceError,
    Iterate,
    Problem,
    evaluate,
    solve,
)
from tasks.methods.glm.layout import LevelStatus, ModelLayout, Slot, lay_out
from tasks.methods.glm.notes import (
    balance_notes,
    level_notes,
    loss_ratio_notes,
    overdispersion_notes,
)
from tasks.methods.glm.observations import Observations, Roles, read_observations
from tasks.methods.glm.results import GlmFit, LevelEstimate, RefitInputs
from tasks.methods.glm.row_sums import row_sums
from tasks.methods.glm.tariff import Tariff

_LINEAR = (Family.NEGATIVE_BINOMIAL_LINEAR, Family.GENERALIZED_POISSON_LINEAR)
_LARGEST_LOGARITHM = 700
_POWERS = {Family.NORMAL: 0.0, Family.GAMMA: 2.0}


def fit_glm(
    frame: pd.DataFrame,
    model: Model,
    *,
    amount: str,
    exposure: str,
    weight: str | None = None,
    offset: str | None = None,
) -> GlmFit:
    """Fit `amount` per unit of `exposure`. The keywords name columns.

    For frequency these are claims and exposure; for severity, losses and claims; for pure premium,
    losses and exposure. Rows count in proportion to their exposure, times `weight` if given.
    `offset` is a fixed relativity of each row, or in an additive model a fixed part of its rate.
    """
    roles = Roles(amount, exposure, weight, offset)
    variables, rows, notes = read_observations(frame, model, roles)
    effects, cells = effects_of(model, variables), rows
    if not has_own_likelihood(model):
        cells = sum_to_cells(rows, variables, _power(model), model.structure == "multiplicative")
    return fit_cells(model, roles, effects, rows, cells, notes)


def has_own_likelihood(model: Model) -> bool:
    """Whether the coefficients come from a negative binomial or generalized Poisson likelihood.

    By moments, the linear families keep the Poisson's coefficients and scale its errors.
    """
    keeps_poisson = model.family in _LINEAR and model.dispersion == "moments"
    return model.family.extends_poisson and not keeps_poisson


def fit_cells(
    model: Model,
    roles: Roles,
    effects: Sequence[Effect],
    rows: Observations,
    cells: Observations,
    notes: Sequence[str] = (),
) -> GlmFit:
    layout = lay_out(cells, effects, model.structure == "multiplicative")
    freedom = len(rows) - layout.parameters
    if model.family.extends_poisson and freedom < 1:
        raise DataError(
            f"The model has as many parameters as rows, which leaves nothing to estimate the "
            f"dispersion of the {model.family} family from. Drop a term, or use poisson."
        )
    family, point = _maximize(model, layout, freedom)
    _check_range(layout.problem, point)
    tables = [_table(effect, layout.slots, point.coefficients) for effect in effects]
    tariff = Tariff(model.structure, effects, tables, roles.offset)
    deviance, pearson, balance = row_sums(rows, tariff, family, cells)
    dispersion = _dispersion(model, family, pearson, freedom)
    information = _information(model, layout.problem, family, point)
    null = solve(lay_out(cells, effects[:1], tariff.multiplies).problem, family)
    scale = dispersion.scale
    errors = None if scale is None else np.sqrt(information.inverse_diagonal() * scale)
    return GlmFit(
        model=model,
        roles=roles,
        tariff=tariff,
        estimates=[_estimate(slot, point.coefficients, errors) for slot in layout.slots],
        information=information,
        rows=len(rows),
        parameters=layout.parameters,
        deviance=deviance,
        null_deviance=max(deviance + 2 * (null.loss - point.loss), deviance),
        pearson=pearson,
        balance=balance,
        scale=scale,
        scale_is_estimated=dispersion.is_estimated,
        a=dispersion.a,
        notes=[
            *loss_ratio_notes(roles),
            *notes,
            *level_notes(layout.slots, tariff.multiplies),
            *_dispersion_notes(model, dispersion, pearson, freedom),
            *balance_notes(balance),
            *_negative_rate_notes(layout.problem, point),
        ],
        workings=RefitInputs(rows, cells, family, point.loss),
    )


def _power(model: Model) -> float:
    return model.power or _POWERS.get(model.family, 1.0)


def _maximize(model: Model, layout: ModelLayout, freedom: int) -> tuple[Distribution, Iterate]:
    family = PowerVariance(_power(model))
    point = solve(layout.problem, family)
    if not has_own_likelihood(model):
        return family, point
    kind = COUNT_DISTRIBUTIONS[model.family]
    estimator = model.dispersion or "likelihood"
    excess, point = fit_excess(layout.problem, kind, estimator, freedom, point)
    return kind(excess) if excess else family, point


def _check_range(problem: Problem, point: Iterate) -> None:
    sizes = np.abs(point.coefficients)
    if problem.multiplies and sizes.max() > _LARGEST_LOGARITHM:
        raise DataError(
            f"The estimate for {problem.names[int(sizes.argmax())]} is too large or small to write "
            "as a rate. Give each continuous term a base among its values, and units near its size."
        )


def _table(effect: Effect, slots: Sequence[Slot], coefficients: Floats) -> Floats:
    fixed = {LevelStatus.EMPTY: np.nan, LevelStatus.NO_CLAIMS: 0.0 if effect.slopes else -np.inf}
    return np.array(
        [
            fixed.get(slot.status, 0.0) if slot.column is None else coefficients[slot.column]
            for slot in slots
            if slot.effect is effect
        ]
    )


@dataclass(frozen=True)
class _Dispersion:
    scale: float | None = 1.0
    is_estimated: bool = False
    a: float | None = None


def _dispersion(model: Model, family: Distribution, pearson: float, freedom: int) -> _Dispersion:
    if model.family is Family.POISSON:
        return _Dispersion()
    if has_own_likelihood(model):
        excess = family.excess if isinstance(family, CountDistribution) else 0.0
        return _Dispersion(a=excess + _a_at_poisson(model))
    if freedom < 1:
        return _Dispersion(None, True)
    scale = pearson / freedom
    if model.family is Family.NEGATIVE_BINOMIAL_LINEAR:  # its variance cannot be below the mean
        return _Dispersion(max(scale, 1), True, max(scale, 1) - 1)
    return _Dispersion(scale, True, math.sqrt(scale) if model.family in _LINEAR else None)


def _a_at_poisson(model: Model) -> int:
    return 1 if model.family is Family.GENERALIZED_POISSON_LINEAR else 0


def _information(model: Model, problem: Problem, family: Distribution, point: Iterate) -> Factored:
    """The expected information, or for a linear family's own likelihood the observed."""
    if isinstance(family, CountDistribution) and model.family in _LINEAR:
        information = joint_information(problem, family, point.coefficients)
    elif family == PowerVariance(1 if problem.multiplies else 0):  # the observed is the expected
        information = point.information
    else:
        information = evaluate(problem, family, point.coefficients, expected=True).information
    if (factored := information.factored()) is None:
        raise ConvergenceError(
            "The model did not converge: its likelihood is flat at the estimates. Group thin "
            "levels, or drop a term."
        )
    return factored


def _estimate(slot: Slot, coefficients: Floats, errors: Floats | None) -> LevelEstimate:
    coefficient = None if slot.status in (LevelStatus.EMPTY, LevelStatus.NO_CLAIMS) else 0.0
    error = None
    if slot.column is not None:
        coefficient = float(coefficients[slot.column])
        error = None if errors is None else float(errors[slot.column])
    term, level = slot.effect.name, slot.effect.levels[slot.position]
    return LevelEstimate(term, level, slot.status, slot.exposure, slot.amount, coefficient, error)


def _dispersion_notes(
    model: Model, dispersion: _Dispersion, pearson: float, freedom: int
) -> Iterator[str]:
    if model.family is Family.POISSON:
        yield from overdispersion_notes(pearson, freedom)
    if dispersion.scale is None:
        yield (
            "The model has as many parameters as rows, so it fits exactly and there are no "
            "standard errors."
        )
    if dispersion.a == _a_at_poisson(model):
        yield (
            f"The counts show no overdispersion by {model.dispersion or 'likelihood'}, and the "
            f"{model.family} family has no solution below the Poisson's variance. So a is held at "
            f"{dispersion.a:g}, and the fit is the Poisson's."
        )


def _negative_rate_notes(problem: Problem, point: Iterate) -> Iterator[str]:
    if not problem.multiplies and (lowest := problem.means(point.coefficients).min()) < 0:
        yield f"The additive model gives some rows a rate below zero, as low as {lowest:,.6g}."
