"""The years of a coverage's experience, and their average dates.

Times are in years, with every month a twelfth: 1 July 2025 is 2025.5. Policies are written evenly.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM, RATE_CHANGES
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.spec.company import CompanySpec
from schemas.wording import counted, spans
from schemas.worksheet import Cell, Formula, Input, Unit
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.timeline import day_at, time_of
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.year_basis import YearBasis

TOPIC = "Experience"
_USUAL_YEARS = 5
_MOST_YEARS = 10
_VOLUMES = ["earned_premium", "current_level_premium", "earned_exposure"]
_LOSSES = ["paid", "reported", "paid_alae", "reported_alae", "claims"]
_LONG_TREND_YEARS = 5
_USUAL_PACE = 1.3  # of a partial year's volume to the year before's, either way, beyond any growth


@dataclass(frozen=True)
class ProspectivePeriod:
    """The average dates of the policies to which the proposed rates will apply."""

    writing: Cell
    accident: Cell


@dataclass(frozen=True)
class ExperienceYears:
    """The `experience` years, and those `worked`: with any earlier that a trend or method uses."""

    calendar: YearBasis
    experience: Sequence[int]
    worked: Sequence[int]
    exposed: Cell | None = None
    """If the latest year is partial, the share of its losses that have happened."""

    @property
    def whole(self) -> Sequence[int]:
        """The worked years without a partial one."""
        return self.worked[:-1] if self.exposed else self.worked

    def for_twelve_months(self, latest: Formula) -> Formula:
        """The latest year's volume, scaled up if that year is partial."""
        if self.exposed is None:
            return latest
        return latest / self.exposed.line.sheet.lines["indicated_share"][""]

    @property
    def notes(self) -> list[str]:
        """The notes for a sheet that shows the worked years."""
        if not (others := set(self.worked) - set(self.experience)):
            return []
        return [
            f"The experience period is {spans(self.experience)}. The figures of {spans(others)} "
            "enter the rate only through any trend or expected losses that draw on them."
        ]


@step
def future_dates(context: Context[CompanySpec]) -> ProspectivePeriod:
    papers, spec = context.papers, context.spec
    sheet = papers.sheet("calendar", "Average dates under the proposed rates, in years")
    sheet.notes.append("2025.500 is 1 July 2025. Policies are taken to be written evenly.")

    def given(name: str, label: str, months: int, key: str) -> Cell:
        return sheet.figure(name, label, Unit.COUNT, Input.spec(months, key))

    start = Input.method(time_of(spec.effective_date), "Months are twelfths of a year")
    start_cell = sheet.figure("effective", f"Effective, {spec.effective_date}", Unit.YEARS, start)
    label = "Months that the rates will be in effect"
    months = given("rate_period", label, spec.rate_period_months, "rate_period_months")
    term = given("term", "Months in a policy's term", spec.policy_term_months, "policy_term_months")
    writing = start_cell + months / 24
    label = f"Average writing date, {day_at(writing.value)}"
    written = sheet.figure("writing", label, Unit.YEARS, writing)
    label = f"Average accident date, {day_at(writing.value + term.value / 24)}"
    return ProspectivePeriod(
        written, sheet.figure("accident", label, Unit.YEARS, written + term / 24)
    )


