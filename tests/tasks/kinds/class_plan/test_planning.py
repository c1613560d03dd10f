"""Small books, whose answers can be worked by hand."""

import numpy as np
import pytest

from schemas.errors import DataError, SpecError
from tests.class_plan_book import (
    CHANGE,
    LOADING,
    disclosures,
    figures,
    filed,
    load,
    project_in,
    spec_of,
)

# Pure premiums are exactly 100 × (old 1, young 2) × (town 1, city 1.5); the young favour cities.
POLICIES = {
    "policy": ["1", "2", "3", "4"],
    "exposure": [60, 10, 10, 20],
    "Age": ["old", "old", "young", "young"],
    "Area": ["town", "city", "town", "city"],
    "years_old": [50, 50, 20, 20],
    "sum_insured": [1, 1, 1, 6],
    "unit": ["a", "A", "a", "a"],
    "Claims": [0, 0, 1, 1],
    "Losses": ["none", "some", "none", "some"],
}
CLAIMS = {
    "policy": ["1"] * 12 + ["2"] * 3 + ["3"] * 4 + ["4"] * 12,
    "amount": [500] * 31,
}
PLAN = [
    ("base_rate", None, 200),
    ("age", "old", 1),
    ("age", "young", 1.5),
    ("area", "town", 1),
    ("area", "city", 1.2),
]
SPEC = """\
[class_plan]
holdout = 0
long_exposure = "expected"
variables = { age = {}, area = {} }
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("book"))
    return load(project, policies=POLICIES, policy_claims=CLAIMS, rating_plan=PLAN)


@pytest.fixture(scope="module")
def new_book(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("new"))
    return load(project, policies=POLICIES, policy_claims=CLAIMS)


def proposed(filing):
    relativities = filing.summary()["class_plan"]["relativities"]
    return relativities["age"]["young"], relativities["area"]["city"]


@pytest.mark.parametrize(
    "method",
    ["frequency_severity", "pure_premium", "loss_ratio", "marginal_totals", "least-squares"],
)
def test_every_multiplicative_model_finds_an_exact_table(book, method):
    filing = filed(book, CHANGE, SPEC, f'class_plan.method = "{method}"')
    assert proposed(filing) == (2, 1.5)
    assert ("model of loss ratios" in disclosures(filing)) == (method == "loss_ratio")


def test_a_variable_may_have_the_name_of_what_is_modelled(new_book):
    variables = 'variables = { age = { column = "Claims" }, area = { column = "Losses" } }'
    filing = filed(new_book, LOADING, SPEC, f"[class_plan]\ncompare_methods = true\n{variables}")
    assert filing.summary()["class_plan"]["relativities"] == {
        "age": {"0": 1, "1": 2},
        "area": {"none": 1, "some": 1.5},
    }


def test_one_way_relativities_count_the_shared_risk_twice(book):
    young, city = (8000 / 30) / (7500 / 70), (7500 / 30) / (8000 / 70)
    settings = 'method = "one_way_pure_premium"\ncredibility = { standard = 1 }'
    filing = filed(book, CHANGE, SPEC, f"[class_plan]\n{settings}")
    assert proposed(filing) == pytest.approx((young, city), abs=3e-4)
    assert figures(filing, "relativities.age.one_way")["young"] == round(young, 4)


def test_one_pass_balances_age_against_the_one_way_relativities_of_area(book):
    city = (7500 / 30) / (8000 / 70)
    young = (8000 / (10 + 20 * city)) / (7500 / (60 + 10 * city))
    filing = filed(book, CHANGE, SPEC, 'class_plan.method = "one-pass"')
    assert proposed(filing) == pytest.approx((young, city), abs=5e-5)


def test_the_loss_ratio_method_moves_current_relativities_by_their_credibility(book):
    settings = 'method = "one_way_loss_ratio"\ncredibility = { standard = 64 }'
    filing = filed(book, CHANGE, SPEC, f"[class_plan]\n{settings}", "rounding.enabled = false")
    overall = 15500 / 24600
    young = 1.5 * (1 + (16 / 64) ** 0.5 * (8000 / 10200 / overall - 1))
    old = 1 + (15 / 64) ** 0.5 * (7500 / 14400 / overall - 1)
    assert proposed(filing)[0] == pytest.approx(young / old)


def test_buhlmann_straub_weighs_levels_against_their_current_relativities(book):
    settings = 'method = "one_way_pure_premium"\ncredibility.method = "buhlmann_straub"'
    filing = filed(book, CHANGE, SPEC, f"[class_plan]\n{settings}", "rounding.enabled = false")
    # At the current relativities the old have rows of weight 60 and 10, and the young 15 and 30.
    within = (60 * 10 / 70 * (150 - 100) ** 2 + 15 * 30 / 45 * (200 - 400 / 3) ** 2) / 2
    harmonic = 70 * 45 / 115
    between = (harmonic * (8000 / 45 - 7500 / 70) ** 2 - within) / (2 * harmonic)
    z_old, z_young = (weight / (weight + within / between) for weight in (70, 45))
    old = z_old * 7500 / 70 / 155 + (1 - z_old) / 1.15
    young = z_young * 8000 / 30 / 155 + (1 - z_young) * 1.5 / 1.15
    assert proposed(filing)[0] == pytest.approx(young / old)


def test_the_base_rate_is_off_balanced_and_each_policy_rerated(book):
    plan = filed(book, CHANGE, SPEC).priced
    # Exposure at the current relativities is 123, and at the proposed ones 155.
    assert plan.base_rate.value == round(200 * 1.05 * 123 / 155, 2) == 166.65
    assert plan.impact.current_premium.value == 24600
    assert plan.impact.smallest.value == round(166.65 / 200 - 1, 5)
    assert plan.impact.largest.value == round(166.65 * 3 / 360 - 1, 5)
    assert (plan.impact.policyholders.value, plan.impact.affected.value) == (4, 4)
    assert plan.contribution.impact.premium_change.value == round(166.65 * 155 - 24600)


def test_subsidy_is_current_over_indicated_premium_at_one_level(book):
    exposure = figures(filed(book, CHANGE, SPEC), "subsidy.exposure")
    # 155/123 times 1, 0.8, 0.75 and 0.6, less 1.
    assert {band: amount for band, amount in exposure.items() if amount} == {
        "+25% to +30%": 60,
        "0% to +5%": 10,
        "-10% to -5%": 10,
        "-25% to -20%": 20,
        "Total": 100,
    }


def test_an_offset_makes_the_other_variable_take_up_a_kept_one(book):
    keep = '[class_plan.variables.area]\nuse = "keep"\n'
    filing = filed(book, CHANGE, SPEC, keep)
    young = (8000 / (10 + 20 * 1.2)) / (7500 / (60 + 10 * 1.2))
    assert proposed(filing) == (round(young, 4), 1.2)
    assert figures(filing, "relativities.age.without_offsets")["young"] == 2
    assert proposed(filed(book, CHANGE, SPEC, keep + "offset = false")) == (2, 1.2)


def test_a_selection_replaces_the_indication_and_is_balanced(book):
    selection = '[select.class_plan.age.young]\nvalue = 1.75\nreason = "Half way."'
    filing = filed(book, CHANGE, SPEC, selection)
    assert proposed(filing) == (1.75, 1.5)
    assert filing.summary()["selections"]["class_plan.age.young"]["indicated"] == 2
    assert filing.priced.base_rate.value == round(210 * 123 / (60 + 15 + 17.5 + 52.5), 2)


def test_moving_the_base_level_changes_nobodys_premium(book):
    usual = filed(book, CHANGE, SPEC).priced
    moved = filed(book, CHANGE, SPEC, 'class_plan.variables.age.base = "young"').priced
    assert moved.relativities["age"]["old"].value == 0.5
    assert moved.impact.largest.value == pytest.approx(usual.impact.largest.value, abs=1e-4)


def test_caps_hold_the_levels_of_correlated_variables_at_once(book):
    filing = filed(
        book, CHANGE, SPEC, "class_plan.caps.maximum_change = 0.15", "rounding.enabled = false"
    )
    age, area = (figures(filing, f"relativities.{v}.premium_change") for v in ("age", "area"))
    assert (age["young"], area["city"]) == pytest.approx((0.15, 0.15), abs=1e-7)
    assert filing.priced.impact.change.value == pytest.approx(0.05)


@pytest.mark.parametrize(("minimum", "maximum"), [(-0.5, 0.15), (-0.5, 0.12), (0.02, 0.3)])
def test_rounding_takes_no_level_past_its_cap(book, minimum, maximum):
    caps = f"class_plan.caps = {{ minimum_change = {minimum}, maximum_change = {maximum} }}"
    filing = filed(book, CHANGE, SPEC, caps)
    young, city = proposed(filing)
    new = filing.priced.base_rate.value * np.array([[60, 10 * city], [10, 20 * city]])
    new[1] *= young
    old = np.array([[12_000, 2400], [3000, 7200]])
    changes = np.concatenate([new.sum(axis) / old.sum(axis) - 1 for axis in (0, 1)])
    assert 0 <= min(changes.min() - minimum, maximum - changes.max()) < 3e-4


def test_a_selection_that_a_cap_moves_is_disclosed(book):
    selection = '[select.class_plan.age.young]\nvalue = 3\nreason = "Judgment."'
    filing = filed(book, CHANGE, SPEC, selection, "class_plan.caps.maximum_change = 0.15")
    assert "Age 'young' from 3.0000 to 1." in disclosures(filing)


def test_a_floor_on_the_base_level_is_met_through_the_base_rate(book):
    caps = 'class_plan.caps = { minimum_change = -0.02, variables = ["age"] }'
    filing = filed(book, CHANGE, SPEC, caps, "rounding.enabled = false")
    young = (1.05 * 24600 - 0.98 * 14400) / 10200 - 1
    changes = figures(filing, "relativities.age.premium_change")
    assert changes == pytest.approx({"old": -0.02, "young": young})


def test_caps_on_policies_are_made_up_in_the_base_rate(book):
    filing = filed(
        book, CHANGE, SPEC, 'class_plan.caps = { maximum_change = 0.2, on = "policies" }'
    )
    # Policies 3 and 4 pay 1.2 times 3,000 and 7,200. The others have 75 units at the base rate.
    assert filing.priced.base_rate.value == round((1.05 * 24600 - 1.2 * 10200) / 75, 2)
    assert filing.priced.impact.largest.value == 0.2
    assert figures(filing, "dislocation.uncapped")["+35% to +40%"] == 1


def test_the_max_rule_charges_only_the_larger_relativity(book):
    filing = filed(book, CHANGE, SPEC, 'class_plan.max_rule = ["age", "area"]')
    assert filing.priced.base_rate.value == round(210 * 123 / (60 + 15 + 20 + 40), 2)


def test_a_variable_is_rebanded_by_dropping_it_and_adding_another(book):
    variables = """\
    [class_plan.variables]
    age = { use = "drop" }
    driver = { column = "years_old", bands = [25] }
    """
    filing = filed(book, CHANGE, SPEC, variables)
    assert filing.priced.relativities["driver"]["under 25"].value == 2
    assert filing.priced.base_rate.value == 166.65
    pages = filing.attachments["rate_pages.csv"].decode()
    assert '"Age","young",,1.5000,,,"discontinued"' in pages


def test_the_excess_of_large_claims_follows_the_sum_insured_if_asked(book):
    capped = '[class_plan.large_claims]\ncap = 400\nspread_by = "sum_insured"'
    losses = figures(filed(book, CHANGE, SPEC, capped), "relativities.age.losses")
    assert losses == {
        "old": 6000 + 3100 * 70 / 200,
        "young": 6400 + 3100 * 130 / 200,
        "Total": 15500,
    }
    assert proposed(filed(book, CHANGE, SPEC, "class_plan.large_claims.cap = 400")) == (2, 1.5)


def test_a_rare_peril_weighs_no_more_than_its_own_losses(tmp_path):
    claims = {
        "policy": [*CLAIMS["policy"], "3"],
        "amount": [*CLAIMS["amount"], 1000],
        "peril": ["crash"] * 31 + ["hail"],
    }
    project = load(project_in(tmp_path), policies=POLICIES, policy_claims=claims)
    one = '[class_plan]\nholdout = 0\nvariables.age = {}\nseverity.leave_out = ["age"]'
    filing = filed(project, LOADING, one)
    # The old have no hail claim, so they are priced as the young: 10 a unit, not 1000 / 30.
    young = figures(filing, "relativities.age.indicated")["young"]
    assert young == round((8000 / 30 + 10) / (7500 / 70 + 10), 4)
    assert "Frequency, hail: age has no claims at 'old'" in disclosures(filing)


def test_a_new_plan_is_loaded_from_its_pure_premium_and_says_that_it_is_new(new_book):
    filing = filed(new_book, LOADING, SPEC, "[overall]\nloss_factor = 1.2\nfixed_expense = 9")
    assert filing.headline.selected_rate == (155 * 1.2 + 9) / 0.75 == 260
    assert filing.priced.base_rate.value == round(260 / 1.55, 2)
    assert filing.priced.impact is None
    assert "filed as a new plan" in disclosures(filing)


def test_a_loading_with_current_rates_gives_a_change(book):
    assert filed(book, LOADING, SPEC).headline.indicated_change == round(155 / 0.75 / 246 - 1, 3)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ((CHANGE, SPEC), "give overall.expense_ratio"),
        ((LOADING, SPEC, "class_plan.caps.maximum_change = 0.2"), "caps needs current rates"),
        ((LOADING, SPEC, 'class_plan.variables.age.use = "keep"'), "nothing to keep"),
        ((LOADING, SPEC, "class_plan.variables.areas = {}"), "no column 'areas'. Did you mean"),
        ((LOADING, SPEC, 'class_plan.variables.age.base = "Old"'), "Did you mean 'old'"),
        ((LOADING, SPEC, "class_plan.years = [2024]"), "have no year"),
        ((LOADING, SPEC, 'class_plan.claim_counts = "policies"'), "blank on 4 policy rows"),
    ],
)
def test_a_spec_that_the_data_cannot_serve_is_refused(new_book, texts, message):
    with pytest.raises(SpecError, match=message):
        filed(new_book, *texts)


def test_a_cap_below_the_overall_change_is_refused(book):
    with pytest.raises(SpecError, match=r"\+5.0% cannot be reached within a cap of \+4.0%"):
        filed(book, CHANGE, SPEC, "class_plan.caps.maximum_change = 0.04")


def test_no_variable_leaves_the_plan_unremarked(book):
    with pytest.raises(SpecError, match="rates on area, which the spec does not name"):
        filed(book, CHANGE, "[class_plan.variables.age]")


def test_levels_that_differ_only_in_spelling_are_questioned(new_book):
    [finding] = filed(new_book, LOADING, SPEC, "class_plan.variables.unit = {}").findings
    assert (finding.edit, finding.row) == ("levels_look_alike", 3)


def test_text_in_a_banded_column_is_named_by_file_and_row(new_book):
    with pytest.raises(DataError, match=r"policies\.csv: The column 'unit'.* rows 2-5"):
        filed(new_book, LOADING, SPEC, "class_plan.variables.unit.bands = [1]")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("credibility.standard = 500", "credibility is for the one-way methods"),
        ('credibility = { method = "buhlmann_straub", volume = "exposure" }', "has no standard"),
        ('losses.family = "gamma"', "has no losses model"),
        ('severity.leave_out = ["aera"]', "Did you mean 'area'"),
        ('frequency.interactions = [["age", "sex"]]', "'sex' in the interaction"),
        ("variables.age.offset = false", 'use = "keep"'),
        ("variables.age.bands = [3, 2]", "must rise"),
        ("variables.value = {}", "cannot be called 'value'"),
        (
            "caps = { maximum_change = 0.1, minimum_change = 0.2 }",
            "minimum must be below the maximum",
        ),
        ('max_rule = ["age"]', "two or more"),
        ("large_claims = {}", "either cap or share"),
    ],
)
def test_a_setting_that_would_do_nothing_or_cannot_be_met_is_refused(setting, message):
    with pytest.raises(SpecError, match=message):
        spec_of(CHANGE, SPEC, f"class_plan.{setting}")
