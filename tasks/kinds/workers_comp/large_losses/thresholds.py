"""The base threshold, and its de-trending by wages (Daley 2007, sections 2.4.2 and 2.5.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from schemas.errors import DataError, SpecError
from schemas.sentence import quoting
from schemas.spec.large_losses import FiledThresholds, LargeLosses
from schemas.wording import spans
from schemas.worksheet import (
    Cell,
    Content,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    date_serial,
    larger,
    product,
    round_to,
    serial_date,
    total,
)
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.methods.large_losses.de_trending import carry_threshold

_DAYS_IN_YEAR = 365
_NEAREST_MILLION = -6
_YEARS_AVERAGED = 5


@dataclass(frozen=True)
class Dates:
    """When the base threshold applies, and how a policy year lies across accident years."""

    sheet: Worksheet
    base_year: int
    """The last year whose 1 July is not after the base date."""
    days: Cell
    next_year_weight: Cell


@dataclass(frozen=True)
class Thresholds:
    sheet: Worksheet
    accident_year: Line
    policy_year: Line


def threshold_dates(papers: Workpapers, base_date: Content, next_year_weight: Content) -> Dates:
    sheet = papers.sheet("large_losses.dates", "Dates of the thresholds")
    label = "Average accident date under the proposed loss costs"
    indicated = sheet.figure("indicated_base_date", label, Unit.DATE, base_date)
    base = papers.select("large_losses.base_date", "Selected date of the base threshold", indicated)
    day = serial_date(base.value)
    year = day.year - (day < date(day.year, 7, 1))
    midyear = Input.method(date_serial(date(year, 7, 1)), "The last 1 July up to that date")
    start = sheet.figure("midyear", f"Middle of accident year {year}", Unit.DATE, midyear)
    days = sheet.figure("days", "Days between them", Unit.COUNT, base - start)
    label = "Weight of the next accident year in a policy year"
    weight = sheet.figure("indicated_next_year_weight", label, Unit.FACTOR, next_year_weight)
    selected = papers.select("large_losses.next_year_weight", "Selected weight", weight)
    if selected.value > max(weight.value, 1):
        raise SpecError(f"select.large_losses.next_year_weight: {selected.text} is above 1.")
    return Dates(sheet, year, days, selected)


def threshold_from_premium(
    sheet: Worksheet, premiums: Mapping[str, Content], settings: LargeLosses
) -> Formula:
    """A share of the experience period's premium net of expenses, to the nearest million."""
    parts = [
        sheet.figure(f"premium_{number}", label, Unit.DOLLARS, premium)
        for number, (label, premium) in enumerate(premiums.items(), 1)
    ]
    premium = sheet.figure("premium", "Experience period premium", Unit.DOLLARS, total(parts))
    given = Input.spec(settings.premium_share, "large_losses.premium_share")
    share = sheet.figure("share", "Share that one claim may reach", Unit.PERCENT, given)
    amount = sheet.figure("unrounded", "That share of premium", Unit.DOLLARS, premium * share)
    return round_to(amount, _NEAREST_MILLION)


def threshold_from_filed(
    sheet: Worksheet, filed: Mapping[int, float], wage_change: Line, dates: Dates
) -> Formula:
    """The latest filed threshold, trended forward by wages and not rounded to a million."""
    year = max((year for year in filed if year <= dates.base_year), default=None)
    if year is None or year not in wage_change:
        raise SpecError(
            "large_losses.filed_thresholds.accident_year must reach a year that the wage index "
            f"covers, no later than {dates.base_year}."
        )
    given = Input.spec(filed[year], "large_losses.filed_thresholds")
    latest = sheet.figure("filed", f"Filed threshold of accident year {year}", Unit.DOLLARS, given)
    whole_years = [wage_change[later] for later in range(year, dates.base_year)]
    return product([latest, *whole_years, _part_year_change(wage_change, dates)])


