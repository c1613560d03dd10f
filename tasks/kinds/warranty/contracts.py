"""Contracts as arrays, with the edits on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.warranty import WARRANTY_CONTRACTS
from schemas.findings import Dimension
from schemas.spec.warranty import FEWEST_MILES
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion
from tasks.kinds.warranty.exposure import NO_LIMIT, Limit, WarrantyTerms
from tasks.kinds.warranty.rows import MONTH, Rows, day_numbers, times

_MOST_MILES_WHEN_NEW = 10_000
_MOST_YEARS, _MILES_OF_YEARS = 10, 30_000
_LIMITS = {
    "term_miles": "term_months",
    "expiry_odometer": "term_months",
    "basic_miles": "basic_months",
    "power_train_miles": "power_train_months",
}
_LEFT_OUT = "It is left out, with any claims."


@dataclass(frozen=True)
class Contracts:
    """The terms, dates and amounts of the contracts that can be used, as arrays.

    Times are in years: `sale` on the calendar, `age` the vehicle's then, the rest from the sale.
    The figures of a cancellation are not numbers where there was none, or none is recorded.
    """

    frame: pd.DataFrame
    terms: WarrantyTerms
    sale: Floats
    age: Floats
    last_day: Floats
    """As a `day_number`: the anniversary on which the months run out."""
    elapsed: Floats
    start_odometer: Floats
    premium: Floats
    cancelled_at: Floats
    cancel_miles: Floats
    refund: Floats

    def __len__(self) -> int:
        return len(self.sale)

    @property
    def is_cancelled(self) -> Mask:
        return ~np.isnan(self.cancelled_at)

    @property
    def end(self) -> Floats:
        """When the cover ends by time or by cancellation."""
        return np.fmin(self.terms.contract.years, self.cancelled_at)


def read_contracts(frame: pd.DataFrame, valuation: float) -> tuple[Contracts, list[DataQuestion]]:
    """The contracts that can be used. `valuation` is the end of the valuation day, in years."""
    whole = Rows(frame, WARRANTY_CONTRACTS, "contract", "premium")
    is_usable = _usable(whole, valuation)
    kept = frame if is_usable.all() else frame[is_usable]
    rows = Rows(kept, WARRANTY_CONTRACTS, "contract", "premium", whole.questions)
    sale, odometer = times(kept["sale_date"]), rows.numbers("start_odometer")
    age = _age(rows, sale)
    _check_units(rows)
    terms = WarrantyTerms.of(
        _contract_limit(rows, odometer),
        _remaining(rows, "basic", age, odometer),
        _remaining(rows, "power_train", age, odometer),
    )
    last_day = day_numbers(kept["sale_date"]) + MONTH * rows.numbers("term_months")
    cancelled_at = _cancelled_at(rows, sale, last_day, valuation)
    contracts = Contracts(
        frame=kept,
        terms=terms,
        sale=sale,
        age=age,
        last_day=last_day,
        elapsed=valuation - sale,
        start_odometer=odometer,
        premium=rows.numbers("premium"),
        cancelled_at=cancelled_at,
        cancel_miles=np.where(np.isnan(cancelled_at), np.nan, rows.numbers("cancel_odometer"))
        - odometer,
        refund=np.where(np.isnan(cancelled_at), np.nan, rows.numbers("refund")),
    )
    return contracts, rows.questions


def _usable(rows: Rows, valuation: float) -> Mask:
    sale = times(rows.frame["sale_date"])
    is_late, is_void = sale >= valuation, times(rows.frame["cancel_date"]) < sale
    fault = "The sale comes after the valuation"
    rows.question("sale_after_valuation", "sale_date", is_late, fault, _LEFT_OUT)
    fault = "The cancellation comes before the sale"
    rows.question("cancellation_before_sale", "cancel_date", is_void, fault, _LEFT_OUT)
    return ~(is_late | is_void)


def _age(rows: Rows, sale: Floats) -> Floats:
    column = "in_service_date"
    age = sale - times(rows.frame[column])
    is_used = (rows.frame["condition"] == "used").to_numpy(bool)
    has_warranty = rows.numbers("basic_months") + rows.numbers("power_train_months") > 0
    is_unknown = is_used & np.isnan(age)
    fault = "A used vehicle with a manufacturer's warranty has no date of going into service"
    mend = "Fill it in, or write 0 months for a warranty that had run out."
    rows.refuse("no_in_service_date", column, is_unknown & has_warranty, fault, mend)
    fault = "A used vehicle has no date of going into service"
    treatment = "Its age is counted from the sale."
    where = is_unknown & ~has_warranty
    rows.question("no_vehicle_age", column, where, fault, treatment, Dimension.COMPLETENESS)
    fault = "The vehicle goes into service after the sale"
    rows.question("in_service_after_sale", column, age < 0, fault, treatment)
    rows.question(
        "new_with_miles",
        "start_odometer",
        ~is_used & (rows.numbers("start_odometer") > _MOST_MILES_WHEN_NEW),
        f"A new vehicle has over {_MOST_MILES_WHEN_NEW:,} miles at the sale",
        "It is used as it stands.",
        Dimension.REASONABLENESS,
    )
    return np.fmax(age, 0)


def _check_units(rows: Rows) -> None:
    """Find limits in thousands or in years: the trade writes 3 years or 36,000 miles as 3/36."""
    for of_miles, of_months in _LIMITS.items():
        months, miles = rows.numbers(of_months), rows.numbers(of_miles)
        fault = f"The limit is under {FEWEST_MILES} miles, as if it were in thousands"
        where = (months > 0) & (miles > 0) & (miles < FEWEST_MILES)
        rows.refuse("miles_in_thousands", of_miles, where, fault, "Write it out in full.")
        if of_miles != "expiry_odometer":
            rows.question(
                "term_in_years",
                of_months,
                (months > 0) & (months <= _MOST_YEARS) & (miles >= _MILES_OF_YEARS),
                f"The term is {_MOST_YEARS} months or less, with {_MILES_OF_YEARS:,} miles or more",
                "It is taken as months, and is wrong if it means years.",
                Dimension.REASONABLENESS,
            )


def _contract_limit(rows: Rows, odometer: Floats) -> Limit:
    to_expiry = rows.numbers("expiry_odometer") - odometer
    fault = "The contract ends at a reading that the vehicle had reached at the sale"
    mend = "Correct it; miles that are added to the odometer belong in term_miles."
    rows.refuse("expired_at_sale", "expiry_odometer", to_expiry <= 0, fault, mend)
    miles = np.fmin(np.fmin(rows.numbers("term_miles"), to_expiry), NO_LIMIT)
    return Limit(rows.numbers("term_months") / 12, miles)


def _remaining(rows: Rows, warranty: str, age: Floats, odometer: Floats) -> Limit:
    years = rows.numbers(f"{warranty}_months") / 12 - age
    miles = np.fmin(rows.numbers(f"{warranty}_miles") - odometer, NO_LIMIT)
    is_left = (years > 0) & (miles > 0)
    return Limit(np.where(is_left, years, 0), np.where(is_left, miles, 0))


def _cancelled_at(rows: Rows, sale: Floats, last_day: Floats, valuation: float) -> Floats:
    day, refund = times(rows.frame["cancel_date"]), rows.numbers("refund")
    is_later = day >= valuation
    fault, treatment = "The cancellation comes after the valuation", "It counts as not cancelled."
    rows.question("cancellation_after_valuation", "cancel_date", is_later, fault, treatment)
    rows.question(
        "cancellation_after_expiry",
        "cancel_date",
        ~is_later & (day_numbers(rows.frame["cancel_date"]) > last_day),
        "The cancellation comes after the contract's months had run out",
        "Any refund counts, and the rate of cancellation leaves it out.",
    )
    fault, where = "There is a refund and no date of cancellation", np.isnan(day) & (refund > 0)
    rows.question("refund_without_cancellation", "refund", where, fault, treatment)
    fault, where = "The refund is more than the premium", refund > rows.numbers("premium")
    rows.question("refund_over_premium", "refund", where, fault, "It is used as it stands.")
    return np.where(is_later, np.nan, day - sale)
