"""A company filing whose synthetic policies are rerated by its manual."""

import pandas as pd
import pytest

import ratefiling
from flows.filing_inputs import gather
from flows.project import Project
from schemas.datasets.policies import POLICIES
from tasks.kinds.class_plan.manual import current_manual, risks_of
from tasks.methods.rating import rate
from tests.flows.kinds.company import book

MANUAL = """
state = "IA"
line = "auto"
coverages = ["Liability", "Collision"]
units = ["vehicle"]
tables_in = "tables"
base_rates = "base"
buys.Collision = "buys_collision"
derived.cars = { count = "vehicle" }
versions = [{ name = "2024", new_business = 2024-01-01, tables = { base = "later" } }]
steps = [
    { name = "Base rate", start = "base", per = "vehicle" },
    { name = "Area", multiply = "area" },
    { name = "Several cars", multiply = 0.9, when = { key = "cars", at_least = 2 }, round = 2 },
    { name = "Policy", add_up = "all" },
    { name = "Fee", fee = 24 },
    { name = "Minimum", minimum = 600 },
]
"""
TABLES = {
    "base": "Liability,Collision\n500,300\n",
    "later": "Liability,Collision\n550,330\n",
    "area": "area,value\nA,1\nB,1.5\n",
}
RERATING = 'premium.on_level = "rerating"\n'
DAY = pd.Timedelta(days=1)


def transactions(level=None):
    """Each policy's terms, priced by hand. Every third has two cars, and every fourth no collision.

    What the fee and the minimum add is spread over a policy's rows in proportion.
    """
    rows = []
    for n in range(24):
        cars, area = 1 + (n % 3 == 0), "AB"[n % 5 == 0]
        rates = {"liability": 500} | ({"collision": 300} if n % 4 else {})
        for year in range(2021, 2026):
            start = pd.Timestamp(year, 1 + n // 2, 1 + 14 * (n % 2))
            factor = (level or (1.1 if year > 2023 else 1)) * (1.5 if area == "B" else 1)
            total = cars * sum(rates.values()) * factor * (0.9 if cars > 1 else 1)
            share = max(total + 24, 600) / cars / sum(rates.values())
            term = (start, start + pd.DateOffset(years=1))
            rows += [
                (f"P{n:03}", car, name, *term, area, round(base * share, 4), 1)
                for car in range(cars)
                for name, base in rates.items()
            ]
    names = ["policy", "unit", "coverage", "term_effective", "term_expiry", "area"]
    return pd.DataFrame(rows, columns=[*names, "written_premium", "written_exposure"])


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    (folder / "ratefiling.toml").write_text("")
    (inbox := folder / "inbox/tables").mkdir(parents=True)
    for name, text in TABLES.items():
        (inbox / f"{name}.csv").write_text(text)
    (inbox.parent / "manual.toml").write_text(MANUAL)
    tables = {
        "premium_transactions": transactions(),
        "company_losses": book.two_coverages()["company_losses"],
        "rate_changes": pd.DataFrame({"effective_date": ["2024-01-01"], "rate_change": 0.095}),
    }
    for name, rows in tables.items():
        rows.assign(state="IA", line="auto").to_csv(inbox.parent / f"{name}.csv", index=False)
    result = ratefiling.ingest(
        inbox.parent, project=folder, extracted_through=book.spec_of().valuation
    )
    assert result.ok, result.findings
    with Project.open(folder).store.read() as connection:
        return gather(connection, book.spec_of(RERATING))


def test_the_vehicles_in_force_come_from_the_transactions(inputs):
    manual, rows = current_manual(inputs.data), inputs.data[POLICIES]
    rated = rate(manual, risks_of(manual, rows[rows["in_force"] == "yes"]))
    written = transactions().query("term_effective >= '2025-01-01'")
    assert rated.premium == pytest.approx(written.groupby("policy")["written_premium"].sum().array)
