"""Whether claim rows are transactions or snapshots, and signs that they were read the wrong way."""

from collections.abc import Iterator, Sequence

from duckdb import DuckDBPyConnection

from schemas.datasets.model import VALUATION
from schemas.datasets.transactions import BALANCES
from schemas.findings import Dimension, Finding, Severity
from schemas.names import folded
from schemas.wording import counted
from tasks.intake.ingest.parts import FilePart
from tasks.intake.reader.log import quoted
from warehouse.canonical_rows import FEATURE, RowForm, amount_sources, left_out

_EVALUATION_HEADERS = {folded(h) for h in (VALUATION.name, *VALUATION.synonyms, "snapshot date")}
_LEAST_CLAIMS = 3  # fewer show no pattern
_NEARLY_ALL = 0.9
_STRAY_SHARE = 0.01  # of the reserves set, which a few corrections could take down
_EITHER_RESERVE = ("reserve", "lossreserve")  # headers that a change may have too
_IN_ORDER = f"PARTITION BY {FEATURE} ORDER BY transaction_date, source_row"


def settle_form(connection: DuckDBPyConnection, part: FilePart, columns: Sequence[str]) -> RowForm:
    """Find the form of the view `claims`, and log what contradicts the way that it is read."""
    log, settings = part.log, part.layout.settings
    if not (sources := amount_sources(columns)):
        log.error("blank", "Every amount is blank. Fill them in, or name them in a column map.")
        return RowForm.TRANSACTIONS
    changes = [name for name in sources.values() if name in BALANCES]
    balances = [name for name in sources.values() if name not in BALANCES]
    [(are_month_ends, dates)] = connection.execute(
        "SELECT bool_and(day = last_day(day)), count(*) "
        "FROM (SELECT DISTINCT transaction_date AS day FROM claims)"
    ).fetchall()
    is_headed_so = folded(log.headers["transaction_date"]) in _EVALUATION_HEADERS
    is_evaluated = are_month_ends or is_headed_so or dates == 1
    if "claim" in columns and settings.incremental is None:
        if "paid_loss" in changes and is_evaluated:
            _check_payments(connection, part, is_headed_so=is_headed_so)
        if "reserve_change" in changes:
            _check_reserve_changes(connection, part, has_status="status" in columns)
    if "case_reserve" in balances:
        _check_reserve_balances(connection, part)
    if not balances:
        return RowForm.TRANSACTIONS
    if not is_evaluated or (changes and not is_headed_so) or "transaction_type" in columns:
        _check_order(connection, part)
        return RowForm.TRANSACTIONS
    if settings.repeated_claims == "last":
        return RowForm.TRANSACTIONS  # in which a day's last balance is the one that stands
    _check_repeats(connection, part)
    if settings.absent_claims != "closed":
        return RowForm.SNAPSHOTS
    if "incurred_to_date" in balances and "paid_to_date" not in balances:
        log.error(
            "column_map", "A claim that closes keeps what was paid, so give paid_to_date too."
        )
    return RowForm.OPEN_CLAIMS


def _check_payments(connection: DuckDBPyConnection, part: FilePart, *, is_headed_so: bool) -> None:
    """Refuse payments at evaluation dates that may be totals to date."""
    [(claims, rising)] = connection.execute(
        f"""
        SELECT count(*), count(*) FILTER (never_falls AND ({is_headed_so} OR is_carried_on)) FROM (
            SELECT bool_and(paid >= before) AS never_falls,
                max(transaction_date) = (SELECT max(transaction_date) FROM claims) AS is_carried_on
            FROM (
                SELECT {FEATURE}, transaction_date, coalesce(paid_loss, 0) AS paid,
                    lag(paid_loss) OVER ({_IN_ORDER}) AS before
                FROM claims
            )
            WHERE before > 0 GROUP BY {FEATURE}
        )
        """
    ).fetchall()
    is_named = "paidloss" in map(folded, part.layout.settings.columns)
    if claims >= _LEAST_CLAIMS and rising >= _NEARLY_ALL * claims:
        cause = f"In {rising:,} of {counted(claims, 'claim')} this never falls from date to date"
    elif is_headed_so and not is_named:
        cause = "The rows are dated by evaluation"
    else:
        return
    part.log.error(
        "cumulative",
        f"{cause}, so it may be all that is paid to date. If so, give --cumulative, or map it to "
        "paid_to_date. If each row is a payment of its own, give --incremental. In a column map "
        "those are incremental = false and true.",
        column="paid_loss",
    )


