"""How a data set is described. The reader, the templates and the manual all work from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum


class Kind(StrEnum):
    TEXT = "text"
    NAME = "name"  # text stored in lower case with underscores, so that spellings agree
    CODE = "code"
    STATE = "state"
    DATE = "date"
    YEAR = "year"
    CALL_YEAR = "call_year"  # a year, or "prior" for all earlier ones, which is stored as null
    PERIOD = "period"  # stored as the label that `Period.parse` reads, such as 2015Q3
    INTEGER = "integer"
    MONEY = "money"
    NUMBER = "number"


@dataclass(frozen=True)
class Column:
    """A column of a data set. A required one must be present and filled in every row.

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
    needs_header: bool = False
    """Whether a column that is not required must still be there, with blanks allowed."""
    is_users_own: bool = False
    """Whether this is one of a data set's open columns, whose text may well be numbers."""
    is_label: bool = False
    """Whether its periods only order and name results, and are not set against a filing's dates."""
    may_be_fiscal: bool = False
    """Whether its years may be written as 2025/26, and are then named for their ends."""
    last_resorts: tuple[str, ...] = ()
    """Headers of which the first is taken if no synonym is there, and no other column has it."""

    @property
    def headers(self) -> tuple[str, ...]:
        return (self.name, *self.synonyms, *self.last_resorts)

    @property
    def is_ratio(self) -> bool:
        """Whether it holds shares or changes, which may be written as percentages."""
        return self.kind is Kind.NUMBER and self.maximum is not None and self.maximum <= 1

    @property
    def is_change(self) -> bool:
        return self.is_ratio and self.minimum is not None and self.minimum < 0

    @property
    def blank_fault(self) -> str:
        mends = {Kind.MONEY: "; write 0 for none", Kind.CALL_YEAR: ", with a year or prior"}
        return f"The cell is blank. Fill it in{mends.get(self.kind, '')}."

    def bounds_fault(self, value: float) -> str:
        if self.minimum is not None and value < self.minimum:
            cause = f"is below the least allowed, {self.minimum:,.15g}"
        else:
            cause = f"is above the most allowed, {self.maximum:,.15g}"
        mend = "Correct it."
        if self.is_ratio and abs(value) >= 1:
            mend = "Write a percentage as 5% or 0.05."
        if self.is_change and 1 <= value < 2:
            mend += f" If this is a factor, write its change: {100 * (value - 1):.10g}%."
        return f"{value:,.15g} {cause}. {mend}"


@dataclass(frozen=True)
class Dataset:
    """A kind of file, and the warehouse table of the same name.

    No two rows of a load share a `key`. The rows that share values of the `submission` columns are
    one submission, which a later load replaces whole. Each row fills every column of at least one
    of the `alternatives`, if there are any. A data set of claims, policies or contracts is kept
    `in_files` beside the warehouse, not in a table. With `open_columns` it also keeps every other
    column of the user's file, as text under the file's own header. The loads of one that
    `is_extract` add to one another or replace one another's dates, and are never read into frames.
    """

    name: str
    title: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    submission: tuple[str, ...]
    alternatives: tuple[tuple[str, ...], ...] = ()
    in_files: bool = False
    open_columns: bool = False
    is_extract: bool = False
    is_one_table: bool = True
    """Whether the user's file has these columns. A rate manual's rows are made from its files."""

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]


STATE = Column(
    "state",
    Kind.STATE,
    "Postal code, name or NCCI number; US for countrywide",
    synonyms=("st", "state code", "state name", "exposure state", "jurisdiction"),
)
LINE = Column(
    "line",
    Kind.NAME,
    "The line of business, as a spec's `line` names it",
    synonyms=("line of business", "lob"),
)
CARRIER = Column(
    "carrier",
    Kind.TEXT,
    "The carrier's code or name",
    synonyms=("carrier code", "carrier id", "carrier name", "company", "company code", "insurer"),
)
VALUATION = Column(
    "valuation",
    Kind.DATE,
    "The date as of which amounts are stated",
    synonyms=("valuation date", "evaluation date", "eval date", "as of", "as of date", "valued"),
)
