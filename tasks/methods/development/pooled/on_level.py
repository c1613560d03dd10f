"""A filing's premium as the pooled method takes it: on level, and at each year's own costs.

Premium as earned would make a rate increase look like more expected losses, and premium on level
alone makes them lag behind rising costs, since the method applies no trend. So the premium takes
the filing's trend, and each peer's takes its own, which leaves the peers no trend to add. Unless
that is asked for, premium takes only the trend that its rate changes kept pace with.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from schemas.wording import as_name, spans
from schemas.worksheet import Content, Input, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.methods.development.levels import TOPIC, OriginYears, Projection, net_trend
from tasks.methods.development.pooled.estimate import DECAY
from tasks.methods.development.pooled.lines import DECIMALS
from tasks.methods.development.pooled.peer_triangles import PeerTriangle
from tasks.methods.development.pooled.work import PooledData, PooledWork

_SAME_LEVEL = 1e-4
"""Factors within this share of each other differ only by the rounding of premium."""
_TRENDED = (
    "The pooled method's expected losses allow for changes in the rate level, and for trend. Any "
    "peers' own trends are taken out, so that none is counted twice."
)
_UNTRENDED = (
    "The pooled method's expected losses allow for changes in the rate level, and for no more "
    "trend than those kept pace with. They do not take the filing's trends, so the latest years' "
    "ultimates are too low if loss ratios are rising, and too high if they are falling."
)


def on_level(work: PooledWork, years: OriginYears) -> PooledData | None:
    """The data with its own and its peers' premium restated; None if no one's is."""
    data = work.data
    is_whole = data.is_trended or bool(years.projection or years.filing_trend)
    if not work.follows:
        work.papers.disclose(TOPIC, _TRENDED if is_whole else _UNTRENDED)
    own = data.on_level or (_filed_factors(data, years) if is_whole else {})
    factors = [{year: factor.value for year, factor in own.items()}]
    factors += [dict(peer.on_level) or dict.fromkeys(peer.premium, 1) for peer in data.peers]
    trends = {
        group: _fitted_trend(work, group, levels, is_whole=is_whole)
        for group, levels in enumerate(factors)
        if levels and (is_whole or max(levels.values()) > min(levels.values()) * (1 + _SAME_LEVEL))
    }
    if not trends:
        return None
    if 0 in trends:
        data = _own_premium(work, years, own, trends[0], is_whole=is_whole)
    peers, latest = list(data.peers), int(work.origins[-1])
    for group in trends.keys() - {0}:
        peer, growth = peers[group - 1], 1 + trends[group]
        premium = {
            year: peer.premium[year] * factors[group][like] * growth ** (like - latest)
            for year, like in _nearest(peer.premium, factors[group]).items()
        }
        peers[group - 1] = replace(peer, premium=premium)
    if trends.keys() - {0}:
        _show_peers(work, peers)
    return replace(data, peers=peers)


def _filed_factors(data: PooledData, years: OriginYears) -> dict[int, Content]:
    """For a base that has no rate history: the filing's factors, or those of the nearest year."""
    filed: dict[int, Content] = {}
    for year, amount in years.premium.items():
        if (base := data.base.get(int(year))) and base.value > 0:
            level = years.loss_level[year].value if years.loss_level else 1
            factor = amount.value / base.value / level
            filed[int(year)] = Input.method(factor, "The filing's own", cells=[amount])
    return {year: filed[at] for year, at in _nearest(data.base, filed).items()} if filed else {}


def _nearest(years: Iterable[int], known: Mapping[int, object]) -> dict[int, int]:
    """For each year, the nearest whose level is known: as a rule, itself."""
    return {int(year): int(min(known, key=lambda other: abs(other - year))) for year in years}


def _fitted_trend(
    work: PooledWork, group: int, factors: Mapping[int, float], *, is_whole: bool
) -> float:
    """The annual trend in on-level loss ratios: whole, or between none and the rate level's."""
    found, years = work.pooled.expected, np.array(work.origins, dtype=int)
    levels = np.array([factors.get(year, np.nan) for year in years.tolist()])
    ratios = found.developed[group] / (found.premium[group] * levels)
    counts = (ratios > 0) & (found.emerged[group] > 0)
    if counts.sum() < 2:
        return 0.0

    weights = np.sqrt(found.emerged[group] * DECAY ** (years[-1] - years))[counts]

    def trend(amounts: Floats) -> float:
        return float(np.expm1(np.polyfit(years[counts], np.log(amounts[counts]), 1, w=weights)[0]))

    held = np.median([0, trend(ratios), trend(1 / levels)])
    return round(trend(ratios) if is_whole else float(held), DECIMALS)


