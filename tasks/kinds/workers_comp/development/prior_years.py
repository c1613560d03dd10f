"""A tail from the calls' prior-years row.

In one calendar year, each year older than the triangle moves by one step of the tail, so together
they move by the whole of it, if they were all the size of the year that has just left.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.worksheet import Formula, Input, Term
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.cells import (
    PRIOR,
    calendar_years,
    years_by,
)


@dataclass(frozen=True)
class PriorYears:
    """The year at the triangle's last age, and all older years, at two valuations."""

    year: int
    earlier: Input
    later: Input
    older_earlier: Input
    older_later: Input
    carriers_left_out: Sequence[str]


def tail_observation(
    earlier: Formula, later: Formula, older_earlier: Formula, older_later: Formula, volume: Term
) -> Formula:
    """The tail that one year shows. `volume` is the size of an older year relative to this one."""
    return 1 + (later - earlier + (older_later - older_earlier) / volume) / earlier


def prior_years(call: Call, series: str) -> Iterator[PriorYears]:
    """One observation for each pair of valuations, newest first.

    The older years are the prior row with any listed years before the one observed, which
    realigns the row when it has absorbed another year.
    """
    cells, amounts = call.cells, call.amounts[series]
    old = np.flatnonzero(cells.age_months >= call.ages[-1])
    is_unknown = cells.excluded | np.isnan(amounts)
    for valued in reversed(calendar_years(cells.valuations).tolist()):
        year = valued - 1 - (call.ages[-1] - call.valuation.month) // 12
        then, now = (old[cells.valuation_year[old] == y] for y in (valued - 1, valued))
        both = sorted(set(cells.carrier[then].tolist()) & set(cells.carrier[now].tolist()))
        now = now[cells.year[now] <= year]
        before, after = (years_by(cells.carrier[end], cells.year[end]) for end in (then, now))
        unknown = {n for end in (then, now) for n in cells.carrier[end[is_unknown[end]]].tolist()}
        kept = [
            n for n in both if n not in unknown and _is_alike(before[n], after.get(n, set()), year)
        ]
        is_kept = np.zeros(len(cells.carriers), bool)
        is_kept[kept] = True
        then, now = (end[is_kept[cells.carrier[end]]] for end in (then, now))
        earlier, later, older_earlier, older_later = (
            Input(math.fsum(amounts[part].tolist()), call.source(part, call.dataset.title))
            for older in (False, True)
            for part in (end[(cells.year[end] < year) == older] for end in (then, now))
        )
        if earlier.value > 0 and any(PRIOR in after[n] for n in kept):
            left_out = [cells.carriers[n] for n in both if n not in kept]
            yield PriorYears(year, earlier, later, older_earlier, older_later, left_out)


def _is_alike(then: set[int], now: set[int], year: int) -> bool:
    """Whether a carrier lists the year both times, and the same older years."""
    # A prior row that is new may hold history that was never reported, and is no development.
    same_years = (PRIOR in then and PRIOR in now) or then == now
    return year in then and year in now and same_years
