"""Time a what-if on each family of selections of an open filing, and print the seconds as JSON.

python benchmarks/_what_ifs.py PROJECT FILING
"""

import json
import statistics
import sys
import time
from datetime import date, timedelta

import ratefiling
from flows.project import Project
from schemas.selections import SELECTABLE

_TURNS = 3


def moved(value: float | date, turn: int) -> float | date:
    """A value near this one, and another at each turn."""
    if isinstance(value, date):
        return value + timedelta(days=30 * turn)
    return value * (1 - 0.011 * turn) or 0.01 * turn


def main(project: str, name: str) -> None:
    declared = SELECTABLE[Project.open(project).spec(name).kind]
    families = {}
    for figure in ratefiling.selections(name, project=project).values():
        if figure.selected is not None:
            families.setdefault(declared.find(figure.name).name, figure)
    filing = ratefiling.open_filing(name, project=project)
    seconds, refused = {}, []
    for figure in families.values():
        turns = []
        for turn in range(1, _TURNS + 1):
            start = time.perf_counter()
            try:
                filing.indicate({f"select.{figure.name}": moved(figure.selected, turn)})
            except ratefiling.RateFilingError:
                continue
            turns.append(time.perf_counter() - start)
        if turns:
            seconds[figure.name] = statistics.median(turns)
        else:
            refused.append(figure.name)
    print(json.dumps({"seconds": seconds, "refused": refused}))


if __name__ == "__main__":
    main(*sys.argv[1:])
