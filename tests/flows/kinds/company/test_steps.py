"""Each step of a company filing, against arithmetic done here."""

from datetime import date

import pytest
from pytest import approx

from schemas.spec.profit import Profit
from tests.flows.kinds.company.book import YEARS, losses, premium, selected, spec_of, two_coverages

QUARTERS = [f"{year}Q{n}" for year in range(2021, 2026) for n in range(1, 5)]
PURE_PREMIUM = 'indication.method = "pure_premium"\n'
ONE_STEP = 'loss_trend.method = "one_step"\n'


def by_year(found, line):
    return [found[f"{line}[{year}]"] for year in YEARS]


def test_the_two_methods_agree(insurer):
    fixed = 'underwriting.categories.general = { per_exposure = 7, reason = "." }\n'
    ratio, rate = insurer(fixed), insurer(fixed + PURE_PREMIUM)
    assert [ratio.change, rate.change] == approx([(0.6 + 0.07) / 0.7 - 1] * 2)
    assert rate["summary.indicated_rate"] == approx(67 / 0.7)


def test_without_premium_the_headline_is_a_rate(insurer):
    exposure = premium(earned_premium=None)
    found = insurer(PURE_PREMIUM + selected("rate", 90), company_premium=exposure)
    assert vars(found.filing.headline) == {
        "indicated_change": None,
        "selected_change": None,
        "indicated_rate": approx(60 / 0.7),
        "selected_rate": 90,
    }
    current = selected("indication.current_rate", 80)
    assert insurer(PURE_PREMIUM + current, company_premium=exposure).change == approx(60 / 56 - 1)


@pytest.mark.parametrize(
    ("settings", "new_share"),
    [
        ("", 0.125),
        ("policy_term_months = 6", 0.25),
        ('experience.basis = "policy_year"\nexperience.years = [2024]', 0.5),
        ("experience.year_end_month = 9\nvaluation = 2025-09-30", 0.03125),
    ],
)
def test_on_level_areas(insurer, settings, new_share):
    changes = {"effective_date": [date(2024, 7, 1)], "rate_change": [0.1]}
    found = insurer(settings, rate_changes=changes)
    assert found["premium.factor[2024]"] == approx(1.1 / (1 + 0.1 * new_share))


@pytest.mark.parametrize(
    ("settings", "years"),
    [
        ("", 3.5),
        ("policy_term_months = 6\nrate_period_months = 24", 3.75),
        ('experience.basis = "policy_year"', 3),
    ],
)
def test_trend_lengths(insurer, settings, years):
    found = insurer(
        f'{settings}\n{ONE_STEP}premium_trend.method = "one_step"\n'
        + selected("loss_trend.pure_premium", 0.0525)
        + selected("premium_trend.average_premium", -0.01)
    )
    assert found["experience.loss_trend[2024]"] == approx(1.0525**years)
    assert found["experience.premium_trend[2024]"] == approx(0.99**years)


def test_a_seasonal_series_gives_its_true_trends_in_two_steps(insurer):
    season = [30, -20, -10, 0] * 5
    claims = [100 * 0.98 ** (n / 4) + s for n, s in enumerate(season)]
    paid = [1000 * (100 * (0.98 * 1.06) ** (n / 4) + s) for n, s in enumerate(season)]
    data = {"period": QUARTERS, "exposure": 5000, "claims": claims, "losses": paid}
    settings = 'loss_trend = { method = "two_step", split = true }\n'
    found = insurer(settings + selected("loss_trend.severity", 0.1), loss_trend_data=data)
    assert found["loss_trend.indicated[Frequency]"] == approx(-0.02)
    assert found["experience.loss_trend[2023]"] == approx((0.98 * 1.06) ** 2 * (0.98 * 1.1) ** 2.5)


