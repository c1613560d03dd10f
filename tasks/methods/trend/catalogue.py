"""Every trend model, by the name that specs and commands give it."""

from functools import partial

from schemas.spec.trend import ModelName, ModelOptions
from tasks.methods.trend.adaptive import fit_adaptive_trend
from tasks.methods.trend.combined import fit_combined
from tasks.methods.trend.curves import fit_exponential_trend, fit_four_quarter_trend
from tasks.methods.trend.econometric.autoregression import fit_autoregressive
from tasks.methods.trend.econometric.glejser import fit_glejser_one, fit_glejser_two
from tasks.methods.trend.econometric.regression import fit_lagged_cost, fit_linear, fit_log_linear
from tasks.methods.trend.guide_lines import fit_guide_lines
from tasks.methods.trend.lagged_index import fit_lagged_index
from tasks.methods.trend.model import Model
from tasks.methods.trend.polynomial import fit_polynomial
from tasks.methods.trend.state_space import fit_local_level, fit_local_linear, fit_smooth_trend

NEED_AN_INDEX = (
    ModelName.LINEAR,
    ModelName.LOG_LINEAR,
    ModelName.LAGGED_COST,
    ModelName.AUTOREGRESSIVE,
    ModelName.GLEJSER_ONE,
    ModelName.GLEJSER_TWO,
    ModelName.LAGGED_INDEX,
)
TAKE_NO_INDEX = (
    ModelName.ADAPTIVE,
    ModelName.EXPONENTIAL,
    ModelName.FOUR_QUARTER,
    ModelName.POLYNOMIAL,
    ModelName.GUIDE_LINES,
)


def catalogue(options: ModelOptions, *, as_rivals: bool = False) -> dict[ModelName, Model]:
    """The models. As rivals they need give only their forecasts, and some then work faster."""
    regression, state_space = options.regression, options.state_space
    return {
        ModelName.COMBINED: fit_combined,
        ModelName.ADAPTIVE: fit_adaptive_trend,
        ModelName.EXPONENTIAL: fit_exponential_trend,
        ModelName.FOUR_QUARTER: partial(fit_four_quarter_trend, options=options.four_quarter),
        ModelName.LINEAR: partial(fit_linear, options=regression),
        ModelName.LOG_LINEAR: partial(fit_log_linear, options=regression),
        ModelName.LAGGED_COST: partial(fit_lagged_cost, options=regression),
        ModelName.AUTOREGRESSIVE: partial(fit_autoregressive, options=regression),
        ModelName.GLEJSER_ONE: partial(fit_glejser_one, options=regression),
        ModelName.GLEJSER_TWO: partial(fit_glejser_two, options=regression),
        ModelName.LOCAL_LEVEL: partial(fit_local_level, options=state_space, is_rival=as_rivals),
        ModelName.LOCAL_LINEAR: partial(fit_local_linear, options=state_space, is_rival=as_rivals),
        ModelName.SMOOTH_TREND: partial(fit_smooth_trend, options=state_space, is_rival=as_rivals),
        ModelName.POLYNOMIAL: partial(fit_polynomial, options=options.polynomial),
        ModelName.GUIDE_LINES: partial(fit_guide_lines, options=options.polynomial),
        ModelName.LAGGED_INDEX: partial(fit_lagged_index, options=options.lagged_index),
    }
