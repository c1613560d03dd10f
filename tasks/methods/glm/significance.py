"""Tests of a fit's terms, and of overdispersion. Each refits the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from schemas.errors import UsageError
from schemas.spec.models import Family
from tasks.methods.glm.design import Coding, Design, selecting
from tasks.methods.glm.effects import Effect
from tasks.methods.glm.fit import fit_cells, has_own_likelihood
from tasks.methods.glm.irls import ConvergenceError, Problem, solve
from tasks.methods.glm.layout import LevelStatus, find_aliases, lay_out
from tasks.methods.glm.observations import is_whole
from tasks.methods.glm.results import GlmFit


@dataclass(frozen=True)
class Significance:
    """A test's result. `change` is the rise in deviance without the thing tested.

    `statistic` is that change, a chi-square; or an F where the scale is estimated. `remark` says
    why there is none.
    """

    name: str
    degrees_of_freedom: int | None
    change: float | None
    statistic: float | None
    p_value: float | None
    remark: str = ""


@dataclass(frozen=True)
class ModelTests:
    """All the tests of a fit. `overdispersion` is None unless the family is one of counts."""

    in_order: Sequence[Significance]
    type_three: Sequence[Significance]
    overdispersion: Significance | None


def all_tests(fit: GlmFit) -> ModelTests:
    may_be_money = fit.model.family is Family.QUASI_POISSON
    overdispersion = overdispersion_test(fit) if _is_of_counts(fit) and not may_be_money else None
    return ModelTests(analysis_of_deviance(fit), type_three_tests(fit), overdispersion)


@dataclass(frozen=True)
class _Refit:
    loss: float
    parameters: int


def analysis_of_deviance(fit: GlmFit) -> list[Significance]:
    """Test each term against the model of the terms before it. Any parameter a stays as fitted."""
    effects = fit.tariff.effects
    refits = [_refit(fit, effects[:count]) for count in range(1, len(effects))]
    refits.append(_Refit(fit.workings.loss, fit.parameters))
    return [
        _compare(fit, effect.name, smaller, larger)
        for effect, smaller, larger in zip(effects[1:], refits, refits[1:], strict=False)
    ]


def type_three_tests(fit: GlmFit) -> list[Significance]:
    """Test each term against the model of all the others. Any parameter a stays as fitted.

    A term that is part of an interaction is tested on its unweighted average over the levels of the
    other factors, so that the answer does not depend on the base levels.
    """
    whole = _Refit(fit.workings.loss, fit.parameters)
    thin = {
        e.term for e in fit.estimates if e.status not in (LevelStatus.ESTIMATED, LevelStatus.BASE)
    }
    tests = []
    for effect in fit.tariff.effects[1:]:
        others = [other for other in fit.tariff.effects if other is not effect]
        containing = {other.name for other in others if other.contains(effect)}
        if not containing:
            tests.append(_compare(fit, effect.name, _refit(fit, others), whole))
        elif containing & thin:
            remark = "Its interaction has levels that are not estimated"
            tests.append(Significance(effect.name, None, None, None, None, remark))
        else:
            tests.append(_compare(fit, effect.name, _refit_on_averages(fit, others), whole))
    return tests


def overdispersion_test(fit: GlmFit) -> Significance:
    """The likelihood ratio test of the Poisson: Ismail and Jemain (2007), section 3.3.

    The alternative is the fit's own family by likelihood, or for a Poisson or quasi-Poisson fit
    the quadratic negative binomial.
    """
    if not _is_of_counts(fit):
        raise UsageError("The test for overdispersion is for a model of whole counts of claims.")
    family = fit.model.family
    family = family if family.extends_poisson else Family.NEGATIVE_BINOMIAL_QUADRATIC
    name = f"Poisson against {family}"
    if fit.degrees_of_freedom < 1:
        return Significance(name, None, None, None, None, "No degrees of freedom are left")
    try:
        narrow, wide = (_as_family(fit, tried).log_likelihood for tried in (Family.POISSON, family))
    except ConvergenceError:
        narrow = wide = None
    if narrow is None or wide is None:
        return Significance(name, None, None, None, None, "The wider model did not converge")
    return likelihood_ratio(narrow, wide, family)


def _is_of_counts(fit: GlmFit) -> bool:
    family = fit.model.family
    for_counts = family.extends_poisson or family in (Family.POISSON, Family.QUASI_POISSON)
    return for_counts and bool(is_whole(fit.workings.rows.amount).all())


def likelihood_ratio(poisson: float, wider: float, family: Family) -> Significance:
    """Test two log-likelihoods. A negative binomial's a cannot fall below zero, which halves p."""
    ratio = max(2 * (wider - poisson), 0.0)
    on_the_edge = family.startswith("negative-binomial") and ratio > 0
    p_value = float(scipy.special.chdtrc(1, ratio)) / (2 if on_the_edge else 1)
    return Significance(f"Poisson against {family}", 1, ratio, ratio, p_value)