def test_an_excluded_quarter_leaves_every_year_that_holds_it(insurer):
    paid = [1000 * 1.05 ** (n / 4) * (9 if n == 10 else 1) for n in range(20)]
    found = insurer(
        ONE_STEP + 'loss_trend.exclusions = [{ periods = ["2023Q3"], reason = "Hail." }]',
        loss_trend_data={"period": QUARTERS, "exposure": 10, "losses": paid},
    )
    assert found["loss_trend.selected[Pure premium]"] == approx(0.05)


@pytest.mark.parametrize("model", ["exponential", "combined"])
def test_trend_from_the_experience(insurer, model):
    growing = losses([600 * 1.1**n for n in range(4)])
    settings = f'{ONE_STEP}loss_trend.source = "experience"\nloss_trend.model = "{model}"'
    assert insurer(settings, company_losses=growing).change == approx(0.6 * 1.1**5.5 / 0.7 - 1)


def test_a_tail_curve_carries_on_the_halving_of_the_link_ratios(insurer):
    ratios = {"12-24": 1.2, "24-36": 1.1, "36-48": 1.05}
    settings = "".join(selected(f"development.reported.{k}", v) for k, v in ratios.items())
    curve = 'method = "exponential", fit_from_months = 12, final_age_months = 72'
    found = insurer(f"{settings}development.tail = {{ {curve} }}")
    assert found["ultimate.ultimate[2022]"] == approx(600 * 1.025 * 1.0125)


def test_a_trend_from_the_experience_passes_over_years_beyond_the_triangle(insurer):
    growing = losses([600 * 1.1**n for n in range(4)]).query("age_months <= 36")
    settings = f'{ONE_STEP}loss_trend.source = "experience"\nexperience.years = 2'
    assert insurer(settings, company_losses=growing).change == approx(0.6 * 1.1**5.5 / 0.7 - 1)


def test_paid_losses_take_their_tail_from_the_reported(insurer):
    found = insurer('development.losses = "paid"')
    assert by_year(found, "ultimate.ultimate") == approx([600] * 4)


@pytest.mark.parametrize(
    "given",
    [
        "link_ratios = { 12 = 1.25, 24 = 1.0, 36 = 1.0, 48 = 1.1 }",
        "to_ultimate = { 2022 = 1.1, 2023 = 1.1, 2024 = 1.1, 2025 = 1.375 }",
        "to_ultimate = { 48 = 1.1, 36 = 1.1, 24 = 1.1, 12 = 1.375 }",
        "ultimates = { 2022 = 660, 2023 = 660, 2024 = 633.6, 2025 = 660 }",
    ],
)
def test_development_can_be_given(insurer, given):
    found = insurer(f'development.given = [{{ {given}, reason = "." }}]')
    assert by_year(found, "ultimate.ultimate") == approx([660, 660, 633.6, 660])


def test_bornhuetter_ferguson_and_a_benchmark(insurer):
    method = 'development.ultimates.methods = "bornhuetter_ferguson"\n'
    found = insurer(method + selected("development.losses.expected_ratio", 0.9))
    assert found["ultimate.ultimate[2025]"] == approx(480 + 900 * 0.2)
    benchmark = {"name": "industry", "basis": "accident_year", "series": "reported"}
    found = insurer(
        'development.peers = { benchmark = "industry", half_credibility = 1440 }',
        benchmark_patterns=[{**benchmark, "age_months": 12, "link_ratio": 1.4}],
    )
    assert found["development.reported.selected[12-24]"] == approx((1.2 + 1.4) / 2)


def test_allocated_expense_with_losses_or_as_a_ratio(insurer):
    rows = losses()
    rows["paid_alae"] = rows["reported"] / 10
    ulae = 'adjustment_expense = { unallocated = 0.05, reason = "."'
    together = insurer(ulae + " }", company_losses=rows)
    apart = insurer(ulae + ', allocated = "ratio_to_ultimate" }', company_losses=rows)
    assert together["indication.loss_ratio"] == approx(0.6 * 1.1 * 1.05)
    assert apart["indication.loss_ratio"] == approx(0.6 * 1.15)


