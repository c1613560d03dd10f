"""Placing a triangle's cells in time, from the texts of their origins, ages and valuations."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from schemas.spec.column_map import ColumnMap
from tasks.core.periods import Period
from tasks.intake.reader import ages, dates
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.periods import PeriodColumn, order_of_periods, read_periods, year_of_date

_HALF_A_CENTURY = 600  # months
_Value = TypeVar("_Value")


def column_for(role: str, log: Log) -> str | None:
    """The column to name in a finding. A wide triangle's ages have none."""
    return role if role in log.headers else None


def read_origins(cells: pd.DataFrame, settings: ColumnMap, log: Log) -> PeriodColumn:
    texts = cells["origin"].dropna().unique().tolist()
    order = ages.date_order(texts, settings.date_order or order_of_periods(texts), log, "origin")
    origins = ages.parse_origins(texts, order)

    def read(text: str) -> Period:
        try:
            return origins.period(text)
        except ValueError as error:
            below = ". If the triangle ends above, give last_row in a column map"
            raise ValueError(f"{error}{below if origins.periods else ''}") from None

    periods = _translate(cells, "origin", read, log)
    starts = sorted(period.first_month for period in periods.values())
    if ages.is_numbered(texts) and any(b - a > _HALF_A_CENTURY for a, b in pairwise(starts)):
        message = "The origins look like years that cross a century. Write 1999 and 2000 in full."
        raise log.refusal("unreadable", message, column="origin")
    for note in origins.notes.values():
        log.note("origin", note, column="origin")
    first = periods[texts[0]]
    if odd := [text for text in texts if not periods[text].is_in_step_with(first)]:
        message = (
            f"The origins mix the {first.name} {quoted(texts[0])} and the {periods[odd[0]].name} "
            f"{quoted(odd[0])}. Use one kind of period."
        )
        raise log.refusal("unreadable", message, column="origin")
    return origins


def origin_label(text: str, origins: PeriodColumn) -> str:
    """What results call an origin. A fiscal year keeps the year or years that the file gave it."""
    period = origins.periods[text]
    if period.months == 12 and period.early and origins.year_end_is_assumed:
        return f"{period.year - 1}/{period.year % 100:02}"
    return str(year_of_date(text, period) or period)


def with_spans_as_ages(cells: pd.DataFrame, log: Log, *, are_ratios: bool) -> pd.DataFrame:
    """Read 12-24 as the age at which an amount is valued, 24, or from which a ratio runs, 12."""
    texts, column = cells["age"].dropna().unique().tolist(), column_for("age", log)
    spans = {text: span for text in texts if (span := ages.parse_span(text))}
    if not spans:
        return cells
    first = min(spans, key=lambda text: spans[text].start)
    fault = None
    if plain := [text for text in texts if text not in spans]:
        fault = f"The ages mix {quoted(first)} and {quoted(plain[0])}."
    elif are_ratios and spans[first].start == 0:
        fault = f"No link ratio can run over {quoted(first)}, since nothing is known at age 0."
    elif not are_ratios and spans[first].start > 1:
        fault = f"The ages start with {quoted(first)}, as those of link ratios do, and not from 0."
    if fault:
        raise log.refusal(
            "unreadable", f"{fault} Write each as one age, such as 12.", column=column
        )
    read = {
        text: f"{s.start if are_ratios else s.end} {s.unit}".strip() for text, s in spans.items()
    }
    message = f"{quoted(first)} and its like are read by one end: it is the age {read[first]}."
    if not are_ratios:
        message += " Amounts that arose within each span need --incremental."
    log.note("age_span", message, column=column)
    return cells.assign(age=cells["age"].map(read))


def place_in_time(
    cells: pd.DataFrame,
    origins: PeriodColumn,
    amounts: Sequence[str],
    settings: ColumnMap,
    log: Log,
    *,
    months_are_usual: bool,
) -> pd.DataFrame:
    """Add `start` and `age_months`, and what the file itself gives: `stated_age` and `valued_on`.

    Each cell has the text of an `age`, of a `valuation` or of both, and then the valuation counts.
    """
    starts = {text: period.first_month for text, period in origins.periods.items()}
    cells = cells.assign(start=cells["origin"].map(starts), stated_age=np.nan, valued_on=None)
    if cells["valuation"].isna().all() and _are_valuations(cells["age"].unique(), origins):
        cells = cells.assign(valuation=cells["age"], age=None)
        if "age" in log.headers:
            log.headers = {**log.headers, "valuation": log.headers["age"]}
    has_amount = cells[list(amounts)].fillna(0).ne(0).any(axis=1)
    if cells["age"].notna().any():
        months = next(iter(origins.periods.values())).months
        cells["stated_age"] = _months_stated(
            cells, has_amount, months, settings.age_unit, log, months_are_usual
        )
    age = cells["stated_age"]
    if cells["valuation"].notna().any():
        ends, days = _valuations(cells, has_amount, origins, settings, log)
        age = (cells["valuation"].map(ends).astype(float) - cells["start"]).fillna(age)
        cells["valued_on"] = [days.get(text) for text in cells["valuation"]]
    return cells.assign(age_months=age.astype(int))


