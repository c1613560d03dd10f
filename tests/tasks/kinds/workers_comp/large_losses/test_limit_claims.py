import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS, limit_claims

PAID, CASE = AMOUNTS[:2], AMOUNTS[2:]
amounts = st.lists(st.tuples(*[st.integers(0, 3_000_000)] * 4), min_size=1, max_size=8)


def limit(claims, threshold):
    return pd.DataFrame(limit_claims(claims.to_numpy().T, threshold).T, columns=AMOUNTS)


@settings(deadline=None, derandomize=True)
@given(amounts, st.integers(500_000, 5_000_000))
def test_limits_paid_then_the_total_and_never_adds(rows, threshold):
    claims = pd.DataFrame(rows, columns=AMOUNTS, dtype=float)
    limited = limit(claims, threshold)
    for columns in (PAID, AMOUNTS):
        expected = claims[columns].sum(axis=1).clip(upper=threshold)
        assert list(limited[columns].sum(axis=1)) == pytest.approx(list(expected))
    assert ((limited >= 0) & (limited <= claims + 1e-6)).all(axis=None)


def test_a_claim_at_the_threshold_is_untouched():
    claims = pd.DataFrame([[1e5, 2e5, 3e5, 4e5], [0, 0, 0, 0]], columns=AMOUNTS)
    assert limit(claims, 1e6).equals(claims)


def test_an_expected_recovery_leaves_the_total_at_its_own_value():
    claims = pd.DataFrame([[6e5, 6e5, -3e5, 0]], columns=AMOUNTS)
    limited = limit(claims, 1e6).iloc[0]
    assert limited[PAID].sum() == pytest.approx(1e6)
    assert limited[CASE].sum() == pytest.approx(-1e5)
