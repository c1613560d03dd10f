"""The whole pipeline against the known truth. Run with `-s` to see the figures."""

import pandas as pd
import pytest

from flows.filing_inputs import gather
from flows.ingest import ingest
from flows.kinds.call_based.steps import calculate_loss_costs
from flows.project import Project
from ratefiling.demo.synthetic import write_project
from schemas.spec.development import Development
from schemas.spec.trend import Trend
from tasks.core.context import new_context

pytestmark = pytest.mark.study

SEEDS = range(1, 21)


def errors_of(folder, seed):
    truth = write_project(folder, seed=seed)
    for path in folder.glob("inbox/*class*"):  # the indication does not read them
        path.unlink()
    assert ingest(folder / "inbox", project=folder).ok
    project = Project.open(folder)
    for state, required in truth.required_changes.items():
        # One state's selections draw on the truth, so every state is filed on the defaults.
        defaults = {"select": {}, "development": Development(), "trend": Trend(backtest=False)}
        spec = project.spec(state).model_copy(update=defaults)
        with project.store.read() as connection:
            context = new_context(spec, gather(connection, spec).data)
        indication = calculate_loss_costs(context).indication
        for basis, limited in indication.changes.items():
            yield str(basis), limited.value - required, indication.unlimited[basis].value - required


def test_indications_center_on_the_truth_and_limiting_steadies_them(tmp_path):
    rows = [row for seed in SEEDS for row in errors_of(tmp_path / str(seed), seed)]
    errors = pd.DataFrame(rows, columns=["basis", "limited", "unlimited"]).groupby("basis")
    print((100 * errors.agg(["mean", "sem", "std"])).round(2))
    assert errors.size().to_dict() == {"accident_year": 60, "policy_year": 60}
    assert errors["limited"].mean().tolist() == pytest.approx([0, 0], abs=0.01)
    assert (errors["limited"].std() < errors["unlimited"].std()).all()
