from decimal import Decimal

import pandas as pd
import pytest

from flows.check import check
from schemas.spec.column_map import ColumnMap
from schemas.worksheet.sources import split_row_id
from tasks.intake.reader import delimited

HEADERS = (
    "state,carrier,valuation,claim_number,policy_effective_date,accident_date,status,market,"
    "cat code,paid_indemnity,paid_medical,case_indemnity,case_medical\n"
)
RUN_2023 = HEADERS + "IA,A,2023-12-31,1,2021-07-01,2022-03-01,open,3,,100,10.01,50,5\n"
RUN_2024 = HEADERS + (
    "IA,A,2024-12-31,1,2021-07-01,2022-03-01,open,3,,400000,10.01,100000,5\n"
    "IA,A,2024-12-31,2,2022-01-01,2022-05-01,closed,3,,0,20,0,0\n"
    "IA,A,2024-12-31,3,2021-01-01,2021-05-01,closed,3,12,30,0,0,0\n"
    "IA,A,2024-12-31,4,2022-01-01,2022-06-01,open,2,,900000,0,0,0\n"
)
PREMIUM = "state,carrier,basis,year,premium,valuation\n" + "".join(
    f"IA,A,AY,{year},{year - 2000}000,\n" for year in range(2019, 2025)
)


def call(desk, basis="accident_year", valued=2024, **settings):
    rows = desk.state(**settings).tables[f"{basis}_call"]
    return rows[rows["valuation"].dt.year == valued].set_index(basis)


def test_the_calls_and_the_large_loss_list_are_derived(desk):
    assert desk.load(RUN_2024, dataset="loss_runs").loads[0].rows == 4
    accident = call(desk)
    assert accident["paid_indemnity"].to_dict() == {2021: 30, 2022: 400_000, 2023: 0, 2024: 0}
    assert accident.loc[2022, "paid_medical"] == 30.01
    assert accident.loc[2022, ["claims", "open_claims", "closed_claims"]].tolist() == [1, 1, 0]
    assert accident[["premium", "paid_dcce", "ibnr_total"]].isna().all(axis=None)
    assert split_row_id(accident.loc[2021, "row_id"]) == (1, 4)
    assert call(desk, "policy_year")["paid_medical"].tolist() == [10.01, 20, 0, 0]
    large = desk.sql("SELECT claim_number, source_row FROM current.large_loss_call ORDER BY 1")
    assert large == [("1", 2), ("3", 4), ("4", 5)]


def test_claim_rows_are_in_a_view_and_not_in_the_warehouse(desk):
    desk.load(PREMIUM)
    assert desk.sql("SELECT claim_number FROM loss_runs") == []
    desk.load(RUN_2023 + RUN_2024.removeprefix(HEADERS), "loss run.csv")
    result = desk.load(RUN_2023.replace("IA,A,2023-12-31,1", "IA,A,2023-12-31,9"), "loss run.csv")
    assert any("had: IA A 2023-12-31 1." in finding.message for finding in result.findings)
    query = "SELECT load_id, count(*), sum(paid_medical) FROM loss_runs GROUP BY 1 ORDER BY 1"
    assert desk.sql(query) == [(2, 4, Decimal("30.01")), (3, 1, Decimal("10.01"))]
    assert desk.sql("FROM duckdb_tables() WHERE table_name = 'loss_runs'") == []
    assert not list(desk.store.folder.glob("reading-*"))


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_runs_and_premium_load_in_any_order(desk, order):
    files = [(RUN_2023, "loss_runs"), (RUN_2024, "loss_runs"), (PREMIUM, None)]
    for text, dataset in (files[at] for at in order):
        desk.load(text, dataset=dataset)
    earlier = call(desk, valued=2023)
    # The 2021 claim was reported late, and nothing shows that the runs cover 2019 and 2020.
    assert earlier["paid_indemnity"].to_dict() == {2021: 0, 2022: 100, 2023: 0}
    assert earlier["premium"].tolist() == [21_000, 22_000, 23_000]
    assert split_row_id(earlier.loc[2021, "premium_row_id"]) == (order.index(2) + 1, 4)
    assert call(desk, "policy_year")["premium"].isna().all()
    nil = "SELECT count(*) FROM current.submissions WHERE dataset = 'large_loss_call'"
    assert desk.sql(nil) == [(2,)]


def test_years_that_a_run_has_stopped_listing_are_not_zero(desk):
    desk.load(RUN_2024 + RUN_2023.removeprefix(HEADERS).replace("2023", "2025"), "loss_runs.csv")
    assert call(desk, valued=2025).index.tolist() == [2022, 2023, 2024, 2025]


def test_resubmitted_premium_takes_effect_and_the_past_can_be_replayed(desk):
    desk.load(RUN_2024, dataset="loss_runs"), desk.load(PREMIUM)
    desk.load(PREMIUM.replace("21000", "1") + "IA,A,AY,2022,2,2024-12-31\n")
    assert call(desk)["premium"].tolist() == [1, 2, 23_000, 24_000]
    view = desk.sql("SELECT premium FROM current.accident_year_call ORDER BY accident_year")
    assert view == [(1,), (2,), (23_000,), (24_000,)]
    assert call(desk, through_load=2)["premium"].tolist() == [21_000, 22_000, 23_000, 24_000]


