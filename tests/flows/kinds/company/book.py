"""A small insurer whose indication can be worked by hand.

Each of 2022-2025 has 1,000 of premium, 10 exposures, 25 claims and ultimate losses of 600. Expense
is 25% and profit 5%, so with no trend the change is 0.6 / 0.7 - 1. Rounding is off.
"""

import tomllib
from dataclasses import replace

import pandas as pd

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from schemas.datasets import DATASETS
from schemas.spec.parse import resolve_filing
from tests.toy import Figures

YEARS = range(2022, 2026)
REPORTED = (0.8, 0.96, 1, 1)
PAID = (0.4, 0.8, 0.9, 0.95)
SPEC = """
kind = "company"
state = "IA"
line = "auto"
effective_date = 2027-01-01
valuation = 2025-12-31
rounding.enabled = false
range.enabled = false
hindsight.enabled = false
premium_trend.method = "none"
loss_trend.method = "none"
underwriting.categories.all = { ratio = 0.25, reason = "Test." }
profit = { provision = 0.05, reason = "Test." }
"""


def premium(**columns):
    return pd.DataFrame({"year": YEARS, "earned_premium": 1000, "earned_exposure": 10, **columns})


def losses(ultimates=(600,) * 4, **columns):
    rows = [
        (year, 12 * (n + 1), ultimate * PAID[n], ultimate * REPORTED[n], 25)
        for year, ultimate in zip(YEARS, ultimates, strict=True)
        for n in range(2026 - year)
    ]
    names = ["year", "age_months", "paid", "reported", "claims"]
    return pd.DataFrame(rows, columns=names).assign(**columns)


def two_coverages():
    """Collision has three times the premium, and a loss ratio of 80%."""
    return {
        "company_premium": pd.concat(
            [premium(coverage="liability"), premium(coverage="collision", earned_premium=3000)]
        ),
        "company_losses": pd.concat(
            [losses(coverage="liability"), losses((2400,) * 4, coverage="collision")]
        ),
    }


def selected(name, value):
    return f'select.{name} = {{ value = {value}, reason = "Test." }}\n'


def spec_of(*texts):
    return resolve_filing([tomllib.loads(text) for text in (SPEC, *texts)], "The spec")


class Book:
    """Ingested once. A test's own tables replace the loaded ones in memory."""

    def __init__(self, folder):
        (folder / "ratefiling.toml").write_text("")
        for name, rows in (("company_premium", premium()), ("company_losses", losses())):
            rows.assign(state="IA", line="Auto").to_csv(folder / f"{name}.csv", index=False)
        assert ratefiling.ingest(sorted(folder.glob("*.csv")), project=folder).ok
        with Project.open(folder).store.read() as connection:
            self.filing_inputs = gather(connection, spec_of())

    def __call__(self, text="", spec=None, history=(), **frames):
        data = self.filing_inputs.data
        tables = {name: self._as_read(name, rows) for name, rows in frames.items()}
        data = replace(data, tables={**data.tables, **tables})
        filing_inputs = replace(
            self.filing_inputs, spec=spec or spec_of(text), data=data, history=history
        )
        return Figures(calculate(filing_inputs))

    def _as_read(self, name, rows):
        like = self.filing_inputs.data[DATASETS[name]]
        rows = pd.DataFrame(rows).reset_index(drop=True).reindex(columns=like.columns)
        rows["row_id"] = rows["row_id"].fillna(2**32 + 2 + rows.index.to_series())
        text = [column for column in like if like[column].dtype in ("object", "str")]
        return rows.astype({c: "str" if c in text else like[c].dtype for c in like})
