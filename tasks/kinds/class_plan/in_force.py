"""The policies on which a change in rates is measured."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.errors import DataError
from schemas.state_data import load_ids
from schemas.wording import counted
from tasks.core.arrays import Floats, Mask
from tasks.core.workpapers import Workpapers

TOPIC = "Class plan"


@dataclass(frozen=True)
class PoliciesInForce:
    """The rows in force with exposure. `policy` numbers their policies, which may have several."""

    levels: pd.DataFrame
    exposure: Floats
    policy: NDArray[np.intp]

    def by_policy(self, amounts: Floats) -> Floats:
        return np.bincount(self.policy, amounts).astype(np.float64)


def rows_in_force(papers: Workpapers, policies: pd.DataFrame, last_year: int) -> Mask:
    """Which rows are in force, by the latest year's file: an earlier one says what was then."""
    year, load = policies["year"], load_ids(policies).to_numpy(np.int64)
    is_known = ~(year > last_year).fillna(False).to_numpy(bool)
    latest = year[is_known].max()
    if not pd.isna(latest) and latest < last_year:
        papers.disclose(TOPIC, f"The latest policies are of {latest}, before the valuation's year.")
    is_latest = is_known if pd.isna(latest) else (year == latest).to_numpy(bool)
    is_current = is_known & np.isin(load, np.unique(load[is_latest]))
    if policies["in_force"][is_current].isna().all():
        which = "all of them" if pd.isna(latest) else f"those of {latest}"
        papers.disclose(TOPIC, f"No policies are marked as in force, so {which} are taken to be.")
        return is_latest
    is_marked = is_known & policies["in_force"].isin(["yes"]).to_numpy(bool)
    if stale := int((is_marked & ~is_current).sum()):
        papers.disclose(
            TOPIC,
            f"The in-force mark is disregarded on {counted(stale, 'row')} from files that do not "
            f"reach {latest}.",
        )
    return is_marked & is_current


def in_force(
    papers: Workpapers, policies: pd.DataFrame, levels: pd.DataFrame, earned: Floats
) -> PoliciesInForce:
    """Gather the rows in force, on their written exposure where they give it."""
    written = policies["written_exposure"].to_numpy(float, na_value=np.nan)
    if blank := int(np.isnan(written).sum()):
        papers.disclose(
            TOPIC,
            f"Earned exposure stands in for written exposure on {counted(blank, 'row')} in force, "
            "whose premium is thus for the time that they were exposed.",
        )
    exposure = np.where(np.isnan(written), earned, written)
    if not (has_exposure := exposure > 0).any():
        raise DataError(
            "No policy in force has any exposure, so the rates cannot be balanced. Check the "
            "policies' `in_force` and `written_exposure` columns."
        )
    numbers, _ = pd.factorize(policies["policy"][has_exposure])
    return PoliciesInForce(levels[has_exposure], exposure[has_exposure], numbers)
