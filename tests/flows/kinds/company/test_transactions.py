"""A company filing from extracts of premium and claims."""

import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratefiling
from flows.attribution.compared_run import ComparedRun
from flows.attribution.substitution import attribute
from flows.filing import calculate
from flows.filing_inputs import gather, with_corrections
from flows.kinds import kind_for
from flows.project import Project
from schemas.datasets.company import COMPANY_LOSSES
from schemas.datasets.policies import POLICY_CLAIMS
from schemas.errors import DataError, SpecError
from schemas.spec.parse import resolve_filing
from schemas.worksheet import Unit
from tasks.core.reuse import Results
from tasks.kinds.company.loss_edits import _changes_of_unit
from tasks.kinds.company.questioned_data import QuestionedData
from tests.flows.kinds.company import extracts
from tests.toy import Figures

SPEC = """
kind = "company"
line = "auto"
effective_date = 2026-07-01
valuation = 2025-12-31
rounding.enabled = false
range.enabled = false
hindsight.enabled = false
premium_trend.method = "two_step"
excess.limit = 2000
catastrophe.coverages.collision.non_modelled.base = "non_catastrophe_losses"
catastrophe.coverages.liability.non_modelled.base = "non_catastrophe_losses"
transactions.events = [{ name = "May storm", first_day = 2023-05-01, last_day = 2023-05-20 }]
underwriting.categories.all = { ratio = 0.25, reason = "Test." }
profit = { provision = 0.05, reason = "Test." }
"""
RNG = np.random.default_rng(17)
PREMIUM = extracts.premium_transactions(RNG)
CLAIMS = extracts.claim_transactions(RNG, PREMIUM)
CHANGES = pd.DataFrame(extracts.CHANGES.items(), columns=["effective_date", "rate_change"])
RESULTS = Results()


def load(folder, prefix="", options=None, **tables):
    paths = [folder / f"{prefix}{name}.csv" for name in tables]
    for path, rows in zip(paths, tables.values(), strict=True):
        rows.assign(state="IA", line="auto").to_csv(path, index=False)
    result = ratefiling.ingest(paths, project=folder, **options or {})
    assert result.ok, result.findings


def booked(first, last):
    return {
        "premium_transactions": PREMIUM[PREMIUM["booked_date"].between(first, last)],
        "claim_transactions": CLAIMS[CLAIMS["transaction_date"].between(first, last)],
    }


def start(folder, **tables):
    (folder / "ratefiling.toml").write_text("")
    (folder / "filings/2026").mkdir(parents=True)
    (folder / "filings/2026/IA.toml").write_text(SPEC)
    load(folder, rate_changes=CHANGES, **tables)
    return folder


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    return start(tmp_path_factory.mktemp("extracts"), **booked("2019-01-01", "2025-12-31"))


@pytest.fixture
def copy(insurer, tmp_path):
    return shutil.copytree(insurer, tmp_path / "copy")


def spec_of(text, spec=SPEC):
    return resolve_filing([{"state": "IA"}, *map(tomllib.loads, (spec, text))], "The spec")


def filed(folder, text="", spec=SPEC):
    spec = spec_of(text, spec)
    with RESULTS.in_use(), Project.open(folder).store.read() as connection:
        return Figures(calculate(gather(connection, spec)))


def asked(figures):
    return {f.edit: f for f in figures.filing.findings if f.id}


def test_the_answer_is_that_of_summaries_made_apart(insurer, tmp_path):
    own = filed(insurer)
    # Exposure is whole from 2020, and the last payments come 13 months after their accidents.
    tables = extracts.summaries(PREMIUM, CLAIMS, lambda _: 2000, "2021Q2")
    other = filed(start(tmp_path, **tables))
    assert own.change == pytest.approx(other.change, abs=1e-7)
    assert {address: own[address] for address in other} == pytest.approx(other, rel=1e-5, abs=1e-6)
    assert not asked(own)
    assert "Each claim in the experience is capped at $2,000" in own.disclosed
    assert "is taken to leave out" not in own.disclosed
    assert "is taken to leave out" in other.disclosed


def test_the_exhibit_goes_from_gross_to_capped_losses(insurer):
    own = filed(insurer)
    claims = extracts.claims_at(CLAIMS, "2025-12-31", lambda _: 2000).query(
        "coverage == 'liability'"
    )
    kept = claims[~claims["is_storm"]]
    sheet = "transactions.liability"
    assert own[f"{sheet}.losses.gross[Total]"] == pytest.approx(claims["unlimited"].sum())
    assert own[f"{sheet}.losses.capped[Total]"] == pytest.approx(kept["reported"].sum())
    assert own[f"{sheet}.events.claims[Total]"] == claims["is_storm"].sum()
    excess = (kept["unlimited"] - kept["reported"]).sum()
    assert own[f"{sheet}.large_claims.excess[Total]"] == pytest.approx(excess)
    assert not any("C0" in address for address in own)


