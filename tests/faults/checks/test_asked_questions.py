"""A question that any step asks is reviewed like those of the kind's own edits."""

import pytest

import ratefiling
from flows.filing import calculate, calculate_filing
from flows.kinds import kind_for
from flows.project import Project
from schemas.errors import DataError
from schemas.findings import Dimension, FindingsError, Status
from schemas.report import Listing
from tasks.core.questions import DataQuestion
from tests.faults.years.project import FOLDER, CopiedProject
from tests.toy import Toy, call

MULTIPLIER = """
kind = "multiplier"
line = "workers_compensation"
effective_date = 2027-01-01
valuation = 2025-12-31
underwriting.categories.commissions = { ratio = 0.2, reason = "As contracted." }
profit = { provision = 0.05, reason = "As last filed." }
multiplier.current = 1.3
select.loss_cost_change = { value = 0.02, reason = "As the bureau filed." }
"""
QUICK = "range.enabled = false\nhindsight.enabled = false\n"


def question(**more):
    return DataQuestion(
        edit="planted", dimension=Dimension.REASONABLENESS, message="Is this so?", **more
    )


@pytest.fixture(params=["loss_cost", "multiplier"])
def project(request, tmp_path):
    """A project of a kind with the calls' review, and of one with a line's."""
    toy = Toy(tmp_path)
    if request.param == "multiplier":
        toy.spec_path.write_text(MULTIPLIER)
    else:
        toy.load(policy_year_call=call("policy_year")).write_spec(QUICK)
    return Project.open(tmp_path)


def ask_while_drafting(monkeypatch, project, asked, *, then_fail=False):
    kind = kind_for(project.spec("IA"))
    price = kind.price

    def asking(context, found):
        context.papers.ask(asked)
        if then_fail:
            raise DataError("A later step could not go on.")
        return price(context, found)

    monkeypatch.setattr(type(kind), "price", staticmethod(asking))


def calculated(project):
    return calculate_filing(project, project.spec("IA"))


def test_it_is_counted_disclosed_printed_and_answered(project, monkeypatch):
    ask_while_drafting(monkeypatch, project, question())
    filing = calculated(project)
    [found] = filing.findings
    assert filing.summary()["open_questions"] == 1
    assert any("1 question that arose" in text for text in filing.summary()["disclosures"])
    assert "1 open question" in filing.report.exhibits[0].blocks[0].paragraphs[-1]
    listing = [
        exhibit.title
        for exhibit in filing.report.exhibits
        for block in exhibit.blocks
        if isinstance(block, Listing) and any("Is this so?" in row for row in block.rows)
    ]
    assert listing == ["Data quality"]

    ratefiling.answer(found.id, explanation="It is so.", project=project.folder)
    [answered] = ratefiling.check(project=project.folder).findings
    assert (answered.id, answered.status) == (found.id, Status.EXPLAINED)
    assert answered.file == "filings/2027/IA.toml"


@pytest.mark.parametrize("project", ["multiplier"], indirect=True)
def test_one_that_blocks_stops_the_filing_until_it_is_answered(project, monkeypatch):
    ask_while_drafting(monkeypatch, project, question(blocking=True))
    [error] = ratefiling.check(project=project.folder).errors
    with pytest.raises(FindingsError, match=f"Is this so.*ratefiling answer {error.id}"):
        calculated(project)
    ratefiling.answer(error.id, explanation="It is so.", project=project.folder)
    assert [finding.status for finding in calculated(project).findings] == [Status.EXPLAINED]


@pytest.mark.parametrize("project", ["multiplier"], indirect=True)
def test_one_that_blocks_is_told_in_place_of_the_failure_it_causes(project, monkeypatch):
    ask_while_drafting(monkeypatch, project, question(blocking=True), then_fail=True)
    with pytest.raises(FindingsError, match="Is this so"):
        calculated(project)


def test_a_whole_filing_asks_about_data_that_it_does_not_read(tmp_path):
    copied = CopiedProject("tutorial", tmp_path)
    copied.load("claims_dept", "premium", other_line=(FOLDER / "other_line.csv").read_text())
    findings = calculate(copied.inputs()).findings
    assert [f.id for f in findings if f.edit == "unread_data"] == ["IA-GG44YQQL"]
