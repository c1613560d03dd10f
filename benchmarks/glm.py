"""Time the Poisson solver against glum, standard errors included.

    python benchmarks/glm.py [--rows 1000000] [--repeats 5]

Needs the `benchmarks` extra. The synthetic books have ten factors and 150 parameters. freMTPL2 is
run if RATEFILING_PUBLIC_DATA names a folder that holds freMTPL2freq.csv.gz.

Each side has a process of its own, and is timed from a frame of categorical columns to the standard
errors, after its imports and one small fit. The best of the repeats counts. Peak memory is the
whole process's, with its libraries and the frame. glum may use every core; this solver uses one.

glum is timed at its default tolerance, and compared in a further run at a tight one. Its standard
errors carry a factor of sqrt(n / (n - p)), and differ by that.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")
Estimates = dict[str, tuple[float, float]]
"""A coefficient and its standard error, by name."""

_LEVELS = (16, 16, 16, 16, 16, 16, 16, 16, 16, 15)
_CELLS = 20_000
_MEASURES = ("claims", "exposure")
_FRENCH_BANDS = {
    "VehAge": [1, 2, 3, 5, 7, 10, 15, 20],
    "DrivAge": [21, 26, 31, 36, 41, 46, 51, 61, 71],
    "BonusMalus": [51, 60, 70, 80, 90, 100, 120],
}


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    estimates: Estimates

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.cpu_seconds:6.2f} s CPU {self.peak_megabytes:6.0f} MB"


def write_synthetic(path: Path, rows: int, cells: int | None) -> None:
    """Rows drawn from so many cells, or each a cell of its own."""
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(1)
    numbers = random.choice(int(np.prod(_LEVELS)), cells or rows, replace=False)
    numbers = numbers[random.integers(cells, size=rows)] if cells else numbers
    columns, predictor = {}, np.full(rows, np.log(0.1))
    for factor, size in enumerate(_LEVELS):
        numbers, codes = np.divmod(numbers, size)
        predictor += random.normal(0, 0.2, size)[codes]
        levels = [f"L{level:02}" for level in range(size)]
        columns[f"factor_{factor}"] = pd.Categorical.from_codes(codes, pd.Index(levels))
    exposure = random.uniform(0.1, 1, rows)
    claims = random.poisson(exposure * np.exp(predictor)).astype(float)
    pd.DataFrame({**columns, "claims": claims, "exposure": exposure}).to_pickle(path)


def write_french(path: Path, source: Path) -> None:
    import numpy as np
    import pandas as pd

    raw = pd.read_csv(source)
    factors = raw[["Area", "VehPower", "VehBrand", "VehGas", "Region"]].assign(
        **{name: np.digitize(raw[name], starts) for name, starts in _FRENCH_BANDS.items()}
    )
    frame = factors.astype(str).astype("category")
    frame.assign(claims=raw["ClaimNb"].astype(float), exposure=raw["Exposure"]).to_pickle(path)


def fit_ours(frame) -> Estimates:
    from schemas.spec.models import Model, Term
    from tasks.methods.glm import fit_glm

    factors = [name for name in frame.columns if name not in _MEASURES]
    terms = tuple(Term(column=name, base=frame[name].cat.categories[0]) for name in factors)
    fit = fit_glm(frame, Model(terms=terms), amount="claims", exposure="exposure")
    return {
        f"{each.term}[{each.level}]".removesuffix("[]"): (each.coefficient, each.standard_error)
        for each in fit.estimates
        if each.standard_error
    }


def fit_glum(frame, tolerance: float | None = None) -> Estimates:
    import numpy as np
    from glum import GeneralizedLinearRegressor

    factors, offset = frame.drop(columns=list(_MEASURES)), np.log(frame["exposure"].to_numpy())
    model = GeneralizedLinearRegressor(
        family="poisson", alpha=0, drop_first=True, gradient_tol=tolerance
    )
    model.fit(factors, frame["claims"], offset=offset)
    errors = model.std_errors(
        factors,
        frame["claims"],
        offset=offset,
        dispersion=1,
        robust=False,
        expected_information=True,
    )
    values = zip([model.intercept_, *model.coef_], errors, strict=True)
    return dict(zip(["intercept", *model.feature_names_], values, strict=True))


def timed(fit: Callable[..., Estimates], frame, fits: int = 1) -> Run:
    """The average of so many fits in a row."""
    start, start_cpu = time.perf_counter(), time.process_time()
    for _ in range(fits):
        estimates = fit(frame)
    wall, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Run(wall / fits, cpu / fits, megabytes, estimates)


def best(runs: Sequence[Run]) -> Run:
    return runs[-1]._replace(
        seconds=min(run.seconds for run in runs), cpu_seconds=min(run.cpu_seconds for run in runs)
    )


def measure(fit: Callable[..., Estimates], path: Path, repeats: int) -> Run:
    import pandas as pd

    frame = pd.read_pickle(path)
    fit(frame.iloc[:: max(len(frame) // 50_000, 1)])
    return best([timed(fit, frame) for _ in range(repeats)])


def measure_growth(path: Path, repeats: int) -> tuple[Run, Run]:
    """A tenth of the rows ten times, then all of them, in turn: a busy machine slows both alike."""
    import pandas as pd

    whole = pd.read_pickle(path)
    tenth = whole.iloc[: len(whole) // 10]
    fit_ours(tenth)
    pairs = [(timed(fit_ours, tenth, 10), timed(fit_ours, whole)) for _ in range(repeats)]
    return best([small for small, _ in pairs]), best([large for _, large in pairs])


def apart(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def flow_result(label: str, figure: str, target: str, met: bool) -> bool:
    print(f"  {label:<24}{figure:<26}{target}: {'met' if met else 'MISSED'}", flush=True)
    return met


def against_glum(title: str, path: Path, repeats: int, least: float) -> bool:
    ours, theirs = (apart(measure, fit, path, repeats) for fit in (fit_ours, fit_glum))
    exact = apart(measure, partial(fit_glum, tolerance=1e-9), path, 1).estimates
    if set(ours.estimates) != set(exact):
        raise SystemExit(f"{title}: the two sides fitted different parameters.")
    coefficient, error = (
        max(abs(pair[n] - exact[name][n]) for name, pair in ours.estimates.items()) for n in (0, 1)
    )
    wall, cpu = theirs.seconds / ours.seconds, theirs.cpu_seconds / ours.cpu_seconds
    print(f"{title}, {len(ours.estimates)} parameters\n  ratefiling {ours}\n  glum       {theirs}")
    speed, peak = f"{wall:.1f} ({cpu:.1f} by CPU)", ours.peak_megabytes
    met = [
        flow_result("Times glum's speed", speed, f"{least:g} or more", wall >= least),
        flow_result("Peak memory", f"{peak:.0f} MB", "under 600", peak < 600),
        flow_result(
            "Coefficients differ by", f"{coefficient:.0e}", "1e-6 or less", coefficient <= 1e-6
        ),
    ]
    print(f"  {'Standard errors by':<24}{error:.0e}")
    return all(met)


def ten_times_the_rows(path: Path, repeats: int) -> bool:
    small, large = apart(measure_growth, path, repeats)
    wall, cpu = large.seconds / small.seconds, large.cpu_seconds / small.cpu_seconds
    print(f"Ten times the rows\n  ratefiling {large}")
    return flow_result("Times as long", f"{wall:.1f} ({cpu:.1f} by CPU)", "12 or less", wall <= 12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
    met = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.pickle"
        for cells, shape, least in ((_CELLS, f"in {_CELLS:,} cells", 10), (None, "distinct", 1.2)):
            apart(write_synthetic, path, options.rows, cells)
            title = f"{options.rows:,} rows {shape}"
            met.append(against_glum(title, path, options.repeats, least))
            apart(write_synthetic, path, 10 * options.rows, cells)
            met.append(ten_times_the_rows(path, options.repeats))
        french = Path(os.environ.get("RATEFILING_PUBLIC_DATA", folder)) / "freMTPL2freq.csv.gz"
        if french.exists():
            apart(write_french, path, french)
            met.append(against_glum("freMTPL2", path, options.repeats, 1.2))
        else:
            print("freMTPL2 is skipped: RATEFILING_PUBLIC_DATA names no folder that holds it.")
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
