"""A small, clean, synthetic book of calls, and a way into the warehouse that skips the reader."""

import hashlib
from datetime import date
from functools import cache

import pandas as pd

from schemas.spec.experience import Experience
from tasks.kinds.workers_comp.edits.review import review
from warehouse.migrate import migrate
from warehouse.state_data import read_state
from warehouse.store import connect

PY, AY, LARGE, STATEMENT = (
    "policy_year_call",
    "accident_year_call",
    "large_loss_call",
    "annual_statement",
)
FIRST_POLICY_YEAR, LAST_VALUATION = 2010, 2025


def year_end(year):
    return date(year, 12, 31)


def _half_year(size, age):
    """One policy year's losses in one accident year, `age` years after that year's end."""
    paid, closed = 1 - 0.7 ** (age + 1), min(age + 1, 20) * size
    return {
        "paid_indemnity": round(4e6 * size * paid),
        "paid_medical": round(6e6 * size * paid),
        "case_indemnity": round(2e6 * size * (1 - paid)),
        "case_medical": round(3e6 * size * (1 - paid)),
        "claims": 100 * size,
        "closed_claims": 3 * closed,
        "open_claims": 100 * size - 3 * closed,
    }


def clean_book(carriers="ABC", valuations=6, years=8):
    """Both calls are sums of the same pieces, so their calendar totals agree to the dollar."""
    pieces = pd.DataFrame(
        {
            "state": "IA",
            "carrier": carrier,
            "valuation": year_end(valued),
            "policy_year": written,
            "accident_year": year,
            "premium": 15_000_000 * size,
            "net_premium": 14_000_000 * size,
            **_half_year(size, valued - year),
        }
        for size, carrier in enumerate(carriers, 1)
        for valued in range(LAST_VALUATION - valuations, LAST_VALUATION + 1)
        for written in range(FIRST_POLICY_YEAR, valued + 1)
        for year in (written, written + 1)
        if year <= valued
    )
    paid = pieces.assign(calendar_paid=pieces.paid_indemnity + pieces.paid_medical)
    totals = paid.groupby(["state", "carrier", "valuation"])[["net_premium", "calendar_paid"]].sum()
    statement = totals.groupby("carrier").diff().dropna().reset_index()
    pieces = pieces[pieces.valuation > pieces.valuation.min()]
    return {
        PY: _call(pieces.drop(columns="accident_year"), "policy_year", years),
        AY: _call(pieces.drop(columns="policy_year"), "accident_year", years),
        LARGE: _large_claims(statement),
        STATEMENT: statement.rename(columns={"net_premium": "calendar_premium"}),
    }


def _call(pieces, year, depth):
    oldest = pieces.valuation.map(lambda day: day.year - depth + 1)
    pieces = pieces.assign(**{year: pieces[year].where(pieces[year] >= oldest, 0)})
    call = pieces.groupby(["state", "carrier", "valuation", year], as_index=False).sum()
    return call.assign(**{year: call[year].astype("Int64").replace(0, pd.NA)})


def _large_claims(statement):
    return pd.DataFrame(
        {
            "state": "IA",
            "carrier": row.carrier,
            "valuation": row.valuation,
            "claim_number": f"CLM-{row.carrier}{year}",
            "policy_number": f"POL-{row.carrier}{year}",
            "market": "voluntary",
            "policy_effective_date": date(year, 1, 1),
            "accident_date": date(year, 6, 1),
            "paid_indemnity": 300_000,
            "paid_medical": 400_000,
            "case_indemnity": 10_000,
            "case_medical": 20_000,
        }
        for row in statement.itertuples()
        for year in (2019, 2020, 2022)
        if year <= row.valuation.year
    )


def insert(connection, book):
    """Load each table as one file, `<data set>.csv`, whose row number is the index plus 2."""
    for name, table in book.items():
        [(load_id,)] = connection.execute("SELECT count(*) + 1 FROM loads").fetchall()
        digest = hashlib.sha256(table.to_csv().encode()).hexdigest()
        connection.execute(
            "INSERT INTO loads (load_id, dataset, file_name, sha256, row_count, loaded_at) "
            "VALUES (?, ?, ?, ?, ?, '2026-04-01')",
            [load_id, name, f"{name}.csv", digest, len(table)],
        )
        if table.empty:
            continue
        connection.register("new_rows", table.assign(load_id=load_id, source_row=table.index + 2))
        not_nil = "WHERE claim_number <> 'none'" * (name == LARGE)
        connection.execute(f"INSERT INTO {name} BY NAME FROM new_rows {not_nil}")
        connection.execute(
            "INSERT INTO submissions BY NAME "
            "SELECT DISTINCT load_id, ? AS dataset, state, carrier, valuation FROM new_rows",
            [name],
        )


@cache
def _empty_warehouse():
    connection = connect()
    migrate(connection)
    return connection


def state_data(book, state="IA", valued=LAST_VALUATION):
    with _empty_warehouse().cursor() as connection:
        connection.begin()  # and never committed
        insert(connection, book)
        return read_state(connection, state, year_end(valued))


def rows(table, carrier, valued=None, year=None):
    """The index of a carrier's rows, at a valuation and for a year (or "prior") if given."""
    chosen = table.carrier == carrier
    if valued:
        chosen &= table.valuation == year_end(valued)
    if year and "claim_number" in table:
        chosen &= table.accident_date.map(lambda day: day.year) == year
    elif year:
        years = table.get("policy_year", table.get("accident_year"))
        chosen &= years.isna() if year == "prior" else years.eq(year).fillna(False)
    return table.index[chosen]


def find(data, edits):
    """A state's questions by rank, under these tolerances and answers."""
    return list(review(data, edits, Experience()).findings)
