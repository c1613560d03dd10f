"""One line of an order of calculation: what it does, with what, and when."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from schemas.spec.section import Name, Reason, Section

POLICY = "policy"
"""The level above every unit."""

RoundingRule: TypeAlias = Literal["half_up", "half_even", "up", "down"]
Decimals = Annotated[int, Field(ge=-6, le=12, strict=True)]
ExactNumber = Annotated[Decimal, Field(ge=-(10**15), le=10**15, decimal_places=25)]
TableName = Annotated[str, StringConstraints(pattern=r"^\w[\w -]*$", max_length=100)]


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_texts(value: object) -> object:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float) else item for item in values]


def given(section: Section, names: tuple[str, ...]) -> list[str]:
    values = vars(section)
    return [name for name in names if values[name] is not None and values[name] != ()]


def one_of_these(section: Section, names: tuple[str, ...]) -> None:
    if len(given(section, names)) != 1:
        raise ValueError(f"give exactly one of {', '.join(names)}")


class Condition(Section):
    """A test of a key or of a subtotal. A bare name asks whether that key says yes."""

    key: Name | None = None
    """A column of the risks, or a derived key."""
    subtotal: Reason | None = None
    """An earlier subtotal."""
    one_of: Annotated[tuple[str, ...], BeforeValidator(_as_texts)] = ()
    """The values that pass. Empty text stands for a blank."""
    none_of: Annotated[tuple[str, ...], BeforeValidator(_as_texts)] = ()
    """The values that fail."""
    at_least: ExactNumber | None = None
    at_most: ExactNumber | None = None
    above: ExactNumber | None = None
    below: ExactNumber | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, value: object) -> object:
        return {"key": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of_these(self, ("key", "subtotal"))
        if self.subtotal and (self.one_of or self.none_of or not self.bounds):
            raise ValueError("test a subtotal with at_least, at_most, above or below")
        return self

    @property
    def bounds(self) -> list[tuple[Decimal, tuple[int, ...]]]:
        """Each bound, with the signs of the value less the bound that pass."""
        signs = {"at_least": (0, 1), "at_most": (-1, 0), "above": (1,), "below": (-1,)}
        return [(getattr(self, name), signs[name]) for name in given(self, tuple(signs))]


Conditions = Annotated[tuple[Condition, ...], BeforeValidator(as_list)]
_SOURCES = ("table", "constant", "key", "subtotal", "layers", "sum", "product", "greatest")


class Operand(Section):
    """The figure that a step works with. A bare name is a table, and a bare number a constant."""

    table: TableName | None = None
    """The table whose row for the risk gives the figure."""
    column: Reason | None = None
    """The table's column, if it is not the coverage's own or `value`."""
    constant: ExactNumber | None = None
    key: Name | None = None
    """A column of the risks, or a derived key, such as payroll."""
    subtotal: Reason | None = None
    """An earlier subtotal."""
    over: Literal["sum", "mean"] | None = None
    """How a subtotal of units becomes one figure for their policy."""
    top: Annotated[int, Field(ge=1, strict=True)] | Name | None = None
    """With `over`: how many of the highest units count. A number, or a key of the policy."""
    rank_by: Reason | None = None
    """With `top`: the coverage whose subtotal ranks the units. Otherwise each ranks its own."""
    layers: TableName | None = None
    """A table of rates, each of which applies to the part of the running amount in its range."""
    sum: tuple["Operand", ...] = ()
    product: tuple["Operand", ...] = ()
    greatest: tuple["Operand", ...] = ()
    when: Conditions = ()
    """For an item of a `sum`: it counts only where all of these hold."""
    allowed: tuple[ExactNumber, ExactNumber] | None = None
    """The range outside which the risk is refused."""
    at_least: ExactNumber | None = None
    """A lower figure is raised to this."""
    at_most: ExactNumber | None = None
    """A higher figure is lowered to this."""
    round: Decimals | None = None
    """The decimals to which the figure is then rounded, half up."""
    as_a: Literal["credit", "debit"] | None = None
    """Last, a credit becomes 1 less the figure, and a debit 1 plus it."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_name_or_number(cls, value: object) -> object:
        if isinstance(value, str):
            return {"table": value}
        return {"constant": value} if isinstance(value, int | float | Decimal) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of_these(self, _SOURCES)
        needs = {"column": "table", "over": "subtotal", "top": "over", "rank_by": "top"}
        for name in given(self, tuple(needs)):
            if getattr(self, needs[name]) is None:
                raise ValueError(f"{name} needs {needs[name]}. Add that, or remove {name}")
        if any(item.when for item in (*self.product, *self.greatest)):
            raise ValueError("only an item of a sum has its own `when`. Put it on the step")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("at_least is above at_most. Swap them")
        return self

    def walk(self) -> Iterator["Operand"]:
        """This operand, and all those inside it."""
        yield self
        for item in (*self.sum, *self.product, *self.greatest):
            yield from item.walk()


