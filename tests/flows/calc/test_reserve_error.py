import pandas as pd
import pytest
from pytest import approx

from flows.calc.develop import develop
from schemas.errors import DataError, UsageError

FIVE = [100, 180, 220, 236, 240], [120, 200, 260, 270], [90, 170, 200], [130, 210], [110]


def run(*rows, **options):
    cells = [(2020 + i, 12 * (j + 1), x) for i, row in enumerate(rows) for j, x in enumerate(row)]
    frame = pd.DataFrame(cells, columns=["year", "age", "paid"])
    return develop(frame, origin="year", age="age", value="paid", **options)


def test_raa(cli, public_data):
    arguments = ["calc", "develop", public_data / "raa.csv", "--origin", "origin", "--mack"]
    arguments += ["--valuation", "development", "--value", "values", "--bootstrap"]
    result = cli(*arguments, "--json").json
    assert (result["reserve"], result["mack_se"]) == approx((52_135.23, 26_909.01), abs=0.005)
    assert (
        result["bootstrap"]["percentiles"]["5"] < 52_135 < result["bootstrap"]["percentiles"]["95"]
    )
    assert "26,909.01" in cli(*arguments).out


def test_mack_follows_the_average_and_the_tail():
    # From chainladder 0.10.1, with sigma_interpolation="mack".
    assert run(*FIVE, mack=True, latest=3).mack_se == approx(38.77196241)
    assert run(*FIVE, mack=True, average="simple").mack_se == approx(37.07092485)
    with_tail = run(*FIVE, mack=True, tail=1.1)
    assert with_tail.mack_se == approx(1.1 * 36.9281596)
    assert "Mack's standard error takes the tail as certain." in with_tail.notes


def test_a_zero_gives_a_finite_error_and_is_named():
    result = run([0, 180, 220, 236, 240], *FIVE[1:], mack=True, bootstrap=True, trials=200)
    assert result.mack_se > 0 and result.bootstrap.standard_error > 0
    assert any("leaves out origin 2020 at 12 months" in note for note in result.notes)


def test_a_bootstrap_whose_link_ratios_have_no_mean_says_so():
    """The first column's sum of 50 is resampled with a standard deviation of about 50."""
    wild, tame = (
        run(*rows, bootstrap=True, trials=200) for rows in (([0, 100], [50, 100], [30]), FIVE)
    )
    assert any("change sign" in note for note in wild.notes)
    assert not any("change sign" in note for note in tame.notes)


@pytest.mark.parametrize(
    ("rows", "options", "error", "message"),
    [
        (([0, 100], [50, 100], [10]), {"mack": True}, DataError, "origin 2020 at 12 months"),
        (([100, 0], [100, 150], [30]), {"bootstrap": True}, DataError, "2020 at 24 months"),
        (([50, 100], [10]), {"bootstrap": True}, DataError, "too small"),
        (FIVE, {"mack": True, "average": "geometric"}, UsageError, "no geometric"),
        (FIVE, {"bootstrap": True, "latest": 2}, UsageError, "all link ratios"),
        (FIVE, {"bootstrap": True, "trials": 0}, UsageError, "100 to 1,000,000"),
        (FIVE, {"seed": 1}, UsageError, "Add --bootstrap"),
    ],
)
def test_refusals(rows, options, error, message):
    with pytest.raises(error, match=message):
        run(*rows, **options)
