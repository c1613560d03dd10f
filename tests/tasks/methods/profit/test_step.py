import numpy as np
import pandas as pd
import pytest

from flows.calc.profit import profit
from schemas.errors import DataError, SpecError
from schemas.report import Report
from schemas.spec.parse import validate
from schemas.spec.profit import Profit
from schemas.spec.section import Selection
from schemas.worksheet import Cell, Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.profit.payout import PaidDevelopment
from tasks.methods.profit.step import RateTerms, provide_for_profit
from tasks.publish.exhibits.pdf import render_pdf
from tasks.publish.exhibits.workbook import render_workbook
from tests.published.figures import table
from tests.recalculate import recalculate

RATES = {"target_return": 0.12, "interest": 0.06, "tax": 0.35}
MODEL = {**RATES, "surplus_ratio": 0.315, "reason": "The board's target."}
ROBBIN = {
    **MODEL,
    "periods": "annual",
    "growth_rate": 0.05,
    "premium_pattern": [0.75, 0.2, 0.05],
    "expense_pattern": [0.3, 0.45, 0.2, 0.05],
    "stat_expense_pattern": [0.6, 0.4],
    "loss_pattern": [0, 0.25, 0.5, 0.25],
}
RISK = {"total": 100, "segment": "Auto", "method": "covariance", "reason": "Adds up."}
COSTS = RateTerms(0.72, 0.10, 0.2)
PAID = [PaidDevelopment("Losses", {12: 4, 24: 2, 36: 1.25, 48: 1.0})]


def run(spec, *, paid=PAID, costs=COSTS, select=None, rounded=False, **options):
    selections = {name: Selection(value=v, reason="Why.") for name, v in (select or {}).items()}
    papers = Workpapers(Precision(rounded=rounded), selections)
    result = provide_for_profit(papers, validate(Profit, spec, "spec"), costs, paid=paid, **options)
    papers.check_all_used()
    report = Report("Filing", "", result.contribution.exhibits)
    lines = {line.address: line for s in report.worksheets() for line in s.lines.values()}
    return result, lines, " ".join(each.text for each in papers.disclosures)


def payout(paid, model=MODEL, **options):
    _, lines, disclosed = run({"model": model}, paid=paid, with_exhibits=False, **options)
    return np.array([cell.value for cell in lines["profit.patterns.loss_pattern"]]), disclosed


def mean_months(shares):
    return 3 * shares @ np.arange(len(shares))


@pytest.fixture
def scenarios():
    wide = pd.DataFrame(table("vaughn", "example_scenarios")).drop(columns="probability")
    rows = wide.melt("scenario", var_name="segment", value_name="loss").astype({"loss": float})
    return rows.assign(probability=np.nan, row_id=range(len(rows)))


def test_a_given_provision_keeps_its_digits():
    result, _, _ = run({"provision": 0.0525, "reason": "As filed."}, rounded=True)
    assert (result.provision.value, result.provision.text) == (0.0525, "5.25%")


def test_a_given_provision_may_be_negative():
    result, _, _ = run({"provision": -0.05, "reason": "Long tail."}, rounded=True)
    assert result.provision.value == -0.05
    assert result.contribution.sentences == [
        "The underwriting profit provision is -5.0% of premium."
    ]


@pytest.mark.parametrize(
    ("measure", "printed"), [("irr", -0.009), ("pvi_pve", -0.009), ("growth_roe", -0.0104)]
)
def test_robbins_company_gives_his_provision_in_any_unit(measure, printed):
    for costs in (COSTS, RateTerms(360, 50, 0.2)):
        result, _, _ = run(
            {"model": {**ROBBIN, "measure": measure}}, costs=costs, with_exhibits=False
        )
        assert round(result.provision.value, 4) == printed


def test_the_rate_from_the_filings_formula_earns_the_target():
    result, lines, _ = run({"model": MODEL})
    rate = (0.72 + 0.10) / (1 - 0.2 - result.provision.value)
    patterns = {
        address.rpartition(".")[2]: [cell.value for cell in line]
        for address, line in lines.items()
        if address.startswith("profit.patterns.")
    }
    costs = {"premium": rate, "loss": 0.72, "fixed_expense": 0.1, "variable_expense": 0.2}
    policy = {**RATES, **costs, **patterns, "surplus_ratio": 0.315, "periods": "quarterly"}
    assert profit(policy).irr == pytest.approx(0.12)
    assert lines["profit.returns.return"]["IRR"].value == pytest.approx(0.12)
    assert lines["profit.returns.return"]["PVI/PVE"].value == pytest.approx(0.12)


def test_a_selection_shows_the_return_that_it_earns():
    """Robbin's premium of 100 has a combined ratio of 102%."""
    result, lines, _ = run({"model": ROBBIN}, select={"profit.provision": -0.02}, rounded=True)
    assert [cell.text for cell in lines["profit.returns.return"]] == ["10.74%", "10.71%", "10.90%"]
    assert "a target IRR of 12% after tax it would be -0.9%." in result.contribution.sentences[0]


@pytest.mark.parametrize("support", [True, False])
def test_support_changes_no_figure_and_every_cell_used_is_in_the_report(scenarios, support):
    spec = {"model": {**RATES, "reason": "Why."}, "risk_load": {**RISK, "surplus": 900}}
    result, lines, _ = run(spec, scenarios=scenarios, with_exhibits=support)
    other, _, _ = run(spec, scenarios=scenarios, with_exhibits=not support)
    assert result.provision.value == other.provision.value
    for cell in (cell for line in lines.values() for cell in line):
        content = cell.content
        used = content.source.cells if isinstance(content, Input) else content.leaves()
        assert all(each.line.address in lines for each in used if isinstance(each, Cell))


