"""Formulas as spreadsheets write them, using nothing that needs array entry."""

from collections.abc import Mapping, Sequence
from math import fsum
from statistics import fmean
from typing import ClassVar

from schemas.errors import DataError
from schemas.worksheet import Cell, Formula, FunctionCall
from schemas.worksheet.formula import Operator
from schemas.worksheet.notation import Binding, Notation, Spelling, exact_number
from tasks.publish.exhibits.workbook.layout import CellPlace

_MOST_ARGUMENTS = 255
_LONGEST_FORMULA = 8192


class Spreadsheet(Notation):
    """Spells formulas as they are seen from one tab."""

    symbols: ClassVar[Mapping[Operator, str]] = {symbol: symbol for symbol in Notation.symbols}

    def __init__(self, places: Mapping[Cell, CellPlace], tab: str) -> None:
        self._places = places
        self._tab = tab

    def formula(self, cell: Cell, content: Formula) -> str:
        """The formula of a computed cell, with its line's rounding."""
        text = self.spell(content)
        text = f"=ROUND({text},{cell.line.decimals})" if cell.is_rounded else f"={text}"
        if len(text) > _LONGEST_FORMULA:
            raise DataError(
                f"The formula of {cell.address} has {len(text):,} characters, and a spreadsheet "
                f"allows {_LONGEST_FORMULA:,}. Work its terms out on a line of their own."
            )
        return text

    def cell(self, cell: Cell) -> str:
        return self._range([cell])

    def number(self, value: float) -> str:
        return exact_number(value).upper()

    def call(self, call: FunctionCall) -> Spelling:
        if call.function == "round":
            return Spelling(f"ROUND({self.spell(call.arguments[0])},{int(call.constants[0])})")
        if call.function == "growth":
            return self._growth(call)
        count = len(call.arguments)
        arguments = [self._range(run) for run in self._runs(call.arguments)]
        if call.function == "geomean":  # GEOMEAN would refuse a ratio of zero
            return Spelling(f"{_nested('PRODUCT', arguments)}^(1/{count})", Binding.POWER)
        if call.function != "mean":
            return Spelling(_nested(call.function.upper(), arguments))
        if len(arguments) > _MOST_ARGUMENTS:
            return Spelling(f"{_nested('SUM', arguments)}/{count}", Binding.PRODUCT)
        return Spelling(f"AVERAGE({','.join(arguments)})")

    def _growth(self, call: FunctionCall) -> Spelling:
        """exp(b) - 1, where the slope b is the sum of (t - mean t) ln y over that of (t - mean t)².

        SLOPE(LN(range), ...) would need array entry; inside SUMPRODUCT, LN(range) does not.
        """
        middle = fmean(call.constants)
        offsets = [time - middle for time in call.constants]
        weights = iter(offsets)
        terms = []
        for run in self._runs(call.arguments):
            numbers = [self.number(next(weights)) for _ in run]
            if len(run) == 1:
                terms.append(f"LN({self._range(run)})*({numbers[0]})")
            else:
                first, second = self._place(run[0]), self._place(run[1])
                separator = "," if first and second and first.row == second.row else ";"
                terms.append(f"SUMPRODUCT(LN({self._range(run)}),{{{separator.join(numbers)}}})")
        spread = self.number(fsum(offset**2 for offset in offsets))
        return Spelling(f"EXP({_sum(terms)}/{spread})-1", Binding.SUM)

    def _place(self, term: Formula) -> CellPlace | None:
        return self._places[term] if isinstance(term, Cell) else None

    def _runs(self, terms: Sequence[Formula]) -> list[list[Formula]]:
        """The terms in order, with cells that follow one another down or across grouped."""
        runs: list[list[Formula]] = []
        for term in terms:
            if runs and self._extends(runs[-1], term):
                runs[-1].append(term)
            else:
                runs.append([term])
        return runs

    def _extends(self, run: Sequence[Formula], term: Formula) -> bool:
        first, last, place = self._place(run[0]), self._place(run[-1]), self._place(term)
        if not (first and last and place):
            return False
        below = CellPlace(last.tab, last.row + 1, first.column)
        beside = CellPlace(last.tab, first.row, last.column + 1)
        return (place == below and first.column == last.column) or (
            place == beside and first.row == last.row
        )

    def _range(self, run: Sequence[Formula]) -> str:
        first, last = self._place(run[0]), self._place(run[-1])
        if not (first and last):
            return self.spell(run[0])
        cells = first.a1 if first is last else first.through(last)
        return cells if first.tab == self._tab else f"'{first.tab}'!{cells}"


def _sum(terms: Sequence[str]) -> str:
    return terms[0] if len(terms) == 1 else f"({'+'.join(terms)})"


def _nested(function: str, arguments: Sequence[str]) -> str:
    """The call, as a call of calls if it has more arguments than a spreadsheet takes."""
    if len(arguments) > _MOST_ARGUMENTS:
        starts = range(0, len(arguments), _MOST_ARGUMENTS)
        arguments = [_nested(function, arguments[n : n + _MOST_ARGUMENTS]) for n in starts]
    return f"{function}({','.join(arguments)})"
