"""A tail from the calls' prior-years row.

In one calendar year, each year older than the triangle moves by one step of the tail, so together
they move by the whole of it, if they were all the size of the year that has just left.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from schemas.worksheet import Formula, Input, RowId, Term
from tasks.kinds.workers_comp.experience.call import PRIOR, Call


@dataclass(frozen=True)
class PriorYears:
    """The year at the triangle's last age, and all older years, at two valuations."""

    year: int
    earlier: Input
    later: Input
    older_earlier: Input
    older_later: Input
    carriers_left_out: Sequence[str]


class _Amount(NamedTuple):
    value: float  # NaN if it is excluded or not reported
    sources: Sequence[RowId]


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
    submissions = _old_years(call, series)
    for valued in sorted(submissions, reverse=True):
        year = valued - 1 - (call.ages[-1] - call.valuation.month) // 12
        both = {
            carrier: (submissions[valued - 1][carrier], {y: c for y, c in now.items() if y <= year})
            for carrier, now in submissions[valued].items()
            if carrier in submissions.get(valued - 1, ())
        }
        left_out = [carrier for carrier, pair in both.items() if not _is_comparable(*pair, year)]
        pairs = [pair for carrier, pair in both.items() if carrier not in left_out]
        totals = [
            _total(call, [c for pair in pairs for y, c in pair[end].items() if (y < year) is older])
            for older in (False, True)
            for end in (0, 1)
        ]
        if totals[0].value > 0 and any(PRIOR in now for _, now in pairs):
            earlier, later, older_earlier, older_later = totals
            yield PriorYears(year, earlier, later, older_earlier, older_later, left_out)


def _old_years(call: Call, series: str) -> dict[int, dict[str, dict[int, _Amount]]]:
    """The cells at or past the last age, by valuation year, carrier and year."""
    rows = call.rows[call.rows["age_months"] >= call.ages[-1]]
    columns = (
        rows["valuation"].dt.year,
        rows["carrier"],
        rows["year"],
        rows[series].mask(rows["excluded"]),
        rows["row_id"],
        rows["adjusted_by"],
    )
    cells: dict[int, dict[str, dict[int, _Amount]]] = defaultdict(lambda: defaultdict(dict))
    for valued, carrier, year, value, row, claims in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        cells[valued][carrier][year] = _Amount(value, (row, *claims))
    return dict(cells)


def _is_comparable(then: Mapping[int, _Amount], now: Mapping[int, _Amount], year: int) -> bool:
    """Whether a carrier lists the year both times, and its older years are whole both times."""
    is_whole = not any(math.isnan(cell.value) for cell in (*then.values(), *now.values()))
    # A prior row that is new may hold history that was never reported, and is no development.
    same_years = (PRIOR in then and PRIOR in now) or then.keys() == now.keys()
    return is_whole and year in then and year in now and same_years


def _total(call: Call, cells: Sequence[_Amount]) -> Input:
    sources = (row for cell in cells for row in cell.sources)
    return Input.data(math.fsum(cell.value for cell in cells), call.dataset.title, sources)
