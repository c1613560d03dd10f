"""Dates, years and periods as people write them. Each function raises ValueError with the cause."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from schemas.datasets.reference import MONTH_NAMES
from schemas.worksheet import serial_date

PRIOR = 0
"""Stands for a call's row of all earlier years, until it is stored as null."""
FIRST_YEAR, LAST_YEAR = 1800, 2200
CENTURY_PIVOT = 50
DATE_ORDERS = ("month-first", "day-first")

_TIME = re.compile(r"(?:t|,?\s+|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m|z|utc|[-+][\d:]+)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+")
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,]\d+)?")
_EITHER_ORDER = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)")
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_NAMED, _GAP = r"(?P<month>[a-z]{3,9})", r"[-/., ]*"
_ONE_ORDER = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}{_GAP}{_NAMED}{_GAP}{_YEAR}",
        rf"{_NAMED}{_GAP}{_DAY}[-/., ]+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAMED}{_GAP}{_DAY}",
    )
]
_MONTHS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/m]?(?P<month>\d\d)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"{_NAMED}{_GAP}{_YEAR}",
    )
]
_PARTS_OF_YEARS = [
    (letter, re.compile(pattern))
    for letter, word, part in (
        ("Q", r"q(?:tr|uarter)?\.? ?", "(?P<part>[1-4])"),
        ("H", r"(?:h(?:alf)?|s(?:em(?:ester)?)?) ?", "(?P<part>[12])"),
    )
    for pattern in (
        rf"(?P<year>\d{{4}})[-/:._ ]*{word}{part}",
        rf"[acp]y[-' ]?{_YEAR}[-/:._ ]*{word}{part}",
        rf"{word}{part}[-/,_' ]*{_YEAR}",
        rf"{part}(?:st|nd|rd|th)? ?{word}[-/,_' ]*{_YEAR}",
        rf"(?P<year>\d{{4}})[-/:._ ]*{part}(?:st|nd|rd|th)? ?{word}",
    )
]
_PLAIN_YEAR = re.compile(r"(?:(?:[acfpu]y|ye)[- ]?)?(\d{4}|[12][,. ]\d{3}$)(?:[.,]0{1,2})?")
_SHORT_YEAR = re.compile(r"(?:[acfpu]y|ye)[- ]?'?(\d\d)")
_SEMESTER = re.compile(r"(?<![a-z])s(?:em(?:ester)?)?(?![a-z])")
_SCIENTIFIC = re.compile(r"\d(?:\.\d+)?e\+0?\d")
_PRIOR = re.compile(
    r"(?:all )?prior(?: years?)?(?: to \d{4})?|\d{4} ?(?:and|&|\+) ?(?:prior|earlier|before)"
    r"|(?:before|pre|<=?)[- ]?\d{4}"
)


def parse_date(text: str, order: str) -> date:
    body = _bare(text)
    if serial := _SERIAL.fullmatch(body):
        return _checked(serial_date(int(serial[1])))
    if parts := _EITHER_ORDER.fullmatch(body):
        month, day = (parts[1], parts[3]) if order == "month-first" else (parts[3], parts[1])
        return _date(parts[4], month, day, f" with the {order.replace('-', ' ')}")
    for pattern in _ONE_ORDER:
        if parts := pattern.fullmatch(body):
            return _date(parts["year"], parts["month"], parts["day"])
    raise ValueError("is not a date. Write it as 2024-12-31")


def date_readings(text: str) -> dict[str, date]:
    """The text's date under each order of day and month that can read it."""
    dates = {}
    for order in DATE_ORDERS:
        with suppress(ValueError):
            dates[order] = parse_date(text, order)
    return dates


def depends_on_order(text: str) -> bool:
    parts = _EITHER_ORDER.fullmatch(_bare(text))
    return parts is not None and int(parts[1]) != int(parts[3])


def in_digits(text: str) -> str:
    """A label in lower case, with 2.015E+03 as 2015, since some programs write all numbers so."""
    return f"{float(text):.15g}" if _SCIENTIFIC.fullmatch(text.lower()) else text.lower()


def is_shorthand(text: str) -> bool:
    """Whether a period's name leaves out its century, as FY22, or is a semester's, as 2018S1."""
    return bool(_SHORT_YEAR.fullmatch(text.lower()) or _SEMESTER.search(text.lower()))


def parse_year(text: str) -> int:
    if short := _SHORT_YEAR.fullmatch(text.lower()):
        return _date(short[1], "1", "1").year
    parts = _PLAIN_YEAR.fullmatch(in_digits(text))
    if not parts or not FIRST_YEAR <= (year := int(re.sub(r"\D", "", parts[1]))) <= LAST_YEAR:
        raise ValueError("is not a year. Write it as 2024")
    return year


def parse_call_year(text: str) -> int:
    if _PRIOR.fullmatch(" ".join(text.lower().split())):
        return PRIOR
    try:
        return parse_year(text)
    except ValueError:
        raise ValueError("is not a year. Write it as 2024, or as prior") from None


def parse_period(text: str) -> str:
    """The label of a year, a half year or a quarter that is written by its name."""
    for letter, pattern in _PARTS_OF_YEARS:
        if parts := pattern.fullmatch(text.lower()):
            return f"{_date(parts['year'], '1', '1').year}{letter}{parts['part']}"
    try:
        return str(parse_year(text))
    except ValueError:
        raise ValueError("is not a year or a quarter. Write it as 2015 or 2015Q3") from None


def parse_month(text: str) -> date:
    """The first day of a month written as 2021-11, 11/2021 or Nov 2021."""
    for pattern in _MONTHS:
        if parts := pattern.fullmatch(text.lower()):
            return _date(parts["year"], parts["month"], "1")
    raise ValueError("is not a month. Write it as 2021-11")


def month_starts(texts: Collection[str]) -> dict[str, date]:
    """The first day of each month among a column's dates, unless other dates fall on other days."""
    starts = {}
    for text in texts:
        days = {reading.day for reading in date_readings(text).values()}
        if days and 1 not in days:
            return {}
        with suppress(ValueError):
            starts[text] = parse_month(text)
    return starts


def _month_number(name: str) -> int:
    for number, month in enumerate(MONTH_NAMES, 1):
        if len(name) >= 3 and month.startswith(name.lower()):
            return number
    raise ValueError("is not a month")


def _bare(text: str) -> str:
    return _TIME.sub("", _WEEKDAY.sub("", " ".join(text.lower().split())))


def _date(year: str, month: str, day: str, how: str = "") -> date:
    century = 0 if len(year) > 2 else 2000 if int(year) < CENTURY_PIVOT else 1900
    try:
        number = int(month) if month.isdigit() else _month_number(month)
        parsed = date(century + int(year), number, int(day))
    except ValueError:
        raise ValueError(f"is not a day of the calendar{how}. Correct it") from None
    return _checked(parsed)


def _checked(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}. Correct it")
    return day
