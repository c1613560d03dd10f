"""Whether what a coverage is given "at current rates" holds every rate change.

A stale input would have the filing ask again for a change that was already made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from schemas.datasets.company import COMPANY_PREMIUM, PREMIUM_TREND_DATA, RATE_CHANGES
from schemas.datasets.policies import RATE_MANUAL, RATING_PLAN
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.spec.company import CompanySpec
from schemas.spec.levels import DAYS_EARLY
from schemas.wording import listed
from schemas.worksheet import Input, Line, Unit
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.core.timeline import day_at
from tasks.kinds.company.capped_changes import (
    beyond_caps_since,
    filed_beyond_cap,
    questions_on_caps,
)
from tasks.kinds.company.indication import CoverageIndication
from tasks.kinds.company.last_filing import changes_since_filing
from tasks.kinds.company.premium import parallelogram_factor
from tasks.kinds.company.projection import CoverageWorkings
from tasks.methods.onlevel.given_levels import GivenLevel, check_given_level, check_not_restated
from tasks.methods.onlevel.rate_level import RateChange, compounded

_OR_DATE_IT = "or give the day whose rates it is at as premium.rates_as_of"
_DATED_TOLERANCE = 0.02


def check_current_level(indication: CoverageIndication) -> None:
    """Stop on an input that lacks a rate change, and question one that may."""
    papers = indication.costs.workings.coverage.papers
    try:
        for question in (*_on_premium(indication), *_on_settings(indication)):
            papers.ask(question)
    except DataError as error:
        papers.guards.stop(error)


def check_manual(
    context: Context[CompanySpec], indications: Sequence[CoverageIndication]
) -> Sequence[Contribution | None]:
    """Set any rate manual against the premium charged, and against the last filing's rates."""
    accounts = [(own.coverage, own.costs.workings.volume.level) for own in indications]
    for question in questions_on_caps(context.history, accounts):
        context.papers.ask(question)
    if RATE_MANUAL.name not in context.data.submissions["dataset"].tolist():
        return ()
    from tasks.kinds.class_plan.as_charged import rerated_against_charged  # slow to import
    from tasks.kinds.class_plan.last_filing import review_base_rates

    changes = [change for _, level in accounts for change in level.changes if change.value]
    days = [day for own in changes for day in (own.effective_date, own.renewal_date) if day]
    since = {own.coverage.name: changes_since_filing(own.costs.workings) for own in indications}
    approved = {name: compounded(own) - 1 if own else None for name, own in since.items()}
    cap_moves = {
        coverage.name: compounded(held) / (1 + (filed_beyond_cap(last.figures, coverage.name) or 0))
        for last in context.history[:1]
        for coverage, level in accounts
        if (held := beyond_caps_since(level, last.spec.effective_date))
    }
    return [
        rerated_against_charged(context, days),
        review_base_rates(context, context.spec.class_plan, approved, cap_moves),
    ]


def _on_premium(indication: CoverageIndication) -> Iterator[DataQuestion]:
    workings = indication.costs.workings
    coverage, level, years = workings.coverage, workings.volume.level, workings.years
    given, line = _sets_the_level(indication)
    day = coverage.settings(coverage.spec.premium).rates_as_of
    if day and given is None:
        raise SpecError(
            f"{coverage.title('the setting')} premium.rates_as_of has no effect, since no amount "
            "is given at current rates. Remove it."
        )
    if given is None:
        return
    given = replace(given, coverage=coverage.name)
    yield from check_not_restated(given, _later_changes(workings))
    if day:
        yield from _on_dated_input(workings, given)
        return
    given = replace(given, mend=f"{given.mend}, {_OR_DATE_IT}")
    _refuse_last_filings_amounts(workings, given, line)
    if given.dataset not in (RATING_PLAN, RATE_MANUAL):  # rates cannot lack only what a cap held
        level = workings.volume.uncapped_level
    recent = level.since(day_at(years.calendar.start(years.experience[-1])) - timedelta(days=1))
    yield from check_given_level(given, recent, level.since(coverage.spec.valuation))


def _later_changes(workings: CoverageWorkings) -> list[RateChange]:
    """The history's changes from the effective date on, and the approvals that it does not have."""
    coverage, level = workings.coverage, workings.volume.level
    later = list(level.later)
    for approved in coverage.spec.premium.later_approvals:
        day = approved.effective_date
        is_known = any(change.effective_date == day for change in level.changes) or any(
            abs((change.effective_date - day).days) < DAYS_EARLY for change in level.later
        )
        if approved.coverage in (None, coverage.name) and not is_known:
            effect = Input.spec(approved.change, "premium.later_approvals")
            later.append(RateChange(day, effect, approved.applies_to))
    return sorted((change for change in later if change.value), key=lambda c: c.effective_date)


