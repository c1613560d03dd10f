"""What a kind of filing says about its losses, and how they stood at earlier valuations.

Years and valuations are twelve months apart.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from schemas.worksheet import Cell
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern

YEAR = 12


@dataclass(frozen=True)
class MeasureHistory:
    """One measure of losses, such as paid.

    `links` are in date order, each with its `origin`, and may reach further back than those of the
    closed `pattern`. A measure that `is_used` enters the filing's ultimates.
    """

    label: str
    pattern: Pattern
    links: Sequence[Link]
    latest: Mapping[int, Cell]
    is_used: bool = True
    stored_as: Sequence[str] = ()
    """The lines in which a filing may hold `latest`, where that depends on its settings."""

    @cached_property
    def by_origin(self) -> dict[tuple[int, str], Link]:
        return {(int(link.origin), link.interval): link for link in self.links if link.origin}


@dataclass(frozen=True)
class LossHistory:
    """One kind of loss, such as medical, by consecutive years from the oldest.

    `exposure` is on-level premium, or exposure, divided by any factor that brings the year's
    losses to current benefits. Every kind of loss in a filing has the same years and measures.
    """

    name: str
    title: str
    ages: Mapping[int, int]
    measures: Mapping[str, MeasureHistory]
    ultimates: Mapping[int, Cell]
    exposure: Mapping[int, float]

    @cached_property
    def latest_year(self) -> int:
        return max(self.ages)

    def age(self, year: int, years_ago: int) -> int:
        return self.ages[self.latest_year] + YEAR * (self.latest_year - year - years_ago)

    def restated(self, measure: str, year: int, years_ago: int) -> float | None:
        """The year's amount at an earlier valuation, for today's carriers, limits and corrections.

        Today's amount is taken back through the year's own link ratios, each of which compares
        like with like. It is None where a link is missing, or cannot be undone.
        """
        measured = self.measures[measure]
        amount = measured.latest[year].value
        for back in range(years_ago):
            age = self.age(year, back)
            link = measured.by_origin.get((year, interval(age - YEAR, age)))
            if link and link.later.value == amount:
                amount = link.earlier.value
            elif link and link.later.value > 0:
                amount *= link.earlier.value / link.later.value
            else:
                return None
        return amount

    def years_known(self, years_ago: int) -> list[int]:
        """The years that were then as old as today's latest, and that can be restated."""
        return [
            year
            for year in self.ages
            if year <= self.latest_year - years_ago
            and all(self.restated(name, year, years_ago) is not None for name in self.measures)
        ]


@dataclass(frozen=True)
class FiledEstimate:
    """One kind of loss as an earlier filing had it: ultimates by year, and for each measure, the
    latest amounts by year and the factors to ultimate by age."""

    ultimates: Mapping[int, float]
    latest: Mapping[str, Mapping[int, float]]
    to_ultimate: Mapping[str, Mapping[int, float]]

    def factor(self, measure: str, age: int) -> float:
        """The factor to ultimate from an age. One past the triangle's last takes the tail alone."""
        factors = self.to_ultimate[measure]
        return factors[min(age, max(factors))]

    def has(self, year: int) -> bool:
        return year in self.ultimates and all(year in amounts for amounts in self.latest.values())

    def restatement(self, losses: LossHistory, year: int, years_ago: int) -> float | None:
        """The factor that restates its ultimate to today's carriers, limits and corrections."""
        then = now = 0.0
        for name in (name for name, measured in losses.measures.items() if measured.is_used):
            if not self.has(year) or (amount := losses.restated(name, year, years_ago)) is None:
                return None
            factor = self.factor(name, losses.age(year, years_ago))
            then, now = then + self.latest[name][year] * factor, now + amount * factor
        return 1.0 if now == then else now / then if then > 0 else None


@dataclass(frozen=True)
class EarlierEstimates:
    """An earlier filing's estimates, by the name of the loss. With no run, they are a refit's."""

    run_id: str | None
    years_ago: int
    losses: Mapping[str, FiledEstimate]

    @property
    def source(self) -> str:
        return f"run {self.run_id}" if self.run_id else "the chain ladder as refitted then"
