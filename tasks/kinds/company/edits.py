"""Questions on a coverage's data. Each says how the filing treats what it found."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from statistics import median

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.datasets import DATASETS
from schemas.datasets.company import (
    COMPANY_LOSSES,
    COMPANY_PREMIUM,
    LINK_RATIOS,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
)
from schemas.datasets.model import Dataset
from schemas.findings import Dimension
from schemas.wording import counted, dollars, listed, spans
from schemas.worksheet import Unit
from tasks.core.periods import Period
from tasks.core.questions import DataQuestion, Fact
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, names_in, title_of
from tasks.kinds.company.set_apart import is_net_of_recoveries
from tasks.kinds.company.slips import look_like_increments, odd_links, slips_in_premium
from tasks.kinds.company.trend_data import known_rows
from tasks.kinds.company.triangles import loss_rows
from tasks.kinds.company.year_basis import YearBasis
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.increments import increment_notes

_AMOUNTS = ("paid", "reported", "paid_alae", "reported_alae")
_USED = "The amounts are used as they are."
_UNITS_APART = 100  # thousands written for dollars move a figure ten times as far as this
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
    asked, found = _on_losses(coverage.name, losses, premium, years.calendar, months)
    for question in asked or odd_links(coverage, losses):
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


@reusable
def _on_losses(
    coverage: str,
    losses: pd.DataFrame,
    volume: pd.DataFrame,
    calendar: YearBasis,
    months: int | None,
) -> tuple[list[DataQuestion], list[DataQuestion]]:
    """The questions on increments, and the others.

    Ages should be `months` apart. That is None where link ratios are loaded in their place.
    """
    losses = losses.sort_values(["part", "year", "age"])
    parts = names_in(losses, "part")
    increments: list[DataQuestion] = []
    others: list[DataQuestion] = []
    for part in dict.fromkeys(parts):
        subject, rows = _Subject(coverage, COMPANY_LOSSES, part), losses[parts == part]
        increments += _increments(subject, rows, volume)
        for edit in (_falling_paid, _negative_balances, _changes_of_unit):
            others += edit(subject, rows)
        if months:
            others += _missing_cells(subject, rows, calendar, months)
    return increments, [*others, *_against_premium(coverage, losses, volume)]


@dataclass(frozen=True)
class _Subject:
    """The data that a question is about: a coverage's, or one of its components'."""

    coverage: str
    dataset: Dataset
    component: str = ""

    @property
    def losses(self) -> str:
        return title_of(self.coverage, "losses", self.component)

    def question(
        self,
        edit: str,
        dimension: Dimension,
        rows: pd.DataFrame,
        message: str,
        column: str | None = None,
        at_stake: float | None = None,
        **facts: Fact,
    ) -> DataQuestion:
        own, subject = f"{column}_row_id", (self.coverage, self.component)
        return DataQuestion(
            edit=edit,
            dimension=dimension,
            dataset=self.dataset,
            row_ids=list(dict.fromkeys(rows[own if own in rows else "row_id"].tolist())),
            message=message,
            facts={"subject": subject, "column": column, "amount": at_stake, **facts},
            column=column,
            dollars=at_stake,
        )


def _cells(rows: pd.DataFrame) -> list[tuple[int, int]]:
    return list(zip(rows["year"].tolist(), rows["age"].tolist(), strict=True))


def _in_words(cells: list[tuple[int, int]]) -> str:
    return listed((f"{year} at {age} months" for year, age in cells), 4)


def _years(rows: pd.DataFrame) -> NDArray[np.int64]:
    return rows["year"].to_numpy("int64")


def _before(years: NDArray[np.int64], amounts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row's amount at the age before, which is blank at a year's first."""
    earlier = np.full(len(amounts), np.nan)
    earlier[1:] = np.where(years[1:] == years[:-1], amounts[:-1], np.nan)
    return earlier


def _increments(
    subject: _Subject, rows: pd.DataFrame, volume: pd.DataFrame
) -> Iterator[DataQuestion]:
    mend = "withdraw the load, and ingest the file again with --incremental"
    for column in (*_AMOUNTS, "claims"):
        notes = _increment_notes(rows, column, mend)
        is_loss = column in ("paid", "reported")
        if (
            is_loss
            and not subject.component
            and not notes
            and look_like_increments(rows, column, volume)
        ):
            notes = [
                "The oldest years fall as they age, and are too small for their premium unless "
                f"they are added up. If these are increments, {mend}."
            ]
        for note in notes:
            filled = rows[rows[column].notna()]
            message = f"{subject.losses}, {column}: {note}"
            question = subject.question(
                "increments",
                Dimension.VALIDITY,
                filled,
                message,
                column,
                total=filled[column].sum(),
            )
            yield replace(question, blocking=is_loss)


