"""A company filing, from its submission through an objection and an amendment to the next year."""

import json
import shutil
import stat
import tomllib
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import pytest
from pytest import approx

import ratefiling
from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import PROPOSAL
from flows.attribution.substitution import attribute
from flows.browse.catalogue import read_catalogue
from flows.kinds import kind_for
from flows.objections import objection
from flows.project import Project
from flows.response import respond
from flows.season_summary import write_summary
from schemas.errors import SpecError, UsageError
from schemas.objection import ObjectionLetter
from schemas.spec.parse import validate
from schemas.spec.section import Selection
from schemas.worksheet import Unit
from tasks.publish.exhibits.pdf import plan_pdf

# Two coverages of equal premium, with loss ratios of 84% and 56% against a permissible 70%.
PROJECT = Path(__file__).parents[1] / "faults" / "rate_level" / "impact_by_coverage"
LETTER = """
date = 2026-09-14
from = "The Division"
due = 2026-09-28
[[items]]
text = "Why is policy AB-99417 included? Show the change with expenses of 20%."
{first}
[[items]]
number = "2a"
text = "Limit bodily injury to 10%."
{second}
"""
ANSWER = """
answer = "It was in force."
exhibits = ["expenses"]
what_ifs = [{title = "Lower expenses", set = {underwriting.categories.all.ratio = 0.2}}]
"""


@pytest.fixture
def project(tmp_path, monkeypatch, without_documents):
    """A project whose PDFs are their plans, which hold every word and take no time to set."""
    for module in ("exhibits.step", "response"):
        monkeypatch.setattr(f"tasks.publish.{module}.typeset", str.encode)
    monkeypatch.setattr("tasks.publish.exhibits.step.plan_pdf", plan_pdf)
    monkeypatch.setattr("tasks.publish.exhibits.step.render_pdf", lambda r: plan_pdf(r).encode())
    shutil.copytree(PROJECT, tmp_path, dirs_exist_ok=True)
    for name in ("policies", "policy_claims"):
        path = tmp_path / "inbox" / f"{name}.csv"
        path.write_text(path.read_text().replace("P0,", "AB-99417,"))
    assert ratefiling.ingest(tmp_path / "inbox", project=tmp_path).ok
    return tmp_path


def words(path):
    """A plan's strings in order, with a bar between them."""

    def strings(node):
        if isinstance(node, dict | list):
            for child in node.values() if isinstance(node, dict) else node:
                yield from strings(child)
        elif isinstance(node, str) and node:
            yield " ".join(node.split())

    return " | ".join(strings(json.loads(path.read_bytes())))


