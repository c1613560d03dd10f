"""Ratios that were typed at one rate level, and rate histories that are not what they seem."""

from datetime import date

import pytest
from pytest import approx

import ratefiling
from flows.kinds.company import KIND
from schemas.errors import SpecError
from schemas.findings import FindingsError
from schemas.spec.levels import ApprovedChange
from tasks.core.context import PastFiling
from tests.faults.years.project import CopiedProject
from tests.flows.kinds.company.book import Book, selected, spec_of, two_coverages

LATE = date(2026, 7, 1)
RAISED = {"effective_date": [date(2020, 1, 1), LATE], "rate_change": [0.0, 0.1]}


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("typed"))


def asked(found):
    return {finding.edit: finding.id for finding in found.filing.findings}


def office(ratio=0.2, more=""):
    keys = f'ratio = {ratio}, fixed_share = 0.5, reason = "."{more}'
    return f"underwriting.categories.office = {{ {keys} }}\n"


def test_a_fixed_ratio_is_restated_if_it_is_dated_and_else_questioned(insurer):
    # Losses are 60% and fixed expense 10%. Variable expense and profit leave 60%.
    dated = insurer(office(more=", rates_as_of = 2025-12-31"), rate_changes=RAISED)
    assert (dated.change, asked(dated)) == (approx(0.7 / 0.6 / 1.1 - 1), {})
    undated = insurer(office(), rate_changes=RAISED)
    assert undated.change == approx((0.6 / 1.1 + 0.1) / 0.6 - 1)
    assert asked(undated) == {"level_not_shown": "IA-QHJPMO5M"}
    assert not asked(insurer(office(more=f", rates_as_of = {LATE}"), rate_changes=RAISED))


def test_each_coverage_restates_it_by_its_own_changes(insurer):
    changes = {"coverage": "collision", "effective_date": [LATE], "rate_change": 0.2}
    text = office(more=", rates_as_of = 2025-12-31")
    found = insurer(text, rate_changes=changes, **two_coverages())
    assert found.change == approx((3000 + 400) / 0.6 / 4600 - 1)
    assert "restated for the rate changes since" in str(found.filing.summary()["disclosures"])


@pytest.mark.parametrize(
    "text",
    [
        office(more=", average_premium = 100"),
        'underwriting.categories.tax = { ratio = 0.02, reason = ".", rates_as_of = 2025-12-31 }',
    ],
)
def test_a_level_that_restates_nothing_is_refused(insurer, text):
    with pytest.raises(SpecError, match="has no effect"):
        insurer(text)


def test_next_years_ratio_is_questioned_if_it_and_its_date_disagree(insurer):
    spec = spec_of(office())
    filed = PastFiling("run", spec, insurer(spec=spec))

    def next_year(text, day=date(2027, 1, 1)):
        changes = f"premium.approved_changes = [{{ effective_date = {day}, change = 0.1 }}]\n"
        later = spec_of(f"effective_date = 2028-01-01\n{changes}{text}")
        return asked(insurer(spec=later, history=[filed]))

    rolled = KIND.next_spec(spec, filed, None).underwriting.categories["office"]
    dated = f", rates_as_of = {rolled.rates_as_of}"
    assert not next_year(office(more=dated))
    assert next_year(office(0.18, dated)) == {"level_not_as_dated": "IA-KI7WSUAL"}
    early = date(2026, 12, 1)
    assert not next_year(office(more=dated), early)
    assert list(next_year(office(more=", rates_as_of = 2026-12-31"), early)) == ["level_not_shown"]


@pytest.mark.parametrize(
    "text",
    [
        selected("indication.loss_ratio", 0.6),
        'development.ultimates.methods = "bornhuetter_ferguson"\n'
        + selected("development.losses.expected_ratio", 0.6),
        "catastrophe.non_modelled = {}\n" + selected("catastrophe.non_modelled.load", 0.05),
    ],
)
def test_a_selected_ratio_to_premium_is_questioned_after_a_late_change(insurer, text):
    assert not asked(insurer(text))
    assert list(asked(insurer(text, rate_changes=RAISED))) == ["level_not_shown"]


@pytest.mark.usefixtures("without_documents")
def test_roll_forward_says_what_it_restates_and_drops(tmp_path):
    project = CopiedProject("tutorial", tmp_path).load("claims_dept", "premium")
    with (project.folder / "filings" / "2027" / "IA-auto.toml").open("a") as spec:
        spec.write('\n[select.indication.loss_ratio]\nvalue = 0.7\nreason = "."\n')
    ratefiling.file_run(
        ratefiling.run("IA-auto", project=project.folder).run_id, project=project.folder
    )
    notes = " ".join(ratefiling.roll_forward(project=project.folder).notes)
    assert "restate to the approved rate level: general." in notes
    assert "dropped, since they are of one year: indication.loss_ratio." in notes


def test_changes_that_were_stored_as_factors_stop_the_filing(insurer):
    changes = {**RAISED, "rate_change": [0.98, 0.95]}
    with pytest.raises(FindingsError, match=r"0\.98 is the factor for -2\.0%") as stopped:
        insurer(rate_changes=changes)
    [finding] = stopped.value.findings
    assert (finding.edit, finding.id) == ("change_like_a_factor", "IA-INYU7CNO")
    answer = f'edits.answers = [{{ ids = ["{finding.id}"], explanation = "Rates doubled." }}]'
    assert insurer(answer, rate_changes=changes).change == approx(0.6 / 0.7 / 1.95 - 1)


def test_a_loaded_change_in_place_of_another_approval_is_questioned(insurer):
    def loaded(approved, changes, **frames):
        record = {LATE: ApprovedChange(effective_date=LATE, change=approved)}
        spec = KIND.with_approvals(spec_of(), record)
        return asked(insurer(spec=spec, rate_changes=changes, **frames))

    assert not loaded(0.1, RAISED)
    assert loaded(0.08, RAISED) == {"history_not_as_approved": "IA-WLAGVDEM"}
    # Collision has three quarters of the premium.
    own = {"coverage": ["liability", "collision"], "effective_date": LATE, "rate_change": [0, 0.2]}
    assert not loaded(0.15, own, **two_coverages())
    assert list(loaded(0.1, own, **two_coverages())) == ["history_not_as_approved"]
