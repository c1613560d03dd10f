from datetime import date

import pytest

from flows.ingest import ingest
from schemas.findings import Severity
from warehouse.row_views import expose_row_files
from warehouse.state_data import read_state
from warehouse.store import Store


class Desk:
    """A project, and short ways to load files into it and look at the result."""

    def __init__(self, folder):
        self.folder = folder
        self.store = Store(folder / "store")
        (folder / "inbox").mkdir(parents=True)
        self.configure("")

    def configure(self, text):
        (self.folder / "ratefiling.toml").write_text(text)

    def write(self, text, name="data.csv"):
        path = self.folder / "inbox" / name
        path.write_text(text, encoding="utf-8")
        return path

    def ingest(self, sources=None, **settings):
        sources = self.folder / "inbox" if sources is None else sources
        return ingest(sources, project=self.folder, **settings)

    def load(self, text, name="data.csv", **settings):
        result = self.ingest(self.write(text, name), **settings)
        assert result.ok, result.findings
        return result

    def errors(self, text, name="data.csv", **settings):
        result = self.ingest(self.write(text, name), **settings)
        assert not result.ok
        found = [finding for finding in result.findings if finding.severity is Severity.ERROR]
        return sorted(found, key=lambda finding: finding.row or 0)

    def sql(self, query):
        with self.store.read() as connection:
            expose_row_files(connection)
            return connection.execute(query).fetchall()

    def state(self, through_load=None):
        with self.store.read() as connection:
            return read_state(connection, "IA", date(2030, 12, 31), through_load)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "o'brien [2027] state=KS")
