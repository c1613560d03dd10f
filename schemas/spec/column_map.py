"""The `[column_maps.NAME]` tables of a project file."""

import io
from collections.abc import Mapping
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from schemas.errors import UsageError, suggestion
from schemas.spec.section import Count, Day, Positive, PublicSection, Section


class Combination(Section):
    """The file's columns that, added and subtracted, make one of ours."""

    add: Annotated[tuple[str, ...], Field(min_length=1)]
    subtract: tuple[str, ...] = ()


def _as_combination(value: object) -> object:
    if isinstance(value, str):
        return {"add": [value]}
    return {"add": value} if isinstance(value, list | tuple) else value


def _as_text(value: object) -> object:
    is_plain = isinstance(value, int | float | date) and not isinstance(value, bool)
    return str(value) if is_plain else value


ExtractRole = Literal["add", "replace", "replace-dates"]
_Text = Annotated[str, BeforeValidator(_as_text)]


class ColumnMap(PublicSection):
    """How to read files that have their own layout, codes or units."""

    files: str | None = None
    """A pattern such as "acme_*.csv". Files whose names fit it are read with this map."""
    dataset: str | None = None
    """The data set that the files hold; otherwise it is recognised from their columns."""
    columns: dict[str, Annotated[Combination, BeforeValidator(_as_combination)]] = Field(
        default_factory=dict
    )
    """For a column of ours: the file's header, a list to add up, or `add` and `subtract` lists."""
    constants: dict[str, _Text] = Field(default_factory=dict)
    """For a column that the file lacks: its value in every row."""
    codes: dict[str, dict[str, _Text]] = Field(default_factory=dict)
    """For a column of ours: what the file writes, and what that stands for."""
    units: Positive | dict[str, Positive] | None = None
    """What one unit of money is worth, such as 1000; or a multiplier for each column named."""
    sheet: str | None = None
    """The one sheet of a workbook to read."""
    header_row: Count | None = None
    """The number of the row that holds the headers."""
    last_row: Count | None = None
    """The number of the table's last row, if something else stands below it."""
    encoding: str | None = None
    """The encoding of a text file, such as "cp1252"."""
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    """What separates the cells of a text file."""
    decimal_mark: Literal[".", ","] | None = None
    """Whether 1,234 is a thousand and more (".") or a little over one (",")."""
    date_order: Literal["month-first", "day-first"] | None = None
    """Whether 01/07/2024 is in January or in July."""
    incremental: bool | None = None
    """Whether a triangle or a claim extract holds increments (true) or amounts to date (false)."""
    age_unit: Literal["months", "years"] | None = None
    """What a triangle's ages count, if that is not to be inferred."""
    repeated_claims: Literal["refuse", "add", "separate", "last"] = "refuse"
    """How to treat rows of a loss run or a snapshot that share a claim number at one valuation."""
    large_loss_floor: Positive = 500_000
    """Claims of a loss run with at least this much paid plus case go on its large loss list."""
    each_row_a_claim: bool = False
    """Whether claim transactions have no claim number, since each row is a whole claim."""
    recoveries: Literal["positive", "negative"] | None = None
    """How claim transactions write the salvage and subrogation that was received."""
    absent_claims: Literal["unchanged", "closed"] | None = None
    """What has become of a claim with a reserve that the next snapshot leaves out."""
    extract: ExtractRole | None = None
    """Whether transactions add to those stored, replace all, or replace their own dates."""
    extracted_through: Day | None = None
    """The last day that transactions cover; otherwise the end of the last one's month."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding or "utf-8")
        except LookupError:
            raise ValueError(
                f"'{encoding}' is not an encoding. Try utf-8, utf-16 or cp1252"
            ) from None
        return encoding

    @property
    def names(self) -> list[str]:
        """The columns of ours that the map speaks of."""
        units = self.units if isinstance(self.units, dict) else {}
        return list({**self.columns, **self.constants, **self.codes, **units})

    def overlaid(self, other: "ColumnMap") -> "ColumnMap":
        """This map, with every setting that the other gives in place of its own."""
        given = other.model_dump(exclude_defaults=True)
        return self.model_copy(update={name: getattr(other, name) for name in given})

    def fits(self, file_name: str) -> bool:
        return self.files is not None and fnmatchcase(file_name.lower(), self.files.lower())


def saved_map(saved: Mapping[str, ColumnMap], name: str) -> ColumnMap:
    if name not in saved:
        raise UsageError(f"There is no column map '{name}'. {suggestion(name, saved)}")
    return saved[name]
