"""Loss trend, in one step or two. Werner and Modlin, Basic Ratemaking (2016), chapter 6.

It runs between average accident dates.
"""

from collections.abc import Mapping

from schemas.datasets.company import LOSS_TREND_DATA
from schemas.errors import DataError, SpecError, suggestion
from schemas.names import caption
from schemas.spec.company_trend import LossTrend
from schemas.spec.countrywide import CountrywideLossTrend
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.steps import step
from tasks.kinds.company.countrywide import CountrywideCoverage, naming_the_file, shared_settings
from tasks.kinds.company.countrywide_trend import countrywide_data, trend_weight
from tasks.kinds.company.coverage import Coverage, names_in, own_rows
from tasks.kinds.company.development import CoverageDevelopment, components_of
from tasks.kinds.company.factors import apply_factors
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.trend_data import (
    Averages,
    TrendData,
    excluded_periods,
    rows_to_fit,
    within,
)
from tasks.kinds.company.trend_fits import (
    CoverageTrend,
    Selector,
    TrendWeighting,
    pivot_time,
    trend_not_worked_out,
)
from tasks.kinds.company.years import ExperienceYears, ProspectivePeriod, trended_years
from tasks.methods.trend.two_step import TrendSteps

_FREQUENCY_DECIMALS = 6
# The columns of which each series is the ratio.
_SPLIT = {"frequency": ("claims", "exposure"), "severity": ("losses", "claims")}
_WHOLE = {"pure_premium": ("losses", "exposure")}
_UNITS = {"exposure": Unit.COUNT, "claims": Unit.COUNT, "losses": Unit.DOLLARS}


def trend_losses(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    development: CoverageDevelopment | None,
    future: ProspectivePeriod,
) -> dict[str, CoverageTrend]:
    """Select each component's loss trend, and work out its factors.

    There is no `development` yet where that takes these trends.
    """
    components = list(development.losses) if development else components_of(coverage, years)
    parts = set(names_in(coverage.rows(LOSS_TREND_DATA), "component"))
    if strays := sorted(parts - {"", *components}):
        raise DataError(
            f"{coverage.title(LOSS_TREND_DATA.name)} has the component '{strays[0]}', and the "
            f"losses do not. {suggestion(strays[0], filter(None, components))}"
        )
    is_own = coverage.settings(coverage.spec.loss_trend).source == "experience"
    if is_own and development is None:
        raise SpecError(
            'development.expected_from.trend = "filing" needs the loss trend before the ultimates, '
            'and loss_trend.source = "experience" fits it to them. Change one of the two.'
        )
    experience = (volume, development) if is_own and development else None
    return {part: _trend(coverage, years, experience, future, part) for part in components}


@step
def _trend(
    coverage: Coverage,
    years: ExperienceYears,
    experience: tuple[Volume, CoverageDevelopment] | None,
    future: ProspectivePeriod,
    part: str,
) -> CoverageTrend:
    """A trend that is not fitted to the `experience` is kept when the development changes."""
    settings = coverage.settings(coverage.spec.loss_trend)
    name, title = coverage.address("loss_trend", part), coverage.title("loss trend", part)
    trended = trended_years(coverage, years)
    if not settings.is_worked_out:
        return trend_not_worked_out(coverage, settings, name, title, trended)

    if not settings.split and (
        apart := [s for s in _SPLIT if coverage.papers.is_selected(f"{name}.{s}")]
    ):
        raise SpecError(
            f"select.{name}.{apart[0]} needs loss_trend.split = true. Set that, or select "
            f"{name}.pure_premium."
        )
    series: Mapping[str, Averages | None]
    if experience:
        sheet = coverage.year_sheet(f"{name}.data", f"{title} data", years.whole)
        series = _from_experience(coverage, settings, years, sheet, *experience, part)
    else:
        series = _from_data(coverage, settings, name, title, part)
    weighting = _weighting(coverage, years, settings, part, has_own=any(series.values()))
    selector = Selector(coverage, settings, name, title, series, weighting)

    sheet = coverage.year_sheet(f"{name}.factors", f"{title} factors", trended)
    times = {
        year: Input.method(years.calendar.accident_time(year), "Even writing") for year in trended
    }
    steps = TrendSteps(sheet.line("from", "Average accident date", Unit.YEARS, times))
    if settings.method == "two_step":
        pivot = pivot_time(settings, selector.latest_time) or times[years.experience[-1]]
        steps = steps.to_pivot(pivot, selector.historical())
    annual = selector.projected(future.accident)
    factors = steps.to_future(future.accident, "Future accident date", annual)
    return selector.result(factors, annual, [sheet])


