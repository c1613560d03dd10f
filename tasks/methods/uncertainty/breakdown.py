"""An indication split among its causes, by working out its own formulas again without them."""

from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from schemas.worksheet import TOTAL, Cell, Formula, Line
from schemas.worksheet.units import round_half_up
from tasks.core.story import AS_LAST_FILED, Breakdown, RateDriver, Story
from tasks.core.workpapers import Workpapers
from tasks.methods.uncertainty.recalculation import Drawn, Recalculation

_AS_PROPOSED = " The first of these already bears the proposed expense and profit provisions."


def break_down(
    papers: Workpapers,
    story: Story,
    indicated: Cell,
    is_filed: Callable[[Cell], bool],
    last_figures: Mapping[str, float] | None = None,
) -> Breakdown | None:
    """Take every cause out, put them back one by one, and measure each step.

    There is none if no cause applies, or if one would show a figure that is not filed.
    """
    lines = {line.address: line for sheet in papers.sheets for line in sheet.lines.values()}
    sought = [(cause, _without(cause, lines, last_figures or {})) for cause in story.causes]
    found = [(cause.label, cells) for cause, cells in sought if cells]
    lacks_last = any(
        AS_LAST_FILED in cause.without.values() for cause, cells in sought if not cells
    )
    if not found or not all(is_filed(cell) for _, cells in found for cell in cells):
        return None
    stages = len(found) + 1
    given = _by_stage([cells for _, cells in found])
    selected = {c.selected: c.indicated for c in papers.choices.values() if c.selection}
    again = Recalculation(given, {new: old for new, old in selected.items() if old}, {})

    def steps_to(cell: Cell) -> list[float]:
        while isinstance(cell.content, Cell):
            cell = cell.content
        exact = again(cell.content if isinstance(cell.content, Formula) else cell)
        # Rounding the levels, and not the steps, makes the printed steps add up.
        levels = [round_half_up(x, indicated.line.decimals) for x in np.broadcast_to(exact, stages)]
        return [round(float(step), 12) + 0.0 for step in np.diff(levels, prepend=0)]

    overall = steps_to(indicated)
    parts = {cell.key: steps_to(cell) for cell in _parts(indicated)}
    labels = [story.start, *(label for label, _ in found)]
    kept = [n for n in range(stages) if not n or any(own[n] for own in (overall, *parts.values()))]
    return Breakdown(
        indicated,
        [(labels[n], overall[n]) for n in kept],
        {part: [own[n] for n in kept] for part, own in parts.items()},
        _AS_PROPOSED if lacks_last else "",
    )


def _without(
    cause: RateDriver, lines: Mapping[str, Line], last: Mapping[str, float]
) -> dict[Cell, float]:
    matched = {
        cell: instead
        for pattern, instead in cause.without.items()
        for address, line in lines.items()
        if fnmatchcase(address, pattern)
        for cell in line
    }
    if AS_LAST_FILED not in cause.without.values():
        return {c: lines[x][""].value if isinstance(x, str) else x for c, x in matched.items()}
    # A sheet's first figure tells its method, and under another the units would differ.
    needed = [*matched, *(next(iter(cell.line.sheet.cells())) for cell in matched)]
    is_alike = all(cell.address in last for cell in needed)
    return {cell: last[cell.address] for cell in matched} if is_alike else {}


def _by_stage(causes: Sequence[Mapping[Cell, float]]) -> dict[Cell, Drawn]:
    """Each cell's value with no cause put back, with the first, with the first two, and so on."""
    values = {cell: np.full(len(causes) + 1, cell.value) for cells in causes for cell in cells}
    for position, cells in reversed(list(enumerate(causes))):
        for cell, instead in cells.items():
            values[cell][: position + 1] = instead
    return dict(values)


def _parts(indicated: Cell) -> list[Cell]:
    """The coverages' indications, where the filing's is their total."""
    whole = indicated.content
    if isinstance(whole, Cell) and whole.key == TOTAL:
        return [cell for cell in whole.line if cell is not whole]
    return []
