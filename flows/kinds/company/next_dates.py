"""Moving what is dated in a company filing's spec, by a year or by some quarters."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeAlias

from schemas.spec.by_coverage import GivenFactors
from schemas.spec.company import CompanySpec
from schemas.spec.company_losses import (
    CompanyDevelopment,
    ExpectedFrom,
    GivenDevelopment,
    MethodsForYears,
)
from schemas.spec.company_trend import TrendWindow
from schemas.spec.countrywide import CountrywideDevelopment
from schemas.spec.selections import selected_values
from tasks.core.periods import Period
from tasks.core.timeline import day_at, time_of
from tasks.kinds.company.coverage import Settings
from tasks.kinds.company.year_basis import YearBasis

_LINK_RATIO = re.compile(r"development\..*\.(\d+)-\d+")


@dataclass(frozen=True)
class _Move:
    """One coverage's move from the filed calendar. Each method moves one kind of setting."""

    then: YearBasis
    months: int
    latest: int
    """The latest year of the filed experience."""
    years: int
    """By how many years the experience moves."""

    def listed(self, years: int | tuple[int, ...]) -> int | tuple[int, ...]:
        """A count of the latest years moves on by itself."""
        return years if isinstance(years, int) else tuple(year + self.years for year in years)

    def day(self, day: date | None) -> date | None:
        return day and day_at(time_of(day) + self.months / 12)

    def window(self, window: TrendWindow | None) -> TrendWindow | None:
        if window is None:
            return None
        ends = {"start": self._period(window.start), "end": self._period(window.end)}
        return window.model_copy(update=ends)

    def _period(self, name: str | None) -> str | None:
        """A period moves by as many of its own length as have ended since."""
        if name is None:
            return None
        period, valued = Period.parse(name), self.then.valuation.month
        ended = (valued + self.months) // period.months - valued // period.months
        return str(period.after(ended))

    def blends(self, entries: tuple[MethodsForYears, ...]) -> tuple[MethodsForYears, ...]:
        return tuple(entry.moved(self.years) for entry in entries)

    def expected_from(self, basis: ExpectedFrom) -> ExpectedFrom:
        return basis.model_copy(update={"years": self.listed(basis.years)})

    def given(self, entries: tuple[GivenDevelopment, ...]) -> tuple[GivenDevelopment, ...]:
        return tuple(entry.model_copy(update=self._given(entry)) for entry in entries)

    def _given(self, entry: GivenDevelopment) -> dict[str, dict[int, float]]:
        """A year's factor to ultimate stays with its age."""
        factors = entry.to_ultimate.items()
        if not entry.is_by_year:
            return {"ultimates": self._to_restate(entry.ultimates)}
        if self.months == 12:
            return {"to_ultimate": {year + 1: factor for year, factor in factors}}
        by_age = {self.then.age(year): factor for year, factor in factors}
        return {"to_ultimate": {age: by_age[age] for age in sorted(by_age) if age > 0}}

    def factors(self, given: GivenFactors | None) -> GivenFactors | None:
        return given and given.model_copy(update={"by_year": self._to_restate(given.by_year)})

    def _to_restate(self, by_year: dict[int, float]) -> dict[int, float]:
        """A table by year asks to be restated when it lacks the latest, even if none is new."""
        return {y: figure for y, figure in by_year.items() if self.years or y != self.latest}


_Mover: TypeAlias = Callable[[_Move, Any], object]


def with_dates_moved(spec: CompanySpec, filed: CompanySpec) -> CompanySpec:
    """The spec with its years, windows and pivots moved as far as its valuation has been."""

    def moved(section: Settings, **keys: _Mover) -> Settings:
        """Move keys in the shared table, and for each coverage that has its own or own years."""
        before = section
        for key, move in keys.items():
            shared = move(_move(filed, spec.valuation, ""), getattr(before, key))
            for name in dict.fromkeys([*before.coverages, *filed.experience.coverages]):
                own = move(_move(filed, spec.valuation, name), getattr(before.of(name), key))
                if own != shared or key in before.coverages.get(name, {}):
                    table = before.model_copy(update={key: own})
                    section = section.changed(
                        name, **table.model_dump(include={key}, exclude_none=True)
                    )
            section = section.changed(None, **{key: shared})
        return section

    trend: dict[str, _Mover] = {
        "pivot_date": _Move.day,
        "window": _Move.window,
        "factors": _Move.factors,
    }
    windows = dict.fromkeys(["frequency_window", "severity_window"], _Move.window)
    move, plan = _move(filed, spec.valuation, ""), spec.class_plan
    if plan:
        plan = plan.a_year_on().model_copy(update={"years": move.listed(plan.years)})
    development = moved(
        spec.development, given=_Move.given, by_year=_Move.blends, expected_from=_Move.expected_from
    )
    if countrywide := spec.countrywide:
        premium, losses = countrywide.premium_trend, countrywide.loss_trend
        trends = {
            "premium_trend": premium and moved(premium, window=_Move.window),
            "loss_trend": losses and moved(losses, window=_Move.window, **windows),
        }
        countrywide = countrywide.model_copy(update=trends)
    sections = {
        "class_plan": plan,
        "countrywide": countrywide,
        "experience": moved(spec.experience, years=_Move.listed),
        "premium": moved(spec.premium, on_level_factors=_Move.factors),
        "premium_trend": moved(spec.premium_trend, **trend),
        "loss_trend": moved(spec.loss_trend, **trend, **windows),
        "development": _on_the_same_cycle(development, spec, move),
    }
    return spec.model_copy(update=sections)


def _move(filed: CompanySpec, valuation: date, coverage: str) -> _Move:
    settings = filed.experience.of(coverage) if coverage else filed.experience
    then = YearBasis(
        settings.basis, settings.year_end_month, filed.policy_term_months, filed.valuation
    )
    now = replace(then, valuation=valuation)
    named = () if isinstance(settings.years, int) else settings.years
    latest = max(named, default=then.last_complete)
    months = now.age(latest) - then.age(latest)
    if months % 12 == 0:
        return _Move(then, 12, latest, 1)
    if then.is_complete(latest):
        return _Move(then, months, latest, now.last_complete - then.last_complete)
    # A year in progress gives way to the next once that has begun.
    years = (now.age(latest) - 1) // 12 - (then.age(latest) - 1) // 12
    return _Move(then, months, latest, years)


def _on_the_same_cycle(
    development: CompanyDevelopment, spec: CompanySpec, move: _Move
) -> CompanyDevelopment:
    """Keep the link ratios at the ages that the spec names, and interpolate from those."""
    ages = [
        int(found[1]) for name in selected_values(spec) if (found := _LINK_RATIO.fullmatch(name))
    ]
    tables: list[CompanyDevelopment | CountrywideDevelopment] = [development]
    if spec.countrywide and spec.countrywide.development:
        tables.append(spec.countrywide.development)
    tables += [table.of(name) for table in tables for name in table.coverages]
    for own in tables:
        ages += filter(None, [own.last_age_months, *(entry.age_months for entry in own.exclusions)])
        diagonals = filter(None, (entry.valuation for entry in own.exclusions))
        ages += [day.month - move.then.year_end_month + 12 for day in diagonals]
    if not ages or development.cycle_month or move.months % development.step_months == 0:
        return development
    month = (move.then.year_end_month + ages[0] - 1) % 12 + 1
    return development.changed(None, cycle_month=month)