def test_an_accident_year_pays_as_one_annual_policy():
    shares, _ = payout(PAID)
    by_year = [1.5 * 0.0625, *[0.0625] * 2, 0.0625]
    assert shares[:5] == pytest.approx([0, *by_year])
    assert shares.sum() == pytest.approx(1)
    assert mean_months(shares) == pytest.approx(0.25 * 6 + 0.25 * 18 + 0.3 * 30 + 0.2 * 42, abs=0.1)


@pytest.mark.parametrize(
    ("basis", "term", "sooner"), [("policy", 12, 6), ("accident", 6, 3), ("accident", 24, -6)]
)
def test_the_payout_moves_with_the_average_accident_date(basis, term, sooner):
    factors = {24: 1e12, 36: 2, 48: 1}
    shares, disclosed = payout([PaidDevelopment("L", factors, basis)], policy_term_months=term)
    assert mean_months(shares) == pytest.approx(36 - sooner)
    assert f"{abs(sooner)} months {'sooner' if sooner > 0 else 'later'}" in disclosed


def test_the_tail_is_paid_at_the_last_pace_unless_selected():
    paid = [PaidDevelopment("Losses", {12: 1 / 0.5, 24: 1 / 0.6, 36: 1 / 0.7})]
    shares, disclosed = payout(paid)
    assert len(shares) == 1 + 6 * 4
    assert shares[13:-1] == pytest.approx(0.025)
    assert "30.00% of loss that is unpaid at 36 months" in disclosed
    shares, _ = payout(paid, select={"profit.tail_years": 10})
    assert (len(shares), shares.sum()) == (1 + 13 * 4, pytest.approx(1))


def test_recoveries_are_netted_and_disclosed():
    shares, disclosed = payout([PaidDevelopment("Collision", {12: 0.95, 24: 0.98, 36: 1.0})])
    assert shares == pytest.approx([0, 0.25, 0.25, 0.25, 0.25])
    assert "paid loss falls after 12 and 24 months" in disclosed


def test_components_are_blended_by_their_losses():
    quick, slow = {12: 1e12, 24: 1}, {24: 1e12, 36: 1}
    paid = [PaidDevelopment("Medical", quick, weight=30), PaidDevelopment("Wage", slow, weight=10)]
    assert mean_months(payout(paid)[0]) == pytest.approx(0.75 * 18 + 0.25 * 30)


def test_a_risk_load_alone_is_the_profit_in_the_rate(scenarios):
    result, _, _ = run({"risk_load": RISK}, scenarios=scenarios)
    rate = 0.82 / (0.8 - result.provision.value)
    assert rate * result.provision.value / 0.72 == pytest.approx(100 * 0.0828774062817 / 430)


def test_the_model_starts_with_the_allocated_surplus(scenarios):
    spec = {"model": {**RATES, "reason": "Why."}, "risk_load": {**RISK, "surplus": 900}}
    _, lines, _ = run(spec, scenarios=scenarios)
    surplus = lines["profit.assets.surplus"][0].value
    assert surplus / 100 == pytest.approx(900 * 0.0828774062817 / 430)


def test_the_exhibit_renders_and_its_workbook_is_live():
    result, lines, _ = run({"model": ROBBIN}, select={"profit.provision": 0.03})
    report = Report("Filing", "", result.contribution.exhibits)
    assert render_pdf(report).startswith(b"%PDF")
    figures = recalculate(render_workbook(report), {"profit.selected_provision": -0.02})
    assert round(figures["profit.returns.return[Growth ROE]"], 4) == 0.1090
    assert lines["profit.returns.return"]["Growth ROE"].value > 0.15


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ({}, {}, "give `provision` with a `reason`"),
        ({"provision": 0.05}, {}, "needs a reason"),
        ({"provision": 5, "reason": "Why."}, {}, "less than 1"),
        ({"provision": 0.8, "reason": "Why."}, {}, "nothing of the premium"),
        ({"provision": 0.05, "reason": "Why.", "model": MODEL}, {}, "would be ignored"),
        ({"model": {**RATES, "reason": "Why."}}, {}, "surplus in one way"),
        ({"model": MODEL, "risk_load": RISK}, {}, "surplus in one way"),
        ({"model": {**MODEL, "premium_pattern": [0.5, 1]}}, {}, "adds to 1.5"),
        ({"model": {**MODEL, "loss_pattern": [0, 0.5, 0.5]}}, {}, "needs its step"),
        ({"model": {**MODEL, "paid_to_ultimate": {12: 0.3, 24: 1}}}, {}, "not the shares"),
        ({"model": MODEL}, {"paid": ()}, "no paid development"),
        ({"model": MODEL}, {"paid": [PaidDevelopment("L", {12: -2})]}, "not above zero"),
        ({"model": MODEL}, {"costs": RateTerms(0, 1, 0.2)}, "expected loss is 0"),
        ({"risk_load": RISK}, {"scenarios": None}, "none is loaded"),
        ({"risk_load": {**RISK, "segment": "autos"}}, {}, "Did you mean 'auto'"),
        ({"risk_load": {**RISK, "method": "mango"}}, {}, "needs the surplus"),
    ],
)
def test_faults_are_explained(scenarios, spec, options, message):
    with pytest.raises((SpecError, DataError), match=message):
        run(spec, **{"scenarios": scenarios, **options})