def test_a_threshold_is_de_trended_to_each_year(insurer):
    own = filed(insurer, "excess.trend = 0.06")
    # The proposed rates' average accident date is 1 July 2027.
    limits = {year: 2000 / 1.06 ** (2027 - year) for year in range(2019, 2027)}
    shown = {y: own[f"excess.collision.threshold.by_year.threshold[{y}]"] for y in limits}
    assert shown == pytest.approx(limits, abs=1.5)
    claims = extracts.claims_at(CLAIMS, "2025-12-31", shown.get)
    kept = claims.query("coverage == 'collision' and not is_storm")["reported"].sum()
    assert own["transactions.collision.losses.capped[Total]"] == pytest.approx(kept)


def test_policy_years_and_a_partial_year_take_their_own_premium(insurer):
    own = filed(insurer, 'experience.basis = "policy_year"\nloss_trend.method = "none"')
    terms = PREMIUM[
        (PREMIUM["term_effective"].dt.year == 2024) & (PREMIUM["coverage"] == "collision")
    ]
    written = terms.loc[terms["booked_date"] <= "2025-12-31", "written_premium"].sum()
    assert own["premium.collision.earned[2024]"] == pytest.approx(written)

    text = "valuation = 2025-09-30\nexperience.years = [2023, 2024, 2025]\n"
    own = filed(insurer, f"{text}development.step_months = 3\nloss_trend.method = 'none'")
    earned = extracts.earned(PREMIUM, "2025-01-01", "2025-09-30", "2025-09-30")
    assert own["premium.collision.earned[2025]"] == pytest.approx(
        earned.loc[earned["coverage"] == "collision", "written_premium"].sum()
    )


def test_losses_taken_out_with_no_load_are_questioned(insurer):
    bare = "".join(line for line in SPEC.splitlines(True) if not line.startswith("catastrophe"))
    own = filed(insurer, "policy_term_months = 6", bare)
    assert "(May storm)" in asked(own)["catastrophes_without_load"].message
    assert "whatever their catastrophe code" in own.disclosed
    assert {edit: finding.id for edit, finding in asked(own).items()} == {
        "catastrophes_without_load": "IA-CZIQ4WIY",
        "policy_term_differs": "IA-5XSYETUX",
    }


def test_a_modelled_event_that_no_claim_has_is_questioned(insurer):
    text = """transactions.modelled_events = ["May strom"]
    [catastrophe.coverages.collision.modelled]
    loss_ratio = 0.02
    model = { name = "Synthetic.", inputs = "None.", validation = "None.", reliance = "None." }"""
    question = asked(filed(insurer, text))["modelled_event_unknown"]
    assert "'May storm'" in question.message
    assert question.id == "IA-6DOT2PXW"


def test_extracts_that_start_late_or_mark_nothing_are_questioned(tmp_path):
    premium, claims = booked("2022-01-01", "2024-12-31").values()
    premium = premium.query("coverage == 'collision' and term_effective >= '2022'")
    claims = claims[claims["accident_date"] >= "2023-07-01"].drop(columns=["catastrophe"])
    claims = claims.assign(policy=claims["policy"].mask(claims.index % 9 == 0, "P9"))
    start(
        tmp_path, premium_transactions=premium.drop(columns="coverage"), claim_transactions=claims
    )
    spec = "".join(
        line for line in SPEC.splitlines(True) if not line.startswith(("cat", "trans", "excess"))
    )
    text = """
        valuation = 2024-12-31
        loss_trend.method = "none"
        catastrophe.modelled.loss_ratio = 0.05
        premium.approved_changes = [
            { effective_date = 2024-05-01, change = 0.02, applies_to = "in_force" },
        ]
    """
    own = filed(tmp_path, text, spec)
    assert "claims of collision and liability are taken together" in own.disclosed
    ids = {edit: finding.id for edit, finding in asked(own).items()}
    text += 'experience = { basis = "policy_year", years = [2022, 2023] }'
    ids["claims_in_no_policy_year"] = asked(filed(tmp_path, text, spec))[
        "claims_in_no_policy_year"
    ].id
    assert ids["catastrophes_not_taken_out"] == "IA-DHKYTJLD"
    assert ids["claims_in_no_policy_year"] == "IA-6HB6QZOK"
    assert ids["claims_start_late"] == "IA-GOMSTFV6"
    assert ids["mid_term_change_in_trend"] == "IA-V4WARNJZ"


