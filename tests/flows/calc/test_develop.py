"""`calc develop`, with the inputs on which other tools have gone wrong."""

import io

import pandas as pd
import pytest
from pypdf import PdfReader

import ratefiling
from tests.recalculate import recalculate


def triangle(*rows, first_year=2020):
    cells = [
        (first_year + n, 12 * (k + 1), value)
        for n, row in enumerate(rows)
        for k, value in enumerate(row)
    ]
    return pd.DataFrame(cells, columns=["year", "age", "paid"])


def develop(frame, **options):
    return ratefiling.develop(frame, origin="year", age="age", value="paid", **options)


def test_zero_is_a_value():
    frame = triangle([0, 100], [50, 100])
    assert develop(frame).link_ratios == {"12-24": 4.0}
    simple = develop(frame, average="simple")
    assert simple.link_ratios == {"12-24": 2.0}
    assert any("2020 starts from zero" in note for note in simple.notes)


def test_falling_to_zero():
    result = develop(triangle([100, 0], [100, 150], [80]))
    assert result.link_ratios == {"12-24": 0.75}
    assert result.ultimates == {"2020": 0, "2021": 150, "2022": 60}
    assert result.reserve == -20


@pytest.mark.parametrize(
    ("oldest", "second", "is_noted"),
    [
        ([30, 42, 38, 30, 26], [30, 42, 38, 30], True),
        ([100, 90, 81], [100, 90, 81], True),
        ([100, 92, 85, 79], [100, 92, 85], False),  # steady savings of 8%
        ([100, 80, 79, 65], [100, 80, 79], False),  # the steep falls are not running
        ([100, 85, 70], [100, 99, 98], False),  # one origin's large claim closes
        ([100, 110, 95, 80], [100, 110], False),  # only one origin has the ages
    ],
)
def test_increments_that_fall_slowly_are_questioned(oldest, second, is_noted):
    frame = triangle(oldest, second, second[:-1]).rename(columns={"paid": "reported"})
    notes = ratefiling.develop(frame, origin="year", age="age", value="reported").notes
    assert any("give --incremental" in note for note in notes) is is_noted


def test_a_gentle_fall_at_the_oldest_ages_is_no_saving_if_the_losses_are_paid():
    notes = develop(triangle([100, 92, 85, 79], [100, 92, 85], [100, 92])).notes
    assert any("give --incremental" in note for note in notes)


def test_increments_given_as_cumulative_are_questioned():
    increments = triangle([100, 60, 20], [110, 50], [120])
    assert any("give --incremental" in note for note in develop(increments).notes)
    falling = triangle([100, 90, 85], [110, 95], [120])
    for result in (develop(increments, incremental=True), develop(falling)):
        assert not any("increments" in note for note in result.notes)


def test_ties_lose_one_high_and_one_low():
    frame = triangle([100, 100], [100, 100], [100, 120], [100, 120])
    for average in ("simple", "volume"):
        result = develop(frame, average=average, drop_high_low=True)
        assert result.link_ratios["12-24"] == pytest.approx(1.1)


def test_latest_n_counts_only_ratios_that_are_not_excluded():
    frame = triangle([100, 110], [100, 120], [100, 130])
    assert develop(frame, latest=1, exclude=[(2022, 12)]).link_ratios["12-24"] == 1.2


def test_geometric_average():
    result = develop(triangle([100, 200], [10, 80]), average="geometric")
    assert result.link_ratios["12-24"] == pytest.approx(4)


def test_a_negative_ratio_has_no_geometric_average():
    with pytest.raises(ratefiling.DataError, match="2021 is negative"):
        develop(triangle([100, 200], [10, -80]), average="geometric")


