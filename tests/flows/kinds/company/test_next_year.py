"""From one company filing to the next."""

import tomllib
from datetime import date

import pytest
from pytest import approx

import ratefiling
from flows.kinds.company import KIND
from flows.project import Project
from ratefiling.demo import homeowners
from schemas.spec.levels import ApprovedChange
from schemas.spec.parse import resolve_filing
from schemas.spec.selections import carried_forward
from schemas.spec.toml_text import spec_text
from tasks.core.context import PastFiling
from tests.flows.kinds.company.book import losses, premium, selected, spec_of, two_coverages

pytestmark = pytest.mark.usefixtures("without_documents")

EFFECTIVE = date(2027, 1, 1)


def test_each_coverage_carries_its_own_change_in_proportion_to_what_was_approved(insurer):
    spec = spec_of(
        selected("indication.liability.change", -0.1)
        + selected("indication.collision.change", 0.1)
        + "catastrophe.coverages.collision.modelled.loss_ratio = 0.04\n"
        + "experience.coverages.collision.years = [2024, 2025]\n"
        'credibility = { complement = "trended_present_rates", prior_indicated = 0.0, '
        "prior_taken = 0.0, prior_effective_date = 2026-01-01 }"
    )
    filed = insurer(spec=spec, **two_coverages())
    proposed = ApprovedChange(effective_date=EFFECTIVE, change=0.05, assumed=True)
    rolled = KIND.next_spec(carried_forward(spec), PastFiling("run", spec, filed), proposed)
    written = {"state": "IA", **tomllib.loads(spec_text(rolled, {}))}
    approval = {EFFECTIVE: ApprovedChange(effective_date=EFFECTIVE, change=0.0)}
    rolled = KIND.with_approvals(resolve_filing([written], "The spec"), approval)

    changes = {each.coverage: each.change for each in rolled.premium.approved_changes}
    assert changes == approx({"liability": 0.9 / 1.05 - 1, "collision": 1.1 / 1.05 - 1}, abs=5e-5)
    review = rolled.credibility.of("collision")
    assert review.prior_indicated == filed["indication.collision.indicated_change"]
    assert (review.prior_taken, review.prior_effective_date) == (changes["collision"], EFFECTIVE)
    assert rolled.experience.of("collision").years == (2025, 2026)
    assert rolled.catastrophe == spec.catastrophe
    assert not rolled.select


def test_what_belongs_to_one_year_is_not_carried_as_it_is(insurer):
    spec = spec_of(
        selected("premium_trend.collision.latest_average", 100)
        + selected("premium_trend.collision.average_premium", 0.01)
        + 'premium_trend = { method = "two_step", pivot_date = 2025-07-01 }\n'
        'underwriting.categories.general = { per_exposure = 7, reason = "." }\n'
        "experience.years = 2\n"
        "[[development.coverages.collision.given]]\n"
        'to_ultimate = { 2024 = 1.1, 2025 = 1.3 }\nreason = "."'
    )
    named = {"company_premium": premium(coverage="collision"), "company_losses": losses()}
    filed = PastFiling("run", spec, insurer(spec=spec, **named))
    rolled = KIND.next_spec(carried_forward(spec), filed, None)
    rolled = resolve_filing([{"state": "IA", **tomllib.loads(spec_text(rolled, {}))}], "The spec")
    assert set(rolled.select) == {"premium_trend.collision.average_premium"}
    assert rolled.premium_trend.pivot_date == date(2026, 7, 1)
    assert rolled.development.of("collision").given[0].to_ultimate == {2025: 1.1, 2026: 1.3}
    assert rolled.underwriting.cost_year == 2025
    assert rolled.experience.years == 2


def a_year_on(insurer, text, approved, **frames):
    """The second filing, as a function of its data. It keeps the valuation, and so its losses."""
    spec = spec_of(text)
    filed = PastFiling("run", spec, insurer(spec=spec, **frames))
    later = spec.model_copy(update={"effective_date": date(2028, 1, 1)})
    rolled = KIND.next_spec(later, filed, approved)
    return lambda **new: insurer(spec=rolled, history=[filed], **{**frames, **new})


