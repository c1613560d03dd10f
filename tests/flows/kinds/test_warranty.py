"""The warranty filing in a project, and `calc warranty` on the same files."""

import csv
import io
import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.filing_inputs import with_recorded_approvals
from flows.project import Project
from ratefiling.demo.warranty import write_filing
from schemas.errors import DataError, SpecError

FILING = "IA-warranty"
FACTORS = "--factors=condition=new,make_group=American"
MODEL = """[profit.model]
target_return = 0.1
interest = 0.04
tax = 0.21
surplus_ratio = 0.2
periods = "annual"
reason = "A test."
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warranty")
    (folder / "ratefiling.toml").touch()
    write_filing(folder, "IA", 2027, seed=1)
    assert ratefiling.ingest(folder / "inbox", project=folder).ok
    return folder


@pytest.fixture(scope="module")
def files(folder):
    return [folder / "inbox" / f"IA_warranty_{name}_2025.csv" for name in ("contracts", "claims")]


def calculate(folder, change=str):
    path = folder / "filings" / "2027" / f"{FILING}.toml"
    path.with_stem("IA-other").write_text(change(path.read_text()))
    project = Project.open(folder)
    return calculate_filing(project, project.spec("IA-other"))


@pytest.fixture(scope="module")
def filing(folder):
    return calculate(folder)


def figures(filing):
    return {cell.address: cell.value for s in filing.report.worksheets() for cell in s.cells()}


def test_the_rate_pays_for_claims_refunds_expense_and_profit(filing):
    found = figures(filing)
    kept = 1 - found["summary.refund_share"]
    net, current = (kept * found[f"summary.{name}_rate"] for name in ("indicated", "current"))
    outgo = found["loss_cost.indicated"] + 0.03 * current + 0.05 * net
    assert net - outgo == approx(-0.02 * net, abs=0.02)
    assert filing.findings == []


def test_the_summary_gives_the_range_of_the_plans_changes(filing):
    changes = [x for name, x in figures(filing).items() if name.startswith("rates.change[")]
    words = " ".join(filing.report.exhibits[0].blocks[0].paragraphs)
    assert f"Changes by plan run from {min(changes):+.1%} to {max(changes):+.1%}." in words


def test_the_rate_pages_rerate_recent_sales_to_the_proposed_average(folder, files):
    filing = calculate(
        folder, lambda text: text + '[select.change]\nvalue = 0.1\nreason = "A cap."'
    )
    rows = csv.DictReader(io.StringIO(filing.attachments["rate_pages.csv"].decode()))
    rates = {row["code"]: float(row["proposed"]) for row in rows}
    sold = pd.read_csv(files[0]).query("sale_date >= '2025-01-01'")
    plan = "{} {}/{}k ({}/{}k, {}/{}k)"
    premiums = [
        rates[c.condition]
        * rates[c.make_group]
        * rates[
            plan.format(
                c.condition.title(),
                *(c.term_months, c.term_miles // 1000, c.basic_months, c.basic_miles // 1000),
                *(c.power_train_months, c.power_train_miles // 1000),
            )
        ]
        for c in sold.itertuples()
    ]
    assert sum(premiums) == approx(1.1 * sold["premium"].sum(), rel=2e-4)


def test_each_recent_sale_takes_the_rate_changes_that_came_after_it(folder, files):
    changes = {"2026-04-01": -0.05, "2020-01-01": 0.3, "2025-07-01": 0.1}
    tables = "".join(
        f"[[premium.approved_changes]]\neffective_date = {day}\nchange = {change}\n"
        for day, change in changes.items()
    )
    found = figures(calculate(folder, lambda text: f"{text}\n{tables}"))
    sold = pd.read_csv(files[0]).query("sale_date >= '2025-01-01'")
    rerated = 0.95 * sold["premium"].mask(sold["sale_date"] < "2025-07-01", 1.1 * sold["premium"])
    assert found["summary.current_rate"] == approx(rerated.mean(), abs=0.01)


def test_a_profit_model_credits_interest_until_the_claims_are_paid(folder):
    filing = calculate(folder, lambda text: text.partition("[profit]")[0] + MODEL)
    found = figures(filing)
    assert -0.12 < found["summary.profit"] < -0.02
    for year in range(1, 6):
        by_then, a_year_on = (found[f"earning.incurred[{year + n}]"] for n in (0, 1))
        assert found[f"profit.payout.paid[{year}]"] == approx((by_then + a_year_on) / 2)


def test_older_files_are_not_taken_for_a_later_valuation(folder):
    with pytest.raises(DataError, match="valued at 2025-12-31, and the filing at 2026-06-30"):
        calculate(folder, lambda text: text.replace("2025-12-31", "2026-06-30"))


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("policy_term_months = 72", "each contract has its own"),
        ("driving.miles = [12000]", "need a reason"),
        ('driving = { mean = 12000, reason = "A survey." }', "both mean and sigma"),
        ('driving = { miles = [9000], model = "buckets", reason = "A survey." }', "an estimate"),
        ('driving = { miles = [900, 9000], weights = [0.5, 0.6], reason = "Ours." }', "add to 1.1"),
        ("premium.approved_changes = [{ effective_date = 2028-01-01, change = 0.1 }]", "is after"),
        ("driving.buckets = 10", "needs model"),
        ('select.trend.ageing = { value = 4, reason = "Percent." }', "out of range"),
    ],
)
def test_settings_that_make_no_sense_are_refused(folder, keys, fault):
    with pytest.raises(SpecError, match=fault):
        calculate(folder, lambda text: f"{keys}\n{text}")


def test_calc_gives_the_filings_figures(cli, files, filing):
    found = cli("calc", "warranty", *files, FACTORS, "--sale-date=2027-07-01", "--json").json
    filed = filing.summary()["warranty"]
    assert {name: found[name] for name in filed} == filed


def test_calc_names_the_row_of_a_finding(cli, files, tmp_path):
    claims = pd.read_csv(files[1]).drop(columns=["state", "line", "valuation"])
    claims.loc[40, "report_date"] = "2001-01-01"
    claims.to_csv(tmp_path / "claims.csv", index=False)
    outcome = cli("calc", "warranty", files[0], tmp_path / "claims.csv")
    assert "claims.csv, row 42, column report_date: The report comes before" in outcome.err
    assert "Unearned premium reserve" in outcome.out
    assert (
        "more than one valuation" in cli("calc", "warranty", *files, "--valuation=2024-12-31").err
    )


def test_calc_names_its_own_options_for_what_a_new_book_lacks(cli, files, tmp_path):
    pd.read_csv(files[0], nrows=10).to_csv(few := tmp_path / "contracts.csv", index=False)
    assert "set by --miles" in cli("calc", "warranty", few).err
    assert "--select NAME=VALUE" in cli("calc", "warranty", few, "--miles=12000").err


def test_a_run_replays_compares_explains_and_rolls_forward(cli, folder):
    def command(*arguments):
        outcome = cli(*arguments, "--project", folder, "--json")
        assert outcome.status == 0, outcome.err
        return outcome.json

    first = command("run", "--state", FILING)
    assert command("rerun", first["run_id"])["identical"]
    summary = json.loads(Path(first["files"]["pdf"]).with_name("summary.json").read_text())
    assert summary["range"]["low"] is None
    second = command("run", "--state", FILING, "--set", "driving.model=buckets")
    drivers = command("diff", first["run_id"], second["run_id"])["drivers"]
    assert [name for name, effect in drivers.items() if effect] == ["driving"]
    explained = cli("explain", first["run_id"], "claims.reported[2025]", "--project", folder)
    assert "IA_warranty_claims_2025.csv" in explained.out
    explained = cli("explain", first["run_id"], "reserve.unearned[2025]", "--project", folder)
    assert "IA_warranty_contracts_2025.csv" in explained.out
    assert cli("file", first["run_id"], "--project", folder).status == 0
    ratefiling.roll_forward(project=folder)
    project = Project.open(folder)
    assert project.spec(FILING, 2028).variables == project.spec(FILING, 2027).variables
    [assumed] = project.spec(FILING, 2028).premium.approved_changes
    assert (assumed.change, assumed.assumed) == (first["selected_change"], True)
    ratefiling.file_run(first["run_id"], project=folder, approved=0.01)
    with project.store.read() as connection:
        spec = with_recorded_approvals(connection, project.spec(FILING, 2028))
    assert [(each.change, each.assumed) for each in spec.premium.approved_changes] == [
        (0.01, False)
    ]
    (folder / "filings" / "2028" / f"{FILING}.toml").unlink()
    (folder / "filings" / "2028").rmdir()
