"""Inputs to a worksheet, and where each came from. Like formulas, they are never altered."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Self, TypeAlias

from schemas.worksheet.formula import Formula

RowId: TypeAlias = int
"""A row of a source file: its load's id times 2**32, plus its row number in the file."""

STATE_BIT = 52
"""The bits from here up name the state of a row that is derived from another's transactions."""


def split_row_id(row_id: RowId) -> tuple[int, int]:
    """The load's id and the row number, which keeps any state's bits."""
    load_id = row_id % 2**STATE_BIT >> 32
    return load_id, row_id - (load_id << 32)


class Origin(StrEnum):
    DATA = "data"
    SPEC = "spec"
    SELECTION = "selection"
    METHOD = "method"  # a fit, a simulation or other work done outside the worksheet
    ASSUMPTION = "assumption"


@dataclass(slots=True, unsafe_hash=True)
class Source:
    """Where an input came from. `text` is a data set, spec key, method or selection's reason."""

    origin: Origin
    text: str
    rows: tuple[RowId, ...] = ()
    cells: tuple[Formula, ...] = ()
    """The worksheet figures that a method read."""


@dataclass(slots=True, unsafe_hash=True)
class Input:
    value: float
    source: Source

    @classmethod
    def data(cls, value: float, text: str, rows: Iterable[RowId] = ()) -> Self:
        return cls(float(value), Source(Origin.DATA, text, tuple(map(int, rows))))

    @classmethod
    def spec(cls, value: float, key: str) -> Self:
        return cls(float(value), Source(Origin.SPEC, key))

    @classmethod
    def method(
        cls, value: float, text: str, rows: Iterable[RowId] = (), *, cells: Iterable[Formula] = ()
    ) -> Self:
        return cls(float(value), Source(Origin.METHOD, text, tuple(map(int, rows)), tuple(cells)))

    @classmethod
    def assumed(cls, value: float, text: str) -> Self:
        return cls(float(value), Source(Origin.ASSUMPTION, text))
