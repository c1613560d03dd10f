"""Which rows a manual rerates as the book in force, and what the filing says of its cap."""

from datetime import date

import pandas as pd
import pytest

from schemas.errors import DataError
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.last_rows import last_rows
from tasks.kinds.class_plan.revision.unexpired import unexpired_rows
from tests.class_plan_book import CHANGE, disclosures, filed, load, project_in, spec_of
from tests.flows.kinds.test_manual_revision import SIMPLE, ingest_manual

CAPPED = """steps = [
  { name = "Base", start = "base" },
  { name = "Size", multiply = { key = "size" } },
  { name = "Policy", add_up = "all" },
  { name = "Fee", fee = "fee" },
  { name = "Cap", cap = { expiring = "expiring", increase = 0.3, decrease = 0.25 }, round = 0 },
]"""


def filing_of(folder, rows, order=SIMPLE, text="[class_plan]", written=1):
    project = project_in(folder)
    rows = rows.assign(year=2025, written_exposure=written, cover="full")
    claims = rows.filter(["policy", "record", "year"]).assign(peril="bi", amount=300)
    load(project, policies=rows, policy_claims=claims)
    ingest_manual(folder, order, base="BI,COLL / 300,200", fee="value / 20")
    return filed(project, CHANGE, text)


def test_rows_that_follow_one_another_are_not_both_in_force(tmp_path):
    rows = pd.DataFrame(
        [
            ("renewed", "2024-07-01", 0.5, 0.5),
            ("renewed", "2025-07-01", 0, 0.5),
            ("endorsed", "2025-01-01", 0, 0.5),
            ("endorsed", "2025-01-01", 0.5, 0.5),
            ("second car", "2025-01-01", 0, 1),
            ("second car", "2025-01-01", 0.5, 0.5),
            ("unknown", None, None, 0.5),
            ("unknown", None, None, 0.5),
        ],
        columns=["policy", "effective_date", "term_elapsed", "exposure"],
    )
    filing = filing_of(tmp_path, rows.assign(record=rows.index))
    assert filing.summary()["class_plan"]["impact"]["current_premium"] == 5 * (320 + 220)
    assert "leaves out 3 rows that a renewal" in disclosures(filing)
    assert [x.id for x in filing.findings if x.edit == "successive_rows_in_force"] == [
        "IA-YH26EKTE"
    ]


def test_a_car_that_left_and_a_policy_that_did_not_renew_are_not_in_force(tmp_path):
    rows = pd.DataFrame(
        [
            ("sold a car", "2025-01-01", 0, 1),
            ("sold a car", "2025-01-01", 0, 0.4),
            ("lapsed", "2024-04-01", 0.75, 0.25),
            ("two decimals", "2025-07-01", 0, 0.5),
            ("two decimals", "2025-07-01", 0.17, 0.34),
            ("undated car", "2025-01-01", None, 1),
            ("undated car", "2025-01-01", None, 0.3),
        ],
        columns=["policy", "effective_date", "term_elapsed", "exposure"],
    )
    filing = filing_of(tmp_path, rows.assign(record=rows.index))
    assert filing.summary()["class_plan"]["impact"]["current_premium"] == 5 * (320 + 220)
    assert "leaves out 2 rows whose cover had ended" in disclosures(filing)


def rows_of(rows):
    columns = ["policy", "start", "term_elapsed", "exposure", "written_exposure"]
    return pd.DataFrame(rows, columns=columns).assign(in_force=None, row_id=range(len(rows)))


def kept(rows, term_months=12):
    """The policies that stay beside one written on 30 December, and the questions on them."""
    frame, papers = rows_of([*rows, ("last", "2025-12-30", 0, 0.005, 1)]), Workpapers(Precision())
    found = unexpired_rows(papers, frame, "start", date(2025, 12, 31), term_months)
    return found["policy"].tolist()[:-1], papers.questions


def test_one_mistyped_year_ends_no_other_policy():
    rows = [("A", "2025-03-01", 0, 0.84, 1), ("B", "2052-03-01", 0, 0.84, 1)]
    assert kept(rows) == (["A", "B"], [])


def test_a_cancelled_policy_and_a_lapsed_short_term_are_not_in_force():
    rows = [
        ("cancelled", "2025-09-01", 0, 0.1, 0.5),
        ("lapsed", "2025-03-01", None, 0.5, 0.5),
        ("annual", "2025-03-01", None, 0.84, 1),
        ("short", "2025-09-01", 0, 0.33, 0.5),
        ("car added", "2025-01-01", 0, 1, 1),
        ("car added", "2025-01-01", 0.5, 0.5, 0.5),  # written for what was left of the term
        ("new", "2025-12-01", None, 0.08, 0.5),
    ]
    assert kept(rows, 6)[0] == ["annual", "short", "car added", "car added", "new"]


