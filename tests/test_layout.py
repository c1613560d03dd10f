"""Every kind keeps the same part in the same place, and flows/ holds no worksheet and no SQL."""

from pathlib import Path

import pytest

from schemas.spec.kinds import KINDS

FLOWS = Path(__file__).parents[1] / "flows"
PARTS_OF_A_KIND = {"__init__.py", "steps.py", "drivers.py", "next_year.py"}
NOT_FOR_FLOWS = (".sheet(", ".figure(", "Worksheet(", ".disclose(", ".execute(")
PACKAGES = [name for name in (*KINDS, "call_based") if name not in ("company", "claims_made")]


@pytest.mark.parametrize("name", PACKAGES)
def test_a_kind_is_a_package_of_the_usual_parts(name):
    package = FLOWS / "kinds" / name
    files = {path.relative_to(package).as_posix() for path in package.rglob("*.py")}
    assert "__init__.py" in files
    assert files <= PARTS_OF_A_KIND


def test_flows_hold_no_worksheet_disclosure_or_sql():
    found = [
        f"{path.relative_to(FLOWS)}: {call}"
        for name in PACKAGES
        for path in sorted((FLOWS / "kinds" / name).rglob("*.py"))
        for call in NOT_FOR_FLOWS
        if call in path.read_text(encoding="utf-8")
    ]
    assert not found
