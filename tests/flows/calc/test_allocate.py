from pathlib import Path

import pandas as pd
import pytest

import ratefiling
from flows.calc.allocate import allocate
from schemas.errors import RateFilingError

FILE = Path(__file__).parents[2] / "published/data/vaughn/example_scenarios.csv"
WIDE = pd.read_csv(FILE)
LONG = WIDE.melt(["scenario", "probability"], var_name="line", value_name="loss")
COVARIANCE = {"auto": 0.0828774062817, "liability": 0.074569402229, "homeowners": 0.842553191489}


def test_every_method_gives_the_same_total(cli, tmp_path):
    options = ["--risk-load", 100, "--surplus", 500, "--out", tmp_path / "allocation.xlsx"]
    result = cli("calc", "allocate", FILE, *options, "--json").json
    totals = [sum(premiums.values()) for premiums in result["premiums"].values()]
    assert totals == pytest.approx([1110] * 13)


def test_methods_that_cannot_run_are_named_and_the_rest_are_printed(cli):
    outcome = cli("calc", "allocate", FILE, "--risk-load", 1000)
    assert (outcome.status, "84.3%" in outcome.out) == (0, True)
    assert "Myers-Read gives no allocation: it needs the surplus" in outcome.err
    assert "Wang transform gives no allocation" in outcome.err


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.drop(columns="probability").sample(frac=1, random_state=1),
        WIDE[list(COVARIANCE)],
        WIDE.rename(columns={"scenario": "Year"}).assign(Total=WIDE[list(COVARIANCE)].sum(axis=1)),
    ],
)
def test_every_layout_gives_the_same(frame):
    result = allocate(frame, risk_load=100, methods=["covariance"])
    assert result.shares == {"covariance": pytest.approx(COVARIANCE)}


@pytest.mark.parametrize("frame", [LONG, WIDE])
def test_segments_can_be_named(frame):
    result = allocate(frame, risk_load=10, segments=["auto", "liability"], methods=["variance"])
    assert result.expected_losses == pytest.approx({"auto": 430, "liability": 320})


def test_scenarios_are_ingested(tmp_path):
    ratefiling.init(tmp_path)
    assert ratefiling.ingest([LONG], project=tmp_path).ok
    query = "SELECT sum(loss * probability) FROM current.loss_scenarios"
    assert ratefiling.sql(query, project=tmp_path).iloc[0, 0] == pytest.approx(1010)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (WIDE.assign(probability=0.09), {}, "add to 0.9"),
        (WIDE.assign(probability=[None, *[1 / 9] * 9]), {}, "scenario 1 has no probability"),
        (WIDE.assign(scenario=1), {}, "scenario 1 has two losses"),
        (WIDE.assign(auto=[None, *range(9)]), {}, "blank"),
        (WIDE.assign(run=range(10)), {}, "'run' counts the rows"),
        (WIDE.assign(book=WIDE[list(COVARIANCE)].sum(axis=1)), {}, "total of the others"),
        (WIDE.drop(columns="probability").assign(scenario=[*"abcdefghi", "Mean"]), {}, "summary"),
        (WIDE[["scenario", "probability"]], {}, "each segment needs a column"),
        (WIDE[["auto"]].assign(hedge=1000 - WIDE["auto"]), {}, "no risk to allocate"),
        (LONG.iloc[1:], {}, "auto has no loss in scenario 1"),
        (LONG, {"segments": ["atuo"]}, "Did you mean 'auto'"),
        (WIDE, {"risk_load": -1}, "risk_load: should be greater"),
        (WIDE, {"methods": ["wong"]}, "Did you mean 'wang'"),
        (WIDE, {"methods": ["mango"]}, "needs the surplus"),
        (WIDE, {"asset_volatility": 0.1, "asset_correlations": {"car": 0.1}}, "not a segment"),
    ],
)
def test_faults_are_explained(frame, options, message):
    with pytest.raises(RateFilingError, match=message):
        allocate(frame, **{"risk_load": 100, **options})


def test_remarks_are_no_segment_but_missing_losses_are_refused():
    losses = pd.DataFrame({"auto": [100, 300], "home": [50, 20]})
    result = ratefiling.allocate(losses.assign(remarks=["", "checked"]), risk_load=10)
    assert result.expected_losses == {"auto": 200, "home": 35}
    with pytest.raises(ratefiling.DataError, match="#REF!"):
        ratefiling.allocate(losses.assign(boat="#REF!"), risk_load=10)
