"""The miles that the reported claims arose from, and those claims, summed into cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.contracts import Contracts
from tasks.kinds.warranty.driving import Habits
from tasks.kinds.warranty.exposure import COVERS, Positions, contract_years, cover_at
from tasks.kinds.warranty.in_force import ContractsInForce

_ROUNDS = 30
_A_TRIFLE = 0.01  # dollars, so that a cover without claims divides nothing by zero
_MILES_OF_A_CLAIM = 1e-3
"""Buckets can leave a cell with a claim and no miles. This gives it a date, and keeps its cost."""


@dataclass(frozen=True)
class ReportedPeriod:
    """Part of each contract's time, in years from its sale, and the share of its claims in hand."""

    start: Floats
    end: Floats
    share: float


@dataclass(frozen=True, eq=False)
class ContractExperience:
    """Miles and losses, in `cells` for each group of like contracts, contract year and cover.

    The columns are `contract` (the position of one of the group), `year`, `cover`, `miles`,
    `losses`, and the miles' mean `time` from the valuation, vehicle `age` and `sale_age`. `periods`
    divide each contract's time to date. The rest are by cover, and `claims` counts only those whose
    cover is known.
    """

    cells: pd.DataFrame
    periods: Sequence[ReportedPeriod]
    miles: Floats
    losses: Floats
    claims: Positions


@reusable
def gather_experience(
    book: WarrantyBook, habits: Habits, in_force: ContractsInForce, lag_years: float
) -> ContractExperience:
    contracts, claims = book.contracts, book.claims
    periods = _periods(contracts, lag_years)
    group, members = _groups(book)
    years = math.ceil(np.minimum(contracts.elapsed, contracts.terms.contract.years).max())
    shape = (years, len(COVERS), len(members))
    sums = np.zeros((4, *shape))
    miles = sums[0]

    def add(
        year: Positions | int, cover: Positions, at: Positions, driven: Floats, mile_years: Floats
    ) -> None:
        cell = ((year * len(COVERS) + cover) * len(members) + group[at]).ravel()
        at_sale = driven * contracts.age[at]
        measures = (
            driven,
            mile_years - driven * contracts.elapsed[at],
            mile_years + at_sale,
            at_sale,
        )
        for whole, measure in zip(sums, measures, strict=True):
            np.add.at(whole.reshape(-1), cell, measure.ravel())

    every_cover = np.arange(len(COVERS))[:, None]
    for period in periods:
        for span in contract_years(contracts.terms, habits, period.start, period.end):
            weight = in_force.weight(span.at, span.middle) * period.share
            add(span.year, every_cover, span.at, span.miles * weight, span.mile_years * weight)
    by_cover = miles.sum(axis=(0, 2))

    at, is_read = claims.contract, ~np.isnan(claims.driven)
    elapsed, covers = _placed(book, habits)
    year = elapsed.astype(np.intp)
    add(year, covers, at, np.full(len(at), _MILES_OF_A_CLAIM), _MILES_OF_A_CLAIM * elapsed)
    losses, unread = np.zeros(shape), np.zeros((years, 1, len(members)))
    np.add.at(losses, (year, covers, group[at]), claims.amount * is_read)
    np.add.at(unread[:, 0], (year, group[at]), claims.amount * ~is_read)
    if unread.any():
        losses += unread * _shares_of_cost(miles, losses)

    filled = np.nonzero(miles >= _MILES_OF_A_CLAIM)
    columns = {"year": filled[0], "cover": filled[1], "contract": members[filled[2]]}
    cells = pd.DataFrame(columns).assign(miles=miles[filled], losses=losses[filled])
    for name, whole in zip(("time", "age", "sale_age"), sums[1:], strict=True):
        cells[name] = whole[filled] / miles[filled]
    counts = np.bincount(covers[is_read & (claims.amount > 0)], minlength=len(COVERS))
    return ContractExperience(cells, periods, by_cover, losses.sum(axis=(0, 2)), counts)


def _periods(contracts: Contracts, lag_years: float) -> list[ReportedPeriod]:
    """Split the time to date: claims of the last two mean lags are half reported, the rest all.

    That has the mean and the variance of an exponential lag. Taking the mean lag off every
    contract would leave the latest claims without miles, which a young book's fit reads as trend.
    """
    to_date = np.minimum(contracts.elapsed, contracts.end)
    recent = np.clip(contracts.elapsed - 2 * lag_years, 0, to_date)
    return [ReportedPeriod(np.zeros(len(recent)), recent, 1), ReportedPeriod(recent, to_date, 0.5)]


def _placed(book: WarrantyBook, habits: Habits) -> tuple[Floats, Positions]:
    """Each claim's time and cover. One on the last day or mile belongs with those before it."""
    claims, terms, at = book.claims, book.contracts.terms, book.claims.contract
    elapsed = np.minimum(claims.elapsed, terms.contract.years[at] - 1e-9)
    driven = np.where(np.isnan(claims.driven), habits.mean * elapsed, claims.driven)
    return elapsed, cover_at(
        terms, at, elapsed, np.minimum(driven, terms.contract.miles[at] - 1e-3)
    )


def _shares_of_cost(miles: Floats, losses: Floats) -> Floats:
    """How a group's cost in a year falls among the covers, to judge by the claims with readings.

    The covers' weights are scaled until those claims, shared by them, keep each cover's total.
    """
    actual, read = losses.sum(axis=(0, 2)) + _A_TRIFLE, losses.sum(axis=1, keepdims=True)
    cost = miles * (miles >= _MILES_OF_A_CLAIM)
    for _ in range(_ROUNDS):
        whole = cost.sum(axis=1, keepdims=True)
        shares: Floats = np.divide(cost, whole, out=cost, where=whole > 0)
        cost = shares * (actual / ((shares * read).sum(axis=(0, 2)) + _A_TRIFLE))[:, None]
    return shares


def _groups(book: WarrantyBook) -> tuple[Positions, Positions]:
    """Each contract's group by month of sale, vehicle age and levels, and a member of each."""
    parts = [levels.codes for levels in book.levels.values()]
    group = (book.contracts.sale * 12 + 1e-6).astype(np.intp)
    for part in (book.contracts.age.astype(np.intp), *parts):
        group, _ = pd.factorize(group * (int(part.max()) + 1) + part, sort=True)
    members = np.zeros(group.max() + 1, np.intp)
    members[group] = np.arange(len(group))
    return group, members
