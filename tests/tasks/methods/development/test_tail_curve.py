import math

import pytest

from schemas.errors import DataError
from schemas.spec.development import Curve
from tasks.methods.development.tail_curve import fit_tail

CURVES = {
    Curve.EXPONENTIAL: lambda age: 1 + 0.5 ** (age / 12),
    Curve.INVERSE_POWER: lambda age: 1 + 40 / age**2,
}


@pytest.mark.parametrize("curve", CURVES)
def test_recovers_the_curve_that_made_the_ratios(curve):
    ratios = {age: CURVES[curve](age) for age in range(12, 72, 12)} | {72: 0.999}
    fit = fit_tail(ratios, curve, range(84, 240, 12))
    assert fit.factor == pytest.approx(math.prod(map(CURVES[curve], range(84, 240, 12))))
    assert fit.ages_skipped == (72,)


@pytest.mark.parametrize(
    ("ratios", "message"),
    [({12: 1.2, 24: 1.1, 36: 1.0}, "needs 3"), ({12: 1.1, 24: 1.2, 36: 1.3}, "do not fall")],
)
def test_refuses_ratios_that_no_curve_fits(ratios, message):
    with pytest.raises(DataError, match=message):
        fit_tail(ratios, Curve.EXPONENTIAL, range(48, 120, 12))
