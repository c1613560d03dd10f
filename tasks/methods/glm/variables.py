"""Turning a term's column into levels, or into the numbers of a continuous term."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from schemas.errors import DataError, suggestion
from schemas.spec.models import Term
from tasks.core.arrays import Floats
from tasks.methods.glm.columns import Codes, column_of, numbers_of, refuse, rows_at

_INTERVAL = re.compile(r"[(\[] *(-inf|-?[0-9]*\.?[0-9]+) *[,;]", re.IGNORECASE)
_AMOUNT = re.compile(
    r"(?:(?P<below><=?|≤|under|below|less than|up to)|(?P<above>>=?|≥|over|above|more than))?"
    r" *[$€£]?(?P<number>-?(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]*\.?[0-9]+))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class CodedTerm:
    """A term with the levels found for it. A continuous term has none."""

    term: Term
    levels: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.term.label

    @property
    def definition(self) -> object:
        """All that decides a row's level or number. Which level is the base does not."""
        term = self.term if self.term.continuous else self.term.model_copy(update={"base": None})
        return term, self.levels

    def read(self, frame: pd.DataFrame) -> Codes | Floats:
        """Each row's number, or its position among these levels. An unseen level is refused."""
        found, values = read_variable(frame, self.term)
        if self.term.continuous:
            return values
        position = {level: number for number, level in enumerate(self.levels)}
        renumbered = np.array([position.get(level, -1) for level in found.levels], int)
        codes: Codes = renumbered[values.astype(np.intp)]
        if (codes < 0).any():
            unseen = values[np.argmax(codes < 0)]
            level = found.levels[unseen]
            raise DataError(
                f"The column '{self.term.column}' has the level '{level}' in "
                f"{rows_at(frame, values == unseen)}, which the model was not fitted on. Group it "
                f"with another level, or correct it. {suggestion(level, self.levels)}"
            )
        return codes


def read_variable(frame: pd.DataFrame, term: Term) -> tuple[CodedTerm, Codes | Floats]:
    """The term's levels in order and each row's position among them, or each row's number."""
    if term.continuous:
        return CodedTerm(term), _distance_from_base(frame, term)
    if term.bands:
        levels = _band_names(term.bands)
        codes = np.searchsorted(term.bands, numbers_of(frame, term.column), side="right")
        return CodedTerm(term, levels), codes.astype(np.min_scalar_type(len(levels)))
    names, positions = _values_as_text(frame, term.column)
    group_of = {value: group for group, values in term.groups.items() for value in values}
    names = [group_of.get(name, name) for name in names]
    levels = _in_order({*names, *term.groups})
    compact = np.min_scalar_type(len(levels))
    if tuple(names) != levels:
        position = {level: number for number, level in enumerate(levels)}
        positions = np.array([position[name] for name in names], compact).take(positions)
    return CodedTerm(term, levels), positions.astype(compact, copy=False)


def levels_of(frame: pd.DataFrame, term: Term) -> "pd.Categorical[str]":
    """Each row's level, after banding or grouping, with the levels in the model's order."""
    if term.continuous:
        raise DataError(f"'{term.label}' is continuous, so it has no levels. Give it bands.")
    variable, codes = read_variable(frame, term)
    return pd.Categorical.from_codes(codes.astype(int), pd.Index(variable.levels), ordered=True)


def absent_members(frame: pd.DataFrame, term: Term) -> list[str]:
    """Values that the term's groups name and no row has: misspellings, perhaps."""
    if not term.groups:
        return []
    present = set(_values_as_text(frame, term.column)[0])
    return [value for values in term.groups.values() for value in values if value not in present]


def _distance_from_base(frame: pd.DataFrame, term: Term) -> Floats:
    numbers = numbers_of(frame, term.column)
    if term.continuous == "linear":
        return numbers - float(term.base or 0)
    mend = "A logarithm needs values above zero: make the term linear, or give it bands."
    refuse(frame, numbers <= 0, term.column, "is zero or less", mend)
    return np.log(numbers / float(term.base or 1))


def _band_names(starts: tuple[float, ...]) -> tuple[str, ...]:
    edges = [f"{start:.15g}" for start in starts]
    between = (f"{low} to under {high}" for low, high in pairwise(edges))
    return (f"under {edges[0]}", *between, f"{edges[-1]} and over")


def _values_as_text(frame: pd.DataFrame, name: str) -> tuple[list[str], Codes]:
    column = column_of(frame, name)
    if isinstance(column.array, pd.Categorical):
        codes, values = column.array.codes, column.array.categories
    else:
        codes, values = pd.factorize(column)
    names = [f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in values.tolist()]
    blank = codes < 0
    if "" in names:
        blank |= np.isin(codes, [code for code, text in enumerate(names) if not text])
    refuse(frame, blank, name, "is blank", "Fill it in, with a level such as 'unknown' if need be.")
    return names, codes


def _in_order(levels: Iterable[str]) -> tuple[str, ...]:
    """Amounts and ranges by where they start, then text with B2 before B10."""

    def key(level: str) -> tuple[tuple[float, int], list[str], str]:
        parts = re.split(r"([0-9]+)", level.casefold())
        return _start(level), [part.zfill(20) if part.isdigit() else part for part in parts], level

    return tuple(sorted(levels, key=key))


def _start(level: str) -> tuple[float, int]:
    """The number that a level starts with, and whether the level is below it, at it or above it."""
    if interval := _INTERVAL.match(level):
        return float(interval[1]), 0
    if amount := _AMOUNT.match(level):
        side = -1 if amount["below"] else 1 if amount["above"] else 0
        return float(amount["number"].replace(",", "")), side
    return np.inf, 0
