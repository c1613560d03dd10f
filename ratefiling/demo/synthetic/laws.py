"""A synthetic state's benefit laws, each of which applies to injuries from its date on."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import ndtri

from ratefiling.demo.synthetic.days import Floats

IN_FORCE_LAW_DATE = date(2023, 10, 1)
"""A law of every state, for which loss costs changed on the policies then in force."""
NEW_LAW_DATE = date(2027, 1, 1)


@dataclass(frozen=True)
class HigherMaximum:
    """A rise in the greatest weekly benefit."""

    current: int
    proposed: int
    rate: float = 0.6667
    share_of_indemnity: float = 0.8

    def effect(self, wages: Floats) -> float:
        before, after = (
            np.minimum(self.rate * wages, maximum).sum()
            for maximum in (self.current, self.proposed)
        )
        return self.share_of_indemnity * float(after / before - 1)


@dataclass(frozen=True)
class Law:
    effective_date: date
    indemnity: float
    medical: float
    weekly: HigherMaximum | None = None


def weekly_wages(average: float) -> Floats:
    """The wages of 10,000 workers, at evenly spaced quantiles of a lognormal."""
    spread = np.exp(0.55 * ndtri((np.arange(10_000) + 0.5) / 10_000))
    return np.asarray(np.round(average * spread / spread.mean()))


def draw_past_laws(random: np.random.Generator) -> list[Law]:
    def change(low: float, high: float) -> float:
        return round(random.uniform(low, high), 3)

    laws = [
        Law(date(year + int(random.integers(4)), 7, 1), change(-0.02, 0.04), change(-0.04, 0.03))
        for year in (2003, 2008, 2013, 2018)
    ]
    return [*laws, Law(IN_FORCE_LAW_DATE, change(0.03, 0.06), change(0.005, 0.02))]


def new_fee_schedule() -> Law:
    return Law(NEW_LAW_DATE, indemnity=0.0, medical=-0.018)


def new_weekly_maximum(average_wage: float) -> Law:
    weekly = HigherMaximum(round(0.9 * average_wage), round(1.05 * average_wage))
    effect = round(weekly.effect(weekly_wages(average_wage)), 4)
    return Law(NEW_LAW_DATE, indemnity=effect, medical=0.0, weekly=weekly)
