import shutil
import tarfile

import pytest

import ratefiling
from tests.stored.replay import ARCHIVES


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The first release's project, which has a run of each kind."""
    folder = tmp_path_factory.mktemp("workbench")
    with tarfile.open(ARCHIVES["format-14"]) as archive:
        archive.extractall(folder, filter="data")
    ratefiling.list_runs(project=folder)
    return folder


@pytest.fixture
def project(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "project")
