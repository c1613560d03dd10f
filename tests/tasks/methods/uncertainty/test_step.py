"""The range on small worksheets, where its width can be derived."""

import math
from dataclasses import replace
from statistics import stdev

import numpy as np
import pytest
from scipy import stats

from schemas.selections import OF_ANY_KIND
from schemas.selections.model import Selectable, Selectables
from schemas.spec.development import Averaging
from schemas.spec.section import Selection
from schemas.spec.trend import ModelName
from schemas.spec.uncertainty import RangeSettings
from schemas.worksheet import Input, Precision, Unit, geometric_mean, mean
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.trend.study import TrendStudy
from tasks.methods.uncertainty import trend_error
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource
from tasks.methods.uncertainty.step import range_on_indication

RATIOS = [1.52, 1.47, 1.5, 1.53, 1.48]
LOSSES = dict(zip(range(2018, 2026), [100, 107, 104, 113, 111, 121, 119, 129], strict=True))
T4 = stats.t.ppf(0.95, 4)
SCATTER = stdev(RATIOS) / 1.5


class Desk:
    """A made-up kind of filing, whose indication is whatever a test says."""

    def __init__(self, **selections):
        chosen = {name: Selection(value=x, reason="Judgment") for name, x in selections.items()}
        declared = Selectables(*OF_ANY_KIND, Selectable("ratio", "Ratio", Unit.FACTOR))
        self.papers = Workpapers(Precision(rounded=False), chosen, declared)
        self.sheet = self.papers.sheet("work", "Work")

    def cell(self, content, unit=Unit.FACTOR):
        content = Input.assumed(content, "") if isinstance(content, int | float) else content
        return self.sheet.figure(f"line_{len(self.sheet.lines)}", "Figure", unit, content)

    def pattern(self, *columns, latest="all", tail=1.0, name="paid", earlier=100):
        ages = [12 * (n + 1) for n in range(len(columns) + 1)]
        links = [
            Link(str(row), f"{age}-{age + 12}", Input.data(earlier, ""), Input.data(100 * x, ""))
            for age, column in zip(ages, columns, strict=False)
            for row, x in enumerate(column)
        ]
        triangle = Triangle(name, "Losses", ages, {k.row: k.row for k in links}, links)
        pattern = Pattern(self.papers, triangle, Averaging(latest=latest))
        pattern.close(Input.assumed(tail, ""))
        return pattern

    def developed(self, *patterns, size=100):
        ultimate = self.cell(size * patterns[0].to_ultimate(12))
        return ultimate, DevelopedSeries("Losses", patterns, {ultimate: 12})

    def trended(self, cells, model=ModelName.EXPONENTIAL):
        series = {Period(year, 1): cell for year, cell in cells.items()}
        study = TrendStudy("Losses", {p: c.value for p, c in series.items()}, model, reach=3)
        fit = study.fit()
        return TrendSource(self.cell(study.annual_trend(fit), Unit.CHANGE), study, fit, series)

    def range(self, indicated, seed=1, settings=None, **sources):
        self.indicated = self.cell(indicated)
        settings = RangeSettings(
            **{"trials": 50_000, "development_multiple": 1, **(settings or {})}
        )
        self.result = range_on_indication(
            self.papers, settings, self.indicated, Sources(**sources), seed=seed
        )
        return self.result.summary["range"]

    def margin(self, indicated, **arguments):
        """Half the range, in logarithms."""
        found = self.range(indicated, **arguments)
        return math.log(found["high"] / found["low"]) / 2


def near(expected):
    """Three standard errors of a percentile of 50,000 draws of t."""
    return pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("latest", "size"), [(5, 100), (2, 100), (5, 400)])
def test_one_link_ratio_gives_students_prediction_interval(latest, size):
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS, latest=latest), size=size)
    expected = T4 * SCATTER * math.sqrt(100 / size + 1 / latest)
    assert desk.margin(ultimate, developed=[developed]) == near(expected)


def test_the_multiple_widens_the_link_ratios_error():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS))
    margin = desk.margin(ultimate, developed=[developed], settings={"development_multiple": 2})
    assert margin == near(2 * T4 * SCATTER * math.sqrt(1.2))


