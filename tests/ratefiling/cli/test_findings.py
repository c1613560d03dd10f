import json
from dataclasses import replace
from datetime import date

from ratefiling.cli.findings import print_findings, tally
from schemas.findings import Dimension, Finding, Severity, Status

QUESTION = Finding(
    edit="falling_paid",
    severity=Severity.QUESTION,
    dimension=Dimension.REASONABLENESS,
    message="Paid fell. " * 20,
    file="[red]call.csv",
    row=7,
    column="paid_medical",
    dollars=1_500,
    carrier="A\x1b[2J",
    valuation=date(2025, 12, 31),
)
ERROR = replace(QUESTION, edit="footing", severity=Severity.ERROR, dollars=1)
EXPLAINED = replace(QUESTION, status=Status.EXPLAINED, resolution="Subrogation.")


def test_findings_are_ranked_wrapped_and_literal(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    print_findings([QUESTION, EXPLAINED, ERROR])
    out = capsys.readouterr().out
    assert out.startswith(
        "ERROR  footing  $1 at stake\n  [red]call.csv, row 7, column paid_medical"
    )
    assert max(map(len, out.splitlines())) <= 80
    assert "\x1b" not in out
    assert "Subrogation" not in out


def test_a_long_list_is_cut_with_counts_unless_all_are_asked_for(capsys):
    findings = [QUESTION] * 40 + [EXPLAINED]
    print_findings(findings)
    assert "... and 25 more:\n     25  question  falling_paid\n" in capsys.readouterr().out
    print_findings(findings, show_all=True)
    out = capsys.readouterr().out
    assert (out.count("QUESTION"), out.count("Answer: Subrogation.")) == (40, 1)


def test_tally_and_json():
    assert tally([QUESTION, QUESTION, ERROR, EXPLAINED]) == "1 error, 2 open questions, 1 resolved"
    keys = json.loads(json.dumps(EXPLAINED.as_json()))
    assert (keys["valuation"], keys["status"], keys["row"]) == ("2025-12-31", "explained", 7)
