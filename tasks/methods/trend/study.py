"""One series, the model chosen for it, and how the other models compare."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from schemas.spec.trend import ModelName, ModelOptions
from tasks.core.periods import Period
from tasks.core.reuse import reusable
from tasks.methods.trend.backtest import Backtest, backtest
from tasks.methods.trend.catalogue import NEED_AN_INDEX, TAKE_NO_INDEX, catalogue
from tasks.methods.trend.growth_factor import GrowthFactor, growth_factor
from tasks.methods.trend.model import EconomicIndex, Fit, Model, NotApplicableError, TrendHistory
from tasks.methods.trend.model_words import WORDS
from tasks.methods.trend.window import latest_periods, on_latest

_BACKTEST_YEARS = 5
_LEAST_KNOWN = 3


@dataclass(frozen=True)
class ModelComparison:
    """Each applicable model's annual trend, why each other one has none, and the backtest."""

    annual_trends: Mapping[ModelName, float]
    refusals: Mapping[ModelName, str]
    backtest: Backtest


@dataclass(frozen=True)
class TrendStudy:
    """A series, and the model that is to give its trend.

    `reach` is how many periods past the last one fitted the trend must carry. `points` limits a
    model to the latest periods; a model that it omits sees them all.
    """

    title: str
    values: Mapping[Period, float]
    model: ModelName
    reach: float
    excluded: frozenset[Period] = frozenset()
    index: EconomicIndex | None = None
    points: Mapping[ModelName, int] = field(default_factory=dict)
    options: ModelOptions = field(default_factory=ModelOptions)

    @property
    def horizon(self) -> int:
        return math.ceil(self.reach)

    def history(self) -> TrendHistory:
        used = {period: x for period, x in self.values.items() if period not in self.excluded}
        if not used:
            raise NotApplicableError("it needs values, and every period is excluded or blank")
        first, last = min(used), max(used)
        span = (first.after(n) for n in range(last.number - first.number + 1))
        values = np.array([used.get(period, np.nan) for period in span])
        return TrendHistory(first, values, self.index)

    def periods_fitted(self) -> list[Period]:
        return latest_periods(self.values, self.points.get(self.model), self.excluded)

    @reusable
    def fit(self) -> Fit:
        history = self.history()
        fit = self._models()[self.model](history, self.horizon)
        notes = list(fit.notes)
        if self.index and self.model in TAKE_NO_INDEX:
            notes.append(
                f"The {WORDS[self.model].name} model does not use the index, {self.index.name}."
            )
        if history.per_year > 1 and self.model is ModelName.EXPONENTIAL:
            notes.append(
                "The exponential model makes no allowance for season, and reads any as trend. The "
                "four-quarter and combined models allow for it."
            )
        return replace(fit, notes=notes)

    def growth(self, fit: Fit) -> GrowthFactor:
        """The fit's trend factor over the study's reach."""
        if not (fit.path > 0).all():
            raise NotApplicableError("its trend reaches zero or less, so it has no rate of growth")
        return growth_factor(fit, self.reach)

    def annual_trend(self, fit: Fit) -> float:
        """The steady yearly change that gives the fit's growth over the study's reach."""
        return math.pow(self.growth(fit).factor, min(self.values).per_year / self.reach) - 1

    def try_every_model(self) -> tuple[dict[ModelName, float], dict[ModelName, str]]:
        """Each model's annual trend, or why it has none."""
        trends, refusals = {}, {}
        for name, model in self._rivals().items():
            try:
                trends[name] = self.annual_trend(model(self.history(), self.horizon))
            except NotApplicableError as error:
                refusals[name] = str(error)
        return trends, refusals

    @reusable
    def compare(self) -> ModelComparison:
        """Backtest every model, as far ahead as the study looks or as half its data allows."""
        trends, refusals = self.try_every_model()
        history = self.history()
        horizon = max(min(self.horizon, (len(history.values) - _LEAST_KNOWN) // 2), 1)
        models = {str(name): model for name, model in self._rivals().items() if name in trends}
        origins = _BACKTEST_YEARS * history.per_year
        return ModelComparison(trends, refusals, backtest(history, models, horizon, origins))

    def _rivals(self) -> dict[ModelName, Model]:
        models = self._models(as_rivals=True)
        return {n: model for n, model in models.items() if self.index or n not in NEED_AN_INDEX}

    def _models(self, *, as_rivals: bool = False) -> dict[ModelName, Model]:
        models = catalogue(self.options, as_rivals=as_rivals)
        return {name: on_latest(model, self.points.get(name)) for name, model in models.items()}


@reusable
def no_fit_message(study: TrendStudy, error: NotApplicableError) -> str:
    """Why the chosen model gives no trend, and which others do."""
    others = ", ".join(study.try_every_model()[0])
    instead = f"These models apply: {others}." if others else "No other model applies."
    return f"The {study.model} model gives no trend for {study.title}: {error}. {instead}"
