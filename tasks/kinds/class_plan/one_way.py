"""One-way relativities with credibility (Werner and Modlin, Basic Ratemaking, appendix E).

Each variable is taken alone, so the pure premium method counts twice whatever two variables share.
The loss ratio method corrects for that as far as the current relativities are right.
"""

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.worksheet import TOTAL, Cell, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.kinds.class_plan.level_lines import (
    RELATIVITY_DECIMALS,
    by_level,
    money_decimals,
    weighted_average,
)
from tasks.kinds.class_plan.rating import sums_by_level
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    Variances,
    buhlmann_credibility,
    credibility_constant,
    variances_of_means,
)
from tasks.methods.credibility.limited_fluctuation import credibility_weighted, partial_credibility


def pure_premium_method(
    exposure: Line, losses: Line, current: Line, credibility: Line, base: str
) -> Line:
    return rebased(blended_pure_premiums(exposure, losses, current, credibility), base)


def blended_pure_premiums(exposure: Line, losses: Line, current: Line, credibility: Line) -> Line:
    """Each level's pure premium over the total's, blended with its current relativity."""
    sheet = exposure.sheet
    pure_premium = sheet.line(
        "pure_premium",
        "Pure premium",
        Unit.DOLLARS,
        lambda key: losses[key] / exposure[key] if exposure[key].value else None,
        decimals=money_decimals(losses[TOTAL].value / exposure[TOTAL].value),
    )
    observed = by_level(
        sheet,
        "observed",
        "Relative to total",
        lambda key: pure_premium[key] / pure_premium[TOTAL] if key in pure_premium else None,
    )
    average = current.put(TOTAL, weighted_average(current, exposure))
    label = f"{current.label}, to total"
    complement = by_level(sheet, "complement", label, lambda k: current[k] / average)
    return by_level(
        sheet,
        "blended",
        "Credibility weighted",
        lambda key: (
            credibility_weighted(credibility[key], observed[key], complement[key])
            if key in observed
            else complement[key]
        ),
    )


def loss_ratio_method(
    premium: Line, losses: Line, current: Line, credibility: Line, base: str
) -> Line:
    """The current relativity, moved by the credible part of the loss ratio's gap to the total."""
    sheet = premium.sheet
    ratio = sheet.line(
        "loss_ratio",
        "Loss ratio",
        Unit.PERCENT,
        lambda key: losses[key] / premium[key] if premium[key].value else None,
        decimals=RELATIVITY_DECIMALS,
    )
    change = by_level(
        sheet,
        "change",
        "Credible change",
        lambda key: credibility[key] * (ratio[key] / ratio[TOTAL] - 1) if key in ratio else None,
        Unit.CHANGE,
    )
    moved = by_level(
        sheet,
        "blended",
        "Credibility weighted",
        lambda key: current[key] * (1 + change[key]) if key in change else current[key],
    )
    return rebased(moved, base)


def rebased(relativities: Line, base: str, label: str = "Indicated relativity") -> Line:
    return by_level(
        relativities.sheet,
        "indicated",
        label,
        lambda key: relativities[key] / relativities[base],
        key_result=True,
    )


def square_root_credibility(volume: Line, standard: Cell) -> Line:
    """Each level's credibility by the square root rule: Z = min(1, √(volume / standard))."""
    return volume.sheet.line(
        "credibility",
        "Credibility",
        Unit.FACTOR,
        lambda key: None if key == TOTAL else partial_credibility(volume[key], standard),
        decimals=2,
    )


def estimated_credibility(basis: Worksheet, weight: Line, variances: Variances) -> Line:
    """Each level's credibility, Z = weight / (weight + K). K and its variances go on `basis`."""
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
    """The variances of losses over `weights`, with a policy row as an observation of its level."""
    amounts, sizes = (sums_by_level(levels, by_row) for by_row in (losses, weights))
    ratios = [amounts[level] / size if size else 0.0 for level, size in sizes.items()]
    squares = weights @ (losses / weights - np.array(ratios)[levels.cat.codes]) ** 2
    means = [
        Observation(ratio, size) for ratio, size in zip(ratios, sizes.values(), strict=True) if size
    ]
    try:
        return variances_of_means(means, float(squares), len(weights) - len(means))
    except DataError:
        raise DataError(
            f"Bühlmann-Straub credibility for {levels.name} needs two levels with exposure, one of "
            'them with two policy rows. Set class_plan.credibility.method = "limited_fluctuation".'
        ) from None
