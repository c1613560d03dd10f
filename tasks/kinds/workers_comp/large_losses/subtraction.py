"""Taking claims' amounts out of the aggregate cells that hold them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.wording import counted
from tasks.core.arrays import Floats, Mask
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.experience.cells import (
    Ints,
    calendar_years,
)
from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS

_ROUNDING_DOLLARS = 1


@dataclass(frozen=True, eq=False)
class PlacedClaims:
    """Rows of the large loss call, each with its `year` and the `cell` of a call that holds it.

    `position` is the row's in the large loss call. `amounts` has a row for each of AMOUNTS.
    """

    position: Ints
    row_id: Ints
    year: Ints
    cell: Ints
    amounts: Floats

    def where(self, kept: Mask) -> "PlacedClaims":
        return PlacedClaims(*(values[..., kept] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Removal:
    """Placed claims, what comes out of each series for each, and the call that is left."""

    claims: PlacedClaims
    amounts: Mapping[str, Floats]
    left: Call


def place_claims(claims: pd.DataFrame, among: Mask, call: Call) -> PlacedClaims:
    """Place some of the claims. One whose year has no cell in the call is ABSENT.

    Claims at valuations that the filing does not use are dropped.
    """
    valuation = claims["valuation"].to_numpy("datetime64[D]").astype(np.int64)
    used = np.flatnonzero(among & np.isin(valuation, call.cells.valuations.astype(np.int64)))
    by_policy = call.basis is Basis.POLICY_YEAR
    dates = claims["policy_effective_date" if by_policy else "accident_date"]
    dated = dates.to_numpy("datetime64[D]")[used]
    if len(undated := used[np.isnat(dated)]):
        first = claims.iloc[undated[0]]
        raise DataError(
            f"The large loss call has {counted(len(undated), 'row')} with no "
            f"policy_effective_date, such as claim {first['claim_number']} of {first['carrier']} "
            f"at {first['valuation'].date()}. Policy year losses need it: resubmit the call, or "
            'set experience.basis = "accident_year" and experience.compare_bases = false.'
        )
    year, cell = call.cells.holding(call.cells.submissions_of(claims)[used], calendar_years(dated))
    amounts = np.array([claims[name].to_numpy(np.float64, na_value=0)[used] for name in AMOUNTS])
    return PlacedClaims(used, claims["row_id"].to_numpy(np.int64)[used], year, cell, amounts)


def as_series(amounts: Floats, components: Sequence[str]) -> dict[str, Floats]:
    """Claims' AMOUNTS, as a call's series."""
    given, series = dict(zip(AMOUNTS, amounts, strict=True)), {}
    for kind in ("paid", "case"):
        given[f"{kind}_total"] = given[f"{kind}_indemnity"] + given[f"{kind}_medical"]
    for component in components:
        paid = series[Measure.PAID.of(component)] = given[f"paid_{component}"]
        reported = paid + given[f"case_{component}"]
        series[Measure.PAID_PLUS_CASE.of(component)] = series[f"incurred_{component}"] = reported
    return series


def subtract(call: Call, claims: PlacedClaims, amounts: Mapping[str, Floats]) -> Removal:
    """Take the claims' amounts out of the call. Each cell records the claim rows taken from it."""
    cells, count = call.cells, len(call.row_id)
    left, overdrawn = dict(call.amounts), np.zeros(count, bool)
    for series, by_claim in amounts.items():
        taken = np.bincount(claims.cell, by_claim, count)
        left[series] = left[series] - taken
        if series.startswith("paid"):
            overdrawn |= (left[series] < -_ROUNDING_DOLLARS) & (taken > 0)
    if len(faulty := np.flatnonzero(overdrawn & ~cells.excluded)):
        first = faulty[0]
        raise DataError(
            f"The large claims of carrier {cells.carriers[cells.carrier[first]]} for "
            f"{call.basis.label.lower()} {cells.year[first] or 'prior'} at "
            f"{cells.valuation[first]} exceed its aggregate call, as in "
            f"{counted(len(faulty), 'cell')} in all, so they cannot be taken out of it. "
            "Resubmit one of the calls, or exclude the cell under [[experience.exclusions]]."
        )
    if not len(claims.cell):
        return Removal(claims, amounts, call)

    sources = np.full(count, None) if call.adjusted_by is None else call.adjusted_by.copy()
    for cell, row_id in zip(claims.cell.tolist(), claims.row_id.tolist(), strict=True):
        sources[cell] = (*(sources[cell] or ()), row_id)
    return Removal(claims, amounts, replace(call, amounts=left, adjusted_by=sources))
