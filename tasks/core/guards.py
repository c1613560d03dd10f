"""Whether a calculation is held to today's guards, or replayed as it was stored."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field

from schemas.errors import RateFilingError
from schemas.findings import Finding, Severity


@dataclass(frozen=True)
class Guards:
    """A guard doubts an input that can be calculated from. It binds new runs only.

    A stored run passed the guards of its day, so any that it now fails came later. Their
    `objections` are kept apart from the filing, for whoever replays it.
    """

    stored_questions: Set[str] | None = None
    """The ids of the questions that a stored run had. None for a new run."""
    objections: list[str] = field(default_factory=list)

    def stop(self, error: RateFilingError) -> None:
        """Raise the error in a new run. The caller must be able to go on without it."""
        if self.stored_questions is None:
            raise error
        self._note(f"A new run would stop: {error}")

    def binding(self, findings: Iterable[Finding]) -> Iterator[Finding]:
        """The findings, less any error or question that a stored run did not have."""
        for finding in findings:
            if self.stored_questions is None:
                yield finding
            elif finding.severity is Severity.ERROR:
                self._note(f"A new run would stop: {finding.message}")
            elif finding.id and finding.id not in self.stored_questions:
                self._note(f"A new run would ask: {finding.message}")
            else:
                yield finding

    def _note(self, objection: str) -> None:
        if objection not in self.objections:
            self.objections.append(objection)
