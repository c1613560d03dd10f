"""A stored run calculated again, beside what was stored."""

from dataclasses import dataclass
from pathlib import Path

from flows.filing import Filing
from flows.rerun import FigureComparison
from flows.runs import Run

FOLDER = Path(__file__).parent
ARCHIVES = {path.name.split(".")[0]: path for path in sorted(FOLDER.glob("format-*.tar.xz"))}


@dataclass(frozen=True)
class ReplayedRun:
    run: Run
    filing: Filing
    comparison: FigureComparison

    def golden_text(self):
        """The headline, disclosures, question ids and corrections, as text to read in a diff."""
        filing = self.filing
        papers, headline = filing.context.papers, vars(filing.headline)
        lines = [f"# {filing.report.title}", "", "## Headline"]
        lines += [f"{name} = {value:.7g}" for name, value in headline.items() if value is not None]
        lines += ["", "## Disclosures"]
        lines += [f"{disclosure.topic}: {disclosure.text}" for disclosure in papers.disclosures]
        lines += ["", "## Questions"]
        lines += [
            f"{found.id} {found.edit} ({found.status})" for found in filing.findings if found.id
        ]
        if corrections := self.comparison.corrections:
            lines += ["", "## Corrections"]
            lines += [f"{found.name} moves {len(found.figures)} figures" for found in corrections]
        return "\n".join(lines) + "\n"
