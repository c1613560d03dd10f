"""A synthetic state's generating parameters, and the expected values that follow from them.

A state depends on the seed and its own code alone, and its history is fixed to the calendar. So
it is the same state whichever others are simulated, and in whichever year it is looked at.
"""

import zlib
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from ratefiling.demo.synthetic import days, laws
from ratefiling.demo.synthetic.days import BASE_YEAR, FIRST_YEAR, TIME, YEARS, Floats
from ratefiling.demo.synthetic.injuries import COUNTRYWIDE_HAZARD_MIX, INJURIES, claims_per_dollar
from schemas.states import STATES

FEATURED_STATES = ("IA", "NE", "KS")
"""The first three states, which the industry-wide events strike."""
STATE_CODES = (*FEATURED_STATES, *sorted(STATES.keys() - {*FEATURED_STATES, "US"}))
WAGE_GROWTH = 0.032
FIRST_TREND_YEAR = 2000
"""Before this year costs move with wages alone, and loss costs never change."""

_MONTHLY_WRITINGS = np.array([22, 6, 7, 9, 7, 7, 13, 6, 6, 8, 5, 4]) / 100


def random_stream(seed: int, *names: str | int) -> np.random.Generator:
    """A generator of its own for one purpose, so that no purpose disturbs another's draws."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])


@dataclass(frozen=True, eq=False)
class SyntheticState:
    """A state's generating parameters. Trends are annual, and severity's are net of wages."""

    code: str
    seed: int
    base_year_losses: float
    hazard_mix: Floats
    monthly_writings: Floats
    employment_growth: float
    annual_wages: Floats
    """The average weekly wage in each of the world's years."""
    annual_mods: Floats
    """The average experience mod of each policy year. It moves premium, and not losses."""
    frequency_trend: float
    indemnity_trend: float
    medical_trend: float
    laws: tuple[laws.Law, ...]
    lae: float
    current_lae: float

    def random(self, *names: str | int) -> np.random.Generator:
        return random_stream(self.seed, self.code, *names)

    def as_enacted_by(self, when: date) -> Self:
        return replace(self, laws=tuple(law for law in self.laws if law.effective_date <= when))

    def wage(self, year: int) -> float:
        return float(self.annual_wages[year - FIRST_YEAR])

    def mod(self, policy_year: int) -> float:
        return float(self.annual_mods[policy_year - FIRST_YEAR])

    @cached_property
    def claims_by_injury(self) -> Floats:
        """Expected claims of each kind from the base year's workforce at its frequency."""
        return np.asarray(self.base_year_losses * claims_per_dollar(self.hazard_mix).sum(axis=0))

    @cached_property
    def writings(self) -> Floats:
        """The workers on policies that begin each day, with the base year's workforce as 1."""
        workforce = (1 + self.employment_growth) ** (days.YEAR_OF - BASE_YEAR)
        return workforce * self.monthly_writings[days.MONTH_OF - 1] / days.DAYS_IN_MONTH

    @cached_property
    def wage_level(self) -> Floats:
        """Each day's wage over the base year's. The other levels are by day too."""
        return np.interp(TIME, YEARS + 0.5, self.annual_wages) / self.wage(BASE_YEAR)

    @cached_property
    def frequency_level(self) -> Floats:
        return _trended(self.frequency_trend)

    @cached_property
    def indemnity_level(self) -> Floats:
        benefits = step_index([(law.effective_date, law.indemnity) for law in self.laws])
        return self.wage_level * _trended(self.indemnity_trend) * benefits

    @cached_property
    def medical_level(self) -> Floats:
        benefits = step_index([(law.effective_date, law.medical) for law in self.laws])
        return self.wage_level * _trended(self.medical_trend) * benefits

    def over_policy_year(self, year: int, level: Floats, *, through: int | None = None) -> Floats:
        """A daily level summed over the worker-years of the policies begun on each day of a year.

        With `through`, only the cover given up to the end of that day counts.
        """
        begins = days.days_of(year)
        ends = begins + days.TERM[begins]
        if through is not None:
            ends = np.clip(through + 1, begins, ends)
        running = np.concatenate([[0], level[begins[0] : ends.max()].cumsum()])
        covered = running[ends - begins[0]] - running[begins - begins[0]]
        return np.asarray(self.writings[begins] * covered / days.TERM[begins])

    @cached_property
    def _daily_losses(self) -> tuple[Floats, Floats]:
        losses = self.claims_by_injury * [injury.size.mean for injury in INJURIES]
        indemnity = losses @ [injury.indemnity_share for injury in INJURIES]
        return (
            indemnity * self.frequency_level * self.indemnity_level,
            (losses.sum() - indemnity) * self.frequency_level * self.medical_level,
        )

    def expected_losses(self, policy_year: int) -> float:
        """Expected unlimited ultimate losses, without catastrophes or large deductible policies."""
        return float(
            sum(self.over_policy_year(policy_year, part).sum() for part in self._daily_losses)
        )

    def payroll(self, policy_year: int) -> float:
        """A policy year's payroll, with the base year's workforce at the base year's wage as 1."""
        return float(self.over_policy_year(policy_year, self.wage_level).sum())


def draw_state(code: str, seed: int) -> SyntheticState:
    random = random_stream(seed, code, "parameters")
    wages = np.cumprod(1 + random.normal(WAGE_GROWTH, 0.01, len(YEARS)))
    wages = np.round(wages * random.uniform(1000, 1300) / wages[BASE_YEAR - FIRST_YEAR], 2)
    writings = random.multinomial(1000, _MONTHLY_WRITINGS) / 1000
    lae = random.uniform(0.17, 0.21)
    enacted = laws.draw_past_laws(random)
    if code == FEATURED_STATES[0]:
        enacted.append(laws.new_fee_schedule())
    if code == FEATURED_STATES[2]:
        enacted.append(laws.new_weekly_maximum(wages[BASE_YEAR - FIRST_YEAR]))
    return SyntheticState(
        code=code,
        seed=seed,
        base_year_losses=random.uniform(100e6, 190e6),
        hazard_mix=random.dirichlet(200 * COUNTRYWIDE_HAZARD_MIX),
        monthly_writings=writings,
        employment_growth=random.uniform(0, 0.015),
        annual_wages=wages,
        annual_mods=np.round(0.96 + 0.025 * slow_cycle(random, period_years=30), 3),
        frequency_trend=random.uniform(-0.03, -0.015),
        indemnity_trend=random.uniform(-0.005, 0.01),
        medical_trend=random.uniform(0.005, 0.02),
        laws=tuple(enacted),
        lae=lae,
        current_lae=round(lae + random.uniform(-0.01, 0.01), 3),
    )


def slow_cycle(random: np.random.Generator, period_years: float) -> Floats:
    """A wave between -1 and 1 over the world's years, starting anywhere."""
    return np.asarray(np.sin(2 * np.pi * (YEARS / period_years + random.random())))


def step_index(changes: list[tuple[date, float]]) -> Floats:
    """The level on each day, starting from 1."""
    index = np.ones(len(TIME))
    for when, change in changes:
        index[days.day_of(when) :] *= 1 + change
    return index


def _trended(rate: float) -> Floats:
    return (1 + rate) ** (np.maximum(TIME, FIRST_TREND_YEAR) - (BASE_YEAR + 0.5))