@step
def choose_years(coverage: Coverage, future: ProspectivePeriod) -> ExperienceYears:
    spec = coverage.spec
    settings, calendar = coverage.settings(spec.experience), coverage.calendar
    with_premium = set(coverage.rows(COMPANY_PREMIUM)["year"])
    losses = coverage.rows(COMPANY_LOSSES)
    first = max(min(with_premium), min(losses["year"], default=0))
    last = calendar.last_complete
    count, named = (settings.years, ()) if isinstance(settings.years, int) else (0, settings.years)
    count = count or len(settings.weights) or min(_USUAL_YEARS, last - first + 1)
    years = sorted(named) or list(range(last - max(count, 1) + 1, last + 1))
    _check(coverage, calendar, years, with_premium)
    if settings.weights and len(settings.weights) != len(years):
        raise SpecError(
            f"experience.weights has {counted(len(settings.weights), 'weight')} for the years "
            f"{spans(years)}. Give one for each."
        )
    if not named and (begun := [y for y in with_premium if y > last and calendar.age(y) > 0]):
        coverage.disclose(
            TOPIC,
            f"{calendar.basis.label} {spans(begun)} is loaded and is left out, since it is not "
            "fully earned at the valuation.",
        )
    if (length := future.accident.value - calendar.accident_time(years[-1])) > _LONG_TREND_YEARS:
        text = f"The latest year is projected {length:.1f} years, which is unusually long."
        coverage.disclose(TOPIC, text)

    exposed = _partial_year(coverage, years[-1]) if calendar.is_partial(years[-1]) else None

    trend, earliest = (
        coverage.settings(spec.loss_trend),
        _earliest_usable(coverage, calendar, years),
    )
    asked = _asked_by_development(coverage, years[-1])
    if trend.source == "experience":
        # Years older than the triangle's last age give link ratios, and have no latest amount.
        first = max(first, min(_at_the_valuation(losses, calendar)["year"], default=0))
        is_limited = trend.points and trend.method == "one_step"
        earliest = max(first, years[-1] - (trend.points or 0) + 1) if is_limited else first
    elif earliest == years[0] and asked <= set(years):
        return ExperienceYears(calendar, years, years, exposed)
    worked = range(min(earliest, years[0], *asked), years[-1] + 1)
    _check(coverage, calendar, worked, with_premium)
    return ExperienceYears(calendar, years, worked, exposed)


def _asked_by_development(coverage: Coverage, latest: int) -> set[int]:
    """The years that are named for a method, or for the expected ratio."""
    settings = coverage.settings(coverage.spec.development)
    own = (entry for entry in settings.by_year if entry.coverage in (None, coverage.name))
    named = {
        "by_year": {year for entry in own for year in entry.years},
        "expected_from": set(settings.expected_from.years),
    }
    for key, years in named.items():
        if later := [year for year in years if year > latest]:
            raise SpecError(
                f"development.{key} names {spans(later)}, and the experience ends with {latest}. "
                "Remove it there, or list it in experience.years."
            )
    return named["by_year"] | named["expected_from"]


def trended_years(coverage: Coverage, years: ExperienceYears) -> Sequence[int]:
    """The years that need trend factors, which are all if expected losses take the filing's."""
    return years.worked if coverage.trends_expected_losses else years.experience


def _partial_year(coverage: Coverage, year: int) -> Cell:
    """Show a partial year's own dates, and select the share of it that is exposed."""
    calendar, part = coverage.calendar, coverage.calendar.elapsed(year)
    ends = f"{part.first_day} to {part.last_day}"
    text = (
        f"{calendar.basis.label} {year} is partial, {ends}. Its premium, exposure and ultimate "
        "losses are those of the part earned by the valuation, with that part's average dates."
    )
    coverage.disclose(TOPIC, f"{text} No allowance is made for the season.")
    name = coverage.address("experience", "exposed_share")
    sheet = coverage.papers.sheet(
        coverage.address("partial_year"), coverage.title(f"the partial year, {ends}")
    )
    sheet.notes.append(text)
    sheet.figure("months", "Months", Unit.COUNT, Input.method(part.months, "To the valuation"))
    for noun, time in (("writing", calendar.writing_time), ("accident", calendar.accident_time)):
        label = f"Average {noun} date, {day_at(time(year))}"
        sheet.figure(noun, label, Unit.YEARS, Input.method(time(year), "Even writing"))
    even = calendar.maturity.exposed(part.months)
    label, share = "Share of the whole year's exposure", Input.method(even, "Even writing")
    indicated = sheet.figure("indicated_share", label, Unit.FACTOR, share, decimals=4)
    _check_partial_premium(coverage, year, even)
    return coverage.papers.select(name, "Selected share of the whole year's losses", indicated)


