"""Werner and Modlin, Basic Ratemaking, 5th edition (2016), appendix D: the company's change."""

import shutil
from pathlib import Path

from pytest import approx

import ratefiling

PROJECT = Path(__file__).parent / "werner_modlin" / "workers_compensation_multiplier"


def test_the_multiplier_filing_and_its_next_year(tmp_path, cli):
    shutil.copytree(PROJECT, tmp_path, dirs_exist_ok=True)
    first = cli("run", "--state", "IA", "--project", tmp_path, "--json").json
    assert first["indicated_change"] == 0.075
    assert ratefiling.explain("IA", "multiplier", project=tmp_path).roots == [
        "multiplier.selected_multiplier"
    ]

    ratefiling.file_run("IA", project=tmp_path)
    spec = ratefiling.roll_forward(project=tmp_path).written["IA"]
    text = spec.read_text()
    assert "current = 1.358" in text and "loss_cost_change" not in text
    spec.write_text(
        text.replace("provision = 0.025", "provision = 0.05")
        + '[select.loss_cost_change]\nvalue = 0.0\nreason = "None."\n'
    )
    second = ratefiling.run("IA", project=tmp_path)
    drivers = ratefiling.diff(first["run_id"], second.run_id, project=tmp_path).drivers
    # The multiplier is 1.358, then 0.95 / 0.675 = 1.407, over 1.4 and then over 1.358.
    levels = [0.075, -0.030, 0.005, 0.036]
    assert drivers == {
        "loss_costs": approx(levels[1] - levels[0]),
        "underwriting": 0,
        "profit": approx(levels[2] - levels[1]),
        "multiplier": approx(levels[3] - levels[2]),
    }
