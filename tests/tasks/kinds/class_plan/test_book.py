"""Faults in policy and claim files."""

import pytest

from schemas.errors import DataError, SpecError
from schemas.findings import FindingsError
from tests.class_plan_book import CHANGE, LOADING, disclosures, figures, filed, load, project_in

POLICIES = {
    "policy": ["A", "B", "C", "D", "A", "E", "F"],
    "year": [2024, 2024, 2024, 2024, 2025, 2025, 2026],
    "exposure": [1, 0, 1.5, 1, 1, 0.5, 1],
    "claim_count": [1, 1, 3, 0, 1, 0, 1],
    "zone": ["x", "x", "y", "z", "x", "y", None],
}
CLAIMS = {
    "policy": ["A", "B", "C", "C", "Z", "A", "F"],
    "year": [2024, 2024, 2024, 2024, 2024, 2025, 2026],
    "amount": [100, 70, 300, 0, 50, 100, 999],
}
PLAN = [
    ("base_rate", None, 100),
    *(("zone", *each) for each in zip("xyzw", (1, 2, 3, 4), strict=True)),
]
SPEC = "[class_plan.variables.zone]"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("book"))
    return load(project, policies=POLICIES, policy_claims=CLAIMS, rating_plan=PLAN)


@pytest.fixture(scope="module")
def filing(book):
    return filed(book, CHANGE, SPEC)


def test_each_fault_is_a_finding_at_its_row(filing):
    assert {each.edit: (each.file, each.row, each.dollars) for each in filing.findings} == {
        "claim_counts_disagree": ("policies.csv", 4, None),
        "zero_exposure": ("policies.csv", 3, None),
        "exposure_above_term": ("policies.csv", 4, None),
        "claim_without_policy": ("policy_claims.csv", 6, 50),
        "claim_without_exposure": ("policy_claims.csv", 3, 70),
        "claim_without_cost": ("policy_claims.csv", 5, 0),
    }
    rows = filing.attachments["policy_findings.csv"].decode().splitlines()
    assert rows[1] == '"claim_counts_disagree","policies.csv","",4'


def test_the_experience_leaves_out_what_is_unusable_or_after_the_valuation(filing):
    assert figures(filing, "experience.exposure") == {"2024": 3.5, "2025": 1.5, "Total": 5}
    assert figures(filing, "experience.losses") == {"2024": 400, "2025": 100, "Total": 500}


def test_long_exposure_can_be_cut_and_the_policies_counts_trusted(book):
    settings = '[class_plan]\nlong_exposure = "cap"\nclaim_counts = "policies"\nyears = [2024]'
    filing = filed(book, CHANGE, SPEC, settings)
    assert figures(filing, "experience.exposure")["Total"] == 3
    assert figures(filing, "experience.claims")["Total"] == 4
    assert figures(filing, "relativities.zone.indicated")["y"] == 9  # 3 times as often, and dear


def test_levels_without_claims_keep_their_current_relativities(filing):
    relativities = filing.summary()["class_plan"]["relativities"]["zone"]
    assert (relativities["z"], relativities["w"]) == (3, 4)
    assert "Zone has no claims at 'z' and 'w'" in disclosures(filing)


def test_the_latest_year_is_in_force_if_no_row_is_marked(filing):
    assert filing.priced.impact.current_premium.value == 100 + 0.5 * 200
    assert "those of 2025 are taken to be" in disclosures(filing)


def test_a_new_plan_must_select_for_a_level_without_claims(tmp_path):
    project = load(project_in(tmp_path), policies=POLICIES, policy_claims=CLAIMS)
    with pytest.raises(SpecError, match=r'\[select.class_plan.zone."z"\]'):
        filed(project, LOADING, SPEC)
    selection = '[select.class_plan.zone.z]\nvalue = 1.1\nreason = "As its neighbour."'
    assert filed(project, LOADING, SPEC, selection).priced.relativities["zone"]["z"].value == 1.1

    load(project, rating_plan=PLAN[:3])
    with pytest.raises(FindingsError, match=r"policies.csv, row 5.* no relativity for zone 'z'"):
        filed(project, CHANGE, SPEC)
    load(project, rating_plan=PLAN[1:])
    with pytest.raises(DataError, match="has no base rate"):
        filed(project, CHANGE, SPEC)


def test_a_claim_that_fits_two_years_of_its_policy_is_refused(tmp_path):
    claims = {"policy": ["C", "A"], "amount": [1, 2]}
    project = load(project_in(tmp_path), policies=POLICIES, policy_claims=claims)
    with pytest.raises(FindingsError, match=r"policy_claims.csv, row 3: More than one row"):
        filed(project, LOADING, SPEC)


def test_only_the_latest_files_marks_say_what_is_in_force(tmp_path):
    claims = {"policy": ["A", "A"], "year": [2024, 2025], "record": [1, 2], "amount": [5, 5]}
    old = {"policy": "A", "year": 2024, "record": 1, "exposure": 1, "in_force": "Y", "zone": ["x"]}
    project = load(project_in(tmp_path), policies=old, policy_claims=claims, rating_plan=PLAN)
    new = {
        "policy": ["A", "A", "B", "C"],
        "year": 2025,
        "record": [1, 2, 1, 1],
        "exposure": [0.5, 0.5, 0, 1],
        "written_exposure": 1,
        "in_force": ["Y", "Y", "Y", "N"],
        "zone": ["x", "x", "y", "x"],
    }
    filing = filed(load(project, policies=new), CHANGE, SPEC)
    impact = filing.priced.impact
    assert (impact.policyholders.value, impact.current_premium.value) == (2, 400)
    assert "mark is disregarded on 1 row" in disclosures(filing)
