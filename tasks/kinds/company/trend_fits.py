"""From series of averages to selected annual trends, and from those to factors by year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.errors import DataError, SpecError
from schemas.names import caption
from schemas.report import Block, Chart
from schemas.spec.company_trend import LossTrend, PremiumTrend
from schemas.spec.trend import ModelName
from schemas.wording import counted
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.kinds.company.countrywide import naming_the_file
from tasks.kinds.company.coverage import Coverage, given_by_year
from tasks.kinds.company.precision import check_average
from tasks.kinds.company.premium import FACTOR_DECIMALS
from tasks.kinds.company.trend_data import Averages
from tasks.kinds.company.trend_places import trend_places
from tasks.methods.credibility.limited_fluctuation import credibility_weighted
from tasks.methods.trend.catalogue import TAKE_NO_INDEX
from tasks.methods.trend.exponential import compounded
from tasks.methods.trend.filed_model import filed_model_blocks
from tasks.methods.trend.fitted_series import FittedSeries
from tasks.methods.trend.model import LEAST_POINTS
from tasks.methods.trend.selection import TOPIC, ModelFit, NoFit, fit_model, require_selection

_USUAL_YEARS = 5
_WINDOWS = {1: (3, 5, 8), 2: (4, 6, 8, 10), 4: (4, 8, 12, 16, 20), 12: (12, 24, 36, 48, 60)}


@dataclass(frozen=True, eq=False)
class CoverageTrend:
    """A premium or loss trend's factors by year, which are None where no trend is applied.

    `annual` is the projected trend, unless the factors are given. `fitted` has each selected trend
    whose series has a model.
    """

    factors: Line | None
    annual: Cell | None = None
    sheets: Sequence[Worksheet] = ()
    fitted: Mapping[Cell, ModelFit] = field(default_factory=dict)
    models: Sequence[ModelFit] = ()
    """Every model, the state's and countrywide. `fitted` has the one with the greater weight."""

    def blocks(self, papers: Workpapers, *, backtest: bool) -> list[Block]:
        """Its sheets and its models' exhibits. An exponential fit adds at most its chart."""
        blocks: list[Block] = [*self.sheets]
        for model in self.models:
            study = model.study
            comparison = study.compare() if backtest else None
            shown = filed_model_blocks(papers, model.series, study, model.fit, comparison)
            is_plain = study.model is ModelName.EXPONENTIAL and not backtest
            if not is_plain:
                blocks += shown
            elif any(model is main for main in self.fitted.values()):
                blocks += [block for block in shown if isinstance(block, Chart)]
        return blocks


