import pytest

from tasks.methods.profit.irr import NoReturnError, irr, rates_of_return


@pytest.mark.parametrize("rate", [-0.9, -0.1, 0, 1e-9, 0.07, 40])
@pytest.mark.parametrize("years", [1, 5, 100])
def test_a_bond_at_par_yields_its_coupon(rate, years):
    assert irr([-100, *[100 * rate] * (years - 1), 100 * (1 + rate)]) == pytest.approx(rate)


def test_a_quarterly_rate_is_compounded():
    assert irr([-100, 3, 3, 3, 103], 4) == pytest.approx(1.03**4 - 1)


def test_what_is_left_of_a_balance_that_ran_off_is_not_a_change_of_sign():
    assert irr([0, -100, 110, -1e-14, 0]) == pytest.approx(0.1)


def test_three_changes_of_sign_can_have_one_rate():
    # (1.1 w - 1)(w^2 + 1), for the discount factor w
    assert irr([-1, 1.1, -1, 1.1]) == pytest.approx(0.1)


def test_a_repeated_root_counts_once():
    assert rates_of_return([-1, 2.2, -1.21]) == pytest.approx([0.1], abs=1e-6)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ([-200, 420, -220], "several IRRs, 0.00% and 10.00%"),
        ([-100, -5, -1], "no IRR, because no rate"),
        ([-100, 150, -100], "no IRR, because no rate"),
        ([0, 4, 2], "never put money in"),
        ([0, 0], "never put money in"),
        ([0, 100, -110], "10.00% is a cost of borrowing"),
    ],
)
def test_flows_without_one_rate_are_explained(flows, message):
    with pytest.raises(NoReturnError, match=message):
        irr(flows)
