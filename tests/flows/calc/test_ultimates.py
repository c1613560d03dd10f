"""`calc ultimates`, on synthetic squares whose ultimates are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from flows.calc.ultimates import ultimates
from schemas.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COLUMNS = {name: name for name in ("origin", "age", "paid", "reported", "premium")}
FAST = (0.5, 0.8, 0.9, 0.95, 0.98), (0.8, 0.95, 0.98, 1, 1)
SLOW = (0.05, 0.2, 0.4, 0.6, 0.8), (0.3, 0.5, 0.8, 0.9, 1)


def squares(patterns, noise=0.0):
    """Every year's premium is 1,000 and its ultimate 700, apart from noise."""
    generator = np.random.default_rng(0)
    rows = [
        (f"g{group}", year, 12 * age, *(700 * np.array(shares) * generator.normal(1, noise)), 1000)
        for group, pattern in enumerate(patterns)
        for year in range(2016, 2021)
        for age, shares in enumerate(zip(*pattern, strict=True), 1)
    ]
    return pd.DataFrame(rows, columns=["company", *COLUMNS]).round(2)


def known(frame):
    return frame[frame["origin"] + frame["age"] // 12 <= 2021].copy()


def run(frame, **options):
    return ultimates(frame, **COLUMNS, by="company", age_unit="months", **options)


def figures(result):
    return [x for g in result.groups.values() for x in (*g.ultimates.values(), *g.interval90)]


def test_exact_patterns_are_not_pulled_toward_another_line():
    result = run(known(squares([FAST] * 6 + [SLOW])))
    for group in result.groups.values():
        assert list(group.ultimates.values()) == approx([700] * 5)
        assert group.interval90[0] < 3500 < group.interval90[1]


def test_neither_the_future_nor_the_order_nor_the_unit_matters():
    frame = squares([FAST, SLOW] * 3, noise=0.05)
    expected = figures(run(known(frame)))
    assert figures(run(frame.sample(frac=1, random_state=0), as_of=2020)) == approx(expected)
    frame[["paid", "reported", "premium"]] *= 1000
    assert figures(run(known(frame))) == approx([1000 * x for x in expected])


@pytest.mark.parametrize("label", [lambda year: year - 2008, lambda year: f"{year}-07-01"])
def test_numbered_and_fiscal_origins_keep_their_order(label):
    frame = known(squares([FAST, SLOW], noise=0.05))
    assert figures(run(frame.assign(origin=frame["origin"].map(label)))) == figures(run(frame))


@pytest.mark.parametrize("padding", [0, np.nan])
def test_a_square_padded_beside_its_premium_is_still_a_triangle(padding):
    frame = squares([FAST, SLOW], noise=0.05)
    padded = frame.copy()
    padded.loc[frame.index.difference(known(frame).index), list(COLUMNS)[2:]] = (
        padding,
        padding,
        900,
    )
    assert figures(run(padded)) == figures(run(known(frame)))


def test_a_group_that_borrows_from_a_later_valuation_is_named():
    frame = known(squares([SLOW] * 3))
    frame = frame[(frame["company"] != "g1") | (frame["origin"] + frame["age"] // 12 <= 2020)]
    assert any("'g1' end at an earlier valuation" in note for note in run(frame).notes)


def test_a_full_square_is_its_own_answer_and_says_so():
    result = run(squares([SLOW]))
    assert result.groups["g0"].interval90 == approx((3500, 3500))
    assert "give --as-of YEAR" in result.notes[0]


@pytest.mark.parametrize(
    ("rows", "column", "value", "note"),
    [
        ("origin == 2020", "premium", 0, "Premium is missing, zero or less"),
        ("origin == 2019", "premium", 10, "under half or over twice"),
        ("age > 12", "premium", np.nan, ""),
        ("origin == 2020", "paid", np.nan, "only reported are used: 2020 of 'g0'"),
        ("origin == 2020", "reported", np.nan, "only paid are used: 2020 of 'g0'"),
        ("origin == 2017 and age == 24", "reported", np.nan, "no value at 24 months"),
        ("origin == 2016", ["paid", "reported"], np.nan, "peers' alone"),
    ],
)
def test_a_gap_is_named_and_costs_nothing_when_the_rest_is_exact(rows, column, value, note):
    frame = known(squares([SLOW] * 5))
    frame.loc[frame.eval(f"company == 'g0' and {rows}"), column] = value
    result = run(frame)
    assert [result.groups["g0"].ultimates[year] for year in ("2019", "2020")] == approx([700, 700])
    assert note in " ".join(result.notes) if note else not result.notes


def test_growth_from_nothing_takes_the_expected_losses():
    result = run(known(squares([((0, 0.2, 0.4, 0.6, 0.8), (0, 0.5, 0.8, 0.9, 1))])))
    assert result.groups["g0"].ultimates["2020"] == approx(700)
    assert any("No factor is defined" in note for note in result.notes)


def test_sparse_and_negative_books_give_finite_figures_that_the_exhibit_repeats():
    frame, generator = known(squares([FAST, SLOW] * 10, noise=0.3)), np.random.default_rng(1)
    for column in ("paid", "reported", "premium"):
        frame[column] *= generator.choice([1, 0, -1, np.nan], len(frame), p=[0.6, 0.3, 0.05, 0.05])
    result = run(frame)
    assert np.isfinite(figures(result)).all()
    totals = next(result.report.worksheets()).lines["ultimate"]
    for name, group in result.groups.items():
        assert group.interval90[0] <= group.total <= group.interval90[1]
        assert totals[name].value == approx(group.total)


def test_increments_are_questioned():
    frame = known(squares([((0.5, 0.2, 0.1, 0.1, 0.05), (0.7, 0.1, 0.1, 0.05, 0.05))] * 2))
    assert any("make paid and reported losses cumulative" in note for note in run(frame).notes)


def test_an_ultimate_below_zero_from_losses_above_it_is_named():
    frame = known(squares([((1, 0.1, 0.1, 0.1, 0.1),) * 2], noise=0.3))
    frame.loc[frame["origin"] == 2020, ["paid", "reported"]] = 10
    result = run(frame)
    assert result.groups["g0"].ultimates["2020"] < 0
    assert any("is no guide: 2020" in note for note in result.notes)


def test_the_exhibit_shows_the_case_reserves_in_the_paid_factors():
    sheet = list(run(known(squares([SLOW]))).report.worksheets())[1]
    assert sheet.lines["expected_ratio"]["2020"].value == approx(0.7)
    assert sheet.lines["paid_factor"]["2020"].value == approx(0.8 / 0.05 * 1.25)
    assert "include 1.2500" in sheet.notes[0]


def with_case_reserves(frame, multiple, valued):
    is_changed = (frame["origin"] + frame["age"] // 12 - 1).isin(valued)
    change = (multiple - 1) * (frame["reported"] - frame["paid"]) * is_changed
    return frame.assign(reported=frame["reported"] + change)


@pytest.mark.parametrize("multiple", [3, 2, 0.5])
def test_a_change_in_the_latest_case_reserves_is_undone_and_named(multiple):
    result = run(with_case_reserves(known(squares([SLOW])), multiple, [2020]))
    oldest, *open_years = result.groups["g0"].ultimates.values()
    assert oldest == result.groups["g0"].reported["2016"] == approx(560 + 140 * multiple)
    assert open_years == approx([700] * 4)
    assert any("far from their former level" in note for note in result.notes)
    totals = next(result.report.worksheets()).lines["ultimate"]
    assert totals["g0"].value == approx(result.groups["g0"].total)


def test_faster_payment_is_not_taken_for_weaker_case_reserves():
    frame = known(squares([SLOW]))
    is_latest = frame["origin"] + frame["age"] // 12 == 2021
    frame["paid"] += 0.7 * (frame["reported"] - frame["paid"]) * is_latest
    assert not any("former level" in note for note in run(frame).notes)


def test_refusals():
    frame = known(squares([FAST, FAST]))
    with pytest.raises(DataError, match="nothing valued by the end of 1997"):
        run(frame, as_of=1997)
    frame.loc[frame["company"] == "g1", "age"] -= 6
    with pytest.raises(DataError, match="no link ratio for 6-12"):
        run(frame)


def test_the_command(cli, tmp_path):
    known(squares([SLOW])).to_csv(tmp_path / "t.csv", index=False)
    options = [word for name in COLUMNS for word in (f"--{name}", name)]
    arguments = ["calc", "ultimates", tmp_path / "t.csv", *options]
    group = cli(*arguments, "--json").json["groups"]["all"]
    assert group["ultimates"] == approx({str(year): 700 for year in range(2016, 2021)})
    assert group["interval90"][0] < 3500 < group["interval90"][1]
    assert "3,500.00" in cli(*arguments, "--out", tmp_path / "t.xlsx").out
