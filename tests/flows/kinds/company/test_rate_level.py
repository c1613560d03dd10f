"""A further rate change moves the indication by its factor, or is stopped or questioned."""

from datetime import date

import pytest
from pytest import approx

from flows.kinds.company import KIND
from schemas.errors import DataError, SpecError
from schemas.spec.approvals import CoverageApproval
from schemas.spec.levels import ApprovedChange
from tests.flows.kinds.company.book import YEARS, premium, selected, spec_of, two_coverages

NEEDED = 0.6 / 0.7
LATE = date(2026, 7, 1)
PURE_PREMIUM = 'indication.method = "pure_premium"\n'
TWO_STEP = 'premium_trend.method = "two_step"\n' + selected("premium_trend.average_premium", 0)
AS_OF = "premium.rates_as_of = 2025-12-31\n"


def history(*changes):
    days, sizes = zip((date(2020, 1, 1), 0.0), *changes, strict=True)
    return {"effective_date": days, "rate_change": sizes}


def asked(found):
    return {finding.edit: finding.id for finding in found.filing.findings}


def given_premium(level):
    return "", {"company_premium": premium(current_level_premium=1000 * level)}


def given_factors(level):
    factors = ", ".join(f"{year} = {level}" for year in YEARS)
    return f'premium.on_level_factors = {{ by_year = {{ {factors} }}, reason = "." }}\n', {}


def rerated(level):
    return 'premium.on_level = "rerating"\n', {
        "policies": [{"policy": f"P{year}", "year": year, "exposure": 10} for year in YEARS],
        "rating_plan": [{"variable": "base_rate", "value": 100 * level}],
    }


def trend_data(level):
    rows = {"period": ["2024", "2025"], "written_premium": 1000 * level, "written_exposure": 10}
    return TWO_STEP, {"premium_trend_data": rows}


def latest_average(level):
    chosen = selected("premium_trend.latest_average", 100 * level)
    return f"{TWO_STEP}premium_trend.pivot_date = 2025-07-01\n{chosen}", {}


def current_rate(level):
    return PURE_PREMIUM + selected("indication.current_rate", 100 * level), {}


DATA = {
    given_premium: "current_level_premium",
    given_factors: "on_level_factors",
    rerated: "rating_plan",
    trend_data: "premium_trend_data",
}
SELECTIONS = [latest_average, current_rate]


@pytest.mark.parametrize("source", [*DATA, *SELECTIONS])
def test_an_input_that_is_restated_or_dated_takes_the_change(insurer, source):
    for level, dated in ((1.1, ""), (1.0, AS_OF)):
        text, frames = source(level)
        found = insurer(dated + text, rate_changes=history((LATE, 0.1)), **frames)
        assert (found.change, asked(found)) == (approx(NEEDED / 1.1 - 1), {})


@pytest.mark.parametrize("source", DATA)
@pytest.mark.parametrize("change", [0.1, -0.01])
def test_data_that_lacks_the_change_is_named(insurer, source, change):
    text, frames = source(1.0)
    with pytest.raises(DataError, match=f"{DATA[source]} lacks the rate change of .* on {LATE}"):
        insurer(text, rate_changes=history((LATE, change)), **frames)


@pytest.mark.parametrize("source", SELECTIONS)
def test_a_selection_that_lacks_the_change_is_questioned(insurer, source):
    found = insurer(source(1.0)[0], rate_changes=history((LATE, 0.1)))
    assert list(asked(found)) == ["level_not_shown"]


def test_premium_that_cannot_be_tested_is_questioned(insurer):
    rows = premium(earned_premium=None, current_level_premium=1000)
    found = insurer(company_premium=rows, rate_changes=history((LATE, 0.1)))
    assert asked(found) == {"level_not_shown": "IA-PORSTVL7"}
    assert not asked(insurer(company_premium=rows, rate_changes=history((date(2025, 7, 1), 0.1))))


def test_a_date_that_would_count_the_change_twice_is_questioned(insurer):
    found = insurer(AS_OF, rate_changes=history((LATE, 0.1)), **given_premium(1.1)[1])
    assert asked(found) == {"level_not_as_dated": "IA-CZTMWIET"}
    with pytest.raises(SpecError, match="rates_as_of has no effect"):
        insurer(AS_OF)


def trended(taken, more=""):
    """At a credibility of 0.4, with a last review that indicated what it took."""
    return (
        'credibility = { complement = "trended_present_rates", standard = 625, '
        f"prior_effective_date = 2026-01-01, prior_indicated = {taken}, "
        f"prior_taken = {taken}{more} }}"
    )


@pytest.mark.parametrize(
    ("taken", "review"),
    [
        (0.0, []),
        (0.05, [(date(2026, 1, 1), 0.05)]),
        (0.05, [(date(2026, 5, 1), 0.05)]),
        (0.05, [(date(2026, 1, 1), 0.25), (date(2026, 3, 1), -0.16)]),
    ],
)
def test_trended_present_rates_count_each_later_change_once(insurer, taken, review):
    found = insurer(trended(taken), rate_changes=history(*review, (LATE, 0.1)))
    assert found.change == approx((0.4 * NEEDED / (1 + taken) + 0.6) / 1.1 - 1)
    assert not asked(found)


