"""`run`: what it stores, and that a fault says what to mend and writes nothing."""

import io
import json

import pytest
from pypdf import PdfReader

import ratefiling
from tests.toy import call, table


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_same_figure_is_in_every_output(book, cli):
    book.write_spec('select.change = {value = -0.08, reason = "Tempered, #for *stability*."}')
    result = cli("run", "--state", "ia", "--project", book.folder, "--json").json
    assert (result["state"], result["indicated_change"]) == ("IA", pytest.approx(-0.1))
    files = {kind: (book.folder / path).read_bytes() for kind, path in result["files"].items()}
    summary = json.loads(files["summary"])
    assert (summary["indicated_change"], summary["selected_change"]) == (pytest.approx(-0.1), -0.08)
    pages = PdfReader(io.BytesIO(files["pdf"])).pages
    text = " ".join(" ".join(page.extract_text().split()) for page in pages[:6]).replace("−", "-")
    assert "The indicated change is -10.0%" in text
    assert "Tempered, #for *stability*." in text
    query = "SELECT value FROM reporting.figures WHERE address = 'summary.indicated_change'"
    rows = cli("sql", query, "--project", book.folder, "--json").json
    assert rows == [{"value": result["indicated_change"]}]


def test_the_same_inputs_are_the_same_run_and_edited_files_are_kept(book):
    first = book.run()
    original = first.files["pdf"].read_bytes()
    first.files["xlsx"].write_bytes(b"a reviewer's notes")
    first.files["pdf"].unlink()
    assert book.run("# Only a comment is new.").run_id == first.run_id
    assert first.files["xlsx"].read_bytes() == b"a reviewer's notes"
    assert first.files["pdf"].read_bytes() == original
    book.load(policy_year_call=call("policy_year", state="NE"))
    assert book.run().run_id == first.run_id
    assert len(ratefiling.list_runs(project=book.folder)) == 1


def test_a_what_if_is_marked_and_leaves_the_spec_alone(book, cli):
    spec = book.spec_path.read_text()
    settings = ["--set", "select.expenses.lae=0.32", "--set", "development.losses=paid"]
    result = cli("run", "--state", "IA", "--project", book.folder, *settings, "--json").json
    assert (result["status"], result["indicated_change"]) == ("what-if", pytest.approx(-0.01))
    assert book.spec_path.read_text() == spec
    assert all("What-if" in page.extract_text() for page in PdfReader(result["files"]["pdf"]).pages)
    assert "what-if" in cli("file", result["run_id"], "--project", book.folder).err


FAULTS = {
    "trend.pionts = 5": "trend.pionts: unknown key. Did you mean 'points'?",
    "select.trend.medical = 0.02": "select.trend.medical: a selection needs a reason",
    "select.trend.medical.value = 0.02": "a reason is needed",
    'select.trend.medical = {value = 0.02, reason = " "}': "a reason is needed",
    'select.trend.medicl = {value = 0.02, reason = "x"}': "Did you mean 'trend.medical'?",
    'select.trend.medical = {value = 2, reason = "x"}': "such as 0.05 for 5%",
    'development.losses = "incurred"': "development.losses: should be 'paid'",
    'experience.exclusions = [{carrier = "Z", reason = "x"}]': "carrier 'Z' matches no row",
    'experience.exclusions = [{carrier = "A"}]': "exclusions[1].reason: a reason is needed",
    'development.exclusions = [{year = 1999, reason = "x"}]': "matches no link ratio",
    'rounding.decimals = {"nothing.*" = 2}': "matches no line",
    "experience.policy_years = [2025]": "Policy year 2025 cannot be used",
    'experience.basis = "accident_year"': "accident year call for IA is not loaded",
    "trend.points = 12": "lower trend.points",
    "valuation = 1": "not valid TOML",
}


def test_a_faulty_spec_says_what_to_mend_and_writes_nothing(book, cli):
    before = contents(book.folder / "store")
    for line, message in FAULTS.items():
        book.write_spec(line)
        outcome = cli("run", "--state", "IA", "--project", book.folder, "--json")
        assert (outcome.status, outcome.out) == (1, ""), line
        assert message in outcome.err, line
    assert contents(book.folder / "store") == before
    assert not (book.folder / "out").exists()


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        ("policy_year == '2022'", "no rows for policy year 2022"),
        ("policy_year == '2024' and valuation == '2025-12-31'", "no rows for policy year 2024"),
        ("valuation == '2023-12-31'", "missing its valuation of 2023"),
        ("valuation == '2025-12-31'", "not loaded at 2025-12-31; the latest is 2024-12-31"),
        ("valuation < '2025'", "at least two valuations"),
    ],
)
def test_missing_data_is_named(toy, dropped, message):
    toy.load(policy_year_call=call("policy_year").query(f"not ({dropped})"))
    with pytest.raises(ratefiling.DataError, match=message):
        toy.run()
    assert not (toy.folder / "out").exists()


def test_a_benefit_change_cannot_count_twice(book):
    book.load(
        benefit_changes=table(effective_date=["2026-07-01"], indemnity_change=0.1, medical_change=0)
    )
    twice = 'benefits.proposed = [{effective_date = 2026-07-01, indemnity = 0.1, reason = "Act."}]'
    with pytest.raises(ratefiling.SpecError, match="count twice"):
        book.calculate(twice)


def test_an_empty_project_says_what_to_do(toy, cli):
    assert "ratefiling ingest" in cli("run", "--state", "IA", "--project", toy.folder).err
    assert cli("run", "--state", "IA", "--project", toy.folder.parent).status == 2


def test_sql_cannot_write(book, cli):
    outcome = cli("sql", "DELETE FROM loads", "--project", book.folder)
    assert outcome.status == 2
    assert len(ratefiling.sql("FROM loads", project=book.folder)) == 1
