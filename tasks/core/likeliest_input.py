"""The input that most likely made a figure implausible, found from the figure's own operands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from schemas.selections.model import Range
from schemas.worksheet import TOTAL, Cell, Formula, Input, Line, Origin, RowId, Source, Unit
from schemas.worksheet.formula import FunctionCall, Operation

_AMOUNTS = (Unit.DOLLARS, Unit.COUNT)
_OUT_OF_STEP = 200
"""No real year is so many times its neighbours, or so many times less. One in thousands is."""


@dataclass(frozen=True)
class GivenFigure:
    """Data, a setting or a selection. One that `divides` lowers the figure that rests on it."""

    cell: Cell
    source: Source
    divides: bool

    def is_out_of_step(self, *, raising: bool) -> bool:
        """Whether it is an amount far from its neighbours, that raises or lowers the figure."""
        usual, size = in_step_with(self.cell.line), self.cell.value
        if self.cell.line.unit not in _AMOUNTS or usual is None or size <= 0 or size in usual:
            return False
        return ((size > usual.high) != self.divides) == raising


def in_step_with(line: Line) -> Range | None:
    """The figures that are of a size with the line's own. None if it has too few to tell."""
    values = [cell.content.value for cell in line if cell.key != TOTAL]
    if len(values) < 3 or (middle := median(values)) <= 0:
        return None
    return Range(middle / _OUT_OF_STEP, middle * _OUT_OF_STEP)


def rows_of(inputs: Sequence[GivenFigure]) -> list[RowId]:
    return sorted({row for given in inputs for row in given.source.rows})


def read_by(cell: Cell) -> list[Cell]:
    """The cells in its formula, or those that its method read."""
    if not isinstance(cell.content, Input):
        return list(cell.cells_used())
    leaves = (leaf for formula in cell.content.source.cells for leaf in formula.leaves())
    return [leaf for leaf in leaves if isinstance(leaf, Cell)]


def likeliest_inputs(figure: Cell, *, is_too_high: bool) -> list[list[GivenFigure]]:
    """The inputs of the figure's two sides, such as losses and premium, the likelier slip first.

    That is an amount out of step with its neighbours, if there is one. Otherwise it is the side
    that is too small, since amounts are far more often left in thousands than multiplied by them.
    """
    inputs = list(_inputs(figure))
    if odd := [given for given in inputs if given.is_out_of_step(raising=is_too_high)]:
        return [_side(odd, divides=odd[0].divides)]
    sides = (_side(inputs, divides=is_too_high), _side(inputs, divides=not is_too_high))
    return [side for side in sides if side]


def unchecked_judgment(
    figure: Cell, is_unchecked: Callable[[Cell], bool], is_experience: Callable[[Cell], bool]
) -> GivenFigure | None:
    """A setting or selection that no range holds, and on which most of the figure rests.

    The search takes only the greater part of a sum, and does not enter the experience, which rests
    on the data.
    """
    seen: set[Formula] = set()
    waiting: list[Formula] = [figure]
    while waiting:
        if (term := waiting.pop()) in seen:
            continue
        seen.add(term)
        if not isinstance(term, Cell):
            waiting += reversed(_main_operands(term))
        elif isinstance(term.content, Input):
            if is_unchecked(term):
                return GivenFigure(term, term.content.source, divides=False)
        elif term is figure or not is_experience(term):
            waiting.append(term.content)
    return None


def _main_operands(term: Formula) -> Sequence[Formula]:
    if isinstance(term, Operation) and term.operator == "-":
        return [term.left]
    is_addition = isinstance(term, Operation) and term.operator == "+"
    if is_addition or (isinstance(term, FunctionCall) and term.function == "sum"):
        return [max(term.operands, key=lambda operand: operand.value)]
    return term.operands


def _side(inputs: Sequence[GivenFigure], *, divides: bool) -> list[GivenFigure]:
    """The inputs on one side that share a source with the first, dollars before anything else."""
    side = [given for given in inputs if given.divides == divides]
    side = [given for given in side if given.cell.line.unit is Unit.DOLLARS] or side
    return [given for given in side if given.source.text == side[0].source.text]


def _inputs(figure: Cell) -> Iterator[GivenFigure]:
    """The figure's inputs, left to right. Within an amount, its factors are passed over.

    Those factors come earlier in the calculation, and so were found plausible already.
    """
    seen: set[tuple[Cell, bool]] = set()
    waiting: list[tuple[Formula, bool, bool]] = [(figure, False, False)]
    while waiting:
        term, divides, is_in_amount = waiting.pop()
        if isinstance(term, Operation) and term.operator == "/":
            waiting += [(term.right, not divides, is_in_amount), (term.left, divides, is_in_amount)]
        elif not isinstance(term, Cell):
            waiting += [(operand, divides, is_in_amount) for operand in reversed(term.operands)]
        elif (term, divides) not in seen and (term.line.unit in _AMOUNTS or not is_in_amount):
            seen.add((term, divides))
            is_amount = term.line.unit in _AMOUNTS
            operands: Sequence[Formula] = [] if is_amount else read_by(term)
            if not isinstance(term.content, Input):
                operands = [term.content]
            elif _is_given(source := term.content.source):
                yield GivenFigure(term, source, divides)
            waiting += [(operand, divides, is_amount) for operand in reversed(operands)]


def _is_given(source: Source) -> bool:
    return bool(source.rows) or source.origin in (Origin.SPEC, Origin.SELECTION)
