"""Time a whole `ratefiling run` of a class plan with 500 territories, and of one with 5,000.

    python benchmarks/class_plan.py [--levels 500 5000] [--repeats 3] [--method METHOD]

The books are synthetic, and also rate on age and vehicle. They have either 40 policy rows for each
territory, or as many as the larger plan's whatever their territories. Each run is a new process on
a fresh copy of the project, with an empty cache. The best of the repeats counts, by the clock.

The target is that ten times the levels cost at most 12 times as much.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import ratefiling

_ROWS_A_LEVEL = 40
_SPEC = """\
kind = "class_plan"
line = "auto"
effective_date = 2027-01-01
valuation = 2025-12-31
synthetic = true

[overall]
change = 0.05
reason = "A synthetic indication."

[class_plan]
method = "{method}"
variables = {{ territory = {{}}, age = {{}}, vehicle = {{}} }}
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.cpu_seconds:6.1f} s CPU"


def write_project(folder: Path, territories: int, rows: int, method: str) -> None:
    random = np.random.default_rng(1)
    policies = pd.DataFrame({"policy": [f"P{n}" for n in range(rows)], "exposure": 1.0})
    policies["year"] = random.integers(2024, 2026, rows)
    frequency, plan = np.full(rows, 0.2), [("base_rate", "", 900.0)]
    for name, size in {"territory": territories, "age": 6, "vehicle": 4}.items():
        relativities = random.lognormal(0, 0.2, size).round(3)
        level = random.permutation(rows) % size
        policies[name] = [f"{name[0].upper()}{n}" for n in level]
        frequency *= relativities[level]
        plan += [(name, f"{name[0].upper()}{n}", x) for n, x in enumerate(relativities)]
    claims = policies.loc[policies.index.repeat(random.poisson(frequency)), ["policy", "year"]]
    claims["amount"] = random.gamma(2, 1500, len(claims)).round(2) + 1

    (folder / "filings" / "2027").mkdir(parents=True)
    (folder / "ratefiling.toml").write_text("")
    (folder / "filings" / "2027" / "IA.toml").write_text(_SPEC.format(method=method))
    tables = {
        folder / "policies.csv": policies,
        folder / "policy_claims.csv": claims,
        folder / "rating_plan.csv": pd.DataFrame(plan, columns=["variable", "level", "value"]),
    }
    for path, table in tables.items():
        table.assign(state="IA", line="auto").to_csv(path, index=False)
    ratefiling.ingest(list(tables), project=folder)


def time_run(project: Path) -> Cost:
    def cpu_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(project, Path(folder, "project"))
        start, used = time.perf_counter(), cpu_seconds()
        command = [sys.executable, "-m", "ratefiling", "run", "--filing", "IA"]
        subprocess.run(command, cwd=copy, check=True, capture_output=True)
        return Cost(time.perf_counter() - start, cpu_seconds() - used)


def measure(territories: int, rows: int, method: str, repeats: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        write_project(Path(folder), territories, rows, method)
        cost = min(time_run(Path(folder)) for _ in range(repeats))
    print(f"{territories:6,} levels {rows:8,} rows {cost}", flush=True)
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levels", type=int, nargs=2, default=[500, 5000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--method", default="frequency_severity")
    options = parser.parse_args()
    few, many = options.levels
    large = measure(many, many * _ROWS_A_LEVEL, options.method, options.repeats)
    for book, levels in (("in proportion", few), ("the same", many)):
        small = measure(few, levels * _ROWS_A_LEVEL, options.method, options.repeats)
        print(f"With policies {book}: {large.seconds / small.seconds:.1f} times as long")


if __name__ == "__main__":
    main()
