"""A triangle's origins, valuations and ages, counted in months."""

import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from tasks.core.periods import PERIOD_NAMES, Period
from tasks.intake.reader import dates
from tasks.intake.reader.conventions import ask_for_order
from tasks.intake.reader.log import Amounts, Log
from tasks.intake.reader.periods import PeriodColumn, named_period, read_periods

AgeUnit: TypeAlias = Literal["months", "years"]

_AGE = re.compile(
    r"(?:@|x|d|m|dev(?:elopment)?|lag|age|dy|year|yr|month|report)?[-_ .]*(\d{1,4}(?:[.,]\d+)?)"
    r"(?:st|nd|rd|th)?[-_ ]*(m|mos?|mths?|months?|y|yrs?|years?|report)?\.?"
)
_SPAN = re.compile(r"(\d{1,3}) ?(?:-|\u2013|to) ?(\d{1,3}) ?(m|mos?|mths?|months?|y|yrs?|years?)?")
_MOST_YEARS = 100
_SERIAL_ORIGIN = re.compile(r"\d{1,3}")


class AgeSpan(NamedTuple):
    """Two ages, as in '12-24 months'. The unit is as it is written, and may be empty."""

    start: int
    end: int
    unit: str


def date_order(texts: Iterable[str], setting: str | None, log: Log, column: str | None) -> str:
    either = [text for text in texts if dates.depends_on_order(text)]
    if setting or not either:
        return setting or dates.DATE_ORDERS[0]
    for text in either:
        if len(readings := dates.date_readings(text)) == 1:
            return next(iter(readings))
    if dates.date_readings(either[0]):
        raise log.refusal("date_order", ask_for_order(either[0]), column=column)
    return dates.DATE_ORDERS[0]


def is_numbered(origins: Iterable[str]) -> bool:
    return all(map(_SERIAL_ORIGIN.fullmatch, origins))


def parse_origins(texts: Collection[str], order: str) -> PeriodColumn:
    """The origins: periods, the first or last days of periods, or 1, 2, 3."""
    numbered = [text for text in texts if _SERIAL_ORIGIN.fullmatch(text)]
    if 2 * len(numbered) > len(texts):
        fault = "is not a number, as the other origins are. Correct it"
        periods = {text: Period(int(text), 1) for text in numbered}
        return PeriodColumn(periods, faults=dict.fromkeys(set(texts) - set(numbered), fault))
    return read_periods(texts, order)


def parse_valuation(text: str, order: str) -> date:
    """The day that the text gives, or the last of the month or period that it names."""
    if period := named_period(text):
        return period.last_day
    with suppress(ValueError):
        month = dates.parse_month(text)
        return last_day(12 * month.year + month.month)
    try:
        return dates.parse_date(text, order)
    except ValueError:
        raise ValueError(
            "is not a valuation. Write it as 2021-11-30, 2021-11, 2021Q4 or 2021"
        ) from None


def nearest_month_end(day: date) -> int:
    """Months from the start of year 0 to the end of a month that is nearest the day."""
    return 12 * day.year + day.month - (day.day < 15)


def last_day(months: int) -> date:
    """The day on which that many months from the start of year 0 have passed."""
    return Period(months - 1, 12).last_day


def is_valuation(text: str) -> bool:
    """Whether the text is a day, a month or a period, such as 2021Q4 or 2021/22."""
    return _month_end(text) is not None or text in read_periods([text]).periods


def rank(text: str) -> float:
    """A number that rises with the age or valuation, or NaN if the text is neither."""
    if span := parse_span(text):
        return span.end
    return _month_end(text) or (parse_age(text) if is_age(text) else math.nan)


def _month_end(text: str) -> int | None:
    for order in dates.DATE_ORDERS:
        with suppress(ValueError):
            return nearest_month_end(parse_valuation(text, order))
    return None


