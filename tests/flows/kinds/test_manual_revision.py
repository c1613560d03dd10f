"""A filing with a rate manual: the manual that it proposes, and what that does to the book."""

import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from schemas.errors import DataError, SpecError
from schemas.manual import Risks
from tasks.intake.manuals import read_manual
from tasks.methods.rating import rate
from tests.class_plan_book import CHANGE, disclosures, figures, filed, load, project_in
from tests.manuals import write_manual

FAULT = Path(__file__).parents[2] / "faults" / "rate_level" / "impact_by_coverage"
ORDER = """state = "IA"
line = "auto"
coverages = ["BI", "COLL"]
base_rates = "base"
expense_fee = "fee"
buys.COLL = { key = "cover", one_of = "full" }
"""
SIMPLE = 'steps = [{ name = "Base", start = "base" }, { name = "Fee", fee = "fee" }]'
WHOLE = """units = ["vehicle"]
steps = [
  { name = "Base rate", start = "base", per = "vehicle" },
  { name = "Age", multiply = "age" },
  { name = "Size", multiply = { key = "size" }, round = 0 },
  { name = "Policy", add_up = "all" },
  { name = "Fee", fee = "fee" },
  { name = "Minimum", minimum = 400 },
  { name = "Cap", cap = { expiring = "expiring", increase = 0.12 }, round = 0 },
]"""
TABLES = {
    "base": "BI,COLL / 300,200",
    "age": "age_from,age_to,value / ,24,1.5 / 25,,1",
    "fee": "value / 20",
}
AGE = """[class_plan]
method = "pure_premium"
holdout = 0
variables.age = {}
"""


def ingest_manual(folder, order, **tables):
    path = write_manual(folder / "manual", ORDER + order, **tables)
    assert ratefiling.ingest(path, project=folder).ok


def synthetic_book():
    """Two vehicles a policy. Per unit of size, the young cost 2 times in BI and 1.2 in COLL."""
    draw, rows = np.random.default_rng(1), np.arange(600)
    age = draw.integers(17, 50, len(rows))
    size = (draw.uniform(0.3, 1.5, len(rows)) * np.where(age < 25, 1.3, 1)).round(3)
    cover = draw.choice(["full", "bi_only"], len(rows))
    policies = pd.DataFrame(
        {"policy": [f"P{row // 2}" for row in rows], "record": rows % 2, "year": 2025}
    ).assign(exposure=1, age=age, size=size, cover=cover, expiring=1)
    keys = policies[["policy", "record", "year"]]
    injury = keys.assign(peril="bi", amount=size * np.where(age < 25, 400, 200))
    collision = keys.assign(peril="coll", amount=size * np.where(age < 25, 120, 100))
    return policies, pd.concat([injury, collision[cover == "full"]])


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The company of the fault, with the book above and a manual that has all the features."""
    folder = tmp_path_factory.mktemp("revision")
    project, (policies, claims) = project_in(folder), synthetic_book()
    by_coverage = {
        name: pd.read_csv(FAULT / "inbox" / f"{name}.csv") for name in ("losses", "premium")
    }
    load(project, policies=policies, policy_claims=claims, **by_coverage)
    ratefiling.ingest(FAULT / "inbox" / "rate_changes.csv", project=folder)
    ingest_manual(folder, WHOLE, **TABLES)
    return project


def company(project, text="", changes=(0.1, 0.02)):
    """The fault's spec, with these changes selected."""
    spec = (FAULT / "filings" / "2027" / "IA.toml").read_text().partition("class_plan")[0]
    for coverage, change in zip(("bi", "coll"), changes, strict=False):
        spec += f'select.indication.{coverage}.change = {{ value = {change}, reason = "x" }}\n'
    path = project.folder / "filings" / "2027" / "IA.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(spec + text)
    opened = Project.open(project.folder)
    return calculate_filing(opened, opened.spec("IA"))


def written_manual(filing, folder):
    zipfile.ZipFile(io.BytesIO(filing.attachments["proposed_manual.zip"])).extractall(folder)
    return read_manual(folder / "manual.toml")


def test_coverages_at_plus_and_minus_20_show_in_serffs_fields(tmp_path):
    shutil.copytree(FAULT, tmp_path, dirs_exist_ok=True)
    ratefiling.ingest(tmp_path / "inbox", project=tmp_path)
    ingest_manual(tmp_path, SIMPLE, base="BI,COLL / 330,670", fee="value / 0")
    filing = company(Project.open(tmp_path), changes=())
    total = filing.summary()["serff"]["total"]
    assert figures(filing, "base_rates.proposed") == {"BI": 396, "COLL": 536}
    assert total["maximum_change"] == pytest.approx(0.2)
    assert total["minimum_change"] == pytest.approx((396 + 536) / 1000 - 1)
    assert total["policyholders_affected"] == len(pd.read_csv(FAULT / "inbox" / "policies.csv"))


