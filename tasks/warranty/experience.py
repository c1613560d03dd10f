"""The miles that the reported claims arose from, and those claims, summed into cells."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.classification.glm import levels_of
from tasks.classification.glm.columns import Floats
from tasks.warranty.book import Book
from tasks.warranty.driving import Habits
from tasks.warranty.exposure import COVERS, Positions, contract_years, cover_at

_MILES_OF_A_CLAIM = 1e-3
"""Buckets can leave a cell with a claim and no miles. This gives it a date, and keeps its cost."""


@dataclass(frozen=True)
class Experience:
    """`cells` has a row for each group of like contracts, contract year and cover.

    Its columns are `contract` (the position of one of the group), `year`, `cover`, `miles`,
    `losses`, and the miles' mean `time` from the valuation, vehicle `age` and `sale_age`.
    `until` is each contract's time whose claims are reported. `miles` and `losses` are by cover.
    """

    cells: pd.DataFrame
    until: Floats
    miles: Floats
    losses: Floats
    claims: Positions


def gather_experience(book: Book, habits: Habits, lag_years: float) -> Experience:
    """With a mean lag in reporting, the claims in hand are those of miles to that long ago."""
    contracts, claims = book.contracts, book.claims
    until = np.clip(contracts.elapsed - lag_years, 0, contracts.end)
    group, members = _groups(book)
    years = math.ceil(np.minimum(contracts.elapsed, contracts.terms.contract.years).max())
    shape = (years, len(COVERS), len(members))
    miles, time, age, sale_age = np.zeros((4, *shape))
    for span in contract_years(contracts.terms, habits, np.zeros(len(until)), until):
        own = group[span.at]
        at_sale = contracts.age[span.at]
        when, old = span.middle - contracts.elapsed[span.at], span.middle + at_sale
        for cover, driven in enumerate(span.miles):
            for sums, weights in ((miles, 1), (time, when), (age, old), (sale_age, at_sale)):
                sums[span.year, cover] += np.bincount(own, driven * weights, len(members))
    by_cover = miles.sum(axis=(0, 2))

    at, terms = claims.contract, contracts.terms[claims.contract]
    # A repair on the contract's last day or mile belongs with the days and miles before it.
    elapsed = np.minimum(claims.elapsed, terms.contract.years - 1e-9)
    driven = np.where(np.isnan(claims.driven), habits.mean * elapsed, claims.driven)
    covers = cover_at(terms, elapsed, np.minimum(driven, terms.contract.miles - 1e-3))
    cell = np.ravel_multi_index((elapsed.astype(np.intp), covers, group[at]), shape)

    def summed(weights: Floats) -> Floats:
        return np.bincount(cell, weights, miles.size).reshape(shape).astype(float)

    losses = summed(claims.amount)
    miles += _MILES_OF_A_CLAIM * summed(np.ones(len(at)))
    time += _MILES_OF_A_CLAIM * summed(elapsed - contracts.elapsed[at])
    age += _MILES_OF_A_CLAIM * summed(elapsed + contracts.age[at])
    sale_age += _MILES_OF_A_CLAIM * summed(contracts.age[at])
    filled = np.nonzero(miles >= _MILES_OF_A_CLAIM)
    cells = pd.DataFrame(
        {
            "year": filled[0],
            "cover": filled[1],
            "contract": members[filled[2]],
            "miles": miles[filled],
            "losses": losses[filled],
            "time": time[filled] / miles[filled],
            "age": age[filled] / miles[filled],
            "sale_age": sale_age[filled] / miles[filled],
        }
    )
    counts = np.bincount(covers[claims.amount > 0], minlength=len(COVERS))
    return Experience(cells, until, by_cover, losses.sum(axis=(0, 2)), counts)


def _groups(book: Book) -> tuple[Positions, Positions]:
    """Each contract's group by year of sale, vehicle age and levels, and a member of each group."""
    parts = [levels_of(book.rating, term).codes for term in book.variables]
    group = book.sale_year
    for part in (book.contracts.age.astype(np.intp), *parts):
        group, _ = pd.factorize(group * (int(part.max()) + 1) + part, sort=True)
    members = np.zeros(group.max() + 1, np.intp)
    members[group] = np.arange(len(group))
    return group, members
