"""Windows, fits and trend factors on a worksheet, on series whose trends follow by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from schemas.errors import DataError, SpecError
from schemas.spec.section import Selection
from schemas.spec.trend import Trend
from schemas.worksheet import Input, Precision, Unit, Worksheet
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries, compounded
from tasks.methods.trend.selection import NoFit, fit_model, require_selection
from tasks.methods.trend.two_step import TrendSteps, two_step_factor

UNROUNDED = Precision(rounded=False)


def line_of(values, unit=Unit.FACTOR, precision=UNROUNDED):
    sheet = Worksheet("data", "Data", values, precision=precision)
    return sheet.line("x", "X", unit, {key: Input.data(x, "") for key, x in values.items()})


def series(values, *excluded):
    return ObservedSeries(line_of(values), frozenset(map(Period.parse, excluded)))


def fitted(observed, **settings):
    context = SimpleNamespace()  # only an economic index is read from it
    return fit_model(context, Trend(**settings), observed, title="X", reach=2.5, usual_points=4)


# Level to 2020, and then growing by 10% a year.
KINKED = {year: 100 * 1.1 ** max(year - 2020, 0) for year in range(2016, 2025)}


@pytest.mark.parametrize(
    ("points", "excluded", "years"),
    [
        (3, [], [2022, 2023, 2024]),
        (4, ["2022"], [2021, 2023, 2024]),
        (4, ["2021"], [2022, 2023, 2024]),
        (3, ["2024"], [2021, 2022, 2023]),
        (20, ["2016"], list(range(2017, 2025))),
    ],
)
def test_a_formula_and_a_model_see_the_same_window(points, excluded, years):
    observed = series(KINKED, *excluded)
    assert [period.number for period in observed.window(points)] == years
    expected = np.expm1(np.polyfit(years, np.log([KINKED[year] for year in years]), 1)[0])
    model = fitted(observed, model="exponential", points=points)
    assert model.live_trend.value == approx(expected)
    assert model.growth.factor == approx((1 + expected) ** 2.5)
    assert model.fit.description == f"Exponential trend on {years[0]} to {years[-1]}"
    assert [int(cell.key) for cell in model.figure(1).source.cells] == years


def test_a_quarterly_trend_is_annual():
    observed = series({f"2024Q{quarter}": 1.02**quarter for quarter in range(1, 5)})
    assert observed.exponential_trend(None).value == approx(1.02**4 - 1)
    assert observed.r_squared(None) == approx(1)


def test_a_window_needs_three_points_above_zero():
    observed = series(KINKED | {2018: 0}, "2023")
    fits = observed.exponential_trends({"short": 3, "fitted": 5, "with zero": 7, "all": None})
    assert {key: fit.value for key, fit in fits.items()} == approx({"fitted": 0.1})


def test_only_an_exponential_fit_takes_the_usual_window_and_stays_live():
    assert fitted(series(KINKED), model="exponential").live_trend.value == approx(0.1)
    adaptive = fitted(series(KINKED), model="adaptive")
    assert adaptive.live_trend is None
    assert len(adaptive.figure(1).source.cells) == len(KINKED)


def test_a_trend_that_cannot_be_fitted_must_be_selected():
    model = fitted(series(KINKED | {2024: 0}), model="exponential")
    assert isinstance(model, NoFit)
    with pytest.raises(DataError, match=r"negative in 2024.* Mend it, or add \[select.x\] with"):
        require_selection(Workpapers(UNROUNDED), "x", model.reason, "Mend it")
    papers = Workpapers(UNROUNDED, {"x": Selection(value=0.1, reason="Test")})
    require_selection(papers, "x", model.reason, "Mend it")


def test_trends_compound():
    frequency, severity = line_of({"frequency": -0.1, "severity": 0.2})
    assert compounded([frequency, severity]).value == approx(0.08)
    assert compounded([severity]) is severity


def test_two_steps_as_lines_and_as_one_formula():
    past, projected, future = line_of({"past": 0.1, "projected": 0.05, "future": 2027})

    def steps(pivot):
        start = TrendSteps(line_of({2022: 2022.5, 2024: 2024.5}, Unit.YEARS))
        start = start.to_pivot(Input.spec(pivot, ""), past) if pivot else start
        return [cell.value for cell in start.to_future(future, "Future date", projected)]

    assert steps(None) == approx([1.05**4.5, 1.05**2.5])
    assert steps(2024) == approx([1.1**1.5 * 1.05**3, 1.1**-0.5 * 1.05**3])
    first, whole = line_of({"first": 1.5, "whole": 4.5})
    assert two_step_factor(past, projected, first, whole).value == approx(steps(2024)[0])
    with pytest.raises(SpecError, match="after the future date"):
        steps(2028)
