import tarfile
from pathlib import Path

import pytest

import ratefiling
from warehouse.migrate import migrations


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The stored project, which has a run of each kind."""
    folder = tmp_path_factory.mktemp("dashboard")
    stored = Path(__file__).parents[2] / "stored"
    with tarfile.open(stored / f"format-{max(migrations())}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    ratefiling.list_runs(project=folder)  # any command makes the snapshot
    return folder
