"""Claims-made filings on the toy book, which tests/claims_made_toy.py describes."""

import tomllib
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate, calculate_filing
from flows.filing_inputs import gather
from flows.project import Project
from schemas.errors import DataError, SpecError
from schemas.findings import FindingsError
from tasks.methods.development.by_year import UltimatesByYear
from tests import claims_made_toy as book
from tests.toy import Figures, Toy

SPEC = """
kind = "claims_made"
effective_date = 2027-01-01
valuation = 2025-12-31
rounding.enabled = false
range.enabled = false
incidents_reported = "first_year"
experience = { basic_limit = 100_000, years = 3 }
lag.table = { by_year = [0.5, 0.8, 1.0], reason = "A study." }
free_tail = { load = 0.05, reason = "As last year." }
underwriting.categories.commissions = { ratio = 0.15, reason = "The contracts." }
underwriting.categories.general = { per_exposure = 80, reason = "The budget." }
profit = { provision = 0.05, reason = "As last year." }
select.adjustment_expense.unallocated = { value = 0.1, reason = "Schedule P." }
"""
CURRENT = "current = { base_rate = 1_700, expense_constant = 50, step_factors = [0.5, 0.9, 1.0] }\n"

PURE_PREMIUM = 0.1 * 10_000 * 1.1**2.5 * 1.1
BASE_RATE = PURE_PREMIUM * 1.05 / 0.8
FACTOR = (200 * 0.6 + 800 * 1.25) / 600
PREMIUM = BASE_RATE * FACTOR + 80 / 0.8
PRESENT = 1_700 * (200 * 0.5 + 800 * 1.25) / 600 + 50


def close(expected):
    """The loss run is in cents."""
    return approx(expected, rel=1e-5)


