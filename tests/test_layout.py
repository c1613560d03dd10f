"""Every kind keeps the same part in the same place, and flows/ holds no worksheet and no SQL."""

import re
from collections import Counter
from pathlib import Path

import pytest

from schemas.spec.kinds import KINDS

FLOWS = Path(__file__).parents[1] / "flows"
PARTS_OF_A_KIND = {"__init__.py", "steps.py", "drivers.py", "next_year.py", "next_dates.py"}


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


def test_no_public_class_name_is_used_twice():
    packages = ("ratefiling", "flows", "tasks", "warehouse", "schemas")
    names = Counter(
        name
        for package in packages
        for path in (FLOWS.parent / package).rglob("*.py")
        for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_names_every_package_and_no_missing_path():
    root = FLOWS.parent
    page = (root / "docs/architecture.md").read_text(encoding="utf-8")
    tops = ("ratefiling", "flows", "tasks", "warehouse", "schemas")
    packages = [path.parent for top in tops for path in (root / top).rglob("__init__.py")]
    assert [path for path in packages if not re.search(rf"\b{path.name}[/`]", page)] == []
    paths = re.findall(rf"`((?:{'|'.join(tops)}|tests)/[\w/.]*)`", page)
    assert [path for path in paths if not (root / path).exists()] == []
