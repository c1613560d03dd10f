"""Time a warranty book of up to a million contracts: `python -m benchmarks.warranty`.

The calculation is everything from the two tables in memory to the loss cost: edits, driving habits,
the models, the reserve, the earning curve and their worksheets. Its baseline is pandas reading the
same two CSV files. The commands are timed whole, from those files, with their imports. Each is a
process of its own, whose peak memory includes the tables. The books are synthetic.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

VALUATION = date(2025, 12, 31)
NAMES = ("contracts", "claims")
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:,.0f} MB"


def write_book(folder: Path, count: int) -> tuple[int, float]:
    """The number of claims, and the true future claims."""
    from ratefiling.demo.warranty import simulate, write_filing

    write_filing(folder, "IA", VALUATION.year + 2, seed=0)
    (folder / "ratefiling.toml").touch()
    world = simulate(count, VALUATION, seed=0)
    for name, rows in zip(NAMES, (world.contracts, world.claims), strict=True):
        rows.to_csv(_csv(folder, name), index=False)
        rows.assign(row_id=rows.index + 2).to_parquet(folder / f"{name}.parquet")
    return len(world.claims), world.future_claims


def read_with_pandas(folder: Path) -> Cost:
    import pandas as pd

    return _measured(lambda: [pd.read_csv(_csv(folder, name)) for name in NAMES])


def calculate(folder: Path) -> tuple[Cost, float]:
    """The cost, and the estimated future claims."""
    import pandas as pd
    import pyarrow as pa

    from schemas.spec.models import Term
    from schemas.spec.warranty import Driving
    from schemas.worksheet import Input, Precision
    from tasks.warranty.book import open_book
    from tasks.warranty.loss_cost import find_loss_cost
    from tasks.warranty.step import analyse
    from tasks.workpapers import Workpapers

    contracts, claims = (pd.read_parquet(folder / f"{name}.parquet") for name in NAMES)
    contracts["expiry_odometer"] = float("nan")
    pa.default_memory_pool().release_unused()  # the buffers that the files were read through
    found = []

    def work() -> None:
        papers, variables = Workpapers(Precision()), ("condition", "make_group")
        book = open_book(contracts, claims, VALUATION, [Term(column=each) for each in variables])
        analysis = analyse(papers, book, Driving())
        find_loss_cost(papers, book, analysis, Input.spec(VALUATION.year + 2.5, "sale_date"))
        found.append(analysis.figures.future_claims)

    return _measured(work), found[0]


def command(*arguments: object) -> Cost:
    start = time.perf_counter()
    line = [sys.executable, "-m", "ratefiling", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    said = process.stderr.read() if process.stderr else ""
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(line)} failed: {said}")
    cpu = used.ru_utime + used.ru_stime
    return Cost(time.perf_counter() - start, cpu, used.ru_maxrss * _RSS_UNIT / 1e6)


def _csv(folder: Path, name: str) -> Path:
    return folder / "inbox" / f"IA_warranty_{name}_{VALUATION.year}.csv"


def _measured(work: Callable[[], object]) -> Cost:
    import resource

    start, cpu_start = time.perf_counter(), time.process_time()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT / 1e6
    return Cost(time.perf_counter() - start, time.process_time() - cpu_start, peak)


def report(folder: Path, count: int, with_commands: bool) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        claims, true = pool.submit(write_book, folder, count).result()
        baseline = pool.submit(read_with_pandas, folder).result()
        cost, estimate = pool.submit(calculate, folder).result()
    print(f"{count:,} contracts and {claims:,} claims")
    print(f"  baseline: {baseline}")
    print(f"  calculation: {cost}; {cost.cpu_seconds / baseline.cpu_seconds:.1f} x the baseline")
    print(f"  future claims against the truth: {estimate / true - 1:+.2%}", flush=True)
    if with_commands:
        files, factors = [_csv(folder, name) for name in NAMES], "--factors=condition,make_group"
        print(f"  calc warranty: {command('calc', 'warranty', *files, factors)}")
        print(f"  ingest: {command('ingest', *files, '--project', folder)}")
        print(f"  run: {command('run', '--state', 'IA-warranty', '--project', folder)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=1_000_000)
    most = parser.parse_args().contracts
    for count in (most // 4, most // 2, most):
        with TemporaryDirectory() as scratch:
            report(Path(scratch), count, with_commands=count == most)


if __name__ == "__main__":
    main()
