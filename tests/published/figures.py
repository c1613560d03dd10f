"""Reading a paper's figures, and holding a result to one."""

import csv
from pathlib import Path

import pytest


def table(paper, name):
    with (Path(__file__).parent / "data" / paper / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def each_figure(paper):
    """Parametrize a test by `key` and `expected`, over every figure that can be recomputed."""
    cases = []
    for row in table(paper, "expected"):
        if row["status"] != "needs_unpublished_input":
            key = row["table"], row["case"], row["quantity"]
            value = float(row["printed" if row["status"] == "reproduces" else "recomputed"])
            expected = pytest.approx(value, rel=0, abs=float(row["tolerance"]))
            cases.append(pytest.param(key, expected, id=" ".join(key)))
    return pytest.mark.parametrize(("key", "expected"), cases)
