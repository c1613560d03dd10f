"""Questions on a coverage's triangles, and on how they go with its premium."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from statistics import median

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.datasets.company import (
    COMPANY_LOSSES,
    COMPANY_PREMIUM,
)
from schemas.findings import Dimension
from schemas.wording import counted, dollars, listed, spans
from schemas.worksheet import Unit
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.kinds.company.coverage import names_in
from tasks.kinds.company.questioned_data import USED_AS_THEY_ARE, QuestionedData, years_of
from tasks.kinds.company.slips import look_like_increments
from tasks.kinds.company.year_basis import YearBasis
from tasks.methods.development.increments import increment_notes

_AMOUNTS = ("paid", "reported", "paid_alae", "reported_alae")
_UNITS_APART = 100  # thousands written for dollars move a figure ten times as far as this


@reusable
def questions_on_losses(
    coverage: str,
    losses: pd.DataFrame,
    volume: pd.DataFrame,
    calendar: YearBasis,
    months: int | None,
    with_premium: bool = True,
) -> tuple[list[DataQuestion], list[DataQuestion]]:
    """The questions on increments, and the others.

    Ages should be `months` apart. That is None where link ratios are loaded in their place.
    Countrywide losses come without premium, and are not questioned for the want of it.
    """
    losses = losses.sort_values(["part", "year", "age"])
    parts = names_in(losses, "part")
    increments: list[DataQuestion] = []
    others: list[DataQuestion] = []
    for part in dict.fromkeys(parts):
        subject, rows = QuestionedData(coverage, COMPANY_LOSSES, part), losses[parts == part]
        increments += _increments(subject, rows, volume)
        for edit in (_falling_paid, _negative_balances, _changes_of_unit, _counts_that_differ):
            others += edit(subject, rows)
        if months:
            others += _missing_cells(subject, rows, calendar, months)
    if with_premium:
        others += _against_premium(coverage, losses, volume)
    return increments, others


def _cells(rows: pd.DataFrame) -> list[tuple[int, int]]:
    return list(zip(rows["year"].tolist(), rows["age"].tolist(), strict=True))


def _in_words(cells: list[tuple[int, int]]) -> str:
    return listed((f"{year} at {age} months" for year, age in cells), 4)


def _before(years: NDArray[np.int64], amounts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row's amount at the age before, which is blank at a year's first."""
    earlier = np.full(len(amounts), np.nan)
    earlier[1:] = np.where(years[1:] == years[:-1], amounts[:-1], np.nan)
    return earlier


def _increments(
    subject: QuestionedData, rows: pd.DataFrame, volume: pd.DataFrame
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
    if not (filled < _before(years_of(rows)[is_filled], filled)).any():
        return []
    cells = rows[is_filled].rename(columns={"year": "origin", "age": "age_months"})
    return increment_notes(cells, column, mend)


def _falling_paid(subject: QuestionedData, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    edit, dimension = "falling_paid", Dimension.REASONABLENESS
    for column in ("paid", "paid_alae"):
        paid = rows[column].to_numpy()
        if ((fall := _before(years_of(rows), paid) - paid) > 0).any():
            fallen = rows[fall > 0]
            amount, cells = float(fall[fall > 0].sum()), _cells(fallen)
            message = (
                f"{subject.losses}: {column} falls by {dollars(amount)} in all, for "
                f"{_in_words(cells)}. Recoveries can explain this. {USED_AS_THEY_ARE}"
            )
            yield subject.question(edit, dimension, fallen, message, column, amount, cells=cells)


def _negative_balances(subject: QuestionedData, rows: pd.DataFrame) -> Iterator[DataQuestion]:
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
                f"{USED_AS_THEY_ARE}"
            )
            yield subject.question(
                edit, dimension, negative, message, column, amount, cells=cells, variant=column
            )


def _counts_that_differ(subject: QuestionedData, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    closed, still_open = rows["closed_claims"].to_numpy(), rows["open_claims"].to_numpy()
    left = rows["claims"].to_numpy() - np.nan_to_num(closed) - np.nan_to_num(still_open)
    has_both = ~np.isnan(closed + still_open)
    if (is_odd := (left < -0.5) | (has_both & (left > 0.5))).any():
        cells = _cells(rows[is_odd])
        message = (
            f"{subject.losses}: closed and open claims do not add up to those reported, for "
            f"{_in_words(cells)}. {USED_AS_THEY_ARE}"
        )
        yield subject.question(
            "counts_differ", Dimension.VALIDITY, rows[is_odd], message, "claims", cells=cells
        )


def _changes_of_unit(subject: QuestionedData, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    edit, dimension = "units_changed", Dimension.ACCURACY
    for column in _AMOUNTS:
        amounts = rows[column].to_numpy()
        positive = np.flatnonzero(amounts > 0)
        ratio = amounts[positive] / _before(years_of(rows)[positive], amounts[positive])
        is_odd = (ratio > _UNITS_APART) | (ratio < 1 / _UNITS_APART)
        # Next to nothing may be paid in a year's first months.
        is_young = _before(years_of(rows)[positive], rows["age"].to_numpy(float)[positive]) < 12
        is_natural = is_young & (ratio > 1) & column.startswith("paid")
        if (is_odd & ~is_natural).any():
            odd = rows.iloc[positive[is_odd]]
            amount, cells = float(odd[column].sum()), _cells(odd)
            message = (
                f"{subject.losses}: {column} moves more than {_UNITS_APART}-fold from the age "
                f"before, for {_in_words(cells)}. Its units may have changed. {USED_AS_THEY_ARE}"
            )
            yield subject.question(edit, dimension, odd, message, column, amount, cells=cells)


def _missing_cells(
    subject: QuestionedData, rows: pd.DataFrame, calendar: YearBasis, months: int
) -> Iterator[DataQuestion]:
    """Gaps within a triangle, which may lack only its oldest diagonals and its oldest ages."""
    # Loading a fixed number of years each year leaves behind the first cell of each year dropped.
    row_years = years_of(rows)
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
    subject, dimension = QuestionedData(coverage, COMPANY_LOSSES), Dimension.COMPLETENESS
    premium = _either(volume, "earned_premium", "current_level_premium")
    given, of_losses, parts = years_of(volume), years_of(losses), names_in(losses, "part")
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
            f"A zero may stand for a missing figure. {USED_AS_THEY_ARE}"
        )
        yield subject.question("premium_without_losses", dimension, rows, message, years=years)
    has_ratio = (premium > 0) & np.isin(given, list(by_year))
    ratios = [by_year[year] for year in given[has_ratio]] / premium[has_ratio]
    if len(ratios) and not 1 / _UNITS_APART < (usual := median(ratios)) < _UNITS_APART / 10:
        message = (
            f"{subject.losses} are {Unit.PERCENT.show(usual)} of premium in the median year. "
            f"The two may be in different units. {USED_AS_THEY_ARE}"
        )
        subject, rows = QuestionedData(coverage, COMPANY_PREMIUM), volume[has_ratio]
        yield subject.question("units_differ", Dimension.ACCURACY, rows, message, ratio=usual)


def _either(rows: pd.DataFrame, column: str, fallback: str) -> NDArray[np.float64]:
    amounts = rows[column].to_numpy()
    return np.where(np.isnan(amounts), rows[fallback].to_numpy(), amounts)
