"""From series of averages to selected annual trends, and from those to factors by year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.names import caption
from schemas.report import Block
from schemas.spec.company_trend import LossTrend, PremiumTrend
from schemas.spec.trend import ModelName
from schemas.wording import counted
from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet, growth, product
from tasks.core.periods import latest_periods
from tasks.core.timeline import time_of
from tasks.kinds.company.coverage import Coverage, given_by_year
from tasks.kinds.company.precision import check_average
from tasks.kinds.company.premium import FACTOR_DECIMALS
from tasks.kinds.company.trend_data import Averages
from tasks.methods.trend.exponential import trend_factor
from tasks.methods.trend.loaded_index import economic_index
from tasks.methods.trend.model import Fit, NotApplicableError
from tasks.methods.trend.study import TrendStudy, no_fit_message
from tasks.methods.trend.study_exhibit import study_blocks

TOPIC = "Trend"
_LEAST_POINTS = 3
_USUAL_YEARS = 5
_WINDOWS = {1: (3, 5, 8), 4: (4, 8, 12, 16, 20)}


@dataclass(frozen=True)
class FittedSeries:
    """One series' model, and the projected trend that is selected for it."""

    averages: Averages
    study: TrendStudy
    fit: Fit
    selected: Cell


@dataclass(frozen=True)
class CoverageTrend:
    """`annual` is the projected trend. It is None where the factors are given, and so are they
    where there is no trend. `fitted` has the series that a model was fitted to."""

    factors: Line | None
    annual: Cell | None = None
    sheets: Sequence[Worksheet] = ()
    fitted: Sequence[FittedSeries] = ()

    def blocks(self, *, backtest: bool) -> list[Block]:
        """An exponential fit is all on the worksheets, and adds only its chart."""
        blocks: list[Block] = [*self.sheets]
        for each in self.fitted:
            shown = study_blocks(each.study, each.fit, each.study.compare() if backtest else None)
            is_plain = each.study.model is ModelName.EXPONENTIAL and not backtest
            blocks += shown[:1] if is_plain else shown
        return blocks


class Selector:
    """One premium or loss trend's fits and selections.

    `series` are compounded, and one that is None has no data. A selection is named for its series
    under `name`, with `historical_` before it for the first of two trends.
    """

    def __init__(
        self,
        coverage: Coverage,
        settings: LossTrend | PremiumTrend,
        name: str,
        title: str,
        series: Mapping[str, Averages | None],
    ) -> None:
        self.coverage, self.settings, self.name, self.title = coverage, settings, name, title
        self.series = series
        for each in filter(None, series.values()):
            if each.used and each.line.unit is Unit.DOLLARS:
                check_average(coverage, max(each.line, key=lambda cell: cell.content.value))
        self._fits: dict[str, tuple[Averages, TrendStudy, Fit]] = {}
        keys = [*map(caption, series), *["Combined"] * (len(series) > 1)]
        self.sheet = coverage.papers.sheet(name, f"{title}, selected", keys)
        self.sheets = [*self._windows(), self.sheet]

    @property
    def fitted(self) -> list[FittedSeries]:
        line = self.sheet.lines["selected"]
        return [FittedSeries(*fit, line[caption(name)]) for name, fit in self._fits.items()]

    def historical(self) -> Cell:
        fits = {
            name: _exponential(each, self.settings.historical_points) if each else None
            for name, each in self.series.items()
        }
        return self._choose("historical_", "historical trend", fits)

    def projected(self, future: Cell) -> Cell:
        fits = {
            name: self._fit(name, each, future) if each else None
            for name, each in self.series.items()
        }
        return self._choose("", "projected trend" if self.sheet.lines else "annual trend", fits)

    def _choose(self, prefix: str, noun: str, fits: Mapping[str, Content | None]) -> Cell:
        papers, sheet = self.coverage.papers, self.sheet
        known = {caption(name): fit for name, fit in fits.items() if fit}
        fitted: Mapping[str, Cell] = {}
        if known:
            fitted = sheet.line(f"{prefix}indicated", f"Fitted {noun}", Unit.CHANGE, known).cells
        line = sheet.line(f"{prefix}selected", f"Selected {noun}", Unit.CHANGE, key_result=True)
        for name in fits:
            key = f"{self.name}.{prefix}{name}"
            if caption(name) not in fitted and not papers.is_selected(key):
                raise SpecError(
                    f"{self.title}: no {noun} can be fitted for {name.replace('_', ' ')}, which "
                    f"needs {_LEAST_POINTS} points of trend data above zero. Ingest them; or add "
                    f"[select.{key}] with a value and a reason; or give the `factors`, or the "
                    f'method "none", under [{self.name.partition(".")[0]}].'
                )
            papers.choose(key, line, caption(name), fitted.get(caption(name)))
        if len(fits) == 1:
            return next(iter(line))
        return line.put("Combined", product(1 + cell for cell in line) - 1)

    def _fit(self, name: str, averages: Averages, future: Cell) -> Content | None:
        if len(averages.used) < _LEAST_POINTS or future.value <= averages.time_of(
            averages.used[-1]
        ):
            return None
        papers, last = self.coverage.papers, averages.used[-1]
        study, rows = self._study(averages, (future.value - averages.time_of(last)) * last.per_year)
        try:
            fit = study.fit()
            trend = study.annual_trend(fit)
        except NotApplicableError as error:
            refusal = no_fit_message(study, error)
            if not papers.is_selected(f"{self.name}.{name}"):
                raise DataError(
                    f"{refusal} Change the model, or add [select.{self.name}.{name}] with a value "
                    "and a reason."
                ) from None
            papers.disclose(TOPIC, refusal)
            return None
        self._fits[name] = (averages, study, fit)
        cells = [averages.points[period] for period in study.periods_fitted()]
        self.sheet.notes.append(f"{caption(name)}: {fit.description}.")
        if study.model is ModelName.EXPONENTIAL:
            return _exponential(averages, study.points[study.model])
        for note in fit.notes:
            papers.disclose(TOPIC, f"{study.title}: {note}")
        return Input.method(trend, fit.description, rows, cells=cells)

    def _study(self, averages: Averages, reach: float) -> tuple[TrendStudy, Sequence[int]]:
        settings, last = self.settings, averages.used[-1]
        available = last.number - averages.used[0].number + 1
        for key in ("points", "historical_points"):
            if (getattr(settings, key) or 0) > available:
                raise DataError(
                    f"{self.title}: `{key}` asks for {getattr(settings, key)}, and there are "
                    f"{available}. Ingest more trend data, or lower it."
                )
        usual = {ModelName.EXPONENTIAL: min(_USUAL_YEARS * last.per_year, available)}
        if settings.index and last.per_year != 1:
            raise SpecError(f"{self.title}: an economic `index` needs trend data by year.")
        index, rows = economic_index(self.coverage.context, settings.index)
        study = TrendStudy(
            title=f"{self.title}, {averages.line.label.lower()}",
            values={period: cell.value for period, cell in averages.points.items()},
            model=settings.model,
            reach=reach,
            excluded=averages.excluded,
            index=index,
            points=dict.fromkeys(ModelName, settings.points) if settings.points else usual,
            options=settings.options,
        )
        return study, rows

    def _windows(self) -> list[Worksheet]:
        known = {name: each for name, each in self.series.items() if each and each.used}
        most = min((len(each.used) for each in known.values()), default=0)
        if most < _LEAST_POINTS:
            return []
        per_year = next(iter(known.values())).used[0].per_year
        windows: dict[str, int | None] = {"All": None}
        windows |= {counted(n, "point"): n for n in reversed(_WINDOWS[per_year]) if n < most}
        sheet = self.coverage.papers.sheet(
            f"{self.name}.fits", f"{self.title}, exponential fits", windows, key_label="Latest"
        )
        for name, each in known.items():
            fits = {key: fit for key, n in windows.items() if (fit := _exponential(each, n))}
            sheet.line(name, each.line.label, Unit.CHANGE, fits)
        return [sheet]