def test_years_share_the_error_in_an_average_and_not_their_own_development():
    desk = Desk()
    pattern = desk.pattern([2, 2, 2], RATIOS)
    years = {desk.cell(150): 12, desk.cell(150): 24}
    margin = desk.margin(geometric_mean(years), developed=[DevelopedSeries("", [pattern], years)])
    assert margin == near(T4 * SCATTER * math.sqrt(1 / 2 + 1 / 5))


def test_paid_and_reported_projections_do_not_offset_each_other():
    desk = Desk()
    patterns = desk.pattern(RATIOS), desk.pattern(RATIOS[::-1], name="reported")
    ultimate, developed = desk.developed(*patterns)
    assert desk.margin(ultimate, developed=[developed]) == near(T4 * SCATTER * math.sqrt(1.2))


def test_triangles_miss_together_as_far_as_their_link_ratios_did():
    margins = {}
    for name, other in {"same": RATIOS, "opposite": [3 - x for x in RATIOS]}.items():
        desk = Desk()
        pairs = [desk.developed(desk.pattern(ratios)) for ratios in (RATIOS, other)]
        margins[name] = desk.margin(mean(u for u, _ in pairs), developed=[d for _, d in pairs])
    # Each triangle's variance is drawn apart, so the two are compared with each other.
    assert margins["same"] / margins["opposite"] == pytest.approx(math.sqrt(2), rel=0.04)


def test_a_tail_has_the_error_that_the_spec_gives_it():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern([1.5] * 3, tail=1.1))
    margin = desk.margin(ultimate, developed=[developed], settings={"tail_error": 0.3})
    assert margin == near(stats.norm.ppf(0.95) * 0.3 * math.log(1.1))


@pytest.mark.parametrize("name", ["development.paid.12-24", "ratio"])
def test_a_selection_moves_the_range_and_does_not_narrow_it(name):
    desk = Desk(**{name: 1.51})
    ultimate, developed = desk.developed(desk.pattern(RATIOS))
    selected = desk.papers.select("ratio", "Selected", desk.cell(ultimate / 100))
    found = desk.range(selected, developed=[developed])
    assert math.sqrt(found["low"] * found["high"]) == pytest.approx(1.51, rel=0.001)
    assert math.log(found["high"] / found["low"]) / 2 == near(T4 * SCATTER * math.sqrt(1.2))


def test_a_complement_is_as_uncertain_as_the_experience():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern([1.5] * 3, tail=1.02))
    complement = desk.cell(ultimate.value)
    margin = desk.margin(
        0.2 * ultimate + 0.8 * complement, developed=[developed], complements={complement: ultimate}
    )
    assert margin == near(stats.norm.ppf(0.95) * 0.5 * math.log(1.02) * math.hypot(0.2, 0.8))


def test_chance_and_an_exponential_trend_give_the_regressions_interval_for_its_line(monkeypatch):
    """So the chance in the years, which is also the cause of the trend's error, counts once."""
    monkeypatch.setattr(trend_error, "BENCHMARK_MODEL", ModelName.EXPONENTIAL)
    desk = Desk()
    cells = {year: desk.cell(amount) for year, amount in LOSSES.items()}
    trend = desk.trended(cells)
    projected = geometric_mean(c * (1 + trend.annual_trend) ** (2028 - y) for y, c in cells.items())
    margin = desk.margin(
        projected, observed=[ObservedYears("Losses", cells, LOSSES)], trended=[trend]
    )
    line = stats.linregress([year - 2028 for year in LOSSES], np.log(list(LOSSES.values())))
    assert margin == near(stats.t.ppf(0.95, 6) * line.intercept_stderr)


@pytest.mark.parametrize("model", ["combined", "exponential", "local_level"])
@pytest.mark.parametrize("years", [3, 6])
def test_any_trend_has_the_combined_models_error_which_grows_as_the_root_of_time(model, years):
    desk = Desk()
    cells = {y: desk.cell(x) for y, x in LOSSES.items()}
    trend, combined = (desk.trended(cells, ModelName(name)) for name in (model, "combined"))
    own, growth = (each.study.growth(each.fit) for each in (trend, combined))
    apart = stats.norm.ppf(0.95) * math.log(own.factor / growth.factor)
    expected = math.hypot(math.log(growth.high / growth.factor), apart) * math.sqrt(years / 3)
    assert desk.margin(0.7 * (1 + trend.annual_trend) ** years, trended=[trend]) == near(expected)