def test_a_first_year_with_part_of_its_premium_is_questioned(insurer):
    spec = spec_of("experience.years = 7")
    with RESULTS.in_use(), Project.open(insurer).store.read() as connection:
        inputs = gather(connection, spec)
    assert "first_year_incomplete" not in asked(Figures(calculate(inputs)))
    # Claims that name no policy cannot show that they go with the premium.
    losses = inputs.data.derivations["company_losses"]
    details = {**losses.details, "given": pd.DataFrame({"column": ["catastrophe", "salvage"]})}
    derivations = {**inputs.data.derivations, "company_losses": replace(losses, details=details)}
    inputs = replace(inputs, data=replace(inputs.data, derivations=derivations))
    assert asked(Figures(calculate(inputs)))["first_year_incomplete"].id == "IA-3BNK3LIE"


def test_years_before_the_first_whole_one_are_left_out(insurer):
    own = filed(insurer, "transactions.first_year = 2022")
    assert "premium.collision.earned[2021]" not in own
    assert "transactions.collision.losses.gross[2021]" not in own
    assert "loss_trend.collision.data.losses[2021Q4]" not in own
    base = filed(insurer)
    for address in ("premium.collision.earned[2022]", "loss_trend.collision.data.losses[2022Q1]"):
        assert own[address] == pytest.approx(base[address])


@pytest.mark.parametrize(
    ("text", "then", "question"),
    [
        ("", "2024-12-31", "IA-QHCWRQBY"),
        (
            "valuation = 2025-09-30\nexperience.years = [2023, 2024, 2025]",
            "2024-09-30",
            "IA-AW4SYPIQ",
        ),
    ],
)
def test_audits_that_are_still_to_come_are_questioned(tmp_path, text, then, question):
    terms = PREMIUM.query("written_exposure > 0 and coverage == 'liability'")
    audits = terms.assign(written_premium=60.0, written_exposure=0.0)
    audits["booked_date"] = audits["term_expiry"] + 60 * extracts.DAY
    premium = pd.concat([terms, audits]).query("booked_date <= '2025-12-31'")
    claims = booked("2019-01-01", "2025-12-31")["claim_transactions"]
    start(
        tmp_path,
        premium_transactions=premium,
        claim_transactions=claims.query("coverage == 'liability'"),
    )
    spec = SPEC.replace("catastrophe.coverages.collision", "#") + "loss_trend.method = 'none'\n"
    found = asked(filed(tmp_path, text, spec))["premium_still_developing"]
    before, after = (
        extracts.earned(premium, "2024-01-01", then, day)["written_premium"].sum()
        for day in (then, then.replace("2024", "2025"))
    )
    assert f"of 2024 has moved by {after / before - 1:+.1%}" in found.message
    assert found.id == question
    if not text:
        own = filed(tmp_path, 'experience = { basis = "policy_year", years = [2024, 2025] }', spec)
        assert "of 2024 has moved by" in asked(own)["premium_still_developing"].message
        assert not asked(filed(tmp_path, 'transactions.late = "booked"', spec))


def test_an_event_counts_only_in_its_own_states_and_coverages(insurer):
    def with_event(keys):
        return filed(insurer, spec=SPEC.replace("2023-05-20 }", f"2023-05-20, {keys} }}"))

    assert "May storm" not in with_event('states = ["NE"]').disclosed
    said = with_event('coverages = ["collision"]').disclosed
    assert "May storm are taken out of the experience, whole. This applies to Collision." in said
    with pytest.raises(SpecError, match="'Iowa' is not a state's postal code"):
        with_event('states = ["Iowa"]')
    with pytest.raises(SpecError, match="the coverage 'colision', which the transactions of IA"):
        with_event('coverages = ["colision"]')


def test_little_paid_in_a_years_first_months_is_no_change_of_units():
    cells = {"part": "", "year": 2024, "age": [3, 15, 27], "row_id": [1, 2, 3]}
    subject, blank = QuestionedData("", COMPANY_LOSSES), pd.DataFrame(cells)
    blank[["paid", "reported", "paid_alae", "reported_alae"]] = np.nan
    assert not list(_changes_of_unit(subject, blank.assign(paid=[5, 900, 1000])))
    assert list(_changes_of_unit(subject, blank.assign(paid=[5, 9, 10_000])))


def test_a_valuation_beyond_the_extract_stops(insurer):
    with pytest.raises(DataError, match="reach 2025-12-31, and the valuation is 2026-03-31"):
        filed(insurer, "valuation = 2026-03-31")


