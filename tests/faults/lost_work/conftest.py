import shutil

import pandas as pd
import pytest

import ratefiling
from tests.small_filing import Small

POLICIES = pd.DataFrame(
    {"state": "IA", "line": "auto", "policy_id": ["A", "B"], "exposure": [1.0, 0.5]}
)


@pytest.fixture(scope="package")
def loaded(tmp_path_factory):
    """A project with a multiplier's spec, and one load whose rows are kept in a file."""
    project = Small(tmp_path_factory.mktemp("loaded")).write()
    (inbox := project.folder / "inbox").mkdir()
    POLICIES.to_csv(inbox / "policies.csv", index=False)
    assert ratefiling.ingest(inbox, project=project.folder, dataset="policies").ok
    return project.folder


@pytest.fixture
def project(loaded, tmp_path, without_documents):
    return shutil.copytree(loaded, tmp_path / "project")
