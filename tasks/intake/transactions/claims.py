"""Claims from their transactions: what each is, where it belongs, and how it moved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from duckdb import DuckDBPyConnection

from tasks.intake.transactions.premium import BY_DAYS
from tasks.intake.transactions.sql import alike, constant, days_before, leading

Origin: TypeAlias = Literal["accident", "policy", "report"]
CappedPer: TypeAlias = Literal["claim", "occurrence"]

CLAIM = ("state", "line", "claim", "coverage")
"""What tells claims apart. One with several coverages counts under each."""

AMOUNTS = (
    *("paid_loss", "reserve_change", "paid_alae", "alae_reserve_change"),
    *("salvage", "subrogation"),
)


@dataclass(frozen=True)
class Event:
    """A catastrophe that is known by its accident dates, in some states or in all."""

    name: str
    first_day: date
    last_day: date
    states: Sequence[str] = ()
    coverages: Sequence[str] = ()


@dataclass(frozen=True)
class Catastrophes:
    """Which claims are set apart. A claim's own code comes first, and then the first event."""

    codes: bool | Sequence[str] = True
    """Any code in `catastrophe`, or none, or only those listed."""
    events: Sequence[Event] = ()

    def event_of_claim(self) -> str:
        """SQL for the name of a claim's catastrophe, which is NULL if it has none."""
        names = ["CAST(NULL AS VARCHAR)"]
        if self.codes is True:
            names.append("code")
        elif self.codes:
            names.append(f"if({_among('code', self.codes)}, code, NULL)")
        for event in self.events:
            test = f"""accident_date BETWEEN {constant(event.first_day)}
                AND {constant(event.last_day)} AND {_among("state", event.states)}
                AND {_among("coverage", event.coverages)}"""
            names.append(f"if({test}, {constant(event.name)}, NULL)")
        return f"coalesce({', '.join(names)})"


def _among(column: str, names: Sequence[str]) -> str:
    listed = ", ".join(constant(name.lower()) for name in names)
    return f"lower({column}) IN ({listed})" if names else "true"


@dataclass(frozen=True)
class Cap:
    """The most that a claim, or all the claims of an occurrence, may count for."""

    amount: float | Mapping[tuple[str | None, int], float]
    """One amount, or one for each coverage and origin year. A coverage of None is any other."""
    per: CappedPer = "claim"
    year_end_month: int = 12
    """How the years of `amount` are counted."""


@dataclass(frozen=True)
class LossRules:
    """What `paid` and `reported` hold, where a claim belongs, and what is set apart."""

    basis: Origin = "accident"
    net_of_recoveries: bool = False
    with_alae: bool = False
    """Whether allocated expense is part of the losses, and so under the cap."""
    catastrophes: Catastrophes = Catastrophes(codes=False)
    cap: Cap | None = None
    premium_rows: str | None = None
    """The premium transactions, whose terms place claims in policy periods."""


AS_BOOKED = LossRules()


def booked(rows: str, valuation: date) -> str:
    return f"SELECT * FROM ({rows}) WHERE transaction_date <= {constant(valuation)}"


def with_early_reports(rows: str, valuation: date) -> str:
    """The rows, with one of no amount for a claim that is reported by a valuation but has no
    transaction until after it. Such a claim is otherwise not seen."""
    day, seen = constant(valuation), booked(rows, valuation)
    zeros = ", ".join(f"{name} - {name} AS {name}" for name in AMOUNTS)
    return f"""{seen} UNION ALL
        SELECT * REPLACE (report_date AS transaction_date, {zeros},
            if(status IS NULL AND reserve_change IS NULL, NULL, 'open') AS status)
        FROM ({rows}) AS later
        WHERE transaction_date > {day} AND report_date <= {day}
            AND NOT EXISTS (FROM ({seen}) AS seen WHERE {alike("seen", "later", CLAIM[:3])})"""


