"""What a data edit found."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date
from enum import StrEnum

from schemas.errors import DataError

_MOST_IN_MESSAGE = 10


class Severity(StrEnum):
    ERROR = "error"  # blocks the load or the filing
    QUESTION = "question"  # needs an explanation or an exclusion
    NOTE = "note"  # says what the reader did, such as skipping a total row


class Dimension(StrEnum):
    """The aspect of data quality that an edit tests."""

    VALIDITY = "validity"
    ACCURACY = "accuracy"
    REASONABLENESS = "reasonableness"
    COMPLETENESS = "completeness"


class Status(StrEnum):
    """Where a question stands."""

    OPEN = "open"
    EXPLAINED = "explained"
    EXCLUDED = "excluded"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """An error, a question or a note. `message` says what is wrong and how to mend it.

    `row` is the number that a spreadsheet or an editor shows for the row in the user's file.
    `dollars` is the amount at stake, where one can be put on it. A question on loaded data has an
    `id` to answer it by, a `status`, and once resolved the user's words as its `resolution`.
    """

    edit: str
    severity: Severity
    dimension: Dimension
    message: str
    file: str = ""
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    dollars: float | None = None
    dataset: str | None = None
    state: str | None = None
    carrier: str | None = None
    valuation: date | None = None
    year: int | None = None
    claim_number: str | None = None
    id: str | None = None
    status: Status | None = None
    resolution: str | None = None

    @property
    def is_resolved(self) -> bool:
        return self.status in (Status.EXPLAINED, Status.EXCLUDED)

    @property
    def is_open_question(self) -> bool:
        return self.severity is Severity.QUESTION and not self.is_resolved

    @property
    def place(self) -> str:
        parts = (("sheet", self.sheet), ("row", self.row), ("column", self.column))
        named = [f"{name} {value}" for name, value in parts if value is not None]
        return ", ".join(filter(None, [self.file, *named]))

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    def as_json(self) -> dict[str, object]:
        """Every field by its name, with the valuation as an ISO date."""
        return {**asdict(self), "valuation": self.valuation and self.valuation.isoformat()}


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Findings in order: errors, questions, notes; within each, the most dollars at stake first."""
    order = list(Severity)
    return sorted(findings, key=lambda f: (order.index(f.severity), -abs(f.dollars or 0)))


class FindingsError(DataError):
    """Data was refused, for all the reasons in `findings`."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = ranked(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        errors = [str(finding) for finding in self.findings if finding.severity is Severity.ERROR]
        if len(errors) > _MOST_IN_MESSAGE:
            errors[_MOST_IN_MESSAGE:] = [f"... and {len(errors) - _MOST_IN_MESSAGE} more"]
        return "\n".join(errors)
