"""A column of periods as people write them.

Some texts, such as 2015Q3, say by themselves what they are. Others, such as 2001-02 or a date, are
read by what the rest of the column leaves possible.
"""

import calendar
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import Literal, NamedTuple

from tasks.core.periods import PERIOD_NAMES, Period, month_number
from tasks.intake.reader import dates
from tasks.intake.reader.log import quoted

_USUAL_YEAR_END = 6
_FORMS = "2015, 2015H2, 2015Q3, 2015-07 or 2015-07 to 2016-06"
_BOTH_ENDS = "Write both ends of each period, as 2015-07 to 2016-06"
BY_THE_CALENDAR = "write each period by the calendar, as 2017Q3 or 2017-08 to 2017-10"
_TWO_YEARS = re.compile(r"(?:[acfpu]y[- ]?)?(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
_FISCAL = re.compile(r"fy(?=[-' ]?\d)")
_YEAR_AND_NUMBER = re.compile(r"((?:19|20)\d\d)([-/.]?)(0?[1-9]|1[0-2])")
_BETWEEN_ENDS = re.compile(r" (?:to|through|thru) | ?[-/\u2013\u2014] ?")


@dataclass(frozen=True)
class PeriodColumn:
    """The period of each text that can be read, and what was taken for granted to read it."""

    periods: Mapping[str, Period] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    """Each note, by the text that it gives as its example."""
    faults: Mapping[str, str] = field(default_factory=dict)
    year_end_is_assumed: bool = False
    """Whether years such as 2001/02 were taken to end in June, for want of `year_end_month`."""

    def period(self, text: str) -> Period:
        """The period of one of the column's texts, or a ValueError that says what to type."""
        if text in self.periods:
            return self.periods[text]
        raise ValueError(self.faults.get(text) or _fault(text))


class _Month(NamedTuple):
    number: int
    """Months since the start of year 0."""
    day: Literal["first", "last", "other", "unstated"]


def read_periods(
    texts: Iterable[str], order: str = dates.DATE_ORDERS[0], year_end_month: int | None = None
) -> PeriodColumn:
    """Read a whole column. `year_end_month` settles years that do not say when they end."""
    named, rest = {}, []
    for text in dict.fromkeys(texts):
        if period := named_period(text):
            named[text] = period
        else:
            rest.append(text)
    column = (
        _fiscal_years(rest, year_end_month)
        or _fiscal_parts(rest, year_end_month)
        or _numbered_parts(rest, order)
        or _dated_periods(_months(rest, order), year_end_month)
    )
    notes = dict(column.notes)
    if short := next(filter(dates.is_shorthand, named), None):
        notes[short] = shorthand_note(short, named[short])
    return replace(column, periods={**named, **column.periods}, notes=notes)


def shorthand_note(text: str, period: Period) -> str:
    return f"{quoted(text)} and its like are read as {period.name}s: it is {period}."


def named_period(text: str) -> Period | None:
    """The period of a text that needs no other to explain it: 2015, 2015Q3, or both its ends."""
    with suppress(ValueError):
        return Period.parse(dates.parse_period(text))
    spans = set()
    for gap, order in product(_BETWEEN_ENDS.finditer(text.lower()), dates.DATE_ORDERS):
        first, last = _month(text[: gap.start()], order), _month(text[gap.end() :], order)
        if first and last and first.day in ("first", "unstated") and last.day != "other":
            # 7/1/2021-7/1/2022 is how a policy year is written: it ends as that day begins.
            months = last.number - first.number + (0 if last.day == "first" else 1)
            if 1 <= months <= 12:
                spans.add(Period.starting(first.number, months))
    return spans.pop() if len(spans) == 1 else None


def year_of_date(text: str, period: Period) -> int | None:
    """The year in the date that stands for a fiscal year. Results of `calc` call it by that."""
    days = dates.date_readings(text).values() if period.months == 12 and period.early else ()
    return next((day.year for day in days), None)


def periods_named(text: str, periods: Iterable[Period]) -> set[Period]:
    """Those of the periods that an option such as 2020, 2020Q2 or 2020-03 names."""
    try:
        given: Period | None = Period.parse(text)
    except ValueError:
        given = named_period(text)
    return {period for period in periods if given and given.names(period)}


def order_of_periods(texts: Collection[str]) -> str | None:
    """The one order of day and month in which the dates are periods, as 4/1/2015 and 7/1/2015."""
    orders = [
        order for order in dates.DATE_ORDERS if _dated_periods(_months(texts, order), None).periods
    ]
    return orders[0] if len(orders) == 1 else None


def _fiscal_years(texts: Collection[str], year_end_month: int | None) -> PeriodColumn | None:
    """Years written as 2001/02 or 2001-2002, if all the texts of that shape are such years."""
    found = {text: parts for text in texts if (parts := _TWO_YEARS.fullmatch(text.lower()))}
    years = {text: int(parts[1]) + 1 for text, parts in found.items()}
    if not years or not all(str(years[text]).endswith(parts[2]) for text, parts in found.items()):
        return None
    first = next(iter(years))
    if not all(dates.FIRST_YEAR <= year <= dates.LAST_YEAR for year in years.values()):
        return None
    if any(_month(text, "") for text in texts if text not in years):
        return None
    if len(years) == 1 and _month(first, ""):
        return _refused(years, f"may be a month or a fiscal year. {_BOTH_ENDS}")
    month = year_end_month or _USUAL_YEAR_END
    periods = {text: Period.year_ending(year, month) for text, year in years.items()}
    note = f"{quoted(first)} and its like are read as fiscal years: it is {periods[first]}."
    if year_end_month is None:
        note += " If they do not end in June, write both ends of each in that way."
    return PeriodColumn(periods, {first: note}, year_end_is_assumed=year_end_month is None)


def _fiscal_parts(texts: Collection[str], year_end_month: int | None) -> PeriodColumn | None:
    """Quarters or halves of fiscal years, as FY18 Q1 or Q1 FY18. FY18 ends in 2018."""
    periods, early = {}, 12 - (year_end_month or _USUAL_YEAR_END)
    for text in (text for text in texts if _FISCAL.search(text.lower())):
        # With its year first it is named as a calendar year's is, and otherwise by its digits.
        as_calendar = _FISCAL.sub("cy" if text.lower().startswith("fy") else "", text.lower())
        if (part := named_period(as_calendar)) and part.months < 12:
            periods[text] = Period.starting(part.first_month - early, part.months)
    if not periods:
        return None
    first, period = next(iter(periods.items()))
    note = shorthand_note(first, period)
    if year_end_month is None:
        note += f" That takes fiscal years to end in June. If they do not, {BY_THE_CALENDAR}."
    return PeriodColumn(periods, {first: note}, year_end_is_assumed=year_end_month is None)


def _numbered_parts(texts: Collection[str], order: str) -> PeriodColumn | None:
    """Parts of years written as 20221, 2022-1 or 2022.1. The highest number shows which parts."""
    found = {text: parts for text in texts if (parts := _YEAR_AND_NUMBER.fullmatch(text))}
    numbers = {int(parts[3]) for parts in found.values()}
    has_years = len({parts[1] for parts in found.values()}) > 1
    either = "may be a month, a quarter or a half year. Write it as Jan 2022, 2022Q1 or 2022H1"
    if all(len(parts[3]) == 2 for parts in found.values()):
        is_cycle = has_years and numbers in ({1, 2}, {1, 2, 3, 4})
        return _refused(found, either) if is_cycle else None
    marks = {parts[2] for parts in found.values()}
    if marks == {""} and any(_month(text, order) for text in texts if text not in found):
        return None  # a spreadsheet's dates of the 1950s have the same five digits
    if max(numbers) > 4 and "." not in marks:
        per_year = 12
    elif has_years and numbers == {1, 2}:
        per_year = 2
    elif max(numbers) <= 4 and len(numbers) > 1 and (has_years or marks <= {"", "."}):
        if 4 not in numbers and (has_years or 3 not in numbers):
            return _refused(found, either)
        per_year = 4
    else:
        return _refused(found, either)
    periods = {
        text: Period(int(parts[1]) * per_year + int(parts[3]) - 1, per_year)
        for text, parts in found.items()
    }
    first, period = next(iter(periods.items()))
    return PeriodColumn(periods, {first: shorthand_note(first, period)})


def _dated_periods(found: Mapping[str, _Month], year_end_month: int | None) -> PeriodColumn:
    """The periods that dates or months begin or end. Their spacing gives the length."""
    if not found:
        return PeriodColumn()
    days = {month.day for month in found.values()}
    if "other" in days and days <= {"other", "last"} and (column := _periods_around(found)):
        return column
    if len(days) > 1 or days == {"other"}:
        fault = "is a date, and the column's dates do not all begin or all end months"
        return _refused(found, f"{fault}. Write periods as {_FORMS}")
    first, day = next(iter(found)), days.pop()
    numbers = sorted({month.number for month in found.values()})
    months = _length(numbers)
    if months is None:
        fault = "is among dates that are not evenly a month, a quarter, a half year or a year apart"
        return _refused(found, f"{fault}. Correct the odd one, or write periods as {_FORMS}")
    year_end = year_end_month or 12
    may_start = (numbers[0] - year_end) % months == 0
    may_end = (numbers[0] + 1 - year_end) % months == 0
    if day == "unstated" and first == str(Period(numbers[0], 12)) and len(numbers) == 1:
        months = 1  # as when one more month is loaded
    elif day == "unstated" and not (may_start or may_end):
        if len(numbers) > 1:
            fault = f"may be the first or the last month of a {PERIOD_NAMES[months]}"
            return _refused(found, f"{fault}. {_BOTH_ENDS}")
        months = 1
    # A spreadsheet keeps Mar-15, which stands for the first quarter, as the first day of March.
    is_end = day == "last" or (may_end and (day == "unstated" or months < 12))
    periods = {
        text: Period.starting(month.number + 1 - months if is_end else month.number, months)
        for text, month in found.items()
    }
    if day == "unstated" and months == 1:
        return PeriodColumn(periods)
    note = f"Dates are read as {periods[first].name}s: {quoted(first)} is {periods[first]}."
    return PeriodColumn(periods, {first: note})


def _periods_around(found: Mapping[str, _Month]) -> PeriodColumn | None:
    """The months that have one date each, or the calendar's quarters that have one mid-way."""
    numbers = sorted(month.number for month in found.values())
    months = _length(numbers) if len(set(numbers)) == len(numbers) else None
    if months == 1:
        periods = {text: Period(month.number, 12) for text, month in found.items()}
    elif months == 3 and numbers[0] % 3 == 1:
        periods = {text: Period(month.number // 3, 4) for text, month in found.items()}
    else:
        return None
    first, period = next(iter(periods.items()))
    note = f"Dates are read as the {period.name}s that they fall in: {quoted(first)} is {period}."
    return PeriodColumn(periods, {first: note})


def _length(numbers: list[int]) -> int | None:
    """The months in a period, unless a stray date would turn years into quarters with gaps."""
    gaps = Counter(later - earlier for earlier, later in pairwise(numbers))
    months = math.gcd(12, *gaps)
    if months not in PERIOD_NAMES or (months == 1 and 1 not in gaps):
        return None
    longer = (length for length in PERIOD_NAMES if length > months)
    return None if any(2 * gaps[length] > gaps.total() for length in longer) else months


def _refused(texts: Iterable[str], fault: str) -> PeriodColumn:
    return PeriodColumn(faults=dict.fromkeys(texts, fault))


def _fault(text: str) -> str:
    if text.isdecimal() and len(text) < 4:
        return (
            "does not say which year or quarter it is. Write periods as 2015 or 2015Q3, in place "
            "of their numbers"
        )
    return f"is not a year, a half year, a quarter or a month. Write it as {_FORMS}"


def _months(texts: Iterable[str], order: str) -> dict[str, _Month]:
    return {text: month for text in texts if (month := _month(text, order))}


def _month(text: str, order: str) -> _Month | None:
    """The month that a text names or is a day of."""
    with suppress(ValueError):
        return _Month(month_number(dates.parse_month(text)), "unstated")
    try:
        day = dates.parse_date(text, order)
    except ValueError:
        return None
    if day.day == calendar.monthrange(day.year, day.month)[1]:
        return _Month(month_number(day), "last")
    return _Month(month_number(day), "first" if day.day == 1 else "other")
