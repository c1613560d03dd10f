import gc
import json
import os
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from ratefiling.cli import main

# As the command line does, for the reasons given there.
gc.set_threshold(200_000, 2, 2)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


TESTS = Path(__file__).parent
# What `--fast` leaves out beside the marked tests: whole projects, processes, pages and studies.
SLOW = (
    "faults",
    "flows/kinds",
    "flows/orchestration",
    "flows/test_*.py",
    "flows/calc/test_simulate.py",
    "processes",
    "properties",
    "ratefiling/*/*",
    "stored",
    "tasks/intake/ingest/test_loss_runs.py",
    "tasks/intake/ingest/test_validation.py",
    "tasks/kinds/workers_comp/edits/test_questions.py",
    "tasks/methods/trend/econometric/test_regressions.py",
    "tasks/methods/trend/test_backtest.py",
)


def pytest_addoption(parser):
    parser.addoption("--fast", action="store_true", help="leave out the slow folders and files")
    parser.addoption("--renew-golden", action="store_true", help="rewrite tests/stored/golden")


def pytest_ignore_collect(collection_path, config):
    """Slow files are not even imported, since that alone takes seconds."""
    name = collection_path.relative_to(TESTS).as_posix() if TESTS in collection_path.parents else ""
    if config.getoption("--fast") and any(fnmatchcase(name, pattern) for pattern in SLOW):
        return True
    return None


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left to finish one of them alone."""
    items.sort(key=lambda item: not any(map(item.get_closest_marker, ("prefect", "slow"))))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not part of this project."""
    folder = os.environ.get("RATEFILING_PUBLIC_DATA")
    if not folder:
        pytest.skip("RATEFILING_PUBLIC_DATA does not name a folder of public data sets")
    return Path(folder)


@pytest.fixture
def without_documents(monkeypatch):
    """Leave out the PDFs and workbooks, which take most of a run, where a test reads neither."""
    monkeypatch.setattr("tasks.publish.exhibits.step.plan_pdf", lambda *_, **__: "A plan")
    monkeypatch.setattr("tasks.publish.exhibits.step.typeset", lambda *_, **__: b"A PDF")
    monkeypatch.setattr("tasks.publish.exhibits.step.render_pdf", lambda *_, **__: b"A PDF")
    monkeypatch.setattr(
        "tasks.publish.exhibits.step.render_workbook", lambda *_, **__: b"A workbook"
    )
