"""A triangle's origins as the years that are stored, each named for the year in which it ends."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.datasets import Dataset
from tasks.core.periods import Period
from tasks.intake.reader import ages
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.periods import PeriodColumn

_CELL = ["group", "year_start", "end"]
_JULY = 6  # months from January


def by_year(
    cells: pd.DataFrame, origins: PeriodColumn, amounts: Sequence[str], dataset: Dataset, log: Log
) -> pd.DataFrame:
    """The cells with the `year`, `valuation` and `age_months` to store.

    A plain year keeps whichever of the two the file gave. Origins that say when their year ends
    get both, so that a filing whose years end in another month is stopped.
    """
    first = min(origins.periods.values())
    has_valuations = "valuation" in dataset.column_names
    if fault := _fault(cells, origins, first, has_valuations):
        raise log.refusal("origin", f"{dataset.name} is kept by year. {fault}", column="origin")
    if first.months < 12:
        cells = _added_up(cells, first, _first_month_of_years(origins), amounts, log)
    years = (cells["start"] + 11) // 12
    valuations = cells["valued_on"]
    age = cells["stated_age"].fillna(cells["age_months"].where(valuations.isna()))
    if first.months < 12 or (first.early and not origins.year_end_is_assumed):
        implied = (cells["start"] + cells["age_months"]).map(ages.last_day)
        valuations, age = (
            valuations.where(valuations.notna(), implied),
            age.fillna(cells["age_months"]),
        )
    if cells["start"].iloc[0] % 12:
        _note_fiscal(Period.starting(int(cells["start"].min()), 12), origins, log)
    return cells.assign(
        year=years, valuation=valuations.astype(object), age_months=age.astype("Int64")
    )


def _fault(
    cells: pd.DataFrame, origins: PeriodColumn, first: Period, has_valuations: bool
) -> str | None:
    if ages.is_numbered(origins.periods):
        return f"The origin {quoted(str(first))} does not say which. Write it in full, as 2015."
    if first.missing:
        return f"The origin {first} is a {first.name}. Give whole years."
    if not has_valuations and first.months < 12:
        return f"Ratios of {first.name}s cannot be added up into years. Give each year's."
    if not has_valuations and cells["valued_on"].notna().any():
        return "A ratio spans two valuations. Give the earlier of its two ages instead."
    return None


def _note_fiscal(year: Period, origins: PeriodColumn, log: Log) -> None:
    if origins.year_end_is_assumed and min(origins.periods.values()).months == 12:
        stored = f"{year.year - 1}/{year.year % 100:02} is stored as {year.year}"
        month = "to the month in which they end, which the file does not say"
    else:
        stored, month = f"{year} is stored as {year.year}", f"to {year.last_day.month}"
    message = (
        f"A year is named for the year in which it ends: {stored}. Name the premium's years "
        f"alike, and set experience.year_end_month {month}."
    )
    log.note("origin", message, column="origin")


def _first_month_of_years(origins: PeriodColumn) -> int:
    """Months from January to the start of the years that shorter origins make.

    They start with the first origin if the origins straddle the calendar's periods, make whole
    years from there, or run from July to any month but December.
    """
    if origins.year_end_is_assumed:
        return _JULY
    first, last = min(origins.periods.values()), max(origins.periods.values())
    start, end = first.first_month % 12, last.end_month % 12
    return start if first.early or start == end or (start == _JULY and end) else 0


def _added_up(
    cells: pd.DataFrame, first: Period, offset: int, amounts: Sequence[str], log: Log
) -> pd.DataFrame:
    """Sum shorter origins into years that start `offset` months after the calendar's."""
    cells = cells.dropna(subset=list(amounts), how="all")
    cells = cells.assign(
        year_start=cells["start"] - (cells["start"] - offset) % 12,
        end=cells["start"] + cells["age_months"],
    )
    begun = np.ceil((cells["end"] - cells["year_start"]).clip(upper=12) / first.months)
    parts = cells.groupby(_CELL)
    for name in amounts:
        if (is_short := cells[name].notna() & (parts[name].transform("count") < begun)).any():
            cell = cells[is_short].iloc[0]
            present = cells.loc[cells[_CELL].eq(cell[_CELL]).all(axis=1) & cells[name].notna()]
            starts = range(cell["year_start"], cell["end"], first.months)
            absent = Period.starting(min(set(starts) - set(present["start"])), first.months)
            message = (
                f"Losses are kept by year, and these {first.name}s cannot be added up: "
                f"{cell['origin']} has {name} at {ages.last_day(cell['end'])}, and {absent} has "
                f"none. Give every {first.name} of a year at the same valuations, with 0 for no "
                "losses, or give whole years."
            )
            raise log.refusal("origin", message, row=cell["source_row"], column="origin")
    sums = {name: parts[name].transform("sum", min_count=1) for name in amounts}
    years = cells.assign(**sums).drop_duplicates(_CELL)
    message = (
        f"Added up the {first.name}s into years, at each valuation. A sum is traced to the row of "
        f"its first {first.name}."
    )
    log.note("origin", message, column="origin")
    age = years["end"] - years["year_start"]
    return years.assign(start=years["year_start"], age_months=age, stated_age=age)
