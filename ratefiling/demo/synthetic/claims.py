"""Individual synthetic claims, and where each stands on a given day."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ratefiling.demo.synthetic import days, injuries
from ratefiling.demo.synthetic.days import DAYS_A_YEAR, Floats, Integers
from ratefiling.demo.synthetic.injuries import INJURIES, LIFETIME, PERMANENT
from ratefiling.demo.synthetic.world import FEATURED_STATES, SyntheticState

CATASTROPHE_NUMBER = 41
CATASTROPHE_DATE = date(2024, 5, 21)
CATASTROPHE_LOSSES = 32e6
"""In each state that it strikes, so any two of them pass $50M together."""
STORM_NUMBER = 37
STORM_DATES = (date(2024, 1, 12), date(2024, 1, 13))

_LARGE_DEDUCTIBLE_CLAIMS = 0.2
"""For each lifetime claim on other policies."""


@dataclass(frozen=True, eq=False)
class SyntheticClaims:
    """A state's claims: one array a field, with an element for each claim."""

    serial: Integers
    policy: Floats
    """A point from 0 to 1, which places the policy with a carrier however many there are."""
    policy_day: Integers
    injury_day: Integers
    report_day: Integers
    years_open: Floats
    indemnity: Floats
    """The ultimate amount in whole dollars, as is `medical`."""
    medical: Floats
    reserve_error: Floats
    catastrophe_number: Integers
    large_deductible: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.serial)

    def __getitem__(self, chosen: NDArray[np.bool_] | Integers) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        names = (field.name for field in fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def years_known(self, day: int) -> Floats:
        """The time from the report to the end of a day."""
        return (day + 1 - self.report_day) / DAYS_A_YEAR

    def closed_by(self, day: int) -> NDArray[np.bool_]:
        return self.years_known(day) >= self.years_open

    def amounts(self, day: int) -> dict[str, Floats]:
        """Paid losses and case reserves at the end of a day, under the calls' column names."""
        known = self.years_known(day)
        paid_share = injuries.paid_share(known, self.years_open)
        adequacy = injuries.reserve_adequacy(known) * self.reserve_error
        adequacy[self.catastrophe_number == CATASTROPHE_NUMBER] = 1  # reserved in full at once
        adequacy[known <= 0] = 0
        indemnity = np.floor(self.indemnity * paid_share)
        medical = np.floor(self.medical * paid_share)
        return {
            "paid_indemnity": indemnity,
            "paid_medical": medical,
            "case_indemnity": np.ceil((self.indemnity - indemnity) * adequacy),
            "case_medical": np.ceil((self.medical - medical) * adequacy),
        }


def draw_claims(state: SyntheticState, last_policy_year: int) -> SyntheticClaims:
    """Every claim on the policies of the world's first year to the one given."""
    years = range(days.FIRST_YEAR, last_policy_year + 1)
    claims = SyntheticClaims.join([_policy_year(state, year) for year in years])
    if state.code not in FEATURED_STATES:
        return claims
    # The storm is part of ordinary costs: it only puts a number on two days' claims.
    in_storm = np.isin(claims.injury_day, [days.day_of(when) for when in STORM_DATES])
    claims.catastrophe_number[in_storm & (claims.catastrophe_number == 0)] = STORM_NUMBER
    return SyntheticClaims.join([claims, _catastrophe(state)])


def _policy_year(state: SyntheticState, year: int) -> SyntheticClaims:
    random = state.random("claims", year)
    begins = days.days_of(year)
    writings = state.writings[begins]
    # Claims are drawn at the years' highest frequency, then thinned to that of their own day.
    highest = state.frequency_level[begins[0] : days.year_end(year + 1) + 1].max()
    expected = state.claims_by_injury * writings.sum() * highest
    lifetime = INJURIES.index(LIFETIME)
    counts = random.poisson([*expected, _LARGE_DEDUCTIBLE_CLAIMS * expected[lifetime]])
    kind = np.repeat([*range(len(INJURIES)), lifetime], counts)
    policy_day = random.choice(begins, len(kind), p=writings / writings.sum())
    injury_day = policy_day + random.integers(days.TERM[policy_day])
    happens = random.random(len(kind)) * highest < state.frequency_level[injury_day]
    large_deductible = np.arange(len(kind)) >= counts[:-1].sum()

    # Now and then, one accident injures three workers.
    policy, number = random.random(len(kind)), np.zeros(len(kind), np.int64)
    if random.random() < 0.3:
        together = np.flatnonzero(happens & (kind == INJURIES.index(PERMANENT)))[:3]
        for shared in (policy, policy_day, injury_day):
            shared[together] = shared[together[0]]
        number[together] = random.integers(1, 11)

    claims = _injure(state, random, kind, policy, policy_day, injury_day)
    return replace(claims, catastrophe_number=number, large_deductible=large_deductible)[happens]


def _catastrophe(state: SyntheticState) -> SyntheticClaims:
    random = state.random("catastrophe")
    kind = np.repeat(range(len(INJURIES)), (120, 110, 35))
    day = days.day_of(CATASTROPHE_DATE)
    in_force = np.arange(day - 364, day + 1)
    writings = state.writings[in_force]
    policy_day = random.choice(in_force, len(kind), p=writings / writings.sum())
    # Spread evenly and held to a modest size, so that no one carrier's silence hides the event.
    policy = random.permutation(len(kind)) / len(kind)
    claims = _injure(state, random, kind, policy, policy_day, np.full(len(kind), day))
    cost = claims.indemnity + claims.medical
    held = np.minimum(cost, 1e6)
    scale = held / cost * CATASTROPHE_LOSSES / held.sum()
    return replace(
        claims,
        serial=claims.serial + 90_000,
        report_day=claims.injury_day + 1,
        indemnity=np.ceil(claims.indemnity * scale),
        medical=np.ceil(claims.medical * scale),
        catastrophe_number=np.full(len(kind), CATASTROPHE_NUMBER),
    )


def _injure(
    state: SyntheticState,
    random: np.random.Generator,
    kind: Integers,
    policy: Floats,
    policy_day: Integers,
    injury_day: Integers,
) -> SyntheticClaims:
    """Give each accident its cost and its course."""
    count = len(kind)
    indemnity, medical, years_open = np.empty((3, count))
    for index, injury in enumerate(INJURIES):
        chosen = kind == index
        day = injury_day[chosen]
        for_indemnity = injury.indemnity_share * state.indemnity_level[day]
        level = for_indemnity + (1 - injury.indemnity_share) * state.medical_level[day]
        cost = level * injury.size.draw(random, len(day))
        share = random.beta(12 * for_indemnity / level, 12 * (1 - for_indemnity / level))
        indemnity[chosen], medical[chosen] = np.ceil(cost * share), np.ceil(cost * (1 - share))
        years_open[chosen] = injury.draw_years_open(random, len(day))
    lag_days = injuries.draw_report_lag_years(random, count) * DAYS_A_YEAR
    return SyntheticClaims(
        serial=np.arange(1, count + 1),
        policy=policy,
        policy_day=policy_day,
        injury_day=injury_day,
        report_day=injury_day + lag_days.astype(np.int64),
        years_open=years_open,
        indemnity=indemnity,
        medical=medical,
        reserve_error=injuries.draw_reserve_error(random, count),
        catastrophe_number=np.zeros(count, np.int64),
        large_deductible=np.zeros(count, np.bool_),
    )
