"""The policy year call, the accident year call and the annual statement of a synthetic state.

All three are sums of the same whole-dollar cells, so they agree exactly.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.carriers import Carriers
from ratefiling.demo.synthetic.claims import SyntheticClaims
from ratefiling.demo.synthetic.days import FIRST_YEAR, YEAR_OF, Floats
from ratefiling.demo.synthetic.loss_costs import SyntheticLossCosts
from schemas.datasets import ACCIDENT_YEAR_CALL, ANNUAL_STATEMENT, POLICY_YEAR_CALL

Columns: TypeAlias = dict[str, Floats]
Sheets: TypeAlias = dict[str, NDArray[np.int64 | np.str_]]
"""A data set's columns, each by valuation, carrier and row."""

REPORTS = 20
"""A year is listed until its twentieth report, and then joins the prior-years row."""
LOSSES_PER_DCCE = 9

_UNAUDITED = (0.04, 0.015, 0.003, 0.001)
"""The share of earned premium not yet booked, at 12, 24, 36 and 48 months, in an average year."""
_NET_OF_DISCOUNTS = 0.92
_IBNR_ADEQUACY = 0.9


@dataclass(frozen=True)
class _Books:
    """Amounts by valuation, carrier and year. The first valuation is the one before those sent."""

    by_policy_year: Columns
    by_accident_year: Columns


def aggregate_calls(
    loss_costs: SyntheticLossCosts,
    carriers: Carriers,
    claims: SyntheticClaims,
    valuation_years: range,
) -> dict[str, pd.DataFrame]:
    """The two calls and the annual statement, each under its data set's name."""
    kept = range(valuation_years[0] - 1, valuation_years[-1] + 1)
    premium = _premium(loss_costs, carriers, kept)
    losses = _losses(claims[~claims.large_deductible], carriers, kept)
    by_policy_year = _with_totals(premium.by_policy_year | losses.by_policy_year)
    by_accident_year = _with_totals(premium.by_accident_year | losses.by_accident_year)
    # The policy year call also lists the valuation's own year, which is half earned.
    tables = (
        (POLICY_YEAR_CALL, _call("policy_year", by_policy_year, REPORTS + 1, valuation_years)),
        (ACCIDENT_YEAR_CALL, _call("accident_year", by_accident_year, REPORTS, valuation_years)),
        (ANNUAL_STATEMENT, _annual_statement(by_policy_year)),
    )
    code = loss_costs.state.code
    return {
        dataset.name: _rows(sheets, carriers, valuation_years).assign(state=code)[
            dataset.column_names
        ]
        for dataset, sheets in tables
    }


def _premium(loss_costs: SyntheticLossCosts, carriers: Carriers, valuation_years: range) -> _Books:
    years = range(FIRST_YEAR, valuation_years[-1] + 1)
    audit_sizes = loss_costs.state.random("audits").uniform(0.7, 1.3, len(days.YEARS))
    booked = np.zeros((len(years), len(years)))  # by valuation and policy year
    for column, year in enumerate(years):
        booked[column:, column] = loss_costs.earned_premium(year, by_end_of=year + 1)
        booked[column, column] = loss_costs.earned_premium(year, by_end_of=year)
        for row, unaudited in zip(range(column, len(years)), _UNAUDITED, strict=False):
            booked[row, column] *= 1 - unaudited * audit_sizes[column]

    company = carriers.shares * carriers.multipliers
    levels = {
        "premium": carriers.shares,
        "company_premium": company,
        "net_premium": company * _NET_OF_DISCOUNTS,
    }
    rows = np.array(valuation_years) - FIRST_YEAR
    has_begun = np.arange(len(years)) <= rows[:, None, None]
    books = _Books({}, {})
    for name, level in levels.items():
        cells = np.round(booked[:, None, :] * level[:, None])
        books.by_policy_year[name] = cells[rows]
        # A calendar year's premium is whatever was booked in it, audits of older policies too.
        books.by_accident_year[name] = np.diff(cells.sum(axis=2), axis=0, prepend=0).T * has_begun
    return books


