"""The class plan as a filing of its own, on a synthetic auto book and on a public French one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.genmod import families

from flows.filing import calculate_filing
from flows.ingest import ingest
from ratefiling.demo.policies import TRUE_RELATIVITIES, write_auto_book
from schemas.errors import SpecError
from schemas.spec.column_map import ColumnMap
from tasks.kinds.class_plan.current_rates import premium_at_current_rates
from tests.class_plan_book import (
    CHANGE,
    HEAD,
    LOADING,
    disclosures,
    figures,
    filed,
    project_in,
)
from tests.headline import check_headline


def auto_book(folder, policies_a_year):
    project = project_in(folder)
    spec = write_auto_book(
        project.inbox,
        state="IA",
        line="auto",
        years=[2024, 2025],
        seed=7,
        policies_a_year=policies_a_year,
    )
    ingest(sorted(project.inbox.iterdir()), project=folder)
    return project, spec


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return auto_book(tmp_path_factory.mktemp("small"), 1500)


@pytest.fixture(scope="module")
def large_filing(tmp_path_factory):
    project, spec = auto_book(tmp_path_factory.mktemp("large"), 50_000)
    return filed(project, CHANGE, spec)


def read(project, name):
    return pd.read_csv(project.inbox / f"IA_auto_{name}.csv")


def test_the_models_recover_the_true_relativities_and_one_ways_do_not(large_filing):
    for variable, truth in TRUE_RELATIVITIES.items():
        claims = figures(large_filing, f"relativities.{variable}.claims")
        indicated = figures(large_filing, f"relativities.{variable}.indicated")
        [base] = [level for level in truth if truth[level] == 1]
        for level, true in truth.items():
            # Poisson counts, of claims whose squared coefficient of variation is about 0.7.
            error = np.sqrt(1.7 * (1 / claims[level] + 1 / claims[base]))
            assert abs(np.log(indicated[level] / true)) < 3 * error
    one_way = figures(large_filing, "relativities.age.one_way")["under 25"]
    assert one_way > 1.1 * TRUE_RELATIVITIES["age"]["under 25"]


def test_policies_held_out_bear_out_the_lift(large_filing):
    ratios = figures(large_filing, "lift.ratio")
    assert ratios["Total"] == pytest.approx(1, abs=0.08)  # three standard errors on 3,000 claims
    actual = figures(large_filing, "lift.actual_rate")
    assert actual["10"] > 2.5 * actual["1"]
    assert figures(large_filing, "lift.exposure")["Total"] == pytest.approx(
        0.2 * figures(large_filing, "experience.exposure")["Total"], rel=0.01
    )


def test_components_and_the_rating_model_agree_with_statsmodels(small):
    project, spec = small
    settings = """\
    [class_plan]
    holdout = 0
    variables.multi_policy = { use = "model" }
    severity.leave_out = ["territory"]
    frequency.leave_out = ["age"]
    frequency.terms = [{ column = "driver_age", continuous = "log" }]
    """
    indicated = figures(filed(project, CHANGE, spec, settings), "relativities.vehicle.indicated")

    rows = read(project, "policies")
    rows["age"] = np.digitize(rows["driver_age"], [25, 40, 65])
    rows["modelled"], logged = 0.0, np.log(rows["exposure"])
    shared = "C(year) + vehicle + multi_policy"
    for _, claims in read(project, "policy_claims").groupby("peril"):
        rows["claims"] = rows["policy"].map(claims["policy"].value_counts()).fillna(0)
        formula = f"claims ~ {shared} + territory + np.log(driver_age)"
        frequency = smf.glm(formula, rows, family=families.Poisson(), offset=logged).fit()
        gamma = families.Gamma(families.links.Log())
        each = claims.merge(rows, on=["policy", "year"])
        severity = smf.glm(f"amount ~ {shared} + C(age)", each, family=gamma).fit()
        expected = frequency.fittedvalues * severity.predict(rows)
        rows["modelled"] += expected * claims["amount"].sum() / expected.sum()
    formula = "modelled ~ C(year) + vehicle + territory + C(age)"
    rating = smf.glm(formula, rows, family=families.Poisson(), offset=logged).fit()
    for level in ("Sports", "Truck"):
        expected = np.exp(rating.params[f"vehicle[T.{level}]"])
        assert indicated[level] == pytest.approx(expected, abs=6e-5)


def test_smoothing_and_the_comparison_of_methods_are_reached_from_the_spec(small):
    project, spec = small
    settings = """\
    [class_plan]
    method = "additive"
    compare_methods = true
    variables.age.smooth = "log-linear"
    """
    filing = filed(project, CHANGE, spec, settings)
    steps = np.diff(np.log(list(figures(filing, "relativities.age.selected").values())))
    assert steps == pytest.approx([steps[0]] * 3, abs=2e-4)
    [models] = [each for each in filing.report.exhibits if each.title == "Class plan: models"]
    assert "interaction" in models.blocks[-1].title.lower()


def test_rerating_by_year_gives_the_premium_that_the_current_plan_charged(small):
    project, spec = small
    context = filed(project, CHANGE, spec, "class_plan.holdout = 0").context
    rerated = premium_at_current_rates(context.papers, context.spec.class_plan, context.data)
    charged = read(project, "policies").groupby("year")["premium"].sum().to_dict()
    assert {year: each.value for year, each in rerated.items()} == pytest.approx(charged, abs=1)


def test_a_given_change_is_not_reported_to_serff_as_an_indication(small):
    project, spec = small
    own = "serff.indicated_change = 0.08"
    fields = filed(project, CHANGE, spec).summary()["serff"]["total"]
    assert fields["indicated_change"] is None
    assert fields["rate_impact"] == pytest.approx(0.05, abs=1e-3)
    assert filed(project, CHANGE, spec, own).summary()["serff"]["total"]["indicated_change"] == 0.08
    with pytest.raises(SpecError, match="this one finds"):
        filed(project, LOADING, spec, own)


def test_a_filing_runs_to_rate_pages_that_are_next_years_current_plan(tmp_path, cli):
    project, spec = auto_book(tmp_path, 600)
    path = project.spec_path("IA", 2027)
    path.parent.mkdir(parents=True)
    settings = '[class_plan]\nmethod = "pure_premium"\ncaps = { maximum_change = 0.12 }\n'
    path.write_text(HEAD + CHANGE + settings + spec)

    run = cli("run", "--state", "IA", "--project", tmp_path, "--json").json
    folder = Path(run["files"]["pdf"]).parent
    summary = json.loads((folder / "summary.json").read_text())["class_plan"]
    assert (folder / "rate_pages.pdf").read_bytes().startswith(b"%PDF")
    check_headline(run, tmp_path)

    # Rerate from the published pages alone.
    pages = pd.read_csv(folder / "rate_pages.csv").set_index(["table", "code"])
    rows = read(project, "policies").query("in_force == 'yes'")
    labels = list(TRUE_RELATIVITIES["age"])
    rows["age"] = pd.cut(rows["driver_age"], [0, 25, 40, 65, 200], right=False, labels=labels)
    rates = pages.loc[[("Base rate", "Base rate")] * len(rows), ["current", "proposed"]].to_numpy()
    for name in TRUE_RELATIVITIES:
        table = pages.loc[name.replace("_", " ").capitalize(), ["current", "proposed"]]
        rates = rates * table.loc[rows[name]].to_numpy()
    changes = rates[:, 1] / rates[:, 0] - 1
    assert rates[:, 1].sum() / rates[:, 0].sum() == pytest.approx(1.05, abs=1e-5)
    assert summary["impact"]["largest"] == round(changes.max(), 5)
    assert summary["impact"]["smallest"] == round(changes.min(), 5)
    for name in ("age", "territory", "vehicle"):
        sums = pd.DataFrame(rates).groupby(rows[name].to_numpy()).sum()
        assert (sums[1] / sums[0]).max() <= 1.12

    assert cli("file", run["run_id"], "--project", tmp_path).status == 0
    assert cli("roll-forward", "--project", tmp_path).status == 0
    stale = calculate_filing(project, project.spec("IA", 2028))
    assert "plan_not_as_filed" in {each.edit for each in stale.findings}
    assert "latest policies are of 2025" in disclosures(stale)
    assert "still to be reviewed" in disclosures(stale)
    ingest(folder / "proposed_rating_plan.csv", project=tmp_path)
    following = calculate_filing(project, project.spec("IA", 2028))
    assert "plan_not_as_filed" not in {each.edit for each in following.findings}
    assert following.headline.selected_change == 0  # the 5% is in the current rates
    assert following.priced.impact.current_premium.value == round(rates[:, 1].sum())


def test_a_slice_of_the_french_motor_book_reports_its_disagreeing_counts(public_data, tmp_path):
    policies = pd.read_csv(public_data / "freMTPL2freq.csv.gz", nrows=40_000)
    claims = pd.read_csv(public_data / "freMTPL2sev.csv")
    project, constants = project_in(tmp_path), {"state": "IA", "line": "auto"}
    policies.to_csv(tmp_path / "freq.csv", index=False)
    for path, dataset, columns in (
        (tmp_path / "freq.csv", "policies", {"claim_count": "ClaimNb"}),
        (public_data / "freMTPL2sev.csv", "policy_claims", {"amount": "ClaimAmount"}),
    ):
        mapped = ColumnMap(columns={"policy": "IDpol", **columns}, constants=constants)
        ingest(path, project=tmp_path, dataset=dataset, column_map=mapped)

    variables = '[class_plan.variables]\narea = {}\nage = { column = "DrivAge", bands = [26, 51] }'
    filing = filed(project, LOADING, variables)

    listed = policies["IDpol"].map(claims["IDpol"].value_counts()).fillna(0)
    found = {each.edit: each.message for each in filing.findings}
    assert (
        f"on {(listed != policies['ClaimNb']).sum():,} policy rows"
        in found["claim_counts_disagree"]
    )
    assert f"{len(claims) - int(listed.sum()):,} claims" in found["claim_without_policy"]
    losses = claims["ClaimAmount"][claims["IDpol"].isin(policies["IDpol"])].sum()
    rate = losses / policies["Exposure"].sum() / 0.75
    assert filing.headline.indicated_rate == pytest.approx(rate, abs=0.02)
    assert b'"Age","under 26"' in filing.attachments["rate_pages.csv"]