def test_an_allocated_ratio_can_be_selected_without_data(insurer):
    ratio = selected("adjustment_expense.allocated", 0.12)
    found = insurer(ratio + 'adjustment_expense.allocated = "ratio_to_ultimate"')
    assert found["indication.loss_ratio"] == approx(0.6 * 1.12)


def test_the_excess_load_is_over_capped_losses(insurer):
    history = {"year": [2024, 2025], "losses": [1000, 1400], "excess_losses": [0, 400]}
    found = insurer("excess.limit = 100", excess_losses=history)
    assert found["indication.loss_ratio"] == approx(0.6 * 1.2)


def test_weights_by_year(insurer):
    found = insurer(
        'experience = { weights = [0.2, 0.3, 0.5], reason = "." }',
        company_losses=losses((9000, 500, 600, 800)),
    )
    assert found["indication.loss_ratio"] == approx(0.1 + 0.18 + 0.4)


TRENDED = (
    'complement = "trended_present_rates", prior_indicated = 0.1, prior_taken = 0.06, '
    "prior_effective_date = 2025-01-01"
)


@pytest.mark.parametrize(
    ("method", "settings", "complement"),
    [
        ("", 'complement = "change", value = 0.08, reason = "."', 1.08 * 0.7),
        ("", 'complement = "loss_ratio", value = 0.75, reason = "."', 0.75),
        ("", 'complement = "pure_premium", value = 75, reason = "."', 0.75),
        ("", TRENDED, 0.7 * 1.1 / 1.06 * 1.05**2),
        (PURE_PREMIUM, f"{TRENDED}, present_pure_premium = 70", 0.7 * 1.1 / 1.06 * 1.05**2),
    ],
)
def test_complements_as_loss_ratios(insurer, method, settings, complement):
    trend = selected("credibility.loss_trend", 0.05) * ("trended" in settings)
    found = insurer(f"{method}{trend}credibility = {{ standard = 625, {settings} }}")
    assert found.change == approx((0.4 * 0.6 + 0.6 * complement) / 0.7 - 1)


def test_coverages_combine_on_premium_and_an_overall_selection_is_spread(insurer):
    found = insurer(
        selected("indication.collision.change", 0.1)
        + selected("change", 0.02)
        + "catastrophe.coverages.collision.modelled.loss_ratio = 0.04\n",
        **two_coverages(),
    )
    assert found.change == approx((600 + 2400 + 120) / 4000 / 0.7 - 1)
    liability, collision = (
        found[f"indication.{c}.proposed_change"] for c in ("liability", "collision")
    )
    assert (liability + 3 * collision) / 4 == approx(0.02)
    assert (1 + collision) / (1 + liability) == approx(1.1 / (0.6 / 0.7))


def test_a_rate_change_may_be_for_one_coverage(insurer):
    changes = {
        "coverage": [None, "collision"],
        "effective_date": [date(2026, 1, 1), date(2026, 7, 1)],
        "rate_change": [0.1, 0.2],
    }
    found = insurer(rate_changes=changes, **two_coverages())
    assert found["premium.liability.factor[2025]"] == approx(1.1)
    assert found["premium.collision.factor[2025]"] == approx(1.32)


def test_a_profit_model_takes_the_paid_pattern(insurer):
    model = {"target_return": 0.1, "interest": 0.05, "tax": 0.2, "surplus_ratio": 0.3}
    profit = Profit.model_validate({"model": {**model, "reason": "."}})
    spec = spec_of().model_copy(update={"profit": profit})
    at_once = losses()
    at_once["paid"] = at_once["reported"]
    slow, fast = insurer(spec=spec), insurer(spec=spec, company_losses=at_once)
    assert slow["indication.profit"] < fast["indication.profit"]
    assert slow.change == approx(0.6 / (0.75 - slow["profit.selected_provision"]) - 1)


