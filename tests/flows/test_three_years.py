"""Three successive years, filed, approved, rolled forward and compared."""

import math

import pytest
from pypdf import PdfReader

import ratefiling
from ratefiling.demo import schedule_p, synthetic

pytestmark = pytest.mark.slow

EXAMPLES = {
    "synthetic": (synthetic, {"states": 2, "carriers": 3}, 2023, "NE"),
    "schedule_p": (schedule_p, {}, 2005, "US"),
}
# Each year is calculated a dozen times over, so what is only shown for comparison is left out.
SHORTER = """
[defaults.experience]
compare_bases = false
[defaults.trend]
backtest = false
"""


def figures(folder, run, line):
    where = f"run_id = '{run.run_id}' AND line = '{line}'"
    query = f"SELECT key, value FROM reporting.figures WHERE {where}"
    return dict(ratefiling.sql(query, project=folder).values.tolist())


@pytest.mark.parametrize("name", EXAMPLES)
def test_three_years(name, tmp_path):
    example, options, first_year, state = EXAMPLES[name]
    folder, runs = tmp_path / name, []
    example.write_project(folder, valuation_year=first_year, **options)
    with (folder / "ratefiling.toml").open("a") as settings:
        settings.write(SHORTER)
    for year in range(first_year, first_year + 3):
        if runs:
            ratefiling.file_run(state, project=folder)
            example.write_inputs(folder, valuation_year=year, **options)
            assert list(ratefiling.roll_forward(project=folder).written) == [state]
        assert ratefiling.ingest(folder / "inbox", project=folder).ok
        runs.append(ratefiling.run(state, project=folder))

    assert [run.filing_year for run in runs] == [first_year + n for n in (2, 3, 4)]
    asked = ratefiling.sql("SELECT DISTINCT edit FROM reporting.questions", project=folder)
    assert "classes_not_as_approved" not in set(asked["edit"])
    for before, after in [(runs[0], runs[1]), (runs[1], runs[2])]:
        moved = ratefiling.diff(after.run_id, project=folder)
        assert (moved.first, moved.notes) == (before.run_id, [])
        assert moved.total == pytest.approx(after.indicated_change - before.indicated_change)
        assert math.fsum(moved.drivers.values()) == pytest.approx(moved.total, abs=1e-13)
        assert "program" not in moved.drivers
        assert moved.drivers["data_corrections"] == 0
        assert moved.drivers["on_level"] != 0
        assert figures(folder, after, "attribution.effect")["Total"] == pytest.approx(moved.total)
        line = "large_losses.thresholds.policy_year"
        filed, later = figures(folder, before, line), figures(folder, after, line)
        assert all(later[year] == filed[year] for year in filed.keys() & later.keys())
        assert bool(filed) == (name == "synthetic")

    assert "Why the indication moved" in PdfReader(runs[2].files["pdf"]).pages[1].extract_text()
    assert ratefiling.rerun(runs[1].run_id, project=folder).files_identical
    two_years = ratefiling.diff(runs[0].run_id, runs[2].run_id, project=folder)
    assert math.fsum(two_years.drivers.values()) == pytest.approx(two_years.total, abs=1e-13)
