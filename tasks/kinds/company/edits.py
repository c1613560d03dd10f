"""Questions on a coverage's data. Each says how the filing treats what it found."""

from collections.abc import Iterator

import pandas as pd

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
from tasks.core.questions import DataQuestion
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.trend_data import known_rows
from tasks.kinds.company.triangles import STEP, loss_rows
from tasks.kinds.company.years import ExperienceYears, YearBasis

_AMOUNTS = ("paid", "reported", "paid_alae", "reported_alae")
_USED = "The amounts are used as they are."
_UNITS_APART = 100  # thousands written for dollars move a figure ten times as far as this


def questions_on(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    calendar = years.calendar
    losses = loss_rows(coverage, calendar).sort_values(["part", "year", "age"])
    for part, rows in losses.groupby("part"):
        subject = coverage.title("losses", str(part))
        yield from _falling_paid(subject, rows)
        yield from _negative_balances(subject, rows)
        yield from _changes_of_unit(subject, rows)
        if coverage.rows(LINK_RATIOS).empty:
            yield from _missing_cells(subject, rows, calendar)
    yield from _against_premium(coverage, losses)
    yield from _length_of_quarters(coverage)
    yield from _restated_apart(coverage, years)
    for dataset in (PREMIUM_TREND_DATA, LOSS_TREND_DATA):
        yield from _missing_periods(coverage, dataset)


def _question(
    edit: str,
    dimension: Dimension,
    rows: pd.DataFrame,
    message: str,
    column: str | None = None,
    at_stake: float | None = None,
    dataset: Dataset = COMPANY_LOSSES,
) -> DataQuestion:
    own = f"{column}_row_id"
    return DataQuestion(
        edit=edit,
        dimension=dimension,
        dataset=dataset,
        row_ids=list(dict.fromkeys(rows[own if own in rows else "row_id"].tolist())),
        message=message,
        column=column,
        dollars=at_stake,
    )


def _cells(rows: pd.DataFrame) -> str:
    cells = zip(rows["year"], rows["age"], strict=True)
    return listed((f"{year} at {age} months" for year, age in cells), 4)


def _falling_paid(subject: str, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    for column in ("paid", "paid_alae"):
        fall = -rows.groupby("year")[column].diff()
        if (fallen := fall > 0).any():
            amount = float(fall[fallen].sum())
            message = (
                f"{subject}: {column} falls by {dollars(amount)} in all, for "
                f"{_cells(rows[fallen])}. Recoveries can explain this. {_USED}"
            )
            dimension = Dimension.REASONABLENESS
            yield _question("falling_paid", dimension, rows[fallen], message, column, amount)


def _negative_balances(subject: str, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    balances = {column: (f"{column} is negative", rows[column]) for column in ("paid", "paid_alae")}
    for paid, reported in (("paid", "reported"), ("paid_alae", "reported_alae")):
        case = rows[reported] - rows[paid].fillna(0)
        balances[reported] = (f"{reported} is below {paid}, or below zero,", case)
    for column, (fault, balance) in balances.items():
        if (negative := balance < 0).any():
            amount = -float(balance[negative].sum())
            message = (
                f"{subject}: {fault} by {dollars(amount)} in all, for {_cells(rows[negative])}. "
                f"{_USED}"
            )
            dimension = Dimension.VALIDITY
            yield _question("negative_balance", dimension, rows[negative], message, column, amount)


def _changes_of_unit(subject: str, rows: pd.DataFrame) -> Iterator[DataQuestion]:
    for column in _AMOUNTS:
        ratio = rows[column] / rows[rows[column] > 0].groupby("year")[column].shift()
        if (odd := (ratio > _UNITS_APART) | ((ratio > 0) & (ratio < 1 / _UNITS_APART))).any():
            message = (
                f"{subject}: {column} moves more than {_UNITS_APART}-fold from the age before, for "
                f"{_cells(rows[odd])}. Its units may have changed. {_USED}"
            )
            amount = float(rows.loc[odd, column].sum())
            yield _question("units_changed", Dimension.ACCURACY, rows[odd], message, column, amount)


def _missing_cells(subject: str, rows: pd.DataFrame, calendar: YearBasis) -> Iterator[DataQuestion]:
    """A triangle may lack its oldest diagonals and its oldest ages, but nothing within."""
    # Loading a fixed number of years each year leaves behind the first cell of each year dropped.
    ages_given = rows.groupby("year")["age"].transform("nunique")
    if (ages_given > 1).any():
        rows = rows[rows["year"] >= rows.loc[ages_given > 1, "year"].min()]
    years, oldest = set(rows["year"]), rows["age"].max()
    if missing := set(range(min(years), max(years))) - years:
        message = f"{subject}: there are no rows for {spans(missing)}, which gives no link ratios."
        after = rows[rows["year"].isin([year + 1 for year in missing])].drop_duplicates("year")
        yield _question("missing_year", Dimension.COMPLETENESS, after, message, "year")
    for column in (*_AMOUNTS, "claims"):
        filled = rows[rows[column].notna()]
        holes = [
            (year, age)
            for year, ages in filled.groupby("year")["age"].agg(set).items()
            for age in range(min(ages), min(calendar.age(int(str(year))), oldest) + 1, STEP)
            if age not in ages
        ]
        if holes:
            absent = pd.DataFrame(holes, columns=["year", "age"])
            before = filled.merge(absent.assign(age=absent["age"] - STEP))
            message = (
                f"{subject}: {column} is missing for {_cells(absent)}. Nothing is filled in, so "
                f"the link ratios on either side of {counted(len(holes), 'gap')} are left out."
            )
            yield _question("missing_cell", Dimension.COMPLETENESS, before, message, column)


def _against_premium(coverage: Coverage, losses: pd.DataFrame) -> Iterator[DataQuestion]:
    """Years older than any premium are there for their link ratios, and raise no question."""
    volume = coverage.rows(COMPANY_PREMIUM).set_index("year", drop=False)
    premium = volume["earned_premium"].fillna(volume["current_level_premium"])
    written = volume.index[(premium > 0) | (volume["earned_exposure"] > 0)]
    latest = losses.drop_duplicates(["part", "year"], keep="last")
    latest = latest.assign(amount=latest["reported"].fillna(latest["paid"]))
    within = latest["year"].between(volume.index.min(), volume.index.max())
    if len(rows := latest[within & ~latest["year"].isin(written) & (latest["amount"] > 0)]):
        amount = float(rows["amount"].sum())
        message = (
            f"{coverage.title('losses')} of {dollars(amount)} in {spans(rows['year'])} have no "
            "premium or exposure. They enter only the link ratios."
        )
        yield _question(
            "losses_without_premium", Dimension.COMPLETENESS, rows, message, None, amount
        )
    by_year = latest.groupby("year")["amount"].sum(min_count=1)
    if len(rows := latest[latest["year"].isin(written) & (latest["year"].map(by_year) == 0)]):
        message = (
            f"{coverage.title('losses')} of {spans(rows['year'])} are zero, though there is "
            f"premium or exposure. A zero may stand for a missing figure. {_USED}"
        )
        yield _question("premium_without_losses", Dimension.COMPLETENESS, rows, message)
    ratios = (by_year / premium[premium > 0]).dropna()
    if len(ratios) and not 1 / _UNITS_APART < (usual := ratios.median()) < _UNITS_APART / 10:
        message = (
            f"{coverage.title('losses')} are {Unit.PERCENT.show(usual)} of premium in the median "
            f"year. The two may be in different units. {_USED}"
        )
        rows = volume.loc[ratios.index]
        yield _question("units_differ", Dimension.ACCURACY, rows, message, dataset=COMPANY_PREMIUM)


def _restated_apart(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    """A load replaces only its own years, so the others may be left at last year's rates."""
    settings, rows = coverage.settings(coverage.spec.premium), coverage.rows(COMPANY_PREMIUM)
    rows = rows[rows["year"].isin(years.experience) & rows["current_level_premium"].notna()]
    if rows.empty or settings.on_level not in (None, "given") or settings.on_level_factors:
        return
    loads = rows["row_id"] // 2**32
    if len(older := rows[loads < loads.max()]):
        message = (
            f"{coverage.title('premium at current rates')} of {spans(older['year'])} was loaded "
            f"before the other years', and may lack the rate changes since. {_USED}"
        )
        dimension, column = Dimension.ACCURACY, "current_level_premium"
        yield _question(
            "restated_apart", dimension, older, message, column, dataset=COMPANY_PREMIUM
        )


def _length_of_quarters(coverage: Coverage) -> Iterator[DataQuestion]:
    """Years ending each quarter, read as single quarters or the reverse, would misdate a trend."""
    settings = coverage.settings(coverage.spec.premium_trend)
    rows = known_rows(coverage, coverage.rows(PREMIUM_TREND_DATA)).tail(4)
    earned = coverage.rows(COMPANY_PREMIUM)["earned_exposure"].dropna().tail(2).max()
    is_own = coverage.is_alone or rows["coverage"].notna().all()
    if not (settings.is_worked_out and is_own and earned > 0 and "Q" in "".join(rows["period"])):
        return
    years = rows["written_exposure"].mean() / earned
    if (years > 0.5) != (settings.quarters == "year_ending"):
        message = (
            f"{coverage.title('premium trend data')} has {years:.2f} of a year's earned exposure "
            f'in a row, and premium_trend.quarters is "{settings.quarters}". It is read so.'
        )
        dimension = Dimension.REASONABLENESS
        yield _question("length_of_period", dimension, rows, message, dataset=PREMIUM_TREND_DATA)


def _missing_periods(coverage: Coverage, dataset: Dataset) -> Iterator[DataQuestion]:
    known = known_rows(coverage, coverage.rows(dataset))
    parts = names_in(known, "component") if "component" in known else [""] * len(known)
    for part in sorted(set(parts)):
        rows = known[[each == part for each in parts]]
        periods = [Period.parse(text) for text in rows["period"]]
        span = (periods[0].after(n) for n in range(periods[-1].number - periods[0].number))
        if len({p.per_year for p in periods}) == 1 and (gaps := sorted(set(span) - set(periods))):
            after = rows[rows["period"].isin([str(gap.after(1)) for gap in gaps])]
            message = (
                f"{coverage.title(dataset.title.lower(), part)} is missing {listed(gaps)}. The "
                "points that need it are left out of the fits."
            )
            yield _question(
                "missing_period", Dimension.COMPLETENESS, after, message, dataset=dataset
            )