def claim_list(rows: str, valuation: date, rules: LossRules = AS_BOOKED) -> str:
    """SQL for a row a claim, with its `origin_date` and any catastrophe, its `event`.

    Where its rows differ, the latest accident date stands, and a code on any row marks it.
    """
    latest = "(transaction_date - DATE '0001-01-01') * 4000000::BIGINT"
    claims = f"""
        SELECT *, {rules.catastrophes.event_of_claim()} AS event FROM (
            SELECT {leading(CLAIM)} min(row_id) AS claim_id, max(policy) AS policy,
                max(unit) AS unit, max(occurrence) AS occurrence, max(catastrophe) AS code,
                arg_max(accident_date, {latest} + (accident_date - DATE '0001-01-01'))
                    AS accident_date,
                least(min(report_date), min(transaction_date)) AS report_date
            FROM ({booked(rows, valuation)}) GROUP BY ALL)"""
    if rules.basis != "policy":
        return f"SELECT *, {rules.basis}_date AS origin_date FROM ({claims})"
    if rules.premium_rows is None:
        raise ValueError("Policy periods need the premium transactions.")
    return f"""
        WITH listed AS MATERIALIZED ({claims}),
        placed AS (
            SELECT claim_id, coalesce(
                max(term_effective) FILTER (c.unit IS NOT DISTINCT FROM p.unit
                    AND c.coverage IS NOT DISTINCT FROM p.coverage),
                max(term_effective)) AS origin_date
            FROM ({BY_DAYS.seen(rules.premium_rows, valuation)}) AS p
            JOIN listed AS c ON {same_policy("c", "p")}
                AND term_effective <= accident_date AND accident_date < term_expiry
            GROUP BY ALL)
        FROM listed LEFT JOIN placed USING (claim_id)"""


def same_policy(claims: str, premium: str) -> str:
    """A join of claims to premium rows. A file that names no state or line matches any."""
    return f"""{claims}.policy = {premium}.policy
        AND coalesce({claims}.state = {premium}.state, true)
        AND coalesce({claims}.line = {premium}.line, true)"""


def claim_steps(rows: str, claims: str, days: Sequence[date], rules: LossRules) -> str:
    """SQL for each claim's changes within each step to one of `days`, if it has any.

    `claims` names a table of `claim_list`. A claim always has the step of its report. `status`
    grows with its date, and is odd if the claim was closed: on one day, closing comes last.
    """
    sums = {name: f"coalesce(sum({name}), 0)" for name in AMOUNTS}
    paid, reserve = sums["paid_loss"], sums["reserve_change"]
    if rules.net_of_recoveries:
        paid += f" - {sums['salvage']} - {sums['subrogation']}"
    if rules.with_alae:
        paid += f" + {sums['paid_alae']}"
        reserve += f" + {sums['alae_reserve_change']}"
    return f"""
        SELECT claim_id, {days_before("day", days)} AS step, {paid} AS paid,
            {paid} + {reserve} AS reported, {sums["paid_alae"]} AS paid_alae,
            {sums["paid_alae"]} + {sums["alae_reserve_change"]} AS reported_alae,
            {sums["salvage"]} AS salvage, {sums["subrogation"]} AS subrogation,
            {sums["paid_loss"]} AS payments, count(row_id) AS moves,
            {sums["reserve_change"]} + {sums["alae_reserve_change"]} AS reserves,
            max(2 * (day - DATE '0001-01-01') + (status = 'closed')::INTEGER) AS status
        FROM (
            SELECT claim_id, row_id, transaction_date AS day, status, {", ".join(AMOUNTS)}
            FROM ({booked(rows, days[-1])}) AS r JOIN {claims} AS c ON {alike("r", "c", CLAIM)}
            UNION ALL BY NAME
            SELECT claim_id, report_date AS day FROM {claims})
        GROUP BY ALL"""


def first_origin(
    connection: DuckDBPyConnection, rows: str, valuation: date, rules: LossRules = AS_BOOKED
) -> date | None:
    """The earliest accident, report or term start of the claims that a valuation sees."""
    query = f"SELECT min(origin_date) FROM ({claim_list(rows, valuation, rules)})"
    day: date | None = connection.execute(query).fetchall()[0][0]
    return day
