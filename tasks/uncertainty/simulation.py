"""An indication under draws of development, chance and trend."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.spec.uncertainty import Range
from schemas.worksheet import Cell, Input
from tasks.trend.model import Vector
from tasks.uncertainty.development_error import (
    DevelopmentError,
    draw_development,
    measure_development,
)
from tasks.uncertainty.recalculation import Drawn, Recalculation, cells_behind
from tasks.uncertainty.sources import NoRangeError, Sources
from tasks.uncertainty.trend_error import (
    Chance,
    TrendError,
    draw_chance,
    draw_trends,
    measure_chance,
    measure_trend,
    response,
)
from tasks.workpapers import Choice

TOGETHER = "Together"
_LARGEST_LOG = 5.0  # far beyond any useful bound; it keeps a wild draw of t finite


@dataclass(frozen=True)
class Simulation:
    """`indications` has the draws under each source of error alone, and then under TOGETHER.

    `errors` are those of the logarithm of each ultimate, from development, and of each year's
    growth; `chance` is drawn apart. `selections` moved with the figures they replaced. `unmoved`
    cells come from methods that read an ultimate or a trend, and that were not run again.
    """

    indications: Mapping[str, Vector]
    errors: Mapping[Cell, Vector]
    chance: Mapping[Cell, Vector]
    developments: Sequence[DevelopmentError]
    chances: Sequence[Chance]
    trends: Sequence[TrendError]
    selections: Sequence[Cell]
    unmoved: Sequence[Cell]


def simulate_indication(
    indicated: Cell, sources: Sources, choices: Iterable[Choice], settings: Range, seed: int
) -> Simulation:
    """Raises NoRangeError where an error that reaches the indication cannot be measured."""
    replaced = {c.selected: c.indicated for c in choices if c.selection and c.indicated}
    behind = _cells_behind(indicated, sources, replaced)
    used = set(behind)
    developments = [
        measure_development(each, settings.tail_error)
        for each in sources.developed
        if used & each.ages.keys()
    ]
    chances = [measure_chance(each) for each in sources.observed if used & {*each.losses.values()}]
    trends = [measure_trend(each) for each in sources.trended if each.annual_trend in used]
    if not (developments or chances or trends):
        raise NoRangeError("it rests on no triangle and no fitted trend")

    def under(errors: Mapping[Cell, Drawn], growths: Sequence[Drawn] = ()) -> Recalculation:
        given: dict[Cell, Drawn] = {cell: cell.value for cell in sources.held}
        given |= {cell: cell.value * _factor(error) for cell, error in errors.items()}
        for each, growth in zip(trends, growths or [0.0] * len(trends), strict=True):
            trend = each.trended.annual_trend
            given[trend] = (1 + trend.value) * _factor(growth) - 1
        return Recalculation(given, replaced, sources.complements)

    def responses(errors: Mapping[Cell, Drawn]) -> list[Drawn]:
        recalculation = under(errors)
        return [response(each.trended, recalculation) for each in trends]

    streams, draws = np.random.default_rng(seed).spawn(3), settings.draws
    with np.errstate(all="ignore"):  # a draw that is not a number is caught below
        development = draw_development(developments, streams[0], draws)
        chance = draw_chance(chances, streams[1], draws)
        from_development = responses(development)
        own = draw_trends(trends, responses(chance), streams[2], draws)
        both = {c: development.get(c, 0) + chance.get(c, 0) for c in development | chance}
        growths = [first + second for first, second in zip(from_development, own, strict=True)]
        cases = {
            "Development": developments and under(development, from_development),
            "Chance in the experience": chances and under(chance),
            "Trend": trends and under({}, own),
            TOGETHER: under(both, growths),
        }
        indications = {
            name: np.broadcast_to(case(indicated), draws)
            for name, case in cases.items()
            if isinstance(case, Recalculation)
        }
    if not all(np.isfinite(each).all() for each in indications.values()):
        raise NoRangeError("its formulas have no value under some of the draws")
    errors = development | {e.trended.annual_trend: g for e, g in zip(trends, growths, strict=True)}
    moved = under(both, growths)
    return Simulation(
        indications,
        errors,
        chance,
        developments,
        chances,
        trends,
        selections=[cell for cell in behind if cell in replaced and _moves(moved, cell)],
        unmoved=[cell for cell in behind if _is_stale(moved, cell) and cell not in sources.held],
    )


def _cells_behind(indicated: Cell, sources: Sources, replaced: Mapping[Cell, Cell]) -> list[Cell]:
    """As far back as the cells that are drawn or held."""
    further: dict[Cell, Iterable[Cell]] = {cell: [other] for cell, other in replaced.items()}
    further |= {cell: () for each in sources.developed for cell in each.ages}
    further |= {each.annual_trend: each.series.values() for each in sources.trended}
    return cells_behind(indicated, further | dict.fromkeys(sources.held, ()))


def _factor(log: Drawn) -> Drawn:
    factor: Drawn = np.exp(np.clip(log, -_LARGEST_LOG, _LARGEST_LOG))
    return factor


def _moves(recalculate: Recalculation, cell: Cell) -> bool:
    return isinstance(recalculate(cell), np.ndarray)


def _is_stale(recalculate: Recalculation, cell: Cell) -> bool:
    if not isinstance(cell.content, Input) or _moves(recalculate, cell):
        return False
    read = cell.content.source.cells
    return any(_moves(recalculate, each) for each in read if isinstance(each, Cell))
