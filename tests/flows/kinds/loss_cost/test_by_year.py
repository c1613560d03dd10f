"""Estimates chosen year by year in a loss cost filing, on the toy book (see tests/toy.py)."""

import tomllib

import pytest
from pytest import approx

from flows.kinds.call_based.next_year import next_spec
from schemas.errors import SpecError
from schemas.spec.levels import ApprovedChange
from schemas.spec.parse import resolve_filing
from tasks.methods.development.by_year import UltimatesByYear
from tests.toy import SPEC, Toy, call, claim

LEAN = "range.enabled = false\nhindsight.enabled = false\nexperience.years = 1\n"
PLAN = 'select.development.accident_year.indemnity.expected_ratio = {value = 0.6, reason = "."}\n'
FLAT = 'select.trend.indemnity = {value = 0, reason = "."}\n'


def by_year(years, methods, keys=""):
    return f'[[development.by_year]]\nyears = {years}\nmethods = {methods}\nreason = "A."\n{keys}\n'


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("by_year") / "project"
    return Toy(folder).load(accident_year_call=call("accident_year"))


def test_a_year_takes_its_own_blend_and_the_rest_the_usual_method(book):
    methods = "{ paid_bornhuetter_ferguson = 1, paid_plus_case_bornhuetter_ferguson = 3 }"
    figures = book.calculate(
        LEAN + PLAN + FLAT + by_year([2025], methods, 'component = "indemnity"')
    )
    # $60 million is expected and $40 million is the truth. 80% is unpaid, and 60% unreported.
    ultimate = 40e6 + (0.8 + 3 * 0.6) / 4 * 20e6
    assert figures["indication.accident_year.indemnity_ultimate[2025]"] == approx(ultimate)
    assert figures["ultimate.accident_year.indemnity.ultimate[2024]"] == approx(40e6)
    assert figures.change == approx((ultimate + 50e6) / 100e6 - 1)
    assert "paid plus case Bornhuetter-Ferguson, weighted 1 to 3" in figures.disclosed

    journal = figures.filing.context.papers.journal
    indemnity, medical = (note for note in journal if isinstance(note, UltimatesByYear))
    assert indemnity.entries.keys == {"basis": "accident_year", "component": "indemnity"}
    assert medical.chosen["2025"] == {"paid_chain_ladder": 1, "paid_plus_case_chain_ladder": 1}


def test_every_estimate_can_be_named_and_the_unlimited_comparison_follows(toy):
    toy.load_large_claims(claim("1", 2005, (3e6, 3e6)))
    methods = '["pooled", "paid_counts_times_severities", "paid_updated_bornhuetter_ferguson"]'
    keys = 'basis = "policy_year"\ncomponent = "medical"'
    figures = toy.calculate(LEAN + by_year([2024], methods, keys))
    for name in ("policy_year", "unlimited.policy_year"):
        assert figures[f"blend.{name}.medical.pooled_weight[2024]"] == 1
        assert figures[f"ultimate.{name}.medical.ultimate[2024]"] == approx(50e6)
    assert "blend.accident_year.medical.ultimate[2024]" not in figures


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (by_year([2026], '"paid_chain_ladder"'), "names 2026, and the years .* are 2020-2025"),
        (by_year([2025], '"paid_chain_ladder"', 'component = "total"'), "are none"),
        (by_year([2025], '"reported_chain_ladder"'), "is no measure and method"),
    ],
)
def test_a_choice_that_cannot_be_followed_is_refused(book, text, message):
    with pytest.raises(SpecError, match=message):
        book.calculate(LEAN + text)


def test_a_choice_stays_with_its_age_in_the_next_filing():
    table = tomllib.loads(SPEC + by_year([2024, 2025], '"paid_cape_cod"'))
    spec = resolve_filing([{"state": "IA", **table}], "The spec")
    figures = {"expenses.selected_lae": 0.2, "expenses.selected_assessments": 0}
    approved = ApprovedChange(effective_date=spec.effective_date, change=0.01)
    assert next_spec(spec, figures, approved).development.by_year[0].years == (2025, 2026)
