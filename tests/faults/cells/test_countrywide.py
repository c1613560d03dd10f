"""A countrywide or total row is not one more state or group."""

from pathlib import Path

import pandas as pd
import pytest

from flows.calc.allocate import allocate
from flows.calc.credibility import credibility
from flows.calc.harwayne import harwayne
from flows.calc.price_index import price_index
from schemas.errors import DataError

HERE = Path(__file__).parent
COLUMNS = ["state", "class", "exposure", "losses"]


@pytest.mark.parametrize("name", ["harwayne_with_us.csv", "harwayne_countrywide.csv"])
def test_harwayne_takes_the_state_out_of_countrywide(name, tmp_path):
    # Outside Iowa both classes cost 200. Iowa averages 300, so each is 200 × 300 / 200.
    result = harwayne(HERE / name, state="IA")
    assert result.complements == pytest.approx({"a": 300, "b": 300})
    result.write(tmp_path / "exhibit.xlsx")


@pytest.mark.parametrize("whole", ["Countrywide", "U.S.", "CW", "Total", "All states"])
def test_harwayne_from_countrywide_as_in_exam_5_of_fall_2019(whole):
    own = [(2500, 500), (1000, 500), (0, 0), (3000, 300)]
    country = [(30_000, 6600), (25_000, 16_250), (40_000, 14_400), (50_000, 8500)]
    rows = [
        (state, code, exposure, 1000 * losses)
        for state, classes in (("A", own), (whole, country))
        for code, (exposure, losses) in zip("abcd", classes, strict=True)
    ]
    others = 2500 * 6100 / 27_500 + 1000 * 15_750 / 24_000 + 3000 * 8200 / 47_000
    expected = 8_200_000 / 47_000 * 1300 / others
    found = harwayne(pd.DataFrame(rows, columns=COLUMNS), state="A").complements["d"]
    assert (found, round(found, 3)) == (pytest.approx(expected), 130.786)


@pytest.mark.parametrize("grand_total", [[], [("US", "Total", 4000, 1_000_000)]])
def test_harwayne_with_totals_both_ways(grand_total):
    totals = [("IA", "Total", 2000, 600_000), ("MN", "Total", 2000, 400_000), *grand_total]
    rows = [pd.read_csv(HERE / "harwayne_with_us.csv"), pd.DataFrame(totals, columns=COLUMNS)]
    assert harwayne(pd.concat(rows), state="IA").complements == pytest.approx({"a": 300, "b": 300})


def test_countrywide_with_less_than_its_states_is_refused():
    rows = pd.read_csv(HERE / "harwayne_with_us.csv").replace({700_000: 200_000})
    with pytest.raises(DataError, match="class b"):
        harwayne(rows, state="IA")


def test_credibility_does_not_take_the_country_for_a_group():
    def groups(names, weight):
        rows = [(name, w, x) for name, w in zip(names, (1, 2, weight), strict=True) for x in (5, 6)]
        frame = pd.DataFrame(rows, columns=["g", "w", "x"])
        return list(credibility(frame, group="g", weight="w", value="x").groups)

    assert groups(["IA", "MN", "US"], 3) == ["IA", "MN"]
    assert groups(["Japan", "Korea", "US"], 3) == ["Japan", "Korea", "US"]
    with pytest.raises(DataError, match="count twice"):
        groups(["IA", "MN", "Countrywide"], 50)


def test_a_total_is_no_group_of_an_index():
    groups = {"2020": [(1, 10), (1, 30), (2, 40)], "2021": [(3, 30), (1, 30), (4, 60)]}
    rows = [
        (year, name, *amounts)
        for year, own in groups.items()
        for name, amounts in zip(("a", "b", "Total"), own, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["year", "g", "n", "x"])
    result = price_index(frame, period="year", group="g", exposure="n", losses="x")
    assert result.index["2020"] == pytest.approx(result.index["2021"])  # only the mix moved


def test_a_total_is_no_segment_to_allocate_to():
    losses = {"a": (1, 5), "b": (2, 9), "Total": (3, 14)}
    rows = [(at, name, x) for name, own in losses.items() for at, x in enumerate(own)]
    frame = pd.DataFrame(rows, columns=["scenario", "segment", "loss"])
    assert "Skipped the totals" in allocate(frame, risk_load=1).notes[0]
