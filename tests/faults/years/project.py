"""A copy of one of the small projects beside this file, loaded a few files at a time."""

import shutil
from pathlib import Path

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from tests.toy import Figures

FOLDER = Path(__file__).parent


class CopiedProject:
    def __init__(self, name, folder):
        self.folder = shutil.copytree(FOLDER / name, folder / name)
        self.inbox = self.folder / "inbox"
        [self.spec_path] = self.folder.glob("filings/*/*.toml")

    def load(self, *names, **texts):
        """Ingest files of the inbox, and files written now from their text."""
        for name, text in texts.items():
            (self.inbox / f"{name}.csv").write_text(text)
        paths = [self.inbox / f"{name}.csv" for name in (*names, *texts)]
        result = ratefiling.ingest(paths, project=self.folder)
        assert result.ok, "\n".join(map(str, result.findings))
        return self

    def inputs(self, through_load=None):
        project = Project.open(self.folder)
        with project.store.read() as connection:
            return gather(connection, project.spec(self.spec_path.stem), through_load)

    def change_spec(self, old, new):
        self.spec_path.write_text(self.spec_path.read_text().replace(old, new))

    def figures(self, through_load=None):
        return Figures(calculate(self.inputs(through_load)))


def questions(figures, edit=None):
    found = figures.filing.findings
    return [finding for finding in found if finding.id and edit in (None, finding.edit)]