def _sets_the_level(indication: CoverageIndication) -> tuple[GivenLevel | None, Line | None]:
    """The given input on which projected premium rests, if any, and its line if it is loaded.

    Each of these overrides the one before: premium, a two-step trend's average, a current rate.
    """
    workings = indication.costs.workings
    coverage, volume, year = workings.coverage, workings.volume, workings.years.experience[-1]
    papers, given, line, ratio = coverage.papers, None, None, None
    if volume.premium:
        given, line = _given_premium(workings), volume.premium.current
        if charged := _charged_at_current_rates(workings):
            ratio = volume.premium.current[year].value / charged

    name = coverage.address("premium_trend")
    sheets = {sheet.name: sheet for sheet in workings.premium_trend.sheets}
    if f"{name}.latest" in sheets:
        steps, trend = sheets[f"{name}.factors"].lines, papers.choice(f"{name}.average_premium")
        length = steps["pivot"][year].value - workings.years.calendar.writing_time(year)
        growth = (1 + (trend.indicated or trend.selected).value) ** length
        ratio = ratio and ratio * steps["first"][year].value / growth
        if papers.is_selected(f"{name}.latest_average"):
            given, line = _selected(f"{name}.latest_average"), None
        elif "charged" in sheets[f"{name}.data"].lines and not volume.restating:
            given, line = None, None  # the filing brought the transactions to current rates
        else:
            mend = "Ingest every period of it at the rates now in force"
            given = GivenLevel(name=PREMIUM_TREND_DATA.name, dataset=PREMIUM_TREND_DATA, mend=mend)
            line = sheets[f"{name}.data"].lines["written_premium"]

    name, average = (
        f"{indication.costs.sheet.name}.current_rate",
        indication.costs.projection.average_premium,
    )
    if indication.current_rate and papers.is_selected(name):
        given, line = _selected(name), None
        ratio = ratio * indication.current_rate.value / average.value if ratio and average else None
    return given and replace(given, ratio=ratio), line


def _given_premium(workings: CoverageWorkings) -> GivenLevel | None:
    coverage, volume = workings.coverage, workings.volume
    if coverage.settings(coverage.spec.premium).on_level_factors:
        mend = "Give every year's factor to the rates now in force"
        return GivenLevel(name="premium.on_level_factors", dataset=COMPANY_PREMIUM, mend=mend)
    if volume.on_level == "rerating":
        mend = "Ingest the plan now in force"
        rates = RATING_PLAN if coverage.context.data[RATE_MANUAL].empty else RATE_MANUAL
        return GivenLevel(name=rates.name, dataset=rates, mend=mend)
    if volume.premium and "factor" not in volume.premium.current.sheet.lines:
        mend = "Ingest every year's at the rates now in force"
        return GivenLevel(name="current_level_premium", dataset=COMPANY_PREMIUM, mend=mend)
    return None


def _selected(name: str) -> GivenLevel:
    mend = "Select it at the rates now in force"
    return GivenLevel(name=f"select.{name}", dataset=RATE_CHANGES, mend=mend, is_judgment=True)


@step
def _charged_at_current_rates(workings: CoverageWorkings) -> float | None:
    """The latest year's earned premium, brought to current rates by the parallelogram."""
    coverage, level = workings.coverage, workings.volume.uncapped_level
    rows, year = coverage.rows(COMPANY_PREMIUM), workings.years.experience[-1]
    earned = float(rows.loc[rows["year"] == year, "earned_premium"].sum())
    if not earned or not level.changes:
        return None
    return earned * parallelogram_factor(coverage, workings.years, level, year)


def _refuse_last_filings_amounts(
    workings: CoverageWorkings, given: GivenLevel, line: Line | None
) -> None:
    changes = [change for change in changes_since_filing(workings) if change.value]
    if line is None or not changes:
        return
    filed = workings.coverage.context.history[0].figures
    if any(cell.value and cell.value == filed.get(cell.address) for cell in line):
        raise DataError(
            f"{given.subject}: the amounts at current rates are still those of the last filing, so "
            f"they lack the change of {listed(changes)}. {given.mend}. If the change was not made, "
            f"correct it in premium.approved_changes or {RATE_CHANGES.name}."
        )


def _on_dated_input(workings: CoverageWorkings, given: GivenLevel) -> Iterator[DataQuestion]:
    """Question a `rates_as_of` that the premium charged does not bear out."""
    coverage = workings.coverage
    day = coverage.settings(coverage.spec.premium).rates_as_of
    is_plan = given.dataset in (RATING_PLAN, RATE_MANUAL)
    if is_plan and workings.volume.restating and coverage.spec.class_plan:
        raise DataError(
            f"The {given.name} is of {day}, and rates have changed since, so the proposed "
            f"rate pages cannot start from it. {given.mend}, and remove premium.rates_as_of."
        )
    if given.ratio and abs(given.ratio - 1) > _DATED_TOLERANCE:
        yield DataQuestion(
            edit="level_not_as_dated",
            dimension=Dimension.ACCURACY,
            dataset=given.dataset,
            row_ids=[],
            message=f"{given.subject} is taken to be at the rates of {day}, as premium.rates_as_of "
            f"says. Its level is then {Unit.CHANGE.show(given.ratio - 1)} from that of the premium "
            "charged, once both are brought to current rates. Check the date.",
            facts={"input": given.name, "coverage": coverage.name, "day": str(day)},
        )


def _on_settings(indication: CoverageIndication) -> Iterator[DataQuestion]:
    """Question the settings that are measured from current rates, which no data can check."""
    workings = indication.costs.workings
    coverage = workings.coverage
    spec, late = coverage.spec, workings.volume.level.since(coverage.spec.valuation)
    credibility, modelled = (
        coverage.settings(spec.credibility),
        coverage.settings(spec.catastrophe).modelled,
    )
    weighting = indication.costs.weighting
    complement = credibility.complement if weighting and weighting.credibility.value < 1 else None
    keys = []
    if complement == "loss_ratio" or (complement == "change" and indication.costs.is_ratio):
        keys.append("credibility.value")
    if modelled and (modelled.loss_ratio or modelled.premium):
        keys.append(f"catastrophe.modelled.{'loss_ratio' if modelled.loss_ratio else 'premium'}")
    for key in keys:
        mend = "Give it as measured from the rates now in force"
        given = GivenLevel(name=key, dataset=RATE_CHANGES, mend=mend, coverage=coverage.name)
        yield from check_given_level(given, late, late)
