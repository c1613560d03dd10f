"""A question that a step raises, and the id by which a spec answers it."""

import hashlib
import json
from base64 import b32encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from schemas.datasets import Dataset
from schemas.datasets.calls import WORKERS_COMPENSATION
from schemas.findings import Dimension, Severity
from schemas.spec.filing import FilingSpec, LineSpec
from schemas.worksheet import RowId
from tasks.core.released_questions import released_text

Fact: TypeAlias = "str | float | Sequence[Fact] | None"


@dataclass(frozen=True, kw_only=True)
class DataQuestion:
    """A question on the data: one kind of fault, in one row or many.

    The message says what is wrong, with its figures, and what the filing does about it. It never
    holds a claim, policy or contract number, since the filing prints it.
    """

    edit: str
    dimension: Dimension
    dataset: Dataset | None = None
    """None for a question on a setting or a selection, which has no rows either."""
    row_ids: Sequence[RowId] = ()
    message: str
    facts: Mapping[str, Fact] = field(default_factory=dict)
    """The names and figures in question, never prose. They make the id; an error needs none."""
    column: str | None = None
    dollars: float | None = None
    severity: Severity = Severity.QUESTION
    """An error stops the filing. A question is disclosed until it is answered."""
    blocking: bool = False
    """Whether the question also stops the filing until it is answered."""

    def id(self, spec: FilingSpec) -> str:
        """What a spec answers the question by. It changes with the facts, not the message."""
        dataset = self.dataset.name if self.dataset else ""
        text = released_text(dataset, self.edit, self.facts)
        text = text or _exact(sorted(self.facts.items()))
        line = spec.line if isinstance(spec, LineSpec) else WORKERS_COMPENSATION
        return hashed_id(spec.state, "\x1f".join([line, self.edit, dataset, text]))


def hashed_id(state: str, identity: str) -> str:
    """A question's id, such as IA-4VD2QGHW. A change here would orphan users' answers."""
    return f"{state}-{b32encode(hashlib.sha256(identity.encode()).digest()[:5]).decode()}"


def _exact(fact: Fact) -> str:
    """A fact as text, to ten digits, so that no machine's last bit can change an id."""
    if fact is None or isinstance(fact, str):
        return json.dumps(fact)
    if isinstance(fact, Sequence):
        return f"[{','.join(map(_exact, fact))}]"
    return f"{fact + 0.0:.10g}"
