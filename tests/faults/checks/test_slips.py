"""Slips in a spec are questioned under their own keys, or refused with what to type."""

from datetime import date

import pytest

from schemas.errors import SpecError
from schemas.spec.limits import given_settings
from schemas.spec.parse import dotted_table, resolve_filing
from tests.faults.years.project import questions
from tests.flows.kinds.company.book import Book, selected

DATES = {"state": "IA", "effective_date": date(2027, 1, 1), "valuation": date(2025, 12, 31)}
PROFIT = {"profit.provision": 0.05, "profit.reason": "."}
LEAST = {
    "loss_cost": {"expenses.current_lae": 0.2},
    "company": {"line": "auto", **PROFIT},
    "warranty": PROFIT,
    "claims_made": {
        "experience.basic_limit": 100_000,
        "free_tail": {"load": 0.05, "reason": "."},
        "current": {"base_rate": 5000, "step_factors": [0.5, 1]},
        **PROFIT,
    },
}
WAGES = {"name": "wages", "applies_to": "losses", "reason": "."}
COMPLEMENT = {"credibility.complement": "change", "credibility.reason": "."}
CATASTROPHES = 'catastrophe.non_modelled.base = "non_catastrophe_losses"\n'
RATIO = "catastrophe.non_modelled.ratio"


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("insurer"))


def spec_with(kind, settings):
    return resolve_filing([dotted_table({"kind": kind, **DATES, **LEAST[kind], **settings})], "IA")


def history(years):
    return {"year": years, "catastrophe_losses": 10, "non_catastrophe_losses": 100}


@pytest.mark.parametrize(
    ("kind", "key", "meant", "typed", "beside"),
    [
        ("claims_made", "current.tail_factors", [0.9, 1.8], [90, 180], {}),
        ("claims_made", "free_tail.load", 0.05, 0.5, {}),
        (
            "claims_made",
            "lag.scale_days",
            730,
            2,
            {"lag.family": "exponential", "lag.reason": "."},
        ),
        (
            "warranty",
            "underwriting.categories.all.ratio",
            0.06,
            0.6,
            {"underwriting.categories.all.reason": "."},
        ),
        (
            "company",
            "factors",
            [WAGES | {"by_year": {2025: 1.03}}],
            [WAGES | {"by_year": {2025: 103}}],
            {},
        ),
        ("company", "credibility.value", 0.025, 2.5, COMPLEMENT),
        ("company", "excess.limit", 1_000_000, 1, {}),
        ("loss_cost", "premium.target_cost_ratio", 0.7, 0.07, {}),
        ("loss_cost", "premium.assigned_risk_differential", 1.25, 0.25, {}),
        ("loss_cost", "large_losses.minimum_threshold", 500_000, 500, {}),
        ("loss_cost", "classes.maximum_change", 0.1, 10, {}),
    ],
)
def test_a_slip_is_implausible_and_what_was_meant_is_not(kind, key, meant, typed, beside):
    def doubted(value):
        settings = given_settings(spec_with(kind, {**beside, key: value}))
        return {setting.key.split("[")[0] for setting in settings if not setting.is_plausible}

    assert (doubted(meant), doubted(typed)) == (set(), {key})


def test_a_factor_in_percent_is_asked_about_once(insurer):
    by_year = "{ 2022 = 1, 2023 = 1, 2024 = 1, 2025 = 103 }"
    entry = f'{{ name = "wages", applies_to = "losses", reason = ".", by_year = {by_year} }}'
    [found] = questions(insurer(f"factors = [{entry}]"))
    assert found.message.startswith("factors[1].by_year.2025 is 103.")


@pytest.mark.parametrize("ratio", [3, 8])  # a load of 180% or 480%; changes of 243% or 671%
def test_a_selected_catastrophe_ratio_is_blamed_and_no_file(insurer, ratio):
    [found] = questions(insurer(CATASTROPHES + selected(RATIO, ratio)))
    assert f"The likeliest cause is select.{RATIO}," in found.message
    assert not found.file


def test_a_selection_without_a_range_is_held_to_its_indicated_figure(insurer):
    rows = history(range(2022, 2026))
    assert not questions(insurer(CATASTROPHES + selected(RATIO, 0.3), catastrophe_history=rows))
    [found] = questions(insurer(CATASTROPHES + selected(RATIO, 10), catastrophe_history=rows))
    assert found.message.startswith(f"select.{RATIO} is 10.000, where the data gives 0.100.")


def test_a_catastrophe_history_that_lacks_the_latest_year_is_questioned(insurer):
    [found] = questions(insurer(CATASTROPHES, catastrophe_history=history(range(2020, 2025))))
    assert "ends in 2024, so any catastrophe of 2025" in found.message
    assert (found.edit, found.id) == ("catastrophe_history_ends_early", "IA-CWGULDPC")


@pytest.mark.parametrize(
    ("kind", "key", "value", "words"),
    [
        ("company", "adjustment_expense.unallocated", 1.08, "0.08 for a factor of 1.08"),
        (
            "company",
            "select.development.paid.tail",
            {"value": 2e7, "reason": "."},
            "20 million is out of range. It must be above 0 and up to 1 million",
        ),
        (
            "loss_cost",
            "edits.blocking",
            "units_changed",
            "not 'units_changed'. Type `[\"units_changed\"]`",
        ),
        ("company", "profit.provision", date(2020, 1, 1), "not 2020-01-01"),
    ],
)
def test_a_refusal_is_in_the_specs_own_terms(kind, key, value, words):
    with pytest.raises(SpecError) as refused:
        spec_with(kind, {key: value})
    assert words in str(refused.value)


def test_a_selected_credibility_asks_for_its_complement(insurer):
    with pytest.raises(SpecError, match=r"needs a complement .* under \[credibility\]"):
        insurer(selected("credibility.factor", 0.5))


def test_the_parts_that_the_data_does_not_supply_are_named_at_once(insurer):
    with pytest.raises(SpecError) as refused:
        insurer(spec=spec_with("company", {}))
    named = [fault.partition(":")[0] for fault in str(refused.value).splitlines()]
    assert named == ["premium_trend", "loss_trend", "underwriting"]