def _increment_notes(rows: pd.DataFrame, column: str, mend: str) -> list[str]:
    amounts = rows[column].to_numpy()
    is_filled = ~np.isnan(amounts)
    filled = amounts[is_filled]
    if not (filled < _before(_years(rows)[is_filled], filled)).any():
        return []
    cells = rows[is_filled].rename(columns={"year": "origin", "age": "age_months"})
    return increment_notes(cells, column, mend)


def _falling_paid(subject: _Subject, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    edit, dimension = "falling_paid", Dimension.REASONABLENESS
    for column in ("paid", "paid_alae"):
        paid = rows[column].to_numpy()
        if ((fall := _before(_years(rows), paid) - paid) > 0).any():
            fallen = rows[fall > 0]
            amount, cells = float(fall[fall > 0].sum()), _cells(fallen)
            message = (
                f"{subject.losses}: {column} falls by {dollars(amount)} in all, for "
                f"{_in_words(cells)}. Recoveries can explain this. {_USED}"
            )
            yield subject.question(edit, dimension, fallen, message, column, amount, cells=cells)


def _negative_balances(subject: _Subject, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    edit, dimension = "negative_balance", Dimension.VALIDITY
    amounts = {column: rows[column].to_numpy() for column in _AMOUNTS}
    balances = {name: (f"{name} is negative", amounts[name]) for name in ("paid", "paid_alae")}
    for paid, reported in (("paid", "reported"), ("paid_alae", "reported_alae")):
        case = amounts[reported] - np.nan_to_num(amounts[paid])
        balances[reported] = (f"{reported} is below {paid}, or below zero,", case)
    for column, (fault, balance) in balances.items():
        if (balance < 0).any():
            negative = rows[balance < 0]
            amount, cells = -float(balance[balance < 0].sum()), _cells(negative)
            message = (
                f"{subject.losses}: {fault} by {dollars(amount)} in all, for {_in_words(cells)}. "
                f"{_USED}"
            )
            yield subject.question(
                edit, dimension, negative, message, column, amount, cells=cells, variant=column
            )


def _changes_of_unit(subject: _Subject, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    edit, dimension = "units_changed", Dimension.ACCURACY
    for column in _AMOUNTS:
        amounts = rows[column].to_numpy()
        positive = np.flatnonzero(amounts > 0)
        ratio = amounts[positive] / _before(_years(rows)[positive], amounts[positive])
        if (is_odd := (ratio > _UNITS_APART) | (ratio < 1 / _UNITS_APART)).any():
            odd = rows.iloc[positive[is_odd]]
            amount, cells = float(odd[column].sum()), _cells(odd)
            message = (
                f"{subject.losses}: {column} moves more than {_UNITS_APART}-fold from the age "
                f"before, for {_in_words(cells)}. Its units may have changed. {_USED}"
            )
            yield subject.question(edit, dimension, odd, message, column, amount, cells=cells)


def _missing_cells(
    subject: _Subject, rows: pd.DataFrame, calendar: YearBasis, months: int
) -> Iterator[DataQuestion]:
    """Gaps within a triangle, which may lack only its oldest diagonals and its oldest ages."""
    # Loading a fixed number of years each year leaves behind the first cell of each year dropped.
    row_years = _years(rows)
    if (
        len(repeated := row_years[1:][row_years[1:] == row_years[:-1]])
        and repeated[0] > row_years[0]
    ):
        rows = rows[row_years >= repeated[0]]
    cells = _cells(rows)
    years, oldest = {year for year, _ in cells}, max(age for _, age in cells)
    dimension = Dimension.COMPLETENESS
    if missing := sorted(set(range(min(years), max(years))) - years):
        message = (
            f"{subject.losses}: there are no rows for {spans(missing)}, which gives no link ratios."
        )
        after = rows[rows["year"].isin([year + 1 for year in missing])].drop_duplicates("year")
        yield subject.question("missing_year", dimension, after, message, "year", years=missing)
    for column in (*_AMOUNTS, "claims"):
        by_year = defaultdict(set)
        for year, age in compress(cells, ~np.isnan(rows[column].to_numpy())):
            by_year[year].add(age)
        holes = [
            (year, age)
            for year, ages in by_year.items()
            for age in range(min(ages), min(calendar.age(year), oldest) + 1, months)
            if age not in ages
        ]
        if holes:
            filled = rows[rows[column].notna()]
            absent = pd.DataFrame(holes, columns=["year", "age"])
            before = filled.merge(absent.assign(age=absent["age"] - months))
            message = (
                f"{subject.losses}: {column} is missing for {_in_words(holes)}. Nothing is filled "
                f"in, so the link ratios on either side of {counted(len(holes), 'gap')} are left "
                "out."
            )
            yield subject.question(
                "missing_cell", dimension, before, message, column, cells=holes, count=len(holes)
            )


def _against_premium(
    coverage: str, losses: pd.DataFrame, volume: pd.DataFrame
) -> Iterator[DataQuestion]:
    """Losses that do not go with their premium. Years older than any premium raise no question."""
    subject, dimension = _Subject(coverage, COMPANY_LOSSES), Dimension.COMPLETENESS
    premium = _either(volume, "earned_premium", "current_level_premium")
    given, of_losses, parts = _years(volume), _years(losses), names_in(losses, "part")
    written = given[(premium > 0) | (volume["earned_exposure"].to_numpy() > 0)]
    amounts, is_written = _either(losses, "reported", "paid"), np.isin(of_losses, written)
    is_latest = np.ones(len(losses), bool)
    is_latest[:-1] = (of_losses[1:] != of_losses[:-1]) | (parts[1:] != parts[:-1])
    within = (given.min() <= of_losses) & (of_losses <= given.max())
    if (is_odd := is_latest & within & ~is_written & (amounts > 0)).any():
        rows = losses[is_odd]
        amount, years = float(amounts[is_odd].sum()), rows["year"].tolist()
        message = (
            f"{subject.losses} of {dollars(amount)} in {spans(years)} have no premium or "
            "exposure. They enter only the link ratios."
        )
        yield subject.question(
            "losses_without_premium", dimension, rows, message, at_stake=amount, years=years
        )
    by_year: dict[int, float] = defaultdict(float)
    for year, amount in compress(
        zip(of_losses, amounts, strict=True), is_latest & ~np.isnan(amounts)
    ):
        by_year[year] += amount
    zero = [year for year, amount in by_year.items() if not amount]
    if (is_odd := is_latest & is_written & np.isin(of_losses, zero)).any():
        rows = losses[is_odd]
        years = rows["year"].tolist()
        message = (
            f"{subject.losses} of {spans(years)} are zero, though there is premium or exposure. "
            f"A zero may stand for a missing figure. {_USED}"
        )
        yield subject.question("premium_without_losses", dimension, rows, message, years=years)
    has_ratio = (premium > 0) & np.isin(given, list(by_year))
    ratios = [by_year[year] for year in given[has_ratio]] / premium[has_ratio]
    if len(ratios) and not 1 / _UNITS_APART < (usual := median(ratios)) < _UNITS_APART / 10:
        message = (
            f"{subject.losses} are {Unit.PERCENT.show(usual)} of premium in the median year. "
            f"The two may be in different units. {_USED}"
        )
        subject, rows = _Subject(coverage, COMPANY_PREMIUM), volume[has_ratio]
        yield subject.question("units_differ", Dimension.ACCURACY, rows, message, ratio=usual)


def _either(rows: pd.DataFrame, column: str, fallback: str) -> NDArray[np.float64]:
    amounts = rows[column].to_numpy()
    return np.where(np.isnan(amounts), rows[fallback].to_numpy(), amounts)


def _restated_apart(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """Premium that may be left at last year's rates, since a load replaces only its own years."""
    settings, rows = coverage.settings(coverage.spec.premium), coverage.rows(COMPANY_PREMIUM)
    has_amount = ~np.isnan(rows["current_level_premium"].to_numpy())
    is_given = np.isin(_years(rows), years.experience) & has_amount
    if not is_given.any() or settings.on_level not in (None, "given") or settings.on_level_factors:
        return
    rows = rows[is_given]
    loads = rows["row_id"] // 2**32
    if len(older := rows[loads < loads.max()]):
        message = (
            f"{coverage.title('premium at current rates')} of {spans(older['year'])} was loaded "
            f"before the other years', and may lack the rate changes since. {_USED}"
        )
        subject, column = _Subject(coverage.name, COMPANY_PREMIUM), "current_level_premium"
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
            f"replaced other amounts after this filing's losses were loaded{doubt} {_USED} To go "
            f"back, withdraw their load{mend}.",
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
        kept["row_id"] // 2**32 < replaced["row_id"].min() // 2**32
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
        subject, latest = _Subject(coverage.name, COMPANY_PREMIUM), rows[rows["year"] == year]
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
        yield _Subject(coverage.name, COMPANY_PREMIUM).question(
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
        subject, dimension = _Subject(coverage.name, PREMIUM_TREND_DATA), Dimension.REASONABLENESS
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
            yield _Subject(coverage, dataset, part).question(
                "missing_period", Dimension.COMPLETENESS, after, message, periods=[*map(str, gaps)]
            )
