"""SQL that gives an extract's rows one shape, whatever form its files had.

Premium rows have both of their dates filled. A transaction may take effect on the day that its term
expires, as an audit does, and then has no days over which to earn. Claim rows are movements. An
amount that no file had is null in every row, and one that any file had is never null.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum

from schemas.datasets import Dataset
from schemas.datasets.transactions import BALANCES, CLAIM_AMOUNTS, PREMIUM_TRANSACTIONS
from schemas.sql_text import identifier

ROW_ID = "(load_id::BIGINT << 32) + source_row"
FEATURE = "state, line, claim, coverage, unit, claimant"
"""The columns that name the part of a claim which has balances of its own."""

_MONEY = "DECIMAL(18, 4)"
_NO_CODE = "('n', 'no', 'none', 'false', 'f', 'na', 'n/a', 'null', 'nan', 'non-cat', '-', '.')"
# What a later snapshot says of these holds for the whole claim, so that it stays in one year.
_RESTATED = ("accident_date", "report_date", "occurrence", "catastrophe")


class RowForm(StrEnum):
    """What the rows of a file are."""

    TRANSACTIONS = "transactions"
    SNAPSHOTS = "snapshots"  # a claim that an evaluation leaves out stays as it last stood
    OPEN_CLAIMS = "open claims"  # snapshots, in which a claim that is left out has closed


@dataclass(frozen=True)
class Contents:
    """What one load holds: the columns in which any cell is filled, and the form of its rows."""

    load_id: int
    columns: Sequence[str]
    form: RowForm = RowForm.TRANSACTIONS


def booking_date(dataset: Dataset) -> str:
    """SQL for the day on which a stored row entered the books."""
    if dataset.name == PREMIUM_TRANSACTIONS.name:
        return "coalesce(booked_date, transaction_effective, term_effective)"
    return "transaction_date"


def amount_sources(columns: Collection[str]) -> dict[str, str]:
    """The column from which each of a claim's movements comes. A change goes before a balance."""
    choices = {change: (change, balance) for change, balance in BALANCES.items()}
    incurred = choices.pop("incurred_change")
    found = {}
    for change, names in choices.items():
        options = (*names, *incurred) if change == "reserve_change" else names
        if given := [name for name in options if name in columns]:
            found[change] = given[0]
    return found


def canonical_rows(dataset: Dataset, stored: str, loads: Sequence[Contents]) -> str:
    """SQL for the canonical rows, from SQL for the loads' rows with `load_id` and `source_row`."""
    columns = list({name.lower(): name for load in loads for name in load.columns}.values())
    if dataset.name == PREMIUM_TRANSACTIONS.name:
        return _premium(stored, columns)
    return _claims(stored, columns, loads)


def _premium(stored: str, columns: Sequence[str]) -> str:
    exposure = "coalesce(written_exposure, 0)" if "written_exposure" in columns else "NULL"
    variables = [name for name in columns if name not in PREMIUM_TRANSACTIONS.column_names]
    return f"""
        SELECT {ROW_ID} AS row_id, state, line, company, coverage, policy, unit,
            term_effective, term_expiry,
            least(coalesce(r.transaction_effective, term_effective), term_expiry)
                AS transaction_effective,
            coalesce(r.booked_date, r.transaction_effective, term_effective) AS booked_date,
            written_premium, {exposure}::DOUBLE AS written_exposure
            {"".join(f", {identifier(name)}" for name in variables)}
        FROM ({stored}) AS r
    """


