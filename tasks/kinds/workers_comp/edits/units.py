"""The question on a thousandfold change of units between submissions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from schemas.datasets import Kind
from schemas.spec.edits import Edit
from schemas.spec.experience import Basis
from schemas.wording import listed
from tasks.kinds.workers_comp.edits.history import ABSENT, CallHistory, Ints, where
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion, EditOutcome

# Wide enough for a year's development on top of the factor of 1,000.
_LEAST_FACTOR, _GREATEST_FACTOR = 200, 5_000
# One reserve or one young year can move a thousandfold honestly.
_FEWEST_CELLS = 3


def units_changed(call: CallHistory, basis: Basis | None) -> tuple[EditOutcome, set[int]]:
    """Question submissions in other units, and give their positions for other edits to pass over.

    A carrier's right units are taken to be those of most of its submissions, or else its first.
    Successive submissions in other units are one question.
    """
    columns = [column.name for column in call.dataset.columns if column.kind is Kind.MONEY]
    steps = _column_steps(call, columns)
    questions, set_aside = [], set()
    for positions, too_small in _runs_in_other_units(call, np.sign(steps.sum(axis=1))):
        first, after = positions[0], positions[-1] + 1
        seen_at = after if call.submissions[first].previous == ABSENT else first
        moved = [columns[n] for n in where(steps[seen_at] != 0)]
        questions.append(_ask(call, basis, positions, moved, too_small))
        set_aside.update(positions)
    return EditOutcome(Edit.UNITS_CHANGED, sum(1 for _ in call.pairs()), questions), set_aside


def _column_steps(call: CallHistory, columns: Sequence[str]) -> Ints:
    """By submission and column: 1 if most cells rose a thousandfold, -1 if they fell so, else 0."""
    compared, net_votes = [], []
    for column in columns:
        now, before = call.now[column], call.before[column]
        both = (now > 0) & (before > 0)
        rose = (now > before * _LEAST_FACTOR) & (now < before * _GREATEST_FACTOR)
        fell = (before > now * _LEAST_FACTOR) & (before < now * _GREATEST_FACTOR)
        compared.append(call.totals(both))
        net_votes.append(call.totals(rose.astype(float) - fell))
    cells, votes = np.array(compared).T, np.array(net_votes).T
    all_votes = abs(votes.sum(axis=1, keepdims=True))
    whole = (all_votes >= _FEWEST_CELLS) & (all_votes > cells.sum(axis=1, keepdims=True) / 2)
    stepped = (abs(votes) > cells / 2) & ((abs(votes) >= _FEWEST_CELLS) | whole)
    return np.where(stepped, np.sign(votes), 0).astype(np.int64)


def _runs_in_other_units(call: CallHistory, steps: Ints) -> Iterator[tuple[list[int], bool]]:
    """Each run of submissions off the carrier's usual scale, and whether it is below that."""
    for carrier in dict.fromkeys(call.submissions[n].carrier for n in where(steps != 0)):
        positions = [n for n, s in enumerate(call.submissions) if s.carrier == carrier and s.rows]
        scales = dict(zip(positions, np.cumsum(steps[positions]).tolist(), strict=True))
        [(usual, _)] = Counter(scales.values()).most_common(1)
        for scale, run in groupby(positions, scales.get):
            if scale != usual:
                yield list(run), scale < usual


def _ask(
    call: CallHistory,
    basis: Basis | None,
    positions: list[int],
    columns: list[str],
    too_small: bool,
) -> CallQuestion:
    run = [call.submissions[n] for n in positions]
    rows = [row for submission in run for row in submission.rows]
    total = max(float(np.nansum(abs(call.now[column][rows]))) for column in columns)
    scale = "a thousandth of" if too_small else "a thousand times"
    span = f"from {run[0].valuation} through {run[-1].valuation} " if len(run) > 1 else ""
    return CallQuestion(
        edit=Edit.UNITS_CHANGED,
        dataset=call.dataset.name,
        carrier=run[0].carrier,
        valuation=run[0].valuation,
        row_id=int(call.row_id[run[0].rows].min()),
        column=columns[0],
        message=(
            f"Amounts in the {call.dataset.title.lower()} {span}are about {scale} those in the "
            f"carrier's other submissions, in {listed(columns, 3)}. The units may differ, so the "
            "other edits pass over them."
        ),
        dollars=total * 999 if too_small else total * 0.999,
        figures=(total,),
        cells=tuple(CallCell(basis, None, submission.valuation) for submission in run),
        failures=len(run),
    )
