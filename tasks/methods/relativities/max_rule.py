"""Combining the relativities of correlated factors: Huang and Query (2007), section 3f.

Factors that measure the same risk count it twice when multiplied. The MAX rule charges only the
largest. If all are discounts it gives the smallest discount, so the base levels matter.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from schemas.errors import UsageError, suggestion
from tasks.core.arrays import Floats
from tasks.methods.glm import Tariff
from tasks.methods.glm.columns import numbers_of


def combine(relativities: ArrayLike, rule: Literal["max", "multiplicative", "additive"]) -> Floats:
    """One relativity from several, which run along the last axis."""
    factors = np.asarray(relativities, float)
    if rule == "max":
        return np.asarray(factors.max(axis=-1))
    if rule == "multiplicative":
        return np.asarray(factors.prod(axis=-1))
    return np.asarray(1 + (factors - 1).sum(axis=-1))


def rates_under_max(tariff: Tariff, frame: pd.DataFrame, correlated: Sequence[str]) -> Floats:
    """Each row's rate, with the largest of the correlated terms in place of their product."""
    if not tariff.multiplies:
        raise UsageError("The MAX rule is for multiplicative relativities.")
    names = list(tariff.relativities)
    if unknown := [name for name in correlated if name not in names]:
        raise UsageError(f"'{unknown[0]}' is not a term. {suggestion(unknown[0], names)}")
    if len(set(correlated)) < max(len(correlated), 2):
        raise UsageError("The MAX rule needs two or more different terms.")
    factors = np.column_stack([tariff.part(frame, name) for name in correlated])
    return tariff.without(correlated).predict(frame) * combine(factors, "max")


def base_under_max(
    tariff: Tariff, frame: pd.DataFrame, exposure: str, correlated: Sequence[str]
) -> float:
    """The base rate at which the MAX rule collects what the product does."""
    weights = numbers_of(frame, exposure)
    under_max = weights @ rates_under_max(tariff, frame, correlated)
    return tariff.base * float(weights @ tariff.predict(frame) / under_max)
