from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest

from schemas.errors import StoreError
from schemas.findings import Dimension, Finding, Severity, Status
from tasks.publish.findings_workbook import write_carrier_findings, write_findings

QUESTION = Finding(
    edit="falling_paid",
    severity=Severity.QUESTION,
    dimension=Dimension.REASONABLENESS,
    message="Paid fell.",
    file="call.csv",
    row=7,
    dollars=1_500,
    carrier="00123",
    valuation=date(2025, 12, 31),
)


def read(path):
    headings, *rows = openpyxl.load_workbook(path).active.iter_rows(min_row=4)
    return [
        {heading.value: cell for heading, cell in zip(headings, row, strict=True)} for row in rows
    ]


def test_findings_are_ranked_and_typed_with_room_for_a_reply(tmp_path):
    error = replace(QUESTION, severity=Severity.ERROR, dollars=None)
    write_findings([QUESTION, replace(QUESTION, dollars=9_000), error], tmp_path / "f.xlsx")
    rows = read(tmp_path / "f.xlsx")
    assert [row["Dollars at stake"].value for row in rows] == [None, 9_000, 1_500]
    values = [rows[2][name].value for name in ("Carrier", "Valuation", "Row", "Carrier's reply")]
    assert values == ["00123", datetime(2025, 12, 31), 7, None]


@pytest.mark.parametrize("text", ["=1+1", "{=SUM(A1)}", "https://example.com", "@x", "1E5"])
def test_users_text_stays_text(tmp_path, text):
    finding = replace(QUESTION, carrier=text, file=text, claim_number=text, resolution=text)
    write_findings([finding], tmp_path / "f.xlsx")
    [row] = read(tmp_path / "f.xlsx")
    for name in ("Carrier", "File", "Claim", "Explanation or reason"):
        assert (row[name].value, row[name].data_type, row[name].hyperlink) == (text, "s", None)


def test_each_carrier_gets_only_its_own_open_findings_under_a_safe_name(tmp_path):
    carriers = ["Acme", "ACME", "a/b", "a:b", "../up", "CON", "保険", "x" * 300, "x" * 301]
    findings = [replace(QUESTION, carrier=name) for name in (*carriers, None)]
    findings.append(replace(QUESTION, carrier="Acme", status=Status.EXPLAINED, resolution="See B."))
    paths = write_carrier_findings(findings, tmp_path / "out")
    assert len({path.name.lower() for path in (tmp_path / "out").iterdir()}) == len(carriers)
    for carrier in carriers:
        [row] = read(paths[carrier])
        assert row["Carrier"].value == carrier
        assert "Explanation or reason" not in row


def test_a_path_that_cannot_be_written_is_a_clear_error(tmp_path):
    with pytest.raises(StoreError, match="Could not write"):
        write_findings([], tmp_path)
