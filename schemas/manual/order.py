"""A manual's TOML file: its coverages, derived keys, steps and versions."""

from collections.abc import Mapping
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.errors import suggestion
from schemas.manual.grid import GridLine, lay_out
from schemas.manual.steps import (
    POLICY,
    Conditions,
    Decimals,
    ExactNumber,
    RatingStep,
    RoundingRule,
    TableName,
    as_list,
    given,
    one_of_these,
)
from schemas.spec.section import Day, Name, Reason, Section
from schemas.states import STATES
from schemas.wording import as_name, listed


class Extrapolation(Section):
    """What the manual says of amounts beyond a table's end, such as 0.03 for each 15,000."""

    per: Annotated[ExactNumber, Field(gt=0)]
    add: ExactNumber | dict[str, ExactNumber]
    """What each further `per` adds to the end row's value: one figure, or one for each column."""
    part: Literal["pro_rata", "up", "down"] = "pro_rata"
    """Whether a part of `per` counts in proportion, as a whole one, or not at all."""


class TableSettings(Section):
    """What a table's own headers cannot say."""

    file: Reason | None = None
    """Its file or sheet, if that is not named for it."""
    columns: dict[Name, Reason] = Field(default_factory=dict)
    """For a header as written: the key or the coverage that it stands for."""
    ignore: tuple[Name, ...] = ()
    """Columns that are neither keys nor results."""
    drop_repeats: bool = False
    """Whether to leave out a row that repeats an earlier one in every cell, results included."""
    text_keys: tuple[Name, ...] = ()
    """Keys in which 100-300 is a name, and not a band of numbers."""
    ranges_exclude: Literal["from", "to"] | None = None
    """The end that is not in a range, where each range starts at the end of the one before."""
    interpolate: Name | None = None
    """The key in which values run in a straight line between rows. Other keys must fit."""
    round: Decimals | None = None
    """The decimals to which a value between or beyond rows is rounded, half up."""
    above: Extrapolation | None = None
    """Beyond the last row. Without it, such a risk is refused."""
    below: Extrapolation | None = None
    """Before the first row."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.interpolate and (names := given(self, ("round", "above", "below"))):
            raise ValueError(f"{names[0]} needs interpolate. Name the key there")
        return self


_Terms = tuple[Annotated[ExactNumber | Name, Field(union_mode="left_to_right")], ...]
_ARITHMETIC = ("sum", "difference", "product", "quotient", "least", "greatest")
_DERIVATIONS = (*_ARITHMETIC, "year_of", "years_between", "look_up", "count", "whether")


class DerivedKey(Section):
    """A key that is worked out from others. Arithmetic takes a list of keys and numbers."""

    sum: _Terms = ()
    difference: _Terms = ()
    """The first, less the rest."""
    product: _Terms = ()
    quotient: _Terms = ()
    """The first, divided by the rest. It needs `round`."""
    least: _Terms = ()
    greatest: _Terms = ()
    over: Name | None = None
    """With one key in `sum`, `least` or `greatest`: the units of a policy to take it over."""
    year_of: Name | None = None
    """A date, whose year is the key."""
    year_starts: Annotated[int, Field(ge=1, le=12, strict=True)] = 1
    """With `year_of`: 10 if the next year begins on 1 October, as a model year does."""
    years_between: tuple[Name, Name] | None = None
    """Two dates, such as birth and the term's start. The key is the whole years completed."""
    look_up: Annotated[tuple[TableName, ...], BeforeValidator(as_list)] = ()
    """A table that gives the key, such as a ZIP code's territory. Several are added up."""
    column: Reason | None = None
    """With `look_up`: the table's column, if it is not named for this key."""
    count: Name | None = None
    """The units to count, such as vehicle."""
    when: Conditions = ()
    """With `count` or `over`: only the units for which all of these hold."""
    whether: Conditions = ()
    """The key is yes where all of these hold, and otherwise no."""
    round: Decimals | None = None
    rounding: RoundingRule = "half_up"

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of_these(self, _DERIVATIONS)
        if self.quotient and self.round is None:
            raise ValueError("a quotient needs `round`, the decimals to keep")
        is_one_key = len(self.inputs) == len(self.terms) == 1
        if self.over and not (is_one_key and self.operation in ("sum", "least", "greatest")):
            raise ValueError("over needs one key in sum, least or greatest")
        if self.when and not (self.count or self.over):
            raise ValueError("when needs count or over. For a key of yes or no, use whether")
        if any(test.subtotal for test in (*self.when, *self.whether)):
            raise ValueError("a key cannot depend on a subtotal. Put the condition on a step")
        return self

    @property
    def operation(self) -> str:
        return given(self, _DERIVATIONS)[0]

    @property
    def terms(self) -> tuple[Decimal | str, ...]:
        dates = self.years_between or ((self.year_of,) if self.year_of else ())
        return (*dates, *(term for name in _ARITHMETIC for term in getattr(self, name)))

    @property
    def inputs(self) -> list[str]:
        return [term for term in self.terms if isinstance(term, str)]


class ManualVersion(Section):
    """A revision of some tables. A policy takes the last version listed that applies to it."""

    name: Reason
    new_business: Day
    """It applies to new business that takes effect from this day."""
    renewals: Day | None = None
    """It applies to renewals from this day. By default, the same day."""
    first_written_from: Day | None = None
    """It applies only to policies that were first written from this day."""
    tables: Annotated[dict[TableName, Reason], Field(min_length=1)]
    """For each table that it changes: the new file or sheet. Earlier versions' changes stand."""


