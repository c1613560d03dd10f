"""The auto and homeowners demos find what their synthetic world truly needs."""

import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from ratefiling.demo import auto, homeowners
from tests.toy import Figures

AUTO_COVERAGES = ("bodily_injury", "property_damage", "collision", "comprehensive")


@pytest.mark.parametrize(
    ("demo", "settings"), [(auto, {"credibility.standard": 100.0}), (homeowners, {})]
)
def test_expected_experience_gives_the_true_change(tmp_path, demo, settings):
    truth = demo.write_filing(tmp_path, "IA", 2027, None)
    (tmp_path / "ratefiling.toml").write_text("")
    assert ratefiling.ingest(sorted((tmp_path / "inbox").iterdir()), project=tmp_path).ok
    project = Project.open(tmp_path)
    what_if = {**settings, "rounding.enabled": False, "range.enabled": False}
    filing = calculate_filing(project, project.spec(f"IA-{demo.LINE}", what_if=what_if))
    # The filing prices the average date, and the truth averages over all dates: convexity apart.
    assert filing.headline.indicated_change == pytest.approx(truth, abs=0.001)
    assert "Synthetic data" in filing.report.marks
    assert not [finding for finding in filing.findings if finding.is_open_question]
    assert ("rate_pages.pdf" in filing.attachments) == (demo is auto)
    if demo is auto:
        policies = pd.read_csv(next(tmp_path.glob("inbox/*policies.csv"))).query("year == 2025")
        figures = Figures(filing)
        premium = sum(figures[f"premium.{name}.current[2025]"] for name in AUTO_COVERAGES)
        assert premium == pytest.approx(policies["premium"].sum(), rel=0.02)
