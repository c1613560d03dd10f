"""Years and quarters, which a column may give by name or by their first or last days."""

import calendar
from collections.abc import Collection
from contextlib import suppress
from typing import Literal, NamedTuple

from tasks.intake.reader import dates


class LabelledPeriod(NamedTuple):
    label: str
    start: int
    """Months since the start of year 0."""
    months: int


class _Month(NamedTuple):
    year: int
    month: int
    day: Literal["first", "last", "unstated"]


def named_period(text: str) -> LabelledPeriod:
    label = dates.parse_period(text)
    year, _, quarter = label.partition("Q")
    return LabelledPeriod(label, 12 * int(year) + 3 * (int(quarter or 1) - 1), 3 if quarter else 12)


def dated_periods(texts: Collection[str], order: str) -> dict[str, LabelledPeriod]:
    """The periods that the dates among the texts begin or end: none unless all of them do."""
    found = _months(texts, order)
    months, days = {when.month for when in found.values()}, {when.day for when in found.values()}
    if len(days) != 1:
        return {}
    if len(months) == 1 and (days != {"unstated"} or months <= {1, 12}):
        is_end = days == {"last"} or (days == {"unstated"} and months == {12})
        return {
            text: LabelledPeriod(str(year), 12 * year + month - (12 if is_end else 1), 12)
            for text, (year, month, _) in found.items()
        }
    if len(months) > 1 and (
        months <= {3, 6, 9, 12} or (months <= {1, 4, 7, 10} and days != {"last"})
    ):
        return {
            text: named_period(f"{year}Q{(month + 2) // 3}")
            for text, (year, month, _) in found.items()
        }
    return {}


def order_of_periods(texts: Collection[str]) -> str | None:
    """The one order of day and month in which the dates are periods, as 4/1/2015 and 7/1/2015."""
    orders = [order for order in dates.DATE_ORDERS if dated_periods(texts, order)]
    return orders[0] if len(orders) == 1 else None


def period_fault(text: str) -> str:
    """The message for a text that cannot be read as a period."""
    if text.isdecimal() and len(text) < 4:
        return (
            "does not say which year or quarter it is. Write periods as 2015 or 2015Q3, in place "
            "of their numbers"
        )
    with suppress(ValueError):
        _month(text, next(iter(dates.date_readings(text)), ""))
        return (
            "is a date, and the column's dates do not all begin or all end years or quarters. "
            "Months are not read as periods: give one row a year or quarter, as 2015 or 2015Q3"
        )
    return "is not a year or a quarter. Write it as 2015 or 2015Q3"


def _months(texts: Collection[str], order: str) -> dict[str, _Month]:
    found = {}
    for text in texts:
        with suppress(ValueError):
            if (month := _month(text, order)) is None:
                return {}
            found[text] = month
    return found


def _month(text: str, order: str) -> _Month | None:
    """The month that a date names, begins or ends, else None. ValueError if it is no date."""
    with suppress(ValueError):
        first = dates.parse_month(text)
        return _Month(first.year, first.month, "unstated")
    day = dates.parse_date(text, order)
    if day.day == calendar.monthrange(day.year, day.month)[1]:
        return _Month(day.year, day.month, "last")
    return _Month(day.year, day.month, "first") if day.day == 1 else None