def _check_reserve_changes(
    connection: DuckDBPyConnection, part: FilePart, *, has_status: bool
) -> None:
    """Refuse changes of reserve that never take a reserve down, though claims are paid or close."""
    [(falls,)] = connection.execute(
        "SELECT sum(-least(reserve_change, 0)) > ? * sum(greatest(reserve_change, 0)) FROM claims",
        [_STRAY_SHARE],
    ).fetchall()
    if falls:
        return
    has_run_off = "count(*) > 1 AND (sum(paid_loss) > 0 OR arg_max(reserve_change, place) = 0)"
    if has_status:
        has_run_off += " OR arg_max(status, place) = 'closed'"
    [(claims, dollars)] = connection.execute(
        f"""
        SELECT count(*), sum(reserve)::DOUBLE FROM (
            SELECT sum(reserve_change) AS reserve
            FROM (SELECT *, (transaction_date, source_row) AS place FROM claims)
            GROUP BY {FEATURE} HAVING reserve > 0 AND ({has_run_off})
        )
        """
    ).fetchall()
    if claims >= _LEAST_CLAIMS:
        message = (
            f"Reserves hardly ever fall, though {counted(claims, 'claim')} with one are paid or "
            "closed. If this is the reserve that is left, map it to case_reserve. If payments "
            "draw the reserve down with no row of their own, map it to incurred_change. If it is "
            "the reserve's whole change, give --incremental, or incremental = true in a column map."
        )
        part.log.add(
            part.log.finding("cumulative", message, column="reserve_change", dollars=dollars)
        )


def _check_reserve_balances(connection: DuckDBPyConnection, part: FilePart) -> None:
    """Refuse balances that are mostly undone by negative ones, as changes are."""
    [(above, below, row)] = connection.execute(
        """
        SELECT sum(greatest(case_reserve, 0))::DOUBLE, sum(-least(case_reserve, 0))::DOUBLE,
            min(source_row) FILTER (case_reserve < 0)
        FROM claims
        """
    ).fetchall()
    is_named = "casereserve" in map(folded, part.layout.settings.columns)
    is_vague = not is_named and folded(part.log.headers.get("case_reserve", "")) in _EITHER_RESERVE
    if below > (0 if is_vague else above / 4):
        message = (
            f"This is read as the reserve that is left, but its negative amounts come to "
            f"{below:,.0f}, against {above:,.0f} of positive ones. If it is the change in the "
            "reserve, map it to reserve_change. Otherwise map it to case_reserve, and check them."
        )
        part.log.error("cumulative", message, row=row, column="case_reserve")


def _check_order(connection: DuckDBPyConnection, part: FilePart) -> None:
    """Refuse running balances listed newest first, if the order within a day would matter."""
    [(forward, backward, row)] = connection.execute(
        f"""
        SELECT count(*) FILTER (transaction_date > before),
            count(*) FILTER (transaction_date < before),
            min(source_row) FILTER (transaction_date = before)
        FROM (
            SELECT transaction_date, source_row,
                lag(transaction_date) OVER (PARTITION BY {FEATURE} ORDER BY source_row) AS before
            FROM claims WHERE coalesce({", ".join(BALANCES.values())}) IS NOT NULL
        )
        """
    ).fetchall()
    if row and backward > forward / 4:
        message = (
            "A claim has two balances on this day, and the rows are not in order of date, so "
            "either may be the later. Sort the file with each claim's oldest transaction first."
        )
        part.log.error("order", message, row=row, column="transaction_date")


