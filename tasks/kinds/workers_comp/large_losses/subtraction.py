"""Taking claims' amounts out of the aggregate cells that hold them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.wording import counted
from tasks.kinds.workers_comp.experience.call import PRIOR, Call, Measure

_CELL = ["carrier", "valuation", "year"]
_ROUNDING_DOLLARS = 1


def place_claims(claims: pd.DataFrame, call: Call) -> pd.DataFrame:
    """The claims with their `year` and the `cell` of the call that holds them, or -1 if none.

    A claim older than its carrier's listed years is in the prior row. Claims at valuations that
    the filing does not use are dropped.
    """
    rows = call.rows
    claims = claims[claims["valuation"].isin(rows["valuation"].unique())]
    by_policy = call.basis is Basis.POLICY_YEAR
    dated = claims["policy_effective_date" if by_policy else "accident_date"]
    if dated.isna().any():
        first = claims[dated.isna()].iloc[0]
        raise DataError(
            f"The large loss call has {counted(int(dated.isna().sum()), 'row')} with no "
            f"policy_effective_date, such as claim {first['claim_number']} of {first['carrier']} "
            f"at {first['valuation'].date()}. Policy year losses need it: resubmit the call, or "
            'set experience.basis = "accident_year" and experience.compare_bases = false.'
        )
    submission = ["carrier", "valuation"]
    oldest = rows[rows["year"] != PRIOR].groupby(submission)["year"].min()
    oldest_listed = oldest.reindex(pd.MultiIndex.from_frame(claims[submission])).to_numpy()
    year = dated.dt.year.astype("int64")
    placed = claims.assign(year=year.mask(year < oldest_listed, PRIOR))
    cells = pd.MultiIndex.from_frame(rows[_CELL])
    return placed.assign(cell=cells.get_indexer(pd.MultiIndex.from_frame(placed[_CELL])))


def as_series(amounts: pd.DataFrame, components: Sequence[str]) -> pd.DataFrame:
    """Claims' paid and case amounts, in the columns of a call's series."""
    series = {}
    for component in components:
        parts = ["indemnity", "medical"] if component == "total" else [component]
        paid = amounts[[f"paid_{part}" for part in parts]].sum(axis="columns")
        reported = paid + amounts[[f"case_{part}" for part in parts]].sum(axis="columns")
        series[Measure.PAID.of(component)] = paid
        series[Measure.PAID_PLUS_CASE.of(component)] = series[f"incurred_{component}"] = reported
    return pd.DataFrame(series, index=amounts.index)


def subtract(call: Call, claims: pd.DataFrame, amounts: pd.DataFrame) -> Call:
    """The call less the placed claims' amounts. Each cell records the claim rows taken from it."""
    rows = call.rows.copy()
    by_cell = amounts.groupby(claims["cell"]).sum()
    cells, series = by_cell.index, list(amounts.columns)
    left = rows.loc[cells, series] - by_cell
    losses = [name for name in series if name.startswith("paid")]
    overdrawn = (left[losses] < -_ROUNDING_DOLLARS) & (by_cell[losses] > 0)
    if (faulty := rows.loc[cells][overdrawn.any(axis="columns")].query("not excluded")).size:
        first = faulty.iloc[0]
        raise DataError(
            f"The large claims of carrier {first['carrier']} for {call.basis.label.lower()} "
            f"{first['year'] or 'prior'} at {first['valuation'].date()} exceed its aggregate call, "
            f"as in {counted(len(faulty), 'cell')} in all, so they cannot be taken out of it. "
            "Resubmit one of the calls, or exclude the cell under [[experience.exclusions]]."
        )
    rows.loc[cells, series] = left

    sources = rows["adjusted_by"].tolist()
    for cell, row_id in zip(claims["cell"].tolist(), claims["row_id"].tolist(), strict=True):
        sources[cell] = (*sources[cell], row_id)
    return replace(call, rows=rows.assign(adjusted_by=sources))
