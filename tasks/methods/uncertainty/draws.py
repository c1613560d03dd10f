"""An indication under draws of development, chance and trend."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.spec.uncertainty import RangeSettings
from schemas.worksheet import Cell, Input, Unit
from tasks.core.arrays import Floats
from tasks.core.workpapers import Choice
from tasks.methods.uncertainty.development_error import (
    DevelopmentError,
    draw_development,
    measure_development,
)
from tasks.methods.uncertainty.recalculation import Drawn, Recalculation, cells_behind
from tasks.methods.uncertainty.sources import NoRangeError, Sources
from tasks.methods.uncertainty.trend_error import (
    Chance,
    TrendError,
    draw_chance,
    draw_trends,
    measure_chance,
    measure_trend,
    response,
)

TOGETHER = "Together"
_NUDGE = 0.001
_LARGEST_LOG = 5.0  # far beyond any useful bound; it keeps a wild draw of t finite


@dataclass(frozen=True)
class IndicationDraws:
    """The indication's draws: `indications` under each source of error alone, then TOGETHER.

    `errors` are those of the logarithm of each ultimate, from development, and of each year's
    growth; `chance` is drawn apart. `selections` moved with the figures they replaced. `unmoved`
    cells come from methods that read an ultimate or a trend, and that were not run again.
    """

    indications: Mapping[str, Floats]
    errors: Mapping[Cell, Floats]
    chance: Mapping[Cell, Floats]
    developments: Sequence[DevelopmentError]
    chances: Sequence[Chance]
    trends: Sequence[TrendError]
    selections: Sequence[Cell]
    unmoved: Sequence[Cell]


@dataclass(frozen=True)
class _Filing:
    """The worksheets under given errors. `replaced` maps selections to what was indicated."""

    sources: Sources
    replaced: Mapping[Cell, Cell]
    trends: Sequence[TrendError]

    def under(self, errors: Mapping[Cell, Drawn], growths: Sequence[Drawn] = ()) -> Recalculation:
        given: dict[Cell, Drawn] = {cell: cell.value for cell in self.sources.held}
        given |= {cell: cell.value * factor_of(log) for cell, log in errors.items()}
        for error, growth in zip(self.trends, growths or [0.0] * len(self.trends), strict=True):
            trend = error.trended.annual_trend
            given[trend] = (1 + trend.value) * factor_of(growth) - 1
        return Recalculation(given, self.replaced, self.sources.complements)

    def responses(self, errors: Mapping[Cell, Drawn]) -> list[Drawn]:
        recalculation = self.under(errors)
        return [response(error.trended, recalculation) for error in self.trends]

    def trend_lengths(self, indicated: Cell) -> list[float]:
        """The years for which each trend is applied, on average; 0 if it has no effect.

        Whatever multiplies or is added to exp(growth x years), its second derivative over its
        first is the years.
        """
        trends = [error.trended.annual_trend for error in self.trends]
        nudged = {trend: (1 + trend.value) * np.exp([-_NUDGE, 0, _NUDGE]) - 1 for trend in trends}
        held = {cell: cell.value for cell in self.sources.held}
        fixed = Recalculation(held | nudged, self.replaced, {}).unreached(indicated)

        def length(trend: Cell) -> float:
            under_one = Recalculation(held | fixed | {trend: nudged[trend]}, self.replaced, {})
            low, middle, high = np.broadcast_to(under_one(indicated), 3)
            slope = (high - low) / 2
            return float(abs((high - 2 * middle + low) / slope) / _NUDGE) if slope else 0

        return list(map(length, trends))


@np.errstate(all="ignore")  # a draw that is not a number is dealt with in `_defined`
def simulate_indication(
    indicated: Cell, sources: Sources, choices: Iterable[Choice], settings: RangeSettings, seed: int
) -> IndicationDraws:
    """Draw the indication. Raises NoRangeError if an error that reaches it cannot be measured."""
    replaced = {c.selected: c.indicated for c in choices if c.selection and c.indicated}
    behind = _cells_behind(indicated, sources, replaced)
    developments, chances, trends = _measure(sources, set(behind), settings)
    filing = _Filing(sources, replaced, trends)

    streams, draws = np.random.default_rng(seed).spawn(3), settings.trials
    development = draw_development(developments, streams[0], draws)
    chance = draw_chance(chances, streams[1], draws)
    from_development = filing.responses(development)
    lengths = filing.trend_lengths(indicated)
    own = draw_trends(trends, filing.responses(chance), lengths, streams[2], draws)
    both = {cell: development.get(cell, 0) + chance.get(cell, 0) for cell in development | chance}
    growths = [first + second for first, second in zip(from_development, own, strict=True)]

    together = filing.under(both, growths)
    cases = {
        "Development": filing.under(development, from_development) if developments else None,
        "Chance in the experience": filing.under(chance) if chances else None,
        "Trend": filing.under({}, own) if trends else None,
        TOGETHER: together,
    }
    return IndicationDraws(
        indications={
            name: _centered(
                _defined(np.broadcast_to(case(indicated), draws), settings.confidence), indicated
            )
            for name, case in cases.items()
            if case
        },
        errors=development
        | {trend.trended.annual_trend: drawn for trend, drawn in zip(trends, growths, strict=True)},
        chance=chance,
        developments=developments,
        chances=chances,
        trends=trends,
        selections=[cell for cell in behind if cell in replaced and _moves(together, cell)],
        unmoved=[cell for cell in behind if _is_stale(together, cell) and cell not in sources.held],
    )


def _measure(
    sources: Sources, used: set[Cell], settings: RangeSettings
) -> tuple[list[DevelopmentError], list[Chance], list[TrendError]]:
    developed = [source for source in sources.developed if not used.isdisjoint(source.ages)]
    observed = [years for years in sources.observed if not used.isdisjoint(years.losses.values())]
    trended = [source for source in sources.trended if source.annual_trend in used]
    if not (developed or observed or trended):
        raise NoRangeError("it rests on no triangle and no fitted trend")
    return (
        [measure_development(source, settings) for source in developed],
        [measure_chance(years) for years in observed],
        [measure_trend(source) for source in trended],
    )


def _cells_behind(indicated: Cell, sources: Sources, replaced: Mapping[Cell, Cell]) -> list[Cell]:
    """The cells that the indication rests on, as far back as those that are drawn or held."""
    further: dict[Cell, Iterable[Cell]] = {cell: [other] for cell, other in replaced.items()}
    further |= {cell: () for source in sources.developed for cell in source.ages}
    further |= {source.annual_trend: source.series.values() for source in sources.trended}
    return cells_behind(indicated, further | dict.fromkeys(sources.held, ()))


def _defined(draws: Floats, confidence: float) -> Floats:
    """The draws, with those so wild that a formula has no value put outside either end."""
    defined = draws[np.isfinite(draws)]
    if (lost := len(draws) - len(defined)) > len(draws) * (1 - confidence) / 2:
        raise NoRangeError("the errors are so large that its formulas often have no value")
    return np.concatenate([defined, np.resize([defined.min(), defined.max()], lost)])


def _centered(draws: Floats, indicated: Cell) -> Floats:
    """The draws, scaled so that the filed indication is their median.

    An error that is even in logarithms raises a figure on average. Over many years or coverages
    the scatter cancels and that rise does not, which would lift the whole range.
    """
    start = 1 if indicated.line.unit is Unit.CHANGE else 0
    filed, median = start + indicated.value, start + float(np.median(draws))
    if filed <= 0 or median <= 0:
        return draws + (filed - median)
    return (start + draws) * (filed / median) - start


def factor_of(log: Drawn) -> Drawn:
    factor: Drawn = np.exp(np.clip(log, -_LARGEST_LOG, _LARGEST_LOG))
    return factor


def _moves(recalculate: Recalculation, cell: Cell) -> bool:
    return isinstance(recalculate(cell), np.ndarray)


def _is_stale(recalculate: Recalculation, cell: Cell) -> bool:
    if not isinstance(cell.content, Input) or _moves(recalculate, cell):
        return False
    read = cell.content.source.cells
    return any(_moves(recalculate, operand) for operand in read if isinstance(operand, Cell))
