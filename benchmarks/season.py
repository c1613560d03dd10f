"""Time an actuary's loop and a whole season, alone or against another commit.

    python benchmarks/season.py [--against COMMIT] [--parts what-if,indicate,...] [--repeats 3]
        [--states 38] [--carriers 50] [--valuations 20] [--scale-states N] [--dask local]
        [--keep DIR]

`click` times the workbench in Chromium, which must be on the PATH. Each measurement but that and
`what-if` is a whole command, with its imports and any server that it starts, by the clock. Each
version has projects that its own code made, which is not timed. A command on the demo is the median
of the repeats, each with a what-if value not given before. `make-demo` clones the last commit, and
so leaves out uncommitted changes.
"""

import argparse
import json
import os
import shutil
import statistics
import tempfile
from functools import cache
from itertools import count
from pathlib import Path

from _checkout import ROOT, Checkout, Cost

# How many times as fast as the first release each must be, and the goal.
_TARGETS = {
    "what-if": (100, 300),
    "click": (50, 100),
    "indicate": (5, 8),
    "run": (2.5, 4),
    "season": (2.5, 4),
    "unchanged": (5, 20),
    "check": (3, 6),
    "make-demo": (2, 3),
}
_PARTS = (*_TARGETS, "scale")
_SELECTIONS = {"IA": "trend.indemnity", "IA-auto": "loss_trend.bodily_injury.severity"}
_SEASON_MEGABYTES = 2000
_MOST_GROWTH = 10


