"""Premium trend, in one step or two. Werner and Modlin, Basic Ratemaking (2016), chapter 5.

It runs between average writing dates, since a policy's premium is fixed when it is written.
"""

from schemas.datasets.company import PREMIUM_TREND_DATA
from schemas.derived import is_derived
from schemas.errors import DataError, SpecError
from schemas.spec.company_trend import PremiumTrend
from schemas.spec.countrywide import CountrywideTrend
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, total
from tasks.core.steps import step
from tasks.kinds.company.countrywide import CountrywideCoverage, naming_the_file, shared_settings
from tasks.kinds.company.countrywide_trend import countrywide_data, trend_weight
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.precision import check_average
from tasks.kinds.company.premium import FACTOR_DECIMALS, Volume
from tasks.kinds.company.trend_data import Averages, TrendData, rows_to_fit
from tasks.kinds.company.trend_fits import (
    CoverageTrend,
    Selector,
    TrendWeighting,
    pivot_time,
    trend_not_worked_out,
)
from tasks.kinds.company.written_premium import at_current_rates
from tasks.kinds.company.years import ExperienceYears, ProspectivePeriod, trended_years
from tasks.methods.onlevel.rate_level import RateLevel
from tasks.methods.trend.selection import TOPIC
from tasks.methods.trend.two_step import TrendSteps

_SERIES = "average_premium"
_AT_CURRENT = "Written premium at current rates"


@step
def trend_premium(
    coverage: Coverage, years: ExperienceYears, volume: Volume, future: ProspectivePeriod
) -> CoverageTrend:
    settings = coverage.settings(coverage.spec.premium_trend)
    name, title = coverage.address("premium_trend"), coverage.title("premium trend")
    if volume.premium is None:
        if settings not in (PremiumTrend(), PremiumTrend(method="none")):
            raise SpecError(f"{title}: there is no premium to trend. Remove [premium_trend].")
        return CoverageTrend(None)
    trended = trended_years(coverage, years)
    if not settings.is_worked_out:
        return trend_not_worked_out(coverage, settings, name, title, trended)

    data, averages = _written_premium(coverage, settings, name, title, volume.uncapped_level)
    weighting = _weighting(coverage, years, settings, has_own=data is not None)
    selector = Selector(coverage, settings, name, title, {_SERIES: averages}, weighting)
    sheets = []
    sheet = coverage.year_sheet(f"{name}.factors", f"{title} factors", trended, of_premium=True)
    if settings.method == "two_step" and settings.first_step != "trend":
        latest, time = _latest_average(coverage, settings, name, data)
        if volume.restating:
            label, restated = "With the rate changes since", latest * volume.restating
            latest = latest.line.sheet.figure(
                "restated", label, Unit.DOLLARS, restated, decimals=latest.line.decimals
            )
        sheets.append(latest.line.sheet)
        first = _to_latest_average(sheet, volume, check_average(coverage, latest))
        dates = sheet.line("pivot", "Its average writing date", Unit.YEARS, lambda _: time)
        steps = TrendSteps(dates, first)
    else:
        times = {y: Input.method(years.calendar.writing_time(y), "Even writing") for y in trended}
        steps = TrendSteps(sheet.line("from", "Average writing date", Unit.YEARS, times))
        if settings.method == "two_step":
            pivot = pivot_time(settings, selector.latest_time) or times[years.experience[-1]]
            steps = steps.to_pivot(pivot, selector.historical())
    annual = selector.projected(future.writing)
    factors = steps.to_future(future.writing, "Future writing date", annual)
    return selector.result(factors, annual, [*sheets, sheet])


def _weighting(
    coverage: Coverage, years: ExperienceYears, own: PremiumTrend, *, has_own: bool
) -> TrendWeighting | None:
    spec, view = coverage.spec, CountrywideCoverage.of(coverage)
    shared = shared_settings(coverage, spec.countrywide.premium_trend if spec.countrywide else None)
    if shared is None:
        return None
    name, title = view.address("premium_trend"), view.title("premium trend")
    with naming_the_file(spec):
        data, averages = _countrywide_premium(coverage, own, shared)
        selector = Selector(view, data.settings, name, title, {_SERIES: averages})
    weight = trend_weight(coverage, years, shared, "premium_trend", has_own=has_own)
    return TrendWeighting(selector, weight)


