"""What was approved, by coverage or overall, and what next year's history then holds."""

import errno
import shutil
from pathlib import Path

import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.filing_inputs import with_recorded_approvals
from flows.project import Project

pytestmark = pytest.mark.usefixtures("without_documents")

# Two coverages of equal premium, indicated at +20% and -20%, with one base rate for both.
PROJECT = Path(__file__).parents[1] / "faults" / "rate_level" / "impact_by_coverage"


@pytest.fixture
def project(tmp_path):
    shutil.copytree(PROJECT, tmp_path, dirs_exist_ok=True)
    assert ratefiling.ingest(tmp_path / "inbox", project=tmp_path).ok
    return tmp_path


def next_years_history(project):
    path = ratefiling.roll_forward(project=project).written["IA"]
    changes = Project.open(project).spec("IA", 2028).premium.approved_changes
    path.unlink()
    return {change.coverage: change.change for change in changes}


def test_a_policyholders_change_is_blank_where_coverages_differ(project):
    opened = Project.open(project)
    filing = calculate_filing(opened, opened.spec("IA"))
    total = filing.summary()["serff"]["total"]
    unknown = ("maximum_change", "minimum_change", "policyholders_affected")
    assert [total[field] for field in unknown] == [None] * 3
    [page] = [part for part in filing.report.exhibits if part.title.startswith("SERFF")]
    assert "no policy can be rerated by coverage" in " ".join(page.blocks[-1].notes)


def test_the_history_holds_what_was_charged(project, cli):
    ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)
    ratefiling.file_run("IA", project=project, approved=0.04)
    assert next_years_history(project) == {"bi": 0.04, "coll": 0.04}

    def approve(*changes):
        return cli(
            "file", "IA", "--project", project, "--json", *(f"--approved={c}" for c in changes)
        )

    assert approve("BI=10%", "coll=-2%").json["approved_change"] == approx(0.04)
    assert next_years_history(project) == {"bi": 0.1, "coll": -0.02}
    assert "once for each of bi and coll" in approve("bi=1%").err
    assert "Did you mean 'coll'" in approve("bi=1%", "col=1%").err
    assert "once for the overall change" in approve("bi=1%", "1%").err

    ratefiling.roll_forward(project=project)
    approve("bi=8%", "coll=0")
    opened = Project.open(project)
    with opened.store.read() as connection:
        spec = with_recorded_approvals(connection, opened.spec("IA", 2028))
    assert [change.change for change in spec.premium.approved_changes] == [0.08, 0]

    query = "SELECT coverage, approved_change FROM reporting.coverage_approvals"
    assert dict(ratefiling.sql(query, project=project).to_numpy()) == {"bi": 0.08, "coll": 0}
    approve("3%")
    assert ratefiling.sql(query, project=project).empty


def test_the_filed_year_asks_about_premium_restated_for_its_own_approval(project):
    def load_premium(level):
        rows = [
            f"IA,auto,{coverage},{year},1000000,{level}"
            for coverage in ("bi", "coll")
            for year in (2023, 2024, 2025)
        ]
        path = project / "inbox" / "premium.csv"
        heading = "state,line,coverage,year,earned_premium,current_level_premium"
        path.write_text("\n".join([heading, *rows]))
        assert ratefiling.ingest(path, project=project).ok

    load_premium(1_000_000)
    filed = ratefiling.run("IA", project=project).run_id
    ratefiling.file_run(filed, project=project)
    ratefiling.file_run("IA", project=project, approved={"bi": 0.03, "coll": 0.0})
    assert ratefiling.run("IA", project=project).run_id == filed

    load_premium(1_030_000)
    opened = Project.open(project)
    findings = calculate_filing(opened, opened.spec("IA")).findings
    [finding] = [found for found in findings if found.edit == "level_of_later_rates"]
    assert "current_level_premium of bi" in finding.message
    assert "+3.0% on 2027-01-01" in finding.message
    assert finding.id == "IA-X5VG5TMO"


def test_a_failed_roll_forward_leaves_nothing(project, cli, monkeypatch):
    ratefiling.file_run(ratefiling.run("IA", project=project).run_id, project=project)

    def disk_is_full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_is_full)
    assert cli("roll-forward", "--project", project).status != 0
    assert not list(project.glob("filings/2028/*"))
