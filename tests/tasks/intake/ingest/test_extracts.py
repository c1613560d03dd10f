"""Each form of an extract gives the same canonical rows, and a form misread is refused."""

import io
from datetime import date

import pandas as pd
import pytest

from schemas.datasets.transactions import CLAIM_TRANSACTIONS, PREMIUM_TRANSACTIONS
from schemas.findings import FindingsError
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.extracts import open_extract

MOVEMENTS = "SELECT claim, transaction_date::VARCHAR, paid_loss::INT, reserve_change::INT FROM rows"
HISTORY = [
    ("A", "2021-03-31", 0, 900),
    ("A", "2021-06-30", 400, -300),
    ("A", "2021-09-30", 500, -600),
]


def read(source, query, dataset=CLAIM_TRANSACTIONS, **settings):
    if isinstance(source, str):
        source = pd.read_csv(io.StringIO(source), dtype=str)
    with open_extract(source, dataset, ColumnMap(**settings)) as extract:
        found = extract.connection.sql(f"WITH rows AS ({extract.rows}) {query} ORDER BY ALL")
        return found.fetchall(), {note.edit for note in extract.notes}


def refusal(text, dataset=CLAIM_TRANSACTIONS, **settings):
    with pytest.raises(FindingsError) as caught:
        read(text, "FROM rows", dataset, **settings)
    return next(f for f in caught.value.findings if f.severity == "error")


def claims(headers, *amounts, names="A", day="transaction date"):
    days = ("2021-03-31", "2021-06-30", "2021-09-30")
    rows = [f"{n},2021-01-05,{d},{a}" for n in names for d, a in zip(days, amounts, strict=False)]
    return "\n".join([f"claim no,date of loss,{day},{headers}", *rows])


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (claims("paid,reserve change", ",900", "400,-300", "500,-600"), {}),
        (claims("paid,ending case reserve", "0,900", "400,600", "500,0"), {}),
        (claims("paid,change in incurred", "0,900", "400,100", "500,-100"), {}),
        (claims("paid to date,outstanding", "0,900", "400,600", "900,", day="as of"), {}),
        (claims("total paid,total incurred", "0,900", "400,1000", "900,900"), {}),
        (claims("paid,reserve", "0,900", "400,600", "900,0", day="as of"), {"incremental": False}),
    ],
)
def test_each_form_gives_the_same_movements(text, settings):
    assert read(text, MOVEMENTS, **settings)[0] == HISTORY


def test_one_amount_with_a_type_and_negative_recoveries():
    text = claims("type,amount", "RS,900", "Payment,400", "Salvage,-50")
    codes = {"transaction_type": {"RS": "reserve_change"}}
    assert refusal(text, codes=codes).edit == "recoveries"
    sums = "SELECT sum(paid_loss), sum(reserve_change), sum(salvage), sum(paid_alae) FROM rows"
    assert read(text, sums, codes=codes, recoveries="negative")[0] == [(400, 900, 50, None)]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (claims("paid", 100, 400, 400, names="ABC"), "paid"),
        (claims("paid", 100, day="evaluation date"), "paid"),
        (claims("paid,reserve change", "0,900", "500,400", "300,0", names="ABC"), "reserve change"),
        (claims("paid,reserve", "0,900", "400,-300", "500,-600"), "reserve"),
    ],
)
def test_balances_and_changes_are_not_taken_for_each_other(text, column):
    error = refusal(text)
    assert (error.edit, error.column) == ("cumulative", column)


def test_a_lone_amount_goes_by_its_type_and_a_code_loses_a_spreadsheets_point():
    text = claims("trans type,paid,cat", "Payment,400,31.0", "Expense,30,31", "Salvage,50,0")
    sums = "SELECT catastrophe, sum(paid_loss), sum(paid_alae), sum(salvage) FROM rows GROUP BY 1"
    assert read(text, sums)[0] == [("31", 400, 30, 0), (None, 0, 0, 50)]


def test_a_claim_that_drops_out_of_the_snapshots():
    text = (
        claims("paid to date,case reserve", "100,900", names="AB")
        + "\nB,2021-01-05,2021-06-30,100,900"
    )
    assert (refusal(text).edit, refusal(text).dollars) == ("absent_claims", 900)
    sums = "SELECT sum(paid_loss), sum(reserve_change) FROM rows"
    assert read(text, sums, absent_claims="unchanged")[0] == [(200, 1800)]
    assert read(text, sums, absent_claims="closed")[0] == [(200, 900)]
    recoded = claims("coverage,paid to date", "bi,100", "pd,100")
    assert "count twice" in refusal(recoded).message


def test_premium_dates_are_filled_and_expiries_made_exclusive():
    text = """policy,effective date,expiration date,trans eff date,premium,Zone
        A,2022-10-01,2023-03-31,,600,1
        B,2022-03-31,2022-09-30,2022-05-01,-60,2
        C,2022-03-31,2022-09-29,2022-11-15,10,2"""
    dates = "COLUMNS('expiry|transaction|booked')::VARCHAR"
    rows, notes = read(text, f"SELECT row_id, {dates}, zone FROM rows", PREMIUM_TRANSACTIONS)
    assert rows == [
        (2, "2023-04-01", "2022-10-01", "2022-10-01", "1"),
        (3, "2022-09-30", "2022-05-01", "2022-05-01", "2"),
        (4, "2022-09-30", "2022-09-30", "2022-11-15", "2"),
    ]
    assert notes == {"recognised", "inclusive_expiry", "after_term"}
    error = refusal(text.replace("2022-05-01", "2022-03-01"), PREMIUM_TRANSACTIONS)
    assert (error.edit, error.row) == ("impossible_date", 3)


def test_public_loss_runs_add_up_to_each_evaluation(public_data):
    path = public_data / "wc_loss_runs_lossdb.csv.gz"
    columns = {"paid_to_date": "payment_amount", "incurred_to_date": "reserve_amount"}
    query = """
        SELECT transaction_date, (sum(sum(paid_loss)) OVER days)::DOUBLE,
            (sum(sum(paid_loss + reserve_change)) OVER days)::DOUBLE
        FROM rows GROUP BY 1 WINDOW days AS (ORDER BY transaction_date)
    """
    rows, _ = read(path, query, columns=columns, repeated_claims="add")
    raw = pd.read_csv(path).groupby("evaluation_date")[list(columns.values())].sum()
    assert rows == [
        (date.fromisoformat(day), pytest.approx(paid, abs=0.01), pytest.approx(incurred, abs=0.01))
        for day, paid, incurred in raw.itertuples()
    ]


def test_public_settlements_without_claim_numbers(public_data):
    path = public_data / "aus_auto_bi_1989_1999.csv.gz"
    columns = {"transaction_date": "FinDate", "paid_loss": "AggClaim"}
    query = """
        SELECT year(accident_date), count(DISTINCT claim), sum(paid_loss)::DOUBLE
        FROM rows GROUP BY 1
    """
    rows, _ = read(path, query, columns=columns, each_row_a_claim=True)
    raw = pd.read_csv(path, parse_dates=["AccDate"])
    by_year = raw["AggClaim"].round(4).groupby(raw["AccDate"].dt.year).agg(["size", "sum"])
    assert rows == [(y, n, pytest.approx(paid, abs=0.005)) for y, n, paid in by_year.itertuples()]
