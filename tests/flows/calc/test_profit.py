import json
import re
import tomllib
from pathlib import Path

import pytest

from flows.calc.profit import profit
from schemas.errors import SpecError

MANUAL = (Path(__file__).parents[3] / "docs/methods/profit.md").read_text()
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]
GROUPED = tomllib.loads(EXAMPLE)
PATTERNS = GROUPED["patterns"]
BASE = {**GROUPED["assumptions"], **PATTERNS}


@pytest.fixture
def calc(cli, tmp_path):
    def run(*options, **changes):
        path = tmp_path / "policy.toml"
        path.write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in (BASE | changes).items()))
        return cli("calc", "profit", path, *options)

    return run


def test_the_manuals_example_gives_robbins_figures(cli, tmp_path):
    (path := tmp_path / "policy.toml").write_text(EXAMPLE)
    outcome = cli("calc", "profit", path, "--json", "--out", tmp_path / "profit.xlsx")
    result = outcome.json
    figures = [result[name] for name in ("irr", "pvi_pve", "growth_roe")]
    assert (outcome.status, figures) == (0, pytest.approx([0.1074, 0.1071, 0.1090], abs=5e-5))
    provisions = {"irr": -0.009, "pvi_pve": -0.009, "growth_roe": -0.0104}
    assert result["profit_provision"] == pytest.approx(provisions, abs=5e-5)
    assert round(result["sensitivity"]["returns_by_premium"][0]["irr"], 4) == -0.07
    assert round(result["sensitivity"]["profit_provision_by_interest"][0]["irr"], 4) == 0.0191
    assert (tmp_path / "profit.xlsx").exists()


def test_tables_are_printed(calc):
    printed = calc("--sensitivity").out
    assert re.search(r"Profit provision +-0.90% +-0.90% +-1.04%", printed)
    assert re.search(r"25.50% +3.08 +11.73% +11.72% +11.96%", printed)


def test_every_layout_gives_the_same():
    rows = [dict(zip(PATTERNS, row, strict=True)) for row in zip(*PATTERNS.values(), strict=True)]
    short = {**BASE, "time": [], "earn_pattern": [0, 1], "stat_expense_pattern": [0.6, 0.4]}
    layouts = [GROUPED, {**GROUPED["assumptions"], "patterns": rows}, short]
    assert [profit(each).accounts for each in layouts] == [profit(BASE).accounts] * 3


def test_scenarios_give_robbins_returns():
    outcomes = [{"loss": 60, "probability": 0.4}, {"loss": 72, "probability": 0.4}]
    given = {key: value for key, value in BASE.items() if key != "loss"}
    result = profit({**given, "scenarios": [*outcomes, {"loss": 96, "probability": 0.2}]})
    assert [round(each["irr"], 4) for each in result.scenarios] == [0.2411, 0.1074, -0.1163]
    assert round(result.irr, 4) == 0.1074


def test_without_a_premium_the_returns_are_at_the_indicated_one():
    result = profit({key: value for key, value in BASE.items() if key != "premium"})
    assert (result.premium, result.irr) == pytest.approx((101.359562825, 0.12))


def test_a_pattern_that_misses_by_rounding_is_scaled_and_said_to_be():
    result = profit({**BASE, "loss_pattern": [0, 0.3333, 0.3333, 0.3333]})
    assert sum(result.accounts["paid_loss"]) == pytest.approx(72, abs=1e-12)
    assert "loss_pattern adds to 0.9999, and is scaled to 1." in result.notes


def test_several_irrs_leave_the_other_measures(calc):
    outcome = calc("--json", reserve_rate=0.5, surplus_ratio=0.05, premium=110)
    assert (outcome.status, outcome.json["irr"]) == (1, None)
    assert "several IRRs" in outcome.err
    assert outcome.json["pvi_pve"] > 0


def test_a_company_with_no_equity_has_no_return(calc):
    outcome = calc(surplus_ratio=0, stat_expense_pattern=[0, 1], premium=120)
    assert outcome.status == 1
    assert "There is no IRR" in outcome.err
    assert "holds no equity" in outcome.err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"expense_pattern": [0.3, 0.5, 0.25, 0, 0]}, "expense_pattern: the pattern adds to 1.05"),
        ({"loss_pattern": []}, "loss_pattern: the pattern adds to 0"),
        ({"intrest": 0.06}, "intrest: unknown key. Did you mean 'interest'"),
        ({"interest": 6}, "interest: should be less than 1"),
        ({"tax": "35%"}, "tax: should be a valid number"),
        ({"earn_pattern": [1]}, "no premium is earned at time 0"),
        ({"time": [0, 0.25, 0.5, 0.75, 1]}, 'periods = "quarterly"'),
        ({"time": [0, 1, 2]}, "has 5 values and time has 3"),
        ({"assumptions": {"tax": 0.2}}, "tax: given twice"),
        ({"patterns": 3}, "patterns must be a table"),
        ({"patterns": [{"a": 1}, {}]}, r"patterns\[2\] lacks a"),
        ({"scenarios": [{"loss": 72, "probability": 0.9}]}, "probabilities add to 0.9"),
        ({"scenarios": [{"loss": 70, "probability": 1}]}, "the scenarios' mean is 70"),
    ],
)
def test_faults_are_explained(changes, message):
    with pytest.raises(SpecError, match=message):
        profit({**BASE, **changes})
