"""One measure of a filing's losses, as worksheet cells and as the pooled method's arrays."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from schemas.worksheet import Cell, Formula, Input, Line, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.development.estimates import LossMeasure
from tasks.methods.development.pooled.losses import LossArrays


class FiledLosses:
    """Every year in a measure's triangle, whether or not the filing needs its ultimate.

    `ages` are the triangle's, and `year_ages` those of the years that the filing develops. A year
    that is partial, or between two ages, reaches the next age by the chain ladder's factor.
    """

    def __init__(
        self, measure: LossMeasure, ages: Sequence[int], year_ages: Mapping[str, int]
    ) -> None:
        assert measure.pattern is not None
        self.label, self.ages = measure.label, ages
        self.pattern = pattern = measure.pattern
        self.intervals = pattern.triangle.intervals[: len(ages) - 1]
        self.links = [
            link
            for link in pattern.triangle.links
            if link.interval in self.intervals and int(link.origin or 0) <= max(map(int, year_ages))
        ]
        self.latest: dict[str, Cell] = {}
        self.position: dict[str, int] = {}
        self.to_position: dict[str, Formula] = {}
        for link in self.links if pattern.triangle.unit is Unit.DOLLARS else ():
            position = self.intervals.index(link.interval) + 1
            if position > self.position.get(origin := str(link.origin), 0):
                self.latest[origin], self.position[origin] = pattern.cell("later", link), position
        for year, age in year_ages.items():
            position = min(bisect_left(ages, age), len(ages) - 1)
            self.latest[year], self.position[year] = measure.latest[year], position
            factor, onward = measure.to_ultimate[year], pattern.to_ultimate(ages[position])
            if age <= ages[-1] and not math.isclose(factor.value, onward.value):
                self.to_position[year] = factor / onward

    def add_unlinked(self, line: Line, amounts: Mapping[tuple[int, int], Input]) -> None:
        """Take in the other years that have an amount at one of the ages, by way of a line."""
        for (year, age), amount in sorted(amounts.items(), reverse=True):
            if (key := str(year)) in line.sheet.key_set - self.latest.keys() and age in self.ages:
                self.latest[key], self.position[key] = line.put(key, amount), self.ages.index(age)

    @property
    def years(self) -> set[int]:
        return {*map(int, self.latest), *(int(link.origin or 0) for link in self.links)}

    @property
    def selections(self) -> str:
        """How the names of the chain ladder's selections start. A comparison takes the filed's."""
        return (self.pattern.follows or self.pattern).sheet.name

    def own_selection(self, interval: str) -> str:
        return f"{self.selections}.pooled.{interval}"

    def taken_over(self, papers: Workpapers) -> dict[str, Cell]:
        """The chain ladder's ratios that are selected, or all if they are weighted with others'."""
        return {
            key: self.pattern.selected[key]
            for key in self.intervals
            if self.pattern.peers or papers.is_selected(f"{self.selections}.{key}")
        }

    def selected_over(self, papers: Workpapers, reported: "FiledLosses") -> Formula | None:
        """If the tail is selected, the factor from the last age over the reported tail."""
        if not papers.is_selected(f"{self.selections}.tail"):
            return None
        return self.pattern.to_ultimate(self.ages[-1]) / reported.pattern.tail

    def as_arrays(self, papers: Workpapers, origins: Sequence[str]) -> LossArrays:
        """The arrays of one group."""
        earlier, later = np.full((2, 1, len(origins), len(self.intervals)), np.nan)
        excluded = np.zeros(earlier.shape, dtype=bool)
        for link in self.links:
            at = 0, origins.index(str(link.origin)), self.intervals.index(link.interval)
            earlier[at] = self.pattern.cell("earlier", link).value
            later[at] = self.pattern.cell("later", link).value
            excluded[at] = bool(link.excluded)
        taken = {key: cell.value for key, cell in self.taken_over(papers).items()}
        selected = [
            papers.selected_value(self.own_selection(key)) or taken.get(key, np.nan)
            for key in self.intervals
        ]
        return LossArrays(
            earlier,
            later,
            np.array([[self.latest[y].value if y in self.latest else np.nan for y in origins]]),
            np.array([[self.position.get(year, -1) for year in origins]]),
            excluded,
            np.array([selected]),
            np.array(
                [[self.to_position[y].value if y in self.to_position else 1 for y in origins]]
            ),
        )