def _claims(stored: str, columns: Sequence[str], loads: Sequence[Contents]) -> str:
    rows = f"""
        SELECT {ROW_ID} AS row_id, * REPLACE (
            coalesce(claim, 'row ' || load_id || '.' || source_row) AS claim,
            {_code("occurrence")} AS occurrence,
            {_code("catastrophe")} AS catastrophe
        )
        FROM ({stored})
    """
    if snapshots := [load.load_id for load in loads if load.form is not RowForm.TRANSACTIONS]:
        closing = any(load.form is RowForm.OPEN_CLAIMS for load in loads)
        rows = _with_snapshots(rows, snapshots, closing=closing)
    sources = amount_sources(columns)
    moves = {name: _movement(source) for name, source in sources.items()}
    if sources.get("reserve_change", "").startswith("incurred"):
        moves["reserve_change"] += f" - {moves.get('paid_loss', 0)}"
    amounts = [
        f"({moves.get(name, 'NULL')})::{_MONEY} AS {name}"
        for name in BALANCES
        if name != "incurred_change"
    ]
    return f"""
        SELECT row_id, state, line, coverage, policy, unit, claim, occurrence, catastrophe, status,
            accident_date, report_date, transaction_date, {", ".join(amounts)}, "limit", deductible
        FROM ({rows}) AS r
    """


def _code(column: str) -> str:
    """SQL for a code, which is null where a system writes 0 or a word for none."""
    return f"if(lower({column}) IN {_NO_CODE} OR trim({column}, '0.') = '', NULL, {column})"


def _movement(source: str) -> str:
    """SQL for a change, or for a balance less the one before. A blank leaves it as it was."""
    if source in BALANCES:
        return f"coalesce(r.{source}, 0)"
    before = f"""
        lag(r.{source} IGNORE NULLS) OVER (PARTITION BY {FEATURE} ORDER BY transaction_date, row_id)
    """
    return f"coalesce(r.{source} - coalesce({before}, 0), 0)"


def _with_snapshots(rows: str, snapshots: Sequence[int], *, closing: bool) -> str:
    """The rows, with one for each part of a claim at each evaluation. There a blank is zero."""
    sums = [f"coalesce(sum({name}), 0)::{_MONEY} AS {name}" for name in CLAIM_AMOUNTS]
    firsts = [
        f"arg_min({name}, row_id) AS {name}"
        for name in ("policy", '"limit"', "deductible", *_RESTATED)
    ]
    latest = [f"first_value({name}) OVER latest AS {name}" for name in _RESTATED]
    closed = f"""
        UNION ALL BY NAME
        SELECT * EXCLUDE (next_date) REPLACE (
            next_date AS transaction_date, 'closed' AS status, 0 AS case_reserve, 0 AS alae_reserve,
            paid_to_date AS incurred_to_date, {", ".join(f"0 AS {name}" for name in BALANCES)}
        )
        FROM ({left_out("evaluated")})
    """
    return f"""
        WITH given AS NOT MATERIALIZED ({rows}),
        summed AS (
            SELECT {FEATURE}, transaction_date, min(row_id) AS row_id, {", ".join(firsts + sums)},
                coalesce(min(nullif(status, 'closed')), min(status)) AS status
            FROM given WHERE load_id IN {list(snapshots)}
            GROUP BY {FEATURE}, transaction_date
        ),
        evaluated AS (
            SELECT * REPLACE ({", ".join(latest)}) FROM summed
            WINDOW latest AS (PARTITION BY {FEATURE} ORDER BY transaction_date DESC)
        )
        FROM evaluated
        UNION ALL BY NAME FROM given WHERE load_id NOT IN {list(snapshots)}
        {closed if closing else ""}
    """


def left_out(snapshots: str) -> str:
    """SQL for the rows of a table whose claim the next evaluation, `next_date`, leaves out."""
    return f"""
        SELECT s.*, next_date FROM {snapshots} AS s
        JOIN (
            SELECT state AS own_state, line AS own_line, transaction_date AS own_date,
                lead(transaction_date) OVER (PARTITION BY state, line ORDER BY transaction_date)
                    AS next_date
            FROM (SELECT DISTINCT state, line, transaction_date FROM {snapshots})
        ) ON own_date = transaction_date
            AND own_state IS NOT DISTINCT FROM state AND own_line IS NOT DISTINCT FROM line
        QUALIFY next_date IS DISTINCT FROM
            lead(transaction_date) OVER (PARTITION BY {FEATURE} ORDER BY transaction_date)
    """
