"""The rate changes since the last filing, and whether premium at current rates has them."""

from datetime import date

from schemas.datasets.company import PREMIUM_TREND_DATA, RATE_CHANGES
from schemas.errors import DataError
from schemas.spec.company import CompanySpec
from schemas.wording import listed
from schemas.worksheet import Line, Unit
from tasks.core.context import Context
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.premium import loaded_changes
from tasks.kinds.company.projection import CoverageWorkings

_SOURCES = {
    "given": "Ingest every year's current_level_premium, or give premium.on_level_factors, anew",
    "rerating": "Ingest the rating_plan now in force",
}


def check_premium_is_restated(workings: CoverageWorkings) -> None:
    """Refuse premium left at the last filing's rates, which would ask for its change again."""
    coverage = workings.coverage
    if not coverage.context.history or not (changes := _changes_since(coverage)):
        return
    line, mend = _sets_the_level(workings)
    filed = coverage.context.history[0].figures
    if line is None or not any(c.value and c.value == filed.get(c.address) for c in line):
        return
    since = listed(f"{Unit.CHANGE.show(change)} on {day}" for day, change in changes.items())
    raise DataError(
        f"{line.sheet.title}: the amounts at current rates are still those of the last filing, so "
        f"they lack the change of {since}. {mend}. If the change was not made, correct it in "
        f"premium.approved_changes or {RATE_CHANGES.name}."
    )


def last_overall_change(context: Context[CompanySpec]) -> float | None:
    """The last filing's overall change as approved, where roll-forward has recorded it."""
    known = context.history[0].spec.premium.approved_changes if context.history else ()
    days = {change.effective_date for change in known}
    approved = context.spec.premium.approved_changes
    new = [change for change in approved if change.effective_date not in days]
    if len({change.effective_date for change in new}) != 1:
        return None
    return new[0].change if new[0].overall is None else new[0].overall


def _changes_since(coverage: Coverage) -> dict[date, float]:
    spec, last = coverage.spec, coverage.context.history[0].spec
    known = {change.effective_date for change in last.premium.approved_changes}
    changes = {
        change.effective_date: change.change
        for change in coverage.approved_changes
        if change.effective_date not in known and change.effective_date > last.valuation
    }
    loaded = loaded_changes(coverage)
    for day, change in zip(loaded["effective_date"], loaded["rate_change"], strict=True):
        if day.date() >= last.effective_date or day.date() in changes:
            changes[day.date()] = change
    return {day: change for day, change in changes.items() if change and day < spec.effective_date}


def _sets_the_level(workings: CoverageWorkings) -> tuple[Line | None, str]:
    """The loaded or given premium on which projected premium rests, and how to restate it."""
    coverage, volume = workings.coverage, workings.volume
    sheets = {sheet.name: sheet for sheet in workings.premium_trend.sheets}
    name = coverage.address("premium_trend")
    if f"{name}.latest" in sheets:
        if coverage.papers.is_selected(f"{name}.latest_average"):
            return None, ""
        mend = f"Ingest every period of {PREMIUM_TREND_DATA.name} at the rates now in force"
        return sheets[f"{name}.data"].lines["written_premium"], mend
    if volume.premium and volume.on_level in _SOURCES:
        return volume.premium.current, _SOURCES[volume.on_level]
    return None, ""
