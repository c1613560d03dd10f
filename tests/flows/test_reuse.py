"""A stored run, or an open filing's work, is not reused for inputs that only look the same."""

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.filing_data import read_checked
from flows.project import Project
from flows.run_changes import changes_since, present_inputs
from schemas.datasets import DATASETS
from tests.small_filing import Small
from warehouse.runs import run_inputs

pytestmark = pytest.mark.usefixtures("without_documents")

# The multiplier is 1 / 0.81 = 1.2345..., against 1.25 now, and loss costs rise by 5%.
COARSE, FINE = {"multiplier.*multiplier": 1}, {"*": 6}
PROFIT = {"profit.provision": 0.04}


def rounded(patterns):
    return PROFIT | {f"rounding.decimals.{pattern}": n for pattern, n in patterns.items()}


def test_the_order_of_rounding_patterns_counts(tmp_path):
    opened = ratefiling.open_filing("IA", project=Small(tmp_path).write().folder)
    for patterns, multiplier in ((FINE | COARSE, 1.2), (COARSE | FINE, 1 / 0.81)):
        expected = approx(1.05 * multiplier / 1.25 - 1, abs=2e-6)
        assert opened.indicate(rounded(patterns)).indicated_change == expected
        run = ratefiling.run("IA", project=tmp_path, what_if=rounded(patterns))
        assert run.indicated_change == expected


def test_a_reordered_table_is_a_change_to_the_spec_and_reordered_selections_are_not(tmp_path):
    small = Small(tmp_path)
    rules = ['rounding.decimals."*" = 6\n', 'rounding.decimals."*multiplier" = 1\n']
    first, second = (small.run("".join(order)).run_id for order in (rules, rules[::-1]))
    project = Project.open(tmp_path)
    with project.store.read() as connection:
        run, present = (
            run_inputs(connection, first),
            present_inputs(connection, project, "IA", 2027),
        )
        [change] = changes_since(connection, run, present, run)
    assert "rounding.decimals" in change
    picks = [("select.profit.provision", 0.04), ("select.multiplier", 1.3)]
    runs = [ratefiling.run("IA", project=tmp_path, what_if=dict(p)) for p in (picks, picks[::-1])]
    assert runs[0].run_id == runs[1].run_id != second


ROWS = {"state": "IA", "line": "auto", "year": [2024, 2025, 2025, 2025], "policy": [*"ABBC"]}
POLICIES = pd.DataFrame({**ROWS, "record": [1, 1, 2, 1], "exposure": 0.5})
DRIVERS = pd.DataFrame({**ROWS, "rated_unit": "driver", "age": [30, 17, 44, 50]})
PREMIUM = pd.DataFrame({"state": "IA", "line": "auto", "year": [2024, 2025], "earned_premium": 9})


@pytest.mark.parametrize(
    ("name", "rows", "same", "other"),
    [
        ("policies", POLICIES, [3, 1, 2, 0], [0, 2, 1, 3]),
        ("policies", POLICIES, [3, 1, 2, 0], [1, 2, 3]),
        ("policy_units", DRIVERS, [3, 1, 2, 0], [0, 2, 1, 3]),
        ("company_premium", PREMIUM.assign(current_level_premium=10), [1, 0], [1]),
        ("company_premium", PREMIUM, [1], None),
    ],
)
def test_the_data_differs_only_by_an_arrangement_that_is_read(tmp_path, name, rows, same, other):
    project = Project.open(Small(tmp_path).write().folder)

    def digest(resubmitted):
        assert ratefiling.ingest(resubmitted, project=tmp_path, dataset=name).ok
        with project.store.read() as connection:
            valuation = project.spec("IA").valuation
            return read_checked(connection, "IA", valuation, None, [DATASETS[name]], "auto").digest

    first = digest(rows)
    assert digest(rows.iloc[same]) == first
    assert other is None or digest(rows.iloc[other]) != first