def test_an_objection_an_amendment_an_approval_and_the_next_year(project, cli):
    spec, letter = project / "filings" / "2027" / "IA.toml", project / "letter.toml"
    draft = ratefiling.run("IA", project=project)
    assert "[To be supplied: the addressee]" in words(draft.files["cover_letter_pdf"])
    letter.write_text(LETTER.format(first="", second=""))
    with pytest.raises(UsageError, match="No run of IA is filed"):
        objection("IA", letter, project=project)
    filed = ratefiling.file_run("IA", project=project)
    original = filed.run.run_id
    assert any("cover_letter.addressee" in warning for warning in filed.warnings)
    for name in ("pdf", "cover_letter_pdf"):
        assert "supplied" not in words(filed.run.files[name])
        assert "_____" in words(filed.run.files[name])

    # The letter is open, and shows with its deadline.
    recorded = cli("objection", "IA", "--letter", letter, "--project", project, "--json").json
    assert (recorded["number"], recorded["unanswered"]) == (1, ["1", "2a"])
    opened = Project.open(project)
    assert [str(row.due) for row in read_catalogue(opened).objections] == ["2026-09-28"]
    season = write_summary(opened, 2027, [], [])
    assert "The Division | 2026-09-14 | 2026-09-28" in words(season.folder / "season.pdf")
    letter.write_text(LETTER.format(first=ANSWER, second=""))
    with pytest.raises(SpecError, match="no answer to item 2a"):
        respond("IA", project=project, final=True)

    with pytest.raises(SpecError, match="'IA-1' is not a filed run"):
        ratefiling.run("IA", project=project, what_if={"amendment": {"run": "IA-1", "reason": "x"}})

    # Limiting +20% to +10% on half of the premium takes 5 points off what is proposed.
    amendment = f"""
select.indication.bi.change = {{value = 0.1, reason = "As asked."}}
amendment = {{run = "{original}", reason = "Bodily injury is limited."}}
"""
    spec.write_text(spec.read_text() + amendment)
    ratefiling.run("IA", project=project)
    revised = ratefiling.file_run("IA", project=project).run
    by_coverage = "BI | +20.0% | +20.0% | +20.0% | +10.0% | -10.0%"
    memorandum = words(revised.files["pdf"]).replace("−", "-")
    assert "Amends | The version submitted before, which proposed 0.0%" in memorandum
    assert "+10.0% for BI and -20.0% for Coll" in words(revised.files["cover_letter_pdf"])
    assert by_coverage in memorandum
    assert "No earlier filing is named" not in memorandum
    moved = cli("diff", original, revised.run_id, "--project", project, "--json").json
    assert not any(moved["drivers"].values())
    assert {k: x for k, x in moved["proposed_drivers"].items() if x} == {"indication": -0.05}

    # The what-if is on the spec as first filed: 0.84 / 0.8 - 1 and 0.56 / 0.8 - 1.
    letter.write_text(LETTER.format(first=ANSWER, second='answer = "Done."'))
    response = respond("IA", project=project, final=True)
    text = words(response.files["response.pdf"]).replace("−", "-")
    assert "BI | +20.0% | +5.0% | +20.0% | +5.0% | -15.0%" in text
    assert "Total | 0.0% | -12.5% | 0.0% | -12.5% | -12.5%" in text
    assert by_coverage in text and "Attachment 1 | Underwriting expense (Appendix" in text
    assert "policy [number withheld]" in text and "99417" not in text
    assert (
        "Draft" not in text
        and "supplied" not in text
        and "Underwriting ratio (all) | 30.0% | 20.0%" in text
    )
    assert not read_catalogue(opened).objections

    # All that was sent is kept.
    [what_if] = response.what_ifs
    assert ratefiling.prune(project=project, what_ifs=True, superseded=True).kept.keys() == {
        what_if
    }
    kept = project / "store" / "responses" / response.name / "response.pdf"
    assert not kept.stat().st_mode & stat.S_IWUSR
    kept.chmod(0o644)
    kept.write_text("Damaged")
    assert "response.pdf was damaged" in ratefiling.verify(project=project).mended[0]
    zipped = ZipFile(ratefiling.package(response.name, project=project).path)
    assert zipped.namelist() == ["response.pdf", "manifest.json"]
    assert zipped.read("response.pdf") == response.files["response.pdf"].read_bytes()
    again = ratefiling.package(original, project=project, include_numbers=True)
    assert "cover_letter.pdf" in again.files

    approved = ratefiling.file_run("IA", project=project, approved={"bi": 0.08, "coll": -0.2})
    assert approved.run.approved_change == approx(-0.06)
    rows = cli("correspondence", "--project", project, "--json").json["correspondence"]
    assert [(row["kind"], row["name"], row["status"]) for row in rows] == [
        ("filing", original, "amended"),
        ("objection", None, "answered"),
        ("amendment", revised.run_id, "approved"),
        ("response", "IA-2027-response-1", "final"),
        ("approval", None, "approved"),
    ]

    ratefiling.roll_forward(project=project)
    following = Project.open(project).spec("IA", 2028)
    assert (following.amendment, following.previous_run) == (None, revised.run_id)
    changes = {change.coverage: change.change for change in following.premium.approved_changes}
    assert changes == {"bi": 0.08, "coll": -0.2}
    for name, rows in {
        "premium": ["state,line,coverage,year,earned_premium"]
        + [f"IA,auto,{c},{y},1000000" for c in ("bi", "coll") for y in range(2023, 2027)],
        "losses": ["state,line,coverage,year,valuation,reported"]
        + [
            f"IA,auto,{coverage},{year},2026-12-31,{losses}"
            for coverage, losses in {"bi": 840000, "coll": 560000}.items()
            for year in range(2023, 2027)
        ],
    }.items():
        (path := project / f"{name}.csv").write_text("\n".join(rows))
        assert ratefiling.ingest(path, project=project).ok
    # Premium is now 1.08 and 0.8 million, and needs to be 1.4 million / 0.7.
    run = ratefiling.run("IA", project=project)
    assert run.indicated_change == approx(2 / 1.88 - 1, abs=5e-4)
    text = words(run.files["pdf"])
    assert "That is the weighted average of +8.0% for BI and -20.0% for Coll." in text
    assert "+8.0% for bi from 2027-01-01; -20.0% for coll from 2027-01-01" in text


def test_a_change_selected_outright_moves_only_what_is_proposed(book):
    context = book.calculate().filing.context
    selection = {"change": Selection(value=-0.05, reason="Tempered.")}
    first = ComparedRun("first", context.spec, context.data, -0.1, Unit.CHANGE, proposed=-0.1)
    second = replace(
        first, spec=first.spec.model_copy(update={"select": selection}), proposed=-0.05
    )
    moved = attribute(kind_for(first.spec), first, second)
    assert {d: x for d, x in moved.proposed_effects.items() if x} == {PROPOSAL: approx(0.05)}
    assert PROPOSAL not in moved.effects


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "items: this key is required"),
        ('items = [{text = "a"}, {text = "b", number = 1}]', "2 items have the number 1"),
        ('due = 2026-01-01\nitems = [{text = "a"}]', "is before the letter's date"),
        ('items = [{text = "a", what_ifs = [{}]}]', "give either `set`"),
        ('items = [{text = "a", anwser = "b"}]', "Did you mean 'answer'"),
    ],
)
def test_a_fault_in_a_letter_is_named(text, fault):
    table = tomllib.loads(f'date = 2026-09-14\nfrom = "The Division"\n{text}')
    with pytest.raises(SpecError, match=fault):
        validate(ObjectionLetter, table, "letter.toml")