def parse_age(text: str) -> float:
    age = _AGE.fullmatch(dates.in_digits(text))
    if not age:
        raise ValueError("is not an age. Write it as a number of months, such as 12")
    return float(age[1].replace(",", "."))


def parse_span(text: str) -> AgeSpan | None:
    span = _SPAN.fullmatch(text.lower())
    if not span or int(span[1]) >= int(span[2]):
        return None
    return AgeSpan(int(span[1]), int(span[2]), span[3] or "")


def is_age(text: str) -> bool:
    return _AGE.fullmatch(dates.in_digits(text)) is not None


def written_unit(texts: Iterable[str]) -> AgeUnit | None:
    """The unit that ages such as '12 months' all state."""
    units = {(age[2] or " ")[0] for text in texts if (age := _AGE.fullmatch(dates.in_digits(text)))}
    return "months" if units == {"m"} else "years" if units == {"y"} else None


def ages_in_months(
    ages: "pd.Series[float]",
    starts: "pd.Series[float]",
    origin_months: int,
    unit: AgeUnit | None,
    log: Log,
    column: str | None,
    *,
    months_are_usual: bool = False,
) -> "pd.Series[float]":
    """Ages in months, inferring any unstated unit. `starts` has the origins, null if blank.

    Where `months_are_usual`, as in a data set's `age_months`, they need less evidence and no note.
    """
    distinct = np.sort(ages.unique())
    listed = ", ".join(f"{age:g}" for age in distinct[:3]) + (", ..." if len(distinct) > 3 else "")
    says_months = months_are_usual and "month" in log.headers.get(column or "", "").lower()
    is_counted = _step(distinct) <= 1
    months = {"months": 1, "years": 12, None: None}[unit]
    months = months or _unit_by_diagonal(distinct, ages.groupby(starts).max(), origin_months)
    if months is None and not (says_months and distinct[-1] >= 12):
        months = _unit_by_spacing(distinct, origin_months)
    if (
        months is None
        and months_are_usual
        and (says_months or distinct[-1] >= 12 or not is_counted)
    ):
        months = 1
    if months is None:
        message = f"The ages {listed} may be months or years. Say which with --age-unit."
        raise log.refusal("age_unit", message, column=column)
    is_plain = months_are_usual and months == 1 and not (is_counted and len(distinct) > 1)
    if unit is None and not is_plain:
        name = PERIOD_NAMES[months]
        message = f"Read the ages {listed} as {name}s. If they are not, give --age-unit."
        log.note("age_unit", message, column=column)
    if distinct[0] > 0:
        return ages * months
    first = origin_months if months == 1 and len(distinct) == 1 else months * _step(distinct)
    log.note("age_unit", f"Ages count from 0, which is read as {first:g} months.", column=column)
    return ages * months + first


def _step(distinct: Amounts) -> float:
    return float(np.diff(distinct).min()) if len(distinct) > 1 else 1


def _unit_by_diagonal(
    distinct: Amounts, latest: "pd.Series[float]", origin_months: int
) -> int | None:
    """Months in the unit, by the latest diagonal, where a year younger is a year less developed."""
    younger_by, less_developed = np.diff(latest.index), -np.diff(latest.to_numpy())
    steps = younger_by[less_developed > 0] / less_developed[less_developed > 0]
    for months in PERIOD_NAMES:
        fits = months in (1, 12, origin_months) and (months == 1 or _step(distinct) <= 1)
        if fits and 2 * (steps == months).sum() > len(steps):
            return months
    return None


def _unit_by_spacing(distinct: Amounts, origin_months: int) -> int | None:
    if len(distinct) > 1 and (np.diff(distinct) % 3 == 0).all() and distinct[-1] >= 12:
        return 1
    is_counted = distinct[0] <= 1 and _step(distinct) <= 1
    if is_counted and origin_months == 12 and distinct[-1] <= _MOST_YEARS:
        return 12
    return 1 if (distinct % 12 == 0).all() else None
