"""The rows that a model is fitted to, checked and held as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.spec.models import Family, Model
from schemas.wording import counted, listed
from tasks.core.arrays import Floats, Mask
from tasks.methods.glm.columns import Codes, numbers_of, refuse, rows_at
from tasks.methods.glm.variables import CodedTerm, absent_members, read_variable

_BATCH = 65_536
"""Rows worked on at once: few enough that the arithmetic on them stays in the cache."""


@dataclass(frozen=True)
class Observations:
    """Rows, or cells that sum them.

    The model sees `rate`, with `weight`: amount over exposure, and exposure times any prior weight.
    `offset` is on the scale of the linear predictor. `values` holds, by term, positions among the
    levels or numbers.
    """

    values: Mapping[str, Codes | Floats]
    amount: Floats
    exposure: Floats
    rate: Floats
    weight: Floats
    offset: Floats | None

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, rows: slice | Mask | Codes) -> "Observations":
        return Observations(
            {name: values[rows] for name, values in self.values.items()},
            self.amount[rows],
            self.exposure[rows],
            self.rate[rows],
            self.weight[rows],
            None if self.offset is None else self.offset[rows],
        )

    def batches(self) -> Iterator[slice]:
        return (slice(start, start + _BATCH) for start in range(0, len(self), _BATCH))


@dataclass(frozen=True)
class Roles:
    """The columns that are not rating variables."""

    amount: str
    exposure: str
    weight: str | None = None
    offset: str | None = None


def read_observations(
    frame: pd.DataFrame, model: Model, roles: Roles
) -> tuple[list[CodedTerm], Observations, list[str]]:
    """The model's variables, the rows that have exposure and weight, and notes on the rest."""
    amount, exposure = numbers_of(frame, roles.amount), numbers_of(frame, roles.exposure)
    weight = exposure
    refuse(frame, exposure < 0, roles.exposure, "is negative", "Net it against what it reverses.")
    refuse(
        frame,
        (exposure == 0) & (amount != 0),
        roles.exposure,
        f"is zero while '{roles.amount}' is not",
        "No rate can explain that. Correct it, or leave such rows out.",
    )
    if roles.weight:
        prior = numbers_of(frame, roles.weight)
        refuse(frame, prior < 0, roles.weight, "is negative", "A weight is zero or more.")
        weight = exposure * prior
    used = weight > 0
    _check_amounts(frame, amount, used, roles.amount, model.family)
    read = [read_variable(frame, term) for term in model.terms]
    rows = Observations(
        {variable.name: values for variable, values in read},
        amount,
        exposure,
        amount / (exposure if used.all() else np.where(used, exposure, np.inf)),
        weight,
        read_offset(frame, roles.offset, model.structure == "multiplicative"),
    )
    notes = [*_left_out(frame, exposure, used, roles), *_unmatched_groups(frame, model)]
    return [variable for variable, _ in read], rows if used.all() else rows[used], notes


def read_offset(frame: pd.DataFrame, column: str | None, multiplies: bool) -> Floats | None:
    if column is None:
        return None
    offset = numbers_of(frame, column)
    if not multiplies:
        return offset
    mend = "An offset is the fixed relativity itself, not its logarithm."
    refuse(frame, offset <= 0, column, "is zero or less", mend)
    return np.log(offset)


def _check_amounts(
    frame: pd.DataFrame, amount: Floats, used: Mask, column: str, family: Family
) -> None:
    if not used.any():
        raise DataError("No row has exposure and weight above zero, so there is nothing to fit.")
    if family is not Family.NORMAL:
        mend = "Net recoveries against their claims, or fit by least squares."
        refuse(frame, used & (amount < 0), column, "is negative", mend)
    if not amount.any(where=used):
        raise DataError(f"The column '{column}' is zero in every row, so there is nothing to fit.")
    if family is Family.GAMMA:
        mend = (
            "A gamma model needs amounts above zero. Leave out claims closed without payment, "
            "or use the tweedie family."
        )
        refuse(frame, used & (amount == 0), column, "is zero", mend)
    if family.extends_poisson:
        mend = f"The {family} family is for counts of claims. Use quasi-poisson or tweedie."
        refuse(frame, used & ~is_whole(amount), column, "is not a whole number", mend)


def is_whole(amount: Floats) -> Mask:
    """Whether each amount is whole, allowing for a count worked out as frequency times exposure."""
    whole: Mask = np.abs(amount - np.rint(amount)) < 1e-9
    return whole


def _left_out(frame: pd.DataFrame, exposure: Floats, used: Mask, roles: Roles) -> Iterator[str]:
    empty = exposure == 0
    for column, mask in ((roles.exposure, empty), (roles.weight, ~used & ~empty)):
        if mask.any():
            yield (
                f"Left out {counted(int(mask.sum()), 'row')} in which '{column}' is zero: "
                f"{rows_at(frame, mask)}."
            )


def _unmatched_groups(frame: pd.DataFrame, model: Model) -> Iterator[str]:
    for term in model.terms:
        if absent := absent_members(frame, term):
            yield f"The groups of {term.label} name {listed(absent)}, which no row has."
