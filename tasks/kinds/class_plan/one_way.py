"""One-way relativities with credibility (Werner and Modlin, Basic Ratemaking, appendix E).

Each variable is taken alone, so the pure premium method counts twice whatever two variables share.
The loss ratio method corrects for that as far as the current relativities are right.
"""

from schemas.worksheet import Line, Unit
from tasks.kinds.class_plan.level_lines import (
    RELATIVITY_DECIMALS,
    by_level,
    money_decimals,
    weighted_average,
)
from tasks.kinds.class_plan.rating import TOTAL
from tasks.methods.credibility.limited_fluctuation import credibility_weighted


def pure_premium_method(
    exposure: Line, losses: Line, current: Line, credibility: Line, base: str
) -> Line:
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
    complement = by_level(sheet, "complement", "Current, to total", lambda k: current[k] / average)
    blended = by_level(
        sheet,
        "blended",
        "Credibility weighted",
        lambda key: (
            credibility_weighted(credibility[key], observed[key], complement[key])
            if key in observed
            else complement[key]
        ),
    )
    return _rebased(blended, base)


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
    return _rebased(moved, base)


def _rebased(relativities: Line, base: str) -> Line:
    return by_level(
        relativities.sheet,
        "indicated",
        "Indicated relativity",
        lambda key: relativities[key] / relativities[base],
        key_result=True,
    )
