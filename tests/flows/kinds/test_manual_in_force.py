"""Which rows a manual rerates as the book in force, and what the filing says of its cap."""

import pandas as pd
import pytest

from tests.class_plan_book import CHANGE, disclosures, filed, load, project_in
from tests.flows.kinds.test_manual_revision import SIMPLE, ingest_manual

CAPPED = """steps = [
  { name = "Base", start = "base" },
  { name = "Size", multiply = { key = "size" } },
  { name = "Policy", add_up = "all" },
  { name = "Fee", fee = "fee" },
  { name = "Cap", cap = { expiring = "expiring", increase = 0.3, decrease = 0.25 }, round = 0 },
]"""


def filing_of(folder, rows, order=SIMPLE, text="[class_plan]"):
    project = project_in(folder)
    rows = rows.assign(year=2025, written_exposure=1, cover="full")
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
    assert "leaves out 1 row whose policy did not renew" in disclosures(filing)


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
