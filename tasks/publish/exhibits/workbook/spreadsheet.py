"""Formulas as spreadsheets write them, using nothing that needs array entry."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from statistics import fmean
from typing import ClassVar, cast

from schemas.errors import DataError
from schemas.sentence import Proviso, Rounded, Sentence, SentencePart
from schemas.worksheet import Cell, Formula, FunctionCall, Unit
from schemas.worksheet.formula import Operator
from schemas.worksheet.notation import Binding, Notation, Spelling, exact_number
from tasks.publish.exhibits.workbook.layout import CellPlace
from tasks.publish.exhibits.workbook.styles import number_format

_MOST_ARGUMENTS = 255
_LONGEST_FORMULA = 8191  # after the equals sign
_LITERAL = 127  # a literal holds 255 characters, and a quotation mark or an emoji counts twice
_NOISE = 1e-10  # of a sum, by which a spreadsheet's arithmetic may differ from ours


class LongFormulaError(DataError):
    """A formula has more characters than a spreadsheet takes."""


class Spreadsheet(Notation):
    """Spells formulas as they are seen from one tab."""

    symbols: ClassVar[Mapping[Operator, str]] = {symbol: symbol for symbol in Notation.symbols}

    def __init__(self, places: Mapping[Cell, CellPlace], tab: str) -> None:
        self._places = places
        self._tab = tab

    def formula(self, cell: Cell) -> str:
        """The formula of a computed cell, with its line's rounding."""
        text = self.spell(cast(Formula, cell.content))
        text = f"ROUND({text},{cell.line.decimals})" if cell.is_rounded else text
        if len(text) > _LONGEST_FORMULA:
            raise LongFormulaError(
                f"The formula of {cell.address} has {len(text):,} characters, and a spreadsheet "
                f"allows {_LONGEST_FORMULA:,}. Work its terms out on a line of their own."
            )
        return text

    def sentence(self, text: Sentence) -> str | None:
        """A formula for the text, unless it quotes nothing in this workbook or is too long."""
        pieces = list(self._pieces(text))
        formula = "&".join(pieces)
        is_fixed = all(piece.startswith('"') for piece in pieces)
        return (
            None
            if is_fixed or len(formula.encode("utf-16-le", "replace")) > 2 * _LONGEST_FORMULA
            else formula
        )

    def _pieces(self, part: SentencePart) -> Iterator[str]:
        """What is joined to make the text. Words are always literals, whoever wrote them."""
        if isinstance(part, Sentence):
            for inner in part.parts:
                yield from self._pieces(inner)
        elif isinstance(part, str):
            for start in range(0, len(part), _LITERAL):
                yield '"' + part[start : start + _LITERAL].replace('"', '""') + '"'
        elif isinstance(part, Proviso):
            if not (changed := self._changed(part.cells)):
                yield from self._pieces(part.words)
                return
            now, then = ("&".join(self._pieces(x)) or '""' for x in (part.otherwise, part.words))
            yield f"IF({changed},{now},{then})"
        else:
            figure = part if isinstance(part, Rounded) else Rounded(part, part.decimals_shown)
            yield self._shown(*figure) if figure.cell in self._places else f'"{part.text}"'

    def _shown(self, cell: Cell, decimals: int) -> str:
        rounded = f"ROUND({self.cell(cell)},{decimals})"  # or a small fall would read as -0.0%
        if cell.line.unit is Unit.CHANGE:  # not every reader of TEXT prints a format's plus sign
            return (
                f'IF({rounded}>0,"+","")&TEXT({rounded},"{number_format(Unit.PERCENT, decimals)}")'
            )
        return f'TEXT({rounded},"{number_format(cell.line.unit, decimals)}")'

    def _changed(self, cells: Iterable[Cell]) -> str | None:
        """A test of whether any of the cells has changed, by the sum of those in each unit."""
        by_unit: dict[Unit, list[Cell]] = defaultdict(list)
        for cell in dict.fromkeys(cells):
            if cell in self._places:
                by_unit[cell.line.unit].append(cell)
        tests = []
        for alike in by_unit.values():
            alike.sort(key=self._reading_order)
            now = _nested("SUM", [self._range(run) for run in self._runs(alike)])
            then = self.number(fsum(cell.value for cell in alike))
            noise = _NOISE * (1 + fsum(abs(cell.value) for cell in alike))
            tests.append(f"ABS({now}-({then}))>{noise:.0E}")
        return f"OR({','.join(tests)})" if tests else None

    def _reading_order(self, cell: Cell) -> tuple[str, int, CellPlace]:
        return cell.line.sheet.name, cell.line.number, self._places[cell]

    def cell(self, cell: Cell) -> str:
        place = self._places[cell]
        return self._on(place.tab, place.a1)

    def number(self, value: float) -> str:
        return exact_number(value).upper()

    def call(self, call: FunctionCall) -> Spelling:
        if call.function == "round":
            return f"ROUND({self.spell(call.arguments[0])},{int(call.constants[0])})", Binding.ATOM
        if call.function == "growth":
            return self._growth(call)
        count = len(call.arguments)
        arguments = [self._range(run) for run in self._runs(call.arguments)]
        if call.function == "geomean":  # GEOMEAN would refuse a ratio of zero
            return f"{_nested('PRODUCT', arguments)}^(1/{count})", Binding.POWER
        if call.function != "mean":
            return _nested(call.function.upper(), arguments), Binding.ATOM
        if len(arguments) > _MOST_ARGUMENTS:
            return f"{_nested('SUM', arguments)}/{count}", Binding.PRODUCT
        return f"AVERAGE({','.join(arguments)})", Binding.ATOM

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
        return f"EXP({_sum(terms)}/{spread})-1", Binding.SUM

    def _place(self, term: Formula) -> CellPlace | None:
        return self._places[term] if type(term) is Cell else None

    def _runs(self, terms: Sequence[Formula]) -> list[list[Formula]]:
        """The terms in order, with cells that follow one another down or across grouped."""
        runs: list[list[Formula]] = []
        below = beside = None  # the places that would extend the last run
        for term in terms:
            place = self._place(term)
            if place is None:
                runs.append([term])
                below = beside = None
                continue
            goes_down, goes_across = place == below, place == beside
            if goes_down or goes_across:
                runs[-1].append(term)
            else:
                runs.append([term])
            below = None if goes_across else (place.tab, place.row + 1, place.column)
            beside = None if goes_down else (place.tab, place.row, place.column + 1)
        return runs

    def _range(self, run: Sequence[Formula]) -> str:
        first, last = self._place(run[0]), self._place(run[-1])
        if first and last and first is not last:
            return self._on(first.tab, first.through(last))
        return self.spell(run[0])

    def _on(self, tab: str, cells: str) -> str:
        return cells if tab == self._tab else f"'{tab}'!{cells}"


def _sum(terms: Sequence[str]) -> str:
    return terms[0] if len(terms) == 1 else f"({'+'.join(terms)})"


def _nested(function: str, arguments: Sequence[str]) -> str:
    """The call, as a call of calls if it has more arguments than a spreadsheet takes."""
    if len(arguments) > _MOST_ARGUMENTS:
        starts = range(0, len(arguments), _MOST_ARGUMENTS)
        arguments = [_nested(function, arguments[n : n + _MOST_ARGUMENTS]) for n in starts]
    return f"{function}({','.join(arguments)})"
