"""The cells of an aggregate call: whose each is, of which year, and at which valuation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.spec.experience import Basis, CarrierExclusion
from tasks.core.arrays import Floats, Mask

Ints: TypeAlias = NDArray[np.int64]

PRIOR = 0
"""The year given to a prior-years row, which so sorts before every listed year."""
ABSENT = -1
_BEYOND_ANY_YEAR = 10_000
_BEYOND_ANY_DAY = 10_000_000


class MatchedYear(NamedTuple):
    """One year at an age and twelve months on. `valuation` is the later one."""

    year: int
    age_months: int
    valuation: date
    pairs: slice


@dataclass(frozen=True, eq=False)
class MatchedCells:
    """The pairs of cells of the carriers that are present at two successive valuations.

    A cell can so be in one total as the end of a link and in another as the start of the next,
    which a single summed triangle could not show. `matches` run by valuation, and then by year.
    """

    earlier: Ints
    later: Ints
    match_of_pair: Ints
    matches: Sequence[MatchedYear]

    def totals(self, amounts: Floats) -> tuple[list[float], list[float]]:
        """Each match's earlier amount, and its later one."""
        earlier, later = (
            np.bincount(self.match_of_pair, amounts[end]) for end in (self.earlier, self.later)
        )
        return earlier.tolist(), later.tolist()


@dataclass(frozen=True, eq=False)
class CallCells:
    """An entry for each of a call's rows. `carrier` is a position in the sorted `carriers`."""

    carriers: Sequence[str]
    carrier: Ints
    valuation: NDArray[np.datetime64]
    year: Ints
    excluded: Mask

    @classmethod
    def of(cls, rows: pd.DataFrame, basis: Basis) -> Self:
        carrier, carriers = pd.factorize(rows["carrier"], sort=True)
        valuation = rows["valuation"].to_numpy("datetime64[D]")
        year = rows[basis].to_numpy(np.int64, na_value=PRIOR)
        return cls(carriers.tolist(), carrier, valuation, year, np.zeros(len(rows), bool))

    def where(self, kept: Mask) -> Self:
        arrays = ("carrier", "valuation", "year", "excluded")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    @cached_property
    def valuation_year(self) -> Ints:
        days, day = self._valuations
        return calendar_years(days)[day]

    @cached_property
    def age_months(self) -> Ints:
        days, day = self._valuations
        months = np.array([at.year * 12 + at.month for at in days.tolist()], np.int64)
        ages: Ints = months[day] - self.year * 12
        return ages

    @property
    def valuations(self) -> NDArray[np.datetime64]:
        return self._valuations[0]

    @cached_property
    def _valuations(self) -> tuple[NDArray[np.datetime64], Ints]:
        day, days = pd.factorize(self.valuation.astype(np.int64), sort=True)
        return days.astype("datetime64[D]"), day

    @cached_property
    def listed(self) -> Mask:
        """The cells of single years that are not excluded."""
        listed: Mask = ~self.excluded & (self.year != PRIOR)
        return listed

    @cached_property
    def submission(self) -> Ints:
        """A number for each cell's carrier and valuation, which sorts as they do."""
        return _submission(self.carrier, self.valuation)

    def at(self, valuation: date) -> Mask:
        found: Mask = self.valuation == np.datetime64(valuation)
        return found

    def names(self, among: Mask) -> list[str]:
        """The carriers that have any of these cells."""
        return [self.carriers[n] for n in np.unique(self.carrier[among])]

    def named_by(self, exclusion: CarrierExclusion, basis: Basis) -> Mask:
        if exclusion.carrier not in self.carriers or exclusion.basis not in (None, basis):
            return np.zeros(len(self.year), bool)
        named: Mask = self.carrier == self.carriers.index(exclusion.carrier)
        if exclusion.year is not None:
            named &= self.year == exclusion.year
        return named if exclusion.valuation is None else named & self.at(exclusion.valuation)

    def first_years(self, among: Mask) -> Ints:
        """Each carrier's oldest year among these cells. It is beyond any if it has none."""
        first = np.full(len(self.carriers), _BEYOND_ANY_YEAR)
        np.minimum.at(first, self.carrier[among], self.year[among])
        return first

    def submissions_of(self, rows: pd.DataFrame) -> Ints:
        """The `submission` of each row of another table. An unknown carrier's matches no cell's."""
        code, names = pd.factorize(rows["carrier"])
        known = {name: position for position, name in enumerate(self.carriers)}
        carrier = np.array([known.get(name, ABSENT) for name in names.tolist()], np.int64)[code]
        return _submission(carrier, rows["valuation"].to_numpy("datetime64[D]"))

    def holding(self, submission: Ints, year: Ints) -> tuple[Ints, Ints]:
        """The year, and the cell or ABSENT, that holds each of these submissions' years.

        One that is older than its submission's listed years is in the prior row.
        """
        keys = self.submission * _BEYOND_ANY_YEAR + self.year
        listed = np.sort(keys[self.year != PRIOR])
        first = listed[
            np.searchsorted(listed, submission * _BEYOND_ANY_YEAR).clip(max=len(listed) - 1)
        ]
        owner, oldest = np.divmod(first, _BEYOND_ANY_YEAR)
        year = np.where((owner == submission) & (year < oldest), PRIOR, year)
        return year, pd.Index(keys).get_indexer(pd.Index(submission * _BEYOND_ANY_YEAR + year))

    @cached_property
    def matched(self) -> MatchedCells:
        key = (self.year * len(self.carriers) + self.carrier) * _BEYOND_ANY_YEAR
        key += self.valuation_year
        used = np.flatnonzero(self.listed)
        used = used[np.argsort(key[used], kind="stable")]
        follows = np.diff(key[used]) == 1
        earlier, later = used[:-1][follows], used[1:][follows]
        order = np.argsort(self.valuation_year[later].astype(np.int16), kind="stable")
        earlier, later = earlier[order], later[order]
        match = self.valuation_year[later] * _BEYOND_ANY_YEAR + self.year[later]
        is_first = np.diff(match, prepend=0) != 0
        starts = np.flatnonzero(is_first)
        matches = map(
            MatchedYear,
            self.year[earlier[starts]].tolist(),
            self.age_months[earlier[starts]].tolist(),
            self.valuation[later[starts]].tolist(),
            map(slice, starts.tolist(), [*starts[1:].tolist(), len(match)]),
        )
        return MatchedCells(earlier, later, np.cumsum(is_first) - 1, list(matches))


def calendar_years(days: NDArray[np.datetime64]) -> Ints:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def years_by(group: Ints, years: Ints) -> dict[int, set[int]]:
    """The distinct years in each group, in the order of the groups."""
    found: dict[int, set[int]] = {}
    for key in np.sort(pd.unique(group * _BEYOND_ANY_YEAR + years)).tolist():
        found.setdefault(key // _BEYOND_ANY_YEAR, set()).add(key % _BEYOND_ANY_YEAR)
    return found


def _submission(carrier: Ints, valuation: NDArray[np.datetime64]) -> Ints:
    return carrier * _BEYOND_ANY_DAY + valuation.astype(np.int64)