class Bench:
    def __init__(self, options: argparse.Namespace, this: Checkout, other: Checkout | None) -> None:
        self._options, self._this, self._other = options, this, other
        self._new_values = (round(0.01 + turn / 10_000, 4) for turn in count())
        self._other_run = cache(self._time_other_run)
        self._seasons = cache(self._time_seasons)

    def what_if(self) -> None:
        for filing in _SELECTIONS:
            other = self._other_run(filing)
            script = ROOT / "benchmarks" / "_what_ifs.py"
            found = json.loads(self._this.python(script, self._this.demo, filing).output)
            seconds = found["seconds"]
            worst = max(seconds, key=seconds.get)
            for label, taken in [
                (f"median of {len(seconds)}", statistics.median(seconds.values())),
                (f"worst, {worst}", seconds[worst]),
            ]:
                ratio = _ratio("what-if", taken, other)
                print(f"{f'What-if on {filing}, {label}':58}{taken * 1000:8.1f} ms{ratio}")
            if found["refused"]:
                print(f"  Not timed, since the values were refused: {', '.join(found['refused'])}")

    def click(self) -> None:
        for filing in _SELECTIONS:
            other, script = self._other_run(filing), ROOT / "benchmarks" / "_clicks.py"
            seconds = json.loads(
                self._this.python(script, self._this.copy_of_demo(), filing).output
            )
            every = [taken for own in seconds.values() for taken in own]
            for label, own in {f"median of {len(every)}": every, **seconds}.items():
                taken = statistics.median(own)
                ratio = _ratio("click", taken, other)
                print(f"{f'Click on {filing}, {label}':58}{taken * 1000:8.1f} ms{ratio}")

    def indicate(self) -> None:
        for filing in _SELECTIONS:
            self._warm_and_cold("indicate", filing, self._other_run(filing))

    def run(self) -> None:
        for filing in _SELECTIONS:
            self._warm_and_cold("run", filing, self._other_run(filing))

    def check(self) -> None:
        other = None
        if self._other:
            other = self._on_demo(self._other, "check", None)
            _report(f"check, at {self._other.name}", other)
        first = self._this.command("check", "--project", self._this.copy_of_demo())
        _report("check, first after the season", first, _ratio("check", first.seconds, other))
        self._warm_and_cold("check", None, other)

    def season(self) -> None:
        label = f"season, {self._options.states} states of {self._options.carriers} carriers"
        cost = self._compare("season", label, [first for first, _ in self._seasons()])
        print(f"  In {_SEASON_MEGABYTES} MB: {_met(cost.peak_megabytes <= _SEASON_MEGABYTES)}")

    def unchanged(self) -> None:
        self._compare("unchanged", "season, unchanged", [again for _, again in self._seasons()])

    def make_demo(self) -> None:
        self._compare("make-demo", "make demo", [each.make_demo() for each in self._checkouts()])

    def scale(self) -> None:
        options, costs = self._options, []
        states = options.scale_states or options.states
        for carriers in (options.carriers, 10 * options.carriers):
            project = self._this.market(states, carriers, options.valuations)
            costs.append(self._season(self._this, project))
            _report(f"season, {states} states of {carriers} carriers", costs[-1])
        growth = costs[1].seconds / costs[0].seconds
        print(f"  x{growth:.2f} as long, at most x{_MOST_GROWTH}: {_met(growth <= _MOST_GROWTH)}")

    def _checkouts(self) -> list[Checkout]:
        return [self._this, self._other] if self._other else [self._this]

    def _compare(self, part: str, label: str, costs: list[Cost]) -> Cost:
        """Print the costs, which are in the order of `_checkouts`, and give this version's."""
        other = costs[1] if self._other else None
        if other:
            _report(f"{label}, at {self._other.name}", other)
        _report(label, costs[0], _ratio(part, costs[0].seconds, other))
        return costs[0]

    def _time_seasons(self) -> list[tuple[Cost, Cost]]:
        options, costs = self._options, []
        for checkout in self._checkouts():
            project = checkout.market(options.states, options.carriers, options.valuations)
            costs.append((self._season(checkout, project), self._season(checkout, project)))
        return costs

    def _season(self, checkout: Checkout, project: Path) -> Cost:
        if not Path(os.environ["PREFECT_HOME"], "prefect.db").exists():  # a cost of first use only
            checkout.command("demo", checkout.scratch / "first", "--kind", "multiplier")
        dask = ["--dask", self._options.dask] if self._options.dask else []
        return checkout.command("season", "--project", project, *dask)

    def _time_other_run(self, filing: str) -> Cost | None:
        if not self._other:
            return None
        cost = self._on_demo(self._other, "run", filing)
        _report(f"run {filing}, at {self._other.name}", cost)
        return cost

    def _warm_and_cold(self, command: str, filing: str | None, other: Cost | None) -> None:
        for label, is_cold in (("empty", True), ("warm", False)):  # the first fills the cache
            cost = self._on_demo(self._this, command, filing, is_cold=is_cold)
            name = f"{command} {filing}" if filing else command
            _report(f"{name}, {label} cache", cost, _ratio(command, cost.seconds, other))

    def _on_demo(
        self, checkout: Checkout, command: str, filing: str | None, *, is_cold: bool = False
    ) -> Cost:
        costs = []
        for _ in range(self._options.repeats):
            arguments = [command, "--project", checkout.demo]
            if filing:
                setting = f"select.{_SELECTIONS[filing]}={next(self._new_values)}"
                arguments += ["--state", filing, "--set", setting]
            if is_cold:
                shutil.rmtree(checkout.demo / "cache", ignore_errors=True)
            costs.append(checkout.command(*arguments))
        return sorted(costs)[len(costs) // 2]


def _report(label: str, cost: Cost, ratio: str = "") -> None:
    print(f"{label:58}{cost}{ratio}", flush=True)


def _ratio(part: str, seconds: float, other: Cost | None) -> str:
    if other is None:
        return ""
    (target, goal), ratio = _TARGETS[part], other.seconds / seconds
    verdicts = f"target {target:g} {_met(ratio >= target)}, goal {goal:g} {_met(ratio >= goal)}"
    return f"   x{ratio:.1f}: {verdicts}"


def _met(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--against", metavar="COMMIT", help="another commit to time in this run")
    parser.add_argument("--parts", default=",".join(_PARTS), help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, help="of each command on the demo")
    parser.add_argument("--states", type=int, default=38)
    parser.add_argument("--carriers", type=int, default=50)
    parser.add_argument("--valuations", type=int, default=20)
    parser.add_argument("--scale-states", type=int, help="states for ten times the carriers")
    parser.add_argument("--dask", help="as for `ratefiling season`")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the data")
    options = parser.parse_args()
    parts = options.parts.split(",")
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(_PARTS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = str(scratch / "prefect")
        this = Checkout.of(None, scratch, options.keep)
        other = Checkout.of(options.against, scratch, options.keep) if options.against else None
        bench = Bench(options, this, other)
        for part in parts:
            getattr(bench, part.replace("-", "_"))()


if __name__ == "__main__":
    main()