def test_a_car_written_for_the_rest_of_a_term_does_not_outlast_the_first():
    rows = [("A", "2025-07-01", 0, 0.5, 1), ("A", "2025-07-01", 0.25, 0.25, 0.75)]
    assert kept(rows) == (["A", "A"], [])


def kept_of(rows, valuation=date(2025, 12, 31)):
    frame, papers = rows_of(rows), Workpapers(Precision())
    found = unexpired_rows(papers, last_rows(papers, frame, "start"), "start", valuation, 12)
    return "".join(found["policy"]), papers.questions


@pytest.mark.parametrize("valuation", [date(2025, 12, 31), date(2026, 3, 31)])
def test_a_cancellation_is_seen_where_every_term_starts_on_one_day(valuation):
    rows = [(policy, "2025-01-01", 0, 0.6 if policy == "D" else 1, 1) for policy in "ABCD"]
    assert kept_of(rows, valuation) == ("ABC", [])


def test_a_six_month_term_lapses_in_a_book_of_annual_ones():
    rows = [("A", "2025-03-01", 0, 0.84, 1), ("B", "2025-03-01", 0, 0.5, 0.5)]
    assert kept([*rows, ("C", "2025-09-01", 0, 0.33, 0.5)]) == (["A", "C"], [])


def test_two_cars_that_start_together_are_both_in_force():
    assert kept_of(2 * [("A", "2025-07-01", 0, 0.5, 1)]) == ("AA", [])


def test_undated_rows_of_unequal_length_are_questioned():
    _, [question] = kept_of([("A", "2025-03-01", None, part, 1) for part in (0.3, 0.54)])
    assert (question.edit, question.id(spec_of(CHANGE))) == ("unequal_rows_in_force", "IA-2N4DWW7Q")


def test_days_that_are_not_of_the_latest_term_are_questioned_or_refused():
    [question] = kept([("A", "2019-03-01", None, 1, 1)])[1]
    assert (question.edit, question.id(spec_of(CHANGE))) == ("many_policies_lapsed", "IA-LHHUXZ7V")
    with pytest.raises(DataError, match="start has '3/1/2025'"):
        kept([("A", "3/1/2025", None, 1, 1)])


def test_a_blank_written_exposure_is_that_of_a_term(tmp_path):
    rows = pd.DataFrame({"policy": "A", "record": [1, 2], "term_elapsed": 0, "exposure": [1, 0.4]})
    filing = filing_of(tmp_path, rows, written=None)
    assert filing.summary()["class_plan"]["impact"]["current_premium"] == 320 + 220


def test_a_rating_plan_keeps_a_row_that_no_other_replaced():
    rows = pd.DataFrame({"policy": "A", "term_elapsed": 0, "exposure": [1, 0.4], "row_id": [1, 2]})
    assert (
        len(
            last_rows(Workpapers(Precision()), rows.assign(in_force=None, written_exposure=1), None)
        )
        == 2
    )


def test_a_change_rounded_past_the_manuals_own_cap_is_disclosed(tmp_path):
    """The first policy pays 52 and a fee of 20. 72 times 1.3 rounds to 94, which is +30.6%."""
    rows = pd.DataFrame({"policy": ["A", "B"], "exposure": 1, "size": [0.104, 10]})
    text = 'class_plan.expense_fee = true\nselect.class_plan.expense_fee = {value=60, reason="x"}'
    filing = filing_of(tmp_path, rows, CAPPED, text)
    assert filing.summary()["class_plan"]["impact"]["largest"] == pytest.approx(22 / 72, abs=1e-5)
    assert "take some policies' changes beyond it" in disclosures(filing)


def test_a_cap_that_holds_no_policy_is_not_said_to_lapse(tmp_path):
    rows = pd.DataFrame({"policy": ["A", "B"], "exposure": 1, "size": [1, 2]})
    report = repr(filing_of(tmp_path, rows, CAPPED).report)
    assert "the proposed manual gives" in report and "caps lapse" not in report


def test_a_lifted_limit_and_a_change_rounded_past_the_cap_are_disclosed(tmp_path):
    """The first policy pays 70, and 70 times 1.08 rounds to 76, which is +8.6%."""
    rows = pd.DataFrame({"policy": ["A", "B"], "exposure": 1, "size": [0.1, 10]})
    text = """[class_plan]
        expense_fee = true
        caps = { on = "policies", maximum_change = 0.08 }
        [select.class_plan.expense_fee]
        value = 40
        reason = "x"
    """
    filing = filing_of(tmp_path, rows, CAPPED, text)
    assert filing.summary()["class_plan"]["impact"]["largest"] == pytest.approx(6 / 70, abs=1e-5)
    assert "take some policies' changes beyond it" in disclosures(filing)
    assert "caps lapse" in repr(filing.report)
    assert "highest change before the cap" in repr(filing.attachments["rate_pages.pdf"])
    assert "holds a renewal's decrease to 25%" in disclosures(filing)
    assert "holds a renewal's increase" not in disclosures(filing)
