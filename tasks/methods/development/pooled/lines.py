"""The lines of one group's pooled estimate that every exhibit of it has.

Medians and measures of scatter come from the arrays. The rest is live, and repeats their result.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.methods.development.pooled.credible_pattern import CrediblePattern
from tasks.methods.development.pooled.estimate import PooledUltimates, between_methods

DECIMALS = 4


@dataclass(frozen=True)
class LadderLines:
    """One measure's latest amounts, as they are and after any restating, and their factors."""

    actual: Line
    latest: Line
    factor: Line


def known(keys: Sequence[str], figures: Floats) -> dict[str, float]:
    return {k: v for k, v in zip(keys, figures.tolist(), strict=True) if not np.isnan(v)}


def fitted(
    keys: Sequence[str], figures: Floats, source: str, cells: Sequence[Cell] = ()
) -> dict[str, Input]:
    """The figures that are known, as a method's results. `cells` are those that it read."""
    return {k: Input.method(v, source, cells=cells) for k, v in known(keys, figures).items()}


def credible_ratios(
    sheet: Worksheet,
    name: str,
    own: Mapping[str, Content],
    pattern: CrediblePattern,
    at: int,
    peers_cells: Sequence[Cell] = (),
) -> dict[str, Formula]:
    """Add a measure's own link ratios, its peers' and their weights; return the weighted ones."""
    keys = sheet.keys[: pattern.own.shape[1]]
    ours = sheet.line(f"{name}_own", f"Own {name}", Unit.FACTOR, own, decimals=DECIMALS)
    medians = fitted(keys, pattern.peers[at], "The median of the own averages", peers_cells)
    theirs = sheet.line(f"{name}_peers", "Peers' median", Unit.FACTOR, medians, decimals=DECIMALS)
    weights = fitted(keys, pattern.credibility[at], "By the number and scatter of the ratios")
    z = sheet.line(f"{name}_credibility", "Credibility", Unit.PERCENT, weights)
    return {
        key: median + z[key] * (ours[key] - median) if key in ours else median
        for key, median in theirs.cells.items()
    }


def blended_estimates(
    sheet: Worksheet,
    pooled: PooledUltimates,
    at: int,
    origins: Sequence[str],
    ladders: Mapping[str, LadderLines],
    expected: Mapping[str, Formula],
) -> dict[str, Content]:
    """Add the estimate from each of "paid" and "reported", and return each origin's blend."""
    weights = {"paid": pooled.paid.ladder_weight, "reported": pooled.reported.ladder_weight}

    def estimate(name: str, ladder: LadderLines) -> Line:
        inputs = fitted(origins, weights[name][at], "By scatter", list(ladder.factor))
        label = "Weight on chain ladder"
        weight = sheet.line(f"{name}_ladder_weight", label, Unit.PERCENT, inputs.get)

        def developed(origin: str) -> Formula | None:
            if origin not in ladder.latest or origin not in ladder.factor:
                return None
            amount: Formula = ladder.latest[origin]
            if origin not in expected:
                return amount * ladder.factor[origin]
            return between_methods(amount, ladder.factor[origin], expected[origin], weight[origin])

        return sheet.line(f"from_{name}", f"Estimate from {name}", Unit.DOLLARS, developed)

    estimates = [estimate(name, ladder) for name, ladder in ladders.items()]
    source = "The more of expected and latest losses"
    blend: dict[str, Content] = {**fitted(origins, pooled.ultimate[at], source)}
    for line in estimates:
        blend |= line.cells
    if len(estimates) == 2:
        paid, reported = estimates
        inputs = fitted(origins, pooled.paid_weight[at], "By age, and the latest diagonals")
        weight = sheet.line("weight", "Weight on paid", Unit.PERCENT, inputs.get)
        blend |= {
            origin: weight[origin] * paid[origin] + (1 - weight[origin]) * reported[origin]
            for origin in paid.cells
            if origin in reported
        }
    if pooled.case.divisor[at] != 1:
        is_open, actual = pooled.reported.losses.is_open[at], ladders["reported"].actual
        closed = (origin for origin, moves in zip(origins, is_open, strict=True) if not moves)
        blend |= {origin: actual[origin] for origin in closed if origin in actual}
    return blend
