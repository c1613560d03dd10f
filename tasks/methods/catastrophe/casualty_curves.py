"""Casualty rates and costs by injury type, as a cost per worker (Daley 2007, sections 3.6, 3.7)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from schemas.errors import DataError, suggestion
from tasks.methods.catastrophe.event_table import Floats

Measure: TypeAlias = Literal["intensity", "distance_km"]
ANY_CONSTRUCTION = ""

_MEASURES: tuple[Measure, ...] = ("intensity", "distance_km")
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CasualtyCurve:
    """The expected cost of one worker who is present, at rising levels of the measure."""

    levels: Floats
    cost: Floats
    measure: Measure

    def at(self, levels: Floats) -> Floats:
        """Straight lines between points; nil past the mild end, and flat past the severe end."""
        if self.measure == "intensity":
            return np.interp(levels, self.levels, self.cost, left=0)
        return np.interp(levels, self.levels, self.cost, right=0)

    def is_past_severe_end(self, levels: Floats) -> bool:
        is_intensity = self.measure == "intensity"
        return bool((levels > self.levels[-1] if is_intensity else levels < self.levels[0]).any())


CasualtyCurves: TypeAlias = dict[str, dict[str, CasualtyCurve]]
"""By the curve's name, and then by construction."""


def casualty_curves(rates: pd.DataFrame, costs: pd.DataFrame) -> CasualtyCurves:
    cost = costs.set_index("injury")["cost"]
    if unknown := sorted(set(rates["injury"]) - set(cost.index)):
        raise DataError(
            f"casualty_rates has the injury '{unknown[0]}', which injury_costs lacks. Add its "
            f"cost. {suggestion(unknown[0], cost.index)}"
        )
    curves: CasualtyCurves = {}
    for name, rows in rates.fillna({"construction": ANY_CONSTRUCTION}).groupby("casualty_curve"):
        measures = [measure for measure in _MEASURES if rows[measure].notna().any()]
        if len(measures) != 1:
            raise DataError(f"Casualty curve '{name}' needs intensity or distance_km, not both.")
        curves[str(name)] = {
            str(construction): _curve(str(name), points, measures[0], cost)
            for construction, points in rows.groupby("construction")
        }
    return curves


def _curve(
    name: str, rows: pd.DataFrame, measure: Measure, cost: "pd.Series[float]"
) -> CasualtyCurve:
    shares = rows.pivot_table("casualty_rate", index=measure, columns="injury").sort_index()
    for level, by_injury in shares.iterrows():
        where = f"Casualty curve '{name}' at {measure} {level}"
        if by_injury.isna().any():
            injury = by_injury.index[by_injury.isna()][0]
            raise DataError(f"{where} has no rate for '{injury}'. Add it; write 0 for none.")
        if by_injury.sum() > 1 + _ROUNDING:
            raise DataError(
                f"{where} injures {by_injury.sum():.1%} of those present. Count each worker under "
                "one injury."
            )
    per_worker = shares.to_numpy(float) @ cost[shares.columns].to_numpy(float)
    return CasualtyCurve(shares.index.to_numpy(float), per_worker, measure)
