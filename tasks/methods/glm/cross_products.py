"""The matrix X'WX, held and solved so that a factor of thousands of levels costs little.

A row has only one level of a factor, so that factor's own part of the matrix is a diagonal. It is
eliminated first, which leaves the other columns' small Schur complement to factor.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from tasks.core.arrays import Floats

_SINGULAR = 1e-13


@dataclass(frozen=True)
class CrossProducts:
    """A symmetric matrix in three parts. `wide` has the columns of any factor with many levels.

    They have their `diagonal`, the `narrow` columns have their `square`, and `between` has a row
    for each wide column and a column for each narrow one.
    """

    wide: NDArray[np.intp]
    narrow: NDArray[np.intp]
    diagonal: Floats
    square: Floats
    between: Floats

    @property
    def size(self) -> int:
        return len(self.wide) + len(self.narrow)

    def bordered(self, column: Floats, corner: float) -> Self:
        """The matrix with one more row and column."""
        edge = column[self.narrow]
        return replace(
            self,
            narrow=np.append(self.narrow, self.size),
            square=np.vstack([np.column_stack([self.square, edge]), np.append(edge, corner)]),
            between=np.column_stack([self.between, column[self.wide]]),
        )

    def factored(self) -> "Factored | None":
        """None if the matrix is not positive definite, as far as rounding tells."""
        own = self.square.diagonal()
        is_finite = all(np.isfinite(x).all() for x in (self.diagonal, self.square, self.between))
        if not (is_finite and (own > 0).all() and (self.diagonal > 0).all()):
            return None
        shares = self.between / self.diagonal[:, None]
        complement = self.square - self.between.T @ shares
        try:
            lower = scipy.linalg.cholesky(complement, lower=True, check_finite=False)
        except np.linalg.LinAlgError:
            return None
        if (lower.diagonal() ** 2 < _SINGULAR * own).any():
            return None
        return Factored(self, shares, lower)


@dataclass(frozen=True)
class Factored:
    """A matrix ready to solve. `lower` is the Cholesky factor of its Schur complement."""

    matrix: CrossProducts
    shares: Floats
    lower: Floats

    def solve(self, right: Floats) -> Floats:
        """The inverse times a vector, or times a matrix."""
        wide, narrow = self.matrix.wide, self.matrix.narrow
        solution = np.empty(right.shape)
        solution[narrow] = self._solve_narrow(right[narrow] - self.shares.T @ right[wide])
        solution[wide] = (right[wide].T / self.matrix.diagonal).T - self.shares @ solution[narrow]
        return solution

    def inverse_diagonal(self) -> Floats:
        inverse, diagonal = self._solve_narrow(np.eye(len(self.lower))), np.empty(self.matrix.size)
        diagonal[self.matrix.narrow] = inverse.diagonal()
        shared = (self.shares @ inverse * self.shares).sum(axis=1)
        diagonal[self.matrix.wide] = 1 / self.matrix.diagonal + shared
        return diagonal

    def _solve_narrow(self, right: Floats) -> Floats:
        return np.asarray(scipy.linalg.cho_solve((self.lower, True), right, check_finite=False))
