"""Time a commit with 10 runs stored and with 1,000, and weigh what a what-if adds.

    python benchmarks/store.py [--runs 1000] [--rounds 4]

One state's filing and one what-if on its medical trend are made for real. The store is filled with
copies of that what-if, each with its own values wherever the what-if differs from the filing, so
that they share no more than real ones would. Copies that only fill the store have one small file.
The two stores take turns, ten commits a round, and the small one starts again at each round. The
data is synthetic. It needs about 600 MB of temporary space.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from statistics import mean, median

import pyarrow as pa

from flows.ingest import ingest
from flows.project import Project
from flows.runs import store_run
from flows.state_run import RunRequest, prepare
from ratefiling.demo.synthetic import write_project
from warehouse.outputs import originals
from warehouse.runs import RunRecord, insert_run

_FEW = 10
_WHAT_IF = {"select.trend.medical": 0.01}


def real_record(project: Project, what_if: dict[str, float]) -> RunRecord:
    spec = project.spec("IA", what_if=what_if)
    record = prepare(RunRequest(project.store, project.filing_year(), spec, what_if)).record
    assert record
    return record


def copies(filing: RunRecord, what_if: RunRecord) -> Iterator[RunRecord]:
    def varied(name: str, column: str, number: int) -> pa.Table:
        table, usual = what_if.tables[name], set(filing.tables[name][column].to_pylist())
        items = [
            item if item in usual else _nudged(item, number) for item in table[column].to_pylist()
        ]
        return table.set_column(table.column_names.index(column), column, pa.array(items))

    changing = {"run_figures": "value", "run_selections": "selected", "run_blocks": "content"}
    for number in count(1):
        inputs = replace(what_if.inputs, run_id=f"{what_if.inputs.run_id[:-10]}{number:010x}")
        tables = {name: varied(name, column, number) for name, column in changing.items()}
        yield replace(what_if, inputs=inputs, tables={**what_if.tables, **tables})


def _nudged(item: float | str, number: int) -> float | str:
    return f'{item[:-1]},"copy":{number}}}' if isinstance(item, str) else item + number


def fill(project: Project, records: Iterator[RunRecord], runs: int) -> None:
    for start in range(0, runs, 25):
        with project.store.write() as connection:
            for record in islice(records, min(25, runs - start)):
                (folder := originals(project.store, record.inputs.run_id)).mkdir()
                (folder / "summary.json").write_bytes(b"{}")
                insert_run(connection, replace(record, files={"summary.json": b"{}"}))


def timed(project: Project, record: RunRecord) -> tuple[float, float]:
    """The seconds that a commit takes, by the clock and of CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    store_run(project, record)
    return time.perf_counter() - clock, time.process_time() - cpu


def databases(project: Project) -> int:
    return sum(path.stat().st_size for path in project.store.folder.iterdir() if path.is_file())


def copied(project: Project, folder: Path) -> Project:
    shutil.rmtree(folder, ignore_errors=True)
    return Project.open(shutil.copytree(project.folder, folder))


def compare(scratch: Path, runs: int, rounds: int) -> None:
    write_project(folder := scratch / "start", states=1)
    assert ingest(folder / "inbox", project=folder).ok
    start = Project.open(folder)
    filing, what_if = real_record(start, {}), real_record(start, _WHAT_IF)
    records = copies(filing, what_if)
    timed(start, filing)
    fill(start, records, _FEW - 3)
    large = copied(start, scratch / "large")
    fill(large, records, runs - _FEW)

    few, many = [], []
    for number in range(rounds):
        small = copied(start, scratch / "small")
        for project in (small, small) if number else (small, small, large, large):
            timed(project, next(records))  # so that the files just made are on the disk
        for _ in range(10):
            few.append(timed(small, next(records)))
            many.append(timed(large, next(records)))

    print(f"{'A commit, seconds':22}{_FEW:>5} runs{runs:>7,} runs   Ratio")
    for measure, name in enumerate(("Clock", "CPU")):
        for average in (mean, median):
            low, high = (average(cost[measure] for cost in costs) for costs in (few, many))
            print(f"{f'{name}, {average.__name__}':22}{low:10.3f}{high:12.3f}{high / low:8.2f}")
    print("The target is a ratio of at most 1.2.")
    rows = (databases(large) - databases(small)) / (runs + 10 * (rounds - 1) - _FEW)
    files = sum(map(len, what_if.files.values()))
    print(
        f"A what-if adds {(rows + 2 * files) / 1e6:.2f} MB: {rows / 1e6:.2f} to the warehouse, the "
        f"snapshot and its spare together, and {files / 1e6:.2f} to each of store/runs/ and out/."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=4)
    options = parser.parse_args()
    if options.runs <= _FEW or options.rounds < 1:
        parser.error(f"give more than {_FEW} runs, and at least one round")
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(scratch), options.runs, options.rounds)


if __name__ == "__main__":
    main()
