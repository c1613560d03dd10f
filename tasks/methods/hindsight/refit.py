"""Each method's ultimates, from the triangles as they stood at an earlier valuation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression

import numpy as np

from schemas.spec.development import Average, Averaging
from schemas.spec.ultimates import UltimateMethod
from tasks.core.arrays import Floats
from tasks.methods.development.averages import Link, average_ratio, averaged, interval
from tasks.methods.development.expected_losses import benktander, bornhuetter_ferguson, cape_cod
from tasks.methods.development.levels import EXPECTED_YEARS, a_priori_years, can_fit_trend
from tasks.methods.hindsight.emergence import YEAR, FiledEstimate, LossHistory, MeasureHistory


@dataclass(frozen=True)
class Refit:
    """Every method's ultimates at an earlier valuation: by method and measure, and then by year.

    `borrowed` says whether a link ratio is today's, since none had yet been seen at that age.
    """

    chain_ladder: FiledEstimate
    ultimates: Mapping[tuple[UltimateMethod, str], Mapping[int, float]]
    borrowed: bool


def refit(losses: LossHistory, years_ago: int) -> Refit | None:
    """Apply each method as of an earlier valuation. None if too little was then known.

    It takes today's rules for averaging, and today's tail. Expected losses follow the rules in
    `development.levels`, as a filing's do when nothing is selected.
    """
    years = [year for year in losses.years_known(years_ago) if losses.exposure[year] > 0]
    ratios = {name: _link_ratios(losses, m, years_ago) for name, m in losses.measures.items()}
    youngest = min(losses.ages.values())
    if len(years) < 2 or any(known.get(youngest) is None for known in ratios.values()):
        return None
    by_age = {name: _to_ultimate(m, ratios[name]) for name, m in losses.measures.items()}
    latest = {n: np.array([losses.restated(n, year, years_ago) for year in years]) for n in by_age}
    factors = {
        name: np.array([known[min(losses.age(year, years_ago), max(known))] for year in years])
        for name, known in by_age.items()
    }
    if not all((values > 0).all() for values in factors.values()):
        return None
    developed = {name: latest[name] * factors[name] for name in latest}
    exposure = np.array([losses.exposure[year] for year in years])
    loss_ratios = np.mean(list(developed.values()), axis=0) / exposure
    level = _trend_from_latest(years, loss_ratios)
    # The measures share one trend and one a priori ratio, from their chain ladders' mean.
    expected = exposure * level * np.mean(a_priori_years(list(loss_ratios / level)))
    ultimates: dict[tuple[UltimateMethod, str], Floats] = {}
    for name, amounts in latest.items():
        factor, base = factors[name], dict(zip(years, exposure * level, strict=True))
        updated = _amounts_expected(losses, name, years_ago, ratios[name], base, amounts) * factor
        by_method = {
            UltimateMethod.CHAIN_LADDER: developed[name],
            UltimateMethod.BORNHUETTER_FERGUSON: bornhuetter_ferguson(amounts, factor, expected),
            UltimateMethod.UPDATED_BORNHUETTER_FERGUSON: bornhuetter_ferguson(
                amounts, factor, updated
            ),
            UltimateMethod.BENKTANDER: benktander(amounts, factor, expected),
            UltimateMethod.CAPE_COD: level * cape_cod(amounts / level, factor, exposure),
        }
        ultimates |= {(method, name): values for method, values in by_method.items()}

    def by_year(values: Floats) -> dict[int, float]:
        return dict(zip(years, values.tolist(), strict=True))

    used = np.mean([developed[n] for n, m in losses.measures.items() if m.is_used], axis=0)
    return Refit(
        FiledEstimate(by_year(used), {n: by_year(values) for n, values in latest.items()}, by_age),
        {key: by_year(values) for key, values in ultimates.items()},
        any(r is None for known in ratios.values() for age, r in known.items() if age >= youngest),
    )


def _link_ratios(
    losses: LossHistory, measured: MeasureHistory, years_ago: int
) -> dict[int, float | None]:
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
    if averaging.average is Average.GEOMETRIC and any(link.ratio <= 0 for link in used):
        return None
    average = average_ratio(used, averaging.average)
    return average.value if average else None


def _to_ultimate(measured: MeasureHistory, ratios: Mapping[int, float | None]) -> dict[int, float]:
    pattern = measured.pattern
    ages, factor = pattern.triangle.ages, pattern.tail.value
    factors = {ages[-1]: factor}
    for age, key in reversed(list(zip(ages, pattern.triangle.intervals, strict=False))):
        ratio = ratios[age]
        factor *= pattern.selected[key].value if ratio is None else ratio
        factors[age] = factor
    return factors


def _trend_from_latest(years: Sequence[int], loss_ratios: Floats) -> Floats:
    if not can_fit_trend(loss_ratios.tolist()):
        return np.ones(len(years))
    slope = linear_regression(years, np.log(loss_ratios).tolist()).slope
    return np.asarray(np.exp(slope * (np.array(years) - years[-1])))


def _amounts_expected(
    losses: LossHistory,
    measure: str,
    years_ago: int,
    then: Mapping[int, float | None],
    base: Mapping[int, float],
    actual: Floats,
) -> Floats:
    """What each year's amount had been expected to be, a year before that valuation.

    Developed by that valuation's link ratios, `then`, it is the updated Bornhuetter-Ferguson's
    expected losses. A year with nothing to go by keeps its actual amount, as in the chain ladder.
    """
    measured, (*older, newest) = losses.measures[measure], base
    before = _link_ratios(losses, measured, years_ago + 1)
    expected = dict(zip(base, actual.tolist(), strict=True))
    for year in older:
        age = losses.age(year, years_ago + 1)
        if age in before and (amount := losses.restated(measure, year, years_ago + 1)) is not None:
            today = measured.pattern.selected[interval(age, age + YEAR)].value
            expected[year] = amount * next(
                r for r in (before[age], then[age], today) if r is not None
            )
    firsts = {year: losses.restated(measure, year, years_ago + newest - year) for year in older}
    if ratios := [amount / base[year] for year, amount in firsts.items() if amount is not None]:
        expected[newest] = fmean(ratios[-EXPECTED_YEARS:]) * base[newest]
    return np.array(list(expected.values()))
