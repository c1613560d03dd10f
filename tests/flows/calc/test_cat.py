import math

import pandas as pd
import pytest

from flows.calc.cat import cat
from schemas.errors import DataError
from schemas.report import Chart

EVENTS = "EventID,RATE,Loss\n1,0.002,1000000000\n2,0.008,100000000\n3,0.09,10000000\n4,0.1,1000000"


@pytest.fixture
def calc(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "table.csv").write_text(text + "\n")
        return cli("calc", "cat", tmp_path / "table.csv", *options)

    return run


def test_daleys_provision_and_its_exhibit(calc, tmp_path):
    out = tmp_path / "cat.pdf"
    result = calc(EVENTS, "--threshold", 5e7, "--payroll", 4e10, "--json", "--out", out).json
    assert (result["expected_loss"], result["loss_cost"]) == pytest.approx((2_800_000, 0.007))
    events = {each["years"]: each["event"] for each in result["return_periods"]["all"]}
    assert [events[years] for years in (5, 10, 100, 500)] == [1e6, 1e7, 1e8, 1e9]
    assert out.read_bytes().startswith(b"%PDF")


def test_the_public_hurricane_table(cli, public_data):
    result = cli("calc", "cat", public_data / "us_hurricane_elt.csv", "--json").json
    assert (round(result["expected_loss"]), result["loss_cost"]) == (6_309_377, None)


@pytest.mark.parametrize(
    ("form", "tolerance"), [("events", 1e-9), ("occurrence", 1e-9), ("years", 0.2)]
)
def test_a_converted_table_gives_the_same_provision(calc, cli, tmp_path, form, tolerance):
    # 100,000 years hold about 200 of the largest event, so a standard error is 5%.
    assert calc(EVENTS, "--convert", form, "--table-out", tmp_path / "new.csv").status == 0
    result = cli("calc", "cat", tmp_path / "new.csv", "--threshold", 5e7, "--json").json
    assert result["expected_loss"] == pytest.approx(2_800_000, rel=tolerance)


def test_years_convert_to_an_aggregate_curve_that_takes_no_threshold(calc, cli, tmp_path):
    new = tmp_path / "new.csv"
    calc(
        "Year,Loss\n3,60\n3,50\n7,100",
        "--years-simulated",
        10,
        "--convert",
        "aggregate",
        "--table-out",
        new,
    )
    assert pd.read_csv(new).to_numpy().tolist() == [
        ["aggregate", 110, 0.1],
        ["aggregate", 100, 0.2],
    ]
    assert "Expected annual loss: 21\n" in cli("calc", "cat", new).out
    assert "size of single events" in cli("calc", "cat", new, "--threshold", 55).err


def test_perils_are_summed_and_states_are_not(calc):
    text = "state,peril,loss,rate\nIA,Quake,100,0.1\nIA,fire,10,0.5\nNE,quake,7,1"
    assert "Choose one with --state" in calc(text).err
    result = calc(text, "--state", "ia", "--json").json
    assert (result["expected_loss"], result["by_peril"]) == (15, {"fire": 5, "quake": 10})


def test_a_rate_that_restates_the_curve_is_not_taken_for_events(calc):
    text = "loss,rate,exceedance_probability\n100,0.01,0.00995\n10,0.1,0.095163"
    assert calc(text, "--json").json["expected_loss"] == pytest.approx(1.9, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "status", "message"),
    [
        ("loss,other\n1,2", [], 1, "there must be a column `rate`"),
        ("loss,rate\n5,0.1\n7,", [], 1, "rate is blank in row 3"),
        ("loss,rate\n5,-0.1", [], 1, "row 2, column rate"),
        ("event,loss,rate\na,5,0.1\na,5,0.1", [], 1, "rows 2 and 3"),
        ("peril,loss,rate\nfire,5,0.1\nAll perils,5,0.1", [], 1, "counted twice"),
        ("year,loss\n1,5\n4,7", [], 1, "Give --years-simulated"),
        ("loss,exceedance_probability\n5,0.1\n7,0.2", [], 1, "must fall"),
        (EVENTS, ["--years-simulated", 5], 2, "is not one"),
        (EVENTS, ["--payroll", 0], 2, "above zero"),
        (EVENTS, ["--threshold", "nan"], 2, "zero or more"),
        (EVENTS, ["--return-period", 1], 2, "above 1 year"),
        (EVENTS, ["--convert", "years"], 2, "together"),
    ],
)
def test_bad_input_is_named(calc, text, options, status, message):
    outcome = calc(text, *options)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_a_certain_loss_matters_only_above_the_threshold():
    curve = pd.DataFrame({"loss": [1000, 1e8], "exceedance_probability": [1, 0.5]})
    assert cat(curve, threshold=1000).expected_loss == pytest.approx(1e8 * math.log(2))
    with pytest.raises(DataError, match="1,000 is exceeded with probability 1"):
        cat(curve, threshold=999)


def test_the_chart_reaches_a_short_curves_largest_point():
    curve = pd.DataFrame({"loss": [1e9, 1e8], "exceedance_probability": [0.0019, 0.01]})
    [exhibit] = cat(curve).report.exhibits
    [chart] = [block for block in exhibit.blocks if isinstance(block, Chart)]
    assert max(chart.series[0].y) == 1e9


@pytest.mark.parametrize("rows", ["Average,0.05,9", "AAL,1,9", "Total,0.1,9\nTotal,0.1,9"])
def test_a_summary_is_not_counted_as_an_event(calc, rows):
    result = calc(f"{EVENTS}\n{rows}")
    assert result.status == 1
    assert "looks like a summary of the events" in result.err
