"""Which claims belong to a catastrophe, and so leave the experience (Daley 2007, section 2.4)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.core.arrays import Mask
from tasks.core.reuse import reusable
from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS

_LAST_POLICY_NUMBER = 10
# The accident date keeps apart two accidents whose policies are not named.
_ACCIDENT = ["carrier", "policy_number", "catastrophe_number", "accident_date"]


@dataclass(frozen=True)
class Occurrence:
    name: str
    losses: float
    """Paid plus case, over every state and carrier."""
    states: int
    removed_because: str | None


@dataclass(frozen=True)
class FoundCatastrophes:
    occurrences: list[Occurrence]
    is_removed: Mask
    """For each row of the claims, at every valuation."""


@reusable
def find_catastrophes(
    claims: pd.DataFrame, industry_events: pd.DataFrame, threshold: float, listed: Collection[int]
) -> FoundCatastrophes:
    """Judge each occurrence on its latest values, and remove its claims at every valuation.

    Numbers 11 to 99 are industry-wide, and `industry_events` has their totals. Numbers 1 to 10
    start again on each policy, so they are never added up across policies. A single claim is not
    an occurrence in this sense, however large: it is limited instead.
    """
    carrier, (named, names) = (
        pd.factorize(claims["carrier"])[0],
        pd.factorize(claims["claim_number"]),
    )
    claim = carrier * len(names) + named
    by_date = np.argsort(claims["valuation"].to_numpy(), kind="stable")
    last = by_date[~pd.Index(claim[by_date]).duplicated(keep="last")]
    latest = claims.iloc[last[claims["catastrophe_number"].notna().to_numpy()[last]]]
    number = latest["catastrophe_number"].astype("int64")
    occurrences, removed = [], pd.Series(False, index=latest.index)
    over = f"Over ${threshold:,.0f}"

    events = industry_events[industry_events["catastrophe_number"].isin(number)]
    for event, losses, states in zip(
        events["catastrophe_number"], events["losses"], events["states"], strict=True
    ):
        why = over if losses > threshold else "Named by the actuary" if event in listed else None
        occurrences.append(Occurrence(f"Catastrophe {event}", losses, states, why))
        removed |= (number == event) & (why is not None)

    if len(on_one_policy := latest[number.between(1, _LAST_POLICY_NUMBER)]):
        totals = on_one_policy[AMOUNTS].sum(axis="columns")
        grouped = on_one_policy.assign(losses=totals).groupby(_ACCIDENT, dropna=False)["losses"]
        accidents = on_one_policy.assign(losses=grouped.transform("sum"))
        large = accidents[accidents["losses"] > threshold]
        for _, row in large.drop_duplicates(_ACCIDENT).iterrows():
            name = f"Accident of {row['accident_date'].date()} on one policy of {row['carrier']}"
            occurrences.append(Occurrence(name, row["losses"], 1, over))
        removed[large.index] = True

    is_removed = np.isin(claim, claim[claims.index.get_indexer(latest.index[removed])])
    return FoundCatastrophes(occurrences, is_removed)