def _as_family(fit: GlmFit, family: Family) -> GlmFit:
    if fit.model.family is family and fit.model.dispersion != "moments":
        return fit
    model = fit.model.model_copy(update={"family": family, "dispersion": None})
    rows = fit.workings.rows
    cells = rows if has_own_likelihood(model) else fit.workings.cells
    return fit_cells(model, fit.roles, fit.tariff.effects, rows, cells)


def _refit(fit: GlmFit, effects: Sequence[Effect]) -> _Refit | None:
    layout = lay_out(fit.workings.cells, effects, fit.tariff.multiplies)
    return _solved(fit, layout.problem, layout.parameters)


def _refit_on_averages(fit: GlmFit, effects: Sequence[Effect]) -> _Refit | None:
    """Refit with factors coded to sum to zero, so that dropping a term drops only its average."""
    cells = fit.workings.cells
    mean = fit.tariff.rates(cells.values, len(cells), cells.offset)
    codings = [_summing_to_zero(effect) for effect in effects]
    design = Design.of(cells, effects, codings)
    parameters = design.columns - len(find_aliases(design, cells))
    if fit.tariff.multiplies:  # other terms' levels without claims fit exactly in both models
        cells = cells[mean > 0]
        design = Design.of(cells, effects, codings)
    aliases = find_aliases(design, cells)
    design = design.keeping(np.array([n not in aliases for n in range(design.columns)]))
    problem = Problem(cells, design, fit.tariff.multiplies, [""] * design.columns)
    return _solved(fit, problem, parameters)


def _summing_to_zero(effect: Effect) -> Coding:
    if len(effect.variables) == len(effect.factors) == 1:  # the intercept makes any coding alike
        return selecting(effect.size, range(1, effect.size))
    coding = scipy.sparse.csr_array(np.ones((1, 1)))
    for others in (len(factor.levels) - 1 for factor in effect.factors):
        coding = scipy.sparse.kron(
            coding, np.vstack([np.eye(others), -np.ones(others)]), format="csr"
        )
    return coding


def _solved(fit: GlmFit, problem: Problem, parameters: int) -> _Refit | None:
    try:
        return _Refit(solve(problem, fit.workings.family).loss, parameters)
    except ConvergenceError:
        return None


def _compare(fit: GlmFit, name: str, smaller: _Refit | None, larger: _Refit | None) -> Significance:
    if smaller is None or larger is None:
        return Significance(name, None, None, None, None, "A smaller model did not converge")
    freedom = larger.parameters - smaller.parameters
    if not freedom:
        return Significance(name, 0, 0.0, None, None, "Other terms already say all that it does")
    change = max(2 * (smaller.loss - larger.loss), 0.0)
    if not fit.scale_is_estimated:
        return Significance(
            name, freedom, change, change, float(scipy.special.chdtrc(freedom, change))
        )
    if not fit.scale:
        return Significance(name, freedom, change, None, None, "The model fits exactly")
    ratio = change / freedom / fit.scale
    p_value = float(scipy.special.fdtrc(freedom, fit.degrees_of_freedom, ratio))
    return Significance(name, freedom, change, ratio, p_value)
