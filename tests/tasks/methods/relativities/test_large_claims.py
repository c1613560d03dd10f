import pytest

from schemas.errors import DataError, UsageError
from tasks.methods.relativities.large_claims import cap_large_claims, threshold_for_share


def test_each_claim_is_capped_alone_and_the_excess_follows_capped_losses():
    result = cap_large_claims([80, 70, 400], 100, owners=[0, 0, 2], policies=4)
    assert (result.claims_capped, result.excess) == (1, 300)
    assert list(result.capped) == [150, 0, 100, 0]
    assert result.loaded == pytest.approx([330, 0, 220, 0])


def test_the_excess_can_follow_the_sum_insured():
    result = cap_large_claims([100, 0, 400], 100, basis=[1, 2, 3])
    assert result.claims_capped == 1
    assert result.loaded == pytest.approx([150, 100, 250])


def test_a_share_of_claims_sets_the_cap():
    assert threshold_for_share([0] * 50 + list(range(1, 101)), 0.29) == 71
    assert threshold_for_share([5, 9], 0.01) == 9


def test_what_cannot_be_spread_is_refused():
    with pytest.raises(DataError, match="cannot be spread"):
        cap_large_claims([400], 100, basis=[0])
    with pytest.raises(UsageError, match="above zero"):
        cap_large_claims([400], 0)
