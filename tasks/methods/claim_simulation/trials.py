"""The simulation itself: steps 1 to 8 of Sahasrabuddhe (2007), a chunk of trials at a time.

Every random quantity of every cohort has a generator of its own, read trial after trial. So the
results do not depend on the size of a chunk, more trials extend fewer, and a change of terms or
interest is measured on the very same claims.
"""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Self

import numpy as np

from schemas.errors import SpecError
from schemas.spec.simulation import PaidToDate
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.methods.claim_simulation.cohorts import (
    Cohort,
    Integers,
    NewClaims,
    Stream,
    TrialClaims,
    gamma_factors,
    horizon,
)
from tasks.methods.claim_simulation.costs import ClaimCosts
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.lags import DAYS_A_YEAR, Lag, end_of

_CLAIMS_A_CHUNK = 100_000
_MOST_A_TRIAL = 1_000_000
_MOST_IN_ALL = 2_000_000_000


@dataclass(frozen=True, kw_only=True)
class TrialModel:
    valuation: date
    closing_lag: Lag
    costs: ClaimCosts
    interest: float = 0.0
    paid_to_date: PaidToDate = "offset"
    cover: Cover | None = None


@dataclass(frozen=True)
class TrialTotals:
    """A cohort's unpaid amounts in each trial. Without a cover, nothing is insured."""

    claims: Integers
    gross: Floats
    gross_discounted: Floats
    insured: Floats
    insured_discounted: Floats
    insured_by_year: Floats
    """The mean over the trials, for each of the cover's years."""

    @classmethod
    def zeros(cls, claims: Integers, years: int) -> Self:
        gross, gross_discounted, insured, insured_discounted = np.zeros((4, len(claims)))
        return cls(claims, gross, gross_discounted, insured, insured_discounted, np.zeros(years))


@dataclass(frozen=True)
class Trials:
    totals: Mapping[str, TrialTotals]
    exhausted: Floats
    """The share of trials that use up the aggregate limit, for each of the cover's years."""


@dataclass(frozen=True)
class _Settled:
    """Ultimate amounts, and their factors for discounting."""

    claims: TrialClaims
    trial: Integers
    indemnity: Floats
    defense: Floats
    indemnity_discount: Floats
    defense_discount: Floats


@reusable
def run_trials(
    model: TrialModel,
    cohorts: Mapping[str, Cohort],
    *,
    trials: int,
    seed: int,
    claims_a_chunk: int = _CLAIMS_A_CHUNK,
) -> Trials:
    """Simulate each cohort's unpaid amounts. They use up an aggregate limit in the order given."""
    size = sum(cohort.expected for cohort in cohorts.values())
    if size > _MOST_A_TRIAL or size * trials > _MOST_IN_ALL:
        raise SpecError(
            f"{trials:,} trials of {size:,.0f} claims are too many: the most is {_MOST_A_TRIAL:,} "
            f"a trial and {_MOST_IN_ALL:,} in all. Check the frequency, or lower simulation.trials."
        )
    common, streams = _stream(seed, ""), {name: _stream(seed, name) for name in cohorts}
    frequency = common("frequency").random(trials)
    levels = gamma_factors(common("severity").random(trials), model.costs.uncertainty)
    cover = model.cover
    years = len(cover.years) if cover else 0
    totals = {
        name: TrialTotals.zeros(cohort.counts(frequency, streams[name]), years)
        for name, cohort in cohorts.items()
    }
    exhausted = np.zeros(years)
    step = max(int(claims_a_chunk / max(size, years, 1)), 1)
    for first in range(0, trials, step):
        chunk = slice(first, first + step)
        used = np.tile(cover.used if cover else [], (len(levels[chunk]), 1))
        for name, cohort in cohorts.items():
            counts = totals[name].claims[chunk]
            settled = _settle(model, cohort, counts, levels[chunk], streams[name])
            _add_gross(settled, totals[name], chunk)
            if cover:
                used = _add_insured(cover, settled, used, totals[name], chunk)
        if cover:
            exhausted += (used >= cover.aggregate).sum(axis=0)
    for summed in totals.values():
        summed.insured_by_year[:] /= trials
    return Trials(totals, exhausted / trials)


def _stream(seed: int, cohort: str) -> Stream:
    @cache
    def generator(purpose: str) -> np.random.Generator:
        return np.random.default_rng([seed, zlib.crc32(f"{cohort}/{purpose}".encode())])

    return generator


