"""A filing's premium as the pooled method takes it: on level, and at each year's own costs.

Premium as earned would make a rate increase look like more expected losses. Premium on level alone
has the opposite fault where rates rose because costs did, since the method applies no trend. So
the trend that the rate changes kept pace with is put back. With no rate change, nothing moves.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from schemas.wording import spans
from schemas.worksheet import Input, Unit
from tasks.core.arrays import Floats
from tasks.methods.development.pooled.estimate import DECAY
from tasks.methods.development.pooled.lines import DECIMALS
from tasks.methods.development.pooled.work import PooledData, PooledWork

_SAME_LEVEL = 1e-4
"""Factors within this share of each other differ only by the rounding of premium."""


def on_level(work: PooledWork) -> PooledData | None:
    """The data with its own and its peers' premium restated; None if no one's level changed."""
    data, latest = work.data, int(work.origins[-1])
    factors = [{year: factor.value for year, factor in data.on_level.items()}]
    factors += [dict(peer.on_level) for peer in data.peers]
    trends = {
        group: _trend_kept_pace_with(work, group, own)
        for group, own in enumerate(factors)
        if own and max(own.values()) > min(own.values()) * (1 + _SAME_LEVEL)
    }
    if not trends:
        return None
    peers = list(data.peers)
    for group in trends.keys() - {0}:
        peer, growth = peers[group - 1], 1 + trends[group]
        premium = {
            year: peer.premium[year] * peer.on_level[like] * growth ** (like - latest)
            for year, like in _nearest(peer.premium, peer.on_level).items()
        }
        peers[group - 1] = replace(peer, premium=premium)
    return replace(_own_premium(work, trends[0]) if 0 in trends else data, peers=peers)


def _nearest(years: Iterable[int], known: Mapping[int, object]) -> dict[int, int]:
    """For each year, the nearest whose level is known: as a rule, itself."""
    return {int(year): int(min(known, key=lambda other: abs(other - year))) for year in years}


def _trend_kept_pace_with(work: PooledWork, group: int, factors: Mapping[int, float]) -> float:
    """The annual trend in on-level loss ratios, held between none and that in the rate level."""
    found, years = work.pooled.expected, np.array(work.origins, dtype=int)
    levels = np.array([factors.get(year, np.nan) for year in years.tolist()])
    ratios = found.developed[group] / (found.premium[group] * levels)
    counts = (ratios > 0) & (found.emerged[group] > 0)
    if counts.sum() < 2:
        return 0.0

    weights = np.sqrt(found.emerged[group] * DECAY ** (years[-1] - years))[counts]

    def trend(amounts: Floats) -> float:
        return float(np.expm1(np.polyfit(years[counts], np.log(amounts[counts]), 1, w=weights)[0]))

    return round(float(np.median([0, trend(ratios), trend(1 / levels)])), DECIMALS)


def _own_premium(work: PooledWork, annual: float) -> PooledData:
    data, latest = work.data, int(work.origins[-1])
    sheet = work.year_sheet("premium", "premium on level")
    years = [year for year in sheet.keys if int(year) in data.base]
    earned = sheet.line("earned", data.label, data.unit, {y: data.base[int(y)] for y in years})
    like = {str(year): at for year, at in _nearest(map(int, years), data.on_level).items()}
    factors = {year: data.on_level[like[year]] for year in years}
    factor = sheet.line("factor", "On-level factor", Unit.FACTOR, factors, decimals=DECIMALS)
    back = {
        year: Input.method((1 + annual) ** (like[year] - latest), "The trend, from the latest year")
        for year in years
    }
    trend = sheet.line("trend", "Back to the year's costs", Unit.FACTOR, back, decimals=DECIMALS)
    amounts = {year: earned[year] * factor[year] * trend[year] for year in years}
    used = sheet.line("used", "Premium on level", data.unit, amounts)
    sheet.notes.append(
        "The on-level factor is for changes in rates, and is divided by any for benefits or "
        f"coverage. Costs go back from {latest} at {annual:.2%} a year. That is the exponential "
        "trend in developed losses over on-level premium, weighted as in that year's own ratio, "
        "and held between zero and the same fit to the rate level."
    )
    if without := [int(year) for year in years if int(year) != like[year]]:
        sheet.notes.append(f"The factors for {spans(without)} are those of the nearest year.")
    return replace(data, base={int(cell.key): cell for cell in used}, label=used.label)
