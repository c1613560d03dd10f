"""Projects with a book of policies, for the tests of class plans."""

import tomllib

import pandas as pd

from flows.filing import calculate_filing
from flows.ingest import ingest
from flows.project import Project
from schemas.spec.parse import resolve_filing

HEAD = """\
kind = "class_plan"
line = "auto"
effective_date = 2027-01-01
valuation = 2025-12-31
"""
CHANGE = '[overall]\nchange = 0.05\nreason = "From the indication."\n'
LOADING = '[overall]\nexpense_ratio = 0.25\nreason = "From the budget."\n'


def project_in(folder):
    (folder / "ratefiling.toml").write_text("")
    return Project.open(folder)


def load(project, **tables):
    """Ingest each table of columns, or of rows for a rating plan, as the data set of its name."""
    paths = []
    for name, table in tables.items():
        columns = ["variable", "level", "value"] if name == "rating_plan" else None
        paths.append(project.folder / f"{name}.csv")
        frame = pd.DataFrame(table, columns=columns)
        frame.assign(state="IA", line="auto").to_csv(paths[-1], index=False)
    ingest(paths, project=project.folder)
    return project


def spec_of(*texts):
    """Each text is laid over those before it."""
    return resolve_filing([{"state": "IA"}, *map(tomllib.loads, (HEAD, *texts))], "IA.toml")


def filed(project, *texts):
    return calculate_filing(project, spec_of(*texts))


def figures(filing, address):
    """A line's values by key."""
    sheet, _, line = f"class_plan.{address}".rpartition(".")
    [found] = [each for each in filing.report.worksheets() if each.name == sheet]
    return {cell.key: cell.value for cell in found.lines[line]}


def disclosures(filing):
    return " ".join(filing.summary()["disclosures"])
