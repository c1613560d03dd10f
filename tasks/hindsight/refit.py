"""Each method's ultimates, from the triangles as they stood at an earlier valuation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean, linear_regression

import numpy as np

from schemas.spec.development import Average, Averaging
from schemas.spec.ultimates import Method
from tasks.development.averages import Link, averaged
from tasks.hindsight.emergence import Emerging, Estimated, Measured
from tasks.ultimates.expected_losses import benktander, bornhuetter_ferguson, cape_cod
from tasks.ultimates.levels import EXPECTED_YEARS, LEAST_TREND_YEARS
from tasks.ultimates.triangles import Array


@dataclass(frozen=True)
class Refit:
    """`ultimates` are by method and measure, and then by year. `borrowed` says whether a link
    ratio was taken from today's filing, since none had yet been seen at that age."""

    chain_ladder: Estimated
    ultimates: Mapping[tuple[Method, str], Mapping[int, float]]
    borrowed: bool


def refit(losses: Emerging, years_ago: int) -> Refit | None:
    """With today's rules for averaging, and today's tail. None if too little was then known.

    Expected losses are set as a filing sets them when nothing is selected.
    """
    years = [year for year in losses.years_known(years_ago) if losses.exposure[year] > 0]
    ratios = {name: _link_ratios(losses, m, years_ago) for name, m in losses.measures.items()}
    youngest = min(losses.ages.values())
    if len(years) < 2 or any(each.get(youngest) is None for each in ratios.values()):
        return None
    by_age = {name: _to_ultimate(m, ratios[name]) for name, m in losses.measures.items()}
    latest = {n: np.array([losses.restated(n, year, years_ago) for year in years]) for n in by_age}
    factors = {
        name: np.array([each[min(losses.age(year, years_ago), max(each))] for year in years])
        for name, each in by_age.items()
    }
    if not all((each > 0).all() for each in factors.values()):
        return None
    developed = {name: latest[name] * factors[name] for name in latest}
    ultimates = _by_method(years, np.array([losses.exposure[y] for y in years]), latest, factors)

    def by_year(values: Array) -> dict[int, float]:
        return dict(zip(years, values.tolist(), strict=True))

    used = np.mean([developed[n] for n, m in losses.measures.items() if m.is_used], axis=0)
    return Refit(
        Estimated(by_year(used), {n: by_year(each) for n, each in latest.items()}, by_age),
        {key: by_year(each) for key, each in ultimates.items()},
        any(r is None for each in ratios.values() for age, r in each.items() if age >= youngest),
    )


def _link_ratios(losses: Emerging, measured: Measured, years_ago: int) -> dict[int, float | None]:
    """By the earlier age."""
    triangle = measured.pattern.triangle
    known: dict[str, list[Link]] = {key: [] for key in triangle.intervals}
    ends = dict(zip(triangle.intervals, triangle.ages[1:], strict=True))
    for (year, key), link in measured.by_origin.items():
        if key in ends and ends[key] <= losses.age(year, years_ago):
            known[key].append(link)
    return {
        age: _average(links, measured.pattern.averaging)
        for age, links in zip(triangle.ages, known.values(), strict=False)
    }


def _average(links: Sequence[Link], averaging: Averaging) -> float | None:
    used = averaged(links, averaging)
    if averaging.average is Average.VOLUME:
        earlier = math.fsum(link.earlier.value for link in used)
        return math.fsum(link.later.value for link in used) / earlier if earlier else None
    ratios = [link.ratio for link in used]
    if averaging.average is Average.SIMPLE:
        return fmean(ratios) if ratios else None
    return geometric_mean(ratios) if ratios and min(ratios) > 0 else None


def _to_ultimate(measured: Measured, ratios: Mapping[int, float | None]) -> dict[int, float]:
    pattern = measured.pattern
    ages, factor = pattern.triangle.ages, pattern.tail.value
    factors = {ages[-1]: factor}
    for age, key in reversed(list(zip(ages, pattern.triangle.intervals, strict=False))):
        ratio = ratios[age]
        factor *= pattern.selected[key].value if ratio is None else ratio
        factors[age] = factor
    return factors


def _by_method(
    years: Sequence[int], exposure: Array, latest: Mapping[str, Array], factors: Mapping[str, Array]
) -> dict[tuple[Method, str], Array]:
    """The measures share one trend and one a priori ratio, from their chain ladders' mean."""
    ratios = np.mean([latest[name] * factors[name] for name in latest], axis=0) / exposure
    level = np.ones(len(years))
    if len(years) >= LEAST_TREND_YEARS and (ratios > 0).all():
        slope = linear_regression(years, np.log(ratios).tolist()).slope
        level = np.exp(slope * (np.array(years) - years[-1]))
    expected = exposure * level * (ratios / level)[:-1][-EXPECTED_YEARS:].mean()
    ultimates: dict[tuple[Method, str], Array] = {}
    for name, amounts in latest.items():
        factor = factors[name]
        ultimates |= {
            (Method.CHAIN_LADDER, name): amounts * factor,
            (Method.BORNHUETTER_FERGUSON, name): bornhuetter_ferguson(amounts, factor, expected),
            (Method.BENKTANDER, name): benktander(amounts, factor, expected),
            (Method.CAPE_COD, name): level * cape_cod(amounts / level, factor, exposure),
        }
    return ultimates
