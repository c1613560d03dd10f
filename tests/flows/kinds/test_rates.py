"""Full-rate, assigned risk and multiplier filings. The toy book's losses and LAE are $108 million
against $120 million of premium."""

import re
from dataclasses import astuple

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from tests.headline import check_headline
from tests.toy import SPEC, Figures, Toy, call, table

OVERHEAD = """
underwriting.categories.commissions = { ratio = 0.15, reason = "The contracts." }
underwriting.categories.general = { ratio = 0.08, fixed_share = 0.5, reason = "The budget." }
profit = { provision = 0.05, reason = "As last year." }
"""
LEAN = "range.enabled = false\nhindsight.enabled = false\n"
RATE = SPEC + LEAN + 'kind = "rate"\npremium.target_cost_ratio = 0.75\n' + OVERHEAD
ASSIGNED_RISK = f"""
kind = "assigned_risk"
based_on = "IA"
multiplier = {{ current = 1.6, modification = 1.2, reason = "The market's experience." }}
{OVERHEAD}"""
MULTIPLIER = """
kind = "multiplier"
effective_date = 2017-07-01
valuation = 2016-12-31
multiplier = { current = 1.4, modification = 0.95, reason = "Losses run 5% below the industry's." }
underwriting.categories.all = { ratio = 0.275, reason = "The company's provisions." }
profit = { provision = 0.025, reason = "The company's target." }
"""
FIRST_ADOPTION = MULTIPLIER.replace("current = 1.4, ", "")
ADVISORY_CHANGE = 'select.loss_cost_change = { value = 0.108, reason = "The bureau\'s filing." }'


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    classes = table(
        valuation="2025-12-31",
        class_code=["0005", "8810"],
        policy_year=2024,
        payroll=[1e9, 2e10],
        total_losses=[4e7, 3e7],
        claims=[900, 700],
    )
    listing = table(
        effective_date="2026-01-01",
        class_code=["0005", "8810"],
        industry_group="All",
        current_loss_cost=[6.0, 0.3],
        current_rate=[8.0, 0.4],
    )
    return Toy(tmp_path_factory.mktemp("rates")).load(
        policy_year_call=call("policy_year"), class_experience=classes, class_list=listing
    )


def calculate(toy, text, base=""):
    toy.write_spec(LEAN + base)
    toy.spec_path.with_stem("IA-other").write_text(text)
    project = Project.open(toy.folder)
    return Figures(calculate_filing(project, project.spec("IA-other")))


def test_full_rates_cover_losses_fixed_and_variable_expense_and_profit(state):
    figures = calculate(state, RATE)
    needed = (108e6 + 0.04 * 120e6) / (1 - 0.19 - 0.05)
    assert figures.change == approx(needed / 120e6 - 1)
    assert figures["summary.target_cost_ratio"] == approx(108e6 / needed)
    rates = figures.filing.summary()["classes"]["proposed"]
    assert 1e7 * rates["0005"] + 2e8 * rates["8810"] == approx(160e6 * needed / 120e6, rel=1e-3)


def test_the_current_target_cost_ratio_changes_the_parts_and_not_the_whole(state):
    other = calculate(state, RATE.replace("0.75", "0.6"))
    assert other["summary.loss_cost_change"] == approx(0.5)
    assert other.change == approx(calculate(state, RATE).change)


def test_a_rate_filing_on_premium_at_loss_cost_level_is_refused(state):
    with pytest.raises(ratefiling.SpecError, match="target_cost_ratio is 1"):
        calculate(state, RATE.replace("0.75", "1.0"))


def test_a_modelled_profit_takes_its_payout_from_the_filings_paid_development(state):
    model = (
        "profit.model = { target_return = 0.12, interest = 0.05, tax = 0.21, surplus_ratio = 0.3, "
        'reason = "The plan." }'
    )
    text = RATE.replace('profit = { provision = 0.05, reason = "As last year." }', model)
    quick = 'select.development.policy_year.paid_medical.36-48 = { value = 1.01, reason = "." }'
    slow, fast = (calculate(state, text + more) for more in ("", quick))
    assert slow["summary.profit"] < fast["summary.profit"]
    assert slow.change == approx(0.94 / (0.81 - slow["summary.profit"]) - 1)


