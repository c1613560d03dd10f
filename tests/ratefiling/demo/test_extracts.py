"""The demo's extracts file cleanly, near their truth, and the proposed manual does as it says."""

import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from ratefiling.demo import auto
from ratefiling.demo.book_claims import claims_of
from ratefiling.demo.build import write_synthetic
from schemas.manual import Risks
from tasks.intake.ingest.manuals import load_zipped
from tasks.methods.rating import rate
from tests.toy import Figures


def test_the_written_manual_gives_each_coverage_its_filed_change(tmp_path):
    write_synthetic(tmp_path, ["company"], {})
    assert ratefiling.ingest(tmp_path / "inbox", project=tmp_path).ok
    project = Project.open(tmp_path)
    filing = calculate_filing(project, project.spec("IA-auto", what_if={"range.enabled": False}))
    assert not [finding for finding in filing.findings if finding.is_open_question]
    book = auto.book_of(tmp_path, "IA", 2027, 2025)
    assert filing.headline.indicated_change == pytest.approx(auto.true_change(book), abs=0.02)

    # The book in force is the simulator's own: each policy's last transaction, unless it cancels.
    last = book.written(2025, 2025).query("transaction_effective < '2026-01-01'")
    in_force = Risks(last.drop_duplicates("policy", keep="last").query("share > 0"))
    proposed = load_zipped(filing.attachments["proposed_manual.zip"]).manual
    before, after = (rate(manual, in_force).allocated() for manual in (book.manual(2026), proposed))
    filed = {name: Figures(filing)[f"indication.{name}.proposed_change"] for name in before}
    changes = {name: after[name].sum() / before[name].sum() - 1 for name in before}
    assert changes == pytest.approx(filed, abs=0.0005)
    assert max(filed.values()) - min(filed.values()) > 0.02


def test_a_later_extract_repeats_the_earlier_one(tmp_path):
    first, later = (auto.book_of(tmp_path, "NE", year, 1) for year in (2027, 2028))
    pd.testing.assert_frame_equal(first.transactions, later.transactions[: len(first.transactions)])
    cover = first.insurer.covers[0]
    earlier, repeated = (
        claims_of(book, cover).query("accident_date < '2026-01-01'") for book in (first, later)
    )
    columns = ["claim", "policy", "transaction_date", "transaction_amount"]
    pd.testing.assert_frame_equal(earlier[columns], repeated[columns])