def test_summaries_beside_the_transactions_are_never_used_in_silence(copy):
    years = pd.DataFrame({"year": [2017, 2018, 2019], "coverage": "collision"})
    premium = extracts.summaries(PREMIUM, CLAIMS, lambda _: 2000, "2025Q4")["company_premium"]
    older = years.assign(losses=50_000, excess_losses=5_000)
    load(copy, company_premium=premium.assign(earned_premium=90_000), excess_losses=older)
    with pytest.raises(SpecError, match="Both company_premium and premium_transactions are loaded"):
        filed(copy)
    own = filed(copy, 'transactions.premium = "transactions"')
    assert own["premium.collision.earned[2025]"] < 60_000
    assert own["excess.collision.history.excess_losses[2018]"] == 5_000
    assert own["excess.collision.history.excess_losses[2019]"] != 5_000
    assert "That of 2017-2018 is from earlier records" in own.disclosed
    assert "Other records of 2019 are not used" in own.disclosed
    assert asked(own)["history_larger_as_loaded"].id == "IA-NEUWNW5C"


def test_control_totals_are_reconciled_and_edits_name_their_rows(copy):
    paid = (
        (CLAIMS["paid_loss"] - CLAIMS["salvage"]).groupby(CLAIMS["transaction_date"].dt.year).sum()
    )
    written = PREMIUM["written_premium"].groupby(PREMIUM["booked_date"].dt.year).sum()
    totals = pd.DataFrame({"paid_losses": paid, "written_premium": written}).loc[2023:]
    totals.loc[2024, "paid_losses"] += 9_000
    load(copy, control_totals=totals.rename_axis("year").reset_index())
    stray = CLAIMS.query("transaction_date < '2025-12-31'").tail(1).assign(claim="X1", policy="P9")
    stray = stray.assign(paid_loss=500, reserve_change=0, salvage=0, transaction_date="2025-12-31")
    load(copy, "late_", {"extract": "add"}, claim_transactions=stray)
    own = filed(copy)
    assert own["reconciliation.written_premium.difference[2025]"] == pytest.approx(0, abs=1e-6)
    assert own["reconciliation.paid_losses.difference[2024]"] == pytest.approx(-9_000)
    assert "reconciliation.paid_losses.difference[2026]" not in own
    questions = asked(own)
    assert "$9,000 less in 2024" in questions["control_totals_differ"].message
    found = questions["claim_without_policy"]
    assert (found.file, found.row) == ("late_claim_transactions.csv", 2)
    assert {edit: finding.id for edit, finding in questions.items()} == {
        "claim_without_policy": "IA-WN7IDTZJ",
        "control_totals_differ": "IA-C6KUJ64S",
    }


def test_a_pending_filing_stands_and_rolls_into_the_next_year(copy, without_documents):
    quick = SPEC.replace('"two_step"', '"none"\nloss_trend.method = "none"\nexcess.trend = 0.04')
    (copy / "filings/2026/IA.toml").write_text(quick)
    first = ratefiling.run("IA", project=copy)
    load(copy, "next_", **booked("2026-01-01", "2026-12-31"))
    assert ratefiling.run("IA", project=copy).run_id == first.run_id

    rows = CLAIMS[CLAIMS["transaction_date"] <= "2025-12-31"]
    is_behind = (rows["accident_date"].dt.year == 2024) & (rows["coverage"] == "collision")
    found = ratefiling.explain(
        first.run_id, "transactions.collision.losses.gross[2024]", project=copy
    )
    assert [(source.file, source.rows) for source in found.sources] == [
        ("claim_transactions.csv", (rows.index[is_behind] + 2).tolist())
    ]
    files = {source.file for source in ratefiling.explain(first.run_id, project=copy).sources}
    assert files == {"premium_transactions.csv", "claim_transactions.csv", "rate_changes.csv"}

    ratefiling.file_run(first.run_id, project=copy)
    ratefiling.roll_forward(project=copy)
    second = ratefiling.run("IA", project=copy, year=2027)
    moved = ratefiling.diff(first.run_id, second.run_id, project=copy)
    effects = moved.drivers
    assert not moved.notes
    assert "other" not in effects
    assert effects["new_experience"]
    # Only the endorsements of 2025 that were booked in 2026 correct the old years.
    assert 0 <= -effects["data_corrections"] < 0.002


