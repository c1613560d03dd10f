"""The choice of method in a loss cost filing, on the toy book (see tests/toy.py)."""

import pandas as pd
import pytest
from pytest import approx

from schemas.errors import SpecError
from schemas.spec.ultimates import UltimateMethod
from tests.toy import Toy, call, claim, table

LEAN = "range.enabled = false\nhindsight.enabled = false\n"
EVERY_METHOD = (
    f"{LEAN}development.ultimates.methods = {[str(method) for method in UltimateMethod]}\n"
)


@pytest.fixture(scope="module")
def changing(tmp_path_factory):
    """Medical grows 5% a year. In 2023, loss costs rose by 25% and indemnity by 10%."""
    frame = call("accident_year", growth=0.05)
    recent = frame["accident_year"].isin(["2023", "2024", "2025"])
    for column, factor in {"premium": 1.25, "paid_indemnity": 1.1, "case_indemnity": 1.1}.items():
        frame[column] = frame[column].where(~recent, (frame[column] * factor).round())
    benchmark = {"name": "Region", "basis": "accident_year", "series": "paid_medical"}
    return Toy(tmp_path_factory.mktemp("changing") / "project").load(
        accident_year_call=frame,
        level_changes=table(effective_date=["2023-01-01"], rate_change=0.25, applies_to="in_force"),
        benefit_changes=table(
            effective_date=["2023-01-01"], indemnity_change=0.1, medical_change=0.0
        ),
        benchmark_patterns=pd.DataFrame([benchmark | {"age_months": 12, "link_ratio": 3.5}]),
    )


def test_every_method_finds_the_truth_through_changes_in_rates_benefits_and_trend(changing):
    figures = changing.calculate(EVERY_METHOD + "development.ultimates.decay = 0.8")
    assert figures["development.accident_year.medical.selected_trend"] == approx(0.05)
    for component, truth in {"indemnity": 44e6, "medical": 52.5e6}.items():
        for method in UltimateMethod:
            found = figures[f"ultimate.accident_year.{component}.paid.methods.{method}[2025]"]
            assert found == approx(truth), method
    assert "counts times severities and pooled methods" in figures.disclosed


def test_a_selected_expected_ratio_moves_the_indication(changing):
    spec = LEAN + 'development.ultimates.methods = "bornhuetter_ferguson"\nexperience.years = 1\n'
    name = "select.development.accident_year.indemnity.expected_ratio"
    selected = changing.calculate(spec + f'{name} = {{value = 0.4, reason = "Plan"}}')
    # Of the $50 million expected, 80% is unpaid and 60% unreported, against $44 million in truth.
    assert selected["indication.accident_year.indemnity_ultimate[2025]"] == approx(44e6 + 0.7 * 6e6)


def test_a_benchmark_takes_its_share_of_a_link_ratio(changing):
    spec = LEAN + 'development.paid.latest = 1\ndevelopment.peers.benchmark = "{}"\n'
    figures = changing.calculate(spec.format("region") + "development.peers.half_credibility = 3e7")
    # The state's own ratio is 2.5, on $10 million.
    assert figures["development.accident_year.paid_medical.selected[12-24]"] == approx(3.25)
    assert "no accident year link ratios for paid_indemnity, paid_plus_case_" in figures.disclosed
    with pytest.raises(SpecError, match="Did you mean 'region'"):
        changing.calculate(spec.format("regoin"))


def test_the_unlimited_comparison_follows_the_selections(toy):
    toy.load_large_claims(claim("1", 2005, (3e6, 3e6)))
    name = "development.policy_year.medical"
    figures = toy.calculate(
        EVERY_METHOD + f'select.{name}.expected_ratio = {{value = 0.6, reason = "Plan"}}'
    )
    assert figures["development.unlimited.policy_year.medical.expected_ratio"] == approx(0.6)
    assert figures["ultimate.unlimited.policy_year.medical.ultimate[2024]"] == approx(
        figures["ultimate.policy_year.medical.ultimate[2024]"]
    )
