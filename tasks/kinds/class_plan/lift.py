"""How well rates sort risks that they were not fitted on: lift, and the Gini index."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.arrays import Floats


def held_out(policies: "pd.Series[str]", share: float, seed: int) -> NDArray[np.bool_]:
    """Draw the policies to hold out. A policy's rows go together, whatever their order."""
    codes, names = pd.factorize(policies, sort=True)
    ranks = np.random.default_rng(seed).permutation(len(names))
    return np.asarray(ranks[codes] < round(share * len(names)))


def gini(rates: Floats, exposure: Floats, losses: Floats) -> float:
    """The Gini index: twice the area between the diagonal and the curve of losses on exposure.

    Risks are taken from the lowest rate up, and those of one rate together, so a flat rate gives 0.
    """
    groups = _rate_groups(rates)
    widths = np.bincount(groups, exposure) / exposure.sum()
    steps = np.bincount(groups, losses) / losses.sum()
    return float(1 - 2 * (widths * (steps.cumsum() - steps / 2)).sum())


def quantiles(rates: Floats, exposure: Floats, count: int) -> NDArray[np.intp]:
    """Each row's band, from 0, among up to `count` bands of about equal exposure and rising rate.

    Risks of one rate stay in one band, so a plan with few rates has fewer bands.
    """
    groups = _rate_groups(rates)
    widths = np.bincount(groups, exposure) / exposure.sum()
    bands = np.minimum(((widths.cumsum() - widths / 2) * count).astype(np.intp), count - 1)
    return np.unique(bands, return_inverse=True)[1][groups]


def _rate_groups(rates: Floats) -> NDArray[np.intp]:
    # Rates that differ only by the order in which they were multiplied are one rate.
    return np.unique(np.log(rates).round(10), return_inverse=True)[1]
