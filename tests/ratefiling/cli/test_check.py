"""The `check` and `answer` commands."""

import shutil
import tomllib
from datetime import date

import openpyxl
import pandas as pd
import pytest

from flows.answer import answer_tables
from flows.check import review_state
from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo import synthetic


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """Iowa and Nebraska, where one carrier's paid medical for 2010 falls in Iowa."""
    folder = tmp_path_factory.mktemp("loaded")
    synthetic.write_project(folder, states=2, carriers=3)
    path = folder / "inbox" / "2025_accident_year_call_SYN001.csv"
    call = pd.read_csv(path).drop(columns=["paid_total", "incurred_total"])
    cell = call.query("state == 'IA' and valuation == '2025-12-31' and accident_year == '2010'")
    call.loc[cell.index, "paid_medical"] -= 700_000
    call.to_csv(path, index=False)
    assert ingest(folder / "inbox", project=folder).ok
    return folder


@pytest.fixture
def project(loaded, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(loaded, tmp_path / "project"))
    return tmp_path / "project"


@pytest.fixture
def spec(project):
    return project / "filings" / "2027" / "IA.toml"


def fall():
    """The planted question, found without the cost of calculating the filing."""
    project = Project.open(".")
    findings = review_state(project, "IA", project.spec("IA"), date.max).findings
    [finding] = [finding for finding in findings if finding.edit == "falling_paid"]
    return finding.as_json()


def test_open_questions_fail_only_a_strict_check(cli, project):
    outcome = cli("check", "--findings", "all.xlsx", "--by-carrier", "send")
    assert outcome.status == 0
    assert "2025_accident_year_call_SYN001.csv, row" in outcome.out
    assert "Checked 2 states: 0 errors" in outcome.out
    assert openpyxl.load_workbook(project / "all.xlsx").active.max_row > 4
    assert (project / "send" / "findings-SYN001.xlsx").is_file()
    assert cli("check", "--state", "IA", "--strict").status == 1


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "--state", "TX"],
        ["check", "--findings", "ratefiling.toml"],
        ["answer", "IA-AAAAAAAA"],
        ["answer", "IA-AAAAAAAA", "--explanation", "a", "--exclude", "b"],
        ["answer", "IA-AAAAAAAA", "--explanation", "No such question."],
        ["answer", "IA-AAAAAAAA", "NE-AAAAAAAA", "--explanation", "Two states."],
        ["answer", "17", "--explanation", "Not an id."],
        ["answer", "IA-AAAAAAAA", "--explanation", " "],
    ],
)
def test_bad_usage_changes_nothing(cli, spec, arguments):
    before = spec.read_bytes()
    outcome = cli(*arguments)
    assert (outcome.status, spec.read_bytes()) == (2, before)
    assert "Error: " in outcome.err


def test_one_states_fault_hides_neither_anothers_nor_its_own_questions(cli, spec):
    spec.write_text("valuaton = 1\n" + spec.read_text())
    with spec.with_name("NE.toml").open("a") as other:
        other.write('\n[select.trend.medicl]\nvalue = 0.01\nreason = "A slip."\n')
    outcome = cli("check", "--json")
    errors = {
        f["state"]: f["message"] for f in outcome.json["findings"] if f["severity"] == "error"
    }
    assert outcome.status == 1
    assert "Did you mean 'valuation'?" in errors["IA"]
    assert "select.trend.medicl" in errors["NE"]
    assert any(f["edit"] == "falling_paid" for f in outcome.json["findings"])


def test_a_state_without_a_spec_is_checked(cli, project):
    shutil.rmtree(project / "filings")
    out = cli("check").out
    assert "falling_paid" in out
    assert "no spec for this state" in out


def test_a_blocking_question_is_one_error(cli, spec):
    spec.write_text(spec.read_text() + '\n[edits]\nblocking = ["falling_paid"]\n')
    outcome = cli("check", "--state", "IA", "--json")
    assert (outcome.status, outcome.json["errors"]) == (1, 1)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_an_explanation_is_appended_literally(cli, spec, encoding, newline):
    spec.write_text(spec.read_text().rstrip() + " # é", encoding, newline=newline)
    before = spec.read_bytes()
    words = "Said \"subrogation\"\n[select]\\n ''' $HOME \x7f 保険 😀"
    assert cli("answer", fall()["id"].lower(), "--explanation", words).status == 0
    assert spec.read_bytes().startswith(before)
    assert "\n" not in spec.read_bytes().decode(encoding).replace(newline, "")
    finding = fall()
    assert (finding["status"], finding["resolution"]) == ("explained", words)


@pytest.mark.parametrize(
    ("scope", "keys"),
    [("cell", {"basis", "year", "valuation"}), ("year", {"basis", "year"}), ("carrier", set())],
)
def test_an_exclusion_is_appended_and_the_filing_accepts_it(cli, spec, scope, keys):
    outcome = cli("answer", fall()["id"], "--exclude", "Miscoded.", "--scope", scope, "--json")
    [exclusion] = tomllib.loads(outcome.json["added"])["experience"]["exclusions"]
    assert set(exclusion) == {"carrier", "reason", *keys}
    checked = cli("check", "--state", "ia", "--json").json
    assert checked["errors"] == 0
    assert [f["status"] for f in checked["findings"] if f["edit"] == "falling_paid"] == ["excluded"]


def test_a_list_written_inline_is_added_to(cli, spec):
    before = spec.read_text() + "\n[edits]\nanswers = [%s]  # mine\n"
    spec.write_text(before.replace("%s", ""))
    asked = fall()["id"]
    assert cli("answer", asked, "--explanation", "Why.").status == 0
    assert spec.read_text() == before.replace(
        "%s", f'{{ ids = ["{asked}"], explanation = "Why." }}'
    )


def test_an_answer_can_be_had_without_writing_it(spec):
    before, project = spec.read_bytes(), Project.open(".")
    tables = answer_tables(project, project.spec("IA"), [fall()["id"]], exclude="No.", scope="year")
    entry = {"carrier": "SYN001", "basis": "accident_year", "year": 2010, "reason": "No."}
    assert tables == ("experience.exclusions", [entry])
    assert spec.read_bytes() == before
