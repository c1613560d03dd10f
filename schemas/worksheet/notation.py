"""Formulas as text. The base class places brackets; each notation spells cells and functions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import ClassVar, TypeAlias

from schemas.worksheet.formula import Constant, Formula, FunctionCall, Operation, Operator
from schemas.worksheet.sheet import Cell


class Binding(IntEnum):
    """How tightly a piece of a formula holds together."""

    LOOSE = 0  # a phrase or a negative number: bracketed beside any operator
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


Spelling: TypeAlias = tuple[str, Binding]


# How tightly each operator binds, and how tightly its left and right operands must.
# Spreadsheets read a^b^c from the left and mathematics from the right, so it is never left bare.
# a + (b + c) keeps its brackets because the order moves the last digit.
_BINDINGS: Mapping[Operator, tuple[Binding, Binding, Binding]] = {
    "+": (Binding.SUM, Binding.SUM, Binding.PRODUCT),
    "-": (Binding.SUM, Binding.SUM, Binding.PRODUCT),
    "*": (Binding.PRODUCT, Binding.PRODUCT, Binding.POWER),
    "/": (Binding.PRODUCT, Binding.PRODUCT, Binding.POWER),
    "^": (Binding.POWER, Binding.ATOM, Binding.ATOM),
}


class Notation(ABC):
    """A way to write formulas."""

    symbols: ClassVar[Mapping[Operator, str]] = {symbol: f" {symbol} " for symbol in _BINDINGS}
    brackets: ClassVar[str] = "()"

    @abstractmethod
    def cell(self, cell: Cell) -> str: ...

    @abstractmethod
    def call(self, call: FunctionCall) -> Spelling: ...

    def number(self, value: float) -> str:
        return exact_number(value)

    def spell(self, formula: Formula, at_least: Binding = Binding.LOOSE) -> str:
        """The formula's text, in brackets if it binds less tightly than its place needs."""
        if type(formula) is Cell:
            return self.cell(formula)
        text, binding = self._walk(formula)
        return text if binding >= at_least else f"{self.brackets[0]}{text}{self.brackets[1]}"

    def _walk(self, formula: Formula) -> Spelling:
        if type(formula) is Operation:
            binding, on_left, on_right = _BINDINGS[formula.operator]
            left, right = self.spell(formula.left, on_left), self.spell(formula.right, on_right)
            return f"{left}{self.symbols[formula.operator]}{right}", binding
        if type(formula) is FunctionCall:
            return self.call(formula)
        if type(formula) is Constant:
            # Spreadsheets read -2^2 as 4 and mathematics as -4; both agree on (-2)^2.
            return self.number(formula.value), Binding.LOOSE if formula.value < 0 else Binding.ATOM
        raise TypeError(f"{formula!r} is not part of the formula language")


class _Addresses(Notation):
    def cell(self, cell: Cell) -> str:
        return cell.address

    def call(self, call: FunctionCall) -> Spelling:
        arguments = ", ".join(map(self.spell, call.arguments))
        constants = ", ".join(map(self.number, call.constants))
        if call.function == "growth":
            return f"growth({arguments}; at times {constants})", Binding.ATOM
        return f"{call.function}({arguments}{', ' if constants else ''}{constants})", Binding.ATOM


def exact_number(value: float) -> str:
    """The shortest digits that read back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def formula_text(cell: Cell) -> str:
    """A cell's formula over full addresses, before its line's rounding. An input has none."""
    return _Addresses().spell(cell.content) if isinstance(cell.content, Formula) else ""
