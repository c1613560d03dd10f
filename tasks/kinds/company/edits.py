"""Questions on a coverage's data. Each says how the filing treats what it found."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.datasets import DATASETS
from schemas.datasets.company import (
    COMPANY_PREMIUM,
    LINK_RATIOS,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
)
from schemas.datasets.model import Dataset
from schemas.findings import Dimension
from schemas.state_data import load_ids
from schemas.wording import counted, listed, spans
from schemas.worksheet import Unit
from tasks.core.periods import Period
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, names_in, title_of
from tasks.kinds.company.diagnostics import changed_cells, questions_on_practice
from tasks.kinds.company.loss_edits import questions_on_losses
from tasks.kinds.company.questioned_data import USED_AS_THEY_ARE, QuestionedData, years_of
from tasks.kinds.company.set_apart import is_net_of_recoveries
from tasks.kinds.company.slips import odd_links, slips_in_premium
from tasks.kinds.company.trend_data import known_rows
from tasks.kinds.company.triangles import loss_rows
from tasks.kinds.company.years import ExperienceYears

_NEARLY_WHOLE = 0.8  # of the year before's volume


@step
def questions_on(coverage: Coverage, years: ExperienceYears) -> list[DataQuestion]:
    expected = ("falling_paid", "paid") if is_net_of_recoveries(coverage) else None
    return [
        asked for asked in _questions(coverage, years) if (asked.edit, asked.column) != expected
    ]


def _questions(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    losses, premium = loss_rows(coverage, years.calendar), coverage.rows(COMPANY_PREMIUM)
    settings = coverage.settings(coverage.spec.development)
    months = settings.step_months if coverage.rows(LINK_RATIOS).empty else None
    asked, found = questions_on_losses(coverage.name, losses, premium, years.calendar, months)
    # A slip that has a question already is not also taken for a change in practice.
    is_slip = asked or any(question.edit == "units_changed" for question in found)
    changes = [] if is_slip else questions_on_practice(coverage, years)
    for question in (
        *(asked or odd_links(coverage, losses, changed_cells(coverage, years))),
        *changes,
    ):
        coverage.papers.ask(question)
    yield from found
    yield from _length_of_quarters(coverage)
    yield from _restated_apart(coverage, years)
    for dataset in (PREMIUM_TREND_DATA, LOSS_TREND_DATA):
        known = known_rows(coverage.rows(dataset), coverage.spec.valuation)
        yield from _missing_periods(coverage.name, dataset, known)
    for edit in (_restated_later, _undated_passed_over, slips_in_premium, _whole_year_left_out):
        for question in edit(coverage, years):
            coverage.papers.ask(question)


def _restated_apart(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """Premium that may be left at last year's rates, since a load replaces only its own years."""
    settings, rows = coverage.settings(coverage.spec.premium), coverage.rows(COMPANY_PREMIUM)
    has_amount = ~np.isnan(rows["current_level_premium"].to_numpy())
    is_given = np.isin(years_of(rows), years.experience) & has_amount
    if not is_given.any() or settings.on_level not in (None, "given") or settings.on_level_factors:
        return
    rows = rows[is_given]
    loads = load_ids(rows)
    if len(older := rows[loads < loads.max()]):
        message = (
            f"{coverage.title('premium at current rates')} of {spans(older['year'])} was loaded "
            f"before the other years', and may lack the rate changes since. {USED_AS_THEY_ARE}"
        )
        subject, column = QuestionedData(coverage.name, COMPANY_PREMIUM), "current_level_premium"
        yield subject.question(
            "restated_apart", Dimension.ACCURACY, older, message, column, years=list(older["year"])
        )


def _restated_later(coverage: Coverage, experience: ExperienceYears) -> Iterator[DataQuestion]:
    """Undated amounts that a later quarter's files may have replaced."""
    data = coverage.context.data
    has_later_losses = all(row.has_later_losses for row in data.restated)
    if has_later_losses:
        doubt = (
            f", and losses are now loaded for a later valuation than {coverage.spec.valuation}. "
            "The new amounts may go with those."
        )
    else:
        doubt = f". The new amounts may be of a later valuation than {coverage.spec.valuation}."
    for name in dict.fromkeys(row.dataset for row in data.restated):
        dataset = DATASETS[name]
        rows = coverage.rows(dataset) if "coverage" in dataset.key else data[dataset]
        rows = rows[rows["row_id"].isin([row.row_id for row in data.restated])]
        if rows.empty or not (has_later_losses or _is_every_year(coverage, rows, experience)):
            continue
        is_shared = "coverage" not in rows or rows["coverage"].isna().all()
        years, title = sorted(set(rows["year"])), dataset.title.lower()
        mend = ", or give each file of premium a period_end" if dataset is COMPANY_PREMIUM else ""
        yield DataQuestion(
            edit="restated_later",
            dimension=Dimension.ACCURACY,
            dataset=dataset,
            row_ids=rows["row_id"].tolist(),
            message=f"{dataset.title if is_shared else coverage.title(title)} of {spans(years)} "
            f"replaced other amounts after this filing's losses were loaded{doubt} "
            f"{USED_AS_THEY_ARE} To go back, withdraw their load{mend}.",
            facts={
                "subject": "" if is_shared else coverage.name,
                "years": years,
                "total": float(rows.drop(columns="row_id").select_dtypes(float).sum().sum()),
            },
        )