def test_rerated_premium_is_each_policy_at_the_current_plan(insurer):
    policies = [{"policy": f"P{year}", "year": year, "exposure": 0.5} for year in YEARS]
    found = insurer(
        'premium.on_level = "rerating"',
        policies=policies,
        rating_plan=[{"variable": "base_rate", "value": 2400}],
    )
    assert found["indication.loss_ratio"] == approx(0.5)


def test_given_figures_keep_their_digits_under_line_rounding(insurer):
    found = insurer(
        "rounding.enabled = true\nunderwriting.categories.all.ratio = 0.1375\n"
        "profit.provision = 0.0425"
    )
    assert found["indication.permissible"] == approx(0.82)


def test_a_fraction_of_a_cent_an_exposure_is_not_rounded_away(insurer):
    found = insurer(
        "rounding.enabled = true\nindication.decimals = 5\n"
        'underwriting.categories.general = { per_exposure = 0.002, reason = "." }',
        company_premium=premium(earned_exposure=40_000),
    )
    assert found["indication.fixed_expense"] == approx(0.002 * 40_000 / 1000)


def test_the_range_and_the_paths_are_reached(insurer):
    rows = losses((560, 640, 590, 620))
    rows.loc[rows["age_months"] == 12, "reported"] *= [1.0, 1.05, 0.97, 1.0]
    settings = "range = { enabled = true, estimate_path = true }\nhindsight.enabled = true"
    found = insurer(settings, company_losses=rows)
    assert found["range.low"] < found.change < found["range.high"]
    titles = [exhibit.title for exhibit in found.filing.report.exhibits]
    assert {"Hindsight", "Path of the estimates"} <= set(titles)


def test_the_summary_has_each_coverage_under_hindsight(insurer):
    summary = insurer("hindsight.enabled = true", **two_coverages()).filing.summary()
    assert [key for key in summary if "." in key] == []
    assert summary["hindsight"].keys() == {"collision", "liability"}


def test_short_expense_histories_are_averaged_as_they_are(insurer):
    general = {"category": "general", "year": [2024, 2025], "expense": [40, 60]}
    found = insurer(
        underwriting_expenses={**general, "earned_premium": 1000},
        unallocated_expenses={"year": [2025], "paid_losses": 500, "paid_ulae": 50},
    )
    assert found.change == approx(0.6 * 1.1 / 0.65 - 1)
    assert "general history has only 2024-2025" in found.disclosed
    assert "unallocated expense has only 2025" in found.disclosed


def test_data_that_is_too_recent_to_use_is_disclosed(insurer):
    data = {"period": ["2023", "2024", "2025", "2026"], "exposure": 1, "losses": [50, 50, 50, 99]}
    found = insurer(f'{ONE_STEP}experience.basis = "policy_year"', loss_trend_data=data)
    assert found.change == approx(0.6 / 0.7 - 1)
    assert "Policy year 2025 is loaded and is left out" in found.disclosed
    assert "Loss trend data from 2026 on is not used" in found.disclosed


@pytest.mark.parametrize(
    ("settings", "selections", "load"),
    [
        ('{ base = "non_catastrophe_losses" }', {"ratio": 0.15}, 9),
        ("{}", {"ratio": 0.02, "amount_per_exposure": 250}, 5),
        ("{}", {"load": 12.5}, 12.5),
        ('{ base = "non_catastrophe_losses" }', {"ratio": 0.15, "load": 10}, 10),
    ],
)
def test_a_non_modelled_load_without_its_history(insurer, settings, selections, load):
    chosen = "".join(selected(f"catastrophe.non_modelled.{k}", v) for k, v in selections.items())
    found = insurer(f"{PURE_PREMIUM}catastrophe.non_modelled = {settings}\n{chosen}")
    assert found["summary.indicated_rate"] == approx((60 + load) / 0.7)