@step
def _countrywide_premium(
    coverage: Coverage, own: PremiumTrend, shared: CountrywideTrend
) -> tuple[TrendData, Averages]:
    data = countrywide_data(coverage, own, shared, PREMIUM_TREND_DATA)
    return data, _average_premium(data, data.column("written_premium", _AT_CURRENT, Unit.DOLLARS))


@step
def _written_premium(
    coverage: Coverage, settings: PremiumTrend, name: str, title: str, level: RateLevel
) -> tuple[TrendData | None, Averages | None]:
    rows = rows_to_fit(coverage, PREMIUM_TREND_DATA, coverage.rows(PREMIUM_TREND_DATA))
    if rows.empty:
        return None, None
    data = TrendData(coverage, settings, PREMIUM_TREND_DATA, rows, f"{name}.data", f"{title} data")
    if is_derived(rows["row_id"].iloc[0]):
        premium = at_current_rates(coverage, data, level)
    else:
        premium = data.column("written_premium", _AT_CURRENT, Unit.DOLLARS)
    return data, _average_premium(data, premium)


def _average_premium(data: TrendData, premium: Line) -> Averages:
    exposure = data.column("written_exposure", "Written exposure", Unit.COUNT)
    decimals = data.coverage.settings(data.coverage.spec.indication).decimals
    return data.averages(_SERIES, "Average written premium", premium, exposure, decimals)


def _latest_average(
    coverage: Coverage, settings: PremiumTrend, name: str, data: TrendData | None
) -> tuple[Cell, Input]:
    """The latest average written premium, and its average date."""
    sheet = coverage.papers.sheet(f"{name}.latest", coverage.title("latest average premium"))
    decimals = coverage.settings(coverage.spec.indication).decimals
    indicated = middle = None
    if data:
        if not coverage.is_alone and data.rows["coverage"].isna().all():
            raise DataError(
                f"{sheet.title}: {PREMIUM_TREND_DATA.name} names no coverage, so its average is "
                'not this one\'s. Load it by coverage, or set premium_trend.first_step = "trend".'
            )
        is_quarter, last = settings.first_step == "latest_quarter", data.periods[-1]
        months = 3 if is_quarter else 12
        keys = data.span(last, months // last.months if data.is_single else 1)
        if not keys or (is_quarter and not data.is_single):
            raise DataError(
                f"{sheet.title}: {PREMIUM_TREND_DATA.name} does not give the "
                f"{settings.first_step.replace('_', ' ')} to {last}. Ingest it, or change "
                "premium_trend.first_step or premium_trend.quarters."
            )
        premium, exposure = (data.sheet.lines[f"written_{x}"] for x in ("premium", "exposure"))
        average = total(premium[key] for key in keys) / total(exposure[key] for key in keys)
        label = f"Average written premium, {'quarter' if is_quarter else 'year'} to {last}"
        indicated = sheet.figure("indicated", label, Unit.DOLLARS, average, decimals=decimals)
        middle = last.end - months / 24
    day = coverage.settings(coverage.spec.premium).rates_as_of
    rates = f"the rates of {day}" if day else "current rates, with every rate change to date"
    coverage.disclose(
        TOPIC,
        f"The latest average written premium is taken to be at {rates}. In a two-step trend it "
        "sets the level of projected premium.",
    )
    line = sheet.line("selected", "Selected", Unit.DOLLARS, decimals=decimals, key_result=True)
    latest = coverage.papers.choose(f"{name}.latest_average", line, "", indicated)
    if (time := pivot_time(settings, middle)) is None:
        raise SpecError(
            "premium_trend.pivot_date is needed: give the average date on which the selected "
            "latest average premium was written."
        )
    return latest, time


def _to_latest_average(sheet: Worksheet, volume: Volume, latest: Cell) -> Line:
    if volume.premium is None or volume.exposure is None:
        raise DataError(
            f"{sheet.title}: the first step needs each year's earned_exposure. Ingest it, or set "
            'premium_trend.first_step = "trend".'
        )
    premium, exposure, decimals = (
        volume.premium.current,
        volume.exposure.current,
        latest.line.decimals,
    )
    earned = sheet.line(
        "earned",
        "Average earned premium at current rates",
        Unit.DOLLARS,
        lambda year: premium[year] / exposure[year],
        decimals=decimals,
    )
    label = "Latest average written premium"
    written = sheet.line("written", label, Unit.DOLLARS, lambda _: latest, decimals=decimals)
    factors = {year: written[year] / earned[year] for year in sheet.keys}
    return sheet.line("first", "First step", Unit.FACTOR, factors, decimals=FACTOR_DECIMALS)
