"""The carriers whose data a filing does without, and why."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schemas.spec.experience import CarrierExclusion
from schemas.wording import spans
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.cells import (
    PRIOR,
    years_by,
)


class LeftOut(NamedTuple):
    """A carrier's data that is left out, and its share of premium in its latest year with any."""

    carrier: str
    data: str
    reason: str
    share: float | None


def carriers_left_out(call: Call, exclusions: Sequence[CarrierExclusion]) -> list[LeftOut]:
    gaps = [*_excluded(call, exclusions), *_unreported(call)]
    left_out = [
        LeftOut(carrier, data, why, _premium_share(call, carrier)) for carrier, data, why in gaps
    ]
    return sorted(left_out, key=lambda gap: (-(gap.share or 0), gap.carrier))


def _excluded(call: Call, exclusions: Sequence[CarrierExclusion]) -> Iterator[tuple[str, str, str]]:
    for exclusion in exclusions:
        if call.cells.named_by(exclusion, call.basis).any():
            years = f"{call.basis.label} {exclusion.year}" if exclusion.year else "All years"
            at = f" at {exclusion.valuation}" if exclusion.valuation else ""
            yield exclusion.carrier, years + at, exclusion.reason


def _unreported(call: Call) -> Iterator[tuple[str, str, str]]:
    """Calls missing after a carrier's first, and years missing from its latest."""
    cells = call.cells
    is_used = np.isin(cells.carrier, np.flatnonzero(np.bincount(cells.carrier[~cells.excluded])))
    listed = is_used & (cells.year != PRIOR)
    latest = listed & cells.at(call.valuation)
    latest_years = years_by(cells.carrier[latest], cells.year[latest])
    first_years = cells.first_years(is_used).tolist()  # all, if it has a prior-years row
    for code, valuations in years_by(cells.carrier[listed], cells.valuation_year[listed]).items():
        carrier = cells.carriers[code]
        if missing := set(range(min(valuations), call.valuation.year + 1)) - valuations:
            yield carrier, f"Valuations of {spans(missing)}", "It submitted no call."
        if code in latest_years:
            expected = {year for year in call.years if year >= first_years[code]}
            if missing := expected - latest_years[code]:
                data = f"{call.basis.label} {spans(missing)}"
                yield carrier, data, f"Its call at {call.valuation} has no row for them."


def _premium_share(call: Call, carrier: str) -> float | None:
    cells, premium = call.cells, call.amounts["premium"]
    written = (cells.year != PRIOR) & (premium > 0)
    own = np.flatnonzero(written & (cells.carrier == cells.carriers.index(carrier)))
    if not len(own):
        return None
    last = own[np.lexsort((cells.valuation[own], cells.year[own]))[-1]]
    beside = (cells.year == cells.year[last]) & (cells.valuation == cells.valuation[last])
    return float(premium[last]) / math.fsum(premium[written & beside])