@pytest.mark.parametrize(("old", "new"), [("policy_effective_date", "x"), (",2021-01-01,", ",,")])
def test_a_run_without_policy_dates_withdraws_the_policy_year_call(desk, old, new):
    desk.load(RUN_2024, dataset="loss_runs")
    desk.load(RUN_2024.replace(old, new), dataset="loss_runs")
    assert (len(call(desk, "policy_year")), len(call(desk))) == (0, 4)


def test_a_nil_run_is_a_year_of_zeros(desk):
    desk.load(HEADERS + "IA,A,2024-12-31,none,,,,,,,,,\n", dataset="loss_runs")
    assert call(desk)["paid_indemnity"].to_dict() == {2024: 0}


@pytest.mark.parametrize(
    ("treatment", "claims"),
    [
        ("add", [("1", 107, "open")]),
        ("last", [("1", 7, "closed")]),
        ("separate", [("1", 100, "open"), ("1 (2)", 7, "closed")]),
    ],
)
def test_repeated_claim_numbers(desk, treatment, claims):
    text = RUN_2023 + "IA,A,2023-12-31,1,2021-07-01,2022-03-01,closed,3,,7,0,0,0\n"
    [error] = desk.errors(text, dataset="loss_runs")
    assert (error.edit, error.row, error.dollars, error.claim_number) == ("duplicate", 3, 7, "1")
    result = desk.load(text, dataset="loss_runs", column_map=ColumnMap(repeated_claims=treatment))
    assert [note.row for note in result.findings if note.edit == "duplicate"] == [3]
    assert (
        desk.sql("SELECT claim_number, paid_indemnity, status FROM loss_runs ORDER BY 1") == claims
    )
    assert call(desk, valued=2023)["paid_indemnity"].sum() == sum(paid for _, paid, _ in claims)


def test_faults_are_found_across_chunks(desk, monkeypatch):
    monkeypatch.setattr(delimited, "_FIRST_BLOCK", 400)
    monkeypatch.setattr(delimited, "_BLOCK", 900)
    rows = {n: f"IA,A,2024-12-31,{n},2022-01-01,2022-05-01,open,3,,1,1,1,1\n" for n in range(2, 80)}
    rows[30] = rows[30].replace("2022-05-01", "2025-05-01")
    rows[50] = rows[50].replace(",,1,", ",,x,")
    rows[79] = rows[2]
    found = desk.errors(HEADERS + "".join(rows.values()), dataset="loss_runs")
    expected = [("impossible_date", 30), ("unreadable", 50), ("duplicate", 79)]
    assert [(error.edit, error.row) for error in found] == expected


def test_a_loss_run_and_a_large_loss_call_are_not_mistaken_in_silence(desk):
    assert "--as loss_runs" in desk.load(RUN_2023).findings[0].message
    large = RUN_2023.replace(",100,", ",900000,").replace("cat code", "class code")
    assert "--as large_loss_call" in desk.errors(large)[0].message


def test_two_different_runs_for_one_valuation_conflict(desk):
    desk.write(RUN_2023, "a.csv"), desk.write(RUN_2023.replace("-31,1,", "-31,2,"), "b.csv")
    result = desk.ingest(dataset="loss_runs")
    assert [f.file for f in result.findings if f.edit == "conflict"] == ["a.csv", "b.csv"]


def test_the_lossdb_runs_load_through_a_column_map(desk, public_data):
    saved = """
        [column_maps.lossdb]
        files = "*lossdb*"
        dataset = "loss_runs"
        constants = { state = "IA", carrier = "lossdb" }
        codes.claim_type = { "Wastebasket - W.Comp." = "" }
        columns.accident_date = "incident_date"
        columns.status = "claimant_status_d"
        columns.claim_type = "claimant_type_desc"
        columns.paid_medical = "X1_Med_Payment"
        columns.case_medical = { add = ["X1_Med_reserve"], subtract = ["X1_Med_Payment"] }
        columns.paid_indemnity = ["X2_td_payment", "X3_pd_payment"]
        columns.case_indemnity.add = ["X2_td_reserve", "X3_pd_reserve"]
        columns.case_indemnity.subtract = ["X2_td_payment", "X3_pd_payment"]
    """
    source = pd.read_csv(path := public_data / "wc_loss_runs_lossdb.csv.gz")
    desk.configure(saved)
    assert {f.edit for f in desk.ingest(path).findings if f.severity == "error"} == {"duplicate"}
    desk.configure(saved + 'repeated_claims = "separate"')
    [note] = [f for f in desk.ingest(path).findings if f.edit == "repeated_claims"]
    repeats = source.duplicated(["evaluation_date", "claim_number"]).sum()
    assert note.message.startswith(f"{repeats:,} rows")
    cells = source.groupby(["evaluation_date", source["incident_date"].str[:4]])
    incurred = cells[["X1_Med_reserve", "X2_td_reserve", "X3_pd_reserve"]].sum().sum(axis=1)
    derived = desk.state().tables["accident_year_call"].filter(regex="(paid|case)_(ind|med)")
    assert derived.sum(axis=1).tolist() == pytest.approx(incurred.tolist(), abs=1e-4)


def test_a_question_on_a_derived_year_does_not_blame_its_first_claim(desk):
    desk.load(RUN_2023.replace(",100,", ",900000,"), "2023.csv", dataset="loss_runs")
    desk.load(RUN_2024, "2024.csv", dataset="loss_runs")
    falls = [f for f in check(project=desk.folder).findings if f.edit == "falling_paid"]
    assert falls
    assert all("only its year's first claim" in finding.message for finding in falls)
