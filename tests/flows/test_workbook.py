"""A filing's workbook, recalculated from its formulas, gives what the pipeline gives."""

import pandas as pd
import pytest

import ratefiling
from ratefiling.demo import synthetic
from tests.recalculate import TypedOver, recalculate

# Simulations, refits and the solved test correction of classes enter the workbook as values.
NOT_SIMULATED = {"range.enabled": False, "hindsight.enabled": False, "classes.enabled": False}
# Limiting claims, and every trend model but the exponential, are done outside the worksheets.
HELD = {
    "select.large_losses.base_threshold": 3e6,
    "experience.compare_bases": False,
    "trend.model": "exponential",
    **NOT_SIMULATED,
}
RATIO = "development.policy_year.paid_medical"
# Fit statistics are values, and the unlimited comparison copies only the spec's selections.
NOT_FOLLOWED = (
    "r_squared",
    "models.factor",
    "models.low",
    "models.high",
    ".unlimited.policy_year",
    "unlimited]",
    "unlimited losses]",
)


def stored(folder, run):
    """The figures of the filing. The workpapers' tables are numbered W1-1 and so on."""
    query = (
        "SELECT address, value FROM run_figures JOIN run_lines USING (run_id, line) "
        f"WHERE run_id = '{run.run_id}' AND NOT regexp_matches(sheet_number, '^W[0-9]')"
    )
    return dict(ratefiling.sql(query, project=folder).values.tolist())


def addresses(folder, run):
    """Each line's address by its printed number, which is all that a filed workbook shows."""
    query = (
        "SELECT sheet_number || ' (' || line_number || ')', line FROM run_lines "
        f"WHERE run_id = '{run.run_id}'"
    )
    return dict(ratefiling.sql(query, project=folder).values.tolist())


def test_changed_inputs_flow_through_every_sheet(tmp_path):
    synthetic.write_project(tmp_path, states=1, carriers=3, valuations=4)
    ratefiling.ingest(tmp_path / "inbox", project=tmp_path)
    before = ratefiling.run("IA", project=tmp_path, what_if=HELD)

    # Change a past level change, an expense and a link ratio: in the files, and in the workbook.
    [changes_file] = tmp_path.glob("inbox/*level_changes.csv")
    changes = pd.read_csv(changes_file)
    changes.loc[changes["effective_date"] == "2022-01-01", "rate_change"] = 0.123
    [expense_file] = tmp_path.glob("inbox/*adjustment_expense.csv")
    expense = pd.read_csv(expense_file)
    expense.loc[expense["year"] == 2024, "dcce"] = 30_000_000
    assert ratefiling.ingest([changes, expense], project=tmp_path).ok
    after = ratefiling.run("IA", project=tmp_path, what_if={**HELD, f"select.{RATIO}.36-48": 1.4})
    typed = {
        "on_level.changes.level_change[2022-01-01]": 0.123,
        "expenses.history.dcce[2024]": 30_000_000,
        f"{RATIO}.selected[36-48]": 1.4,
    }
    recalculated = recalculate(
        before.files["xlsx"].read_bytes(), typed, addresses(tmp_path, before)
    )

    assert abs(after.indicated_change - before.indicated_change) > 0.02
    assert recalculated["summary.indicated_change"] == pytest.approx(after.indicated_change)
    live = {
        address: value
        for address, value in stored(tmp_path, after).items()
        if not any(word in address.lower() for word in NOT_FOLLOWED)
    }
    assert len(live) > 2000
    assert {address: recalculated[address] for address in live} == pytest.approx(live, rel=1e-9)


def test_a_default_filing_follows_a_typed_selection(tmp_path):
    synthetic.write_project(tmp_path, states=1, carriers=3, valuations=4)
    ratefiling.ingest(tmp_path / "inbox", project=tmp_path)
    before = ratefiling.run("IA", project=tmp_path, what_if=NOT_SIMULATED)
    selected = {**NOT_SIMULATED, "select.trend.medical": 0.03}
    after = ratefiling.run("IA", project=tmp_path, what_if=selected)
    changes = {"trend.selected[Medical]": 0.03}
    typed = TypedOver(before.files["xlsx"].read_bytes(), changes, addresses(tmp_path, before))
    assert after.indicated_change - before.indicated_change > 0.02
    assert typed.figures() == pytest.approx(stored(tmp_path, after), rel=1e-9)

    was, now = (f"{run.indicated_change:+.1%}" for run in (before, after))
    for tab in ("Summary", "Memorandum"):
        words = " ".join(typed.words(tab))
        assert f"proposes a change of {now} in" in words and f"change of {was}" not in words
    [development] = [tab for tab in typed.book.sheetnames if "Development" in tab]
    assert f"Indicated change in loss cost level: {now}" in typed.value(development, "B3")
