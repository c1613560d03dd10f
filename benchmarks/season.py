"""Time a state's rerun and a whole season against an empty Prefect flow.

    python benchmarks/season.py [--parts rerun,season,scale] [--states 38] [--carriers 50]
        [--valuations 20] [--scale-states N] [--dask local] [--keep DIR]

The empty flow runs on Prefect's own embedded server, whose database already exists. Each
measurement is a whole command, with its imports and any server it starts. Memory is the largest sum
of resident sizes over the command and its descendants. The data is synthetic, and making and
ingesting it is not timed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from flows.ingest import ingest
from flows.orchestration.settings import configure_prefect
from flows.project import Project
from ratefiling.demo.synthetic import write_project

_EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"
_PARTS = ("rerun", "season", "scale")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.cpu_seconds:7.1f} s CPU {self.peak_megabytes:6.0f} MB"


def measured(*arguments: str | Path) -> Cost:
    with tempfile.TemporaryFile() as log:
        start, before, peak = time.perf_counter(), os.times(), 0
        process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in tree))
            time.sleep(0.1)
        seconds, after = time.perf_counter() - start, os.times()
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode(errors="replace")[-3000:])
    cpu = after.children_user + after.children_system
    return Cost(seconds, cpu - before.children_user - before.children_system, peak / 1e6)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options = options
        self._scratch = scratch
        self._templates = options.keep or scratch

    def project(self, states: int, carriers: int) -> Project:
        """A fresh copy of an ingested project that has no runs."""
        valuations = self._options.valuations
        template = self._templates / f"{states}x{carriers}x{valuations}"
        if not (template / "ready").exists():
            write_project(template, states=states, carriers=carriers, valuations=valuations)
            if not ingest(template / "inbox", project=template).ok:
                raise RuntimeError(f"The ingest failed; see `ratefiling ingest` in {template}.")
            (template / "ready").touch()
        folder = self._scratch / "project"
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(template, folder, ignore=shutil.ignore_patterns("inbox", "archive"))
        return Project.open(folder)

    def season(self, project: Project) -> Cost:
        dask = ["--dask", self._options.dask] if self._options.dask else []
        return measured("-m", "ratefiling", "season", "--project", project.folder, *dask)


def report(label: str, cost: Cost, base: Cost | None = None, target: float | None = None) -> None:
    line = f"{label:38}{cost}"
    if base:
        ratios = cost.seconds / base.seconds, cost.cpu_seconds / base.cpu_seconds
        line += f"   x{ratios[0]:.2f}, CPU x{ratios[1]:.2f}"
    print(line + (f", target x{target:g}" if target else ""), flush=True)


def compare(bench: Bench, options: argparse.Namespace) -> None:
    parts, states, carriers = options.parts.split(","), options.states, options.carriers
    measured("-c", _EMPTY_FLOW)  # creates the server's database
    report("Empty flow", empty := measured("-c", _EMPTY_FLOW))
    if "rerun" in parts:
        project = bench.project(states, carriers)
        state, place = next(iter(project.spec_paths())), ("--project", project.folder)
        first = measured("-m", "ratefiling", "run", "--state", state, "--no-prefect", *place)
        report("One state, run", first, empty, 0.5)
        report("One state, rerun", measured("-m", "ratefiling", "rerun", state, *place), empty, 0.5)
    whole = None
    if "season" in parts:
        project = bench.project(states, carriers)
        report(f"{states} states, {carriers} carriers", whole := bench.season(project), empty, 6)
        report("  again, with nothing changed", bench.season(project), empty)
    if "scale" in parts:
        some = options.scale_states or states
        if whole is None or some != states:
            whole = bench.season(bench.project(some, carriers))
            report(f"{some} states, {carriers} carriers", whole)
        larger = bench.season(bench.project(some, 10 * carriers))
        report(f"{some} states, {10 * carriers} carriers", larger, whole, 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default=",".join(_PARTS))
    parser.add_argument("--states", type=int, default=38)
    parser.add_argument("--carriers", type=int, default=50)
    parser.add_argument("--valuations", type=int, default=20)
    parser.add_argument("--scale-states", type=int, help="states for ten times the carriers")
    parser.add_argument("--dask", help="as for `ratefiling season`")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the data")
    options = parser.parse_args()
    if unknown := set(options.parts.split(",")) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(_PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        configure_prefect()
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
        os.environ["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = "300"
        compare(Bench(options, Path(scratch)), options)


if __name__ == "__main__":
    main()
