"""Werner and Modlin, Basic Ratemaking, 5th edition (2016): whole filings, with line rounding."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from tests.toy import Figures

PROJECTS = Path(__file__).parent / "werner_modlin"
PRINTED = {
    "homeowners": {
        "experience.losses_and_lae[Total]": 30_343_206,
        "indication.pure_premium": 469.88,
        "indication.credibility": 0.795,
        "indication.weighted_pure_premium": 493.63,
        "indication.non_modelled": 29.11,
        "indication.reinsurance": 15.68,
        "indication.fixed_expense": 77.83,
    },
    "medical_malpractice": {
        "premium.factor[2010]": 1.2029,
        "premium.factor[2011]": 1.2058,
        "premium.factor[2012]": 1.2724,
        "premium.factor[2013]": 1.3018,
        "premium.factor[2014]": 1.2391,
        "experience.premium[Total]": 95_726_878,
        "experience.projected_losses[Total]": 103_860_568,
        "indication.loss_ratio": 1.085,
        "indication.own_change": 0.543,
        "indication.credibility": 0.644,
    },
    "workers_compensation": {
        "factors.premium.wage_level.factor[2012]": 1.222,
        "experience.indemnity_loss_factor[2012]": 0.760,
        "experience.medical_loss_factor[2012]": 0.983,
        "experience.medical_loss_factor[2015]": 1.109,
        "experience.projected_premium[Total]": 24_625_166_273,
        "experience.indemnity_projected_losses[Total]": 8_473_333_236,
        "experience.indemnity_loss_ratio[Total]": 0.344,
        "experience.medical_loss_ratio[Total]": 0.575,
        "adjustment_expense.selected_allocated": 0.116,
    },
}


def opened(name, folder):
    shutil.copytree(PROJECTS / name, folder, dirs_exist_ok=True)
    assert ratefiling.ingest(sorted((folder / "inbox").iterdir()), project=folder).ok
    return Project.open(folder)


def figures(project, **what_if):
    return Figures(calculate_filing(project, project.spec("IA", what_if=what_if)))


@pytest.mark.parametrize(
    ("name", "headline", "printed", "unrounded"),
    [
        ("homeowners", "indicated_rate", 850.76, pytest.approx(851.0566, abs=5e-5)),
        ("medical_malpractice", "indicated_change", 0.416, pytest.approx(0.41566, abs=5e-6)),
        ("workers_compensation", "indicated_change", 0.108, pytest.approx(0.10831, abs=5e-6)),
    ],
)
def test_appendices_b_to_d(tmp_path, cli, name, headline, printed, unrounded):
    project = opened(name, tmp_path)
    assert cli("run", "--state", "IA", "--project", tmp_path, "--json").json[headline] == printed
    found = figures(project)
    assert {address: found[address] for address in PRINTED[name]} == PRINTED[name]
    assert figures(project, **{"rounding.enabled": False})[f"summary.{headline}"] == unrounded


def test_appendix_d_from_its_link_ratios(tmp_path, public_data):
    project = opened("workers_compensation", tmp_path)
    path = tmp_path / "filings" / "2017" / "IA.toml"
    path.write_text(
        path.read_text().partition("[[development.given]]")[0]
        + '[development]\naverage = "simple"\nlatest = "all"\ndrop_high_low = true\n'
        + "[select.development]\n"
        + 'medical.reported.tail = { value = 1.005, reason = "The book\'s." }\n'
        + 'alae.tail = { value = 1.005, reason = "The book\'s." }\n'
    )
    ratios = pd.read_csv(public_data / "werner_modlin_d" / "link_ratios.csv")
    is_alae = ratios["component"] == "alae"
    ratios = ratios.assign(
        state="IA",
        line="workers_compensation",
        series=is_alae.map({True: "alae", False: "reported"}),
        component=ratios["component"].mask(is_alae),
    )
    assert ratefiling.ingest(ratios, project=tmp_path, dataset="link_ratios").ok
    found = figures(project)
    triangles = ("indemnity.reported", "medical.reported", "alae")
    factors = [found[f"development.{name}.to_ultimate[12-24]"] for name in triangles]
    assert (factors, found.change) == ([2.883, 2.811, 6.992], 0.108)


def test_two_step_premium_trend_of_pages_86_to_88(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("")
    (tmp_path / "filings" / "2013").mkdir(parents=True)
    (tmp_path / "filings" / "2013" / "IA.toml").write_text(
        """
        kind = "company"
        line = "auto"
        effective_date = 2013-01-01
        valuation = 2011-12-31
        premium_trend = { method = "two_step", first_step = "latest_quarter" }
        select.premium_trend.average_premium = { value = -0.01, reason = "The book's." }
        # The example stops at premium, so the rest is only here to make a filing.
        loss_trend.method = "none"
        development.given = [{ ultimates = { 2011 = 1e6 }, reason = "." }]
        underwriting.categories.all = { ratio = 0.3, reason = "." }
        profit = { provision = 0.0, reason = "." }
        """
    )
    rows = {
        "premium": "year,current_level_premium,earned_exposure\nIA,auto,2011,1440788,1947",
        "trend": "period,written_premium,written_exposure\nIA,auto,2011Q4,753,1",
    }
    for name, text in rows.items():
        (tmp_path / f"{name}.csv").write_text(f"state,line,{text}\n")
    assert ratefiling.ingest(sorted(tmp_path.glob("*.csv")), project=tmp_path).ok
    found = figures(Project.open(tmp_path))
    steps = [found[f"premium_trend.factors.{line}[2011]"] for line in ("first", "second", "factor")]
    assert steps == [1.0176, 0.9838, 1.0011]
    assert found["experience.projected_premium[2011]"] == 1_442_373
