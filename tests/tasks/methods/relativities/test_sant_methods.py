"""Sant's methods beyond two factors, against the conditions that define them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from schemas.spec.models import SantMethod, Term
from tasks.methods.relativities.sant import compare_methods, fit_sant, interaction_test

TERMS = [Term(column=name) for name in "abc"]
COLUMNS = {"amount": "losses", "exposure": "exposure"}


@pytest.fixture(scope="module")
def rows():
    random = np.random.default_rng(3)
    frame = pd.DataFrame([*product("xyz", "pq", "uvw")] * 3, columns=list("abc"))
    exposure = random.uniform(1, 50, len(frame))
    return frame.assign(exposure=exposure, losses=exposure * random.gamma(9, 10, len(frame)))


def test_each_method_meets_its_own_conditions_on_three_factors(rows):
    one_pass, totals, squares, additive = compare_methods(rows, TERMS, **COLUMNS)

    def gaps(fit, factor, times=1):
        residuals = (rows["losses"] - rows["exposure"] * fit.fitted) * times
        return (residuals.groupby(rows[factor]).sum() / (rows["losses"] * times).sum()).to_numpy()

    for factor in "abc":
        assert gaps(totals, factor) == pytest.approx(0, abs=1e-10)
        assert gaps(additive, factor) == pytest.approx(0, abs=1e-10)
        assert gaps(squares, factor, squares.fitted) == pytest.approx(0, abs=1e-10)
    assert gaps(one_pass, "a") == pytest.approx(0, abs=1e-10)
    assert abs(one_pass.largest_imbalance) > 1e-4 > abs(totals.largest_imbalance)
    sums = rows.groupby("c")[["losses", "exposure"]].sum()
    one_way = sums["losses"] / sums["exposure"]
    expected = one_way / one_way[one_pass.base_levels["c"]]
    assert one_pass.tariff.relativities["c"] == pytest.approx(expected.to_dict())


def test_the_interaction_test_is_the_f_test_against_the_cells_means(rows):
    fit = fit_sant(rows, TERMS, SantMethod.ADDITIVE, **COLUMNS)
    cell = rows.groupby(list("abc"))[["losses", "exposure"]].transform("sum")
    residuals = rows["losses"] / rows["exposure"] - cell["losses"] / cell["exposure"]
    within = rows["exposure"] @ residuals**2
    ratio = (fit.sum_of_squares - within) / (18 - 6) / (within / (54 - 18))
    test = interaction_test(fit)
    assert (test.statistic, test.p_value) == pytest.approx((ratio, stats.f.sf(ratio, 12, 36)))


def test_one_factor_leaves_no_interaction_to_test(rows):
    test = interaction_test(fit_sant(rows, TERMS[:1], SantMethod.ONE_PASS, **COLUMNS))
    assert (test.degrees_of_freedom, test.p_value) == (0, None)


def test_one_pass_names_a_level_without_claims(rows):
    thin = rows.assign(losses=rows["losses"] * (rows["c"] != "u"))
    fit = fit_sant(thin, TERMS, SantMethod.ONE_PASS, **COLUMNS)
    assert fit.tariff.relativities["c"]["u"] == 0 and fit.balance == pytest.approx(1)
    assert "c has no claims at 'u'" in fit.notes[0]
