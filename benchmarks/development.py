"""Time the chain ladder against the chainladder package: `python -m benchmarks.development`.

Both take one frame of the Schedule P paid triangles of 1988 to 1997, as known at the end of 1997,
and give every accident year's ultimate. It needs the `benchmarks` and `examples` extras.
"""

import warnings
from collections.abc import Callable
from statistics import median
from timeit import repeat

import chainladder
import numpy as np
import pandas as pd

from benchmarks.ultimates import read_database
from tasks.core.arrays import Floats
from tasks.methods.development.array_chain_ladder import chain_ladder
from tasks.methods.development.arrays import TriangleArrays, stack_triangles

GROUP = ["line_of_business", "company_code"]
PAID = "cum_paid_loss"
REPEATS = 7


def stack(frame: pd.DataFrame) -> TriangleArrays:
    return stack_triangles(
        frame, origin="accident_year", age="development_age", values=[PAID], by=GROUP
    )


def ours(frame: pd.DataFrame) -> Floats:
    return chain_ladder(stack(frame).amounts[PAID]).ultimate


def theirs(frame: pd.DataFrame) -> chainladder.Triangle:
    triangles = chainladder.Triangle(
        frame,
        origin="accident_year",
        development="statement_year",
        columns=[PAID],
        index=GROUP,
        cumulative=True,
    )
    return chainladder.Chainladder().fit(triangles).ultimate_


def seconds(develop: Callable[[pd.DataFrame], object], frame: pd.DataFrame) -> float:
    """The median of several runs, after one to warm up."""
    return median(repeat(lambda: develop(frame), number=1, repeat=REPEATS + 1)[1:])


def main() -> None:
    warnings.filterwarnings("ignore", module="chainladder|numpy|sparse")
    database = read_database()
    columns = [*GROUP, "accident_year", "development_age", "statement_year", PAID]
    frame = database.loc[database["statement_year"] <= 1997, columns]
    triangles, other = stack(frame), theirs(frame)
    at = pd.MultiIndex.from_frame(other.index).get_indexer(triangles.groups)
    has_no_zero = ~(triangles.amounts[PAID] == 0).any(axis=(1, 2))
    expected = other.set_backend("numpy").values[at[has_no_zero], 0, :, 0]
    difference = np.abs(ours(frame)[has_no_zero] / expected - 1).max()
    fast, slow = seconds(ours, frame), seconds(theirs, frame)
    print(f"{len(triangles.groups)} triangles, of which {has_no_zero.sum()} have no zero")
    print(f"largest relative difference in those: {difference:.1e}")
    print(f"ratefiling {1000 * fast:.1f} ms; chainladder {1000 * slow:.0f} ms")
    print(f"{slow / fast:.0f} times faster")


if __name__ == "__main__":
    main()
