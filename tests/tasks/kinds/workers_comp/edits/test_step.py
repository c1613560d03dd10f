"""Ids, answers and exclusions, and what the filing is told."""

import hashlib
from base64 import b32encode
from datetime import date

import numpy as np
import pytest

from schemas.errors import SpecError
from schemas.findings import FindingsError, Severity, Status
from schemas.report import Listing
from schemas.spec.edits import Edits
from schemas.spec.parse import resolve_filing
from schemas.worksheet import Precision
from tasks.core.context import Context
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.edits.step import audit
from tests.call_book import AY, LARGE, PY, clean_book, find, rows, state_data, year_end

CLEAN = clean_book()


def falling(paid=1_000_000):
    """Carrier A's paid medical for 2020 falls at 2024, from $9,118,800."""
    call = CLEAN[AY].copy()
    call.loc[rows(call, "A", 2024, 2020), "paid_medical"] = paid
    call.loc[rows(call, "A", 2025, 2020), "paid_medical"] = paid
    return {AY: call}


def audited(book, papers=None, *, edits=None, experience=None):
    settings = {"state": "IA", "valuation": year_end(2025), "effective_date": date(2027, 1, 1)}
    settings["expenses"] = {"current_lae": 0.2}
    spec = resolve_filing([settings, {"edits": edits or {}, "experience": experience or {}}], "IA")
    return audit(Context(spec, state_data(book), papers or Workpapers(Precision())))


def fall_in(findings):
    [finding] = [f for f in findings if f.edit == "falling_paid"]
    return finding


FALL = fall_in(find(state_data(falling()), Edits()))


def test_the_recipe_for_an_id_never_changes():
    subject = ["falling_paid", AY, "A", "2024-12-31", "2020", "None"]
    text = "\x1f".join([*subject, "paid_medical", "9118800.00", "1000000.00"])
    assert FALL.id == "IA-" + b32encode(hashlib.sha256(text.encode()).digest()[:5]).decode()


def test_an_id_outlasts_row_order_other_carriers_and_a_new_valuation():
    shuffled = falling()[AY].sample(frac=1, random_state=1).reset_index(drop=True)
    moved = fall_in(find(state_data({AY: shuffled[shuffled.carrier != "C"]}), Edits()))
    last_year = fall_in(find(state_data(falling(), valued=2024), Edits()))
    assert moved.row != FALL.row
    assert moved.id == last_year.id == FALL.id


def test_an_answer_does_not_cover_a_figure_resubmitted_differently():
    edits = {"answers": [{"ids": [FALL.id.lower()], "explanation": "Subrogation."}]}
    answered = fall_in(audited(falling(), edits=edits).findings)
    assert (answered.status, answered.resolution) == (Status.EXPLAINED, "Subrogation.")

    findings = audited(falling(1_000_001), edits=edits).findings
    assert fall_in(findings).status is Status.OPEN
    [note] = [finding for finding in findings if finding.severity is Severity.NOTE]
    assert FALL.id in note.message


def test_a_shared_answer_to_another_state_is_not_reported():
    edits = {"answers": [{"ids": ["NE-AAAAAAAA"], "explanation": "Elsewhere."}]}
    assert audited(CLEAN, edits=edits).findings == []


@pytest.mark.parametrize(
    ("group", "covered"),
    [
        ({"edit": "falling_paid"}, True),
        ({"carrier": "A", "basis": "accident_year", "year": 2020}, True),
        ({"edit": "falling_paid", "up_to_dollars": 8_118_800}, True),
        ({"edit": "falling_paid", "up_to_dollars": 8_118_799}, False),
        ({"edit": "falling_paid", "carrier": "B"}, False),
        ({"carrier": "A", "basis": "policy_year"}, False),
        ({"edit": "falling_paid", "valuation": year_end(2025)}, False),
    ],
)
def test_an_answer_for_a_group(group, covered):
    findings = audited(falling(), edits={"answers": [{**group, "explanation": "Why."}]}).findings
    assert fall_in(findings).resolution == ("Why. (Answered for a group.)" if covered else None)
    assert any(finding.edit == "unused_answer" for finding in findings) != covered


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"explanation": "x"}, "say which questions"),
        ({"explanation": "x", "ids": ["17"]}, "not a question's id"),
        ({"explanation": "x", "ids": ["IA-AAAAAAAA"], "carrier": "A"}, "not both"),
        ({"explanation": "x", "edit": "falling"}, "falling_paid"),
        ({"edit": "units_changed"}, "explanation: this key is required"),
    ],
)
def test_a_faulty_answer_is_refused(answer, message):
    with pytest.raises(SpecError, match=message):
        audited(CLEAN, edits={"answers": [answer]})


@pytest.mark.parametrize(
    ("cell", "covered"),
    [
        ({}, True),
        ({"year": 2020}, True),
        ({"basis": "accident_year", "year": 2020, "valuation": year_end(2024)}, True),
        ({"year": 2020, "valuation": year_end(2023)}, True),  # what it was compared with
        ({"year": 2020, "valuation": year_end(2025)}, False),
        ({"year": 2021}, False),
        ({"basis": "policy_year"}, False),
        ({"carrier": "B"}, False),
    ],
)
def test_an_exclusion_resolves_the_questions_on_its_cells(cell, covered):
    experience = {"exclusions": [{"carrier": "A", "reason": "Miscoded.", **cell}]}
    status = fall_in(audited(falling(), experience=experience).findings).status
    assert status is (Status.EXCLUDED if covered else Status.OPEN)


