"""Random draws for several things that tend to miss together."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from tasks.core.arrays import Floats

K = TypeVar("K", bound=Hashable)


def correlations(residuals: Sequence[Mapping[K, float]]) -> Floats:
    """The correlations between sets of residuals, each pair over the keys that both have.

    One below zero is taken as none: on so few points it is mostly luck, and would narrow the range.
    """
    matrix = np.eye(len(residuals))
    for row, first in enumerate(residuals):
        for column, second in enumerate(residuals[:row]):
            pairs = np.array([(x, second[key]) for key, x in first.items() if key in second])
            if pairs.size and (size := np.linalg.norm(pairs, axis=0).prod()):
                matrix[row, column] = matrix[column, row] = max(pairs.prod(axis=1).sum() / size, 0)
    return matrix


def correlated_normals(
    generator: np.random.Generator, correlation: Floats, shape: tuple[int, ...]
) -> Floats:
    """Correlated standard normals: an array of `shape` for each row of the matrix."""
    # Correlations measured pair by pair need not be consistent, so negative roots are dropped.
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return np.tensordot(root, generator.standard_normal((len(root), *shape)), 1)


def variance_multiples(
    generator: np.random.Generator, freedom: Sequence[int], draws: int
) -> Floats:
    """Draw true variances over their estimates, a row each. Their roots turn normals into t."""
    column = np.array(freedom, dtype="float64")[:, None]
    return np.asarray(column / generator.chisquare(column, (len(column), draws)))
