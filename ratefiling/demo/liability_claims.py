"""A synthetic medical liability book whose true lags, outcomes and severities are known.

Claims are drawn here without the simulation's own code, so that its fits can be tested on them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES

_DAY = pd.Timedelta(days=1)
_SPEC = """\
[simulation]
trend = {trend}
interest = 0.04

[simulation.terms.{first_year}]
claim_limit = {limit}
"""


@dataclass(frozen=True, kw_only=True)
class LiabilityTruth:
    """The parameters that the claims are drawn from.

    Lags are Weibull (scale in days, shape). Amounts are at the level of 1 January 2025.
    """

    first_exposure: float = 2000.0
    growth: float = 0.03
    frequency: float = 0.10
    assertion_lag: tuple[float, float] = (700.0, 1.4)
    closing_lag: tuple[float, float] = (750.0, 1.5)
    acceleration: float = 0.15
    """The chance that a claim unasserted at the end of its accident year was reported within it."""
    false_alarms: float = 0.25
    """Incidents that are never asserted, for each claim."""
    indemnity_share: float = 0.25
    expense_only_share: float = 0.40
    indemnity: tuple[tuple[float, float, float], ...] = ((0.6, 10.3, 0.8), (0.4, 12.6, 0.9))
    """Lognormals, each with its weight, mu and sigma."""
    defense: tuple[float, float, float] = (5.5, 0.45, 0.7)
    """The intercept, slope and sigma of ln defense on ln indemnity."""
    expense_only: tuple[float, float] = (9.2, 1.0)
    trend: float = 0.04
    """By accident date."""
    claim_limit: float = 1_000_000.0
    cost_level_date: date = date(2025, 1, 1)

    def exposure(self, years_on: int) -> float:
        return float(round(self.first_exposure * (1 + self.growth) ** years_on))


TRUTH = LiabilityTruth()


def ultimate_claims(years: Sequence[int], seed: int, truth: LiabilityTruth = TRUTH) -> pd.DataFrame:
    """Every claim and incident of these accident years, with its dates and final cost."""
    random = np.random.default_rng(seed)
    expected = [truth.frequency * truth.exposure(year - years[0]) for year in years]
    year = np.repeat(years, random.poisson(np.multiply(expected, 1 + truth.false_alarms)))
    size = len(year)
    begins, ends = (pd.to_datetime(pd.Series(y).astype(str), format="%Y") for y in (year, year + 1))
    accident = begins + (ends - begins) * random.random(size)
    asserted = accident + _weibull(random, truth.assertion_lag, size)
    closed = asserted + _weibull(random, truth.closing_lag, size)
    noticed = accident + (ends - accident) * random.random(size)
    is_claim = random.random(size) < 1 / (1 + truth.false_alarms)
    is_early = ~is_claim | ((asserted >= ends) & (random.random(size) < truth.acceleration))
    indemnity, defense = _costs(random, truth, size)
    years_on = (accident - pd.Timestamp(truth.cost_level_date)) / _DAY / 365.25
    level = (1 + truth.trend) ** years_on * is_claim
    return pd.DataFrame(
        {
            "claim_number": [f"MPL-{number:06}" for number in range(1, size + 1)],
            "accident_date": accident.dt.floor("D"),
            "report_date": noticed.where(is_early, asserted).dt.floor("D"),
            "assertion_date": asserted.where(is_claim).dt.floor("D"),
            "closed_date": closed.where(is_claim, noticed + 3 * 365 * _DAY).dt.floor("D"),
            "indemnity": (indemnity * level).round(),
            "defense": (defense * level).round(),
            "misjudgment": random.lognormal(-0.18, 0.6, size),  # case reserves are right on average
        }
    )


def _weibull(random: np.random.Generator, lag: tuple[float, float], size: int) -> pd.TimedeltaIndex:
    return pd.to_timedelta(lag[0] * random.weibull(lag[1], size), unit="D")


def _costs(
    random: np.random.Generator, truth: LiabilityTruth, size: int
) -> tuple[np.ndarray, np.ndarray]:
    weights, mus, sigmas = np.array(truth.indemnity).T
    kind = random.choice(len(weights), size, p=weights)
    indemnity = random.lognormal(mus[kind], sigmas[kind])
    intercept, slope, sigma = truth.defense
    defense = random.lognormal(intercept + slope * np.log(indemnity), sigma)
    expense = random.lognormal(*truth.expense_only, size)
    outcome = random.random(size)
    pays = outcome < truth.indemnity_share
    defends = outcome < truth.indemnity_share + truth.expense_only_share
    return indemnity * pays, np.where(pays, defense, expense * defends)


def valued_at(claims: pd.DataFrame, valuation: date, truth: LiabilityTruth = TRUTH) -> pd.DataFrame:
    """The loss run that those claims show at a valuation. Defense is paid evenly while open."""
    day = pd.Timestamp(valuation)
    known = claims[claims["report_date"] <= day]
    asserted, closed = known["assertion_date"], known["closed_date"]
    is_asserted, is_closed = asserted <= day, closed <= day
    progress = ((day - asserted) / (closed - asserted + _DAY)).clip(0, 1).fillna(0)
    paid_defense = (known["defense"] * progress.mask(is_closed, 1)).round()
    reserved = known["misjudgment"] * (is_asserted & ~is_closed)
    return known[["claim_number", "accident_date", "report_date"]].assign(
        valuation=day,
        assertion_date=asserted.where(is_asserted),
        closed_date=closed.where(is_closed),
        status=np.where(is_closed, "closed", "open"),
        paid_indemnity=known["indemnity"].clip(upper=truth.claim_limit) * is_closed,
        case_indemnity=(known["indemnity"] * reserved).round(-2).clip(upper=truth.claim_limit),
        paid_defense=paid_defense,
        case_defense=((known["defense"] - paid_defense) * reserved).round(-2),
        claim_limit=truth.claim_limit,
    )


def write_liability_book(
    folder: Path,
    *,
    state: str,
    line: str,
    years: Sequence[int],
    valuations: Sequence[date],
    seed: int,
    truth: LiabilityTruth = TRUTH,
) -> str:
    """Write a loss run for each valuation, and exposures to two years on; return `[simulation]`."""
    folder.mkdir(parents=True, exist_ok=True)
    claims = ultimate_claims(years, seed, truth)
    for valuation in valuations:
        run = valued_at(claims, valuation, truth).assign(state=state, line=line)
        path = folder / f"{state}_{LIABILITY_CLAIMS.name}_{valuation}.csv"
        run[LIABILITY_CLAIMS.column_names].to_csv(path, index=False, float_format="%.0f")
    exposures = pd.DataFrame(
        [
            (state, line, year, truth.exposure(year - years[0]))
            for year in range(years[0], years[-1] + 3)
        ],
        columns=LIABILITY_EXPOSURES.column_names,
    )
    exposures.to_csv(folder / f"{state}_{LIABILITY_EXPOSURES.name}.csv", index=False)
    return _SPEC.format(trend=truth.trend, first_year=years[0], limit=f"{truth.claim_limit:_.0f}")
