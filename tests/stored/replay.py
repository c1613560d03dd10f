"""A stored run calculated again, and the corrections that may have moved its figures."""

import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from flows.filing import Filing
from flows.runs import Run
from tests.toy import Figures

FOLDER = Path(__file__).parent
ARCHIVES = {path.name.split(".")[0]: path for path in sorted(FOLDER.glob("format-*.tar.xz"))}


@dataclass(frozen=True)
class ReplayedRun:
    run: Run
    stored: dict[str, float]
    filing: Filing

    def moved(self):
        """The addresses of the stored figures that are different now, or gone."""
        now = Figures(self.filing)
        # Unrounded fits can differ in their last bits from one processor to another.
        return {
            address
            for address, value in self.stored.items()
            if now.get(address) != pytest.approx(value, rel=1e-9, abs=1e-9)
        }

    def golden_text(self):
        """The headline, disclosures and question ids, as text to read in a diff."""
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
        return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Correction:
    """An entry of corrections.toml."""

    reason: str
    archive: str
    runs: list[str]
    figures: list[str]


def accepted_corrections(text):
    return [Correction(**entry) for entry in tomllib.loads(text).get("correction", [])]


def unaccepted(moved, corrections):
    """What is wrong, given the moved addresses by run: one line for each fault.

    A correction must give its reason and name only what moved, so that it can hide nothing later.
    """
    faults, left = [], {run: set(addresses) for run, addresses in moved.items()}
    for correction in corrections:
        if not correction.reason.strip():
            faults.append(f"The correction of {correction.figures} has no reason.")
        for run in correction.runs:
            for pattern in correction.figures:
                # A bracket is part of an address, and not a set of characters.
                wanted = pattern.replace("[", "[[]")
                if covered := {name for name in moved.get(run, ()) if fnmatchcase(name, wanted)}:
                    left[run] -= covered
                else:
                    faults.append(f"{run}: {pattern} is accepted as corrected, and has not moved.")
    return faults + [f"{run}: {name} has moved." for run in left for name in sorted(left[run])]
