from math import exp

import numpy as np
import pytest
from scipy.stats import poisson

from schemas.errors import DataError
from tasks.kinds.workers_comp.catastrophe_charges import backstop_layers
from tasks.methods.catastrophe.event_table import EventTable
from tasks.methods.catastrophe.exceedance import AggregateCurve, OccurrenceCurve
from tasks.methods.catastrophe.return_periods import ReturnPeriod, return_periods
from tasks.methods.catastrophe.year_table import YearTable

EVENTS = EventTable.of([10, 50, 50, 0, 200], [0.5, 0.04, 0.06, 3, 0.01])
# Ten years: one with 60 + 50, one with 100, one with 5.
YEARS = YearTable.of([3, 7, 3, 9], [60, 100, 50, 5], years=10)


def test_an_event_at_the_threshold_is_left_out_and_one_above_counts_whole():
    assert EVENTS.above(50).expected_loss == pytest.approx(2)
    assert EVENTS.above(49).expected_loss == pytest.approx(7)


def test_the_threshold_judges_an_event_over_all_states():
    events = EventTable.of([20, 20], [0.1, 0.1], size=[60, 50])
    assert events.above(50).expected_loss == pytest.approx(2)


def test_events_go_to_a_curve_and_back_with_ties_joined():
    curve = OccurrenceCurve.from_events(EVENTS)
    assert curve.probability == pytest.approx([1 - exp(-f) for f in (0.01, 0.11, 0.61)])
    back = OccurrenceCurve.of(curve.loss[::-1], curve.probability[::-1]).events()
    assert (list(back.loss), list(back.rate)) == ([200, 50, 10], pytest.approx([0.01, 0.1, 0.5]))


def test_a_year_table_keeps_occurrence_and_aggregate_apart():
    assert YEARS.expected_loss == 21.5
    assert YEARS.events().above(55).expected_loss == pytest.approx(16)
    assert return_periods(YEARS, [2, 5, 10, 20]) == [
        ReturnPeriod(2, 0, 0, 0),
        ReturnPeriod(5, 60, 60, 100),
        ReturnPeriod(10, 100, 100, 110),
        ReturnPeriod(20, None, None, None),
    ]


@pytest.mark.parametrize("rate", [0.3, 4, 900])
def test_the_total_of_equal_events_is_poisson_whatever_remote_event_is_beside_them(rate):
    events = EventTable.of([1e6, 1e12], [rate, 1e-9])
    for period in return_periods(events, [5, 100, 1000]):
        expected = 1e6 * poisson.isf(1 / period.years, rate)
        assert period.aggregate == pytest.approx(expected, rel=2e-3)
        assert period.occurrence == 1e6


def test_simulated_years_agree_with_the_events_they_come_from():
    events = EventTable.of(np.arange(1, 201) ** 2, np.full(200, 0.01))
    years = YearTable.simulated(events, 200_000, np.random.default_rng(1))
    assert years.expected_loss == pytest.approx(0.01 * 200 * 201 * 401 / 6, rel=0.01)
    for drawn, exact in zip(*(return_periods(t, [5, 50]) for t in (years, events)), strict=True):
        assert drawn.occurrence == pytest.approx(exact.occurrence, rel=0.02)
        assert drawn.aggregate == pytest.approx(exact.aggregate, rel=0.02)


def test_a_curve_says_nothing_beyond_its_ends():
    curve = AggregateCurve.of([10, 40], [0.1, 0.01])
    found = [period.aggregate for period in return_periods(curve, [5, 10, 99, 100, 250])]
    assert found == [None, 10, 10, 40, None]
    assert curve.expected_loss == pytest.approx(10 * 0.09 + 40 * 0.01)


def test_the_backstop_by_hand():
    events = EventTable.of([200, 300, 2000, 400], [1, 1, 1, 1], size=[200, 300, 2000, 4000])
    layers = backstop_layers(events, deductible=50, trigger=200, cap=1000)
    assert layers.above_cap == 1000 + 300
    assert layers.shared == 0 + 250 + 950 + 50


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OccurrenceCurve.of([10, 20], [0.1, 0.2]), "must fall"),
        (lambda: OccurrenceCurve.of([10], [1]).events(), "probability 1"),
        (lambda: EventTable.of([10], [-1]), "rate must be"),
        (lambda: EventTable.of([10, 20], [1]), "one rate for each"),
        (lambda: YearTable.of([1, 11], [1, 1], years=10), "span 11"),
    ],
)
def test_impossible_tables_are_refused(make, message):
    with pytest.raises(DataError, match=message):
        make()
