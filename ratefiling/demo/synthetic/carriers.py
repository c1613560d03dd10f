"""The synthetic carriers of a state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratefiling.demo.synthetic.days import Floats, Integers
from ratefiling.demo.synthetic.world import SyntheticState

LAST_REPORT_OF_LEAVER = 2022


@dataclass(frozen=True, eq=False)
class Carriers:
    shares: Floats
    multipliers: Floats
    """Each carrier's rates over the loss costs."""

    def __len__(self) -> int:
        return len(self.shares)

    def of(self, policy: Floats) -> Integers:
        return np.searchsorted(self.shares.cumsum()[:-1], policy, side="right")

    def reporting(self, valuation_year: int) -> Integers:
        has_left = valuation_year > LAST_REPORT_OF_LEAVER and leaver(len(self)) is not None
        return np.arange(len(self) - 1 if has_left else len(self))

    def codes(self, carriers: Integers) -> "pd.Index[str]":
        return pd.Index([carrier_code(index) for index in range(len(self))])[carriers]


def carrier_code(index: int) -> str:
    return f"SYN{index + 1:03d}"


def leaver(carriers: int) -> str | None:
    """The small carrier that stops reporting, in a market of three or more."""
    return carrier_code(carriers - 1) if carriers >= 3 else None


def draw_carriers(state: SyntheticState, count: int) -> Carriers:
    random = state.random("carriers")
    sizes = random.uniform(0.7, 1.3, count) / np.arange(1, count + 1) ** 0.7
    if leaver(count):
        sizes[-1] = min(sizes[-1], 0.025 * sizes[:-1].sum())
    return Carriers(sizes / sizes.sum(), np.round(random.uniform(1.25, 1.55, count), 2))
