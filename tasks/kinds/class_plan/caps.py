"""Caps on the change of a level, with the shortfall respread over the other levels.

The worksheet follows Werner and Modlin, Basic Ratemaking, pages 280-283. They treat a capped base
level as a case apart. Here every level's rate gets an adjustment, and the base level's goes into
the base rate, which covers both cases and any number of capped levels.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import SpecError
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Content, Formula, Line, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.kinds.class_plan.level_lines import (
    RELATIVITY_DECIMALS,
    by_level,
    level_keys,
    totalled,
    weighted_average,
)
from tasks.kinds.class_plan.rating import sums_by_level

_HALVINGS = 60
_WIDEST_LOG_SCALE = 30.0
_MOST_ROUNDS = 2000
_SETTLED = 1e-9


@dataclass(frozen=True)
class ChangeLimits:
    """The overall change, and the least and most that a level or a policy may change by."""

    overall: Cell
    minimum: Cell | None
    maximum: Cell | None

    def __post_init__(self) -> None:
        low, high = self.factors
        if not low < 1 + self.overall.value < high:
            broken = self.maximum if 1 + self.overall.value >= high else self.minimum
            raise SpecError(
                f"class_plan.caps: the overall change of {self.overall.text} cannot be reached "
                f"within a cap of {broken and broken.text}. Widen the cap, or change less."
            )

    @property
    def factors(self) -> tuple[float, float]:
        return (
            0.0 if self.minimum is None else 1 + self.minimum.value,
            np.inf if self.maximum is None else 1 + self.maximum.value,
        )

    def scale(self, premium: Floats, factors: Floats) -> float:
        """What to multiply change factors by so that, once capped, they give the overall change."""
        wanted = (1 + self.overall.value) * premium.sum()
        low, high = -_WIDEST_LOG_SCALE, _WIDEST_LOG_SCALE
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = (premium * np.clip(np.exp(middle) * factors, *self.factors)).sum()
            low, high = (middle, high) if reached < wanted else (low, middle)
        return float(np.exp(high))


def joint_adjustments(
    levels: pd.DataFrame, premium: Floats, factors: Floats, limits: ChangeLimits
) -> dict[str, Floats]:
    """For each column of `levels`, what each level's rate is multiplied by to meet all the caps.

    Capping one variable moves the levels of every variable correlated with it, so each is capped
    in turn, given the others, until none moves. `factors` are the rows' changes before capping.
    """
    codes = {str(name): column.cat.codes.to_numpy() for name, column in levels.items()}
    weights = {
        name: np.array(list(sums_by_level(levels[name], premium).values())) for name in codes
    }
    adjustments = {name: np.ones(len(weight)) for name, weight in weights.items()}
    proposed = premium * factors
    for _ in range(_MOST_ROUNDS):
        moved = 0.0
        for name, code in codes.items():
            weight, before = weights[name], adjustments[name]
            free = np.bincount(code, proposed, len(weight)) / before
            change = np.divide(free, weight, out=np.ones_like(free), where=weight > 0)
            scale = limits.scale(weight, change)
            capped = np.clip(scale * change, *limits.factors)
            adjustments[name] = np.where(weight > 0, capped / change, scale)
            step = adjustments[name] / before
            proposed = proposed * step[code]
            moved = max(moved, float(np.abs(step - 1).max()))
        if moved < _SETTLED:
            return adjustments
    raise SpecError(
        f"class_plan.caps: no relativities hold every level of {listed(codes)} within the caps at "
        "once. Widen the caps, or name fewer variables in class_plan.caps.variables."
    )


def uncapped_changes(
    sheet: Worksheet,
    premium: Mapping[str, Content],
    current: Mapping[str, Content],
    selected: Mapping[str, Content],
    overall: Cell,
    other_variables: Mapping[str, Content] | None = None,
) -> Line:
    """Each level's whole change: in its relativity, from other variables, and in the base rate."""
    weight = totalled(sheet, "premium", "Current premium", Unit.DOLLARS, premium)
    old = by_level(sheet, "current", "Current", current.get)
    new = by_level(sheet, "selected", "Selected", selected.get)
    factor: dict[str, Formula] = {key: new[key] / old[key] for key in level_keys(sheet)}
    if other_variables is not None:
        others = by_level(sheet, "others", "Effect of other variables", other_variables.get)
        factor = {key: own * others[key] for key, own in factor.items()}
    moved = by_level(sheet, "moved", "Before off-balance", lambda k: factor[k] - 1, Unit.CHANGE)
    average = moved.put(TOTAL, weighted_average(moved, weight))
    off_balance = sheet.figure(
        "off_balance", "Off-balance", Unit.FACTOR, 1 / (1 + average), decimals=RELATIVITY_DECIMALS
    )
    return by_level(
        sheet,
        "change",
        "Change before caps",
        lambda key: (1 + moved[key]) * off_balance * (1 + overall) - 1,
        Unit.CHANGE,
    )


def capped_relativities(
    sheet: Worksheet, change: Line, base: str, limits: ChangeLimits
) -> Line | None:
    """Hold levels to the caps and respread, if any needs it. `change` is `uncapped_changes`'."""
    premium, selected = change.sheet.lines["premium"], change.sheet.lines["selected"]
    levels = level_keys(sheet)
    if not (held := _held(premium, change, limits)):
        return None
    amounts = {key: premium[key] * (1 + change[key]) for key in levels}
    proposed = totalled(sheet, "premium", "Premium before caps", Unit.DOLLARS, amounts)
    cap = by_level(sheet, "cap", "Cap", held.get, Unit.CHANGE)
    amounts = {key: proposed[key] - premium[key] * (1 + cap[key]) for key in held}
    shortfall = totalled(sheet, "shortfall", "Shortfall", Unit.DOLLARS, amounts)
    respread = sheet.figure(
        "respread",
        "Respread factor",
        Unit.FACTOR,
        1 + shortfall[TOTAL] / total(proposed[key] for key in levels if key not in held),
        decimals=RELATIVITY_DECIMALS,
    )
    rate = by_level(
        sheet,
        "rate_adjustment",
        "Adjustment to rate",
        lambda key: (1 + cap[key]) / (1 + change[key]) if key in held else respread,
    )
    to_base = by_level(sheet, "adjustment", "Relative to base", lambda key: rate[key] / rate[base])
    return by_level(
        sheet, "capped", "Capped relativity", lambda k: selected[k] * to_base[k], key_result=True
    )


def _held(premium: Line, change: Line, limits: ChangeLimits) -> dict[str, Cell]:
    """The levels that end at a cap, counting those which the respread itself pushes there."""
    levels = level_keys(change.sheet)
    factors = np.array([1 + change[key].value for key in levels])
    factors *= limits.scale(np.array([premium[key].value for key in levels]), factors)
    low, high = limits.factors
    caps = {
        key: limits.maximum if factor > high + _SETTLED else limits.minimum
        for key, factor in zip(levels, factors, strict=True)
        if not low - _SETTLED <= factor <= high + _SETTLED
    }
    return {key: cap for key, cap in caps.items() if cap is not None}
