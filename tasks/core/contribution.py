"""What a step adds to a filing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self

from schemas.findings import Finding
from schemas.report import Exhibit, Report
from schemas.worksheet import Cell, Formula, larger, smaller


class LastRevision(NamedTuple):
    effective_date: date
    change: float
    is_assumed: bool = False
    """Whether it is only taken to have been approved as filed."""
    by_coverage: Sequence[tuple[str, float]] = ()
    """Each coverage's name and change, where they are not all alike."""


@dataclass(frozen=True, kw_only=True)
class RateImpact:
    """What a step knows of SERFF's rate information. `basis` is a sentence on how it knows."""

    basis: str
    change: Formula | None = None
    """The change that policyholders see, if it can differ from the proposed one."""
    written_premium: Formula | None = None
    premium_change: Formula | None = None
    policyholders_affected: Formula | None = None
    maximum_change: Formula | None = None
    minimum_change: Formula | None = None
    range_by: str = ""
    """What the maximum and minimum are averages of, such as a class, if not one policy's."""
    last_revision: LastRevision | None = None

    @classmethod
    def of_classes(cls, changes: Iterable[Cell], noun: str = "class") -> Self | None:
        """The impact as the range of the classes' changes, where no policy is rerated."""
        if not (cells := list(changes)):
            return None
        basis = f"The maximum and minimum are those of a {noun}, since no policy is rerated."
        most, least = larger(*cells), smaller(*cells)
        return cls(basis=basis, maximum_change=most, minimum_change=least, range_by=noun)


@dataclass(frozen=True, kw_only=True)
class Contribution:
    exhibits: Sequence[Exhibit] = ()
    sentences: Sequence[str] = ()
    """Paragraphs on what is proposed, for the summary and the memorandum."""
    about: str = ""
    """The name of the exhibit whose document the sentences go in, if that is not the first."""
    methods: Mapping[str, str] = field(default_factory=dict)
    """How the step works, by topic. The memorandum follows it with that topic's disclosures."""
    impact: RateImpact | None = None
    """Where several steps give a figure, the last one's stands."""
    rate_history: Sequence[LastRevision] = ()
    """Every overall change in the rate history, if each is known."""
    summary: Mapping[str, object] = field(default_factory=dict)
    """Keys of summary.json. Ratios are fractions."""
    attachments: Mapping[str, Report | bytes] = field(default_factory=dict)
    """Further files of the run, by name. A report becomes a PDF with the filing's marks."""
    findings: Sequence[Finding] = ()
    """Questions and notes on the data."""
