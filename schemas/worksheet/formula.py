"""The formula language: five operators and a few functions, built with Python's own operators."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression
from typing import Literal, TypeAlias

from schemas.worksheet.units import round_half_up

Operator: TypeAlias = Literal["+", "-", "*", "/", "^"]
Function: TypeAlias = Literal["sum", "product", "mean", "geomean", "min", "max", "round", "growth"]


class Formula:
    """Arithmetic that remembers its operands. It is never altered.

    A filing makes some hundred thousand, so they are not frozen or abstract, which is much slower.
    """

    __slots__ = ()

    @property
    def value(self) -> float:
        raise NotImplementedError

    @property
    def operands(self) -> Sequence[Formula]:
        return ()

    def leaves(self) -> Iterator[Formula]:
        """The cells and constants in this formula, left to right."""
        waiting = [self]
        while waiting:
            if operands := (term := waiting.pop()).operands:
                waiting += reversed(operands)
            else:
                yield term

    def __add__(self, other: Term) -> Formula:
        return Operation("+", self, as_formula(other))

    def __radd__(self, other: float) -> Formula:
        return Operation("+", Constant(other), self)

    def __sub__(self, other: Term) -> Formula:
        return Operation("-", self, as_formula(other))

    def __rsub__(self, other: float) -> Formula:
        return Operation("-", Constant(other), self)

    def __mul__(self, other: Term) -> Formula:
        return Operation("*", self, as_formula(other))

    def __rmul__(self, other: float) -> Formula:
        return Operation("*", Constant(other), self)

    def __truediv__(self, other: Term) -> Formula:
        return Operation("/", self, as_formula(other))

    def __rtruediv__(self, other: float) -> Formula:
        return Operation("/", Constant(other), self)

    def __pow__(self, other: Term) -> Formula:
        return Operation("^", self, as_formula(other))


Term: TypeAlias = Formula | float


@dataclass(eq=False, slots=True)
class Constant(Formula):
    number: float

    @property
    def value(self) -> float:
        return float(self.number)


@dataclass(eq=False, slots=True)
class Operation(Formula):
    operator: Operator
    left: Formula
    right: Formula

    @property
    def value(self) -> float:
        return _OPERATORS[self.operator](self.left.value, self.right.value)

    @property
    def operands(self) -> Sequence[Formula]:
        return (self.left, self.right)


@dataclass(eq=False, slots=True)
class FunctionCall(Formula):
    """A function of formulas. `constants` has the decimals of `round`, or the times of `growth`."""

    function: Function
    arguments: tuple[Formula, ...]
    constants: tuple[float, ...] = ()

    @property
    def value(self) -> float:
        values = [argument.value for argument in self.arguments]
        if self.function == "round":
            return round_half_up(values[0], int(self.constants[0]))
        if self.function == "growth":
            logs = [math.log(value) for value in values]
            return math.expm1(linear_regression(self.constants, logs).slope)
        return _AGGREGATES[self.function](values)

    @property
    def operands(self) -> Sequence[Formula]:
        return self.arguments


_OPERATORS: dict[Operator, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_AGGREGATES: dict[Function, Callable[[list[float]], float]] = {
    "sum": math.fsum,
    "product": math.prod,
    "mean": fmean,
    "geomean": lambda values: math.pow(math.prod(values), 1 / len(values)),
    "min": min,
    "max": max,
}


def as_formula(term: Term) -> Formula:
    return term if isinstance(term, Formula) else Constant(term)


def total(terms: Iterable[Term]) -> Formula:
    return _aggregate("sum", list(terms) or [0])


def product(terms: Iterable[Term]) -> Formula:
    return _aggregate("product", list(terms) or [1])


def mean(terms: Iterable[Term]) -> Formula:
    return _aggregate("mean", terms)


def geometric_mean(terms: Iterable[Term]) -> Formula:
    return _aggregate("geomean", terms)


def smaller(*terms: Term) -> Formula:
    return _aggregate("min", terms)


def larger(*terms: Term) -> Formula:
    return _aggregate("max", terms)


def round_to(term: Term, decimals: int) -> Formula:
    """Round as part of a method, so that it stays when a filing turns line rounding off."""
    return FunctionCall("round", (as_formula(term),), (decimals,))


def growth(terms: Iterable[Term], times: Iterable[float]) -> Formula:
    """The change per unit of time of the least-squares exponential curve through the terms."""
    return FunctionCall("growth", tuple(map(as_formula, terms)), tuple(times))


def _aggregate(function: Function, terms: Iterable[Term]) -> Formula:
    arguments = tuple(map(as_formula, terms))
    return arguments[0] if len(arguments) == 1 else FunctionCall(function, arguments)
