import openpyxl
import pytest

CHANGES = "state;effective date;rate change\nIA;01/07/2024;0,050\n"


@pytest.fixture
def project(tmp_path):
    (tmp_path / "ratefiling.toml").write_text('[column_maps.uk]\ndate_order = "day-first"')
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "changes.csv").write_text(CHANGES)
    (tmp_path / "inbox" / "wages.csv").write_text("state,year,wage\nIA,2024,900\n")
    return tmp_path


def test_a_rejected_file_gives_status_1_and_the_rest_loads(cli, project):
    outcome = cli("ingest", "--project", project, "--json", "--findings", project / "found.xlsx")
    assert (outcome.status, outcome.json["ok"]) == (1, False)
    assert [load["status"] for load in outcome.json["loads"]] == ["rejected", "loaded"]
    assert outcome.json["findings"][0]["edit"] == "date_order"
    assert "changes.csv, row 2, column effective date" in outcome.err
    cells = [c for s in openpyxl.load_workbook(project / "found.xlsx") for r in s.values for c in r]
    assert "changes.csv" in cells


@pytest.mark.parametrize("option", ["--date-order=day-first", "--map=uk", "--map={}/own.toml"])
def test_a_setting_decides(cli, project, option):
    (project / "own.toml").write_text('date_order = "day-first"')
    outcome = cli(
        "ingest", project / "inbox/changes.csv", "--project", project, option.format(project)
    )
    assert outcome.status == 0
    assert outcome.out.splitlines()[-1].split() == [
        "changes.csv",
        "level_changes",
        "1",
        "loaded",
        "1",
    ]


@pytest.mark.parametrize("option", ["--as=wages", "--map=us", "--decimal-mark=x", "--encoding=zip"])
def test_bad_usage_gives_status_2(cli, project, option):
    assert cli("ingest", "--project", project, option).status == 2
    assert not (project / "store").exists()
