"""The array methods, against arithmetic, statsmodels and chainladder 0.10.1."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from schemas.errors import DataError
from tasks.methods.development.array_chain_ladder import chain_ladder
from tasks.methods.development.arrays import stack_triangles
from tasks.methods.development.bootstrap import bootstrap
from tasks.methods.development.expected_losses import benktander, cape_cod, cape_cod_ratio
from tasks.methods.development.mack import mack


def triangle(*rows):
    return np.array([[*row, *[np.nan] * (len(rows[0]) - len(row))] for row in rows], dtype=float)


FIVE = triangle([100, 180, 220, 236, 240], [120, 200, 260, 270], [90, 170, 200], [130, 210], [110])


def test_zero_is_a_value():
    assert chain_ladder(triangle([0, 100], [50, 100])).link_ratios == approx([4])
    fallen = chain_ladder(triangle([100, 0], [100, 150], [40]))
    assert fallen.ultimate == approx([0, 150, 30])


def test_an_undefined_ratio_spoils_only_the_years_that_need_it():
    ultimate = chain_ladder(triangle([0, 10, 20], [0, 30], [5])).ultimate
    assert ultimate == approx([20, 60, np.nan], nan_ok=True)


def test_a_triangle_develops_alike_alone_and_among_others():
    together = np.stack([FIVE, FIVE**1.1, np.full_like(FIVE, np.nan)])
    assert chain_ladder(together).ultimate[0] == approx(chain_ladder(FIVE).ultimate)
    assert mack(together).total_standard_error[0] == approx(mack(FIVE).total_standard_error)


def test_stacking_sorts_leaves_holes_and_refuses_repeats():
    rows = [("b", 2021, 12, 5), ("a", 2020, 108, 0), ("a", 2020, 12, 1), ("b", 2020, 24, 7)]
    frame = pd.DataFrame(rows, columns=["line", "year", "age", "paid"])
    options = {"origin": "year", "age": "age", "values": ["paid"], "by": ["line"]}
    stacked = stack_triangles(frame, **options)
    assert (list(stacked.groups), list(stacked.ages)) == (["a", "b"], [12, 24, 108])
    assert stacked.amounts["paid"][0, 0] == approx([1, np.nan, 0], nan_ok=True)
    with pytest.raises(DataError, match="more than one row for line b, year 2021, age 12"):
        stack_triangles(pd.concat([frame, frame[:1]]), **options)


def test_cape_cod_counts_a_year_with_no_losses_yet():
    ladder, premium = chain_ladder(triangle([100, 150], [0])), np.array([300.0, 300])
    assert cape_cod_ratio(ladder.latest, ladder.to_ultimate, premium) == approx([0.3, 0.3])
    assert cape_cod(ladder.latest, ladder.to_ultimate, premium) == approx([150, 30])


def test_cape_cod_and_benktander_agree_with_chainladder():
    ladder, premium = chain_ladder(FIVE), np.full(5, 400.0)
    # CapeCod(decay=0.7), and Benktander(apriori=0.6, n_iters=2)
    assert cape_cod(ladder.latest, ladder.to_ultimate, premium, 0.7) == approx(
        [240, 274.194, 216.6612, 272.069, 252.3166], abs=5e-5
    )
    assert benktander(ladder.latest, ladder.to_ultimate, 0.6 * premium) == approx(
        [240, 274.5667, 214.5223, 276.0278, 248.078], abs=5e-5
    )


def test_mack_agrees_with_chainladder():
    # MackChainladder on Development(sigma_interpolation="mack")
    fit = mack(FIVE)
    assert fit.standard_error == approx([0, 3.9459, 7.1927, 17.7913, 26.0099], abs=5e-5)
    assert fit.total_standard_error == approx(36.9281596)
    assert mack(FIVE, by_volume=False).total_standard_error == approx(37.07092485)


def test_a_year_of_zeros_changes_nothing_in_macks_error():
    fit = mack(np.vstack([np.zeros(5), FIVE]))
    assert fit.total_standard_error == approx(36.9281596)
    assert not fit.left_out.any()


def test_the_bootstrap_agrees_with_the_glm_that_it_stands_for():
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    increments = np.diff(FIVE, prepend=0).ravel()
    known = ~np.isnan(increments)
    design = np.hstack([np.repeat(np.eye(5), 5, axis=0), np.tile(np.eye(5), (5, 1))[:, 1:]])
    glm = GLM(increments[known], design[known], Poisson()).fit(scale="X2")
    future = glm.predict(design[~known])
    gradient = future @ design[~known]
    error = np.sqrt(glm.scale * future.sum() + gradient @ glm.cov_params() @ gradient)

    fit = bootstrap(FIVE, trials=20_000, seed=1)

    assert fit.scale == approx(glm.scale)
    # The GLM's error is a first-order approximation, and the simulation's own is 0.5%.
    assert fit.reserves.sum(axis=1).mean() == approx(future.sum(), rel=0.01)
    assert fit.reserves.sum(axis=1).std() == approx(error, rel=0.03)


def test_the_bootstrap_is_seeded_and_takes_many_triangles():
    both = np.stack([FIVE, np.zeros_like(FIVE)])
    first, again, other = (bootstrap(both, trials=50, seed=s).reserves for s in (1, 1, 2))
    assert (first[:, 0] == again[:, 0]).all() and (first[:, 0] != other[:, 0]).any()
    assert np.isnan(first[:, 1]).all()


def test_the_bootstrap_merges_the_increments_on_either_side_of_a_missing_cell():
    """The ratios are 2 and 1.5, and seven increments less five parameters leave two degrees."""
    fit = bootstrap(triangle([np.nan, 210, 300], [100, 190, 300], [100, 210]), trials=10, seed=0)
    actual, fitted = np.array([[210, 90, 100, 90, 110, 100, 110], [200, *[100] * 4, 105, 105]])
    assert fit.scale == approx(((actual - fitted) ** 2 / fitted).sum() / 2)
