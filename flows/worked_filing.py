"""The workings of one calculation, as the workbench reads them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self, TypeVar

from flows.filing_inputs import FilingInputs
from flows.kinds.kind import Indicated
from schemas.findings import Finding, ranked
from schemas.report import Exhibit
from schemas.selections import SELECTABLE
from schemas.selections.model import Selectable
from schemas.spec.filing import FilingSpec
from schemas.worksheet import Cell, Unit, Worksheet
from tasks.core.context import Context
from tasks.core.proposal import Proposal
from tasks.core.workpapers import Choice, Entry, KindsNote

Note = TypeVar("Note", bound=KindsNote)


class Stage(IntEnum):
    """How far a calculation goes."""

    INDICATION = 1
    RATES = 2
    DOCUMENTS = 3


@dataclass(frozen=True, eq=False)
class WorkedFiling:
    """It stays as it is when the workpapers are cleared for the next calculation."""

    spec: FilingSpec
    headline: Proposal
    sheets: Mapping[str, Worksheet]
    choices: Mapping[str, Choice]
    offers: Mapping[str, Cell | None]
    findings: Sequence[Finding]
    last_filing: Mapping[str, float]
    """The figures of the run that the spec was rolled forward from, by address."""
    journal: Sequence[Entry]
    exhibits: Sequence[Exhibit] = ()

    @classmethod
    def of(
        cls, context: Context[FilingSpec], found: Indicated, findings: Sequence[Finding]
    ) -> Self:
        papers = context.papers
        return cls(
            spec=context.spec,
            headline=found.headline,
            sheets={sheet.name: sheet for sheet in papers.sheets},
            choices=papers.choices,
            offers=papers.offers,
            findings=ranked(findings),
            last_filing=context.history[0].figures if context.history else {},
            journal=papers.journal,
        )

    @classmethod
    def whole(cls, inputs: FilingInputs) -> Self:
        from flows.filing import calculate  # slow to import

        filing = calculate(inputs)
        worked = cls.of(filing.context, filing.indicated, filing.findings)
        return replace(worked, exhibits=filing.report.exhibits)

    def notes(self, kind: type[Note]) -> list[Note]:
        return [entry for entry in self.journal if isinstance(entry, kind)]

    def declaration(self, name: str) -> Selectable:
        declared = SELECTABLE[self.spec.kind].find(name)
        assert declared is not None
        return declared

    def label_of(self, name: str) -> str:
        return self.declaration(name).label_of(name)

    def indicated(self, name: str) -> Cell | None:
        return self.choices[name].indicated if name in self.choices else self.offers[name]

    def in_use(self, name: str) -> Cell | None:
        """The figure that the filing takes for a selection, whether or not one is made."""
        return self.choices[name].selected if name in self.choices else self.offers[name]

    def unit_of(self, name: str) -> Unit:
        cell = self.in_use(name)
        return cell.line.unit if cell else self.declaration(name).unit or Unit.FACTOR
