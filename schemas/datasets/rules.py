"""What must hold between the cells of a row, and between the rows of a sheet.

The rules see a frame of the data set's columns with `source_row`, `part` (which sheet a row is
from) and `money_unit` (what one unit of that sheet's money is worth). A call's prior row has
year 0.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import pandas as pd

from schemas.datasets.company import COMPANY_PREMIUM
from schemas.datasets.loss_runs import LOSS_RUNS
from schemas.datasets.model import Dataset, Kind
from schemas.datasets.reference import PREMIUM_DISTRIBUTION
from schemas.findings import Dimension

Flags: TypeAlias = "pd.Series[bool]"
Figures: TypeAlias = "pd.Series[float]"

_DATES_IN_ORDER = (
    ("accident_date", "after", "valuation"),
    ("accident_date", "before", "policy_effective_date"),
    ("report_date", "before", "accident_date"),
    ("report_date", "after", "valuation"),
    ("closed_date", "before", "accident_date"),
    ("transaction_date", "before", "accident_date"),
    ("term_expiry", "before", "term_effective"),
    ("transaction_effective", "before", "term_effective"),
)
_SHARES_TOLERANCE = 12 * 0.0005  # twelve shares, each rounded to a tenth of a percent


@dataclass(frozen=True)
class Rule:
    """A check on rows. `explain` and `dollars` take the whole frame, and answer by position."""

    edit: str
    dimension: Dimension
    column: str | None
    is_broken: Callable[[pd.DataFrame], Flags]
    explain: Callable[[pd.DataFrame], Callable[[int], str]]
    dollars: Callable[[pd.DataFrame], Figures] | None = None
    needs: Sequence[str] = ()
    """Columns in which an unreadable cell would break the rule by itself."""


def rules(dataset: Dataset) -> Iterator[Rule]:
    names = set(dataset.column_names)
    if dataset.alternatives and not dataset.is_extract:  # in which a row may change no amount
        yield _alternatives(dataset)
    if "transaction_type" in names:
        yield _typed_amount()
    if "incurred_total" in names:
        yield from _call_footing()
    for column, relation, other in _DATES_IN_ORDER:
        if names >= {column, other}:
            yield _date_order(column, relation, other)
    for year in dataset.columns:
        if year.kind in (Kind.YEAR, Kind.CALL_YEAR) and "valuation" in names:
            yield _year_has_begun(year.name, may_be_fiscal=dataset is COMPANY_PREMIUM)
    if dataset is PREMIUM_DISTRIBUTION:
        yield from _monthly_shares()
    # Loss runs come a chunk at a time, so SQL finds their repeats.
    if dataset.key and dataset is not LOSS_RUNS:
        yield _unique_key(dataset)


def alternatives_text(dataset: Dataset) -> str:
    return "; or ".join(" and ".join(names) for names in dataset.alternatives)


def _alternatives(dataset: Dataset) -> Rule:
    def is_broken(frame: pd.DataFrame) -> Flags:
        filled = [frame[list(names)].notna().all(axis=1) for names in dataset.alternatives]
        return ~pd.concat(filled, axis=1).any(axis=1)

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        return lambda _: f"Cells are blank. Fill in {alternatives_text(dataset)}. Write 0 for none."

    needs = [name for names in dataset.alternatives for name in names]
    return Rule("blank", Dimension.COMPLETENESS, None, is_broken, explain, needs=needs)


def _typed_amount() -> Rule:
    def is_broken(frame: pd.DataFrame) -> Flags:
        return frame["transaction_type"].isna() & (frame["transaction_amount"].abs() > 0)

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        return lambda _: (
            "The amount has no transaction type. Fill it in or, if every amount is a payment, map "
            "the column to paid_loss."
        )

    column = "transaction_type"
    return Rule("blank", Dimension.COMPLETENESS, column, is_broken, explain, needs=(column,))


def _call_footing() -> Iterator[Rule]:
    def split(frame: pd.DataFrame, measure: str) -> Figures:
        return frame[f"{measure}_indemnity"] + frame[f"{measure}_medical"]

    def incurred(frame: pd.DataFrame) -> Figures:
        paid, case, ibnr = (
            split(frame, measure).fillna(frame[f"{measure}_total"])
            for measure in ("paid", "case", "ibnr")
        )
        return paid + case + ibnr

    def claims(frame: pd.DataFrame) -> Figures:
        return (frame["open_claims"] + frame["closed_claims"]).astype(float)

    # Each figure may have been rounded by itself to a whole unit, which is half a unit apiece.
    for measure in ("paid", "case", "ibnr"):
        parts = partial(split, measure=measure)
        yield _footing(f"{measure}_total", "indemnity and medical", parts, slack=1)
    yield _footing("incurred_total", "paid, case and IBNR", incurred, slack=3)
    yield _footing("claims", "open and closed claims", claims, slack=0)


def _footing(total: str, what: str, parts: Callable[[pd.DataFrame], Figures], slack: int) -> Rule:
    def gap(frame: pd.DataFrame) -> Figures:
        return (frame[total].astype(float) - parts(frame)).abs().round(4)

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        sums = parts(frame).round(4)
        return lambda at: (
            f"The total is {frame[total].iloc[at]:,.15g}, but {what} add up to "
            f"{sums.iloc[at]:,.15g}. Correct the total or its parts."
        )

    def is_broken(frame: pd.DataFrame) -> Flags:
        return gap(frame) > slack * frame["money_unit"]

    return Rule("footing", Dimension.ACCURACY, total, is_broken, explain, gap if slack else None)


def _date_order(column: str, relation: str, other: str) -> Rule:
    def is_broken(frame: pd.DataFrame) -> Flags:
        return frame[column] > frame[other] if relation == "after" else frame[column] < frame[other]

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        return lambda at: (
            f"The {column.replace('_', ' ')}, {frame[column].iloc[at]:%Y-%m-%d}, is {relation} the "
            f"{other.replace('_', ' ')}, {frame[other].iloc[at]:%Y-%m-%d}. Correct one of them."
        )

    return Rule("impossible_date", Dimension.VALIDITY, column, is_broken, explain)


def _year_has_begun(column: str, *, may_be_fiscal: bool) -> Rule:
    """A fiscal year is named for its end, so it can begin in February of the year before."""

    def is_broken(frame: pd.DataFrame) -> Flags:
        day = frame["valuation"].dt
        latest = day.year.where(day.month == 1, day.year + 1) if may_be_fiscal else day.year
        return frame[column].astype(float).gt(latest)

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        return lambda at: (
            f"The year {frame[column].iloc[at]} is after the valuation, "
            f"{frame['valuation'].iloc[at]:%Y-%m-%d}. Correct one of them."
        )

    return Rule("impossible_date", Dimension.VALIDITY, column, is_broken, explain)


def _monthly_shares() -> Iterator[Rule]:
    def by_state(frame: pd.DataFrame, column: str, how: Literal["nunique", "sum"]) -> Figures:
        return frame.groupby(["part", "state"])[column].transform(how).astype(float)

    def is_first(frame: pd.DataFrame) -> Flags:
        return ~frame.duplicated(["part", "state"])

    def lacks_months(frame: pd.DataFrame) -> Flags:
        return is_first(frame) & (by_state(frame, "month", "nunique") < 12)

    def explain_months(frame: pd.DataFrame) -> Callable[[int], str]:
        months = by_state(frame, "month", "nunique")
        return lambda at: (
            f"{frame['state'].iloc[at]} has {months.iloc[at]:.0f} months. Give all twelve; write "
            "0 for a month with no premium."
        )

    def is_not_one(frame: pd.DataFrame) -> Flags:
        gap = (by_state(frame, "share", "sum") - 1).abs().round(9)
        return is_first(frame) & ~lacks_months(frame) & (gap > _SHARES_TOLERANCE)

    def explain_sum(frame: pd.DataFrame) -> Callable[[int], str]:
        sums = by_state(frame, "share", "sum")
        return lambda at: (
            f"The shares of {frame['state'].iloc[at]} add up to {sums.iloc[at]:.6g}. Make it 1."
        )

    yield Rule("monthly_shares", Dimension.COMPLETENESS, "month", lacks_months, explain_months)
    yield Rule("monthly_shares", Dimension.ACCURACY, "share", is_not_one, explain_sum)


def _unique_key(dataset: Dataset) -> Rule:
    required = [c.name for c in dataset.columns if c.required and c.name in dataset.key]

    def first_rows(frame: pd.DataFrame) -> "pd.Series[int]":
        keys = frame[["part", *dataset.key]]
        if "applies_to" in dataset.key:  # blank means the first code
            [codes] = [c.codes for c in dataset.columns if c.name == "applies_to"]
            keys = keys.fillna({"applies_to": next(iter(codes))})
        groups = [keys[name] for name in keys]
        return frame["source_row"].groupby(groups, dropna=False).transform("first")

    def is_broken(frame: pd.DataFrame) -> Flags:
        return (first_rows(frame) != frame["source_row"]) & frame[required].notna().all(axis=1)

    def explain(frame: pd.DataFrame) -> Callable[[int], str]:
        firsts = first_rows(frame)
        key = ", ".join(dataset.key).replace("_", " ")
        return lambda at: (
            f"Row {firsts.iloc[at]} has the same {key}. Repeats are never added up: remove one."
        )

    return Rule(
        "duplicate", Dimension.VALIDITY, required[-1], is_broken, explain, needs=dataset.key
    )
