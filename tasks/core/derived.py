"""What a filing of any kind says of the data that was derived from transactions."""

from schemas.spec.filing import FilingSpec
from tasks.core.context import Context
from tasks.core.questions import DataQuestion


def disclose_derivations(context: Context[FilingSpec]) -> list[DataQuestion]:
    """Disclose how each data set was derived, and give the questions on the transactions."""
    derivations = context.data.derivations.values()
    for note in dict.fromkeys(note for derivation in derivations for note in derivation.notes):
        context.papers.disclose("Data", note)
    return [question for derivation in derivations for question in derivation.questions]
