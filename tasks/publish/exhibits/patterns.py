"""A cell's printed formula as a pattern: its arithmetic, with a slot for each reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import ClassVar, TypeAlias

from schemas.wording import listed
from schemas.worksheet import Cell, Constant, Formula, FunctionCall, Line
from schemas.worksheet.formula import Function, Operation, Operator
from schemas.worksheet.notation import Binding, Notation, Spelling
from tasks.publish.exhibits.references import ReferenceWriter

_MOST_TERMS = 4
_FUNCTIONS: Mapping[Function, str] = {
    "sum": "sum of",
    "product": "product of",
    "mean": "average of",
    "geomean": "geometric average of",
    "min": "least of",
    "max": "greatest of",
    "growth": "exponential trend of",
}
_REPEATED = {"sum": Formula.__add__, "product": Formula.__mul__}
_OF_TWO: Mapping[Function, str] = {"min": "lesser of", "max": "greater of"}


@dataclass(frozen=True)
class AcrossKeys:
    """The cells of one line at each key over which a function runs."""

    cells: Sequence[Cell]


@dataclass(frozen=True)
class DownLines:
    """The cells of several lines of one sheet, under one key."""

    cells: Sequence[Cell]


Slot: TypeAlias = Cell | Line | AcrossKeys | DownLines | float


class FormulaPattern(Notation):
    """A formula as `text` with a `{}` for each of `slots`. Round brackets are for line numbers.

    With `write_out`, a short sum of lines reads (1) + (2), not "sum of (1) and (2)".
    """

    symbols: ClassVar[Mapping[Operator, str]] = {
        "+": " + ",
        "-": " − ",
        "*": " × ",
        "/": " ÷ ",
        "^": " ^ ",
    }
    brackets = "[]"

    def __init__(
        self, formula: Formula, at_least: Binding = Binding.LOOSE, *, write_out: bool = False
    ) -> None:
        self._write_out = write_out
        self.slots: list[Slot] = []
        self.text = self.spell(formula, at_least)

    def cell(self, cell: Cell) -> str:
        return self._slot(cell)

    def number(self, value: float) -> str:
        return self._slot(value)

    def call(self, call: FunctionCall) -> Spelling:
        terms = call.arguments
        if call.function == "round":
            step = 10.0 ** -call.constants[0]
            amount, how = _rounded(terms[0], step)
            return f"{self._term(amount)} {how} {_number(step)}", Binding.LOOSE
        if _is_size(call):
            return f"size of {self._term(terms[0])}", Binding.LOOSE
        if self._write_out and call.function in _REPEATED and _are_few_lines(terms):
            return self._walk(reduce(_REPEATED[call.function], terms))
        name = _FUNCTIONS[call.function]
        if len(terms) == 2:
            name = _OF_TWO.get(call.function, name)
        operands = self._down(terms) or self._across(terms) or self._one_by_one(terms)
        return f"{name} {operands}", Binding.LOOSE

    def _slot(self, slot: Slot) -> str:
        self.slots.append(slot)
        return "{}"

    def _term(self, term: Formula) -> str:
        return self.spell(term, Binding.LOOSE if isinstance(term, Constant) else Binding.ATOM)

    def _down(self, terms: Sequence[Formula]) -> str | None:
        cells = [term for term in terms if isinstance(term, Cell)]
        one_key = len({(cell.line.sheet, cell.key) for cell in cells}) == 1
        return self._slot(DownLines(cells)) if one_key and len(set(cells)) == len(terms) else None

    def _across(self, terms: Sequence[Formula]) -> str | None:
        """One term worked out at each of several keys, as in a weighted total."""
        patterns = [FormulaPattern(term, Binding.ATOM, write_out=self._write_out) for term in terms]
        if len({pattern.text for pattern in patterns}) > 1:
            return None
        slots: list[Slot] = []
        runs: list[list[Cell]] = []
        for peers in zip(*(pattern.slots for pattern in patterns), strict=True):
            cells = [peer for peer in peers if isinstance(peer, Cell)]
            if len(set(cells)) == len(terms) and len({cell.line for cell in cells}) == 1:
                slots.append(cells[0].line)
                runs.append(cells)
            elif all(peer == peers[0] for peer in peers) and not _needs_key(peers[0]):
                slots.append(peers[0])
            else:
                return None
        if len({tuple(cell.key for cell in run) for run in runs}) != 1:
            return None
        self.slots += slots
        return f"{patterns[0].text} {self._slot(AcrossKeys(runs[0]))}"

    def _one_by_one(self, terms: Sequence[Formula]) -> str:
        if len(terms) <= _MOST_TERMS:
            return listed([self._term(term) for term in terms])
        return f"{len(terms)} terms, from {self._term(terms[0])} to {self._term(terms[-1])}"


def wordings(slot: Slot, writer: ReferenceWriter, span: range) -> list[str]:
    """Every true way to print the slot, plainest first."""
    match slot:
        case Cell():
            return writer.cell(slot)
        case Line():
            return [writer.line(slot)]
        case AcrossKeys(cells):
            return writer.across(cells)
        case DownLines(cells):
            return writer.down(cells, span)
    return [_number(slot)]


def lines_used(formula: Formula) -> tuple[Line, ...]:
    return tuple(leaf.line for leaf in formula.leaves() if isinstance(leaf, Cell))


def lines_spanned(slots: Sequence[Slot]) -> range:
    """From the first line to the last that these slots run down."""
    numbers = [
        cell.line.number for slot in slots if isinstance(slot, DownLines) for cell in slot.cells
    ]
    return range(min(numbers), max(numbers) + 1) if numbers else range(0)


def _rounded(term: Formula, step: float) -> tuple[Formula, str]:
    """What is rounded, and how. Adding just under half a step first is rounding up."""
    match term:
        case Operation("+" | "-" as sign, amount, Constant(nudge)) if 0.499 < nudge / step < 0.5:
            return amount, f"rounded {'up' if sign == '+' else 'down'} to"
    return term, "to the nearest"


def _is_size(call: FunctionCall) -> bool:
    """Whether it is the greater of a term and its negative."""
    match call:
        case FunctionCall("max", (term, Operation("-", Constant(0), negated))):
            return negated is term
    return False


def _are_few_lines(terms: Sequence[Formula]) -> bool:
    """Whether the terms are few, and are not the same lines taken at several keys."""
    return len({lines_used(term) for term in terms}) == len(terms) < _MOST_TERMS


def _needs_key(slot: Slot) -> bool:
    """Whether a bare line number, among terms that change key, would misname the slot."""
    return len(slot.line.cells) > 1 if isinstance(slot, Cell) else not isinstance(slot, float)


def _number(value: float) -> str:
    grouping = "," if abs(value) >= 10_000 else ""
    return f"{Decimal(f'{value:.12g}'):{grouping}f}".replace("-", "−")
