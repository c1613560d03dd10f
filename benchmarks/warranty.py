"""Time a warranty book of up to a million contracts: `python -m benchmarks.warranty`.

Each command is timed whole, in a process of its own, from two CSV files and with its imports. The
baseline is pandas reading the same files. The books are synthetic, so their truth is known.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

VALUATION = date(2025, 12, 31)
_READ = "import pandas, sys; [pandas.read_csv(each) for each in sys.argv[1:]]"
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:,.0f} MB"


def write_book(folder: Path, count: int) -> tuple[int, float]:
    """The number of claims, and the true future claims."""
    from ratefiling.demo.warranty import simulate, write_filing

    write_filing(folder, "IA", VALUATION.year + 2, seed=0)
    (folder / "ratefiling.toml").touch()
    world = simulate(count, VALUATION, seed=0)
    for path, rows in zip(_files(folder), (world.contracts, world.claims), strict=True):
        rows.to_csv(path, index=False)
    return len(world.claims), float(world.future_claims)


def python(*arguments: object) -> Timed:
    line, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with TemporaryFile() as output, TemporaryFile() as errors:
        process = subprocess.Popen(line, stdout=output, stderr=errors)
        _, process.returncode, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(line)} failed: {errors.read().decode()}")
        cpu = used.ru_utime + used.ru_stime
        return Timed(seconds, cpu, used.ru_maxrss * _RSS_UNIT / 1e6, output.read())


def ratefiling(*arguments: object) -> Timed:
    return python("-m", "ratefiling", *arguments)


def _files(folder: Path) -> list[Path]:
    names = ("contracts", "claims")
    return [folder / "inbox" / f"IA_warranty_{name}_{VALUATION.year}.csv" for name in names]


def report(folder: Path, count: int, with_filing: bool) -> None:
    # A child's peak memory starts at its parent's, so this process never holds a book.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        claims, true = pool.submit(write_book, folder, count).result()
    files = _files(folder)
    print(f"{count:,} contracts and {claims:,} claims")
    print(f"  baseline: {python('-c', _READ, *files)}")
    calc = ratefiling("calc", "warranty", *files, "--factors=condition,make_group", "--json")
    print(f"  calc warranty: {calc}")
    error = json.loads(calc.output)["future_claims"] / true - 1
    print(f"  future claims against the truth: {error:+.2%}", flush=True)
    if with_filing:
        print(f"  ingest: {ratefiling('ingest', *files, '--project', folder)}", flush=True)
        print(f"  run: {ratefiling('run', '--state', 'IA-warranty', '--project', folder)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=1_000_000)
    most = parser.parse_args().contracts
    for count in (most // 4, most // 2, most):
        with TemporaryDirectory() as scratch:
            report(Path(scratch), count, with_filing=count == most)


if __name__ == "__main__":
    main()