class RiskColumns(Section):
    """The risks' columns that no table or step names."""

    policy: Name = POLICY
    """What names a policy, and ties its units to it."""
    effective_date: Name = "effective_date"
    """The term's first day, by which a version is chosen."""
    renewal: Name = "renewal"
    """Yes for a renewal. It is needed if a version has its own date for renewals."""
    inception_date: Name = "inception_date"
    """When the policy was first written. It is needed for `first_written_from`."""


class OrderOfCalculation(Section):
    """Everything of a manual but its tables."""

    title: Reason = "Rate manual"
    state: str | None = None
    """The postal code of the state whose rates these are. `ingest` needs it."""
    line: Name | None = None
    """The line of business, as a spec names it. `ingest` needs it."""
    coverages: Annotated[tuple[Reason, ...], Field(min_length=1)]
    """The coverages or perils that are rated, each by itself."""
    units: tuple[Name, ...] = ()
    """What a policy may have several of, such as vehicle and driver."""
    optional_units: tuple[Name, ...] = ()
    """Those of which a policy may have none. Without one of any other, it is refused."""
    tables_in: Reason | None = None
    """The folder of files or the workbook that holds the tables, from this file's folder."""
    range_ends: tuple[Name, Name] = ("from", "to")
    """How the headers of a range's two columns end."""
    base_rates: TableName | None = None
    """The table of base rates, for a filing to revise."""
    expense_fee: TableName | None = None
    """The table of the expense fee, for a filing to revise."""
    columns: RiskColumns = Field(default_factory=RiskColumns)
    buys: dict[str, Conditions] = Field(default_factory=dict)
    """For a coverage that not every risk buys: what holds of those that do."""
    derived: dict[Name, DerivedKey] = Field(default_factory=dict)
    tables: dict[TableName, TableSettings] = Field(default_factory=dict)
    steps: Annotated[tuple[RatingStep, ...], Field(min_length=1)]
    versions: tuple[ManualVersion, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_known("state is no postal code", list(filter(None, [self.state])), tuple(STATES))
        _check_distinct("coverages", [as_name(name) for name in self.coverages])
        _check_distinct("units", [POLICY, *self.units])
        _check_distinct("versions", [version.name for version in self.versions])
        lay_out(self.steps, self.coverages, self.units)
        _check_known("buys names no known coverage", list(self.buys), self.coverages)
        if any(test.subtotal for tests in self.buys.values() for test in tests):
            raise ValueError("buys: what a risk buys cannot depend on a subtotal. Name a key")
        units = [key.count or key.over or "" for key in self.derived.values()]
        _check_known("a derived key names no known unit", list(filter(None, units)), self.units)
        _check_known("optional_units names no known unit", list(self.optional_units), self.units)
        named = [*self.tables, *filter(None, [self.base_rates, self.expense_fee])]
        named += [name for version in self.versions for name in version.tables]
        _check_known("no step reads a table that is named", named, tuple(self.table_names))
        _check_distinct("tables", [as_name(name) for name in self.table_names])
        days = [version.new_business for version in self.versions]
        if days != sorted(days):
            raise ValueError("versions: list them from the earliest to the latest")
        self.check_no_circle({})
        return self

    def check_no_circle(self, table_keys: Mapping[str, tuple[str, ...]]) -> None:
        """Raise ValueError if a derived key depends on itself."""
        inputs = {
            name: [
                *key.inputs,
                *(test.key for test in (*key.when, *key.whether)),
                *(read for table in key.look_up for read in table_keys.get(table, ())),
            ]
            for name, key in self.derived.items()
        }
        try:
            TopologicalSorter(inputs).prepare()
        except CycleError as error:
            circle = listed(dict.fromkeys(error.args[1]))
            raise ValueError(f"derived: {circle} cannot be worked out from itself") from None

    @property
    def grid(self) -> tuple[GridLine, ...]:
        return lay_out(self.steps, self.coverages, self.units)

    @property
    def table_names(self) -> list[str]:
        """The tables that are read, in the order of their first use."""
        names = [name for key in self.derived.values() for name in key.look_up]
        names += [x.table or x.layers or "" for step in self.steps for x in step.operands]
        return list(dict.fromkeys(filter(None, names)))

    @property
    def date_columns(self) -> set[str]:
        keys = [key for key in self.derived.values() if key.year_of or key.years_between]
        dates = {name for key in keys for name in key.inputs}
        if self.versions:
            dates |= {self.columns.effective_date, self.columns.inception_date}
        return dates

    def settings(self, table: str) -> TableSettings:
        return self.tables.get(table) or TableSettings()

    def columns_named(self, table: str) -> list[str]:
        """The table's columns that steps and derived keys ask for by name."""
        names = [key.column or name for name, key in self.derived.items() if table in key.look_up]
        operands = [x for step in self.steps for x in step.operands if x.table == table]
        return [*names, *(operand.column for operand in operands if operand.column)]

    def is_layered(self, table: str) -> bool:
        return any(operand.layers == table for step in self.steps for operand in step.operands)


def _check_distinct(where: str, names: list[str]) -> None:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{where}: '{repeated[0]}' is named twice. Rename or remove one")


def _check_known(where: str, names: list[str], known: tuple[str, ...]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{where}: '{name}'. {suggestion(name, known)}".rstrip("."))
