"""Every kind keeps the same part in the same place, and flows/ holds no worksheet and no SQL."""

from pathlib import Path

import pytest

from schemas.spec.kinds import KINDS

FLOWS = Path(__file__).parents[1] / "flows"
PARTS_OF_A_KIND = {"__init__.py", "steps.py", "drivers.py", "next_year.py"}


def files_with(text, folder):
    paths = sorted(folder.rglob("*.py"))
    return [path for path in paths if text in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("name", [*KINDS, "call_based"])
def test_a_kind_is_a_package_of_the_usual_parts(name):
    package = FLOWS / "kinds" / name
    files = {path.relative_to(package).as_posix() for path in package.rglob("*.py")}
    assert "__init__.py" in files
    assert files <= PARTS_OF_A_KIND


@pytest.mark.parametrize("call", [".sheet(", ".figure(", "Worksheet(", ".execute("])
def test_flows_hold_no_worksheet_and_no_sql(call):
    assert not files_with(call, FLOWS)


def test_a_kind_leaves_its_disclosures_to_its_tasks():
    assert not files_with(".disclose(", FLOWS / "kinds")
