"""A project folder that takes a generated book, through the calls that a user would make."""

import json
from datetime import date

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from tests.toy import Figures


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {toml(item)}' for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return str(value) if isinstance(value, date) else json.dumps(value)


def because(**keys):
    """A table of a spec, with the reason that it needs."""
    return {**keys, "reason": "Known."}


def fixed_expense(ratio, **level):
    """A category that is all fixed, as a ratio to premium, or none if the ratio is 0."""
    return {"office": because(ratio=ratio, fixed_share=1, **level)} if ratio else {}


class BookProject:
    def __init__(self, folder, book):
        self.folder, self.book = folder, book
        (folder / "filings" / "2027").mkdir(parents=True)
        (folder / "ratefiling.toml").write_text("")
        self.files_written, self.loaded = 0, {}
        self.write_specs()

    def write_specs(self):
        for name, spec in self.book.specs().items():
            text = "".join(f"{key} = {toml(value)}\n" for key, value in spec.items())
            (self.folder / "filings" / "2027" / f"{name}.toml").write_text(text)

    def load(self, tables=None):
        """Ingest pairs of a data set's name and its rows, in order. By default, what is new."""
        paths = []
        for name, rows in tables or self._changed_tables():
            self.files_written += 1
            paths.append(self.folder / "inbox" / f"{self.files_written:03}" / f"{name}.csv")
            paths[-1].parent.mkdir(parents=True)
            rows.assign(state="IA").to_csv(paths[-1], index=False, float_format="%.15g")
        if paths:
            result = ratefiling.ingest(paths, project=self.folder)
            assert result.ok, "\n".join(map(str, result.findings))
        return self

    def _changed_tables(self):
        before, self.loaded = self.loaded, self.book.tables()
        return [
            (name, rows) for name, rows in self.loaded.items() if not rows.equals(before.get(name))
        ]

    def calculate(self):
        """The latest year's figures, of the last of the book's filings."""
        project, name = Project.open(self.folder), list(self.book.specs())[-1]
        return Figures(calculate_filing(project, project.spec(name)))

    def file(self):
        """Run and file each of the book's filings."""
        runs = [ratefiling.run(name, project=self.folder) for name in self.book.specs()]
        for run in runs:
            ratefiling.file_run(run.run_id, project=self.folder)
        return runs

    def approve(self, runs, share):
        """Record the approval of this share of each proposed rate level."""
        for run in runs:
            change = (1 + run.selected_change) * share - 1
            ratefiling.file_run(run.run_id, project=self.folder, approved=change)