def written(average):
    return {"period": ["2024", "2025"], "written_premium": 10 * average, "written_exposure": 10}


@pytest.mark.parametrize(
    ("text", "name", "table"),
    [
        ("", "company_premium", lambda average: premium(current_level_premium=10 * average)),
        (
            'premium_trend.method = "two_step"\n' + selected("premium_trend.average_premium", 0),
            "premium_trend_data",
            written,
        ),
    ],
)
def test_premium_left_at_last_years_rates_is_refused(insurer, text, name, table):
    approved = ApprovedChange(effective_date=EFFECTIVE, change=-0.1)
    second = a_year_on(insurer, text, approved, **{name: table(100)})
    with pytest.raises(ratefiling.DataError, match=r"lack the change of -10\.0% on 2027-01-01"):
        second()
    assert second(**{name: table(90)}).change == approx(600 / 900 / 0.7 - 1)
    unchanged = {"effective_date": [EFFECTIVE], "rate_change": 0.0}
    assumed = approved.model_copy(update={"assumed": True})
    second = a_year_on(insurer, text, assumed, **{name: table(100)})
    assert second(rate_changes=unchanged).change == approx(0.6 / 0.7 - 1)


def test_a_loaded_change_replaces_the_assumed_one_in_trended_present_rates(insurer):
    text = (
        'credibility = { complement = "trended_present_rates", prior_indicated = 0.0, '
        "prior_taken = 0.0, prior_effective_date = 2026-01-01, standard = 1 }"
    )
    assumed = ApprovedChange(effective_date=EFFECTIVE, change=0.6 / 0.7 - 1, assumed=True)
    second = a_year_on(insurer, text, assumed)
    assert second()["credibility.complement"] == approx(0)
    figures = second(rate_changes={"effective_date": [EFFECTIVE], "rate_change": -0.05})
    assert figures["credibility.complement"] == approx(0.6 / 0.7 / 0.95 - 1)
    assert "-5.0% on 2027-01-01 is used in place of the -14.3%" in figures.disclosed


def test_one_years_dollars_that_are_carried_as_they_are_are_disclosed(insurer):
    text = "catastrophe.reinsurance = { ceded_premium = 50, expected_recoveries = 20 }"
    assert "reinsurance.ceded_premium and" in a_year_on(insurer, text, None)().disclosed


def test_a_filing_is_rolled_forward_and_compared(tmp_path):
    project, later = tmp_path / "project", tmp_path / "later"
    homeowners.write_filing(project, "IA", 2027, 1)
    homeowners.write_filing(later, "IA", 2028, 1)
    (project / "ratefiling.toml").write_text("")
    assert ratefiling.ingest(sorted((project / "inbox").iterdir()), project=project).ok
    first = ratefiling.run("IA-homeowners", project=project)
    ratefiling.file_run(first.run_id, project=project)
    ratefiling.roll_forward(project=project)
    opened = Project.open(project)
    filed, rolled = (opened.spec("IA-homeowners", year) for year in (2027, 2028))
    assert (rolled.catastrophe, rolled.underwriting) == (filed.catastrophe, filed.underwriting)
    assert ratefiling.ingest(sorted((later / "inbox").iterdir()), project=project).ok
    second = ratefiling.run("IA-homeowners", project=project)

    assert second.open_questions == 0  # though 2016 has dropped out of the new triangle
    difference = ratefiling.diff(first.run_id, second.run_id, project=project)
    assert sum(difference.drivers.values()) == approx(
        second.indicated_change - first.indicated_change
    )
    assert (difference.drivers["data_corrections"], difference.drivers["profit"]) == (0, 0)
    assert difference.drivers["on_level"] < 0 < difference.drivers["trend"]
    assert "other" not in difference.drivers
