"""Drafts, final copies and the zip."""

import hashlib
import json
import shutil
from zipfile import ZipFile

import pandas as pd
import pytest

import ratefiling
from flows.package import package
from flows.project import Project
from schemas.errors import DataError, StoreError
from tests.small_filing import Small, pdf_pages, workbook_tabs
from tests.tampering import alter_figures
from tests.toy import call, claim, including, with_nil_reports
from warehouse import outputs


@pytest.fixture
def small(tmp_path):
    return Small(tmp_path)


def unzipped(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def words(files):
    readers = {"pdf": pdf_pages, "xlsx": workbook_tabs}
    return {
        name: " ".join(readers.get(name.rpartition(".")[2], lambda b: [b.decode()])(content))
        for name, content in files.items()
    }


def marked(files):
    pages = [*pdf_pages(files["filing.pdf"]), *workbook_tabs(files["filing.xlsx"])]
    return {"Draft" in page for page in pages}


def test_filing_turns_drafts_into_final_copies(small, cli):
    draft = small.run("serff.pdf_limit_mb = 0.01")
    before = cli("package", "IA", "--project", small.folder, "--json")
    files = unzipped(before.json["path"])
    assert marked(files) == {True}
    for warning in ("marked as a draft", "blank for actuary", "above the limit of 0.01 MB"):
        assert warning in before.err

    final = ratefiling.file_run("IA", project=small.folder).run
    assert (draft.final, final.final) == (False, True)
    assert draft.files["pdf"].read_bytes() == files["filing.pdf"]
    assert ratefiling.rerun("IA", project=small.folder).files_identical

    made = package("IA", project=small.folder)
    files = unzipped(made.path)
    assert marked(files) == {False}
    assert final.files["pdf"].read_bytes() == files["filing.pdf"]
    manifest = json.loads(files.pop("manifest.json"))
    assert {each["name"]: each["sha256"] for each in manifest["files"]} == {
        name: hashlib.sha256(content).hexdigest() for name, content in files.items()
    }
    assert json.loads(files["serff.json"])["total"]["rate_impact"] == 0.05

    ratefiling.file_run("IA", project=small.folder, approved=0.04)
    shutil.rmtree(small.folder / "out" / final.run_id)
    again = package("IA", project=small.folder, out=small.folder / "again.zip")
    assert again.path.read_bytes() == made.path.read_bytes()


def test_a_run_that_no_longer_replays_keeps_its_drafts(small):
    run = small.run()
    alter_figures(small.folder, 7, "address = 'serff.indication'")
    filed = ratefiling.file_run("IA", project=small.folder)
    assert (filed.run.status, filed.run.files) == ("filed", run.files)
    assert "differs in 1 figure, such as serff.indication" in filed.warnings[-1]
    assert package("IA", project=small.folder).path.name.endswith("-draft.zip")


@pytest.mark.parametrize(("step", "is_filed"), [("hashes_of", False), ("export", True)])
def test_a_crash_while_filing_leaves_the_run_whole(small, monkeypatch, step, is_filed):
    """The crash comes after the final copies are stored: before the commit, or after it."""
    run = small.run()
    stored = outputs.originals(Project.open(small.folder).store, run.run_id, final=True)
    working = getattr(outputs, step)

    def failing(*arguments):
        if stored.exists():
            raise KeyboardInterrupt
        return working(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(outputs, step, failing)
        ratefiling.file_run("IA", project=small.folder)
    [found] = ratefiling.list_runs(project=small.folder)
    assert (found.status == "filed", found.final, (run.folder / "final").exists()) == (
        is_filed,
    ) * 3
    assert ratefiling.file_run("IA", project=small.folder).run.files["pdf"].parent.name == "final"


def test_the_package_comes_from_the_record_and_checks_it(small, cli):
    run = small.run()
    run.files["xlsx"].write_bytes(b"a reviewer's notes")
    made = package("IA", project=small.folder)
    assert unzipped(made.path)["filing.xlsx"].startswith(b"PK")
    assert any("has been edited" in each for each in made.warnings)
    assert cli("package", "IA", "--project", small.folder, "--out", "a.pdf").status == 2
    (small.folder / "store" / "runs" / run.run_id / "filing.pdf").write_bytes(b"")
    with pytest.raises(StoreError, match="not as the run wrote it"):
        package("IA", project=small.folder)


def test_no_number_leaves_unless_asked_for(toy, tmp_path):
    big = claim("ZQ-77123-X", 2023, (1e6, 4e6), policy_number="PQ9055521")
    path = tmp_path / "resent for zq_77123_x.csv"
    with_nil_reports(big).to_csv(path, index=False)
    toy.load(policy_year_call=including(call("policy_year"), big), large_loss_call=path)
    run = toy.run(
        """
        range.enabled = false
        notes = ["Policy no. 4471902 lapsed, and PQ9055521 did not."]
        page_mark = "Re PQ9055521"
        serff.filing_type = "Rate, for pq9055521"
        memorandum.later_events = "ZQ-77123-X has settled."
        select.trend.medical = {value = 0.02, reason = "ZQ 77123 X sways the fit."}
        experience.exclusions = [{carrier = "B", year = 2019, reason = "See ZQ-77123-X."}]
        """
    )
    found = words(unzipped(package(run.run_id, project=toy.folder).path))
    found["summary.json"] = run.files["summary"].read_text()
    found |= words({"workpapers.pdf": run.files["workpapers_pdf"].read_bytes()})
    for name, text in found.items():
        assert not [number for number in ("77123", "9055521", "4471902") if number in text], name
    for name in ("filing.pdf", "filing.xlsx"):
        assert "[number withheld] sways the fit" in found[name]
    assert "resent for [number withheld].csv" in found["workpapers.pdf"]

    asked = package(run.run_id, project=toy.folder, include_numbers=True)
    assert b"ZQ 77123 X sways the fit." in unzipped(asked.path)["withheld.csv"]
    assert b"resent for" not in unzipped(asked.path)["withheld.csv"]
    assert "resent for zq_77123_x" in run.files["workpapers_withheld_csv"].read_text()


def test_a_number_from_data_that_the_run_did_not_read_stops_the_package(small):
    policies = pd.DataFrame({"state": "NE", "line": "auto", "policy": ["NB40417"], "exposure": 1})
    ratefiling.ingest(policies, project=small.folder, dataset="policies")
    small.run('notes = ["NB40417 is left out."]')
    with pytest.raises(DataError, match=r"from filing\.xlsx \(NB40417\)"):
        package("IA", project=small.folder)
    assert not (small.folder / "out" / "packages").exists()
    assert package("IA", project=small.folder, include_numbers=True).path.exists()
