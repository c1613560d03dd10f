"""Turning an unlimited tail into a limited one (Daley 2007, section 2.5.3)."""

import pandas as pd

from schemas.datasets import EXCESS_TAILS
from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, Term, Unit, Worksheet, larger, smaller
from tasks.kinds.workers_comp.large_losses.interpolation import bracket, by_threshold, interpolator


def countrywide_capped_tail(uncapped: Formula, excess_ratio: Formula, excess_tail: Term) -> Formula:
    """Ultimate limited losses over those reported at the triangle's last age (equation 2.1)."""
    return (1 - excess_ratio) / (1 / uncapped - excess_ratio / excess_tail)


def adjustment_factor(capped: Formula, uncapped: Formula) -> Formula:
    """The share of development in the tail that lies below the threshold (equation 2.2)."""
    return (capped - 1) / (uncapped - 1)


def state_capped_tail(uncapped: Formula, adjustment: Term) -> Formula:
    """A state's limited tail (equation 2.3). A tail of 1 or less is left as it is."""
    return smaller(uncapped, 1) + adjustment * larger(uncapped - 1, 0)


def paid_tail(paid_plus_case_tail: Formula, paid_share: Term) -> Formula:
    """The tail of paid losses. `paid_share` is paid over paid plus case at the last age."""
    return paid_plus_case_tail / paid_share


def tail_adjustment(sheet: Worksheet, table: pd.DataFrame, threshold: Cell) -> Cell:
    """Fill a sheet with the countrywide adjustment at the threshold of the year at the last age."""
    label = f"Threshold of {threshold.key}, the year at the last age"
    limit = sheet.figure("threshold", label, Unit.DOLLARS, threshold)
    rows = bracket(EXCESS_TAILS, by_threshold(table), limit.value, "The excess tail factors")
    read = interpolator(sheet, {"": rows}, limit)
    excess_ratio = read("excess_ratio", "Countrywide excess ratio", Unit.PERCENT)[""]
    excess_tail = read("excess_tail", "Countrywide excess tail", Unit.FACTOR)[""]
    uncapped = read("uncapped_tail", "Countrywide unlimited tail", Unit.FACTOR)[""]
    formula = countrywide_capped_tail(uncapped, excess_ratio, excess_tail)
    capped = sheet.figure(
        "capped_tail", "Countrywide limited tail", Unit.FACTOR, formula, decimals=4
    )
    if uncapped.value <= 1 or capped.value < 1:
        raise DataError(
            f"The excess tail factors at ${limit.text} give an unlimited tail of {uncapped.text} "
            f"and a limited one of {capped.text}. The first must be above 1, and the second no "
            "less than 1: correct and resubmit them."
        )
    label = "Share of tail development below the threshold"
    adjustment = adjustment_factor(capped, uncapped)
    return sheet.figure("adjustment", label, Unit.FACTOR, adjustment, key_result=True)
