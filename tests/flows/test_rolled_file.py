"""Next year's file has the filed run's values, and the last file's comments and layout."""

import shutil
import tarfile

import pytest

import ratefiling
from flows.project import Project
from schemas.spec.toml_statements import comments_in
from tests.small_filing import SPEC, Small
from tests.stored.replay import ARCHIVES
from warehouse.runs import insert_filed_run, latest_run


def mark_as_filed(project, names, year):
    """As `file` does, without the cost of making the final copies."""
    with project.store.write() as connection:
        for name in names:
            insert_filed_run(connection, latest_run(connection, name, year), None, None)


def rolled_specs(project, year):
    rolled = ratefiling.roll_forward(project=project.folder, year=year)
    return rolled, {name: project.spec(name, year + 1) for name in rolled.written}


def test_every_kind_keeps_its_comments_and_has_the_values_that_it_would_without(tmp_path):
    with tarfile.open(ARCHIVES["format-14"]) as files:
        files.extractall(tmp_path, filter="data")
    project, filings = Project.open(tmp_path), tmp_path / "filings"
    paths = project.spec_paths(2027)
    mark_as_filed(project, paths.keys() - {"NE"}, 2027)
    for path in paths.values():
        mine = "# Mine.\n\nworkpapers_workbook = false  # spelled out\n"
        path.write_text(mine + path.read_text("utf-8"), "utf-8")
    shutil.rmtree(filings / "2028")

    rolled, specs = rolled_specs(project, 2027)
    assert rolled.written.keys() == paths.keys()
    assert not [note for note in rolled.notes if "comments" in note]
    for name, path in rolled.written.items():
        text = path.read_text("utf-8")
        assert "\nworkpapers_workbook = false  # spelled out\n" in text
        assert all(comment in text for comment in comments_in(paths[name].read_text("utf-8")))

    shutil.rmtree(filings)
    plain, plain_specs = rolled_specs(project, 2027)
    assert specs == plain_specs
    assert "IA: the last IA.toml is gone, so its comments are not carried." in plain.notes


@pytest.fixture
def small(tmp_path, without_documents):
    filing = Small(tmp_path)
    filing.run()
    mark_as_filed(Project.open(tmp_path), ["IA"], 2027)
    return tmp_path / "filings/2027/IA.toml"


def test_two_years_keep_the_layout_under_one_header(tmp_path, without_documents):
    Small(tmp_path)
    typed = """\
# The multiplier.
kind = 'multiplier'
filer = 'Synthetic Mutual'
effective_date = 2027-01-01  # with the bureau
valuation = 2025-12-31
synthetic = false
# page_mark = "For later"

[multiplier]
current   = 1.2_0  # as approved

[underwriting.categories]
"General" = { ratio = 0.150, reason = "The budget." }

[select]
loss_cost_change = { value = 0.05, reason = "The bureau's." }  # circular 12
"profit.provision" = { value = 0.05, reason = "Held." }

[profit]
provision = 0.04
reason = "The target."
"""
    (tmp_path / "filings/2027/IA.toml").write_text(typed, "utf-16", newline="\r\n")
    project = Project.open(tmp_path)
    for year in (2027, 2028):
        run_id = ratefiling.run("IA", project=tmp_path).run_id
        mark_as_filed(project, ["IA"], year)
        path = ratefiling.roll_forward(project=tmp_path).written["IA"]
        text = path.read_text("utf-16")
        assert path.read_bytes().decode("utf-16") == text.replace("\n", "\r\n")
        assert text.startswith(f"# Rolled forward from run {run_id}.\n")
        assert text.count("Rolled forward") == text.count("Review each") == 1
        assert f"too.\n\n{typed[: typed.index('effective')]}effective_date = {year + 1}" in text
        for line in (
            'synthetic = false\n# page_mark = "For later"\n',
            "current   = 1.25  # as approved\n",
            '"General" = { ratio = 0.150, reason = "The budget." }\n',
            """# loss_cost_change = { value = 0.05, reason = "The bureau's." }  # circular 12\n""",
            '"profit.provision" = { value = 0.05, reason = "Held.", review = true }\n',
        ):
            assert text.count(line) == 1
        change = '\n[select.loss_cost_change]\nvalue = 0.0\nreason = "None."\n'
        path.write_text(text + change, "utf-16", newline="\r\n")


@pytest.mark.parametrize(
    "edited",
    [
        SPEC.replace("0.15", "0.3") + 'page_mark = "Later"\nnotes = ["Later."]\nslip = 1\n',
        'kind = "company"\nlabel = "other"\nselect = 3\nprofit = [1]\n',
        "not TOML",
    ],
    ids=["values", "kind", "unreadable"],
)
def test_an_edit_since_the_filing_changes_no_value(small, edited):
    project = Project.open(small.parents[2])
    rolled, expected = rolled_specs(project, 2027)
    rolled.written["IA"].unlink()
    small.write_text(edited)
    rolled, specs = rolled_specs(project, 2027)
    assert specs == expected
    assert any("cannot be read" in note for note in rolled.notes) == (edited == "not TOML")
