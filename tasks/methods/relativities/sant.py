"""Four ways of fitting pure premiums by class, and a test for interaction: Sant (1979).

Three of them solve the equations of a generalized linear model, so the one solver fits them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy

from schemas.errors import UsageError
from schemas.spec.models import Family, Model, SantMethod, Term
from tasks.core.arrays import Floats
from tasks.methods.glm import GlmFit, Tariff, fit_glm
from tasks.methods.glm.effects import Effect, base_level, effects_of
from tasks.methods.glm.families import PowerVariance
from tasks.methods.glm.layout import lay_out
from tasks.methods.glm.notes import level_notes, loss_ratio_notes
from tasks.methods.glm.observations import Observations, Roles, read_observations
from tasks.methods.glm.row_sums import row_sums

_LEVEL = 0.05
"""Of the test for interaction, as in the paper."""


@dataclass(frozen=True)
class SantFit:
    """A fit by one of Sant's methods, with the `glm` that it amounts to, unless it is one pass.

    `deviance` is the sum of squares for the two least-squares methods, and the Poisson deviance,
    which marginal totals minimize, for the other two.
    """

    method: SantMethod
    tariff: Tariff
    base_levels: Mapping[str, str]
    parameters: int
    deviance: float
    notes: Sequence[str]
    glm: GlmFit | None
    rows: Observations = field(repr=False)

    @property
    def fitted(self) -> Floats:
        return self.tariff.rates(self.rows.values, len(self.rows), None)

    @property
    def sum_of_squares(self) -> float:
        """The sum of squared residuals, weighted by exposure (Table 6)."""
        return float(self.rows.weight @ (self.rows.rate - self.fitted) ** 2)

    @property
    def balance(self) -> float:
        """Fitted over actual, in all."""
        return float(self.rows.exposure @ self.fitted / self.rows.amount.sum())

    @property
    def largest_imbalance(self) -> float:
        """Fitted over actual, less 1, at the level with claims where that is furthest from 0."""
        fitted, gaps = self.rows.exposure * self.fitted, [self.balance - 1]
        for effect in self.tariff.effects[1:]:
            actual = effect.totals(self.rows).amount
            codes = effect.codes(self.rows.values, len(self.rows))
            gaps.extend(
                np.bincount(codes, fitted, effect.size)[actual > 0] / actual[actual > 0] - 1
            )
        return float(max(gaps, key=abs))


def equivalent_model(method: SantMethod, terms: Sequence[Term]) -> Model:
    """The GLM that solves a method's equations.

    Marginal totals (equations 16 and 17) are the Poisson's score equations; equations 14 and 15
    are the normal's with a logarithmic link. One pass is a first step toward marginal totals.
    """
    squares = method in (SantMethod.LEAST_SQUARES, SantMethod.ADDITIVE)
    return Model(
        family=Family.NORMAL if squares else Family.QUASI_POISSON,
        structure="additive" if method is SantMethod.ADDITIVE else "multiplicative",
        terms=tuple(terms),
    )


def fit_sant(
    frame: pd.DataFrame, terms: Sequence[Term], method: SantMethod, *, amount: str, exposure: str
) -> SantFit:
    """Fit `amount` per unit of `exposure` on any number of factors."""
    if slopes := [term.label for term in terms if term.continuous]:
        raise UsageError(f"Sant's methods need levels, and '{slopes[0]}' is continuous. Band it.")
    model = equivalent_model(method, terms)
    if method is SantMethod.ONE_PASS:
        return _one_pass(frame, model, Roles(amount, exposure))
    fit = fit_glm(frame, model, amount=amount, exposure=exposure)
    rows, bases = fit.workings.rows, fit.base_levels
    return SantFit(method, fit.tariff, bases, fit.parameters, fit.deviance, fit.notes, fit, rows)


def compare_methods(
    frame: pd.DataFrame, terms: Sequence[Term], *, amount: str, exposure: str
) -> list[SantFit]:
    return [
        fit_sant(frame, terms, method, amount=amount, exposure=exposure) for method in SantMethod
    ]


def _one_pass(frame: pd.DataFrame, model: Model, roles: Roles) -> SantFit:
    """Fit in one pass. The last factor takes its one-way relativities. Each before it, in turn,
    is then balanced against those already set, and none is revisited."""
    variables, rows, notes = read_observations(frame, model, roles)
    effects = effects_of(model, variables)
    rate = rows.amount.sum() / rows.exposure.sum()
    expected, tables, bases = rows.exposure * rate, {}, {}
    for effect in reversed(effects[1:]):
        relativities = _balancing(effect, rows, expected)
        expected = expected * relativities[effect.codes(rows.values, len(rows))]
        base = base_level(effect.factors[0], effect.totals(rows))
        bases[effect.name], at_base = effect.levels[base], relativities[base]
        rate *= at_base
        with np.errstate(divide="ignore"):
            tables[effect.name] = np.log(relativities / at_base)
    ordered = [np.log([rate]), *(tables[effect.name] for effect in effects[1:])]
    tariff = Tariff("multiplicative", effects, ordered)
    layout = lay_out(rows, effects, multiplies=True)
    notes = [
        *loss_ratio_notes(roles),
        *notes,
        *level_notes(layout.slots, multiplies=True, holds_aliased=False),
    ]
    deviance = row_sums(rows, tariff, PowerVariance(1)).deviance
    bases = dict(reversed(bases.items()))
    return SantFit(
        SantMethod.ONE_PASS, tariff, bases, layout.parameters, deviance, notes, None, rows
    )


def _balancing(effect: Effect, rows: Observations, expected: Floats) -> Floats:
    totals = effect.totals(rows)
    by_level = np.bincount(effect.codes(rows.values, len(rows)), expected, effect.size)
    without_claims = np.where(totals.exposure > 0, 0.0, np.nan)
    return np.divide(totals.amount, by_level, out=without_claims, where=totals.amount > 0)


@dataclass(frozen=True)
class InteractionTest:
    """A test of the fit against one that gives every cell its own mean.

    `lack_of_fit` is the sum of squares between the cells' means and the fit. The fit passes at the
    5% level if the variance of one unit of exposure is `break_even_variance` or more. `statistic`
    is an F, and needs that variance.
    """

    method: SantMethod
    lack_of_fit: float
    degrees_of_freedom: int
    break_even_variance: float | None
    within_variance: float | None
    statistic: float | None
    p_value: float | None


def interaction_test(fit: SantFit, within_variance: float | None = None) -> InteractionTest:
    """Test for interaction: exactly for the additive fit with normal errors, else approximately.

    The variance within cells is the one given, or else is estimated from the rows that share a
    cell. A table of cell means has none to estimate it from.
    """
    if within_variance is not None and not 0 < within_variance < np.inf:
        raise UsageError(f"The variance within cells must be above zero, not {within_variance:g}.")
    rows = fit.rows
    keys = pd.DataFrame({**rows.values, "": np.zeros(len(rows))})
    cell = keys.groupby(list(keys)).ngroup().to_numpy()
    exposure = np.bincount(cell, rows.exposure)
    means = np.bincount(cell, rows.amount) / exposure
    lack_of_fit = float(rows.exposure @ (means[cell] - fit.fitted) ** 2)
    freedom, spare = len(exposure) - fit.parameters, len(rows) - len(exposure)
    if freedom < 1:
        return InteractionTest(fit.method, lack_of_fit, 0, None, None, None, None)
    break_even = lack_of_fit / float(scipy.special.chdtri(freedom, _LEVEL))
    variance = within_variance
    if variance is None and spare:
        variance = float(rows.exposure @ (rows.rate - means[cell]) ** 2) / spare
    if not variance:
        return InteractionTest(fit.method, lack_of_fit, freedom, break_even, None, None, None)
    ratio = lack_of_fit / freedom / variance
    p_value = (
        scipy.special.chdtrc(freedom, ratio * freedom)
        if within_variance
        else scipy.special.fdtrc(freedom, spare, ratio)
    )
    return InteractionTest(
        fit.method, lack_of_fit, freedom, break_even, variance, ratio, float(p_value)
    )
