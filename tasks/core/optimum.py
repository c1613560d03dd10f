"""Finishing a numerical search so that it ends at the same point on any processor.

A search that compares values of the loss finds its minimum to about eight digits, and where it
stops within them depends on the last bits of the processor's exponentials. That is enough to move
a simulated reserve by a dollar, so that a stored run would not replay. The slope locates the same
minimum to about twelve digits, which leaves room to round.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from tasks.core.arrays import Floats

Loss: TypeAlias = Callable[[Floats], float]

_STEP = 1e-3
_DECIMALS = 7


def settle(loss: Loss, near: Floats) -> Floats:
    """One Newton step from where a search stopped, rounded. Parameters should be of order one.

    Where the loss is too flat to point to a minimum close by, the search's own point is rounded.
    """

    def across(step: Floats) -> float:
        return loss(near + step) - loss(near - step)

    slope = [(8 * across(s) - across(2 * s)) / (12 * _STEP) for s in _STEP * np.eye(len(near))]
    move = np.linalg.lstsq(curvature(loss, near), np.array(slope), rcond=None)[0]
    best: Floats = near - move if np.abs(move).max() < _STEP else near
    return best.round(_DECIMALS)


def curvature(loss: Loss, at: Floats) -> Floats:
    """The matrix of second derivatives, by central differences."""

    def mixed(a: Floats, b: Floats) -> float:
        return loss(at + a + b) - loss(at + a - b) - loss(at - a + b) + loss(at - a - b)

    steps = _STEP * np.eye(len(at))
    return np.array([[mixed(a, b) / (4 * _STEP**2) for a in steps] for b in steps])