def loaded(folder):
    runs = pd.concat(map(book.loss_run, (2023, 2024, 2025)))
    return Toy(folder).load(
        liability_claims=runs,
        liability_exposures=book.exposures(),
        claims_made_insureds=book.insureds(),
    )


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Calculate a spec, with functions that change the loaded tables and dotted what-ifs."""
    toy = loaded(tmp_path_factory.mktemp("claims_made"))
    toy.spec_path.write_text(SPEC)
    project = Project.open(toy.folder)
    with project.store.read() as connection:
        filing_inputs = gather(connection, project.spec("IA"))

    def calculated(more=CURRENT, what_if=None, **changes):
        toy.spec_path.write_text(SPEC + more)
        tables = dict(filing_inputs.data.tables)
        tables |= {name: change(tables[name].copy()) for name, change in changes.items()}
        spec, data = project.spec("IA", what_if=what_if), replace(filing_inputs.data, tables=tables)
        return Figures(calculate(replace(filing_inputs, spec=spec, data=data)))

    return calculated


@pytest.fixture(scope="module")
def usual(file):
    return file()


def edits(figures):
    return {finding.edit: finding for finding in figures.filing.findings}


def changed(numbers, valued=2025, **values):
    def change(rows):
        chosen = rows["claim_number"].isin(numbers) & (rows["valuation"].dt.year == valued)
        for column, value in values.items():
            rows.loc[chosen, column] = pd.Timestamp(value) if column.endswith("date") else value
        return rows

    return change


def test_the_three_answers(usual):
    development = 0.2 * 10_000 * (50 + 24 + 16 + 6 / 1.1 + 4 / 1.21)
    rbna = 10 * 10_000 + 4 * 10_000 / 1.1
    assert usual.filing.summary()["claims_made"] == close(
        {
            "acceleration": 0.2,
            "frequency": 0.1,
            "rbna_claims": 14,
            "ibnk_claims": 56,
            "funding_claims": 100,
            "tail_claims": 56,
            "reserve": 5 * development + rbna,
            "funding": 100 * 11_000,
            "tail": 40 * 12_100 + 16 * 13_310,
        }
    )
    assert usual["reserve.development[Total]"] == close(development)
    assert not edits(usual)


def test_the_rates_cover_losses_free_tails_expense_and_profit(usual):
    assert usual["pure_premium.trend.selected[Selected]"] == close(0.1)
    assert usual.change == close(PREMIUM / PRESENT - 1)
    rates = usual.filing.summary()["rates"]
    assert (rates["base_rate"], rates["expense_constant"]) == close((BASE_RATE, 100))
    assert rates["step_factors"] == close([0.6, 0.84, 1])
    mature = 0.4 * 1.1 + 0.16 * 1.21
    assert rates["tail_factors"] == close([0.24 * 1.1 + 0.16 * 1.21, mature, mature])
    assert usual["impact.change"] == close(600 * (PREMIUM - PRESENT))
    assert usual["impact.largest"] == close((BASE_RATE * 0.6 + 100) / (1_700 * 0.5 + 50) - 1)


def test_the_base_rate_takes_up_a_selected_change_constant_and_step(file):
    selected = {"select.change": 0.02, "select.expense_constant": 60, "select.factors.step.1": 0.55}
    figures = file(what_if={**selected, "rounding.enabled": True, "factors.mature_year": 2})
    base_rate = (PRESENT * 1.02 - 60) / ((200 * 0.55 + 1000) / 600)
    assert figures["rates.base_rate"] == approx(base_rate, abs=1)
    pages = figures.filing.attachments["rate_pages.csv"].decode()
    assert '"Step factors","2",,0.900,1.000,0.111' in pages
    assert '"Step factors","3","Mature, and every later year",1.000,1.000' in pages


def test_a_new_program_gets_a_rate_and_no_change(file):
    figures = file("", claims_made_insureds=lambda rows: rows[:0])
    assert figures.change is None
    assert figures.filing.headline.selected_rate == close(BASE_RATE + 100)
    assert "taken to be mature, in the base class" in figures.disclosed


def test_the_basic_limit_caps_indemnity_in_the_rates_and_not_in_the_reserve(file, usual):
    figures = file(liability_claims=changed(["2025-00-0"], case_indemnity=506_400))
    assert figures["losses.basic.reported[2025]"] - usual["losses.basic.reported[2025]"] == close(
        93_600
    )
    assert figures["reserve.case[2025]"] - usual["reserve.case[2025]"] == close(500_000)


def test_an_incidents_expense_is_a_load_and_its_reserve_is_not_counted_twice(file, usual):
    ultimate = 1e6 * (1 + 1 / 1.1 + 1 / 1.21)
    costly = changed(["2025-01-0"], paid_defense=0.02 * ultimate, case_indemnity=9e5)
    figures = file(liability_claims=costly)
    assert figures["rates.base_rate"] == close(1.02 * BASE_RATE)
    assert figures["answers.funding"] == close(1.02 * usual["answers.funding"])
    assert figures["reserve.case[Total]"] == close(usual["reserve.case[Total]"])
    assert "Case reserves of $900,000 on unasserted incidents are left out" in figures.disclosed


@pytest.mark.parametrize(
    ("complement", "premium"),
    [
        ('complement = "pure_premium", value = 2_000', 2_000 * 1.05 / 0.8 * FACTOR + 100),
        (
            'complement = "trended_present_rates", prior_indicated = 0.08, prior_taken = 0.05, '
            "prior_effective_date = 2025-07-01",
            PRESENT * 1.1**1.5 * 1.08 / 1.05,
        ),
    ],
)
def test_credibility(file, complement, premium):
    """The experience has 100 + 96 + 90 asserted claims, a quarter of the standard."""
    figures = file(CURRENT + f'credibility = {{ {complement}, standard = 1144, reason = "A." }}')
    assert figures["summary.indicated_rate"] == close((PREMIUM + premium) / 2)


def test_fixed_expense_as_a_ratio_goes_into_the_constant(file):
    share = {"underwriting.categories.commissions.fixed_share": 0.2}
    assert file(what_if=share)["rates.selected_constant"] == close((80 + 0.03 * PRESENT) / 0.83)
    with pytest.raises(SpecError, match=r"no \[current\] rates to turn it into dollars"):
        file("", share)


def test_one_valuation_needs_given_factors(file, usual):
    def latest(rows):
        return rows[rows["valuation"].dt.year == 2025]

    with pytest.raises(DataError, match=r"give the factors under \[development.given\]"):
        file(liability_claims=latest)
    given = 'development.given = { to_ultimate = [1.25, 1.0], reason = "A study." }'
    assert file(CURRENT + given, liability_claims=latest).change == close(usual.change)


def test_a_loss_run_that_starts_after_the_exposure_gives_the_same_answers(file, usual):
    figures = file(liability_claims=lambda rows: rows[rows["report_date"].dt.year >= 2022])
    assert figures.change == close(usual.change)
    assert figures["answers.reserve"] == close(usual["answers.reserve"])


def test_claims_from_before_the_exposure_are_in_the_reserve_and_not_the_rates(file, usual):
    figures = file(liability_exposures=lambda rows: rows[rows["accident_year"] >= 2023])
    assert figures.change == close(usual.change)
    assert figures["answers.reserve"] == close(usual["answers.reserve"])
    assert "In 56 rows" in edits(figures)["claim_before_exposure"].message


def test_without_assertion_dates_the_cover_is_pure_claims_made(file):
    figures = file(
        CURRENT + 'development.given = { to_ultimate = [1.0], reason = "A study." }',
        liability_claims=lambda rows: rows.assign(
            assertion_date=rows["assertion_date"].where(rows["line"] == "")
        ),
    )
    assert (figures["acceleration.selected"], figures["reserve.rbna[Total]"]) == (0, 0)
    assert "pure claims-made" in figures.disclosed


def test_a_report_before_its_accident_stops_the_filing_with_its_row(file):
    with pytest.raises(FindingsError, match=r"row 2.*report date is before the accident date"):
        file(liability_claims=changed(["2020-00-0"], 2023, report_date="2020-01-01"))


def test_questions_name_their_rows(file):
    def claims(rows):
        rows = changed(["2025-00-0"], assertion_date="2025-04-01")(rows)
        rows = changed(["2021-00-0"], 2024, assertion_date="2022-01-01")(rows)
        is_latest = rows["valuation"].dt.year == 2025
        is_gone = (rows["claim_number"] == "2020-00-0") | rows["assertion_date"].isna()
        return rows[~(is_latest & is_gone)]

    found = edits(
        file(
            liability_claims=claims,
            liability_exposures=lambda rows: rows.assign(exposure=[3000, *[1000] * 7]),
            claims_made_insureds=lambda rows: rows.assign(class_factor=[3, None], limit_factor=0.8),
        )
    )
    assert {edit: finding.row for edit, finding in found.items()} == {
        "asserted_before_report": len(book.loss_run(2023)) + len(book.loss_run(2024)) + 486,
        "assertion_moved": len(book.loss_run(2023)) + 102,
        "claim_dropped": len(book.loss_run(2023)) + 2,
        "too_few_incidents": None,
        "unlikely_count": 2,
        "blank_class_factor": 3,
        "below_basic_limit": 2,
    }


def test_exposure_in_another_unit_than_the_insureds_is_questioned(file):
    figures = file(liability_exposures=lambda rows: rows.assign(exposure=600.0))
    assert "make 1,000 base class equivalents" in edits(figures)["exposure_unit"].message


@pytest.mark.parametrize(
    ("what_if", "message"),
    [
        ({"valuation": "2025-06-30"}, "must be a 31 December"),
        ({"lag.family": "rayleigh"}, "no effect beside a `table`"),
        ({"current.step_factors": [0.5, 0.9]}, "Go on until they reach 1"),
        ({"select.acceleration": 11.2}, "must be from 0 to 1"),
        ({"select.change": -0.99}, "leaves nothing of the average premium"),
        ({"experience.years": 7}, "asks for 7 years, and only 2020-2025 can be used"),
    ],
)
def test_settings_that_cannot_work_are_refused(file, what_if, message):
    with pytest.raises((SpecError, DataError), match=message):
        file(what_if=what_if)


def test_a_filing_is_rolled_forward_and_compared_with_the_next(tmp_path):
    toy = loaded(tmp_path)
    toy.spec_path.write_text(SPEC + CURRENT)
    first = ratefiling.run("IA", project=tmp_path)
    ratefiling.file_run(first.run_id, project=tmp_path, approved=0.05)
    [path] = ratefiling.roll_forward(project=tmp_path).written.values()
    current = tomllib.loads(path.read_text())["current"]
    assert tomllib.loads(path.read_text())["underwriting"]["cost_year"] == 2025
    assert current["step_factors"] == close([0.6, 0.84, 1])
    assert current["base_rate"] * FACTOR + current["expense_constant"] == approx(
        1.05 * PRESENT, abs=2
    )

    toy.load(liability_claims=book.loss_run(2026))
    project = Project.open(tmp_path)
    with project.store.read() as connection:
        second = Figures(calculate(gather(connection, project.spec("IA"))))
    assert second["pure_premium.selected_pure_premium[Total]"] == close(1.1 * PURE_PREMIUM)
    [waterfall] = [
        b for e in second.filing.report.exhibits[1:] for b in e.blocks if hasattr(b, "steps")
    ]
    effects = {label: effect for label, effect in waterfall.steps if abs(effect) > 1e-5}
    assert effects.keys() == {"Trend", "Current rates and step factors"}
    assert effects["Trend"] == approx(0.1 * BASE_RATE * FACTOR / PRESENT, rel=1e-4)

    def questions(base_rate):
        spec = project.spec("IA", what_if={"current.base_rate": base_rate})
        return [finding.edit for finding in calculate_filing(project, spec).findings]

    assert "rate_not_as_approved" not in questions(current["base_rate"])
    assert "rate_not_as_approved" in questions(current["base_rate"] / 1.05)


def test_stronger_reserves_are_restated_to_the_usual_answer(file, usual):
    def stronger(rows):
        factor = 1 + 0.25 * (rows["valuation"].dt.year == 2025)
        return rows.assign(
            **{name: rows[name] * factor for name in ("case_indemnity", "case_defense")}
        )

    text = 'development.berquist_sherman = { adjust = "case_reserves", reason = "A new manual." }\n'
    for limits in ("basic", "total"):
        text += (
            f'select.development.{limits}.severity_trend = {{ value = 0.1, reason = "Paid." }}\n'
        )
    figures, address = (
        file(CURRENT + text, liability_claims=stronger),
        "losses.basic.developed[2025]",
    )
    assert figures[address] == approx(usual[address], rel=1e-3)


def test_a_diagonal_is_excluded_by_its_valuation(file):
    text = 'development.exclusions = [{ valuation = 2024-12-31, reason = "A new system." }]\n'
    sheets = {sheet.name: sheet for sheet in file(CURRENT + text).filing.report.worksheets()}
    lines = sheets["development.basic"].lines
    assert [lines[f"ratio_{year}"]["12-24"].left_out for year in (2023, 2024)] == [True, False]
    with pytest.raises(SpecError, match="no link ratio ends at 2019-12-31"):
        file(CURRENT + text.replace("2024", "2019"))


@pytest.mark.parametrize("method", ["pooled", "cape_cod", "bornhuetter_ferguson"])
def test_other_methods_agree_with_the_chain_ladder_on_a_regular_book(file, method):
    keys = f'development = {{ ultimates.methods = "{method}", expected_from.trend = "filing" }}\n'
    ladder, figures = file(), file(CURRENT + keys)
    name = "ultimate.basic_losses"
    assert figures[f"{name}.implied[2025]"] == approx(
        figures[f"{name}.ultimate[2025]"] / figures[f"{name}.reported[2025]"]
    )
    assert figures.change == approx(ladder.change, abs=0.005)
    if method != "pooled":
        trend = figures["development.basic_losses.selected_trend"]
        assert trend == ladder["severity.basic.trend.selected[Selected]"]


def test_a_year_of_assertion_takes_its_own_blend(file, usual):
    entry = '[[development.by_year]]\nyears = [2025]\nreason = "Test."\nmethods = '
    entry += "{ reported_chain_ladder = 1, reported_bornhuetter_ferguson = 3 }"
    plan = 'select.development.basic_losses.expected_ratio = { value = 20_000, reason = "Plan." }\n'
    figures = file(CURRENT + plan + entry)
    # The 100 claims of 2025 are 80% reported, and 10 are of the two hybrid years before.
    truth = 10_000 * (90 + 6 / 1.1 + 4 / 1.1**2)
    added = 0.75 * 0.2 * (100 * 20_000 - truth)
    assert figures["ultimate.basic_losses.ultimate[2025]"] == close(truth + added)
    developed = "losses.basic.developed[Total]"
    assert figures[developed] == close(usual[developed] + added)
    assert "2020-2024 by the reported chain ladder; 2025 by" in figures.disclosed

    [note] = (e for e in usual.filing.context.papers.journal if isinstance(e, UltimatesByYear))
    assert note.ultimate.address == "ultimate.basic_losses.ultimate"
    assert note.ultimate[2025].value == close(truth)
    with pytest.raises(SpecError, match="by_year names 2026"):
        file(CURRENT + entry.replace("2025", "2026"))


def test_another_state_s_loss_runs_are_a_peer_at_the_same_limit(tmp_path):
    runs = pd.concat(map(book.loss_run, (2023, 2024, 2025)))
    toy = loaded(tmp_path).load(liability_claims=runs.assign(state="NE"))
    toy.spec_path.write_text(SPEC + CURRENT + 'development.ultimates.methods = "pooled"')
    figures, name = toy.calculate_with(), "ultimate.basic_losses.pooled"
    own = figures[f"{name}.link_ratios.reported_own[12-24]"]
    assert figures[f"{name}.peers.reported_1_nebraska[12-24]"] == approx(own)
    assert "reported losses alone, as too little is paid" in figures.disclosed
