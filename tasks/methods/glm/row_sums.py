"""The deviance, Pearson's statistic and the balance of a fit, which are sums over its rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.glm.families import Distribution
from tasks.methods.glm.observations import Observations
from tasks.methods.glm.tariff import Tariff

_FEW_WITH_CLAIMS = 0.2


class RowSums(NamedTuple):
    deviance: float
    pearson: float
    balance: float | None


def row_sums(
    rows: Observations, tariff: Tariff, family: Distribution, cells: Observations | None = None
) -> RowSums:
    """Add up the deviance, Pearson's statistic and the balance of a tariff over the rows.

    `cells` that sum the rows save time where few have claims, since a cell's rows without claims
    differ only in weight. All are taken to have none, and those with claims are then put right.
    """
    claimed = np.flatnonzero(rows.rate != 0)
    is_sparse = rows.offset is None and len(claimed) < _FEW_WITH_CLAIMS * len(rows)
    if cells is None or cells is rows or not is_sparse:
        sums = _add_up(rows, tariff, family)
    else:
        some = rows[claimed]
        without = _add_up(_no_claims(cells), tariff, family)
        sums = without - _add_up(_no_claims(some), tariff, family) + _add_up(some, tariff, family)
    deviance, pearson, fitted = sums.tolist()
    actual = float(rows.weight @ rows.rate)
    return RowSums(max(deviance, 0.0), pearson, fitted / actual if actual else None)


def _no_claims(rows: Observations) -> Observations:
    return replace(rows, amount=np.zeros(len(rows)), rate=np.zeros(len(rows)))


def _add_up(rows: Observations, tariff: Tariff, family: Distribution) -> Floats:
    sums = np.zeros(3)
    for batch in rows.batches():
        some = rows[batch]
        mean = tariff.rates(some.values, len(some), some.offset)
        if tariff.multiplies and not mean.all():  # a level without claims fits exactly
            some, mean = some[mean > 0], mean[mean > 0]
        squares = (some.rate - mean) ** 2 / family.variance(some, mean)
        sums += [some.weight @ part for part in (family.deviance(some, mean), squares, mean)]
    return sums
