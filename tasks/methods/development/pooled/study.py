"""Pooled ultimates from rows of cumulative paid and reported losses and premium."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.wording import listed
from tasks.methods.development.array_chain_ladder import links_of
from tasks.methods.development.arrays import (
    TriangleArrays,
    latest_amounts,
    latest_position,
    stack_triangles,
)
from tasks.methods.development.pooled.estimate import pool
from tasks.methods.development.pooled.exhibit import PooledStudy
from tasks.methods.development.pooled.interval import interval90
from tasks.methods.development.pooled.losses import LossArrays


@dataclass(frozen=True)
class GroupUltimates:
    """One group's amounts by origin. `interval90` is the low and high of the ultimates' total."""

    ultimates: Mapping[str, float]
    interval90: tuple[float, float]
    reported: Mapping[str, float]

    @property
    def total(self) -> float:
        return sum(self.ultimates.values())


def study_triangles(cells: pd.DataFrame, source: str, by: Sequence[str] = ()) -> PooledStudy:
    """Estimate the ultimates and their interval, of one triangle or of one for each group `by`.

    `cells` has `origin`, its `start` in months, `age_months`, `paid`, `reported` and `premium`.
    """
    triangles = stack_triangles(
        cells, origin="start", age="age_months", values=["paid", "reported", "premium"], by=by
    )
    _check_linked(triangles, source)

    amounts, labels = triangles.amounts, dict(zip(cells["start"], cells["origin"], strict=True))
    pooled = pool(
        LossArrays.of(amounts["paid"]),
        LossArrays.of(amounts["reported"]),
        latest_amounts(amounts["premium"]),
        triangles.origins.to_numpy() / 12,
        triangles.ages.to_numpy() / 12,
    )
    origins = [labels[start] for start in triangles.origins]
    return PooledStudy(triangles, origins, pooled, interval90(amounts["reported"], pooled))


def _check_linked(triangles: TriangleArrays, source: str) -> None:
    losses = np.concatenate([triangles.amounts["paid"], triangles.amounts["reported"]])
    positions, ages = latest_position(losses), triangles.ages
    is_linked = links_of(losses).used.sum(axis=(0, 1)) > 0
    needed = range(positions[positions >= 0].min(), len(ages) - 1)
    if gaps := [f"{ages[at]}-{ages[at + 1]}" for at in needed if not is_linked[at]]:
        raise DataError(
            f"{source} has no link ratio for {listed(gaps)} months: no origin has losses at both "
            "ages. Add the data. If a valuation falls between the regular ones, leave its rows out."
        )


def group_ultimates(study: PooledStudy) -> dict[str, GroupUltimates]:
    ultimate, interval = study.pooled.ultimate, study.interval
    reported = latest_amounts(study.triangles.amounts["reported"])
    return {
        name: GroupUltimates(
            study.by_origin(ultimate[at]),
            (float(interval.low[at]), float(interval.high[at])),
            study.by_origin(reported[at]),
        )
        for at, name in enumerate(study.groups)
        if not np.isnan(ultimate[at]).all()
    }