@pytest.mark.parametrize(("unit", "start"), [(Unit.FACTOR, 0), (Unit.CHANGE, 1)])
def test_many_erratic_years_do_not_lift_the_range(unit, start):
    """Their mean has Student's interval about it. Uncentered, the draws would be 5% higher."""
    desk = Desk()
    ratios = {2000 + n: math.exp(0.3 * (1, -1, -1, 1)[n % 4]) for n in range(40)}
    cells = {year: desk.cell(1) for year in ratios}
    indicated = desk.cell(mean(cells.values()) - start, unit)
    sources = Sources(observed=[ObservedYears("Losses", cells, ratios)])
    found = range_on_indication(desk.papers, RangeSettings(), indicated, sources, seed=1).summary[
        "range"
    ]
    margin = stats.t.ppf(0.95, 38) * 0.3 / math.sqrt(38)
    ends = [math.log(start + found[end]) for end in ("low", "high")]
    assert ends == pytest.approx([-margin, margin], abs=0.008)


def test_development_moves_the_fitted_trend():
    """The last of three points has a weight of one half in the slope."""
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS))
    trend = desk.trended({2023: desk.cell(150), 2024: desk.cell(150), 2025: ultimate})
    margin = desk.margin(1 + trend.annual_trend, developed=[developed], trended=[trend])
    assert margin == near(T4 * SCATTER * math.sqrt(1.2) / 2)


def test_too_few_link_ratios_give_no_range_and_say_so():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS[:2]))
    found = desk.range(ultimate, developed=[developed])
    assert (found["low"], found["high"]) == (None, None)
    assert "fewer than 3 link ratios at 12-24 months" in desk.result.sentences[0]


def test_a_short_triangle_that_the_indication_does_not_use_is_passed_over():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS))
    _, unused = desk.developed(desk.pattern([1.1], name="claims"))
    assert desk.range(ultimate, developed=[developed, unused])["low"] < 150


def test_a_later_age_with_one_link_ratio_borrows_the_variance_before_it():
    desk = Desk()
    ultimate = desk.cell(110)
    developed = DevelopedSeries("Losses", [desk.pattern(RATIOS, [1.1])], {ultimate: 24})
    expected = stats.t.ppf(0.95, 3) * SCATTER * math.sqrt(2)
    assert desk.margin(ultimate, developed=[developed]) == near(expected)


def test_a_link_ratio_from_zero_widens_the_range():
    desk = Desk()
    regular = desk.pattern([1.5] * 4)
    first, *rest = regular.triangle.links
    links = [replace(first, earlier=Input.data(0, "")), *rest]
    pattern = Pattern(desk.papers, replace(regular.triangle, links=links), Averaging())
    pattern.close(Input.assumed(1, ""))
    ultimate, developed = desk.developed(pattern)
    assert desk.margin(ultimate, developed=[developed]) > 0.5


def test_a_method_that_is_not_run_again_is_named_as_left_out():
    desk = Desk()
    ultimate, developed = desk.developed(desk.pattern(RATIOS))
    load = desk.sheet.figure(
        "load", "Risk load", Unit.FACTOR, Input.method(9, "", cells=[ultimate])
    )
    found = desk.range(ultimate + load, developed=[developed])
    assert found["left_out"][-1] == "the effect of these errors on 'Risk load' (Work)"


def test_the_seed_decides_the_draws():
    def drawn(seed):
        desk = Desk()
        ultimate, developed = desk.developed(desk.pattern(RATIOS))
        return desk.range(ultimate, seed, developed=[developed])

    assert drawn(1) == drawn(1) != drawn(2)


def test_a_setting_beside_enabled_false_is_refused():
    with pytest.raises(ValueError, match="confidence does nothing"):
        RangeSettings(enabled=False, confidence=0.8)


def test_draws_that_a_formula_cannot_take_never_narrow_the_range():
    """The root has no value below a floor: for under 1% of the draws, and then for a third."""
    found = {}
    for floor in (140, 149):
        desk = Desk()
        ultimate, developed = desk.developed(desk.pattern(RATIOS))
        found[floor] = desk.range((ultimate - floor) ** 0.5, developed=[developed])
    assert found[140]["high"] > math.sqrt(150 * math.exp(T4 * SCATTER) - 140)
    assert "often have no value" in found[149]["why"]