class Selector:
    """One premium or loss trend's fits and selections.

    `series` are compounded, and one that is None has no data. A selection is named for its series
    under `name`, with `historical_` before it for the first of two trends. With `countrywide`, each
    fit has the state's `weight` beside that one's selection.
    """

    def __init__(
        self,
        coverage: Coverage,
        settings: LossTrend | PremiumTrend,
        name: str,
        title: str,
        series: Mapping[str, Averages | None],
        countrywide: "TrendWeighting | None" = None,
    ) -> None:
        self.coverage, self.settings, self.name, self.title = coverage, settings, name, title
        self.series, self.countrywide = series, countrywide
        for averages in filter(None, series.values()):
            if averages.used and averages.line.unit is Unit.DOLLARS:
                check_average(coverage, max(averages.line, key=lambda cell: cell.content.value))
        self._models: dict[str, ModelFit] = {}
        keys = [*map(caption, series)]
        if len(series) > 1:
            keys.append("Combined")
        self.sheet = coverage.papers.sheet(name, f"{title}, selected", keys)
        data = [averages.line.sheet for averages in series.values() if averages][:1]
        weight = [countrywide.weight.line.sheet] if countrywide else []
        self.sheets = [*data, *self._windows(), *weight, self.sheet]

    @property
    def fitted(self) -> dict[Cell, ModelFit]:
        line = self.sheet.lines["selected"]
        models = self._models
        if self.countrywide:
            theirs, is_lighter = (
                self.countrywide.selector._models,
                self.countrywide.weight.value < 0.5,
            )
            models = models | theirs if is_lighter else theirs | models
        return {line[caption(name)]: model for name, model in models.items()}

    @property
    def latest_time(self) -> float | None:
        """The average date of the latest point: the state's, if its data has any weight."""
        used = [series for series in self.series.values() if series and series.used]
        if self.countrywide and not (used and self.countrywide.weight.value):
            return self.countrywide.selector.latest_time
        return max((series.time_of(series.used[-1]) for series in used), default=None)

    def result(self, factors: Line, annual: Cell, after: Sequence[Worksheet]) -> CoverageTrend:
        """The trend, with the sheets of the data and the fits, and then those that come `after`."""
        selectors = [self.countrywide.selector, self] if self.countrywide else [self]
        sheets = [sheet for selector in selectors for sheet in selector.sheets]
        models = [model for selector in selectors for model in selector._models.values()]
        return CoverageTrend(factors, annual, [*sheets, *after], self.fitted, models)

    def historical(self) -> Cell:
        if self.countrywide:
            with naming_the_file(self.coverage.spec):
                self.countrywide.selector.historical()
        fits = {
            name: averages.exponential_trend(self.settings.historical_points) if averages else None
            for name, averages in self.series.items()
        }
        return self._choose("historical_", "historical trend", fits)

    def projected(self, future: Cell) -> Cell:
        if self.countrywide:
            with naming_the_file(self.coverage.spec):
                self.countrywide.selector.projected(future)
        fits = {
            name: self._fit(name, averages, future) if averages else None
            for name, averages in self.series.items()
        }
        trend = self._choose("", "projected trend" if self.sheet.lines else "annual trend", fits)
        for name, averages in self.series.items():
            if averages and averages.used:
                self.coverage.papers.enter(self._as_fitted(name, averages))
        return trend

    def _as_fitted(self, name: str, averages: Averages) -> FittedSeries:
        model, indicated = self._models.get(name), self.sheet.lines.get("indicated")
        window, exclusions = trend_places(self.coverage, self.name.partition(".")[0], name)
        return FittedSeries(
            title=f"{self.title}, {averages.line.label.lower()}",
            series=averages,
            fitted=model.study.periods_fitted() if model else [],
            trend=indicated.cells.get(caption(name)) if indicated else None,
            selection=f"{self.name}.{name}",
            sheet=self.sheet.name,
            windows=sorted({*_WINDOWS[averages.used[0].per_year], *self.settings.windows}),
            window=window,
            exclusions=exclusions,
            excluded_as="periods",
        )

    def _choose(self, prefix: str, noun: str, fits: Mapping[str, Content | None]) -> Cell:
        papers, sheet = self.coverage.papers, self.sheet
        known = {caption(name): fit for name, fit in fits.items() if fit}
        fitted: Mapping[str, Cell] = {}
        if known:
            fitted = sheet.line(f"{prefix}indicated", f"Fitted {noun}", Unit.CHANGE, known).cells
        if self.countrywide:
            fitted = self._weighted(self.countrywide, prefix, noun, fitted)
        line = sheet.line(f"{prefix}selected", f"Selected {noun}", Unit.CHANGE, key_result=True)
        for name in fits:
            key = f"{self.name}.{prefix}{name}"
            if caption(name) not in fitted and not papers.is_selected(key):
                raise SpecError(
                    f"{self.title}: no {noun} can be fitted for {name.replace('_', ' ')}, which "
                    f"needs {LEAST_POINTS} points of trend data above zero. Ingest them; or add "
                    f"[select.{key}] with a value and a reason; or give the `factors`, or the "
                    f'method "none", under [{self.name.partition(".")[0]}].'
                )
            papers.choose(key, line, caption(name), fitted.get(caption(name)))
        selected = list(line)
        return selected[0] if len(selected) == 1 else line.put("Combined", compounded(selected))

    def _weighted(
        self, countrywide: "TrendWeighting", prefix: str, noun: str, own: Mapping[str, Cell]
    ) -> Mapping[str, Cell]:
        """A series with no fit takes countrywide alone, unless a weight is selected for it."""
        sheet, papers, keys = self.sheet, self.coverage.papers, list(map(caption, self.series))
        selected = countrywide.selector.sheet.lines[f"{prefix}selected"]
        theirs = sheet.line(
            f"{prefix}countrywide",
            f"Countrywide {noun}",
            Unit.CHANGE,
            {k: selected[k] for k in keys},
        )
        weights: dict[str, Content] = {key: countrywide.weight for key in keys if key in own}
        if not (countrywide.weight.value and papers.is_selected(f"{self.name}.state_weight")):
            none = Input.method(0, "The state's data gives no fit")
            weights |= {key: none for key in keys if key not in own}
        z = sheet.line(f"{prefix}weight", "Weight of the state's own", Unit.FACTOR, weights)
        weighted = {
            key: credibility_weighted(z[key], own[key], theirs[key]) if key in own else theirs[key]
            for key in weights
        }
        subject = self.name.partition(".")[0].replace("_", " ")
        text = f"The state's {subject} is weighted with countrywide's, as the exhibit shows."
        if not any(weight.value for weight in z):
            text = f"The {subject} is countrywide's alone."
        self.coverage.disclose(TOPIC, text)
        return sheet.line(f"{prefix}weighted", f"Weighted {noun}", Unit.CHANGE, weighted).cells

    def _fit(self, name: str, averages: Averages, future: Cell) -> Content | None:
        papers, used = self.coverage.papers, averages.used
        if len(used) < LEAST_POINTS or future.value <= averages.time_of(used[-1]):
            return None
        self._check_settings(averages)
        self._disclose_index_years(averages)
        per_year = used[-1].per_year
        usual = averages.span if averages.has_start else _USUAL_YEARS * per_year
        model = fit_model(
            self.coverage.context,
            self.settings,
            averages,
            title=f"{self.title}, {averages.line.label.lower()}",
            reach=(future.value - averages.time_of(used[-1])) * per_year,
            usual_points=min(usual, averages.span),
        )
        if isinstance(model, NoFit):
            if not self.countrywide:
                require_selection(papers, f"{self.name}.{name}", model.reason, "Change the model")
            papers.disclose(TOPIC, model.disclosure)
            return None
        self._models[name] = model
        self.sheet.notes.append(f"{caption(name)}: {model.fit.description}.")
        if live := model.live_trend:
            return live
        model.disclose_notes(papers)
        return model.figure(model.study.annual_trend(model.fit))

    def _check_settings(self, averages: Averages) -> None:
        for key in ("points", "historical_points"):
            if (points := getattr(self.settings, key)) and points > averages.span:
                raise DataError(
                    f"{self.title}: `{key}` asks for {points}, and there are {averages.span}. "
                    "Ingest more trend data, or lower it."
                )
        if self.settings.index and averages.used[-1].per_year != 1:
            raise SpecError(f"{self.title}: an economic `index` needs trend data by year.")

    def _disclose_index_years(self, averages: Averages) -> None:
        last = averages.used[-1]
        months = round(12 * (averages.time_of(last) - (last.year + 0.5)), 1)
        if self.settings.index and self.settings.model not in TAKE_NO_INDEX and months:
            self.coverage.papers.disclose(
                TOPIC,
                f"{self.title}: each year is set against the same year of the index, "
                f"though its average date is {abs(months):g} months "
                f"{'before' if months < 0 else 'after'} the middle of that calendar year.",
            )

    def _windows(self) -> list[Worksheet]:
        known = {name: series for name, series in self.series.items() if series and series.used}
        most = min((len(series.used) for series in known.values()), default=0)
        if most < LEAST_POINTS:
            return []
        per_year = next(iter(known.values())).used[0].per_year
        windows: dict[str, int | None] = {"All": None}
        sizes = {n for n in _WINDOWS[per_year] if n < most}
        sizes |= {n for n in self.settings.windows if n <= most}
        windows |= {counted(n, "point"): n for n in sorted(sizes, reverse=True)}
        sheet = self.coverage.papers.sheet(
            f"{self.name}.fits", f"{self.title}, exponential fits", windows, key_label="Latest"
        )
        for name, series in known.items():
            sheet.line(name, series.line.label, Unit.CHANGE, series.exponential_trends(windows))
        return [sheet]


