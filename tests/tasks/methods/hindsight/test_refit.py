"""A refit at today's valuation must give what a filing gives when nothing is selected."""

import pytest
from pytest import approx

from schemas.spec.development import Averaging
from schemas.spec.ultimates import UltimateMethod, UltimateMethods
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.levels import OriginYears
from tasks.methods.hindsight.emergence import LossHistory, MeasureHistory
from tasks.methods.hindsight.filed import by_year
from tasks.methods.hindsight.refit import refit

METHODS = ["chain_ladder", "bornhuetter_ferguson", "benktander", "cape_cod"]


def paid(year, age):
    """Growing, and irregular both by year and by age."""
    amount = 1000 * 1.06 ** (year - 2016) * (1 - 0.6 ** (age / 12))
    return Input.data(amount * (1 + (7 * year + age // 12 * year) % 5 / 50), "")


@pytest.mark.parametrize("average", ["volume", "simple", "geometric"])
@pytest.mark.parametrize("first_year", [2016, 2022], ids=["fitted trend", "too few for a trend"])
def test_hindsight_applies_the_filings_own_rules(average, first_year):
    papers = Workpapers(Precision(rounded=False))
    ages = {year: 12 * (2025 - year) for year in range(first_year, 2025)}
    links = [
        Link(str(y), interval(age, age + 12), paid(y, age), paid(y, age + 12), origin=str(y))
        for y in ages
        for age in range(12, ages[y], 12)
    ]
    rows = {link.row: link.row for link in links}
    triangle = Triangle("paid", "Paid", sorted(ages.values()), rows, links)
    pattern = Pattern(papers, triangle, Averaging(average=average, latest=4, drop_high_low=True))
    pattern.close(Input.assumed(1.02, "Test"))

    sheet = papers.sheet("years", "", ages)
    premium = sheet.line("premium", "", Unit.DOLLARS, lambda y: Input.data(int(y), ""))
    latest = sheet.line("latest", "", Unit.DOLLARS, {y: paid(y, ages[y]) for y in ages})
    factor = sheet.line("factor", "", Unit.FACTOR, {y: pattern.to_ultimate(ages[y]) for y in ages})
    developed = sheet.line("developed", "", Unit.DOLLARS, lambda y: latest[y] * factor[y])
    years = OriginYears("Year", {str(year): age for year, age in ages.items()}, premium.cells)
    measures = {"paid": LossMeasure("paid", latest, factor, developed, pattern)}
    filed = estimate_ultimates(papers, UltimateMethods(methods=METHODS), "x", "X", years, measures)

    history = {"paid": MeasureHistory("paid", pattern, links, by_year(latest))}
    exposure = {year: premium[year].value for year in ages}
    found = refit(LossHistory("x", "X", ages, history, by_year(developed), exposure), 0)
    for method in map(UltimateMethod, METHODS):
        expected = {int(cell.key): cell.value for cell in filed.by_method["paid"][method]}
        assert found.ultimates[method, "paid"] == approx(expected, rel=1e-12)