def test_assigned_risk_rates_are_the_proposed_loss_costs_times_the_multiplier(state):
    chosen = 'select.change = { value = -0.05, reason = "Tempered." }'
    figures = calculate(state, ASSIGNED_RISK, chosen)
    multiplier = 1.2 / (1 - 0.23 - 0.05)
    assert figures.change == approx(0.9 * multiplier / 1.6 - 1)
    assert figures["summary.selected_change"] == approx(0.95 * multiplier / 1.6 - 1)
    loss_costs = state.calculate(chosen).filing.summary()["classes"]["proposed"]
    assert figures.filing.summary()["class_loss_costs"]["proposed"] == loss_costs
    for code, cost in loss_costs.items():
        assert figures[f"rates.rate[{code}]"] == approx(cost * multiplier)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ASSIGNED_RISK + "experience.years = 3", "experience cannot be set here"),
        (ASSIGNED_RISK + 'select.change = { value = 0, reason = "." }', "select.change cannot"),
        (ASSIGNED_RISK.replace('"IA"', '"NE"'), "'NE' is not a loss cost filing"),
    ],
    ids=["setting", "selection", "base"],
)
def test_an_assigned_risk_filing_cannot_disagree_with_its_loss_costs(state, text, message):
    with pytest.raises(ratefiling.SpecError, match=message):
        calculate(state, text)


def test_a_loss_cost_filings_charges_are_multiplied_into_assigned_risk_rates(state):
    base = (
        'select.catastrophe.charge = { value = 0.03, reason = "As approved." }\n'
        'select.terrorism.charge = { value = 0.005, reason = "As approved." }\n'
        "premium.assigned_risk_differential = 1.1\n"
    )
    own = 'select.terrorism.rate = { value = 0.01, reason = "A cent." }'
    figures = calculate(state, ASSIGNED_RISK + own, base)
    assert figures["terrorism.indicated_rate"] == 0.008  # 0.005 x 1.2 / 0.72
    assert figures.filing.summary()["charges_per_100"] == {"catastrophe": 0.05, "terrorism": 0.01}
    assert "a differential of 1.1, and the multiplier has 1.2" in figures.disclosed


def test_the_profit_model_takes_given_factors_and_a_premium_discount_as_expense(state):
    model = (
        "profit.model = { target_return = 0.1, interest = 0.05, tax = 0, surplus_ratio = 0.5, "
        'periods = "annual", paid_to_ultimate = { 12 = 1.0 }, reason = "The plan." }'
    )
    text = re.sub("profit = .*", model, MULTIPLIER) + ADVISORY_CHANGE
    figures = calculate(state, text.replace("1.4,", "1.4, size_discount = 0.1,"))
    # For a loss of 1 in a year's time, a surplus of 0.5 / 1.05 is to earn 10%. Expense is paid at
    # once, and investors put it up, since the whole premium is held in reserve.
    surplus, spent = 0.5 / 1.05, 0.275 + 0.1
    premium = (1 + 0.05 * surplus) / (1.05 - 1.1 * spent)
    assert figures["profit.indications.premium[IRR]"] == approx(100 * premium)


@pytest.mark.parametrize(
    ("current_rate", "headline"),
    [
        ([5.0, 0.2], (0.105, 0.105, None, None)),  # 1.335 x 1.358 / 1.64 - 1
        (None, (None, None, 1.81, 1.81)),
    ],
    ids=["from its own rates", "with no rates"],
)
def test_a_first_adoption_needs_no_current_multiplier(toy, current_rate, headline):
    costs = table(
        line="workers_compensation",
        year=2017,
        class_code=["0005", "8810"],
        adopted_loss_cost=[4.1, 0.15],
        exposure=[0.3, 0.7],  # so loss costs average 1.335, and current rates 1.64
        current_rate=current_rate,
    )
    figures = calculate(toy.load(adopted_loss_costs=costs), FIRST_ADOPTION)
    assert astuple(figures.filing.headline) == headline
    assert figures.filing.summary()["class_rates"] == {"0005": 5.57, "8810": 0.2}