def test_a_review_that_the_history_lacks_is_questioned(insurer):
    found = insurer(trended(0.05), rate_changes=history())
    assert asked(found) == {"review_not_in_history": "IA-4EXZKXZN"}


def test_a_complement_in_dollars_takes_the_change_through_the_current_rate(insurer):
    text = PURE_PREMIUM + trended(0.0, ", present_pure_premium = 70")
    found = insurer(text, rate_changes=history((LATE, 0.1)))
    assert found.change == approx((0.4 * NEEDED + 0.6) / 1.1 - 1)
    assert asked(found) == {"present_cost_undated": "IA-GTRF4TGH"}


@pytest.mark.parametrize("complement", ["change", "loss_ratio"])
def test_a_complement_measured_from_current_rates_is_questioned(insurer, complement):
    text = f'credibility = {{ complement = "{complement}", value = 0.7, reason = "." }}'
    assert list(asked(insurer(text, rate_changes=history((LATE, 0.1))))) == ["level_not_shown"]


def test_the_last_revision_is_the_coverages_together(insurer):
    changes = {"coverage": "collision", "effective_date": [LATE], "rate_change": 0.2}
    serff = insurer(rate_changes=changes, **two_coverages()).filing.summary()["serff"]
    assert serff["last_revision_date"] == LATE
    assert serff["last_revision_change"] == approx(0.2 * 3000 / 4000)
    own = insurer("serff.last_revision_date = 2026-09-01", rate_changes=changes, **two_coverages())
    assert own.filing.summary()["serff"]["last_revision_change"] is None


def test_an_approval_that_the_spec_leaves_out_is_counted_once(insurer):
    approved = {LATE: ApprovedChange(effective_date=LATE, change=0.1)}
    spec = KIND.with_approvals(KIND.with_approvals(spec_of(), approved), approved)
    assert insurer(spec=spec).change == approx(NEEDED / 1.1 - 1)
    loaded = history((date(2026, 8, 1), 0.08))
    assert insurer(spec=spec, rate_changes=loaded).change == approx(NEEDED / 1.08 - 1)

    parts = {"liability": 0.0, "collision": 0.2}
    approved = {LATE: CoverageApproval(effective_date=LATE, change=0.15, coverages=parts)}
    found = insurer(spec=KIND.with_approvals(spec_of(), approved), **two_coverages())
    assert found.change == approx(3000 / 4600 / 0.7 - 1)


def test_a_spec_that_disagrees_with_the_approval_on_record_is_refused():
    spec = spec_of("premium.approved_changes = [{ effective_date = 2026-07-01, change = 0.04 }]")
    with pytest.raises(SpecError, match=r"\+3\.0% on 2026-07-01 is on record"):
        KIND.with_approvals(spec, {LATE: ApprovedChange(effective_date=LATE, change=0.03)})


CARRIED = "".join(
    f'[[premium.approved_changes]]\neffective_date = {LATE}\ncoverage = "{name}"\n'
    "change = 0.1\noverall = 0.1\nassumed = true\n"
    for name in ("liability", "collision")
)


@pytest.mark.parametrize("text", [CARRIED, ""], ids=["carried", "left out"])
def test_a_history_must_agree_with_an_approval_by_coverage(insurer, text):
    parts = {"liability": 0.0, "collision": 0.2}
    approved = {LATE: CoverageApproval(effective_date=LATE, change=0.15, coverages=parts)}
    spec = KIND.with_approvals(spec_of(text), approved)
    same = {"coverage": list(parts), "effective_date": LATE, "rate_change": [0.0, 0.2]}
    found = insurer(spec=spec, rate_changes=same, **two_coverages())
    assert found.change == approx(3000 / 4600 / 0.7 - 1)
    swapped = {**same, "rate_change": [0.2, 0.0]}
    for loaded in (swapped, history((LATE, 0.15))):
        with pytest.raises(SpecError, match="and the loaded history has"):
            insurer(spec=spec, rate_changes=loaded, **two_coverages())

    overall = KIND.with_approvals(spec, {LATE: ApprovedChange(effective_date=LATE, change=0.05)})
    found = insurer(spec=overall, rate_changes=swapped, **two_coverages())
    assert found.change == approx(3000 / 4200 / 0.7 - 1)


@pytest.mark.parametrize("source", DATA)
@pytest.mark.parametrize("change", [0.03, -0.01])
def test_data_that_holds_a_change_after_the_effective_date_is_questioned(insurer, source, change):
    changes = history((date(2027, 1, 1), change), (date(2028, 1, 1), 0.2))
    text, frames = source(1.0)
    assert not asked(insurer(text, rate_changes=changes, **frames))
    text, frames = source(1 + change)
    [finding] = insurer(text, rate_changes=changes, **frames).filing.findings
    assert finding.edit == "level_of_later_rates"
    assert DATA[source] in finding.message
    assert f"{change:+.1%} on 2027-01-01," in finding.message