def _are_valuations(texts: Sequence[str], origins: PeriodColumn) -> bool:
    is_like_origins = not ages.is_numbered(origins.periods) and set(texts) <= set(origins.periods)
    return is_like_origins or all(map(ages.is_valuation, texts))


def _translate(
    cells: pd.DataFrame, role: str, read: Callable[[str], _Value], log: Log
) -> Mapping[str, _Value]:
    """What each distinct text stands for. Stops, naming the rows, if any is unreadable."""
    known: dict[str, _Value] = {}
    faults: dict[str, str] = {}
    for text in cells[role].dropna().unique():
        try:
            known[text] = read(text)
        except ValueError as error:
            faults[text] = f"{quoted(text)} {error}."
    if faults:
        bad = cells[cells[role].isin(faults)].drop_duplicates("source_row")
        texts, rows, column = bad[role].tolist(), bad["source_row"].tolist(), column_for(role, log)
        log.add_each(
            np.arange(len(bad)),
            lambda at: log.finding("unreadable", faults[texts[at]], row=rows[at], column=column),
        )
    log.stop_on_errors()
    return known


def _valuations(
    cells: pd.DataFrame,
    has_amount: "pd.Series[bool]",
    origins: PeriodColumn,
    settings: ColumnMap,
    log: Log,
) -> tuple[dict[str, int], dict[str, date]]:
    """Each valuation in months from the start of year 0, and as a date if the file implies one."""
    texts, column = cells["valuation"].dropna().unique().tolist(), column_for("valuation", log)
    if ages.is_numbered(origins.periods):
        if dated := [text for text in texts if not ages.is_age(text) or ages.is_valuation(text)]:
            raise log.refusal(
                "unreadable",
                f"The origin {quoted(cells['origin'].iloc[0])} has no age at the valuation "
                f"{quoted(dated[0])}. Write origins in full, as 2015.",
                column=column,
            )
        return {text: 12 * (int(ages.parse_age(text)) + 1) for text in texts}, {}  # years 1, 2, 3
    # An origin that is valued at its own label shows that the valuations name periods too.
    is_own_period = has_amount & cells["valuation"].eq(cells["origin"]).fillna(False)
    own = cells["origin"][is_own_period].unique()
    is_usual = len(own) > 0 and 2 * len(own) >= len(origins.periods.keys() & texts)
    if is_usual and (periods := _like_origins(texts, origins, settings)):
        first = own[0]
        if periods[first].end_month != ages.rank(first):
            message = (
                f"Valuations name periods, as the origins do: {quoted(first)} is the end of "
                f"{periods[first]}."
            )
            log.note("valuation", message, column=column)
        days = {} if origins.year_end_is_assumed else {t: periods[t].last_day for t in texts}
        return {text: periods[text].end_month for text in texts}, days
    order = ages.date_order(texts, settings.date_order, log, column)
    days = dict(_translate(cells, "valuation", partial(ages.parse_valuation, order=order), log))
    ends = {text: ages.nearest_month_end(day) for text, day in days.items()}
    if inexact := [text for text in texts if days[text] != ages.last_day(ends[text])]:
        log.note(
            "valuation",
            f"Valuations are taken at the nearest end of a month: {quoted(inexact[0])} at the "
            f"end of {ages.last_day(ends[inexact[0]]):%Y-%m}.",
            column=column,
        )
    return ends, days


def _like_origins(
    texts: Sequence[str], origins: PeriodColumn, settings: ColumnMap
) -> Mapping[str, Period]:
    """The periods that the valuations name, if all of them continue the origins' series."""
    both = [*origins.periods, *texts]
    order = settings.date_order or order_of_periods(both) or dates.DATE_ORDERS[0]
    periods = read_periods(both, order).periods
    first = next(iter(origins.periods.values()))
    is_series = all(text in periods and periods[text].is_in_step_with(first) for text in both)
    return periods if is_series and origins.periods.items() <= periods.items() else {}


def _months_stated(
    cells: pd.DataFrame,
    has_amount: "pd.Series[bool]",
    origin_months: int,
    unit: ages.AgeUnit | None,
    log: Log,
    months_are_usual: bool,
) -> "pd.Series[float]":
    written, column = _translate(cells, "age", ages.parse_age, log), column_for("age", log)
    aged = cells[cells["age"].notna()]
    months = ages.ages_in_months(
        aged["age"].map(written).astype(float),
        aged["start"].where(has_amount),
        origin_months,
        unit or ages.written_unit(written),
        log,
        column,
        months_are_usual=months_are_usual,
    )
    if (broken := aged[(months - months.round()).abs() > 1e-9]).size:
        message = f"The age {quoted(broken['age'].iloc[0])} is not whole months. Correct it."
        raise log.refusal("unreadable", message, row=broken["source_row"].iloc[0], column=column)
    return months.round()