@pytest.mark.usefixtures("without_documents")
def test_a_filing_of_a_rate_alone_is_approved_as_filed_and_rolls_forward(toy):
    costs = table(line="workers_compensation", year=2017, class_code=["0005"], exposure=1)
    toy.load(adopted_loss_costs=costs.assign(adopted_loss_cost=4.1))
    path = Project.open(toy.folder).spec_path("IA", 2017)
    path.parent.mkdir()
    path.write_text(FIRST_ADOPTION)
    run_id = ratefiling.run("IA", project=toy.folder, year=2017).run_id
    ratefiling.file_run(run_id, project=toy.folder)
    with pytest.raises(ratefiling.UsageError, match="proposes a rate and no change"):
        ratefiling.file_run(run_id, project=toy.folder, approved=-0.05)
    assert ratefiling.file_run(run_id, project=toy.folder, approved=0).run.status == "approved"
    ratefiling.roll_forward(project=toy.folder)
    assert Project.open(toy.folder).spec("IA", 2018).multiplier.current == 1.358


def test_adopted_loss_costs_are_weighted_by_the_carriers_own_payroll(toy):
    costs = table(
        line="Workers Compensation",
        year=2017,
        class_code=["0005", "8810", "9000", "9001"],
        current_loss_cost=[4.0, 0.2, None, 1.01],
        adopted_loss_cost=[5.0, 0.19, 2.001, None],
        exposure=[1e6, 3e7, 0, 5e5],
    )
    figures = calculate(toy.load(adopted_loss_costs=costs), MULTIPLIER)
    assert figures["adoption.selected_change"] == 0.07  # 10.7 over 10 million
    assert (figures["rates.current_rate[0005]"], figures["rates.rate[0005]"]) == (5.6, 6.79)
    assert figures["rates.current_rate[9001]"] == 1.41  # in cents, as that edition was
    assert "Class 9001 has exposure and is new or discontinued" in figures.disclosed
    pages = figures.filing.attachments["rate_pages.csv"].decode()
    assert "new" in pages.splitlines()[3] and "discontinued" in pages.splitlines()[4]


def test_provisions_to_a_hundredth_of_a_point_are_not_rounded_away(state):
    finer = MULTIPLIER.replace("0.275", "0.2735").replace("0.025", "0.0225")
    figures = calculate(state, finer + ADVISORY_CHANGE)
    assert figures["multiplier.loss_ratio"] == 0.704
    assert figures["multiplier.expense_multiplier"] == round(1 / 0.704, 3)


def test_without_loss_costs_their_change_must_be_given(state):
    with pytest.raises(ratefiling.SpecError, match=r"select\.loss_cost_change"):
        calculate(state, MULTIPLIER)
    with pytest.raises(ratefiling.SpecError, match=r"multiplier\.current is missing"):
        calculate(state, FIRST_ADOPTION + ADVISORY_CHANGE)


def test_a_rate_filings_headline_is_the_same_wherever_it_is_shown(book, cli):
    book.spec_path.write_text(RATE)
    check_headline(
        cli("run", "--state", "IA", "--project", book.folder, "--json").json, book.folder
    )


