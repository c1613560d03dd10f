"""Solving for the parameter at which a method gives the total risk load."""

from collections.abc import Callable
from dataclasses import dataclass

from tasks.methods.profit.risk_load.scenarios import Array, NoAllocationError

_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Allocation:
    """Each segment's share of the risk load, and the method's parameter if it has one."""

    shares: Array
    parameter: float | None = None


def in_proportion(amounts: Array, parameter: float | None = None) -> Allocation:
    if not amounts.sum() > 0:
        raise NoAllocationError("it finds no risk in these scenarios")
    return Allocation(amounts / amounts.sum(), parameter)


def calibrate(load_at: Callable[[float], float], risk_load: float) -> float:
    """The parameter that gives the risk load. The load must rise with the parameter."""
    from scipy.optimize import brentq

    def gap(parameter: float) -> float:
        return load_at(parameter) - risk_load

    direction = 1.0 if gap(0.0) < 0 else -1.0
    for doublings in range(_MOST_DOUBLINGS):
        far = direction * 2.0**doublings
        if direction * gap(far) > 0:
            return float(brentq(gap, 0, far, xtol=1e-14, maxiter=500))
    raise NoAllocationError("no value of its parameter gives that risk load")


def refuse_beyond(most: float, risk_load: float) -> None:
    if risk_load >= most:
        raise NoAllocationError(
            f"it cannot charge more than the worst loss, which allows a risk load below "
            f"{most:,.10g}, not {risk_load:,.10g}"
        )
