"""The example of a real filing. Its README gives the source of the filed figures."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from tests.toy import Figures

EXAMPLE = Path(__file__).parents[2] / "examples" / "texas_commercial_auto"
FILED_ULTIMATES = {2021: 7600967, 2022: 14010948, 2023: 20630013, 2024: 19645435, 2025: 10040089}
"""Trended. The filer's 2020 is trended from a later date than the middle of that year."""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texas") / "project"
    shutil.copytree(EXAMPLE, folder, ignore=shutil.ignore_patterns("store", "out", "cache"))
    assert ratefiling.ingest([folder / "inbox"], project=folder).ok
    return Project.open(folder)


@pytest.mark.parametrize("is_rounded", [True, False])
def test_the_filed_indication_is_worked_out_and_its_half_year_factor_questioned(
    project, is_rounded
):
    spec = project.spec("TX", 2025, what_if={"rounding.enabled": is_rounded})
    assert list(spec.select) == ["excess.ratio"]
    figures = Figures(calculate_filing(project, spec))
    assert figures.change == approx(1.162, abs=0.003)
    assert figures["loss_trend.selected[Frequency]"] == approx(0.036, abs=5e-4)
    assert figures["loss_trend.selected[Severity]"] == approx(0.101, abs=5e-4)
    assert figures["development.losses.expected_ratio"] == approx(0.909, abs=5e-4)
    for year, filed in FILED_ULTIMATES.items():
        trend = figures[f"loss_trend.factors.factor[{year}]"]
        assert figures[f"ultimate.ultimate[{year}]"] * trend == approx(filed, rel=1e-3)
    [question] = figures.filing.context.papers.questions
    assert (question.edit, question.id(spec)) == ("partial_year_factor", "TX-IITOQVWN")


@pytest.mark.usefixtures("without_documents")
def test_a_change_of_over_100_percent_rolls_forward_by_a_quarter(project):
    run = ratefiling.run("TX", project=project.folder)
    ratefiling.file_run(run.run_id, project=project.folder)
    ratefiling.roll_forward(project=project.folder, months=3)
    spec = project.spec("TX", 2026)
    assert str(spec.effective_date) == "2026-02-01"
    assert spec.countrywide.loss_trend.severity_window.end == "2024Q4"
    [carried] = spec.premium.approved_changes
    assert (carried.change, carried.assumed) == (run.selected_change, True)


def test_the_factor_as_one_for_the_whole_year_is_halved(project):
    spec = project.spec("TX", 2025)
    reported, paid = spec.development.given
    given = (reported.model_copy(update={"partial_year": "whole_year"}), paid)
    spec = spec.model_copy(update={"development": spec.development.changed(None, given=given)})
    figures = Figures(calculate_filing(project, spec))
    ultimate = 2207515 * 1.2322 + 0.909 * 10151077 * (1 - 2 / 4.831)
    assert figures.change == approx(
        (1.289 + 1.21 + ultimate * 1.1645 / 10151077) / 3 / 0.563 - 1, abs=1e-3
    )
    assert f"{figures.change:+.1%}" in (EXAMPLE / "README.md").read_text()
    assert not figures.filing.context.papers.questions
