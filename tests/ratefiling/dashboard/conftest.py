import pytest
from filelock import FileLock

import ratefiling
from ratefiling.demo.build import DEMO_KINDS, write_synthetic
from tests.ratefiling.dashboard.browsing import FILINGS


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """A small project with a run of each kind, built once for all the test processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "dashboard"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            write_synthetic(folder, DEMO_KINDS, {"states": 1, "carriers": 4, "valuations": 4})
            medical = folder / "filings" / "2027" / "IA-medical.toml"
            medical.write_text(medical.read_text().partition("[simulation")[0])  # it is slow
            assert ratefiling.ingest(folder / "inbox", project=folder).ok
            for name in FILINGS:
                ratefiling.run(name, project=folder)
    return folder
