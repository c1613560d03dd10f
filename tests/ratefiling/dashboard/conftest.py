import tarfile

import pytest

import ratefiling
from tests.stored.replay import ARCHIVES


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The stored project, which has a run of each kind."""
    folder = tmp_path_factory.mktemp("dashboard")
    with tarfile.open(ARCHIVES["format-14"]) as archive:
        archive.extractall(folder, filter="data")
    ratefiling.list_runs(project=folder)  # any command makes the snapshot
    return folder