def _exponential(averages: Averages, points: int | None) -> Formula | None:
    periods = latest_periods(averages.points, points, averages.excluded)
    cells = [averages.line[str(period)] for period in periods]
    if len(cells) < _LEAST_POINTS or min(cell.value for cell in cells) <= 0:
        return None
    return growth(cells, [period.start for period in periods])


def pivot_time(settings: LossTrend | PremiumTrend, latest: float | None) -> Input | None:
    """Where the first of two steps ends: as the spec says, or else at the latest data."""
    if settings.pivot_date:
        return Input.spec(round(time_of(settings.pivot_date), 6), "pivot_date")
    return None if latest is None else Input.method(latest, "The middle of the latest data")


def trend_step(
    sheet: Worksheet, name: str, label: str, trend: Cell, start: Line, end: Line
) -> Line:
    """Add the years from `start` to `end`, and the factor over them."""
    years = sheet.line(f"{name}_years", "Years", Unit.YEARS, lambda y: end[y] - start[y])
    rate = sheet.line(
        f"{name}_trend", "Annual trend", Unit.CHANGE, lambda _: trend, decimals=trend.decimals_shown
    )
    factors = {year: trend_factor(rate[year], years[year]) for year in sheet.keys}
    return sheet.line(name, label, Unit.FACTOR, factors, decimals=FACTOR_DECIMALS)


def to_the_future(start: Line, first: Line | None, annual: Cell, future: Cell, label: str) -> Line:
    """Add the only step, or the second and the two together. `label` names the future date."""
    sheet = start.sheet
    end = sheet.line("to", label, Unit.YEARS, lambda _: future)
    if first is None:
        return trend_step(sheet, "factor", "Trend factor", annual, start, end)
    if (pivot := next(iter(start))).value > future.value:
        raise SpecError(
            f"{sheet.title}: the first step ends at {pivot.text}, which is after the "
            f"{label.lower()}, {future.text}. Correct pivot_date."
        )
    second = trend_step(sheet, "second", "Second step", annual, start, end)
    factors = {cell.key: cell * second[cell.key] for cell in first}
    return sheet.line(
        "factor", "Trend factor", Unit.FACTOR, factors, decimals=FACTOR_DECIMALS, key_result=True
    )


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
