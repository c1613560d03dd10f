"""The review of the data that comes before every filing."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.findings import Finding, FindingsError, Severity
from schemas.report import Exhibit
from schemas.spec.edits import Edits
from schemas.spec.experience import Experience
from schemas.state_data import StateData
from schemas.wording import counted, dollars
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.edits.exhibit import data_quality_exhibit
from tasks.kinds.workers_comp.edits.review import review


@dataclass(frozen=True)
class Audit:
    """Every question with its status, by rank, and a note on each answer that matched none."""

    findings: Sequence[Finding]
    exhibit: Exhibit

    @property
    def open_questions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_open_question]


@step
def audit(context: LossCostContext) -> Audit:
    """Run the edits and disclose what is left open. An open question of a blocking edit raises."""
    result = _audit(context.data, context.spec.edits, context.spec.experience)
    if still_open := result.open_questions:
        context.papers.disclose(
            "Data quality",
            f"The data is used as reported, with {counted(len(still_open), 'question')} on it "
            f"unanswered. The most at stake in any one is {dollars(still_open[0].dollars or 0)}. "
            "The review of data quality lists them.",
        )
    return result


@reusable
def _audit(data: StateData, edits: Edits, experience: Experience) -> Audit:
    reviewed = review(data, edits, experience)
    if errors := [finding for finding in reviewed.findings if finding.severity is Severity.ERROR]:
        raise FindingsError(errors)
    return Audit(reviewed.findings, data_quality_exhibit(data, edits, experience, reviewed))
