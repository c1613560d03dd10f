"""Werner and Modlin, Basic Ratemaking, 5th edition (2016), pages 227-230."""

import pytest

from schemas.worksheet import Constant, Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.credibility.complements import ClassVolume, harwayne, trended_present_rate

EXPOSURE_AND_LOSSES = {
    "A": {"1": (100, 250), "2": (125, 500)},
    "B": {"1": (190, 600), "2": (325, 1500)},
    "C": {"1": (180, 500), "2": (450, 1800)},
}


def test_trended_present_rate():
    rate = trended_present_rate(Constant(200), Constant(0.05), 2, 0.10, 0.06)
    assert round(rate.value) == 229


@pytest.mark.parametrize(("rounded", "expected"), [(True, 2.66), (False, 2.6655)])
def test_harwayne(rounded, expected):
    states = {
        state: {code: ClassVolume(*map(Constant, pair)) for code, pair in classes.items()}
        for state, classes in EXPOSURE_AND_LOSSES.items()
    }
    result = harwayne(Workpapers(Precision(rounded)), "harwayne", "A", states)
    assert result.complements["1"].value == pytest.approx(expected, abs=5e-5)
