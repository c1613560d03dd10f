"""What an ultimate will be estimated at, some valuations from now (Wacek 2007, sections 3 and 4).

An estimate moves for two reasons: the year's own development replaces what was expected of it, and
older years' development revises the factors that are still ahead of it, its tail.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TypeVar

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.uncertainty.lognormal import LinkRatio, LognormalFactor, compound

Amount = TypeVar("Amount", float, Floats)

_LARGEST_LOG = 50.0  # far beyond any bound that is shown; it keeps a wild draw of t finite


class PathMethod(StrEnum):
    CHAIN_LADDER = "chain_ladder"
    BORNHUETTER_FERGUSON = "bornhuetter_ferguson"


def revised_estimate(method: PathMethod, actual: Amount, expected: float, tail: Amount) -> Amount:
    """The revised estimate (formulas 3.3 and 3.4). BF's expected losses are today's estimate."""
    if method is PathMethod.CHAIN_LADDER:
        return actual * tail
    return actual - expected + expected * tail


@dataclass(frozen=True)
class EstimatePaths:
    """The factors by which a year's amount to date may come to be multiplied.

    A year's `position` is that of its next link ratio in `links`. `positions` has every year's,
    since each adds to the averages as it ages. A `horizon` counts valuations from now.
    """

    links: Sequence[LinkRatio]
    positions: Sequence[int]
    log_t: bool
    draws: int
    seed: int

    def expected(self, position: int) -> float:
        """The factor to ultimate: the lognormal mean, since a log-t has none."""
        return compound(self.links[position:]).mean

    def own(self, position: int, horizon: int) -> Sequence[LinkRatio]:
        return self.links[position : position + horizon]

    def tail(self, position: int, horizon: int) -> Sequence[LinkRatio]:
        """The averages that will then lie ahead of the year."""
        return [
            link.revised(sum(older <= index < older + horizon for older in self.positions))
            for index, link in enumerate(self.links)
            if index >= position + horizon
        ]

    def chain_ladder(self, position: int, horizon: int) -> LognormalFactor:
        """The factor to the later estimate, in closed form, with parameters taken as known."""
        return compound([*self.own(position, horizon), *self.tail(position, horizon)])

    def quantiles(
        self, method: PathMethod, position: int, horizon: int, probabilities: Sequence[float]
    ) -> list[float]:
        own, tail = self.own(position, horizon), self.tail(position, horizon)
        if not self.log_t and (method is PathMethod.CHAIN_LADDER or not tail):
            return [self.chain_ladder(position, horizon).quantile(p) for p in probabilities]
        developments, revisions = self._shocks
        estimates = revised_estimate(
            method,
            self._product(own, developments[position:]),
            compound(own).mean,
            self._product(tail, revisions[position + horizon :]),
        )
        # As np.quantile reads them, which takes several times as long as a sort.
        ranks = np.multiply(probabilities, self.draws - 1)
        return list(map(float, np.interp(ranks, np.arange(self.draws), np.sort(estimates))))

    def _product(self, factors: Sequence[LinkRatio], shocks: Floats) -> Floats:
        scales = np.array([f.log_t_scale if self.log_t else f.sigma for f in factors])
        if not factors:
            return np.ones(self.draws)
        logs = compound(factors).mu + scales @ shocks[: len(factors)]
        return np.asarray(np.exp(np.minimum(logs, _LARGEST_LOG)))

    @cached_property
    def _shocks(self) -> tuple[Floats, Floats]:
        """A row for each link ratio, and for its revision. Every year and horizon shares them."""
        generator, shape = np.random.default_rng(self.seed), (len(self.links), self.draws)
        if not self.log_t:
            return generator.standard_normal(shape), generator.standard_normal(shape)
        own, revised = (
            generator.standard_t([[link.degrees_of_freedom] for link in links], shape)
            for links in (self.links, [link.revised() for link in self.links])
        )
        return own, revised