@pytest.mark.parametrize(
    ("day", "lag", "keys"), [("06-30", 0, ["6-18", "18-30"]), ("03-31", 1, ["15-27", "27-39"])]
)
def test_mid_year_valuations(day, lag, keys):
    frame = triangle([100, 200, 220], [100, 200], [100])
    frame["valued"] = [
        f"{y + a // 12 - 1 + lag}-{day}" for y, a in zip(frame.year, frame.age, strict=True)
    ]
    result = ratefiling.develop(frame, origin="year", valuation="valued", value="paid")
    assert list(result.link_ratios) == keys
    assert result.ultimates == pytest.approx({"2020": 220, "2021": 220, "2022": 220})


def test_one_diagonal_has_its_own_ages_and_no_ratios():
    frame = pd.DataFrame({"year": [2019, 2020, 2021], "valued": "2021-11", "paid": [3, 2, 1]})
    options = {"origin": "year", "valuation": "valued", "value": "paid"}
    with pytest.raises(ratefiling.DataError, match="no 11-23 link ratio"):
        ratefiling.develop(frame, **options)
    selected = ratefiling.develop(frame, **options, select={"11-23": 2, "23-35": 1.5})
    assert selected.ultimates == {"2019": 3, "2020": 3, "2021": 3}


def test_ages_are_in_numeric_order_and_a_hole_is_reported():
    rows = [(2010, 120, 300), (2010, 12, 100), (2011, 24, 220), (2010, 108, 250)]
    rows += [(2011, 12, 100), (2010, 24, 200)]
    result = develop(pd.DataFrame(rows, columns=["year", "age", "paid"]))
    assert list(result.link_ratios.items()) == [("12-24", 2.1), ("24-108", 1.25), ("108-120", 1.2)]
    assert any("24" in note and "108" in note for note in result.notes)


def test_a_repeated_cell_is_refused():
    frame = triangle([100, 200], [100])
    with pytest.raises(ratefiling.DataError, match="row"):
        develop(pd.concat([frame, frame.tail(1)]))


def test_a_tail_reaches_every_origin():
    result = develop(triangle([100, 200], [50]), tail=1.1)
    assert result.ultimates == pytest.approx({"2020": 220, "2021": 110})


def test_raa(cli, public_data):
    arguments = ["calc", "develop", public_data / "raa.csv", "--json", "--origin", "origin"]
    arguments += ["--valuation", "development", "--value", "values"]
    assert cli(*arguments).json["reserve"] == pytest.approx(52_135.23, abs=0.005)
    trimmed = cli(*arguments, "--average", "simple", "--latest", 5, "--drop-high-low")
    assert trimmed.json["link_ratios"]["12-24"] == pytest.approx(5.5397, abs=5e-5)


def test_exhibits_hold_the_result(cli, tmp_path):
    triangle([1000, 1500], [2000]).to_csv(tmp_path / "t.csv", index=False)
    arguments = ["calc", "develop", tmp_path / "t.csv", "--origin", "Year", "--age", "AGE"]
    for name in ("t.pdf", "t.xlsx"):
        assert "3,000.00" in cli(*arguments, "--value", "paid", "--out", tmp_path / name).out
    assert (
        "3,000" in PdfReader(io.BytesIO((tmp_path / "t.pdf").read_bytes())).pages[0].extract_text()
    )
    changed = recalculate((tmp_path / "t.xlsx").read_bytes(), {"ultimates.latest[2021]": 4000})
    assert changed["ultimates.reserve[Total]"] == 2000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--select", "12-36=1.1"], "Did you mean '12-24'"),
        (["--exclude", "1999:12"], "no link ratio from 12"),
        (["--tail", "weibull"], "not a tail"),
        (["--out", "x.doc"], ".pdf or .xlsx"),
    ],
)
def test_bad_usage(cli, tmp_path, options, message):
    triangle([1000, 1500], [2000]).to_csv(tmp_path / "t.csv", index=False)
    columns = ["--origin", "year", "--age", "age", "--value", "paid"]
    outcome = cli("calc", "develop", tmp_path / "t.csv", *columns, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
