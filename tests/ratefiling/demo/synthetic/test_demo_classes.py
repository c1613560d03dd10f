"""The synthetic classes, against the state's calls and through its filing."""

import csv
import io

import pandas as pd
import pytest

from flows.filing import calculate_filing
from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo.synthetic import write_project

STATES = ["IA", "NE", "KS"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classes")
    write_project(folder, carriers=2, valuations=3)
    assert ingest(folder / "inbox", project=folder).ok
    return folder


def read(folder, dataset, state):
    paths = folder.glob(f"inbox/*_{dataset}*.csv")
    rows = pd.concat(
        pd.read_csv(path, dtype={"class_code": str, "policy_year": str}) for path in paths
    )
    return rows[rows.state == state]


@pytest.mark.parametrize("state", STATES)
def test_classes_add_up_to_the_states_call(demo, state):
    call = read(demo, "policy_year_call", state).query(
        "valuation == '2025-12-31' and policy_year == '2022'"
    )
    year = (
        read(demo, "class_experience", state).query("policy_year == '2022'").set_index("class_code")
    )
    assert year.claims.sum() == call.claims.sum()
    limited = (year.indemnity_losses + year.medical_losses).sum()
    assert 0.75 < limited / (call.paid_total + call.case_total).sum() <= 1

    costs = read(demo, "class_list", state).query("effective_date == '2026-01-01'")
    manual = year.payroll @ costs.set_index("class_code").current_loss_cost / 100
    changes = read(demo, "level_changes", state).query("effective_date >= '2023'").rate_change
    mod = read(demo, "premium_statistics", state).query("basis == 'policy_year' and year == 2022")
    on_level = call.premium.sum() * (1 + changes).prod() / mod.average_mod.item()
    assert manual == pytest.approx(on_level, rel=0.003)


@pytest.mark.parametrize("state", STATES)
def test_loss_costs_respect_the_swing_limits_and_balance_to_the_change(demo, state):
    project = Project.open(demo)
    filing = calculate_filing(project, project.spec(state, what_if={"trend.backtest": False}))
    [step] = [each for each in filing.contributions if "classes" in each.summary]
    pages = pd.DataFrame(csv.DictReader(io.StringIO(step.attachments["rate_pages.csv"].decode())))
    pages = pages[pages.table.str.startswith("Loss costs")].set_index("code")
    current, proposed = pages.current.astype(float), pages.proposed.astype(float)
    assert len(pages) == 36

    groups = read(demo, "class_list", state).groupby("class_code").industry_group.last()
    targets = {
        name: g["target_change"] for name, g in step.summary["classes"]["industry_groups"].items()
    }
    assert (proposed / current - 1 - groups.map(targets)).abs().max() <= 0.25

    rows = read(demo, "class_experience", state).query("policy_year == '2024'")
    payroll = rows.set_index("class_code").payroll
    changes = targets | {"": filing.indicated.change.selected.value}
    for group, change in changes.items():
        weights = payroll.where(groups == group, 0) if group else payroll
        rounding = 0.0005 * weights.sum() / (weights @ current) + 0.0001
        assert weights @ proposed / (weights @ current) - 1 == pytest.approx(change, abs=rounding)