def _check_repeats(connection: DuckDBPyConnection, part: FilePart) -> None:
    """Report claims that an evaluation lists twice, which are added up only if the map says so."""
    [(count, row)] = connection.execute(
        f"""
        SELECT count(*), min(source_row) FROM (
            SELECT source_row FROM claims WHERE claim IS NOT NULL
            QUALIFY source_row > min(source_row) OVER (PARTITION BY {FEATURE}, transaction_date)
        )
        """
    ).fetchall()
    if not count:
        return
    cause = (
        f"In {counted(count, 'row')}, from this one on, a claim is listed again at one evaluation."
    )
    if part.layout.settings.repeated_claims != "add":
        mend = (
            "Name the column that tells them apart as claimant, or set repeated_claims in a column "
            "map to add or last."
        )
        part.log.error("duplicate", f"{cause} {mend}", row=row, column="claim")
    else:
        part.log.note("repeated_claims", f"{cause} They are added up.", row=row, column="claim")


def absent_claims(
    connection: DuckDBPyConnection, snapshots: str, part: FilePart, *, are_closed: bool
) -> Iterator[Finding]:
    """Find claims that drop out of the snapshots, from SQL for all the rows that would count.

    One that had a reserve, or that goes on under another state or coverage, cannot simply be kept.
    """
    connection.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE evaluated AS
        SELECT {FEATURE}, transaction_date, min(accident_date) AS accident_date,
            coalesce(sum(paid_to_date), 0) AS paid,
            coalesce(sum(case_reserve), sum(incurred_to_date) - sum(paid_to_date), 0) AS reserve
        FROM ({snapshots}) WHERE claim IS NOT NULL GROUP BY ALL
        """
    )
    found = connection.execute(
        f"""
        WITH begun AS (
            SELECT claim, accident_date, min(transaction_date) AS next_date
            FROM evaluated GROUP BY {FEATURE}, accident_date
        )
        SELECT CASE
                WHEN paid <> 0 AND (claim, accident_date, next_date) IN
                    (SELECT (claim, accident_date, next_date) FROM begun) THEN 'moved'
                WHEN reserve <> 0 THEN 'open' ELSE 'closed'
            END AS fate,
            count(*), sum(if(fate = 'open', reserve, paid))::DOUBLE, min((next_date, claim))
        FROM ({left_out("evaluated")}) GROUP BY fate ORDER BY fate
        """
    ).fetchall()
    connection.execute("DROP TABLE evaluated")
    are_kept = part.layout.settings.absent_claims == "unchanged"
    for fate, count, dollars, (day, claim) in found:
        message = (
            f"An evaluation leaves out {counted(count, 'claim')} that the one before it has, such "
            f"as {quoted(claim)} at {day}. "
        )
        is_error = not are_kept and (fate == "moved" or (fate == "open" and not are_closed))
        if not is_error:
            message += "Each is taken to have closed." if are_closed else "Each stays as it was."
        elif fate == "open":
            message += (
                f"Their reserves were {dollars:,.0f}. Give every claim at every evaluation, or set "
                'absent_claims in a column map: "closed" takes their reserves down, and '
                '"unchanged" keeps them.'
            )
        else:
            message += (
                f"They go on under another state, line, coverage, unit or claimant, so "
                f"{dollars:,.0f} of payments would count twice. Code each claim alike at every "
                'evaluation, or, if those are other losses, set absent_claims = "unchanged" in a '
                "column map."
            )
        yield part.log.finding(
            "absent_claims",
            message,
            severity=Severity.ERROR if is_error else Severity.NOTE,
            dimension=Dimension.COMPLETENESS,
            dollars=dollars,
        )
