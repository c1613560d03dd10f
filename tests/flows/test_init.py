import re
import tomllib
from pathlib import Path

import pytest

import ratefiling
from flows.project import Project
from schemas.datasets import DATASETS
from schemas.spec.kinds import KINDS
from tests.toy import call


def test_from_an_empty_folder_to_a_filing(cli, tmp_path):
    folder = tmp_path / "new"
    assert cli("init", folder, "--state", "ne", "--year", 2027).status == 0
    assert {path.stem for path in folder.glob("templates/*.csv")} == set(DATASETS) - {"rate_manual"}
    headers = (folder / "templates" / "policy_year_call.csv").read_text().strip().split(",")
    filled = call("policy_year", state="NE").reindex(columns=headers)
    filled.to_csv(folder / "inbox" / "call.csv", index=False)
    assert cli("ingest", "--project", folder).status == 0

    run = ["run", "--state", "NE", "--project", folder, "--json"]
    assert "expenses.current_lae: this key is required" in cli(*run).err
    spec = folder / "filings" / "2027" / "NE.toml"
    spec.write_text(spec.read_text().replace("# current_lae =", "current_lae = 0.25"))
    assert cli(*run).json["indicated_change"] == pytest.approx(0.9 * 1.25 / 1.2 - 1, abs=0.001)


def test_the_commented_defaults_are_the_real_ones(tmp_path):
    ratefiling.init(tmp_path, year=2027)
    path = tmp_path / "filings" / "2027" / "IA.toml"
    text = path.read_text().replace("# current_lae =", "current_lae = 0.2")
    path.write_text(text)
    plain = Project.open(tmp_path).spec("IA")
    live_tables = [table for table in text.split("\n\n") if not re.search(r"^# \[", table, re.M)]
    path.write_text(re.sub(r"^# (\w+ = .+)$", r"\1", "\n\n".join(live_tables), flags=re.M))
    assert len(tomllib.loads(path.read_text())["development"]["tail"]) == 5
    assert Project.open(tmp_path).spec("IA") == plain


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "ratefiling.toml").write_text("# mine")
    assert cli("init", tmp_path, "--year", 2027).status == 0
    (spec := tmp_path / "filings" / "2027" / "IA.toml").write_text("# mine too")
    assert cli("init", tmp_path, "--year", 2027).status == 2
    added = cli("init", tmp_path, "--year", 2027, "--kind", "rate", "--label", "rates", "--json")
    assert [Path(name).name for name in added.json["files"]] == ["IA-rates.toml", "rate.txt"]
    assert (tmp_path / "ratefiling.toml").read_text() + spec.read_text() == "# mine# mine too"


@pytest.mark.parametrize("kind", KINDS)
def test_each_kinds_template_lacks_only_what_the_user_must_give(tmp_path, kind):
    ratefiling.init(tmp_path, year=2027)
    base = tmp_path / "filings" / "2027" / "IA.toml"
    base.write_text(base.read_text().replace("# current_lae =", "current_lae = 0.2"))
    ratefiling.init(tmp_path, kind=kind, label="new", year=2027)
    try:
        assert Project.open(tmp_path).spec("IA-new").kind == kind
    except ratefiling.SpecError as error:
        assert not re.search("unknown key|not valid TOML|should", str(error))
        assert re.search("is required|is needed", str(error))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("rate", "# target_cost_ratio =\n"),
        ("assigned_risk", "The multiplier now in force. Required."),
        ("multiplier", '\nline = "workers_compensation"'),
        ("claims_made", '\nline = "medical_professional_liability"'),
    ],
)
def test_a_template_shows_what_its_kind_cannot_do_without(tmp_path, kind, text):
    written = ratefiling.init(tmp_path, kind=kind)
    assert text in next(path for path in written if "filings" in path.parts).read_text()
    guide = (tmp_path / "templates" / f"{kind}.txt").read_text()
    start = next(line for line in guide.splitlines() if line.startswith("Start with"))
    assert all(f"{name}.csv" in guide for name in re.findall(r"\w+_\w+", start))
