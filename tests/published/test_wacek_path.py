"""Wacek: the lognormal model of industry auto liability, and the path of its estimates."""

import math
from functools import cache
from statistics import fmean, stdev

import pytest

from tasks.methods.uncertainty.estimate_path import EstimatePaths, PathMethod, revised_estimate
from tasks.methods.uncertainty.lognormal import (
    LinkRatio,
    LognormalFactor,
    compound,
    fit_link_ratios,
)
from tests.published.figures import each_figure, table

PAPER = "wacek_path"
FIRST = "age1_loss_ratio"
INTERVALS = [FIRST, *(f"{age}-{age + 1}" for age in range(1, 10))]
ENDS = {"lower": 0.025, "upper": 0.975}
ULTIMATE = len(INTERVALS)

PREMIUM = {
    int(r["accident_year"]): float(r["net_earned_premium_millions"])
    for r in table(PAPER, "premiums")
}
PAID = {
    (int(r["accident_year"]), int(r["age"])): float(r["cumulative_paid_millions"])
    for r in table(PAPER, "paid_triangle")
}
RATIOS = {
    name: {y: PAID[y, age + 1] / PAID.get((y, age), PREMIUM[y]) for y in range(1995, 2005 - age)}
    for age, name in enumerate(INTERVALS)
}
LINKS = fit_link_ratios({name: list(ratios.values()) for name, ratios in RATIOS.items()})
LOGNORMAL, LOG_T = (
    EstimatePaths([*LINKS.values()], range(11), log_t, draws=200_000, seed=1)
    for log_t in (False, True)
)


def to_date(year):
    return PAID[year, 2005 - year] / PREMIUM[year] if year in PREMIUM else 1


def spanned(case):
    return INTERVALS[int(case[0]) :] if case.endswith("ult") else [case]


def given(case):
    return {name: float(value) for name, value in (part.split("=") for part in case.split(";"))}


def described(distribution, quantity):
    if quantity in ENDS:
        return distribution.quantile(ENDS[quantity])
    return getattr(distribution, quantity.removeprefix("lognormal_"))


@cache
def interval(log_t, method, age, horizon):
    paths = LOG_T if log_t else LOGNORMAL
    return dict(zip(ENDS, paths.quantiles(method, age, horizon, [*ENDS.values()]), strict=True))


def bound(year, quantity, *, log_t, method=PathMethod.CHAIN_LADDER):
    method = PathMethod.BORNHUETTER_FERGUSON if quantity.startswith("bf") else method
    horizon = ULTIMATE if quantity.startswith("ultimate") else 1
    end = "lower" if "lower" in quantity else "upper"
    return to_date(year) * interval(log_t, method, 2005 - year, horizon)[end]


def triangle(case, quantity):
    """The data itself: these rows check that it was copied rightly."""
    if ";" in case:
        year, name = case.split(";")
        ratio = RATIOS[name][int(year)]
        return math.log(ratio) if quantity == "log_factor" else ratio
    if quantity in ("mean", "cumulative_mean"):
        return math.prod(fmean(RATIOS[name].values()) for name in spanned(case))
    spread = stdev(RATIOS["8-9" if case == "9-10" else case].values())
    return spread if quantity == "sd" else spread / fmean(RATIOS[case].values())


def factors(case, quantity):
    if ";" in case:
        return triangle(case, quantity)
    return described(compound(LINKS[name] for name in spanned(case)), quantity)


def revised_factors(case, quantity):
    return described(compound(LINKS[name].revised() for name in spanned(case)), quantity)


def estimates(case, quantity):
    year = int(case)
    factor = 1 if quantity == "paid_loss_ratio" else LOGNORMAL.expected(2005 - year)
    return to_date(year) * factor


def chain_ladder(case, quantity):
    year = int(case)
    if quantity in ENDS:
        return bound(year, quantity, log_t=False)
    known = LognormalFactor(math.log(to_date(year)), 0)
    return described(compound([known, LOGNORMAL.chain_ladder(2005 - year, 1)]), quantity)


def bornhuetter_ferguson(case, quantity):
    year = int(case)
    if quantity == "expected_paid_ratio":
        return to_date(year) * compound(LOGNORMAL.own(2005 - year, 1)).mean
    return bound(year, quantity, log_t=False, method=PathMethod.BORNHUETTER_FERGUSON)


def log_t_factors(case, quantity):
    end = quantity.split("_")[0]
    if case.endswith("ult"):
        return interval(True, PathMethod.CHAIN_LADDER, int(case[0]), ULTIMATE)[end]
    link = LINKS[case]
    if quantity == "t_quantile":
        return link.t_quantile(ENDS["upper"])
    return link.log_t_quantile(ENDS[end]) / (link.quantile(ENDS[end]) if "ratio" in quantity else 1)


def one_trial(case, quantity):
    if "=" in case:
        return scenario(case, quantity)
    uniform = {row["period"]: float(row["uniform"]) for row in table(PAPER, "exhibit11_draws")}
    links = dict(zip(INTERVALS[1:], [*LOG_T.own(1, 1), *LOG_T.tail(1, 1)], strict=True))
    drawn = {name: link.log_t_quantile(uniform[name]) for name, link in links.items()}
    if case in links:
        return links[case].t_quantile(uniform[case]) if quantity == "t_draw" else drawn[case]
    actual, *tail = drawn.values()
    if quantity == "revised_tail":
        return math.prod(tail)
    factor = revised_estimate(PathMethod(quantity), actual, links["1-2"].mean, math.prod(tail))
    return to_date(2004) * factor


def scenario(case, quantity):
    paid, actual, expected, tail = given(case).values()
    return revised_estimate(PathMethod(quantity), paid * actual, paid * expected, tail)


def stock_price(case, quantity):
    median, volatility, years = given(case).values()
    price = compound(
        [LognormalFactor(math.log(median), 0), *[LognormalFactor(0, volatility)] * int(years)]
    )
    return described(price, quantity.removeprefix("stock_"))


def random_factor(case, _):
    mu, sigma, count, uniform = given(case).values()
    return LinkRatio(mu, sigma, int(count)).log_t_quantile(uniform)


TABLES = {
    "ex1": triangle,
    "ex2": factors,
    "parameters": factors,
    "ex3": estimates,
    "ex4": factors,
    "ex5": revised_factors,
    "ex6": chain_ladder,
    "ex7": bornhuetter_ferguson,
    "ex9": lambda case, quantity: bound(int(case), quantity, log_t=False),
    "ex10": log_t_factors,
    "ex11": one_trial,
    "ex12": lambda case, quantity: bound(int(case), quantity, log_t=True),
    "section3.1": scenario,
    "section3.5": stock_price,
    "section3.6": lambda case, quantity: bound(int(case), quantity, log_t=False),
    "section4.2": random_factor,
    "section4.3": estimates,
}


@each_figure(PAPER)
def test_figure(key, expected):
    name, case, quantity = key
    assert TABLES[name](case, quantity) == expected


def test_two_years_out_agrees_with_averages_worked_afresh():
    """Section 3.5 prints no figure. By then the 3-4 average of seven ratios has two more."""
    link, revised = LINKS["3-4"], LOGNORMAL.tail(1, 2)[0]
    assert revised.sigma**2 == pytest.approx(2 * (link.sigma / 9) ** 2)
    assert revised.mean == pytest.approx(link.mean)
