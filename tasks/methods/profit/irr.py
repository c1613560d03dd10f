"""The internal rate of return (Robbin, equation 3.3)."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyroots
from numpy.typing import NDArray

from schemas.errors import DataError
from schemas.wording import listed
from tasks.methods.profit.policy import annualized

_NOISE = 1e-12  # of the largest flow: what is left of a balance that has run off
_SAME_ROOT = 1e-6
_CLOSE = 1e-15


class NoReturnError(DataError):
    """A measure of return has no single value, or no premium gives the value wanted."""


def rates_of_return(flows: Sequence[float], periods_a_year: int = 1) -> list[float]:
    """Every annual rate above -100% at which the flows' present value is zero, lowest first."""
    amounts = _significant(flows)
    changes = np.count_nonzero(np.diff(np.sign(amounts[amounts != 0])))
    if not changes:
        return []
    factors = [_only_root(amounts)] if changes == 1 else _positive_roots(amounts)
    return sorted(annualized(1 / factor - 1, periods_a_year) for factor in factors)


def irr(flows: Sequence[float], periods_a_year: int = 1) -> float:
    """The one rate that investors earn on these equity flows."""
    amounts, rates = _significant(flows), rates_of_return(flows, periods_a_year)
    if len(rates) > 1:
        raise NoReturnError(
            f"There are several IRRs, {listed(f'{rate:z.2%}' for rate in rates)}, because the "
            f"equity flows change sign more than once: {_shown(amounts)}. Use PVI/PVE or the "
            "growth ROE, or check the patterns and whether reserves are discounted above the yield."
        )
    if not (amounts < 0).any():
        raise NoReturnError(
            "There is no IRR, because investors never put money in. Raise surplus_ratio."
        )
    if not rates:
        raise NoReturnError(
            f"There is no IRR, because no rate above -100% brings the equity flows to a present "
            f"value of zero: {_shown(amounts)}. Check the premium, the loss and surplus_ratio."
        )
    if amounts[0] > 0:
        raise NoReturnError(
            f"There is no IRR, because investors are paid before they put money in: "
            f"{_shown(amounts)}. The rate {rates[0]:z.2%} is a cost of borrowing. Raise "
            "surplus_ratio."
        )
    return rates[0]


def _significant(flows: Sequence[float]) -> NDArray[np.float64]:
    amounts = np.array(flows, dtype=float)
    amounts[np.abs(amounts) <= _NOISE * np.abs(amounts).max()] = 0
    return np.trim_zeros(amounts)


def _only_root(amounts: NDArray[np.float64]) -> float:
    """The one discount factor that is a root. It, or its reciprocal, is sought between 0 and 1."""
    if amounts[0] * amounts.sum() <= 0:
        return _root_below_one(amounts.tolist())
    return 1 / _root_below_one(amounts[::-1].tolist())


def _root_below_one(amounts: Sequence[float]) -> float:
    """Newton's method from 1, halving the bracket wherever a step would leave it."""
    low, high, factor = 0.0, 1.0, 1.0
    while True:
        value = slope = 0.0
        for amount in reversed(amounts):
            value, slope = value * factor + amount, slope * factor + value
        low, high = (factor, high) if (value > 0) == (amounts[0] > 0) else (low, factor)
        newton = factor - value / slope if slope else -1
        if not value or min(abs(newton - factor), high - low) <= _CLOSE * factor:
            return factor
        factor = newton if low < newton < high else (low + high) / 2


def _positive_roots(amounts: NDArray[np.float64]) -> list[float]:
    roots = polyroots(amounts)
    real = np.sort(
        roots[(np.abs(roots.imag) <= _SAME_ROOT * np.abs(roots)) & (roots.real > 0)].real
    )
    return [float(root) for root in real[np.diff(real, prepend=0) > _SAME_ROOT * real]]


def _shown(amounts: NDArray[np.float64], most: int = 8) -> str:
    figures = [f"{amount:z,.2f}" for amount in amounts[:most]]
    return "; ".join(figures) + ("; ..." if len(amounts) > most else "")
