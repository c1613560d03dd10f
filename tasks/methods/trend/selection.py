"""Fitting the model that a filing's spec names, and requiring a selection where none fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from schemas.datasets import ECONOMIC_INDEX
from schemas.errors import DataError, suggestion
from schemas.names import in_plain_words
from schemas.spec.filing import FilingSpec
from schemas.spec.trend import ModelName, ModelOptions
from schemas.worksheet import Formula, Input, RowId
from tasks.core.context import Context
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.growth_factor import GrowthFactor
from tasks.methods.trend.model import EconomicIndex, Fit, NotApplicableError
from tasks.methods.trend.model_words import WORDS
from tasks.methods.trend.study import TrendStudy, no_fit_message

TOPIC = "Trend"


class ModelSettings(Protocol):
    """The keys by which any table of a spec chooses a series' model."""

    model: ModelName
    index: str | None
    points: int | None
    options: ModelOptions
    reason: str | None


@dataclass(frozen=True)
class ModelFit:
    """A series' fitted model. `index_rows` are those of any economic index that it was given."""

    series: ObservedSeries
    study: TrendStudy
    fit: Fit
    growth: GrowthFactor
    index_rows: Sequence[RowId]

    @property
    def live_trend(self) -> Formula | None:
        """The annual trend as a formula. Only an exponential fit is simple enough to be one."""
        if self.study.model is not ModelName.EXPONENTIAL:
            return None
        return self.series.exponential_trend(self.study.points[ModelName.EXPONENTIAL])

    def figure(self, value: float) -> Input:
        """A result of the model, traced to the cells and rows that it was fitted to."""
        cells = [self.series.cells[period] for period in self.study.periods_fitted()]
        return Input.method(value, self.fit.description, self.index_rows, cells=cells)

    def disclose_notes(self, papers: Workpapers) -> None:
        for note in self.fit.notes:
            papers.disclose(TOPIC, f"{self.study.title}: {note}")


@dataclass(frozen=True)
class NoFit:
    """A model that gives a series no trend. `reason` tells the user why, and which others do.

    `disclosure` tells the filing's reader.
    """

    study: TrendStudy
    reason: str
    disclosure: str


def fit_model(
    context: Context[FilingSpec],
    settings: ModelSettings,
    series: ObservedSeries,
    *,
    title: str,
    reach: float,
    usual_points: int,
) -> ModelFit | NoFit:
    """Fit a series, for a trend that must carry `reach` periods past the last that is used.

    Unless the settings give a window, an exponential fit takes the latest `usual_points`, and
    every other model takes all.
    """
    if settings.reason:
        text = f"The {WORDS[settings.model].name} model is chosen for this reason."
        context.papers.disclose(TOPIC, f"{text} {settings.reason}")
    index, rows = economic_index(context, settings.index, next(iter(series.cells), None))
    usual = {ModelName.EXPONENTIAL: usual_points}
    study = TrendStudy(
        title=title,
        values={period: cell.value for period, cell in series.cells.items()},
        model=settings.model,
        reach=reach,
        excluded=series.excluded,
        index=index,
        points=dict.fromkeys(ModelName, settings.points) if settings.points else usual,
        options=settings.options,
    )
    try:
        fit = study.fit()
        return ModelFit(series, study, fit, study.growth(fit), rows)
    except NotApplicableError as error:
        text = f"{title}: the {WORDS[study.model].name} model gives no trend, since {error}."
        return NoFit(study, no_fit_message(study, error), text)


def require_selection(papers: Workpapers, name: str, reason: str, remedy: str) -> None:
    """Stop at a trend that cannot be fitted, unless it is selected."""
    if not papers.is_selected(name):
        raise DataError(f"{reason} {remedy}, or add [select.{name}] with a value and a reason.")


def economic_index(
    context: Context[FilingSpec], name: str | None, like: Period | None
) -> tuple[EconomicIndex | None, Sequence[RowId]]:
    """The loaded index of this name, for the models that regress on one, and its rows.

    Each of its years stands beside the year of that name in a series whose periods are `like` this.
    """
    if name is None:
        return None, []
    loaded = context.data[ECONOMIC_INDEX]
    rows = loaded[loaded["name"] == name]
    if rows.empty:
        raise DataError(
            f"No economic index named '{name}' is loaded for {context.spec.state}. "
            f"{suggestion(name, set(loaded['name']))}"
        )
    early = like.early if like else 0
    years = [Period(int(year), 1, early) for year in rows["year"]]
    actual, forecast = (
        {year: x for year, x in zip(years, rows[column], strict=True) if pd.notna(x)}
        for column in ("actual", "forecast")
    )
    return EconomicIndex(f"“{in_plain_words(name)}”", actual, forecast), rows["row_id"].tolist()
