"""Formulas as text. The base class places brackets; each notation spells cells and functions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import ClassVar, NamedTuple

from schemas.worksheet.formula import Constant, Formula, FunctionCall, Operation, Operator
from schemas.worksheet.sheet import Cell


class Binding(IntEnum):
    """How tightly a piece of a formula holds together."""

    LOOSE = 0  # a phrase or a negative number: bracketed beside any operator
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Spelling(NamedTuple):
    text: str
    binding: Binding = Binding.ATOM


_BINDINGS: Mapping[Operator, Binding] = {
    "+": Binding.SUM,
    "-": Binding.SUM,
    "*": Binding.PRODUCT,
    "/": Binding.PRODUCT,
    "^": Binding.POWER,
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
        text, binding = self._walk(formula)
        return text if binding >= at_least else f"{self.brackets[0]}{text}{self.brackets[1]}"

    def _walk(self, formula: Formula) -> Spelling:
        match formula:
            case Cell():
                return Spelling(self.cell(formula))
            case Operation():
                return self._operation(formula)
            case FunctionCall():
                return self.call(formula)
            case Constant(value=value):
                # Spreadsheets read -2^2 as 4 and mathematics as -4; both agree on (-2)^2.
                return Spelling(self.number(value), Binding.LOOSE if value < 0 else Binding.ATOM)
        raise TypeError(f"{formula!r} is not part of the formula language")

    def _operation(self, operation: Operation) -> Spelling:
        binding = _BINDINGS[operation.operator]
        tighter = Binding(binding + 1)
        # Spreadsheets read a^b^c from the left and mathematics from the right, so it is never
        # left bare. a + (b + c) keeps its brackets because the order moves the last digit.
        left = self.spell(operation.left, tighter if binding is Binding.POWER else binding)
        right = self.spell(operation.right, tighter)
        return Spelling(f"{left}{self.symbols[operation.operator]}{right}", binding)


class _Addresses(Notation):
    def cell(self, cell: Cell) -> str:
        return cell.address

    def call(self, call: FunctionCall) -> Spelling:
        arguments = ", ".join(map(self.spell, call.arguments))
        constants = ", ".join(map(self.number, call.constants))
        if call.function == "growth":
            return Spelling(f"growth({arguments}; at times {constants})")
        return Spelling(f"{call.function}({arguments}{', ' if constants else ''}{constants})")


def exact_number(value: float) -> str:
    """The shortest digits that read back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def formula_text(cell: Cell) -> str:
    """A cell's formula over full addresses, before its line's rounding. An input has none."""
    return _Addresses().spell(cell.content) if isinstance(cell.content, Formula) else ""
