"""From an estimated equation to its forecast, with errors from shocks, parameters and the index."""

from collections.abc import Sequence

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.econometric.equation import FittedEquation
from tasks.methods.trend.least_squares import margin
from tasks.methods.trend.logarithms import antilogarithms
from tasks.methods.trend.model import Fit, NotApplicableError, Statistic, in_terms

_RATIO = "Ratio of error sizes"


def project(
    estimate: FittedEquation,
    description: str,
    parameters: Sequence[Statistic],
    diagnostics: Sequence[Statistic],
    notes: Sequence[str] = (),
) -> Fit:
    """The forecast, and the path of the level beneath it."""
    equation, regression = estimate.equation, estimate.regression
    count, carry = len(equation.response), estimate.carry or 0.0
    terms = equation.terms - carry * equation.lagged_terms if carry else equation.terms
    drive = terms @ estimate.coefficients
    fitted = drive[:count] + (carry * equation.previous if estimate.carry is not None else 0)

    echo = _echo(carry * equation.ratio[count:])
    latest = equation.response[-1]
    forecast = echo @ drive[count:] + echo[:, 0] * carry * equation.ratio[count] * latest
    derivatives = _derivatives(estimate, terms, forecast)
    shocks = np.sqrt(regression.variance) * equation.spread[count:]
    from_index = _index_covariance(estimate, echo)
    gradient = echo @ derivatives[1:]
    covariance = (
        (echo * shocks**2) @ echo.T + gradient @ regression.covariance @ gradient.T + from_index
    )
    width = margin(np.diag(covariance), regression.degrees_of_freedom)

    lasting = float(np.clip(carry, 0, 1))
    passing = 1 - lasting
    path = _path(estimate, terms, forecast)
    if not equation.logarithmic and (path <= 0).any():
        raise NotApplicableError("its level is zero or negative, now or within the horizon")

    # Errors in the path become errors in its logarithm, and then in growth from its start.
    scale = np.ones(len(path)) if equation.logarithmic else 1 / path
    dummies = slice(equation.index_column + 1, len(equation.labels))
    derivatives[:, dummies] = 1 / equation.history.per_year
    gradient = scale[1:, None] * (echo @ derivatives[1:])
    gradient -= scale[0] * passing * np.nan_to_num(derivatives[0])
    lasting_shocks = (echo - (1 - lasting) * np.eye(len(forecast))) * shocks
    growth_covariance = gradient @ regression.covariance @ gradient.T + np.outer(
        scale[1:], scale[1:]
    ) * (lasting_shocks @ lasting_shocks.T + from_index)

    restore = antilogarithms if equation.logarithmic else np.asarray
    return Fit(
        description,
        fitted=restore(fitted),
        forecast=restore(forecast),
        low=restore(forecast - width),
        high=restore(forecast + width),
        path=restore(path),
        growth_covariance=growth_covariance,
        degrees_of_freedom=regression.degrees_of_freedom,
        parameters=parameters,
        diagnostics=diagnostics,
        notes=[*equation.index.notes, *notes],
        rule=_rule(estimate),
        inputs={"Index": equation.index.values}
        | ({_RATIO: equation.ratio} if (equation.ratio != 1).any() else {}),
    )


def _rule(estimate: FittedEquation) -> str:
    """`_path` in words. It is for years, since a filing's index is annual."""
    equation, carry = estimate.equation, estimate.carry or 0.0
    *constant, slope = estimate.coefficients[: equation.index_column + 1].tolist()
    lagged = carry if equation.lagged_terms.any() else 0.0
    scaled = f"the {_RATIO.lower()} × " if (equation.ratio != 1).any() else ""
    terms = {
        "": sum(constant) * (1 - lagged),
        "the index": slope,
        f"{scaled}the index of the year before": -slope * lagged,
    }
    if carry < 0:
        text = f"A year's level is [{in_terms(terms)}] ÷ {1 - carry:.6g}."
    else:
        terms[f"{scaled}the level of the year before"] = carry
        text = f"A year's level is {in_terms(terms)}."
    if carry > 0:
        text += (
            " Where the year before has an actual value, that stands for its level. The base is "
            f"the level so found, moved {min(carry, 1):.6g} of the way to its own year's value."
        )
    logs = " Levels, values and the index enter as natural logarithms."
    return text + logs if equation.logarithmic else text


def _path(estimate: FittedEquation, terms: Floats, forecast: Floats) -> Floats:
    """The forecast less its seasons, from the value expected in the last period plus the part of
    the last residual that the equation carries forward.

    A negative carry makes the forecast zigzag, which is no trend. The path is then the level at
    which the equation would rest in each period.
    """
    equation, carry = estimate.equation, estimate.carry or 0.0
    response, last = equation.response, len(equation.response) - 1
    if carry < 0:
        unseasoned = terms[last:].copy()
        unseasoned[:, equation.index_column + 1 :] = 1 / equation.history.per_year
        path = unseasoned @ estimate.coefficients / (1 - carry)
    else:
        drive = terms @ estimate.coefficients
        seen = int(np.flatnonzero(np.isfinite(response[:last]))[-1]) if carry else last - 1
        expected = response[seen] if carry else 0.0
        for period in range(seen + 1, last + 1):  # across any gap before the last value
            expected = drive[period] + carry * equation.ratio[period] * expected
        start = expected + min(carry, 1) * (response[last] - expected)
        path = np.r_[start, forecast] - _seasons(estimate, len(forecast))
    if not np.isfinite(path).all():
        raise NotApplicableError("it needs the index in the periods just before the last value")
    return np.asarray(path)


def _echo(carries: Floats) -> Floats:
    """How much of a change in one future period, the column, is left in another, the row."""
    echo = np.eye(len(carries))
    for row in range(1, len(carries)):
        echo[row, :row] = carries[row] * echo[row - 1, :row]
    return echo


def _derivatives(estimate: FittedEquation, terms: Floats, forecast: Floats) -> Floats:
    """Of the equation by each estimated parameter, at the last period and each future one."""
    equation, last = estimate.equation, len(estimate.equation.response) - 1
    if len(estimate.regression.coefficients) == len(equation.labels):
        return terms[last:].copy()
    previous = equation.ratio[last:] * np.r_[equation.response[-2:], forecast[:-1]]
    by_carry = previous - equation.lagged_terms[last:] @ estimate.coefficients
    return np.column_stack([terms[last:], by_carry])


def _index_covariance(estimate: FittedEquation, echo: Floats) -> Floats:
    equation, horizon = estimate.equation, len(echo)
    # Where the index is quasi-differenced, its lagged term cancels the echo.
    effect = np.eye(horizon) if equation.lagged_terms.any() else echo
    effect = effect * estimate.coefficients[equation.index_column]
    if equation.logarithmic:
        effect = effect / equation.index.values[-horizon:]
    return np.asarray(effect @ equation.index.covariance @ effect.T)


def _seasons(estimate: FittedEquation, horizon: int) -> Floats:
    """The yearly cycle that the dummies and their echoes settle into, from the last period on."""
    equation = estimate.equation
    if not equation.seasons:
        return np.zeros(horizon + 1)
    per_year = equation.history.per_year
    dummies = np.zeros(per_year)
    dummies[np.array(equation.seasons) - 1] = estimate.coefficients[equation.index_column + 1 :]
    recursion = np.eye(per_year) - (estimate.carry or 0.0) * np.roll(np.eye(per_year), 1, axis=0)
    cycle = np.linalg.lstsq(recursion, dummies - dummies.mean())[0]
    return np.asarray(cycle[(equation.history.last.number + np.arange(horizon + 1)) % per_year])