@pytest.mark.usefixtures("without_documents")
def test_a_multiplier_and_loss_costs_are_carried_only_as_they_were_approved(toy):
    def load(year, current, adopted):
        costs = table(line="workers_compensation", year=year, class_code=["0005"], exposure=1)
        toy.load(
            adopted_loss_costs=costs.assign(current_loss_cost=current, adopted_loss_cost=adopted)
        )

    def next_year():
        project = Project.open(toy.folder)
        return Figures(calculate_filing(project, project.spec("IA", 2018)))

    load(2017, 4.0, 5.0)
    path = Project.open(toy.folder).spec_path("IA", 2017)
    path.parent.mkdir()
    path.write_text(MULTIPLIER)
    first = ratefiling.run("IA", project=toy.folder, year=2017)
    ratefiling.file_run(first.run_id, project=toy.folder)
    ratefiling.roll_forward(project=toy.folder)
    with pytest.raises(ratefiling.SpecError, match="No adopted_loss_costs are loaded for 2018"):
        next_year()
    load(2018, 4.0, 5.5)
    stale = next_year()
    assert [each.edit for each in stale.filing.findings] == ["costs_not_as_filed"]
    assert "still to be checked against the approval" in stale.disclosed

    load(2018, 5.0, 5.5)
    ratefiling.file_run(first.run_id, project=toy.folder, approved=first.selected_change)
    figures = next_year()
    assert (figures.change, figures.filing.findings) == (0.1, [])
    assert "still to be checked" not in figures.disclosed
    assert figures.filing.summary()["serff"]["last_revision_change"] == first.selected_change
    project = Project.open(toy.folder)
    older = project.spec("IA", 2018, what_if={"multiplier.current": 1.4})
    [question] = calculate_filing(project, older).findings
    assert (question.edit, question.id) == ("rate_not_as_approved", "IA-FBR2BHMH")
    ratefiling.file_run(first.run_id, project=toy.folder, approved=0.1)
    with pytest.raises(ratefiling.SpecError, match=r"and \+10\.0% was approved"):
        next_year()


@pytest.mark.usefixtures("without_documents")
def test_a_states_filings_are_kept_apart_through_a_year(book):
    book.write_spec(LEAN)
    book.spec_path.with_stem("IA-pool").write_text(ASSIGNED_RISK)
    folder = book.folder
    runs = [ratefiling.run(name, project=folder) for name in ("IA", "ia-pool")]
    assert [run.filing for run in runs] == ["IA", "IA-pool"]
    with pytest.raises(ratefiling.UsageError, match="different kinds"):
        ratefiling.diff("IA", "IA-pool", project=folder)
    for run in runs:
        ratefiling.file_run(run.filing, project=folder)
    assert list(ratefiling.roll_forward(project=folder).written) == ["IA", "IA-pool"]
    ratefiling.file_run("IA", project=folder, approved=-0.12)

    book.load(policy_year_call=call("policy_year", valuations=[2026]))
    project = Project.open(folder)
    figures = Figures(calculate_filing(project, project.spec("IA-pool")))
    assert figures["multiplier.current"] == approx(1.2 / 0.72)
    assert figures.change == approx(0.9 / 0.88 - 1)
    season = ratefiling.sql(
        "SELECT filing, status FROM reporting.season ORDER BY 1", project=folder
    )
    assert season.equals(
        pd.DataFrame({"filing": ["IA", "IA-pool"], "status": ["approved", "filed"]})
    )

    ratefiling.file_run("IA-pool", project=folder, approved=0.3)
    with pytest.raises(ratefiling.SpecError, match=r"\+30.0% was approved. Give the multiplier"):
        calculate_filing(project, project.spec("IA-pool"))

    def asked(current):
        spec = project.spec("IA-pool")
        multiplier = spec.multiplier.model_copy(update={"current": current, "carried": None})
        filing = calculate_filing(project, spec.model_copy(update={"multiplier": multiplier}))
        return [found.id for found in filing.findings if found.edit == "rate_not_as_approved"]

    # Rates rose 30% from a multiplier of 1.6, on loss costs that fell 12%.
    assert not asked(1.6 * 1.3 / 0.88)
    assert asked(1.2 / 0.72) == ["IA-ZYI45YVA"]