def _check_partial_premium(coverage: Coverage, year: int, share: float) -> None:
    """Refuse premium that is dated before the valuation, and question any of another size."""
    rows, valuation = coverage.rows(COMPANY_PREMIUM), coverage.spec.valuation
    own = rows[rows["year"] == year]
    if pd.notna(day := own["valuation"].iloc[0]) and day.date() != valuation:
        raise DataError(
            f"{coverage.title(COMPANY_PREMIUM.name)} for {year} runs to {day.date()}, and its "
            f"losses to {valuation}. Ingest the premium earned by the valuation."
        )
    for column in reversed(_VOLUMES):
        volume = rows[rows[column] > 0].set_index("year")[column]
        if year in volume and year - 1 in volume:
            break
    else:
        return
    pace = float(volume[year] / volume[year - 1]) / share
    growth = volume[year - 1] / volume.get(year - 2, volume[year - 1])
    if not min(growth, 1) / _USUAL_PACE < pace < max(growth, 1) * _USUAL_PACE:
        coverage.papers.ask(
            DataQuestion(
                edit="partial_year_volume",
                dimension=Dimension.REASONABLENESS,
                dataset=COMPANY_PREMIUM,
                row_ids=own["row_id"].tolist(),
                column=column,
                message=f"{coverage.title(column.replace('_', ' '))} of {year} is "
                f"{Unit.PERCENT.show(pace * share)} of {year - 1}'s, and "
                f"{Unit.PERCENT.show(share)} of the year is earned at {valuation}. It is used as "
                "the part earned by then. Check that it is not written, or of another date.",
                facts={"coverage": coverage.name, "year": year, "share": share, "pace": pace},
            )
        )


def _earliest_usable(coverage: Coverage, calendar: YearBasis, years: Sequence[int]) -> int:
    """Earlier years steady Cape Cod, the range and hindsight. They are taken only where they are
    as complete as the latest, and nothing that they would need is given year by year."""
    spec, premium = coverage.spec, coverage.settings(coverage.spec.premium)
    development = coverage.settings(spec.development)
    is_given = spec.factors or development.given or development.expected or premium.on_level_factors
    if is_given or premium.on_level == "rerating" or len(years) <= years[-1] - years[0]:
        return years[0]
    filled = _filled(coverage.rows(COMPANY_PREMIUM), coverage.rows(COMPANY_LOSSES), calendar)
    changes = coverage.context.data[RATE_CHANGES]["effective_date"]
    floor = max(years[-1] - _MOST_YEARS + 1, changes.min().year + 1 if len(changes) else 0)
    earliest, complete = years[0], filled.get(years[-1])
    while earliest > floor and filled.get(earliest - 1) == complete:
        earliest -= 1
    return earliest


@reusable
def _filled(
    volume: pd.DataFrame, losses: pd.DataFrame, calendar: YearBasis
) -> dict[int, Counter[str]]:
    """How many rows of a year give each volume, and each amount of losses at the valuation."""
    latest = _at_the_valuation(losses, calendar)
    filled: dict[int, Counter[str]] = {}
    for rows, columns in ((volume, _VOLUMES), (latest, _LOSSES)):
        years = rows["year"].to_numpy("int64")
        for column in columns:
            amounts = rows[column].to_numpy()
            for year in years[amounts > 0 if rows is volume else ~np.isnan(amounts)].tolist():
                filled.setdefault(year, Counter())[column] += 1
    return filled


@reusable
def _at_the_valuation(losses: pd.DataFrame, calendar: YearBasis) -> pd.DataFrame:
    latest = [calendar.age(year) for year in losses["year"].tolist()]
    return losses[np.equal(latest, calendar.ages_of(losses))]


def _check(coverage: Coverage, calendar: YearBasis, years: Sequence[int], known: set[int]) -> None:
    if calendar.age(years[-1]) <= 0:
        raise SpecError(
            f"experience.years: {years[-1]} has not begun by the valuation, "
            f"{calendar.valuation}. Remove it, or correct the valuation."
        )
    if early := [y for y in years if not (calendar.is_complete(y) or calendar.is_partial(y))]:
        coverage.disclose(
            TOPIC,
            f"Policy year {spans(early)} is not fully earned at the valuation. Its losses are "
            "developed to the whole year's, so its premium and exposure must be the whole year's.",
        )
    if missing := set(years) - known:
        raise DataError(
            f"{coverage.title(COMPANY_PREMIUM.name)} has no row for {spans(missing)}; it has "
            f"{spans(known)}. Ingest it, or set experience.years or the valuation."
        )
