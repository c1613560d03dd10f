"""How a data set is described. The reader, the templates and the manual all work from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Kind(StrEnum):
    TEXT = "text"
    CODE = "code"
    STATE = "state"
    DATE = "date"
    YEAR = "year"
    CALL_YEAR = "call_year"  # a year, or "prior" for all earlier ones, which is stored as null
    PERIOD = "period"  # a year or a quarter, stored as 2015 or 2015Q3
    INTEGER = "integer"
    MONEY = "money"
    NUMBER = "number"


@dataclass(frozen=True)
class Column:
    """A required column must be present and filled in every row.

    `codes` maps each stored code to the other ways that files write it. Bounds are inclusive.
    """

    name: str
    kind: Kind
    description: str
    required: bool = True
    synonyms: tuple[str, ...] = ()
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Dataset:
    """A kind of file, and the warehouse table of the same name.

    No two rows of a load share a `key`. The rows that share values of the `submission` columns are
    one submission, which a later load replaces whole. Each row fills every column of at least one
    of the `alternatives`, if there are any.
    """

    name: str
    title: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    submission: tuple[str, ...]
    alternatives: tuple[tuple[str, ...], ...] = ()

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]


STATE = Column("state", Kind.STATE, "Postal code, name or NCCI number; US for countrywide")
CARRIER = Column("carrier", Kind.TEXT, "The carrier's code or name")
VALUATION = Column("valuation", Kind.DATE, "The date as of which amounts are stated")
