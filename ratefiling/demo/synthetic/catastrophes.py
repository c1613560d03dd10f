"""Synthetic catastrophe model tables, one in each form, and the spec text that uses them.

They come from made-up Pareto curves that are scaled to the state's payroll. They say nothing of
any real hazard.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratefiling.demo.synthetic.world import SyntheticState
from schemas.datasets.catastrophe import EVENT_LOSSES, EXCEEDANCE_CURVES, YEAR_LOSSES

_LOSS_COST_PER_100 = 1.0
_SMALLEST, _LARGEST = 10e6, 5e9
_POINTS = 60
_YEARS = 2000
_LOSSES = np.geomspace(_SMALLEST, _LARGEST, _POINTS).round(-3).astype(np.int64)


def catastrophe_tables(state: SyntheticState) -> dict[str, pd.DataFrame]:
    """Earthquake, industrial accident and terrorism tables, each under its data set's name."""
    quakes = _rates(state, "earthquake", loss_cost=0.008, shape=0.7)
    accidents = _rates(state, "industrial_accident", loss_cost=0.012, shape=1.3)
    counts = state.random("industrial accident years").poisson(accidents, (_YEARS, _POINTS))
    year, size = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), _POINTS)
    terror = _rates(state, "terrorism", loss_cost=0.025, shape=0.6)
    at_least_one = -np.expm1(-terror[::-1].cumsum()[::-1])
    return {
        EVENT_LOSSES.name: pd.DataFrame(
            {
                "peril": "earthquake",
                "event": np.arange(1, _POINTS + 1),
                "rate": quakes.round(9),
                "loss": _LOSSES,
            }
        ),
        YEAR_LOSSES.name: pd.DataFrame(
            {
                "peril": "industrial_accident",
                "simulated_year": year + 1,
                "event": np.arange(1, len(year) + 1),
                "loss": _LOSSES[size],
                "years_simulated": _YEARS,
            }
        ),
        EXCEEDANCE_CURVES.name: pd.DataFrame(
            {
                "peril": "terrorism",
                "curve": "occurrence",
                "loss": _LOSSES,
                "exceedance_probability": at_least_one.round(9),
            }
        ),
    }


def catastrophe_text(state: SyntheticState) -> str:
    """TOML tables for the end of the state's filing spec."""
    return f"""
[catastrophe]
payroll = {_payroll(state):_.0f}

[catastrophe.terrorism]
federal_share = 0.80
deductible_share = 0.20
subject_premium = {round(1.6 * state.base_year_losses, -6):_.0f}
trigger = 200_000_000
cap = 100_000_000_000

[catastrophe.model]
name = "Synthetic tables from Pareto curves, made for this demo."
inputs = "The synthetic state's payroll."
validation = "None: the tables describe no real hazard."
reliance = "None."
"""


def _payroll(state: SyntheticState) -> float:
    return round(100 * state.base_year_losses / _LOSS_COST_PER_100, -8)


def _rates(
    state: SyntheticState, peril: str, *, loss_cost: float, shape: float
) -> NDArray[np.float64]:
    """Yearly rates of Pareto events whose expected loss is near `loss_cost` per $100."""
    weight = _LOSSES**-shape
    expected = loss_cost * state.random(peril).uniform(0.7, 1.3) * _payroll(state) / 100
    return np.asarray(weight * expected / (weight @ _LOSSES))