@step
def de_trend(
    papers: Workpapers,
    base: Cell,
    minimum: Cell,
    wage_change: Line,
    dates: Dates,
    filed: FiledThresholds,
) -> Thresholds:
    """Carry the base threshold to the middle of each accident year, then weight policy years.

    `wage_change[y]` is the next year's wage over year y's. A filed threshold keeps its dollars.
    """
    years = [int(cell.key) for cell in wage_change]
    sheet = papers.sheet(
        "large_losses.thresholds", "Thresholds by year", years, key_label="Year", lines_across=True
    )
    change = sheet.line("wage_change", "Wage change", Unit.FACTOR, lambda y: wage_change[y])
    trended = sheet.line("de_trended", "De-trended threshold", Unit.DOLLARS)
    latest = base / _part_year_change(change, dates)
    carry_threshold(latest, dates.base_year, years, change.__getitem__, trended.put)

    def frozen(amounts: Mapping[int, float], year: int) -> Input | None:
        if amounts.get(year, minimum.value) < minimum.value:
            raise SpecError(
                f"large_losses.filed_thresholds: {amounts[year]:,.0f} for {year} is below the "
                f"minimum threshold of {minimum.text}."
            )
        return (
            Input.spec(amounts[year], "large_losses.filed_thresholds") if year in amounts else None
        )

    accident_year = sheet.line(
        "accident_year",
        "Accident year threshold",
        Unit.DOLLARS,
        {y: frozen(filed.accident_year, y) or larger(trended[y], minimum) for y in years},
        key_result=True,
    )
    weight = dates.next_year_weight
    policy_year = sheet.line(
        "policy_year",
        "Policy year threshold",
        Unit.DOLLARS,
        {
            y: frozen(filed.policy_year, y)
            or (1 - weight) * accident_year[y] + weight * accident_year[y + 1]
            for y in years[:-1]
        },
        key_result=True,
    )
    return Thresholds(sheet, accident_year, policy_year)


def _part_year_change(wage_change: Line, dates: Dates) -> Formula:
    return wage_change[dates.base_year] ** (dates.days / _DAYS_IN_YEAR)


def wage_changes(
    papers: Workpapers, wages: Mapping[str, Input], first_year: int, last_year: int, known_to: int
) -> tuple[list[Worksheet], Line]:
    """Each year's wage change to the next, from `first_year` or the index's start to `last_year`.

    The index must be loaded through `known_to`; only later years may be projected.
    """
    loaded = sorted(map(int, wages))
    start = min(max(first_year, loaded[0]), known_to - 1)
    if missing := set(range(start, max(known_to, min(loaded[-1], last_year)) + 1)) - set(loaded):
        raise DataError(f"The wage index is missing {spans(missing)}. Ingest those years.")
    years = range(start, last_year + 2)
    sheet = papers.sheet("large_losses.wages", "Wages", years, key_label="Year", lines_across=True)
    given = {year: wages[str(year)] for year in years if str(year) in wages}
    wage = sheet.line("wage", "Average wage", Unit.FACTOR, given, decimals=2)
    sheets = [sheet]
    if max(given) > known_to + 1:
        sheet.notes.append("The wages given for years after the valuation are forecasts.")
    if projected := [year for year in years if year not in given]:
        growth = _projected_growth(papers, wage, projected)
        sheets.append(growth.line.sheet)
        for year in projected:
            wage.put(year, wage[year - 1] * (1 + growth))
    changes = {year: wage[year + 1] / wage[year] for year in years[:-1]}
    return sheets, sheet.line("change", "Change to the next year", Unit.FACTOR, changes)


def _projected_growth(papers: Workpapers, wage: Line, projected: list[int]) -> Cell:
    last = projected[0] - 1
    first = max(last - _YEARS_AVERAGED, int(wage.sheet.keys[0]))
    sheet = papers.sheet("large_losses.wage_projection", "Projection of wages")
    indicated = sheet.figure(
        "indicated_growth",
        f"Average yearly change, {first} to {last}",
        Unit.CHANGE,
        (wage[last] / wage[first]) ** (1 / (last - first)) - 1,
    )
    growth = papers.select("large_losses.wage_growth", "Selected yearly change", indicated)
    papers.disclose(
        "Large losses",
        f"The wage index ends in {last}. Wages for {spans(projected)} are projected at "
        + quoting("{} a year.", growth),
    )
    return growth
