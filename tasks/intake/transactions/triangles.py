"""Triangles of losses, expense, recoveries and counts, with catastrophes and excess apart."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, Self

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.worksheet import RowId
from tasks.core.periods import Period
from tasks.intake.transactions.capping import excess_by_claim
from tasks.intake.transactions.claims import (
    AMOUNTS,
    AS_BOOKED,
    CLAIM,
    Cap,
    LossRules,
    booked,
    claim_list,
    claim_steps,
    first_origin,
)
from tasks.intake.transactions.premium import BY
from tasks.intake.transactions.sql import (
    alike,
    columns_given,
    constant,
    leading,
    row_ids_of,
    temporary,
    without_holes,
)
from tasks.intake.transactions.timing import periods_through, place_among, triangle_cells

LOSSES = ("paid", "reported")
DOLLARS = (*LOSSES, "paid_alae", "reported_alae", "salvage", "subrogation")
COUNTS = ("claims", "closed_claims", "open_claims", "claims_with_payment", "closed_with_payment")
MEASURES = (*DOLLARS, *COUNTS)

Layer = Literal["gross", "catastrophe", "excess", "capped"]
LAYERS: tuple[Layer, ...] = ("gross", "catastrophe", "excess", "capped")

_DECIMALS = 8  # hides the last bits that a subtraction leaves
_NO_CAP = Cap(float(10**20))


@dataclass(frozen=True)
class Triangles:
    """Four frames with the same rows, of which the last three add up to the first.

    Each has the grouping columns, `period`, `valuation`, `age_months` and the `MEASURES`. A measure
    that the transactions cannot give, such as `reported` without reserves, is NaN throughout.
    """

    gross: pd.DataFrame
    catastrophe: pd.DataFrame
    excess: pd.DataFrame
    capped: pd.DataFrame
    large_claims: pd.DataFrame
    """Those with excess at the last valuation, the largest first: `state`, `coverage`, `claim`,
    `occurrence`, `accident_date`, `period`, `cap`, `paid`, `reported` and `excess_` of both."""
    events: pd.DataFrame
    """At the last valuation: the grouping columns, `event`, `period`, `first_day`, `last_day`,
    `claims` and the `DOLLARS`."""
    unplaced_claims: int
    """Claims since the first period began that no term holds, and so no policy period."""
    unplaced_losses: float

    def at(self, valuations: Sequence[date]) -> Self:
        """The same at fewer valuations, which include the last."""
        frames = {layer: getattr(self, layer) for layer in LAYERS}
        kept = self.gross["valuation"].isin(valuations)
        return replace(self, **{k: v[kept].reset_index(drop=True) for k, v in frames.items()})


def loss_triangles(
    connection: DuckDBPyConnection,
    rows: str,
    periods: Sequence[Period],
    valuations: Sequence[date],
    rules: LossRules = AS_BOOKED,
    by: Sequence[str] = BY,
    groups: pd.DataFrame | None = None,
) -> Triangles:
    """Cumulative amounts and counts for each period at each valuation.

    `by` may name the state, line and coverage. `groups` has any more of them that need rows though
    they have no claims, such as the coverages with premium.
    """
    days = sorted(set(valuations))
    given = columns_given(connection, booked(rows, days[-1]), [*AMOUNTS, "status"])
    with _tables(connection, rows, periods, days, rules) as (claims, steps, excess):
        found = connection.execute(_to_date(claims, steps, len(days), by, given)).df()
        above = connection.execute(f"""
            SELECT {leading(by)} origin, step, sum(excess_paid)::DOUBLE AS paid,
                sum(excess_reported)::DOUBLE AS reported,
                {", ".join(f"0.0 AS {name}" for name in MEASURES if name not in LOSSES)}
            FROM {excess} JOIN {claims} USING (claim_id) GROUP BY ALL""").df()
        large = connection.execute(_large_claims(claims, excess, len(days) - 1)).df()
        events = connection.execute(_events(claims, steps, by)).df()
        ((unplaced, unplaced_losses),) = connection.execute(f"""
            SELECT count(DISTINCT claim_id), coalesce(sum(reported), 0)::DOUBLE
            FROM {claims} JOIN {steps} USING (claim_id) WHERE origin_date IS NULL
                AND accident_date >= {constant(periods[0].first_day)}""").fetchall()

    named = pd.concat([frame[list(by)] for frame in (found, groups) if frame is not None])
    cells, unknown = triangle_cells(periods, days), _unknown(given)
    gross, catastrophe, excess_losses = (
        _blanked(
            without_holes(frame.dropna(subset="origin"), named, cells, ["origin", "step"]), unknown
        )
        for frame in (
            found[~found["is_catastrophe"]].drop(columns="is_catastrophe"),
            found[found["is_catastrophe"]].drop(columns="is_catastrophe"),
            above,
        )
    )
    capped, measures = gross.copy(), list(MEASURES)
    kept = gross[measures] - catastrophe[measures] - excess_losses[measures]
    capped[measures] = kept.round(_DECIMALS)
    large, events = (_blanked(_with_periods(frame, periods), unknown) for frame in (large, events))
    return Triangles(
        gross, catastrophe, excess_losses, capped, large, events, unplaced, unplaced_losses
    )


@contextmanager
def _tables(
    connection: DuckDBPyConnection,
    rows: str,
    periods: Sequence[Period],
    days: Sequence[date],
    rules: LossRules,
) -> Iterator[tuple[str, str, str]]:
    """Tables of the claims, of their changes by step, and of their excess."""
    listed = f"""SELECT *, {place_among("origin_date", periods)} AS origin
        FROM ({claim_list(rows, days[-1], rules)})"""
    with (
        temporary(connection, listed) as claims,
        temporary(connection, claim_steps(rows, claims, days, rules)) as steps,
    ):
        above = excess_by_claim(connection, claims, steps, len(days), rules.cap or _NO_CAP)
        with temporary(connection, above if rules.cap else f"{above} LIMIT 0") as excess:
            yield claims, steps, excess


def _to_date(claims: str, steps: str, step_count: int, by: Sequence[str], given: set[str]) -> str:
    """SQL for all claims' measures at each step, and again for the catastrophes alone.

    A claim's state at one step is compared with that at its last, so counts add up as amounts do.
    It is closed when it has no reserve, and its latest status, if it has had one, says so.
    """
    keys = f"{leading(by)} origin"
    without_status = "true" if "reserve_change" in given else "false"
    states = {
        "claims": "true",
        "closed_claims": "{closed}",
        "open_claims": "NOT {closed}",
        "claims_with_payment": "{paid}",
        "closed_with_payment": "{closed} AND {paid}",
    }
    now, before = (
        {
            "closed": f"(reserves_{when} <= 0 AND coalesce(status_{when} % 2 = 1, "
            f"{without_status} AND (moves_{when} > 0)))",
            "paid": f"payments_{when} > 0",
        }
        for when in ("now", "before")
    )
    changes = [f"sum({name}) AS {name}" for name in DOLLARS] + [
        f"count(*) FILTER ({state.format(**now)}) - count(*) FILTER "
        f"(payments_before IS NOT NULL AND {state.format(**before)}) AS {name}"
        for name, state in states.items()
    ]
    running = ", ".join(
        f"sum(reserves) OVER {when} AS reserves_{when}, sum(payments) OVER {when} AS "
        f"payments_{when}, max(status) OVER {when} AS status_{when}, "
        f"sum(moves) OVER {when} AS moves_{when}"
        for when in ("now", "before")
    )
    history = "PARTITION BY claim_id ORDER BY step ROWS BETWEEN UNBOUNDED PRECEDING AND"
    return f"""
        WITH running AS (
            SELECT *, {running} FROM {steps}
            WINDOW now AS ({history} CURRENT ROW), before AS ({history} 1 PRECEDING)),
        changes AS (
            SELECT {keys}, event IS NOT NULL AS has_event, step, {", ".join(changes)}
            FROM running JOIN {claims} USING (claim_id) GROUP BY ALL)
        SELECT {keys}, is_catastrophe, valued.step,
            {", ".join(f"sum({name})::DOUBLE AS {name}" for name in MEASURES)}
        FROM changes JOIN range({step_count}) AS valued(step) ON valued.step >= changes.step
        JOIN (VALUES (false), (true)) AS layers(is_catastrophe) ON has_event >= is_catastrophe
        GROUP BY ALL"""


def _large_claims(claims: str, excess: str, step: int) -> str:
    amounts = ("paid", "reported", "excess_paid", "excess_reported")
    return f"""
        SELECT state, coverage, claim, occurrence, accident_date, origin, cap,
            {", ".join(f"{name}::DOUBLE AS {name}" for name in amounts)}
        FROM {excess} JOIN {claims} USING (claim_id)
        WHERE step = {step} AND origin IS NOT NULL AND (excess_paid > 0 OR excess_reported > 0)
        ORDER BY reported DESC, {", ".join(CLAIM)}"""


def _events(claims: str, steps: str, by: Sequence[str]) -> str:
    return f"""
        SELECT {leading(by)} event, origin, min(accident_date) AS first_day,
            max(accident_date) AS last_day, count(DISTINCT claim_id) AS claims,
            {", ".join(f"sum({name})::DOUBLE AS {name}" for name in DOLLARS)}
        FROM {claims} JOIN {steps} USING (claim_id)
        WHERE event IS NOT NULL AND origin IS NOT NULL
        GROUP BY ALL ORDER BY first_day, {leading(by)} event, origin"""


def _with_periods(frame: pd.DataFrame, periods: Sequence[Period]) -> pd.DataFrame:
    named = pd.Series([periods[origin] for origin in frame["origin"]], dtype=object)
    return frame.assign(origin=named).rename(columns={"origin": "period"})


def _unknown(given: set[str]) -> set[str]:
    """The measures that rest on a column which no row fills. With no rows, all are zero."""
    needs = {
        ("paid_loss",): ("paid", "excess_paid", "claims_with_payment", "closed_with_payment"),
        ("reserve_change",): ("reported", "excess_reported"),
        ("paid_alae",): ("paid_alae",),
        ("alae_reserve_change",): ("reported_alae",),
        ("salvage",): ("salvage",),
        ("subrogation",): ("subrogation",),
        ("reserve_change", "status"): ("closed_claims", "open_claims", "closed_with_payment"),
    }
    lacking = [names for any_of, names in needs.items() if given and given.isdisjoint(any_of)]
    return {name for names in lacking for name in names}


def _blanked(frame: pd.DataFrame, unknown: set[str]) -> pd.DataFrame:
    return frame.assign(**dict.fromkeys(unknown.intersection(frame.columns), float("nan")))


def calendar_losses(
    connection: DuckDBPyConnection,
    rows: str,
    periods: Sequence[Period],
    valuation: date,
    rules: LossRules = AS_BOOKED,
    by: Sequence[str] = BY,
    groups: pd.DataFrame | None = None,
) -> dict[Layer, pd.DataFrame]:
    """Each measure's change within each calendar period, such as claims closed and losses paid.

    Each layer's frame has `by`, `period` and the `MEASURES`. Claims of every accident year count,
    so a cap by year needs them all. A reopened claim is taken off those closed.
    """
    rules = replace(rules, basis="accident")
    opening = periods[0].first_day - timedelta(1)
    first = min(first_origin(connection, rows, valuation) or opening, opening)
    origins = periods_through(first, valuation)
    days = [opening, *(min(period.last_day, valuation) for period in periods), valuation]
    triangles = loss_triangles(connection, rows, origins, days, rules, by, groups)
    return {
        layer: calendar_changes(getattr(triangles, layer), periods, valuation, by)
        for layer in LAYERS
    }


def calendar_changes(
    cells: pd.DataFrame, periods: Sequence[Period], valuation: date, by: Sequence[str] = ()
) -> pd.DataFrame:
    """One layer's changes, from its cells at the periods' ends and on the eve of the first."""
    ends = {min(period.last_day, valuation): period for period in periods}
    cells = cells[cells["valuation"].isin([periods[0].first_day - timedelta(1), *ends])]
    to_date = cells.groupby([*by, "valuation"], dropna=False)[list(MEASURES)].sum(min_count=1)
    frame = to_date.diff().round(_DECIMALS).reset_index()  # a group's first row only opens it
    frame = frame[frame["valuation"].isin(list(ends))].reset_index(drop=True)
    frame["valuation"] = frame["valuation"].map(ends)
    return frame.rename(columns={"valuation": "period"})


def excess_row_ids(
    connection: DuckDBPyConnection,
    rows: str,
    period: Period,
    valuation: date,
    rules: LossRules,
    *,
    most: int | None = None,
) -> list[RowId]:
    """The transactions behind a period's reported excess: of every claim under the same cap."""
    with _tables(connection, rows, [period], [valuation], rules) as (claims, _, excess):
        of_period = f"FROM {claims} WHERE origin IS NOT NULL"
        sharing = f"""FROM {claims} SEMI JOIN (
            FROM {excess} WHERE shared_id IN (
                SELECT shared_id FROM {excess} SEMI JOIN ({of_period}) USING (claim_id)
                WHERE step = 0)) USING (claim_id)"""
        query = f"""FROM ({booked(rows, valuation)}) AS r
            SEMI JOIN ({sharing}) AS c ON {alike("r", "c", CLAIM)} WHERE {_moves_reported(rules)}"""
        return row_ids_of(connection, query, most)


def _moves_reported(rules: LossRules) -> str:
    """A condition that a transaction bears on the reported losses."""
    amounts = ["paid_loss", "reserve_change"]
    if rules.net_of_recoveries:
        amounts += ["salvage", "subrogation"]
    if rules.with_alae:
        amounts += ["paid_alae", "alae_reserve_change"]
    return " OR ".join(f"{name} <> 0" for name in amounts)