def test_a_quarter_on_the_corrections_are_told_from_new_experience(copy):
    text = 'loss_trend.method = "none"\n'
    first, second = spec_of(text), spec_of(f"{text}valuation = 2026-03-31")
    with RESULTS.in_use(), Project.open(copy).store.read() as connection:
        before = gather(connection, first)
    later = booked("2026-01-01", "2026-03-31")
    load(copy, "next_", **later)
    missed = CLAIMS.query("transaction_date < '2025' and catastrophe.isna()").tail(1)
    missed = missed.assign(paid_loss=100, reserve_change=0, transaction_date="2025-12-15")
    load(copy, "missed_", {"extract": "add"}, claim_transactions=missed)
    with RESULTS.in_use(), Project.open(copy).store.read() as connection:
        runs = [
            ComparedRun("run", own.spec, own.data, Figures(calculate(own)).change, Unit.CHANGE)
            for own in (before, gather(connection, second))
        ]
        runs[0] = with_corrections(connection, runs[0], second, runs[1].data)
        moved = attribute(kind_for(first), *runs)
    effects = {driver.name: effect for driver, effect in moved.effects.items()}
    assert not moved.notes
    assert 0 < effects["data_corrections"] < 0.002
    assert "other" not in effects


def test_an_open_filing_derives_again_only_for_another_request(insurer, monkeypatch):
    monkeypatch.setattr("flows.open_filing.project_results", lambda _: RESULTS)
    opened = ratefiling.open_filing("IA", project=insurer)
    capped = opened.indicate({"excess.trend": 0.06}).indicated_change
    assert capped == pytest.approx(filed(insurer, "excess.trend = 0.06").change)
    assert opened.indicate().indicated_change == pytest.approx(filed(insurer).change) != capped


def test_a_class_plan_takes_its_policies_from_the_transactions(insurer):
    plan = 'method = "one_way_pure_premium"\nyears = [2024, 2025]\nvariables.area.use = "rate"'
    spec = f"""
        kind = "class_plan"
        line = "auto"
        effective_date = 2026-07-01
        valuation = 2025-12-31
        rounding.enabled = false
        overall = {{ expense_ratio = 0.3, reason = "Test." }}
        [class_plan]
        {plan}
    """
    own = filed(insurer, spec=spec)
    earned = extracts.earned(PREMIUM, "2024-01-01", "2025-12-31", "2025-12-31")
    exposure = earned.loc[earned["coverage"] == "collision", "written_exposure"].sum()
    claims = extracts.claims_at(CLAIMS, "2025-12-31", lambda _: 0).query("year >= 2024")
    rate = claims["unlimited"].sum() / exposure / 0.7
    assert own.filing.headline.indicated_rate == pytest.approx(rate, abs=0.01)
    assert not asked(own)


def test_recoveries_in_the_transactions_are_never_deducted_twice(insurer):
    text = 'development.recoveries = [{ losses_are = "gross", reason = "Test." }]\n'
    with pytest.raises(SpecError, match='recoveries is "net"'):
        filed(insurer, text)
    with pytest.raises(SpecError, match="claims are capped and their recoveries are not"):
        filed(insurer, text + 'transactions.recoveries = "gross"')


def test_a_class_plan_takes_the_filings_development_and_trend_by_coverage(copy):
    levels = sorted(PREMIUM["area"].unique())
    rates = [("base_rate", None, 500), *(("area", level, 1) for level in levels)]
    load(copy, rating_plan=pd.DataFrame(rates, columns=["variable", "level", "value"]))
    plan = """
        [class_plan]
        method = "one_way_pure_premium"
        holdout = 0
        years = [2024, 2025]
        develop_and_trend = true
        variables.area = {}
    """
    own, expected = filed(copy, plan), 0
    claims = own.filing.context.data.require(POLICY_CLAIMS).query("year >= 2024")
    for (coverage, year), amount in claims.groupby(["peril", "year"])["amount"].sum().items():
        ultimate = own[f"experience.{coverage}.ultimate[{year}]"]
        reported = own[f"ultimate.{coverage}.reported[{year}]"]
        expected += amount * ultimate / reported * own[f"experience.{coverage}.loss_trend[{year}]"]
    assert own["class_plan.one_way.area.losses[Total]"] == pytest.approx(expected)
    assert expected != pytest.approx(claims["amount"].sum(), rel=0.01)


def test_the_transactions_give_open_claims_and_salvage(insurer):
    rows = filed(insurer).filing.context.data.tables["company_losses"]
    latest = rows[rows["valuation"] == "2025-12-31"]
    seen = CLAIMS[(CLAIMS["transaction_date"] <= "2025-12-31") & CLAIMS["catastrophe"].isna()]
    seen = seen[~seen["accident_date"].between(*extracts.STORM)]
    assert latest["open_claims"].sum() == (seen.groupby("claim").size() == 1).sum()
    assert latest["salvage"].sum() == pytest.approx(seen["salvage"].sum())