def _losses(claims: SyntheticClaims, carriers: Carriers, valuation_years: range) -> _Books:
    last_year = valuation_years[-1]
    # Most claims closed long ago, and need adding up only once.
    first_day = days.year_end(valuation_years[0])
    is_settled = claims.closed_by(first_day)
    settled, live = _cells(claims[is_settled], carriers, first_day, last_year), claims[~is_settled]
    valued = [_cells(live, carriers, days.year_end(year), last_year) for year in valuation_years]
    cells = {name: settled[name] + np.stack([sums[name] for sums in valued]) for name in settled}
    for part in ("indemnity", "medical"):
        to_emerge = cells.pop(part) - cells[f"paid_{part}"] - cells[f"case_{part}"]
        cells[f"ibnr_{part}"] = np.round(_IBNR_ADEQUACY * np.maximum(to_emerge, 0))
    for kind in ("paid", "case"):
        losses = cells[f"{kind}_indemnity"] + cells[f"{kind}_medical"]
        cells[f"{kind}_dcce"] = losses // LOSSES_PER_DCCE

    books = _Books({}, {})
    for name, amounts in cells.items():
        same_year, next_year = amounts[..., 0], amounts[..., 1]
        books.by_policy_year[name] = same_year + next_year
        # The last policy year has no injuries in the year after, so only zeros roll round.
        books.by_accident_year[name] = same_year + np.roll(next_year, 1, axis=2)
    return books


def _cells(claims: SyntheticClaims, carriers: Carriers, day: int, last_year: int) -> Columns:
    """Totals by carrier, policy year, and whether the injury came in the year after it."""
    claims = claims[claims.injury_day <= day]
    policy_year = YEAR_OF[claims.policy_day]
    shape = (len(carriers), last_year - FIRST_YEAR + 1, 2)
    place = (
        carriers.of(claims.policy),
        policy_year - FIRST_YEAR,
        YEAR_OF[claims.injury_day] - policy_year,
    )
    cell = np.ravel_multi_index(place, shape)
    amounts = claims.amounts(day) | {
        "indemnity": claims.indemnity,
        "medical": claims.medical,
        "claims": (claims.report_day <= day).astype(np.float64),
        "closed_claims": claims.closed_by(day).astype(np.float64),
    }
    return {
        name: np.bincount(cell, amount, int(np.prod(shape))).reshape(shape).astype(np.float64)
        for name, amount in amounts.items()
    }


def _with_totals(columns: Columns) -> Columns:
    totals = {
        f"{kind}_total": columns[f"{kind}_indemnity"] + columns[f"{kind}_medical"]
        for kind in ("paid", "case", "ibnr")
    }
    return {
        **columns,
        **totals,
        "incurred_total": totals["paid_total"] + totals["case_total"] + totals["ibnr_total"],
        "open_claims": columns["claims"] - columns["closed_claims"],
    }


def _call(year_column: str, books: Columns, listed: int, valuation_years: range) -> Sheets:
    """At each valuation, the sum of the prior years and then the years that are listed."""

    def sheet(cells: Floats, valuation_year: int) -> Floats:
        end = valuation_year - FIRST_YEAR + 1
        return np.column_stack([cells[:, : end - listed].sum(axis=1), cells[:, end - listed : end]])

    labels = [["prior", *map(str, range(year - listed + 1, year + 1))] for year in valuation_years]
    sheets: Sheets = {
        name: np.array(list(map(sheet, cells[1:], valuation_years)), np.int64)
        for name, cells in books.items()
    }
    return sheets | {
        year_column: np.broadcast_to(np.array(labels)[:, None], sheets["premium"].shape)
    }


def _annual_statement(books: Columns) -> Sheets:
    return {
        name: np.diff(books[source].sum(axis=2, keepdims=True), axis=0).astype(np.int64)
        for name, source in (("calendar_premium", "net_premium"), ("calendar_paid", "paid_total"))
    }


def _rows(sheets: Sheets, carriers: Carriers, valuation_years: range) -> pd.DataFrame:
    """The rows of the carriers that are still reporting."""
    is_sent = np.zeros(next(iter(sheets.values())).shape, np.bool_)
    for index, year in enumerate(valuation_years):
        is_sent[index, carriers.reporting(year)] = True
    valuation, carrier, _ = np.nonzero(is_sent)
    year_ends = np.array([days.year_end(year) for year in valuation_years])
    rows = pd.DataFrame({name: cells[is_sent] for name, cells in sheets.items()})
    return rows.assign(
        carrier=carriers.codes(carrier), valuation=days.as_dates(year_ends[valuation])
    )
