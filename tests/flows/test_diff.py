"""`diff`: one change puts the whole move on its own driver."""

import math
import shutil

import pytest
from pypdf import PdfReader
from pytest import approx

import ratefiling
from tests.toy import Toy, call, claim, excess_ratios, including, table

pytestmark = pytest.mark.usefixtures("without_documents")

BIG = claim("big", 2023, (1e6, 4e6))
DRIVERS = [
    "data_corrections",
    "new_experience",
    "large_losses",
    "development",
    "trend",
    "benefits",
    "on_level",
    "expenses",
]


def select(name, value):
    return f'select.{name} = {{value = {value}, reason = "Judgment."}}\n'


SPEC_CHANGES = {
    select("development.policy_year.paid_medical.24-36", 1.7): "development",
    select("development.policy_year.unlimited_medical_tail", 1.05): "development",
    select("trend.indemnity", -0.03): "trend",
    select("large_losses.base_threshold", 1e6): "large_losses",
    select("large_losses.excess_ratio", 0.1): "large_losses",
    select("expenses.lae", 0.25): "expenses",
    "premium.target_cost_ratio = 0.9": "on_level",
    "experience.years = 1": "new_experience",
    'experience.exclusions = [{carrier = "B", reason = "x"}]': "data_corrections",
    'benefits.proposed = [{effective_date = 2027-01-01, medical = 0.1, reason = "x"}]': "benefits",
}
DATA_CHANGES = {
    "policy_year_call": (including(call("policy_year", growth=0.02), BIG), "data_corrections"),
    "excess_ratios": (excess_ratios().assign(excess_ratio=0.2), "large_losses"),
    "level_changes": (table(effective_date=["2024-03-01"], rate_change=0.1), "on_level"),
}


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("diff") / "project").load_large_claims(BIG)
    return toy, toy.run()


@pytest.fixture
def project(base, toy):
    shutil.copytree(base[0].folder, toy.folder, dirs_exist_ok=True)
    return toy


def assert_all_on(driver, project, before, after):
    result = ratefiling.diff(before.run_id, after.run_id, project=project.folder)
    move = after.indicated_change - before.indicated_change
    assert abs(move) > 1e-4
    assert result.total == approx(move, abs=1e-13)
    assert result.drivers == {name: result.total if name == driver else 0 for name in DRIVERS}


@pytest.mark.parametrize("line", SPEC_CHANGES)
def test_one_change_to_the_spec(base, project, line):
    assert_all_on(SPEC_CHANGES[line], project, base[1], project.run(line))


@pytest.mark.parametrize("dataset", DATA_CHANGES)
def test_one_change_to_the_data(base, project, dataset):
    frame, driver = DATA_CHANGES[dataset]
    assert_all_on(driver, project, base[1], project.load(**{dataset: frame}).run())


def test_several_changes_add_up_and_make_an_exhibit(base, project, cli, tmp_path):
    after = project.run(select("expenses.lae", 0.26) + "premium.target_cost_ratio = 0.9")
    arguments = [base[1].run_id, after.run_id, "--project", project.folder]
    result = cli("diff", *arguments, "--json", "--out", tmp_path / "diff.pdf").json
    assert math.fsum(result["drivers"].values()) == approx(result["total"], abs=1e-13)
    level = (1 + base[1].indicated_change) / 0.9
    assert result["drivers"]["expenses"] == approx(level * 0.05)
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "diff.pdf").pages)
    assert "Data corrections" in text
    assert "brought up to date in the order shown" in " ".join(text.split())


def test_a_new_valuation_splits_experience_from_what_it_does_to_development(toy):
    frame = call("policy_year")
    toy.load(policy_year_call=frame)
    fixed = {"select.trend.medical": 0, "select.trend.indemnity": 0, "development.losses": "paid"}
    before = toy.run(what_if={**fixed, "valuation": "2024-12-31"})
    # In 2025, payments on policy year 2023 run a tenth ahead of the pattern.
    ahead = (frame.policy_year == "2023") & (frame.valuation == "2025-12-31")
    frame.loc[ahead, ["paid_indemnity", "paid_medical"]] = (
        (frame.loc[ahead, ["paid_indemnity", "paid_medical"]] * 1.1).round().astype(int)
    )
    after = toy.load(policy_year_call=frame).run(what_if=fixed)
    result = ratefiling.diff(before.run_id, after.run_id, project=toy.folder)
    assert result.drivers["new_experience"] == approx(0.9 * 0.1 / 2)
    assert result.drivers["development"] == approx(0.9 * 0.05 / 2)
    backward = ratefiling.diff(after.run_id, before.run_id, project=toy.folder)
    assert backward.drivers == approx({name: -move for name, move in result.drivers.items()})


def test_one_run_needs_an_earlier_filing(base, cli):
    outcome = cli("diff", "IA", "--project", base[0].folder)
    assert outcome.status == 2
    assert "ratefiling file RUN" in outcome.err
