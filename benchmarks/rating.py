"""Time the rating engine against a plain loop in decimals, and against acturate.

    python benchmarks/rating.py [--risks 1000000] [--sample 20000] [--repeats 3]

Needs the `benchmarks` extra, and RATEFILING_PUBLIC_DATA to name a folder that holds
ct_homeowners/tables. The risks are synthetic: each key is drawn evenly from Connecticut's tables,
with Coverage A in whole thousands from $100,000 to $1,500,000, so nine in ten are interpolated.

Times are CPU seconds, the best of the repeats, from risks in memory to premiums, with the manual
already loaded. The engine's include matching the keys. It is given categorical columns, as its
reader makes them, and is also timed on plain text. The loop and acturate are timed on a sample of
dictionaries whose numbers are already parsed. The loop finds rows by hashing or bisection.

acturate has no interpolation, so it gets the sample with Coverage A on listed rows. It works in
floats and rounds to cents, so its perils are compared with the exact ones to within a dollar.
"""

import argparse
import csv
import os
import resource
import sys
import time
from bisect import bisect_right
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from schemas.manual import Manual, Risks
from tasks.intake.manuals import read_manual
from tasks.methods.rating import match, rate

Result = TypeVar("Result")
Risk = dict[str, Any]

_MANUAL = Path(__file__).parents[1] / "examples/manuals/connecticut_homeowners.toml"
_DOLLAR, _THOUSANDTH = Decimal(1), Decimal("0.001")
_OPEN_ENDED = {"home_age": 150, "claim_free_years": 5}


def rows_of(path: Path) -> tuple[list[str], list[list[str]]]:
    with path.open(encoding="utf-8", newline="") as file:
        headers, *rows = csv.reader(file)
    return headers, rows


def plain_key(text: str) -> str:
    return text.replace("$", "").replace(",", "").removesuffix("+")


class PlainLoop:
    """Connecticut's algorithm, written directly. It shares nothing with the engine."""

    def __init__(self, folder: Path) -> None:
        self.listed, self.ranged, self.by_amount = [], [], []
        for path in sorted(folder.glob("*.csv")):
            headers, rows = rows_of(path)
            factors = [[Decimal(cell) for cell in row[-8:]] for row in rows]
            if headers[0] == "coverage_a":
                ladders: dict[str, tuple[list[int], list[list[Decimal]]]] = {}
                for row, own in sorted(zip(rows, factors, strict=True), key=lambda x: int(x[0][0])):
                    amounts, values = ladders.setdefault(row[1], ([], []))
                    amounts.append(int(row[0]))
                    values.append(own)
                self.by_amount.append((headers[1], ladders))
            elif headers[0].endswith("_from"):
                starts = [Decimal(row[0]) for row in rows]
                self.ranged.append((headers[0].removesuffix("_from"), starts, factors))
            else:
                keys = [plain_key(row[0]) for row in rows]
                self.listed.append((headers[0], dict(zip(keys, factors, strict=True))))

    def parsed(self, frame: pd.DataFrame) -> list[Risk]:
        risks: list[Risk] = frame.astype(str).to_dict("records")
        for risk in risks:
            risk["coverage_a"] = int(risk["coverage_a"])
            risk.update({key: Decimal(risk[key]) for key, _, _ in self.ranged})
            risk.update({key: str(min(int(risk[key]), top)) for key, top in _OPEN_ENDED.items()})
        return risks

    def perils(self, risk: Risk) -> list[Decimal]:
        rows = [table[risk[key]] for key, table in self.listed]
        rows += [values[bisect_right(starts, risk[key]) - 1] for key, starts, values in self.ranged]
        amount = risk["coverage_a"]
        for key, ladders in self.by_amount:
            amounts, values = ladders[risk[key]]
            at = bisect_right(amounts, amount) - 1
            past, factors = amount - amounts[at], values[at]
            if past:
                gap = amounts[at + 1] - amounts[at]
                factors = [
                    (low + (high - low) * past / gap).quantize(_THOUSANDTH, ROUND_HALF_UP)
                    for low, high in zip(factors, values[at + 1], strict=True)
                ]
            rows.append(factors)
        perils = []
        for factors in zip(*rows, strict=True):
            premium = _DOLLAR
            for factor in factors:
                premium *= factor
            perils.append(premium.quantize(_DOLLAR, ROUND_HALF_UP))
        return perils

    def premium(self, risk: Risk) -> Decimal:
        return max(sum(self.perils(risk)), Decimal(240))


