"""The credibility of each level of a variable, for the one-way methods."""

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.kinds.class_plan.rating import TOTAL, sums_by_level
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    Variances,
    buhlmann_credibility,
    credibility_constant,
    variances_of_means,
)
from tasks.methods.credibility.limited_fluctuation import partial_credibility
from tasks.methods.glm.columns import Floats


def square_root_credibility(volume: Line, standard: Cell) -> Line:
    """Z = min(1, √(volume / standard)), for each level."""
    return volume.sheet.line(
        "credibility",
        "Credibility",
        Unit.FACTOR,
        lambda key: None if key == TOTAL else partial_credibility(volume[key], standard),
        decimals=2,
    )


def estimated_credibility(basis: Worksheet, weight: Line, variances: Variances) -> Line:
    """Z = weight / (weight + K), for each level. K and its variances go on `basis`."""
    constant = credibility_constant(basis, variances, list(weight))
    if constant is None:
        basis.notes.append(
            "The levels differ from their current relativities no more than chance would make "
            "them, so none gets any credibility."
        )
    return weight.sheet.line(
        "credibility",
        "Credibility",
        Unit.FACTOR,
        lambda key: None if key == TOTAL else buhlmann_credibility(weight[key], constant),
    )


def level_variances(levels: "pd.Series[str]", losses: Floats, weights: Floats) -> Variances:
    """Of losses over `weights`, with each policy row as one observation of its level."""
    amounts, sizes = (sums_by_level(levels, each) for each in (losses, weights))
    ratios = [amounts[level] / size if size else 0.0 for level, size in sizes.items()]
    squares = weights @ (losses / weights - np.array(ratios)[levels.cat.codes]) ** 2
    means = [Observation(*each) for each in zip(ratios, sizes.values(), strict=True) if each[1]]
    try:
        return variances_of_means(means, float(squares), len(weights) - len(means))
    except DataError:
        raise DataError(
            f"Bühlmann-Straub credibility for {levels.name} needs two levels with exposure, one of "
            'them with two policy rows. Set class_plan.credibility.method = "limited_fluctuation".'
        ) from None