def _own_premium(
    work: PooledWork,
    years: OriginYears,
    factors: Mapping[int, Content],
    fitted: float,
    *,
    is_whole: bool,
) -> PooledData:
    """With a whole trend, a year whose level is unknown has no premium, lest it bias the rest."""
    data, latest = work.data, int(work.origins[-1])
    only = [year for year in work.origins if is_whole and int(year) in factors]
    sheet = work.year_sheet("premium", f"{years.base if is_whole else 'premium'} on level", only)
    keys = [year for year in map(int, sheet.keys) if year in data.base]
    like = {str(year): at for year, at in _nearest(keys, factors).items()}
    earned = sheet.line("earned", data.label, data.unit, {y: data.base[int(y)] for y in like})
    levels = {year: factors[at] for year, at in like.items()}
    factor = sheet.line("factor", "On-level factor", Unit.FACTOR, levels, decimals=DECIMALS)
    sheet.notes.append(
        "The on-level factor is for changes in rates, and is divided by any for benefits or "
        "coverage."
    )
    if years.projection:
        back = _by_filing_factors(sheet, years, years.projection, like)
    else:
        annual = years.filing_trend.value if years.filing_trend else fitted
        back = {
            year: Input.method((1 + annual) ** (at - latest), "The trend, from the latest year")
            for year, at in like.items()
        }
        source = (
            "the filing's own trend, fitted to the chain ladder's ultimates unless it is selected"
            if years.filing_trend
            else "the exponential trend in developed losses over on-level premium, weighted as in "
            "that year's own ratio"
        )
        held = "" if is_whole else ", and held between zero and the same fit to the rate level"
        text = f"Costs go back from {latest} at {annual:.2%} a year. That is {source}{held}."
        sheet.notes.append(text)
    trend = sheet.line("trend", "Back to the year's costs", Unit.FACTOR, back, decimals=DECIMALS)
    amounts = {year: earned[year] * factor[year] * trend[year] for year in back}
    noun = "Premium" if data.unit is Unit.DOLLARS else data.label
    used = sheet.line("used", f"{noun} on level", data.unit, amounts)
    if without := [int(year) for year, at in like.items() if int(year) != at]:
        sheet.notes.append(f"The factors for {spans(without)} are those of the nearest year.")
    return replace(data, base={int(cell.key): cell for cell in used}, label=used.label)


def _by_filing_factors(
    sheet: Worksheet, years: OriginYears, projection: Projection, keys: Collection[str]
) -> dict[str, Content]:
    """The latest year's net trend factor over each year's. Other years go on at the mean rate."""
    net = net_trend(sheet, projection, years.ages)
    first, last = min(years.ages), max(years.ages)
    back: dict[str, Content] = {year: net[last] / net[year] for year in keys if year in net}
    sheet.notes.append(
        f"Costs go back by the filing's net trend factor for {last} over the year's."
    )
    if first != last and (others := {int(year) for year in keys if year not in net}):
        growth = (net[first].value / net[last].value) ** (1 / years.before_latest(first))
        for year, at in _nearest(others, dict.fromkeys(map(int, years.ages))).items():
            factor = net[last].value / net[str(at)].value * growth ** (year - at)
            back[str(year)] = Input.method(factor, f"That of {at}, at the mean net trend")
        sheet.notes.append(f"For {spans(others)} they go on at its mean, {growth - 1:.2%} a year.")
    return back


def _show_peers(work: PooledWork, peers: Iterable[PeerTriangle]) -> None:
    """For the workbook, so that the estimate can be repeated."""
    sheet = work.sheet("peers_premium", "the peers' premium", work.origins, work.year_label)
    sheet.printed = False
    for at, peer in enumerate(peers, 1):
        source = Input.method(0, "On level, and at the year's costs", peer.rows).source
        amounts = {str(year): Input(amount, source) for year, amount in peer.premium.items()}
        sheet.line(f"peer_{at}_{as_name(peer.name)}", peer.name, work.data.unit, amounts.get)