def _weighting(
    coverage: Coverage, years: ExperienceYears, own: LossTrend, part: str, *, has_own: bool
) -> TrendWeighting | None:
    spec, view = coverage.spec, CountrywideCoverage.of(coverage)
    if (
        shared := shared_settings(
            coverage, spec.countrywide.loss_trend if spec.countrywide else None
        )
    ) is None:
        return None
    name, title = view.address("loss_trend", part), view.title("loss trend", part)
    with naming_the_file(spec):
        if shared.split != own.split:
            raise SpecError(
                f"{title}: loss_trend.split and countrywide.loss_trend.split differ, and each "
                "series is weighted with its like. Set the two alike."
            )
        data, series = _countrywide_series(coverage, own, shared, part)
        selector = Selector(view, data.settings, name, title, series)
    weight = trend_weight(coverage, years, shared, "loss_trend", part, has_own=has_own)
    return TrendWeighting(selector, weight)


@step
def _countrywide_series(
    coverage: Coverage, own: LossTrend, shared: CountrywideLossTrend, part: str
) -> tuple[TrendData, Mapping[str, Averages]]:
    data = countrywide_data(coverage, own, shared, LOSS_TREND_DATA, part)
    return data, _series(data, _SPLIT if own.split else _WHOLE)


def _decimals(coverage: Coverage, series: str) -> int:
    usual = coverage.settings(coverage.spec.indication).decimals
    return {"frequency": _FREQUENCY_DECIMALS, "severity": 2}.get(series, usual)


@step
def _from_data(
    coverage: Coverage, settings: LossTrend, name: str, title: str, part: str
) -> Mapping[str, Averages | None]:
    """The series to fit, from the component's own rows or else from those that name none."""
    ratios = _SPLIT if settings.split else _WHOLE
    rows = own_rows(coverage.rows(LOSS_TREND_DATA), "component", part)
    rows = rows_to_fit(coverage, LOSS_TREND_DATA, rows)
    if rows.empty:
        return dict.fromkeys(ratios)
    data = TrendData(coverage, settings, LOSS_TREND_DATA, rows, f"{name}.data", f"{title} data")
    return _series(data, ratios)


def _series(data: TrendData, ratios: Mapping[str, tuple[str, str]]) -> dict[str, Averages]:
    coverage = data.coverage
    columns = {
        column: data.column(column, caption(column), unit)
        for column, unit in _UNITS.items()
        if any(column in pair for pair in ratios.values())
    }
    return {
        series: data.averages(
            series, caption(series), columns[amount], columns[base], _decimals(coverage, series)
        )
        for series, (amount, base) in ratios.items()
    }


def _from_experience(
    coverage: Coverage,
    settings: LossTrend,
    years: ExperienceYears,
    sheet: Worksheet,
    volume: Volume,
    development: CoverageDevelopment,
    part: str,
) -> dict[str, Averages]:
    """The series to fit, at one level of benefits so that no change is counted again as trend."""
    if volume.exposure is None:
        raise SpecError(
            f"{sheet.title}: a trend from the experience needs earned_exposure. Ingest it, or "
            "change loss_trend.source."
        )
    if not years.whole:
        raise SpecError(
            f"{sheet.title}: a trend from the experience needs whole years. Ingest them, or change "
            "loss_trend.source."
        )
    if years.exposed:
        coverage.disclose("Trend", "The partial year is left out of the fit to the experience.")
    losses = development.losses[part]
    columns: dict[str, Line] = {
        "exposure": sheet.line(
            "exposure",
            "Exposure",
            Unit.COUNT,
            volume.exposure.adjusted.cells.get,
            decimals=volume.exposure.adjusted.decimals,
        )
    }
    if settings.split and development.claims:
        claims = development.claims.line.cells.get
        columns["claims"] = sheet.line("claims", "Ultimate claims", Unit.COUNT, claims)
    ultimate = sheet.line("losses", "Ultimate losses", Unit.DOLLARS, losses.ultimate.cells.get)
    columns["losses"] = apply_factors(ultimate, losses.factors, "Adjusted losses")
    periods = [Period(year, 1) for year in years.whole]
    excluded = frozenset(excluded_periods(coverage, settings, periods, sheet.title))
    lag = years.whole[-1] + 1 - years.calendar.accident_time(years.whole[-1])
    averages = {}
    for series, (amount, base) in (_SPLIT if settings.split else _WHOLE).items():
        ratios = {c.key: columns[amount][c.key] / c for c in columns[base] if c.value}
        unit = Unit.FACTOR if series == "frequency" else Unit.DOLLARS
        line = sheet.line(
            series, caption(series), unit, ratios, decimals=_decimals(coverage, series)
        )
        averages[series] = within(
            coverage, settings.window_of(series), Averages(line, excluded, lag=lag)
        )
    return averages