def _settle(
    model: TrialModel, cohort: Cohort, counts: Integers, levels: Floats, stream: Stream
) -> _Settled:
    trial, now = np.repeat(np.arange(len(counts)), counts), end_of(model.valuation)
    uniforms, costs = stream("closing").random(len(trial)), None
    if isinstance(cohort, NewClaims):  # one that costs nothing needs no dates
        indemnity, defense = model.costs.draw(len(trial), stream)
        kept = np.flatnonzero(indemnity + defense > 0)
        claims = cohort.draw(len(trial), kept, stream)
        trial, uniforms, costs = trial[kept], uniforms[kept], (indemnity[kept], defense[kept])
    else:
        claims = cohort.repeated(len(counts))
    survival = claims.still_open * (1 - uniforms)
    closing = claims.report + model.closing_lag.exceeded_with(survival)
    closing = np.clip(closing, now, horizon(model.valuation))
    trend = model.costs.trend
    dates = {"accident": claims.accident, "report": claims.report, "closing": closing}
    level = levels[trial] * trend.factors(dates[trend.by])
    paid, above = claims.paid, None
    if paid and model.paid_to_date == "truncate":
        above = paid.indemnity / level, paid.defense / level
    costs = costs or model.costs.draw(len(trial), stream, above)
    indemnity, defense = (cost * level for cost in costs)
    if paid and model.paid_to_date != "ignore":
        # Indemnity is never offset: one large settlement says nothing of the other claims.
        indemnity = np.maximum(indemnity, paid.indemnity)
        if model.paid_to_date == "offset":
            defense = _offset(defense, paid.defense, trial)
        else:
            defense = np.maximum(defense, paid.defense)
    # Indemnity is paid at closing, and defense halfway through the time left until then.
    force = -math.log1p(model.interest) / DAYS_A_YEAR
    halfway = (np.maximum(claims.report, now) + closing) / 2
    discounts = np.exp(force * (closing - now)), np.exp(force * (halfway - now))
    return _Settled(claims, trial, indemnity, defense, *discounts)


def _offset(drawn: Floats, paid: Floats, trial: Integers) -> Floats:
    """Ultimate amounts that are at least those paid, and keep each trial's total if they can.

    A draw is of a claim's whole cost, so the total is right on average as it stands, and raising
    the draws that fall short overstates it. What is added comes out of the other unpaid amounts.
    """
    left = drawn - paid
    unpaid = np.maximum(left, 0)
    net, raised = np.bincount(trial, left), np.bincount(trial, unpaid)
    kept = np.divide(net, raised, out=np.zeros(len(net)), where=net > 0)
    return np.asarray(paid + unpaid * kept[trial])


def _add_gross(settled: _Settled, totals: TrialTotals, chunk: slice) -> None:
    indemnity, defense, trials = settled.indemnity, settled.defense, len(totals.gross[chunk])
    if paid := settled.claims.paid:
        indemnity, defense = indemnity - paid.indemnity, defense - paid.defense
    discounted = indemnity * settled.indemnity_discount + defense * settled.defense_discount
    totals.gross[chunk] = np.bincount(settled.trial, indemnity + defense, trials)
    totals.gross_discounted[chunk] = np.bincount(settled.trial, discounted, trials)


def _add_insured(
    cover: Cover, settled: _Settled, used: Floats, totals: TrialTotals, chunk: slice
) -> Floats:
    """Total the insured amounts. Returns `used`, the losses toward each aggregate, plus these."""
    year, paid = cover.position(settled.claims.report_year), settled.claims.paid
    indemnity = np.minimum(settled.indemnity, paid.limit) if paid else settled.indemnity
    in_layer = cover.in_layer(year, indemnity, settled.defense)
    outside = cover.defense_outside(year, settled.defense)
    if paid:
        in_layer -= cover.in_layer(year, paid.indemnity, paid.defense)
        outside -= cover.defense_outside(year, paid.defense)
    inside = cover.defense_inside(year, settled.defense)
    earlier = (settled.defense_discount - settled.indemnity_discount) * inside
    discount = settled.indemnity_discount + earlier / np.maximum(indemnity + inside, 1e-9)
    cell = settled.trial * used.shape[1] + year

    def by_year(amounts: Floats) -> Floats:
        return np.bincount(cell, amounts, used.size).reshape(used.shape).astype(float, copy=False)

    losses = by_year(in_layer)
    covered = np.minimum(used + losses, cover.aggregate) - np.minimum(used, cover.aggregate)
    share = np.divide(covered, losses, out=np.ones_like(losses), where=losses != 0)
    insured = covered + by_year(outside)
    discounted = share * by_year(in_layer * discount) + by_year(outside * settled.defense_discount)
    totals.insured[chunk] = insured.sum(axis=1)
    totals.insured_discounted[chunk] = discounted.sum(axis=1)
    # Whole dollars add up exactly, however the trials are chunked.
    totals.insured_by_year[:] += np.rint(insured).sum(axis=0)
    return used + losses