def synthetic_risks(loop: PlainLoop, size: int) -> pd.DataFrame:
    levels: dict[str, list[Any]] = {key: list(table) for key, table in loop.listed}
    levels |= {key: list(ladders) for key, ladders in loop.by_amount}
    levels |= {key: list(range(int(starts[0]), 101)) for key, starts, _ in loop.ranged}
    levels |= {key: list(range(top + 10)) for key, top in _OPEN_ENDED.items()}
    levels["coast_feet"] = list(range(0, 50_000, 100))
    levels["coverage_a"] = list(range(100_000, 1_500_001, 1000))
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            key: pd.Categorical.from_codes(
                random.integers(len(own), size=size), list(map(str, own))
            )
            for key, own in levels.items()
        }
    )


def acturate_model(loop: PlainLoop, perils: tuple[str, ...]) -> Any:
    from acturate.rating_engine.model import Model

    def rates(peril: int) -> dict[str, dict[str, object]]:
        nodes: dict[str, dict[str, object]] = {"max": {"type": "fixed", "value": 1e12}}
        for key, table in loop.listed:
            beta = [float(values[peril]) for values in table.values()]
            nodes[key] = {"type": "categorical", "value": key, "categories": [*table], "beta": beta}
        for key, starts, values in loop.ranged:
            spans = [f"[{a}, {b})" for a, b in zip(starts, [*starts[1:], 10**9], strict=True)]
            beta = [float(row[peril]) for row in values]
            nodes[key] = {"type": "numerical", "value": key, "intervals": spans, "beta": beta}
        for key, ladders in loop.by_amount:
            cells = {
                f"{amount} - {level}": float(row[peril])
                for level, ladder in ladders.items()
                for amount, row in zip(*ladder, strict=True)
            }
            pair = {"type": "operation", "operator": "concat"}
            pair |= {"first_value": "coverage_a", "second_value": key}
            nodes[key] = {"type": "categorical", "value": pair}
            nodes[key] |= {"categories": [*cells], "beta": [*cells.values()]}
        return nodes

    model = Model()
    model.load_model_from_dict({name: rates(peril) for peril, name in enumerate(perils)})
    return model


def timed(work: Callable[[], Result], repeats: int) -> tuple[float, Result]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def time_acturate(manual: Manual, loop: PlainLoop, risks: list[Risk], repeats: int) -> float:
    risks = [dict(risk) for risk in risks]
    for risk in risks:
        risk["coverage_a"] -= risk["coverage_a"] % 10_000
        for key, ladders in loop.by_amount:
            if risk["coverage_a"] not in ladders[risk[key]][0]:
                risk[key] = "1000"
    model = acturate_model(loop, manual.coverages)
    floats = [{k: float(x) if isinstance(x, Decimal) else x for k, x in r.items()} for r in risks]
    seconds, priced = timed(lambda: [model.price(risk) for risk in floats], repeats)
    exact = np.array([loop.perils(risk) for risk in risks], float)
    if not np.allclose([list(perils.values()) for perils in priced], exact, rtol=0, atol=1):
        sys.exit("acturate's premiums differ from the loop's.")
    return seconds / len(risks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--risks", type=int, default=1_000_000)
    parser.add_argument("--sample", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    data = os.environ.get("RATEFILING_PUBLIC_DATA") or sys.exit("Set RATEFILING_PUBLIC_DATA.")
    tables, size, repeats = Path(data) / "ct_homeowners/tables", options.risks, options.repeats
    manual, loop = read_manual(_MANUAL, tables), PlainLoop(tables)
    frame = synthetic_risks(loop, size)

    tenth, _ = timed(lambda: rate(manual, Risks(frame[: size // 10])), repeats)
    whole, rated = timed(lambda: rate(manual, Risks(frame)), repeats)
    matched = match(manual, Risks(frame))
    again, _ = timed(lambda: rate(manual, matched), repeats + 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    text = frame.astype(str)
    from_text, _ = timed(lambda: rate(manual, Risks(text)), repeats)
    sample = loop.parsed(frame[: options.sample])
    looped, premiums = timed(lambda: [loop.premium(risk) for risk in sample], repeats)
    if rated.refused or rated.premium[: len(sample)].tolist() != premiums:
        sys.exit("The engine's premiums differ from the loop's.")

    a_risk = {
        "Plain loop in decimals": looped / len(sample),
        "acturate": time_acturate(manual, loop, sample[: len(sample) // 10], repeats),
        f"Engine, {size // 10:,} risks": tenth / (size // 10),
        f"Engine, {size:,} risks": whole / size,
        "Engine, from plain text": from_text / size,
        "Engine, already matched": again / size,
    }
    for name, seconds in a_risk.items():
        speed = looped / len(sample) / seconds
        print(f"{name:26} {seconds * 1e6:8.2f} microseconds a risk {speed:7.2f} times the loop")
    print(f"Ten times the risks take {whole / tenth:.1f} times as long. Peak memory {peak:.0f} MB.")
    print(f"{len(sample):,} premiums equal the loop's. {rated.rated_exactly} were rated exactly.")


if __name__ == "__main__":
    main()
