"""Cramér's V: how closely the exposure of one rating variable follows that of another."""

import numpy as np
import pandas as pd

from tasks.methods.glm.columns import Floats


def cramers_v(first: "pd.Series[str]", second: "pd.Series[str]", exposure: Floats) -> float | None:
    """√(χ² / (n × (min(rows, columns) − 1))) on the table of exposure, from 0 to 1.

    It is undefined, and None, where either variable has exposure in one level only.
    """
    shape = len(first.cat.categories), len(second.cat.categories)
    cells = first.cat.codes.to_numpy(np.int64) * shape[1] + second.cat.codes.to_numpy()
    table = np.bincount(cells, exposure, minlength=shape[0] * shape[1]).reshape(shape)
    shares = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0] / table.sum()
    if min(shares.shape) < 2:
        return None
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    return float(np.sqrt(((shares - expected) ** 2 / expected).sum() / (min(shares.shape) - 1)))
