"""Data sets that belong to a line of business, and those that keep a file's own columns."""

from datetime import date

import pytest

import ratefiling
from flows.project import Project
from schemas.datasets.policies import POLICIES
from warehouse.state_data import read_state


@pytest.fixture
def project(tmp_path):
    (tmp_path / "ratefiling.toml").touch()
    return Project.open(tmp_path)


def load(project, name, text):
    (path := project.folder / name).write_text(text)
    result = ratefiling.ingest(path, project=project.folder, dataset="policies")
    assert result.ok, result.findings


def read(project, line, through_load=None):
    with project.store.read() as connection:
        return read_state(
            connection, "IA", date(2030, 12, 31), through_load, datasets=[POLICIES], line=line
        )


def test_a_line_is_one_however_it_is_spelt_and_is_replaced_alone(project):
    header = 'state,line,policy_number,exposure,"Roof ""type"""\n'
    load(project, "a.csv", header + "IA,Home Owners,1,1,tile\nIA,auto,2,1,none\n")
    load(project, "b.csv", header + "IA,home-owners,3,0.5,007\n")
    assert read(project, "home_owners")[POLICIES]['Roof "type"'].tolist() == ["007"]
    assert read(project, "home_owners", 1)[POLICIES]['Roof "type"'].tolist() == ["tile"]
    assert read(project, "auto")[POLICIES]["exposure"].tolist() == [1]
    with pytest.raises(ratefiling.DataError, match="other lines loaded are auto and home_owners"):
        read(project, "boat").require(POLICIES)


def test_a_files_own_numbers_follow_its_decimal_mark(project):
    rows = "IA;auto;1;0,5;1.250;A.1\nIA;auto;2;1;2,5;B,2\n"
    load(project, "a.csv", "state;line;policy_number;exposure;density;zone\n" + rows)
    policies = read(project, "auto")[POLICIES]
    assert policies[["density", "zone"]].to_numpy().tolist() == [["1250", "A.1"], ["2.5", "B,2"]]


def test_a_level_named_total_is_no_total_row(project):
    rows = "IA,auto,1,1,Gold\nIA,auto,2,1,Gold Total\nIA,auto,3,1,Total\n,,,3,Total\n"
    load(project, "a.csv", "state,line,policy,exposure,plan\n" + rows)
    assert read(project, "auto")[POLICIES]["plan"].tolist() == ["Gold", "Gold Total", "Total"]


@pytest.mark.parametrize(
    ("name", "headers", "dataset"),
    [
        ("a.csv", "year,exposure,claims,losses", "loss_trend_data"),
        ("loss trend.csv", "Calendar Year,exposure,other,losses", "loss_trend_data"),
        ("a.csv", "year,exposure,earned_premium,losses", "company_premium"),
    ],
)
def test_trend_data_may_be_headed_year(desk, name, headers, dataset):
    [loaded] = desk.load(f"state,line,{headers}\nIA,auto,2024,100,5,9000\n", name).loads
    assert loaded.dataset == dataset


def test_a_file_without_a_line_is_told_what_to_add(desk):
    [error] = desk.errors("year,earned_premium\n2024,100\n", dataset="company_premium")
    assert 'constants = { state = "...", line = "..." }' in error.message
    changes = desk.load("state,effective_date,rate_change\nIA,2024-01-01,5%\n", "rate_changes.csv")
    assert "rate_changes need a column 'line'" in changes.findings[0].message
