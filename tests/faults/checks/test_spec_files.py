"""Specs as people type, name and save them."""

from pathlib import Path

import pytest

import ratefiling
from flows.project import Project
from schemas.errors import SpecError
from schemas.spec.parse import parse_setting

SPEC = (Path(__file__).parent / "tutorial" / "filings" / "2027" / "IA-auto.toml").read_text()


def project_with(folder, files, settings=""):
    (folder / "filings" / "2027").mkdir(parents=True)
    (folder / "ratefiling.toml").write_text(settings, encoding="utf-8")
    for name, text in files.items():
        (folder / "filings" / "2027" / name).write_text(text, encoding="utf-8")
    return Project.open(folder)


def refusal(project, **what_if):
    with pytest.raises(SpecError) as refused:
        project.spec("IA", what_if=what_if)
    return str(refused.value)


SLIPS = {
    "a = “auto”": 'a = "auto"',
    "b = 4%": "b = 0.04",
    "c = -.04": "c = -0.04",
    "d = 1/31/2027": "d = 2027-01-31",
    "e = $1,250,000": "e = 1_250_000",
    "f = True": "f = true",
    "g = personal auto": 'g = "personal auto"',
    "h = { value = 2.5%, reason = “It’s 4%.” }": 'h = { value = 0.025, reason = "It’s 4%." }',
}


def test_every_line_that_is_not_toml_is_given_as_it_should_be_typed(tmp_path):
    faults = refusal(project_with(tmp_path, {"IA.toml": "\n".join(SLIPS)})).splitlines()
    assert [fault.partition(" Type ")[2] for fault in faults] == [f"`{x}`." for x in SLIPS.values()]


def test_so_is_one_in_the_project_file(tmp_path):
    with pytest.raises(SpecError, match=r'line 2 has .* Type `filer = "Acme"`'):
        project_with(tmp_path, {}, "[defaults]\nfiler = “Acme”")


@pytest.mark.parametrize(
    ("setting", "mend"),
    [
        ("profit.provision=4%", "Type `0.04`"),
        ("profit.provision=4", "0.04 for 4%"),
        ("select.change=.04", "Type `0.04`"),
        ("effective_date=1/1/2027", "Type `2027-01-01`"),
        ("effective_date=1 January 2027", "such as 2027-01-01"),
        ("development.losses=“paid”", 'Type `"paid"`'),
        ("adjustment_expense.coverages.towing.unallocated=8%", "Type `0.08`"),
    ],
)
def test_so_is_a_what_if(tmp_path, setting, mend):
    project = project_with(tmp_path, {"IA-auto.toml": SPEC})
    assert mend in refusal(project, **dict([parse_setting(setting)]))


def test_all_missing_parts_are_named_at_once(tmp_path):
    text = 'kind = "company"\nselect.chnage = { value = 0.1, reason = "Why." }'
    faults = refusal(project_with(tmp_path, {"IA.toml": text}))
    for part in ("effective_date", "valuation", "line", "profit", "underwriting", "select.chnage"):
        assert f"IA.toml: {part}" in faults


def test_a_suffix_in_capitals_is_read_and_a_hidden_file_is_skipped(tmp_path):
    project = project_with(tmp_path, {"IA-auto.TOML": SPEC, "._IA.toml": "\0\5\26\7"})
    assert list(project.spec_paths()) == ["IA-auto"]
    assert project.spec("IA").line == "auto"


def test_a_spec_saved_as_text_is_named(tmp_path):
    project = project_with(tmp_path, {"IA-auto.toml.txt": SPEC})
    assert "IA-auto.toml.txt: It is not read" in refusal(project)
    named = ratefiling.check(project=tmp_path).errors[0]
    assert named.file == "filings/2027/IA-auto.toml.txt"
    assert "rename it to filings/2027/IA-auto.toml" in named.message


def test_check_does_not_pass_on_nothing(tmp_path):
    project_with(tmp_path, {})
    [error] = ratefiling.check(project=tmp_path).errors
    assert "no spec to check" in error.message
