"""How often the range holds the truth: `python -m benchmarks.range_coverage`.

There are three tests, since no real data shows a true indication:
- the whole range, against the synthetic world's true change. Each seed is a world of three states,
  filed on the default selections on each basis;
- chance and trend, on synthetic loss ratios whose level or growth may move;
- development, against what emerged in Schedule P: the latest three accident years' reported losses
  at 120 months.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.ultimates import read_database, sample
from flows.filing import calculate_filing
from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo.synthetic import write_project
from schemas.spec.development import Averaging, Development
from schemas.spec.experience import Basis
from schemas.spec.trend import ModelName, Trend
from schemas.spec.uncertainty import Hindsight, RangeSettings
from schemas.worksheet import Cell, Input, Precision, Unit, mean, total
from tasks.core.arrays import Floats
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.trend.study import TrendStudy
from tasks.methods.uncertainty.draws import TOGETHER, simulate_indication
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource

YEARS, REACH, SERIES = 12, 3, 200
WORLDS = {
    "Steady trend": (0.03, 0, 0),
    "Level shifts a little": (0.03, 0.015, 0),
    "Level shifts a lot": (0.015, 0.03, 0),
    "Growth swings": (0.02, 0, 0.012),
}
"""The yearly standard deviations of chance, of shifts in level, and of shocks to growth."""
MODELS = (ModelName.COMBINED, ModelName.EXPONENTIAL, ModelName.LOCAL_LEVEL)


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
                "range": RangeSettings(estimate_path=False),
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


def loss_ratios(generator: np.random.Generator, world: str) -> tuple[Floats, float]:
    """The years seen, and the expected ratio of the future year."""
    chance, shifts, shocks = generator.normal(0, WORLDS[world], (YEARS + REACH, 3)).T
    level = np.cumsum(shifts + lfilter([1], [1, -0.7], shocks))
    return np.exp(level + chance)[:YEARS], float(np.exp(level[-1]))


def holds_the_future_level(ratios: Floats, truth: float, model: ModelName) -> bool:
    """The indication is the mean of the latest two years, trended."""
    sheet = Workpapers(Precision(rounded=False)).sheet("series", "")
    values = dict(enumerate(ratios.tolist(), 2000))
    cells = {
        y: sheet.figure(f"y{y}", "", Unit.FACTOR, Input.data(x, "")) for y, x in values.items()
    }
    series = {Period(year, 1): cell for year, cell in cells.items()}
    study = TrendStudy(
        "", {p: c.value for p, c in series.items()}, model, REACH, points={MODELS[1]: 8}
    )
    fit = study.fit()
    trend = sheet.figure("trend", "", Unit.CHANGE, Input.method(study.annual_trend(fit), ""))
    trended = (cells[max(cells) - back] * (1 + trend) ** (REACH + back) for back in (0, 1))
    estimate = sheet.figure("estimate", "", Unit.FACTOR, mean(trended))
    sources = Sources(
        [], [ObservedYears("", cells, values)], [TrendSource(trend, study, fit, series)]
    )
    return holds(estimate, sources, truth)


def holds(estimate: Cell, sources: Sources, truth: float) -> bool:
    draws = simulate_indication(estimate, sources, [], RangeSettings(), seed=0).indications[
        TOGETHER
    ]
    low, high = np.quantile(draws, [0.05, 0.95])
    return bool(low <= truth <= high)


def holds_what_emerged(reported: Floats, emerged: Floats) -> bool:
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
    sources = Sources(developed=[DevelopedSeries("Losses", [pattern], ultimates)])
    return holds(estimate, sources, emerged[-3:].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="How many worlds, from seed 1.")
    rows: list[dict[str, object]] = []
    for seed in range(1, parser.parse_args().seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            rows += filings(Path(folder), seed)
    by_basis = pd.DataFrame(rows).groupby("basis")
    table = by_basis[["inside", "below", "above"]].sum()
    table["mean half-width"] = by_basis["half_width"].mean()
    table["90th percentile of the miss"] = by_basis["miss"].quantile(0.9)
    print(table.round(3).to_string(), flush=True)

    generator = np.random.default_rng(1)
    for world in WORLDS:
        cases = [loss_ratios(generator, world) for _ in range(SERIES)]
        shares = {m: np.mean([holds_the_future_level(*case, m) for case in cases]) for m in MODELS}
        print(f"{world}:", ", ".join(f"{m} {x:.0%}" for m, x in shares.items()), flush=True)

    database = read_database()
    for valuation in (1997, 2007):
        data = sample(database, valuation)
        held = list(map(holds_what_emerged, data.reported, data.emerged))
        print(f"Schedule P at {valuation}: {sum(held)} of {len(held)} inside, {np.mean(held):.0%}")


if __name__ == "__main__":
    main()
