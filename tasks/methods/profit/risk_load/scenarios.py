"""Joint outcomes of several segments' losses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import TOTAL

Array: TypeAlias = NDArray[np.floating]

_SUMMARY = r"(?i)(grand )?total|sum|mean|average|avg|median|min|max|sd|st(d|andard)? ?(dev.*)?"
_DIGITS = 11
_ROUNDING = 1e-3  # in the sum of probabilities that were written to a few places


class NoAllocationError(DataError):
    """A method cannot be applied to these scenarios, or cannot reach the total risk load."""


@dataclass(frozen=True)
class Scenarios:
    """Joint losses, with a row for each scenario and a column for each segment."""

    segments: Sequence[str]
    losses: Array
    probabilities: Array
    notes: Sequence[str] = ()

    @cached_property
    def means(self) -> Array:
        return self.probabilities @ self.losses

    @cached_property
    def deviations(self) -> Array:
        """Each loss less its segment's mean: exactly zero for a segment that never varies."""
        return np.where(np.ptp(self.losses, axis=0) > 0, self.losses - self.means, 0.0)

    @cached_property
    def excess(self) -> Array:
        """Each scenario's total loss less the mean total.

        Totals are cut to twelve digits, so that those which tie on paper tie here too.
        """
        decimals = _DIGITS - int(np.log10(np.abs(self.losses).max() or 1))
        totals = np.round(self.losses.sum(axis=1), decimals)
        excess = totals - self.probabilities @ totals
        return np.where(np.abs(excess) > 10.0**-decimals, excess, 0.0)

    @cached_property
    def covariances(self) -> Array:
        return (self.deviations.T * self.probabilities) @ self.deviations


def scenarios_of(rows: pd.DataFrame, where: str) -> Scenarios:
    """Read rows of `scenario`, `segment`, `loss` and `probability`, which may be wholly blank."""
    if (repeated := rows[rows.duplicated(["scenario", "segment"])]).size:
        first = repeated.iloc[0]
        raise DataError(
            f"{where}: scenario {first['scenario']} has two losses for {first['segment']}. "
            "Remove one, or add them up."
        )
    segments = list(dict.fromkeys(rows["segment"]))
    if any(segment.casefold() == TOTAL.casefold() for segment in segments):
        raise DataError(f"{where}: a segment named Total would be counted twice. Remove its rows.")
    losses = rows.pivot(index="scenario", columns="segment", values="loss")[segments]
    if (holes := losses.isna()).any(axis=None):
        segment = holes.any().idxmax()
        raise DataError(
            f"{where}: {segment} has no loss in scenario {listed(losses.index[holes[segment]], 5)}."
            " Give every segment a loss in every scenario; write 0 for none."
        )
    probabilities, notes = _probabilities(rows, where)
    weights = probabilities[losses.index].to_numpy(float)
    scenarios = Scenarios(
        segments, losses.to_numpy(float)[weights > 0], weights[weights > 0], notes
    )
    if scenarios.excess.max() <= 0:
        raise DataError(
            f"{where}: total loss is the same in every scenario, so there is no risk to allocate. "
            "Give scenarios whose totals differ."
        )
    return scenarios


def _probabilities(rows: pd.DataFrame, where: str) -> tuple["pd.Series[float]", list[str]]:
    by_scenario = rows.groupby("scenario")["probability"]
    given = by_scenario.first()
    if given.isna().all():
        if summaries := [label for label in given.index if re.fullmatch(_SUMMARY, label)]:
            raise DataError(
                f"{where}: '{summaries[0]}' looks like a summary of the scenarios, and would be "
                "counted as one. Remove its row, or rename it."
            )
        note = f"No probabilities are given, so the {len(given):,} scenarios are equally likely."
        return pd.Series(1 / len(given), given.index), [note]
    if (unclear := by_scenario.nunique() != 1).any():
        raise DataError(
            f"{where}: scenario {listed(given.index[unclear], 5)} has no probability, or several. "
            "Give each scenario one, or leave them all out."
        )
    if abs((whole := given.sum()) - 1) > _ROUNDING:
        raise DataError(
            f"{where}: the scenarios' probabilities add to {whole:.6g}, and must add to 1. Correct "
            "them, or add a scenario for the years that are left out."
        )
    note = f"The scenarios' probabilities add to {whole:.8g}, and are scaled to add to 1."
    return given / whole, [note] if abs(whole - 1) > 1e-9 else []
