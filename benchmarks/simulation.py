"""Time the claim simulation, or score its percentiles on synthetic books.

    python benchmarks/simulation.py [--repeats 3]
    python benchmarks/simulation.py --books 200

Timing: the whole of `calc simulate` after its imports, on a synthetic loss run of about 600 claims
a trial (open, unreported and next year's), with fits, trend, discounting, a retention and both
limits. Each size has a process of its own, and the best of the repeats counts. Peak memory is the
whole process's. The baseline, in the same process, only draws one lognormal for each claim.

With --books, each of so many synthetic books is fitted and simulated at its valuation, and then
run off. The models have the right form for these books, so this tests the estimates and their
uncertainty, and says nothing of how well the form suits real claims.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date
from typing import NamedTuple

_YEARS, _VALUATION = range(2016, 2026), date(2025, 12, 31)
_EXPOSURE_FOR_600_CLAIMS = 1100
_BOOKS_COMPARED = 10  # the same claims are drawn under each treatment, so few are needed
_TERMS = {"retention": 100_000, "claim_limit": 900_000, "aggregate_limit": 5e6, "defense": "inside"}


class Run(NamedTuple):
    trials: int
    claims: float
    seconds: float
    cpu_seconds: float
    baseline_cpu_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return (
            f"{self.trials:>7,} trials of {self.claims:>5,.0f} claims {self.seconds:6.2f} s "
            f"{self.cpu_seconds:6.2f} s CPU {self.peak_megabytes:5.0f} MB "
            f"{self.cpu_seconds / self.baseline_cpu_seconds:5.1f} times the baseline"
        )


def book(seed: int, exposure: float):
    """Every claim as it will end, the loss run at the valuation, and the exposures."""
    import pandas as pd

    from ratefiling.demo.liability_claims import TRUTH, ultimate_claims, valued_at

    truth = replace(TRUTH, first_exposure=exposure)
    claims = ultimate_claims(_YEARS, seed, truth)
    years = [*_YEARS, _YEARS[-1] + 1]
    exposures = [truth.exposure(year - years[0]) for year in years]
    exposures = pd.DataFrame({"accident_year": years, "exposure": exposures})
    return claims, valued_at(claims, _VALUATION, truth), exposures


def measure(trials: int, scale: int, repeats: int) -> Run:
    import numpy as np

    from flows.calc.simulate import simulate

    _, run, exposures = book(1, scale * _EXPOSURE_FOR_600_CLAIMS)
    section = {"trials": trials, "trend": 0.04, "interest": 0.04, "terms": {_YEARS[0]: _TERMS}}
    times = []
    for _ in range(repeats):
        start, start_cpu = time.perf_counter(), time.process_time()
        result = simulate(run, exposures=exposures, assumptions={"simulation": section})
        times.append((time.perf_counter() - start, time.process_time() - start_cpu))
    claims = sum(result.expected_claims.values())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    random, start_cpu = np.random.default_rng(0), time.process_time()
    for _ in range(trials // 100):
        random.lognormal(size=round(100 * claims))
    baseline = time.process_time() - start_cpu
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Run(trials, claims, *map(min, zip(*times, strict=True)), baseline, megabytes)


def timings(repeats: int) -> bool:
    runs = []
    for trials, scale in ((10_000, 1), (40_000, 1), (10_000, 4)):
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            runs.append(pool.submit(measure, trials, scale, repeats).result())
        print(runs[-1], flush=True)
    first, *larger = runs
    per_claim = [run.cpu_seconds / (run.trials * run.claims) for run in runs]
    growth = max(per_claim[1:]) / per_claim[0]
    targets = {
        f"Under 10 s: {first.seconds:.1f}": first.seconds < 10,
        f"Under 1 GB at every size: {max(r.peak_megabytes for r in runs):.0f} MB": all(
            run.peak_megabytes < 1000 for run in (first, *larger)
        ),
        f"Time per claim at four times the size, within 1.2 of it: {growth:.2f}": growth <= 1.2,
    }
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    return all(targets.values())


def reserves(seed: int, paid_to_date: str):
    """A book's simulated reserves within a limit of 1,000,000, and what it went on to pay."""
    from flows.calc.simulate import simulate

    claims, run, exposures = book(seed, _EXPOSURE_FOR_600_CLAIMS)
    cost = (claims["indemnity"].clip(upper=1e6) + claims["defense"]).sum()
    section = {"trials": 400, "trend": 0.04, "paid_to_date": paid_to_date}
    section["terms"] = {_YEARS[0]: {"claim_limit": 1e6}}
    # With one seed for all, the trials' noise would lean every book the same way.
    result = simulate(run, exposures=exposures, assumptions={"simulation": section, "seed": seed})
    paid = run["paid_indemnity"].sum() + run["paid_defense"].sum()
    return result.amounts["reserve_insured"], cost - paid


def run_off(books: int) -> None:
    import numpy as np

    results = (reserves(seed, "offset") for seed in range(books))
    mean, actual, rank = np.array([(r.mean(), a, (r < a).mean()) for r, a in results]).T
    error = (mean - actual) / actual.mean()
    print(
        f"On {books} synthetic books, the mean reserve against actual is {error.mean():+.1%} "
        f"(standard error {error.std(ddof=1) / books**0.5:.1%}; one book's {error.std(ddof=1):.0%})"
        f". Actual is below 5% in {np.mean(rank < 0.05):.0%}, above 95% in "
        f"{np.mean(rank > 0.95):.0%}."
    )
    few = min(books, _BOOKS_COMPARED)
    for paid_to_date in ("ignore", "censor", "truncate"):
        other = np.mean([reserves(seed, paid_to_date)[0].mean() for seed in range(few)])
        print(f"  {paid_to_date:<9}{other / mean[:few].mean() - 1:+.1%} on offset, in {few} books")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--books", type=int)
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
    if options.books:
        run_off(options.books)
    else:
        sys.exit(0 if timings(options.repeats) else 1)


if __name__ == "__main__":
    main()