def test_the_written_manual_gives_each_coverage_its_change(project, tmp_path):
    fixed = "expense_fee = true\n[select.class_plan.expense_fee]\nvalue = 35\nreason = 'x'"
    filing = company(project, AGE + fixed)
    summary, (vehicles, _) = filing.summary()["class_plan"], synthetic_book()
    for coverage, young in (("bi", 2), ("coll", 1.2)):
        relativities = summary["relativities_by_coverage"][coverage]["age"]
        assert relativities == pytest.approx({"up to 24": young, "25 and over": 1})

    policies = pd.DataFrame({"policy": vehicles["policy"].unique(), "expiring": np.nan})
    current = read_manual(project.folder / "manual" / "manual.toml")
    old = rate(current, Risks(policies, {"vehicle": vehicles}))
    renewing = Risks(policies.assign(expiring=old.premium), {"vehicle": vehicles})
    new = rate(written_manual(filing, tmp_path), renewing)
    assert (new.premium < new.uncapped).any()
    assert (new.premium == 400).any()
    assert set(new.fees) == {35}
    for coverage, change in (("BI", 0.1), ("COLL", 0.02)):
        ratio = new.allocated()[coverage].sum() / old.allocated()[coverage].sum()
        assert ratio - 1 == pytest.approx(change, abs=0.0005)

    by_table = figures(filing, "by_table.premium_change")
    assert list(by_table) == ["Age", "Fee", "Base", "Renewal cap", "Total"]
    assert by_table["Total"] == pytest.approx(new.premium.sum() - old.premium.sum(), abs=2)
    assert by_table["Renewal cap"] == pytest.approx((new.premium - new.uncapped).sum(), abs=2)
    assert summary["impact"]["largest"] == pytest.approx(
        (new.premium / old.premium).max() - 1, abs=1e-5
    )
    assert figures(filing, "dollar_changes.uncapped")["Total"] == 300
    assert not filing.summary()["open_questions"]


def test_the_fee_is_the_fixed_expense_loaded(project):
    """Exam 5, Spring 2017, question 10: 50 / (1 - 17% - 3%) is 62.50 for each vehicle."""
    overall = "[overall]\nexpense_ratio = 0.2\nfixed_expense = 50\nreason = 'x'\n"
    filing = filed(project, overall, "[class_plan]\nexpense_fee = true")
    assert filing.summary()["class_plan"]["expense_fee"] == 2 * 62.5


def test_a_specs_cap_replaces_the_manuals_and_perils_move_together(project, tmp_path):
    caps = 'caps = { on = "policies", maximum_change = 0.08, minimum_change = -0.01 }'
    filing = filed(project, CHANGE, AGE + caps)
    cap, summary = written_manual(filing, tmp_path).order.steps[-1].cap, filing.summary()
    assert (float(cap.increase), float(cap.decrease)) == (0.08, 0.01)
    assert summary["class_plan"]["impact"]["change"] == pytest.approx(0.05, abs=0.0005)
    assert "any earlier cap lapsed" in disclosures(filing)


def test_caps_on_levels_hold_after_fees_minimums_and_rounding(tmp_path):
    """Without caps, the young would pass +10% in BI, and -3% in COLL."""
    vehicles, claims = synthetic_book()
    project = load(project_in(tmp_path), policies=vehicles, policy_claims=claims)
    order = WHOLE.replace('units = ["vehicle"]', "").replace(', per = "vehicle"', "")
    ingest_manual(tmp_path, order.replace("0.12", "0.9").replace("400", "200"), **TABLES)
    filing = filed(project, CHANGE, AGE + "caps = { maximum_change = 0.1, minimum_change = -0.03 }")
    old = rate(read_manual(tmp_path / "manual/manual.toml"), Risks(vehicles.assign(expiring="")))
    new = rate(written_manual(filing, tmp_path / "new"), Risks(vehicles.assign(expiring="")))
    young = (vehicles["age"] < 25).to_numpy()
    for coverage in ("BI", "COLL"):
        before, after = old.allocated()[coverage], new.allocated()[coverage]
        changes = [after[level].sum() / before[level].sum() - 1 for level in (young, ~young)]
        assert 0 <= min(min(changes) + 0.03, 0.1 - max(changes)) < 0.001  # inside, and at a cap
        shown = figures(filing, f"relativities.{coverage.lower()}.age.premium_change")
        assert list(shown.values()) == pytest.approx(changes, abs=5e-5)
    assert new.premium.sum() / old.premium.sum() == pytest.approx(1.05, abs=0.0005)


def test_a_change_that_the_cap_forbids_is_refused(project):
    with pytest.raises(SpecError, match=r"No base rate gives BI its proposed change of .20"):
        company(project, changes=(0.2, 0.2))
    with pytest.raises(SpecError, match=r"Coll its proposed change of .50.00%: .* the whole book"):
        company(project, changes=(0.05, 0.5))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("variables.age.bands = [25]", "bands has no effect with a manual"),
        ("variables.aeg = {}", "no table 'aeg'"),
        ("variables.fee = {}", "simply multiplies"),
        ('caps = { on = "policies", minimum_change = 0.01 }', "cannot force a change"),
        ('coverages.all_coverages = ["bi"]', "The manual rates bi and coll"),
    ],
)
def test_a_setting_that_does_not_fit_the_manual_is_refused(project, setting, message):
    with pytest.raises(SpecError, match=message):
        filed(project, CHANGE, f"[class_plan]\n{setting}")


def test_stray_claims_are_questioned_and_a_risk_with_no_row_stops_the_filing(tmp_path):
    policies, claims = synthetic_book()
    claims.iloc[0, claims.columns.get_loc("peril")] = "towing"
    project = load(project_in(tmp_path), policies=policies, policy_claims=claims)
    ingest_manual(tmp_path, WHOLE, **TABLES)
    [question] = [x for x in filed(project, CHANGE, AGE).findings if x.is_open_question]
    assert (question.edit, question.id) == ("claim_of_no_coverage", "IA-TE7KRJZL")
    ingest_manual(tmp_path, WHOLE, **{**TABLES, "age": "age_from,age_to,value / 25,,1"})
    with pytest.raises(DataError, match=r"cannot rate .* has no row for age"):
        filed(project, CHANGE, AGE)
