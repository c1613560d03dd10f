"""How often the range holds the truth: `python -m benchmarks.range_coverage`.

First the whole range, against the synthetic world's true change. Each seed is a world of three
states, filed on the default selections on each basis. Then its development part alone, against
what emerged in Schedule P: the latest three accident years' reported losses at 120 months.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.ultimates import read_database, sample
from flows.filing import calculate_filing
from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo.synthetic import write_project
from schemas.spec.development import Averaging, Development
from schemas.spec.experience import Basis
from schemas.spec.trend import Trend
from schemas.spec.uncertainty import Hindsight, Range
from schemas.worksheet import Input, Precision, Unit, total
from tasks.development.averages import Link
from tasks.development.chain_ladder import Pattern, Triangle, interval
from tasks.ultimates.triangles import Array
from tasks.uncertainty.simulation import TOGETHER, simulate_indication
from tasks.uncertainty.sources import Developed, Sources
from tasks.workpapers import Workpapers


def filings(folder: Path, seed: int) -> Iterator[dict[str, object]]:
    truth = write_project(folder, seed=seed)
    if not ingest(folder / "inbox", project=folder).ok:
        raise SystemExit(f"The world of seed {seed} did not load.")
    project = Project.open(folder)
    for state, required in truth.required_changes.items():
        for basis in Basis:
            spec = project.spec(state)
            # One state's selections draw on the truth, so every state is filed on the defaults.
            defaults = {
                "select": {},
                "experience": spec.experience.model_copy(
                    update={"basis": basis, "compare_bases": False}
                ),
                "development": Development(),
                "trend": Trend(backtest=False),
                "range": Range(estimate_path=False),
                "hindsight": Hindsight(enabled=False),
            }
            filing = calculate_filing(project, spec.model_copy(update=defaults))
            figures = {c.address: c.value for s in filing.report.worksheets() for c in s.cells()}
            low, high = figures["range.low"], figures["range.high"]
            yield {
                "basis": basis.label,
                "inside": low <= required <= high,
                "below": required < low,
                "above": required > high,
                "half_width": (high - low) / 2,
                "miss": abs(figures["range.indicated"] - required),
            }


def holds_what_emerged(reported: Array, emerged: Array) -> bool:
    """The chain ladder on one triangle of reported losses, with the range's development error."""
    papers, ages = Workpapers(Precision(rounded=False)), list(range(12, 121, 12))
    links = [
        Link(str(year), interval(*ages[n : n + 2]), *(Input.data(x, "") for x in row[n : n + 2]))
        for year, row in enumerate(reported)
        for n in range(len(ages) - 1 - year)
    ]
    triangle = Triangle("reported", "", ages, {link.row: link.row for link in links}, links)
    pattern = Pattern(papers, triangle, Averaging())
    pattern.close(Input.assumed(1, ""))
    sheet = papers.sheet("ultimates", "")
    ultimates = {
        sheet.figure(
            f"at_{age}", "", Unit.DOLLARS, pattern.to_ultimate(age) * reported[-1 - n, n]
        ): age
        for n, age in enumerate(ages[:3])
    }
    estimate = sheet.figure("total", "", Unit.DOLLARS, total(ultimates))
    sources = Sources(developed=[Developed("Losses", [pattern], ultimates)])
    draws = simulate_indication(estimate, sources, [], Range(), seed=0).indications[TOGETHER]
    low, high = np.quantile(draws, [0.05, 0.95])
    return bool(low <= emerged[-3:].sum() <= high)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="How many worlds, from seed 1.")
    rows: list[dict[str, object]] = []
    for seed in range(1, parser.parse_args().seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            rows += filings(Path(folder), seed)
    by_basis = pd.DataFrame(rows).groupby("basis")
    table = by_basis[["inside", "below", "above"]].sum()
    table["mean half-width"] = by_basis["half_width"].mean()
    table["90th percentile of the miss"] = by_basis["miss"].quantile(0.9)
    print(table.round(3).to_string(), flush=True)

    database = read_database()
    for valuation in (1997, 2007):
        data = sample(database, valuation)
        held = list(map(holds_what_emerged, data.reported, data.emerged))
        print(f"Schedule P at {valuation}: {sum(held)} of {len(held)} inside, {np.mean(held):.0%}")


if __name__ == "__main__":
    main()
