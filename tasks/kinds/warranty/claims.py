"""Claims as arrays, matched with their contracts, with the edits on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets.warranty import WARRANTY_CLAIMS, WARRANTY_CONTRACTS
from schemas.findings import Dimension
from schemas.spec.warranty import FEWEST_MILES, MOST_MILES
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion
from tasks.kinds.warranty.contracts import Contracts
from tasks.kinds.warranty.exposure import Positions
from tasks.kinds.warranty.rows import Rows, day_numbers, times

_LEFT_OUT = "It is left out."
_UNREAD = "The cost counts, and is shared among the warranties as other claims' costs are."
_LONGER_THAN_ANY_TERM = 32  # years
_LONG_TRIP = 3000  # miles, which a vehicle can cover in the first days of a contract
_LAID_UP = 0.25  # years, for which a vehicle may well stand still


@dataclass(frozen=True)
class RepairClaims:
    """The claims that fall within a contract, as arrays.

    `contract` is a position among the contracts. `elapsed` and `driven` count from its sale.
    `driven` is not a number without a sound reading, nor `lag_days` without a sound report date.
    """

    contract: Positions
    elapsed: Floats
    driven: Floats
    amount: Floats
    lag_days: Floats
    row_id: Positions

    def __len__(self) -> int:
        return len(self.amount)


def read_claims(
    frame: pd.DataFrame, contracts: Contracts
) -> tuple[RepairClaims, list[DataQuestion]]:
    """The claims that fall within a contract, by contract and date."""
    rows = Rows(frame, WARRANTY_CLAIMS, "claim", "amount")
    at = _positions(frame["contract"], contracts.frame["contract"])
    fault = "The claim belongs to no contract that the filing uses"
    rows.question("claim_without_contract", "contract", at < 0, fault, _LEFT_OUT)
    elapsed = times(frame["repair_date"]) - contracts.sale[at]
    driven = rows.numbers("odometer") - contracts.start_odometer[at]
    is_far = driven > MOST_MILES * elapsed + _LONG_TRIP
    # A reading that cannot be true does not show that the contract's miles had run out.
    is_inside = _inside(rows, contracts, at, elapsed, np.where(is_far, np.nan, driven))

    amount = rows.numbers("amount")
    order = _in_order(
        np.flatnonzero(is_inside), at + elapsed / _LONGER_THAN_ANY_TERM, driven, amount
    )
    is_repeat = np.zeros(len(frame), bool)
    alike = [np.diff(key[order]) == 0 for key in (at, elapsed, np.nan_to_num(driven), amount)]
    is_repeat[order[1:]] = np.all(alike, axis=0)
    fault = "The claim has the contract, date, reading and amount of another"
    rows.question("repeated_claim", "amount", is_repeat & (amount > 0), fault, "Both count.")

    driven = _sound_readings(rows, order, at, elapsed, driven, is_far & is_inside)
    lag = _lag_days(rows, is_inside)
    row_id = frame["row_id"].to_numpy()[order]
    claims = RepairClaims(
        at[order], elapsed[order], driven[order], amount[order], lag[order], row_id
    )
    return claims, rows.questions


def _positions(wanted: pd.Series, known: pd.Series) -> Positions:
    """Each value's position in `known`, or -1. Arrow's own pool would keep the table's memory."""
    values, among = (pa.array(column, pa.large_string()) for column in (wanted, known))
    found = pc.index_in(values, among, memory_pool=pa.system_memory_pool())
    return np.array(found.fill_null(-1), np.intp)


def _in_order(rows: Positions, when: Floats, driven: Floats, amount: Floats) -> Positions:
    """Sort by contract and day, and only the few claims that share both by reading and amount."""
    order = rows[np.argsort(when[rows])]
    is_tied = np.diff(when[order], prepend=-1) == 0
    is_tied[:-1] |= is_tied[1:]
    tied = order[is_tied]
    order[is_tied] = tied[np.lexsort((tied, amount[tied], driven[tied], when[tied]))]
    return order


