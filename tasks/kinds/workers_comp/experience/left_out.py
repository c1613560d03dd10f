"""The carriers whose data a filing does without, and why."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from schemas.spec.experience import Basis, CarrierExclusion
from schemas.wording import spans
from tasks.kinds.workers_comp.experience.call import PRIOR, Call


class LeftOut(NamedTuple):
    """A carrier's data that is left out, and its share of premium in its latest year with any."""

    carrier: str
    data: str
    reason: str
    share: float | None


def is_excluded(rows: pd.DataFrame, basis: Basis, exclusion: CarrierExclusion) -> "pd.Series[bool]":
    matches = (rows["carrier"] == exclusion.carrier) & (exclusion.basis in (None, basis))
    if exclusion.year is not None:
        matches &= rows["year"] == exclusion.year
    if exclusion.valuation is not None:
        matches &= rows["valuation"] == pd.Timestamp(exclusion.valuation)
    return matches


def carriers_left_out(call: Call, exclusions: Sequence[CarrierExclusion]) -> list[LeftOut]:
    shares = _premium_shares(call.rows)
    gaps = [*_excluded(call, exclusions), *_unreported(call)]
    left_out = [LeftOut(carrier, data, why, shares.get(carrier)) for carrier, data, why in gaps]
    return sorted(left_out, key=lambda gap: (-(gap.share or 0), gap.carrier))


def _excluded(call: Call, exclusions: Sequence[CarrierExclusion]) -> Iterator[tuple[str, str, str]]:
    for exclusion in exclusions:
        if is_excluded(call.rows, call.basis, exclusion).any():
            years = f"{call.basis.label} {exclusion.year}" if exclusion.year else "All years"
            at = f" at {exclusion.valuation}" if exclusion.valuation else ""
            yield exclusion.carrier, years + at, exclusion.reason


def _unreported(call: Call) -> Iterator[tuple[str, str, str]]:
    """Calls missing after a carrier's first, and years missing from its latest."""
    is_used = ~call.rows["excluded"].groupby(call.rows["carrier"]).transform("all")
    rows = call.rows[is_used & (call.rows["year"] != PRIOR)]
    valued = rows["valuation"].dt.year.groupby(rows["carrier"]).unique()
    first_years = call.rows.groupby("carrier")["year"].min()  # all, if it has a prior-years row
    latest = rows[rows["valuation"] == pd.Timestamp(call.valuation)]
    latest_years = latest.groupby("carrier")["year"].unique().to_dict()
    for carrier, valuations in zip(valued.index, valued, strict=True):
        if missing := set(range(min(valuations), call.valuation.year + 1)) - set(valuations):
            yield carrier, f"Valuations of {spans(missing)}", "It submitted no call."
        if carrier in latest_years:
            expected = {year for year in call.years if year >= first_years[carrier]}
            if missing := expected - set(latest_years[carrier]):
                data = f"{call.basis.label} {spans(missing)}"
                yield carrier, data, f"Its call at {call.valuation} has no row for them."


def _premium_shares(rows: pd.DataFrame) -> dict[str, float]:
    written = rows[(rows["year"] != PRIOR) & (rows["premium"] > 0)]
    everyone = written.groupby(["valuation", "year"])["premium"].transform("sum")
    latest = written.assign(share=written["premium"] / everyone).sort_values(["year", "valuation"])
    latest = latest.drop_duplicates("carrier", keep="last")
    return dict(zip(latest["carrier"], latest["share"], strict=True))
