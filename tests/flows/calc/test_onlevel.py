import pandas as pd
import pytest

import ratefiling


def changes(*rows):
    return pd.DataFrame(rows, columns=["effective_date", "rate_change"])


def test_a_leap_year_is_still_twelve_equal_months(cli, tmp_path):
    (tmp_path / "changes.csv").write_text("Effective Date,Rate Change\n2016-07-01,5%\n")
    outcome = cli("calc", "onlevel", tmp_path / "changes.csv", "--years", "2015-2018", "--json")
    expected = {"2015": 1.05, "2016": 1.05 / 1.00625, "2017": 1.05 / 1.04375, "2018": 1}
    assert outcome.json["factors"] == pytest.approx(expected)
    assert round(outcome.json["factors"]["2017"], 3) == 1.006


def test_monthly_writings_weight_a_policy_year():
    writings = pd.DataFrame({"month": range(1, 13), "share": [0.45] + [0.05] * 11})
    result = ratefiling.onlevel(
        changes(("2020-07-01", 0.1)), years=[2020], basis="policy", writings=writings
    )
    assert result.factors == pytest.approx({2020: 1.1 / (0.7 + 0.3 * 1.1)})


def test_a_change_to_policies_in_force_is_a_vertical_cut():
    frame = changes(("2020-04-01", 0.1)).assign(applies_to="in force")
    assert ratefiling.onlevel(frame, years=[2020]).factors[2020] == pytest.approx(1.1 / 1.075)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (changes(("2020-07-01", 0.1), ("2020-07-01", 0.1)), "two changes on 2020-07-01"),
        (changes(("2020-07-01", 5)), "rate_change"),
        (changes(("2020-07-01", 0.1), ("2021-07-01", 0.1)).assign(state=["IA", "NE"]), "IA and NE"),
    ],
)
def test_bad_histories(frame, message):
    with pytest.raises(ratefiling.DataError, match=message):
        ratefiling.onlevel(frame, years=[2020])