class RenewalCap(Section):
    """Holds a renewal's premium near the expiring one. Where that is blank, nothing is capped."""

    expiring: Name | dict[str, Name]
    """The key that holds the expiring premium, or one for each coverage."""
    increase: Annotated[ExactNumber, Field(ge=0, lt=5)] | None = None
    """The most that the premium may rise, such as 0.15."""
    decrease: Annotated[ExactNumber, Field(ge=0, lt=1)] | None = None
    """The most that it may fall, also as a positive fraction."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.increase is None and self.decrease is None:
            raise ValueError("give increase, decrease or both")
        return self

    def key_for(self, coverage: str | None) -> str:
        return (
            self.expiring[coverage or ""] if isinstance(self.expiring, Mapping) else self.expiring
        )


_WITH_OPERANDS = ("start", "multiply", "divide", "add", "subtract", "minimum", "maximum", "fee")
_OPERATIONS = (*_WITH_OPERANDS, "cap", "add_up")


class RatingStep(Section):
    """One operation on the running amount, then any rounding, and then any subtotal."""

    name: Reason
    """As it is printed."""
    start: Operand | None = None
    """Begins a running amount."""
    per: Name = POLICY
    """With `start`: the unit, such as vehicle, of which each has its own running amount."""
    by_coverage: bool = True
    """With `start`: false for one amount that belongs to no coverage."""
    multiply: Operand | None = None
    divide: Operand | None = None
    add: Operand | None = None
    subtract: Operand | None = None
    minimum: Operand | None = None
    """A lower running amount is raised to this."""
    maximum: Operand | None = None
    """A higher running amount is lowered to this."""
    fee: Operand | None = None
    """Is added like any amount, and is also reported by itself."""
    premium: bool = True
    """With `fee`: false for a charge that is not premium, and is kept out of the amount."""
    cap: RenewalCap | None = None
    add_up: Literal["units", "coverages", "all"] | None = None
    """Adds the running amounts of a policy's units, or of the coverages, or both."""
    coverages: tuple[Reason, ...] = ()
    """The coverages to which the step applies. By default, all that are running."""
    when: Conditions = ()
    """The step applies only where all of these hold."""
    round: Decimals | None = None
    """The decimals to which the result is rounded: 2 for cents, and 0 for dollars."""
    rounding: RoundingRule = "half_up"
    """How. Up is away from zero."""
    subtotal: Reason | None = None
    """A name under which the result is reported, and later steps may use it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if given(self, _OPERATIONS) or not given(self, ("round", "subtotal")):
            one_of_these(self, _OPERATIONS)
        needs = {"per": "start", "by_coverage": "start", "premium": "fee", "rounding": "round"}
        for name, needed in needs.items():
            if not self.is_default(name) and getattr(self, needed) is None:
                raise ValueError(f"{name} needs {needed}. Add that, or remove {name}")
        if self.add_up and (self.coverages or self.when):
            raise ValueError("add_up takes in every amount. Remove coverages and when")
        if self.start and self.when:
            raise ValueError("every risk needs a start. Start at 0, and put `when` on an `add`")
        if self.operand and self.operand.when:
            raise ValueError("only an item of a sum has its own `when`. Put it on the step")
        return self

    @property
    def operation(self) -> str:
        """The key that says what the step does, such as multiply. Else round, or subtotal."""
        return given(self, (*_OPERATIONS, "round", "subtotal"))[0]

    @property
    def operand(self) -> Operand | None:
        operands: list[Operand] = [getattr(self, name) for name in given(self, _WITH_OPERANDS)]
        return operands[0] if operands else None

    @property
    def operands(self) -> list[Operand]:
        return list(self.operand.walk()) if self.operand else []

    @property
    def conditions(self) -> list[Condition]:
        return [*self.when, *(test for operand in self.operands for test in operand.when)]
