"""A multiplier filing, the quickest there is. It needs no data, and indicates +5.0%.

Expense and profit take 20% of premium, so the multiplier is 1.25 as it is now, and loss costs rise
by 5%.
"""

import io
from pathlib import Path

import openpyxl
from pypdf import PdfReader

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from schemas.report import Listing, Text
from tasks.publish.exhibits.outline import item_text

SPEC = """
kind = "multiplier"
filer = "Synthetic Mutual"
effective_date = 2027-01-01
valuation = 2025-12-31
multiplier.current = 1.25
underwriting.categories.general = { ratio = 0.15, reason = "The budget." }
profit = { provision = 0.05, reason = "The target." }
select.loss_cost_change = { value = 0.05, reason = "The bureau's change." }
"""


class Small:
    def __init__(self, folder):
        self.folder = Path(folder)
        (self.folder / "filings" / "2027").mkdir(parents=True)
        (self.folder / "ratefiling.toml").write_text("")

    def write(self, more=""):
        (self.folder / "filings" / "2027" / "IA.toml").write_text(SPEC + more)
        return self

    def calculate(self, more=""):
        project = Project.open(self.write(more).folder)
        return calculate_filing(project, project.spec("IA"))

    def run(self, more="", **options):
        return ratefiling.run("IA", project=self.write(more).folder, **options)


def exhibit_text(filing, title):
    """An exhibit's prose and listings, a line for each heading, paragraph and row."""
    [exhibit] = [each for each in filing.report.exhibits if each.title == title]
    lines = []
    for block in exhibit.blocks:
        if isinstance(block, Text):
            lines += [block.heading, *block.paragraphs]
        elif isinstance(block, Listing):
            lines += [" | ".join(map(item_text, block.headings, row)) for row in block.rows]
    return "\n".join(filter(None, lines))


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def workbook_tabs(content):
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    return [" ".join(str(x) for row in tab.values for x in row if x is not None) for tab in book]
