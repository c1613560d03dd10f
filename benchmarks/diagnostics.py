"""Plant changes in Schedule P triangles, and count those found: `python -m benchmarks.diagnostics`.

The triangles are those of `benchmarks.ultimates`. A change is found if a finding names its cause
and its diagonal. The thresholds were fixed on the valuations to 2001, and the later ones are apart.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.ultimates import YEARS, read_database, sample
from tasks.core.arrays import Floats
from tasks.methods.development.diagnostics.changes import Cause, PracticeChange, diagnose
from tasks.methods.development.diagnostics.diagonals import Diagonals

PERIODS = {"1997 to 2001": range(1997, 2002), "2002 to 2007": range(2002, 2008)}
LATEST, EARLIER = YEARS - 1, YEARS - 3


@dataclass(frozen=True)
class Plant:
    """A change to the diagonals in `rows`, the first of which should be named."""

    cause: Cause
    rows: slice
    alter: Callable[[Diagonals, slice], Diagonals]

    def is_found(self, data: Diagonals) -> bool:
        wanted = self.cause, data.valuations[self.rows.start]
        changes = diagnose(self.alter(data, self.rows)).changes
        return any((change.cause, change.valuation) == wanted for change in changes)


def scale_reserves(data: Diagonals, rows: slice, factor: float) -> Diagonals:
    reported = data.reported.copy()
    reported[rows] = data.paid[rows] + factor * data.case[rows]
    return replace(data, reported=reported)


def pay_sooner(data: Diagonals, rows: slice, share: float) -> Diagonals:
    paid = data.paid.copy()
    paid[rows] += share * data.case[rows]
    return replace(data, paid=paid)


def plants() -> dict[str, Plant]:
    places = {
        "latest diagonal": slice(LATEST, None),
        "from two years before": slice(EARLIER, None),
        "two years before alone": slice(EARLIER, EARLIER + 1),
    }
    found = {
        f"Reserves x {factor:g}, {place}": Plant(
            Cause.CASE_RESERVES, rows, partial(scale_reserves, factor=factor)
        )
        for factor in (3, 2, 1.5, 0.5)
        for place, rows in places.items()
    }
    return found | {
        f"{share:.0%} of reserves paid early, {place}": Plant(
            Cause.SETTLEMENT, rows, partial(pay_sooner, share=share)
        )
        for share in (0.5, 0.25)
        for place, rows in list(places.items())[:2]
    }


def diagonals_of(paid: Floats, reported: Floats) -> Diagonals:
    def laid_out(square: Floats) -> Floats:
        return np.column_stack([np.roll(square[:, age], age) for age in range(YEARS)])

    months, unknown = range(12, 12 * YEARS + 1, 12), np.full((YEARS, YEARS), np.nan)
    return Diagonals(months, months, laid_out(paid), laid_out(reported), unknown, unknown)


def reported_alone(data: Diagonals) -> tuple[PracticeChange, ...]:
    return diagnose(replace(data, paid=np.full(data.paid.shape, np.nan))).changes


def rates(triangles: list[Diagonals]) -> dict[str, float]:
    """The percentage of the triangles that gives each result."""
    unaltered = [diagnose(data) for data in triangles]
    results = {"Unaltered: any finding": [bool(found.changes) for found in unaltered]}
    for cause in Cause:
        results[f"Unaltered: {cause}"] = [
            any(change.cause is cause for change in found.changes) for found in unaltered
        ]
    results["Unaltered: Mack's test, paid or reported"] = [
        any(test.finds_effect for test in found.calendar_tests.values()) for found in unaltered
    ]
    results |= {name: list(map(plant.is_found, triangles)) for name, plant in plants().items()}
    tripled = [scale_reserves(data, slice(LATEST, None), 3) for data in triangles]
    results["Reported losses alone, unaltered: any finding"] = [
        bool(reported_alone(data)) for data in triangles
    ]
    results["Reported losses alone, reserves x 3, latest diagonal"] = [
        any(change.is_latest for change in reported_alone(data)) for data in tripled
    ]
    shares = {name: 100 * float(np.mean(found)) for name, found in results.items()}
    return {"Triangles": len(triangles), **shares}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    database, columns = read_database(), {}
    for name, valuations in PERIODS.items():
        samples = [sample(database, valuation) for valuation in valuations]
        triangles = [d for own in samples for d in map(diagonals_of, own.paid, own.reported)]
        columns[name] = rates(triangles)
    print(pd.DataFrame(columns).to_string(float_format="{:.1f}".format))


if __name__ == "__main__":
    main()
