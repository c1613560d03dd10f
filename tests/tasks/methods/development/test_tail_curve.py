import math

import pytest

from schemas.errors import DataError
from schemas.spec.development import Curve
from tasks.methods.development.tail_curve import fit_tail

AGES = range(84, 600, 12)
CURVES = {
    Curve.EXPONENTIAL: lambda age: 1 + 0.5 ** (age / 12),
    Curve.INVERSE_POWER: lambda age: 1 + 40 / age**2,
}


@pytest.mark.parametrize("curve", CURVES)
def test_recovers_the_curve_that_made_the_ratios(curve):
    ratios = {age: CURVES[curve](age) for age in range(12, 72, 12)}
    fit = fit_tail(ratios, curve, range(84, 240, 12))
    assert fit.factor == pytest.approx(math.prod(map(CURVES[curve], range(84, 240, 12))))
    assert not fit.raised


@pytest.mark.parametrize(
    ("ratios", "message"),
    [
        ({12: 1.2, 24: 1.1}, "needs 3"),
        ({12: 1.0, 24: 1.0, 36: 0.9}, "do not fall"),
        ({12: 1.1, 24: 1.2, 36: 1.3}, "do not fall"),
    ],
)
def test_refuses_ratios_that_no_curve_fits(ratios, message):
    with pytest.raises(DataError, match=message):
        fit_tail(ratios, Curve.EXPONENTIAL, range(48, 120, 12))


@pytest.mark.parametrize("ratio", [0.9, 1.0, 1 + 1 / 2_079_000, 1.001])
def test_a_ratio_near_one_counts_for_a_quarter_of_the_curve(ratio):
    """The others halve each year. A point ln 4 under the fit, with a leverage of 0.3, is
    ln 4 / 0.7 under their line. It moves the fit by that times 1/4 + (age - 54) / 120."""
    fit = fit_tail({36: 1.1, 48: 1.05, 60: ratio, 72: 1.0125}, Curve.EXPONENTIAL, AGES)
    gap = -math.log(4) / 0.7
    curve = (0.8 * 0.5 ** (age / 12) * math.exp(gap * (0.25 + (age - 54) / 120)) for age in AGES)
    assert fit.factor == pytest.approx(math.prod(1 + part for part in curve), abs=1e-9)
    assert fit.raised == pytest.approx({60: 1 + 0.025 * math.exp(gap)})


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("ages", [[36], [60], [72], [60, 72], [48, 60, 72]])
def test_the_tail_is_continuous_in_the_ratios(curve, ages):
    usual = {36: 1.1, 48: 1.05, 60: 1.025, 72: 1.0125} | {24: 1.2, 12: 1.4}
    for ratio in (1.0, 1.001, 1.005):
        below, above = (
            fit_tail(usual | dict.fromkeys(ages, ratio + step), curve, AGES).factor
            for step in (-1e-7, 1e-7)
        )
        assert below == pytest.approx(above, abs=1e-5)


def test_a_ratio_well_above_one_stands_however_far_it_is_from_the_curve():
    assert not fit_tail({12: 2.0, 24: 1.006, 36: 1.2, 48: 1.1}, Curve.EXPONENTIAL, AGES).raised
