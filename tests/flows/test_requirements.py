"""A filing against its state's requirements."""

import shutil
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

import ratefiling
from flows.project import Project
from flows.requirements import oversized, rules_on
from schemas import requirements
from schemas.errors import SpecError
from schemas.requirements import FlexBand, ImpactThreshold, StateRequirements
from schemas.spec.parse import read_toml, validate
from tasks.core.contribution import LastRevision
from tasks.publish.requirements import JudgedFiling, judge

PROJECT = Path(__file__).parents[1] / "faults" / "rate_level" / "impact_by_coverage"
ABOUT = {"text": "A rule.", "source": "An invented bulletin", "source_date": "undated"}
SOURCE = ", ".join(f'{key} = "{value}"' for key, value in ABOUT.items())


@pytest.mark.parametrize("path", sorted(Path(requirements.__file__).parent.glob("*.toml")))
def test_a_shipped_file_is_sound_and_says_what_it_is_not(path):
    assert any(rules for _, rules in validate(StateRequirements, read_toml(path), path.name))
    assert path.read_text().startswith("# Not legal advice")


@pytest.mark.parametrize(
    ("keys", "history", "proposed", "status"),
    [
        ({}, {"2026-01-01": 0.04}, 0.05, "met"),  # a year before, to the day
        ({}, {"2026-01-02": 0.02}, 0.03, "not met"),  # 1.02 x 1.03 is 1.0506
        ({}, {"2026-06-01": -0.03}, 0.07, "met"),
        ({}, None, 0.07, "cannot tell"),
        ({"months": 0}, None, -0.06, "not met"),
        ({"counts": "increases"}, {"2026-06-01": -0.03}, 0.07, "not met"),
        ({"counts": "increases"}, {"2026-06-01": -0.03}, -0.04, "met"),
        ({"most_changes": 2}, {"2026-03-01": 0.01, "2026-09-01": 0.01}, 0.01, "not met"),
        ({}, {"2026-06-01": 0.01}, None, "cannot tell"),
    ],
)
def test_a_flex_band_counts_the_last_twelve_months(keys, history, proposed, status):
    changes = history and [LastRevision(date.fromisoformat(d), x) for d, x in history.items()]
    spec = SimpleNamespace(effective_date=date(2027, 1, 1))
    filing = JudgedFiling(spec, None, proposed, changes, {}, None)
    assert judge(FlexBand(band=0.05, **ABOUT, **keys), filing)[0] == status


@pytest.mark.parametrize(
    ("overall", "most", "count", "status"),
    [
        (0.02, 0.1, 50, "met"),
        (0.02, 0.11, 50, "not met"),
        (0.02, 0.05, None, "cannot tell"),  # the maximum is a class's
        (0.12, None, None, "not met"),
    ],
)
def test_an_impact_is_within_its_threshold_only_if_policies_are_rerated(
    overall, most, count, status
):
    known = {"rate_impact": overall, "maximum_change": most, "minimum_change": most and 0.0}
    filing = JudgedFiling(
        None, None, overall, None, known | {"policyholders_affected": count}, None
    )
    assert judge(ImpactThreshold(threshold=0.1, **ABOUT), filing)[0] == status


def test_check_reports_against_the_projects_own_file(tmp_path, cli):
    shutil.copytree(PROJECT, tmp_path, dirs_exist_ok=True)
    quarters = [f"{year}Q{quarter}" for year in range(2019, 2026) for quarter in (1, 2, 3, 4)]
    rows = [f"IA,auto,{c},{q},1000,50,200000" for c in ("bi", "coll") for q in quarters]
    heading = "state,line,coverage,period,earned_exposure,claims,losses"
    (tmp_path / "inbox" / "loss_trend_data.csv").write_text("\n".join([heading, *rows]))
    changes = tmp_path / "inbox" / "rate_changes.csv"
    changes.write_text(changes.read_text().rstrip() + "\nIA,auto,2026-07-01,0.04\n")
    assert ratefiling.ingest(tmp_path / "inbox", project=tmp_path).ok
    spec = tmp_path / "filings" / "2027" / "IA.toml"
    text = spec.read_text().replace('loss_trend.method="none"', "")
    spec.write_text(text + '\nselect.change = {value = 0.02, reason = "Tempered."}\n')
    (own := tmp_path / "requirements" / "IA.toml").parent.mkdir()
    own.write_text(f"""
        exhibits = [
            {{{SOURCE}, names = ["trend", "expenses"]}},
            {{{SOURCE}, names = ["profit"], by_hand = "the form"}},
            {{{SOURCE}, names = ["other"], lines = ["homeowners"]}},
            {{{SOURCE}, names = ["other"], applies_to = 2026-12-31}},
        ]
        trend_windows = [{{{SOURCE}, windows = [8, 24], period = "quarter"}}]
        flex_bands = [{{{SOURCE}, band = 0.05}}]
        attachment_sizes = [{{{SOURCE}, megabytes = 4}}]
    """)
    outcome = cli("check", "--project", tmp_path, "--json")
    found = outcome.json["requirements"]
    statuses = ["met", "cannot tell", "not met", "not met", "cannot tell"]
    assert (outcome.status, [checked["status"] for checked in found]) == (0, statuses)
    assert "no fit over 24 quarters" in found[2]["detail"]
    assert "With +4.00% on 2026-07-01, it comes to +6.08%" in found[3]["detail"]

    spec.write_text(spec.read_text() + "loss_trend.windows = [24]\n")
    outcome = cli("check", "--project", tmp_path, "--requirements")
    assert outcome.status == 1 and "not legal advice" in outcome.out
    assert "Each table of fits has 8 and 24 quarters" in outcome.out

    project = Project.open(tmp_path)
    files = {"filing.pdf": bytes(3_500_000), "filing.xlsx": bytes(4_100_000)}
    [warning] = oversized(project, project.spec("IA"), files)
    assert warning.startswith("filing.xlsx is 4.1 MB, above the limit of 4 MB (An invented")

    own.write_text(f"flex_bands = [{{{SOURCE}, band = 5}}]")
    with pytest.raises(SpecError, match=r"requirements/IA.toml: flex_bands\[1\].band"):
        rules_on(project, project.spec("IA"))