def _is_every_year(coverage: Coverage, replaced: pd.DataFrame, years: ExperienceYears) -> bool:
    """Whether all the experience's premium was replaced. A later file may start a year later."""
    rows = coverage.rows(COMPANY_PREMIUM)
    kept = rows[rows["year"].isin(years.experience) & ~rows["year"].isin(replaced["year"])]
    is_left_behind = (kept["year"] == years.experience[0]) & (
        load_ids(kept) < load_ids(replaced).min()
    )
    return len(kept) < len(years.experience) and bool(is_left_behind.all())


def _whole_year_left_out(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """A year in progress with a whole year's volume, as when the years end in another month."""
    calendar, rows = years.calendar, coverage.rows(COMPANY_PREMIUM)
    year = calendar.last_ended.year + 1
    if years.exposed or not 0 < (months := calendar.age(year)) < 12:
        return
    for column in ("earned_exposure", "earned_premium", "current_level_premium"):
        volume = rows[rows[column] > 0].set_index("year")[column]
        if year in volume and year - 1 in volume:
            break
    else:
        return
    share = float(volume[year] / volume[year - 1])
    growth = max(1, volume[year - 1] / volume.get(year - 2, math.inf))
    if share >= _NEARLY_WHOLE and share / growth > (1 + months / 12) / 2:
        message = (
            f"{coverage.title(column.replace('_', ' '))} of {year} is {Unit.PERCENT.show(share)} "
            f"of {year - 1}'s, though only {counted(months, 'month')} of that year had passed at "
            f"{calendar.valuation}. The year is left out as incomplete. If the data's years do "
            f"not end in {calendar.last_ended.last_day:%B}, set experience.year_end_month."
        )
        subject, latest = QuestionedData(coverage.name, COMPANY_PREMIUM), rows[rows["year"] == year]
        yield subject.question(
            "whole_year_left_out",
            Dimension.REASONABLENESS,
            latest,
            message,
            column,
            year=year,
            months=months,
            share=share,
        )


def _undated_passed_over(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """Undated premium that came after the dated premium in use, and may be a correction of it."""
    used, loaded = coverage.rows(COMPANY_PREMIUM), coverage.loaded(COMPANY_PREMIUM)
    if used["valuation"].isna().all():
        return
    undated = loaded[loaded["valuation"].isna() & loaded["year"].isin(years.worked)]
    both = undated.merge(used, on="year", suffixes=("", "_used"))
    amounts = ("earned_premium", "current_level_premium", "earned_exposure")
    differs = sum((both[name] - both[f"{name}_used"]).abs().fillna(0) for name in amounts) > 0
    if len(rows := both[differs & (both["row_id"] > both["row_id_used"])]):
        message = (
            f"{coverage.title('premium')} of {spans(rows['year'])} was loaded again with other "
            "amounts and no date. The dated premium is used. To replace it, date the new rows."
        )
        yield QuestionedData(coverage.name, COMPANY_PREMIUM).question(
            "undated_premium", Dimension.ACCURACY, rows, message, years=list(rows["year"])
        )


def _length_of_quarters(coverage: Coverage) -> Iterator[DataQuestion]:
    """Years ending each quarter, read as single quarters or the reverse, would misdate a trend."""
    settings = coverage.settings(coverage.spec.premium_trend)
    rows = known_rows(coverage.rows(PREMIUM_TREND_DATA), coverage.spec.valuation).tail(4)
    earned = coverage.rows(COMPANY_PREMIUM)["earned_exposure"].dropna().tail(2).max()
    is_own = coverage.is_alone or rows["coverage"].notna().all()
    months = min((Period.parse(text).months for text in rows["period"]), default=12)
    if not (settings.is_worked_out and is_own and earned > 0 and months < 12):
        return
    years = rows["written_exposure"].mean() / earned
    if (years > math.sqrt(months / 12)) != (settings.quarters == "year_ending"):
        message = (
            f"{coverage.title('premium trend data')} has {years:.2f} of a year's earned exposure "
            f'in a row, and premium_trend.quarters is "{settings.quarters}". It is read so.'
        )
        subject, dimension = (
            QuestionedData(coverage.name, PREMIUM_TREND_DATA),
            Dimension.REASONABLENESS,
        )
        yield subject.question(
            "length_of_period", dimension, rows, message, share=years, quarters=settings.quarters
        )


def _missing_periods(
    coverage: str, dataset: Dataset, known: pd.DataFrame
) -> Iterator[DataQuestion]:
    parts = names_in(known, "component") if "component" in known else np.full(len(known), "")
    for part in sorted(set(parts)):
        periods = [Period.parse(text) for text in known["period"].to_numpy()[parts == part]]
        span = (periods[0].after(n) for n in range(periods[-1].number - periods[0].number))
        if len({p.per_year for p in periods}) == 1 and (gaps := sorted(set(span) - set(periods))):
            rows = known[parts == part]
            after = rows[rows["period"].isin([str(gap.after(1)) for gap in gaps])]
            message = (
                f"{title_of(coverage, dataset.title.lower(), part)} is missing {listed(gaps)}. The "
                "points that need it are left out of the fits."
            )
            yield QuestionedData(coverage, dataset, part).question(
                "missing_period", Dimension.COMPLETENESS, after, message, periods=[*map(str, gaps)]
            )