def test_a_fault_that_persists_is_open_until_every_valuation_is_excluded():
    call = CLEAN[AY].copy()
    call.loc[rows(call, "A", None, 2024), "premium"] = -5_000
    cells = [{"carrier": "A", "reason": "x", "valuation": year_end(year)} for year in (2024, 2025)]
    assert len(audited({AY: call}, experience={"exclusions": cells[:1]}).open_questions) == 1
    assert audited({AY: call}, experience={"exclusions": cells}).open_questions == []


def test_valuations_that_the_filing_does_not_use_leave_no_question_open():
    findings = audited(falling(), experience={"first_valuation": year_end(2024)}).findings
    assert fall_in(findings).status is Status.EXCLUDED


def test_open_questions_are_disclosed_and_resolved_ones_are_not():
    papers = Workpapers(Precision())
    audited(falling(), papers, edits={"answers": [{"carrier": "A", "explanation": "Why."}]})
    assert papers.disclosures == []
    audited(falling(5_000_000), papers)
    [disclosure] = papers.disclosures
    assert "1 question" in disclosure.text
    assert "$4,118,800" in disclosure.text


def test_a_blocking_edit_stops_the_filing_until_it_is_answered():
    with pytest.raises(FindingsError, match=f"{AY}.csv, row {FALL.row}, column paid_medical"):
        audited(falling(), edits={"blocking": ["falling_paid"]})
    answers = [{"ids": [FALL.id], "explanation": "Why."}]
    result = audited(falling(), edits={"blocking": ["falling_paid"], "answers": answers})
    assert fall_in(result.findings).severity is Severity.QUESTION


def listing(result, title):
    [block] = [b for b in result.exhibit.blocks if isinstance(b, Listing) and b.title == title]
    return block


def test_the_exhibit_counts_checks_and_profiles_columns():
    result = audited(falling())
    by_edit = {row[0]: row[2:] for row in listing(result, "Checks by edit").rows}
    # 3 carriers, 5 pairs of valuations, 7 years in common, indemnity and medical.
    assert by_edit["Cumulative paid falls"] == [3 * 5 * 7 * 2, 1, 1, 0, 0, 1, 8_118_800]
    assert by_edit["Large claim vanishes"][0] == 0
    dimensions = [row[0] for row in listing(result, "Checks by dimension").rows]
    assert dimensions == ["Validity", "Accuracy", "Reasonableness", "Completeness", "All"]
    profile = listing(result, "Column profile: calendar-accident year call")
    paid = falling()[AY].paid_medical
    expected = ["paid_medical", len(paid), 0, 0, 0, paid.min(), paid.median(), paid.max(), None]
    assert expected in profile.rows
    [(_, file, digest)] = listing(result, "Source files").rows
    assert (file, len(digest)) == (f"{AY}.csv", 64)


def test_no_claim_or_policy_number_is_in_the_exhibit():
    book = {**CLEAN, LARGE: CLEAN[LARGE].drop(rows(CLEAN[LARGE], "A", 2025, 2020))}
    answer = {"edit": "claim_vanished", "explanation": "It was denied."}
    exhibit = repr(audited(book, edits={"answers": [answer]}).exhibit)
    assert "It was denied." in exhibit
    assert "CLM" not in exhibit
    assert "POL" not in exhibit


def test_long_lists_are_cut_on_the_page_and_whole_in_the_workbook():
    call = CLEAN[PY].assign(premium=-1_000 - CLEAN[PY].index)
    result = audited({PY: call}, edits={"merge_above": 100})
    printed = listing(result, "Open questions")
    whole = listing(result, "Open questions, with their sources")
    assert (len(printed.rows), len(whole.rows), whole.printed) == (15, len(call), False)
    assert printed.rows[0][3] == 1_000 + call.index[-1]


def damaged(seed):
    """The book with rows lost, and amounts zeroed, negated and rescaled, all at random."""
    random, book = np.random.default_rng(seed), {}
    for name, clean in CLEAN.items():
        table = clean.sample(frac=random.choice([0.05, 0.5, 0.9, 1]), random_state=seed).copy()
        submission = table.groupby(["carrier", "valuation"]).ngroup().to_numpy()
        units = random.choice([1, 0.001, 1000], len(clean), p=[0.8, 0.1, 0.1])[submission]
        for column in table.select_dtypes("number").columns.difference(
            ["policy_year", "accident_year"]
        ):
            slips = random.choice([1, 0, -1, 30], len(table), p=[0.91, 0.03, 0.03, 0.03])
            table[column] = (table[column] * slips * units).round()
        book[name] = table
    return book


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_any_damage_gives_findings_that_can_be_shown(seed):
    findings = audited(damaged(seed), edits={"blocking": []}).findings
    assert findings
    assert len({finding.id for finding in findings}) == len(findings)
    for finding in findings:
        assert 0 <= finding.dollars < float("inf")
        assert "nan" not in finding.message.lower()
