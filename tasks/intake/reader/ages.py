"""A triangle's origins, valuations and ages, counted in months."""

import calendar
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from tasks.core.periods import Period
from tasks.intake.reader import dates
from tasks.intake.reader.conventions import ask_for_order
from tasks.intake.reader.log import Amounts, Log
from tasks.intake.reader.periods import PeriodColumn, named_period, read_periods

AgeUnit: TypeAlias = Literal["months", "years"]

_AGE = re.compile(
    r"(?:@|x|d|m|dev(?:elopment)?|lag|age|dy|year|yr|month|report)?[-_ .]*(\d{1,4}(?:[.,]\d+)?)"
    r"(?:st|nd|rd|th)?[-_ ]*(m|mos?|mths?|months?|y|yrs?|years?|report)?\.?"
)
_SERIAL_ORIGIN = re.compile(r"\d{1,3}")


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
    if is_numbered(texts):
        return PeriodColumn({text: Period(int(text), 1) for text in texts})
    return read_periods(texts, order)


def parse_valuation(text: str, order: str) -> tuple[int, bool]:
    """Months from the start of year 0 to the nearest month's end, and whether that is exact."""
    if period := named_period(text):
        return period.end_month, True
    with suppress(ValueError):
        month = dates.parse_month(text)
        return 12 * month.year + month.month, True
    try:
        day = dates.parse_date(text, order)
    except ValueError:
        raise ValueError(
            "is not a valuation. Write it as 2021-11-30, 2021-11, 2021Q4 or 2021"
        ) from None
    last_day = calendar.monthrange(day.year, day.month)[1]
    return 12 * day.year + day.month - (day.day < 15), day.day == last_day


def is_valuation(text: str) -> bool:
    for order in dates.DATE_ORDERS:
        with suppress(ValueError):
            return bool(parse_valuation(text, order))
    return False


def parse_age(text: str) -> float:
    age = _AGE.fullmatch(dates.in_digits(text))
    if not age:
        raise ValueError("is not an age. Write it as a number of months, such as 12")
    return float(age[1].replace(",", "."))


def is_age(text: str) -> bool:
    return _AGE.fullmatch(dates.in_digits(text)) is not None


def written_unit(texts: Iterable[str]) -> AgeUnit | None:
    """The unit that ages such as '12 months' all state."""
    units = {(age[2] or " ")[0] for text in texts if (age := _AGE.fullmatch(dates.in_digits(text)))}
    return "months" if units == {"m"} else "years" if units == {"y"} else None


def ages_in_months(
    ages: "pd.Series[float]",
    starts: "pd.Series[int]",
    origin_months: int,
    unit: AgeUnit | None,
    log: Log,
    column: str | None,
) -> "pd.Series[float]":
    """Ages in months, inferring any unstated unit. `starts` has the origins, null if blank."""
    distinct = np.sort(ages.unique())
    listed = ", ".join(f"{age:g}" for age in distinct[:3]) + (", ..." if len(distinct) > 3 else "")
    months = {"months": 1, "years": 12, None: None}[unit] or _months_in_unit(
        distinct, ages.groupby(starts).max(), origin_months
    )
    if months is None:
        message = f"The ages {listed} may be months or years. Say which with --age-unit."
        raise log.refusal("age_unit", message, column=column)
    if unit is None:
        name = {1: "months", 3: "quarters", 12: "years"}[months]
        message = f"Read the ages {listed} as {name}. If they are not, give --age-unit."
        log.note("age_unit", message, column=column)
    if distinct[0] > 0:
        return ages * months
    first = origin_months if months == 1 and len(distinct) == 1 else months * _step(distinct)
    log.note("age_unit", f"Ages count from 0, which is read as {first:g} months.", column=column)
    return ages * months + first


def _step(distinct: Amounts) -> float:
    return float(np.diff(distinct).min()) if len(distinct) > 1 else 1


def _months_in_unit(
    distinct: Amounts,
    latest: "pd.Series[float]",
    origin_months: int,
) -> int | None:
    """Infer the unit from the latest diagonal, where a year younger is a year less developed."""
    younger_by, less_developed = np.diff(latest.index), -np.diff(latest.to_numpy())
    steps = younger_by[less_developed > 0] / less_developed[less_developed > 0]
    for months in (1, 3, 12):
        fits = months in (1, 12, origin_months) and (months == 1 or _step(distinct) <= 1)
        if fits and 2 * (steps == months).sum() > len(steps):
            return months
    if len(distinct) > 1 and (np.diff(distinct) % 3 == 0).all() and distinct[-1] >= 12:
        return 1
    if distinct[0] <= 1 and origin_months == 12 and _step(distinct) <= 1:
        return 12
    return 1 if (distinct % 12 == 0).all() else None
