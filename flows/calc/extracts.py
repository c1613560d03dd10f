"""What `calc earn` and `calc triangle` do alike with their options and their extracts."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import get_args

import pandas as pd

from schemas.errors import DataError, UsageError
from schemas.names import folded
from schemas.wording import listed, spans
from tasks.core.periods import PERIOD_NAMES, Period
from tasks.core.questions import DataQuestion
from tasks.intake.ingest.extracts import Extract
from tasks.intake.transactions.sql import text_columns, values_of
from tasks.intake.transactions.timing import periods_through

_MOST_YEARS = 100
BLANK = "(blank)"


def as_day(day: date | str, option: str) -> date:
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    try:
        return date.fromisoformat(day)
    except (TypeError, ValueError):
        raise UsageError(f"The {option} is '{day}'. Give a date such as 2024-12-31.") from None


def check_choice(value: object, choices: object, option: str) -> None:
    """Refuse a value that is not one of a Literal's."""
    if value not in get_args(choices):
        allowed = listed(get_args(choices)).replace(" and ", " or ")
        raise UsageError(f"The {option} is '{value}'. Give {allowed}.")


def check_periods(months: int, year_end_month: int) -> None:
    if months not in PERIOD_NAMES:
        raise UsageError(f"A period cannot be {months} months long. Give 1, 3, 6 or 12.")
    if year_end_month not in range(1, 13):
        raise UsageError(f"A year cannot end in month {year_end_month}. Give 1 to 12.")


def periods_since(first: date | None, as_of: date, months: int, year_end: int) -> list[Period]:
    """The periods from the data's first day to the valuation."""
    if first is None or first > as_of:
        raise DataError(f"No transaction is booked and in effect by {as_of}. Give a later date.")
    if as_of.year - first.year > _MOST_YEARS or not 1 < first.year <= as_of.year < date.max.year:
        raise DataError(
            f"The data starts on {first} and is valued at {as_of}. Mend whichever date is wrong."
        )
    return periods_through(first, as_of, months, year_end)


def label_of(period: Period) -> str:
    """A period's key in a result. A year has that of its end, and a partial one its whole's."""
    if period.per_year == 1:
        return str(period.year)
    return str(Period(period.number, period.per_year, period.early))


def shown_period(period: Period) -> str:
    """The key, with both ends of a period that is not simply the calendar's."""
    label = label_of(period)
    return label if label == str(period) else f"{label} ({period})"


def grouping(extract: Extract, by: str | None, allowed: Sequence[str] | None = None) -> list[str]:
    """The column that `by` names, in a list, which is empty without one."""
    if by is None:
        return []
    filled = text_columns(extract.connection, extract.rows)
    choices = [name for name in filled if allowed is None or name in allowed]
    if not (named := [name for name in choices if folded(name) == folded(by)]):
        mend = f"It has {listed(choices)}." if choices else "Leave out the grouping."
        raise UsageError(f"The file has no column '{by}' to group by. {mend}")
    return named[:1]


def groups_in(frame: pd.DataFrame, by: Sequence[str]) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in frame.groupby(frame[by[0]].fillna(BLANK))}


def notes_on_mixing(extract: Extract, by: Sequence[str]) -> list[str]:
    """Say which states, lines or coverages the figures add together."""
    return [
        f"The figures add up the {name}s {listed(values)}. Group by {name} to see each."
        for name in ("state", "line", "coverage")
        if name not in by and len(values := values_of(extract.connection, extract.rows, name)) > 1
    ]


def notes_on_questions(questions: Iterable[DataQuestion], file: str) -> list[str]:
    notes = []
    for asked in questions:
        rows = f" The rows: {spans(asked.row_ids)}." if asked.row_ids else ""
        notes.append(f"{file}: {asked.message}{rows}")
    return notes