class TrendWeighting(NamedTuple):
    """The countrywide fits, and the weight of the state's own beside them."""

    selector: Selector
    weight: Cell


def pivot_time(settings: LossTrend | PremiumTrend, latest: float | None) -> Input | None:
    """Where the first of two steps ends: as the spec says, or else at the latest data."""
    if settings.pivot_date:
        return Input.spec(round(time_of(settings.pivot_date), 6), "pivot_date")
    return None if latest is None else Input.method(latest, "The middle of the latest data")


def trend_not_worked_out(
    coverage: Coverage,
    settings: LossTrend | PremiumTrend,
    name: str,
    title: str,
    years: Sequence[int],
) -> CoverageTrend:
    """The given factors, or none at all."""
    table = name.partition(".")[0]
    step = caption(table)
    if settings.factors is None:
        coverage.disclose(TOPIC, f"{step} is not applied.")
        return CoverageTrend(None)
    sheet = coverage.year_sheet(f"{name}.factors", f"{title}, given factors", years)
    sheet.notes.append(settings.factors.reason)
    coverage.disclose(TOPIC, f"{step} factors are given: {settings.factors.reason}")
    given = given_by_year(settings.factors.by_year, years, f"{table}.factors", "factor")
    line = sheet.line("factor", "Trend factor", Unit.FACTOR, given, decimals=FACTOR_DECIMALS)
    return CoverageTrend(line, sheets=[sheet])
