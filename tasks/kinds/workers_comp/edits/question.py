"""A question as an edit raises it, before it is given a file's name or an answer."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from schemas.spec.edits import Edit
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import RowId, split_row_id
from tasks.core.questions import hashed_id

_MOST_ROWS_NAMED = 40
_COLUMN_NAMES = {"paid_total": "paid loss", "case_total": "case reserve", "claims": "claim count"}


@dataclass(frozen=True)
class CallCell:
    """Part of a carrier's aggregate calls, in the terms of an exclusion. None stands for all."""

    basis: Basis | None = None
    year: int | None = None
    valuation: date | None = None


@dataclass(frozen=True, kw_only=True)
class CallQuestion:
    """A question on a carrier's call. Its message is filed, so has no claim or policy number."""

    edit: Edit
    dataset: str
    carrier: str | None
    valuation: date
    year: int | None = None
    claim_number: str | None = None
    row_id: RowId
    column: str
    message: str
    dollars: float
    figures: tuple[float | str, ...]
    """The carrier's own figures in question. Nothing that other carriers' data can move."""
    cells: tuple[CallCell, ...]
    """Excluding all of these resolves the question."""
    earlier_cells: tuple[CallCell, ...] = ()
    """What `cells` were compared with. Excluding all of these resolves the question too."""
    failures: int = 1
    """How many failed checks the question stands for."""

    def id(self, state: str) -> str:
        """What a spec answers the question by. Only its subject and figures change it."""
        return hashed_id(state, self.identity)

    @property
    def identity(self) -> str:
        # Users' specs hold ids made from this text: a change here would orphan their answers.
        subject = (self.edit, self.dataset, self.carrier, self.valuation, self.year)
        figures = (f if isinstance(f, str) else f"{round(f, 2) + 0.0:.2f}" for f in self.figures)
        return "\x1f".join(map(str, (*subject, self.claim_number, *figures)))


@dataclass(frozen=True)
class EditOutcome:
    """How many checks an edit made, and what it asks."""

    edit: Edit
    checks: int
    questions: Sequence[CallQuestion]


def merge_crowds(questions: Iterable[CallQuestion], merge_above: int) -> list[CallQuestion]:
    """Make one question of an edit's many on one submission, which are likely to share a cause."""
    crowds = defaultdict(list)
    for question in questions:
        load_id, _ = split_row_id(question.row_id)
        subject = (question.edit, question.dataset, question.carrier, question.valuation, load_id)
        crowds[subject].append(question)
    merged = []
    for crowd in crowds.values():
        merged += [_merged(crowd)] if len(crowd) > merge_above else crowd
    return merged


def _merged(crowd: Sequence[CallQuestion]) -> CallQuestion:
    largest = max(crowd, key=lambda question: (question.dollars, question.identity))
    rows = sorted({split_row_id(question.row_id)[1] for question in crowd})
    named = listed(rows, _MOST_ROWS_NAMED)
    compared = all(question.earlier_cells for question in crowd)
    return replace(
        largest,
        year=None,
        message=f"{largest.message} This is the largest of {len(crowd):,} such, on rows {named}.",
        dollars=sum(question.dollars for question in crowd),
        figures=tuple(sorted(question.identity for question in crowd)),
        cells=tuple(dict.fromkeys(cell for q in crowd for cell in q.cells)),
        earlier_cells=tuple(cell for q in crowd for cell in q.earlier_cells if compared),
        failures=sum(question.failures for question in crowd),
    )


def amount_name(column: str) -> str:
    """A column as a question's message names it."""
    name = _COLUMN_NAMES.get(column, column).replace("_claims", " claim count")
    return name.replace("_", " ").replace("dcce", "DCCE")
