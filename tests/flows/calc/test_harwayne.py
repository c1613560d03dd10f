"""The example is from Werner and Modlin, Basic Ratemaking (CAS, 2016), chapter 12."""

import pytest

ROWS = """State,Class,Exposure,Losses
A,1,100,250
A,2,125,500
B,1,190,600
B,2,325,1500
C,1,180,500
C,2,450,1800
"""


@pytest.fixture
def calc(cli, tmp_path):
    def run(text, *options):
        (path := tmp_path / "classes.csv").write_text(text)
        return cli("calc", "harwayne", path, "--json", *options)

    return run


def test_the_textbook_example_with_a_class_that_no_other_state_has(calc, tmp_path):
    found = calc(ROWS + "A,3,10,90\n", "--state", "A", "--out", tmp_path / "h.pdf").json
    assert found["complements"]["1"] == pytest.approx(2.6655, abs=5e-5)
    assert "Class 3 has no complement" in found["notes"][0]


def test_each_states_total_is_no_class(calc):
    totals = "A,Total,225,750\nB,Total,515,2100\nC,Total,630,2300\n"
    found = calc(ROWS + totals, "--state", "A").json["complements"]
    assert list(found) == ["1", "2"]
    assert found["1"] == pytest.approx(2.6655, abs=5e-5)


@pytest.mark.parametrize(
    ("more", "state", "message"),
    [("", "D", "no state 'D'"), ("A,1,5,5\n", "A", "row 8"), ("B,3,0,5\n", "A", "no exposure")],
)
def test_faults_are_named(calc, more, state, message):
    assert message in calc(ROWS + more, "--state", state).err
