"""Time the ingest of a synthetic loss run against a bare DuckDB load of the same file.

    python benchmarks/ingest.py [--rows 5000000] [--files 2000]

The bare load is `CREATE TABLE ... AS FROM read_csv(...)` into a database file. Each measurement has
a process of its own, and starts once its imports are done.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import duckdb

Result = TypeVar("Result")

_CLAIMS = """
SELECT
    ['IA', 'KS', 'MO', 'NE', 'TN'][1 + claim % 5] AS state,
    'carrier ' || claim % 19 AS carrier,
    make_date(2020 + i % 5, 12, 31) AS valuation,
    'C' || lpad(claim::VARCHAR, 9, '0') AS claim_number,
    'WC' || hash(claim, 1) % 400000 AS policy_number,
    DATE '2005-01-01' + (hash(claim, 2) % 5400)::INTEGER AS policy_effective_date,
    policy_effective_date + (hash(claim, 3) % 365)::INTEGER AS accident_date,
    ['open', 'closed', 'closed', 'closed'][1 + (hash(i, 4) % 4)::INTEGER] AS status,
    (2e9 / (1000 + hash(i, 5) % 1000000))::DECIMAL(18, 2) AS paid_indemnity,
    (hash(i, 6) % 4000000 / 100)::DECIMAL(18, 2) AS paid_medical,
    if(status = 'open', hash(i, 7) % 9000000 / 100, 0)::DECIMAL(18, 2) AS case_indemnity,
    if(status = 'open', hash(i, 8) % 9000000 / 100, 0)::DECIMAL(18, 2) AS case_medical,
    (hash(i, 9) % 300000 / 100)::DECIMAL(18, 2) AS paid_dcce,
    if(status = 'open', hash(i, 10) % 300000 / 100, 0)::DECIMAL(18, 2) AS case_dcce
FROM (SELECT i, i // 5 AS claim FROM range($rows) AS rows(i))
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.cpu_seconds:6.1f} s CPU {self.peak_megabytes:6.0f} MB"


def write_loss_run(path: Path, rows: int) -> None:
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(f"COPY ({_CLAIMS}) TO $path", {"rows": rows, "path": str(path)})


def write_calls(folder: Path, files: int) -> None:
    folder.mkdir()
    headers = "state,carrier,valuation,policy_year,premium,paid_total,case_total\n"
    for number in range(files):
        rows = (
            f"IA,{number},2024-12-31,{year},900000,400000,50000\n" for year in range(2005, 2025)
        )
        (folder / f"{number}.csv").write_text(headers + "".join(rows))


def bare_load(path: Path) -> Cost:
    def load() -> None:
        with duckdb.connect(path.with_suffix(".duckdb")) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute("CREATE TABLE claims AS FROM read_csv(?)", [str(path)])

    return measured(load)


def ingested(path: Path, dataset: str | None, rows: int) -> Cost:
    from flows.ingest import ingest

    project = path.with_suffix(".project")
    project.mkdir()
    (project / "ratefiling.toml").touch()

    def load() -> None:
        result = ingest(path, project=project, dataset=dataset)
        if not result.ok or sum(load.rows for load in result.loads) != rows:
            raise RuntimeError(f"The ingest failed: {result.findings[:3]}")

    return measured(load)


def measured(work: Callable[[], None]) -> Cost:
    start, cpu_start = time.perf_counter(), time.process_time()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_bytes = peak if sys.platform == "darwin" else peak * 1024
    return Cost(time.perf_counter() - start, time.process_time() - cpu_start, peak_bytes / 1e6)


def alone(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--files", type=int, default=2_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        costs = []
        for rows in (options.rows // 10, options.rows):
            path = Path(scratch, f"claims_{rows}.csv")
            alone(write_loss_run, path, rows)
            bare, ours = alone(bare_load, path), alone(ingested, path, "loss_runs", rows)
            costs.append(ours)
            print(f"{rows:,} claim rows, {path.stat().st_size / 1e6:,.0f} MB")
            print(f"  bare DuckDB {bare}\n  ingest      {ours}")
            ratios = ours.seconds / bare.seconds, ours.cpu_seconds / bare.cpu_seconds
            print(f"  ratio       {ratios[0]:6.2f}   {ratios[1]:6.2f}")
        print(f"Ten times the rows take {costs[1].seconds / costs[0].seconds:.1f} times as long.")
        if options.files:
            write_calls(folder := Path(scratch, "calls"), options.files)
            cost = alone(ingested, folder, None, 20 * options.files)
            print(f"{options.files:,} calls of 20 rows\n  ingest      {cost}")


if __name__ == "__main__":
    main()
