"""The filing, the workpapers and the confidential exhibits, and what must not pass between them."""

from types import SimpleNamespace
from zipfile import ZipFile

import pytest

from flows.package import package
from schemas.errors import SpecError
from schemas.report import Document, Exhibit
from schemas.worksheet import Unit
from tasks.publish.memorandum.changes import _placed
from tasks.publish.memorandum.revision import FilingRevision, FilingVersion, revision_tables
from tasks.publish.placement import ExhibitPlacement, movable
from tasks.publish.response import attachable
from tests.small_filing import Small, exhibit_text, pdf_pages, workbook_tabs

HEADLINE = ("summary.indicated_change", "summary.selected_change")
SECRET = """
documents.profit = "confidential"
select.profit.provision = { value = 0.04, reason = "A secret plan." }
"""


@pytest.fixture
def small(tmp_path):
    return Small(tmp_path)


def test_each_document_is_numbered_without_gaps(small):
    report = small.calculate(
        'documents = {multiplier = "confidential", expenses = "workpapers"}'
    ).report
    numbers = {document: report.only(document).exhibit_numbers for document in Document}
    assert numbers[Document.FILING] == ["S", "Memo", "1", "A", "B"]
    assert numbers[Document.WORKPAPERS] == ["W0", "W1", "W2"]
    assert numbers[Document.CONFIDENTIAL] == ["C0", "C1"]
    for document in Document:
        assert report.only(document).sheet_numbers == report.sheet_numbers


@pytest.mark.parametrize(
    ("move", "fault"),
    [
        ('proffit = "confidential"', "no such exhibit. Its exhibits are .*expenses.* and profit"),
        ('memorandum = "workpapers"', "part of every filing"),
        ('profit = "secret"', "'filing', 'workpapers' or 'confidential'"),
    ],
)
def test_a_move_that_cannot_be_made_is_refused(small, move, fault):
    with pytest.raises(SpecError, match=fault):
        small.calculate(f"documents.{move}")


def test_a_workpaper_on_a_filed_subject_stays_behind_and_takes_no_words_with_it():
    exhibits = [
        Exhibit("Development", [], name="development"),
        Exhibit("Tests", [], name="development", document=Document.WORKPAPERS),
    ]
    assert ExhibitPlacement(exhibits, {}).of_subject("Development") is Document.FILING
    moved = ExhibitPlacement(exhibits, {"development": Document.CONFIDENTIAL})
    assert movable(moved.exhibits) == {
        "development": Document.CONFIDENTIAL,
        "development_diagnostics": Document.WORKPAPERS,
    }


def test_the_words_on_the_range_go_with_its_exhibit(book):
    for more, memorandum_has_it in (("", False), ('documents.range = "filing"', True)):
        filing = book.calculate(more).filing
        assert (
            "range" in exhibit_text(filing, "Actuarial memorandum").lower()
        ) == memorandum_has_it


def test_a_response_keeps_what_the_revised_filing_holds_in_confidence(small):
    original, standing = small.calculate(), small.calculate(SECRET).context.spec
    found = attachable(original.report, "of a what-if", standing)
    assert [name for name, [own, *_] in found.items() if own.is_confidential] == ["profit"]

    spec, figures = original.context.spec, dict.fromkeys(HEADLINE, 0.05)
    profit = spec.profit.model_copy(update={"reason": "A secret plan."})
    versions = [
        FilingVersion(own, figures, {})
        for own in (spec, spec.model_copy(update={"profit": profit}))
    ]
    what_if = FilingRevision(*versions, Unit.CHANGE, {}, [])
    assert "A secret plan." in str(list(revision_tables(what_if)))
    assert "A secret plan." not in str(list(revision_tables(what_if, standing=standing)))


def test_last_year_s_confidential_figures_stay_so_when_this_year_s_are_public(small):
    inputs = SimpleNamespace(placement=ExhibitPlacement([], {}))
    last, row = small.calculate(SECRET).context.spec, ["Profit reason", "A secret plan.", "Plain."]
    assert _placed(inputs, last, "profit.reason", row) == (
        Document.FILING,
        ["Profit reason", "not in the public filing", "Plain."],
    )


def test_nothing_of_a_confidential_exhibit_is_in_the_filing(small):
    run = small.run(SECRET)
    made = package(run.run_id, project=small.folder)
    with ZipFile(made.path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert made.path.name.endswith("-confidential.zip")
    assert "workpapers.pdf" in run.file_names and "workpapers.xlsx" not in run.file_names
    assert not [name for name in files if name.startswith("workpapers")]
    for suffix, read in (("pdf", pdf_pages), ("xlsx", workbook_tabs)):
        filed, apart = (" ".join(read(files[f"{n}.{suffix}"])) for n in ("filing", "confidential"))
        for words in ("A secret plan", "The target", "Provision given"):
            assert words in apart and words not in filed
        assert "C1-1" in filed and "Exhibit C1 is submitted apart" in filed
