"""A filing's worksheets, worked out again with arrays of draws in place of some cells."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from schemas.worksheet import Cell, Formula, FunctionCall, Input, Operation, Unit
from tasks.core.arrays import Floats

Drawn: TypeAlias = Floats | float
"""A figure that no draw reaches stays a single number."""

_OPERATORS: Mapping[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_AGGREGATES: Mapping[str, Callable[[Floats], Floats]] = {
    "sum": lambda rows: rows.sum(axis=0),
    "product": lambda rows: rows.prod(axis=0),
    "mean": lambda rows: rows.mean(axis=0),
    "geomean": lambda rows: rows.prod(axis=0) ** (1 / len(rows)),
    "min": lambda rows: rows.min(axis=0),
    "max": lambda rows: rows.max(axis=0),
}


class Recalculation:
    """Works out any formula again, with some cells given as arrays of draws.

    Each cell keeps the rounding difference that it was filed with, so that draws of no error give
    the filed figure exactly. `indicated` maps each selection to the figure it replaced. It moves as
    that does, since selecting a figure does not make it any better known. Each of the `complements`
    is given an error as large as its counterpart's, and independent of it.
    """

    def __init__(
        self,
        given: Mapping[Cell, Drawn],
        indicated: Mapping[Cell, Cell],
        complements: Mapping[Cell, Cell],
    ) -> None:
        self._known = dict(given)
        self._indicated = indicated
        self._complements = complements

    def __call__(self, formula: Formula) -> Drawn:
        if not isinstance(formula, Cell):
            return self._arithmetic(formula)
        if formula not in self._known:
            self._known[formula] = self._cell(formula)
        return self._known[formula]

    def unreached(self, formula: Formula) -> dict[Cell, Drawn]:
        """The cells behind a formula that no draw reaches, so that another need not follow them."""
        self(formula)
        return {cell: x for cell, x in self._known.items() if not isinstance(x, np.ndarray)}

    def _cell(self, cell: Cell) -> Drawn:
        own = self._from_content(cell)
        if other := self._complements.get(cell):
            error = self(other) - other.value
            # Another draw's error has the same distribution, and nothing else in common.
            return own + np.roll(error, 1) if isinstance(error, np.ndarray) else own
        return own

    def _from_content(self, cell: Cell) -> Drawn:
        followed = self._indicated.get(cell, cell.content)
        if isinstance(followed, Input) or not isinstance(drawn := self(followed), np.ndarray):
            return cell.value
        before = followed.value
        if cell in self._indicated and cell.line.unit is not Unit.CHANGE and before:
            return drawn * (cell.value / before)
        return drawn + (cell.value - before)

    def _arithmetic(self, formula: Formula) -> Drawn:
        operands = [self(operand) for operand in formula.operands]
        if np.ndarray not in map(type, operands):
            return formula.value
        if isinstance(formula, Operation):
            return np.asarray(_OPERATORS[formula.operator](*operands))
        assert isinstance(formula, FunctionCall)
        rows = np.array(np.broadcast_arrays(*operands))
        if formula.function == "growth":
            return np.asarray(np.expm1(slope_weights(formula.constants) @ np.log(rows)))
        if formula.function == "round":
            return np.asarray(rows[0] + (formula.value - formula.arguments[0].value))
        return _AGGREGATES[formula.function](rows)


def slope_weights(times: Sequence[float]) -> Floats:
    """The weights on a series' values that give its least-squares slope."""
    centred = np.array(times) - np.mean(times)
    return np.asarray(centred / (centred @ centred))


def cells_behind(cell: Cell, further: Mapping[Cell, Iterable[Cell]]) -> list[Cell]:
    """The cell and all that it rests on. `further` replaces the operands of some cells."""
    found = [cell]
    seen = {cell}
    for current in found:
        leaves = current.content.leaves() if isinstance(current.content, Formula) else ()
        for leaf in further.get(current, leaves):
            if isinstance(leaf, Cell) and leaf not in seen:
                seen.add(leaf)
                found.append(leaf)
    return found