def _inside(
    rows: Rows, contracts: Contracts, at: Positions, elapsed: Floats, driven: Floats
) -> Mask:
    is_expired = day_numbers(rows.frame["repair_date"]) > contracts.last_day[at]
    # Such a claim is among the unreported ones that are provided for, and would count twice.
    is_unreported = times(rows.frame["report_date"]) - contracts.sale[at] >= contracts.elapsed[at]
    outside = {
        "before_sale": ("comes before the contract's sale", elapsed < 0),
        "after_valuation": ("comes after the valuation", elapsed >= contracts.elapsed[at]),
        "reported_after_valuation": ("is reported after the valuation", is_unreported),
        "after_cancellation": (
            "comes after the cancellation",
            elapsed > contracts.cancelled_at[at],
        ),
        "after_expiry": ("comes after the contract's months", is_expired),
        "beyond_miles": (
            "is beyond the contract's miles",
            driven > contracts.terms.contract.miles[at],
        ),
    }
    is_inside = at >= 0
    columns = {"beyond_miles": "odometer", "reported_after_valuation": "report_date"}
    for edit, (fault, where) in outside.items():
        column = columns.get(edit, "repair_date")
        rows.question(f"claim_{edit}", column, is_inside & where, f"The repair {fault}", _LEFT_OUT)
        is_inside &= ~where
    return is_inside


def _sound_readings(
    rows: Rows, order: Positions, at: Positions, elapsed: Floats, driven: Floats, is_far: Mask
) -> Floats:
    is_inside = np.zeros(len(at), bool)
    is_inside[order] = True
    fault, where = "The claim has no odometer reading", is_inside & np.isnan(driven)
    rows.question("no_odometer", "odometer", where, fault, _UNREAD, Dimension.COMPLETENESS)
    fault = f"The reading means over {MOST_MILES:,} miles a year since the sale"
    rows.question("odometer_too_fast", "odometer", is_far, fault, _UNREAD, Dimension.REASONABLENESS)
    is_backward = is_inside & (driven < 0)
    # A zero, or the reading at the sale copied, would put the claim under the basic warranty.
    is_still = is_inside & ~is_backward & (driven < FEWEST_MILES * (elapsed - _LAID_UP))
    fault = f"The reading means under {FEWEST_MILES:,} miles a year since the sale"
    rows.question(
        "odometer_too_slow", "odometer", is_still, fault, _UNREAD, Dimension.REASONABLENESS
    )
    read = order[((driven >= 0) & ~is_far & ~is_still)[order]]
    is_backward[read[1:]] = (np.diff(at[read]) == 0) & (np.diff(driven[read]) < 0)
    fault = "The odometer runs backward from the sale or from the claim before"
    rows.question("odometer_backward", "odometer", is_backward, fault, _UNREAD)
    return np.where(is_far | is_still | is_backward, np.nan, driven)


def _lag_days(rows: Rows, is_inside: Mask) -> Floats:
    lag = (rows.frame["report_date"] - rows.frame["repair_date"]).dt.days
    days = lag.to_numpy(float, na_value=np.nan)
    fault, treatment = (
        "The report comes before the repair",
        "The cost counts, and the lag does not.",
    )
    rows.question("report_before_repair", "report_date", is_inside & (days < 0), fault, treatment)
    return np.where(days < 0, np.nan, days)


def sound_cancel_miles(
    contracts: Contracts, claims: RepairClaims
) -> tuple[Floats, list[DataQuestion]]:
    """The miles at each cancellation, less those that contradict an earlier reading."""
    rows = Rows(contracts.frame, WARRANTY_CONTRACTS, "contract", "premium")
    reached = np.zeros(len(contracts))
    np.fmax.at(reached, claims.contract, claims.driven)
    is_backward = contracts.cancel_miles < reached
    fault = "The odometer at the cancellation runs backward from the sale or from a claim"
    rows.question("odometer_backward", "cancel_odometer", is_backward, fault, "It is not used.")
    return np.where(is_backward, np.nan, contracts.cancel_miles), rows.questions
