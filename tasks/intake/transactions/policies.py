"""Policies with their rating variables by year, and the claims of each, for a class plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
from duckdb import DuckDBPyConnection

from schemas.datasets.policies import TERM_ELAPSED
from schemas.sql_text import identifier
from tasks.core.periods import Period
from tasks.intake.transactions.claims import (
    AS_BOOKED,
    LossRules,
    booked,
    claim_list,
    claim_steps,
    same_policy,
)
from tasks.intake.transactions.premium import (
    BY_DAYS,
    Basis,
    Earning,
    covers,
    full_term,
    is_not_cancelled,
)
from tasks.intake.transactions.sql import EXACT, columns_given, constant, leading, temporary
from tasks.intake.transactions.timing import place_among

_ROUNDING = 0.02  # of the exposure that was written


def _record(variables: Sequence[str], table: str) -> str:
    """SQL for what tells apart a policy's rows within a year: its unit and its levels."""
    parts = (f"coalesce({table}.{identifier(name)}, '')" for name in ("unit", *variables))
    return f"concat_ws('|', {', '.join(parts)})"


def _of_coverage(name: str) -> str:
    """SQL for one coverage's columns. A row in force buys only what is still in force."""
    own = f"FILTER (coverage = {constant(name)})"
    sums = (
        f"coalesce(sum(by_coverage.{measure}) {own}, 0)::DOUBLE AS "
        f"{identifier(f'{measure}_{name}')},"
        for measure in ("premium", "exposure")
    )
    is_bought = f"bool_or(by_coverage.in_force) {own} = bool_or(by_coverage.in_force)"
    return f"{' '.join(sums)} if({is_bought}, 'yes', 'no') AS {identifier(f'buys_{name}')},"


def policy_years(
    connection: DuckDBPyConnection,
    rows: str,
    years: Sequence[Period],
    valuation: date,
    variables: Sequence[str],
    earning: Earning = BY_DAYS,
    basis: Basis = "calendar",
    coverages: Sequence[str] | None = None,
) -> pd.DataFrame:
    """A row for each policy, unit and set of levels in each year in which it earned.

    It has `state`, `line`, `policy`, `unit`, `record`, `year`, the variables, earned `exposure`
    and `premium`, `in_force` at the end of the last year or the valuation, `written_exposure`
    (that of a whole term, if in force) and a first `row_id`. Premium is added over coverages, and
    exposure is that of the coverage with the most. `is_residue` marks a row that is only a little
    below zero, as is left where a cancellation's exposure was rounded.

    For a rate manual, `coverages` are given. Each then has `premium_`, `exposure_` and `buys_`
    before its name, every row has `written_exposure`, and `term_elapsed` says where in its term
    the row starts.
    """
    earning = replace(earning, late="exposure")  # claims are matched to it
    last_day = min(years[-1].last_day, valuation)
    origin = place_among("term_effective", years)
    ends = [(year.first_day, min(year.last_day, valuation)) for year in years]
    is_last = f"place = {len(years) - 1} AND "
    if basis == "policy":
        ends, last_day, is_last = [(day, valuation) for day, _ in ends], valuation, ""
    else:
        first = place_among(f"greatest(start, {constant(years[0].first_day)})", years)
        last = place_among(f"least(finish - 1, {constant(last_day)})", years)
        origin = f"unnest(range({first}, {last} + 1))"
    bounds = ", ".join(
        f"({place}, {year.year}, {constant(since)}, {constant(until + timedelta(1))})"
        for place, (year, (since, until)) in enumerate(zip(years, ends, strict=True))
    )
    clock = earning.clock
    share = f"""if(start >= since AND finish <= until, 1,
        ({clock("least(finish, until)")} - {clock("greatest(start, since)")}) / span)"""
    kept = f"row_id, state, line, policy, unit, coverage, {leading(variables)}"
    keys = f"state, line, policy, unit, record, year, {leading(variables)}"
    whole_term, for_manual = "max(whole_term) FILTER (in_force)", ""
    if coverages is not None:
        whole_term = f"coalesce({whole_term}, max(as_written))"
        for_manual = f"min(elapsed) AS {TERM_ELAPSED}, {''.join(map(_of_coverage, coverages))}"
    return connection.execute(f"""
        WITH spread AS (
            SELECT {kept} {_record(variables, "seen")} AS record, start, finish, span, term_span,
                term_expiry, written_premium, written_exposure, {origin} AS place
            FROM ({earning.seen(rows, valuation, variables)}) AS seen),
        shared AS (
            SELECT {kept} record, year, span, term_span, written_exposure,
                1 - ({clock("term_expiry")} - {clock("greatest(start, since)")}) / term_span
                    AS elapsed,
                written_premium * {share} AS earned_premium,
                written_exposure * {share} AS earned_exposure,
                {is_last} {covers(constant(last_day))} AS is_covering,
                if(is_covering, written_premium, NULL) AS premium_in_force,
                if(is_covering, written_exposure, NULL) AS exposure_in_force
            FROM spread
            JOIN (VALUES {bounds}) AS years(place, year, since, until) USING (place)),
        by_coverage AS (
            SELECT {keys} coverage, min(row_id) AS row_id,
                round(sum(CAST(earned_premium AS {EXACT})), 9) AS premium,
                round(sum(CAST(earned_exposure AS {EXACT})), 10) AS exposure,
                exposure < 0 AND -exposure < {_ROUNDING} * max(written_exposure) AS is_residue,
                bool_or(is_covering)
                    AND {is_not_cancelled("premium_in_force", "exposure_in_force")} AS in_force,
                {full_term("exposure_in_force")} AS whole_term,
                round(max(written_exposure * term_span / span), 10) AS as_written,
                min(elapsed) AS elapsed
            FROM shared GROUP BY {keys} coverage)
        SELECT {keys} max(exposure)::DOUBLE AS exposure, sum(premium)::DOUBLE AS premium,
            bool_or(in_force) AS in_force, {for_manual}
            coalesce(bool_and(is_residue), false) AS is_residue,
            ({whole_term})::DOUBLE AS written_exposure, min(row_id) AS row_id
        FROM by_coverage WHERE premium <> 0 OR exposure <> 0 OR in_force
        GROUP BY ALL ORDER BY state, line, year, policy, record""").df()


def policy_claims(
    connection: DuckDBPyConnection,
    rows: str,
    premium_rows: str,
    years: Sequence[Period],
    valuation: date,
    variables: Sequence[str],
    rules: LossRules = AS_BOOKED,
) -> pd.DataFrame:
    """A row for each claim of the years, with the `record` of `policy_years` that covered it.

    It has `state`, `line`, `policy`, `record`, `year`, `coverage`, `claim`, `event`, uncapped
    `paid` and `reported`, and a first `row_id`. The record is blank if none was in force, or if
    several were and the claim names no unit to choose by: `candidates` counts them.
    """
    rules = replace(rules, premium_rows=premium_rows)
    listed = f"""SELECT *, {place_among("origin_date", years)} AS origin
        FROM ({claim_list(rows, valuation, rules)}) WHERE origin IS NOT NULL"""
    premium = Earning(late="exposure").seen(premium_rows, valuation, variables)
    has_reserves = columns_given(connection, booked(rows, valuation), ["reserve_change"])
    with temporary(connection, listed) as claims:
        return connection.execute(f"""
            WITH covering AS (
                SELECT claim_id, {_record(variables, "p")} AS record, p.coverage,
                    c.coverage IS NOT DISTINCT FROM p.coverage AS is_own
                FROM ({premium}) AS p
                JOIN {claims} AS c ON {same_policy("c", "p")} AND {covers("accident_date")}
                    AND coalesce(c.unit = p.unit, true)
                GROUP BY ALL HAVING {is_not_cancelled()}),
            matched AS (
                SELECT claim_id, count(DISTINCT record) AS candidates, min(record) AS record
                FROM (FROM covering QUALIFY is_own = max(is_own) OVER (PARTITION BY claim_id))
                GROUP BY ALL)
            SELECT state, line, policy, if(candidates = 1, record, NULL) AS record,
                origin + {years[0].year} AS year, coverage, claim, event, paid::DOUBLE AS paid,
                {"reported" if has_reserves else "NULL"}::DOUBLE AS reported,
                coalesce(candidates, 0) AS candidates, claim_id AS row_id
            FROM {claims} JOIN ({claim_steps(rows, claims, [valuation], rules)}) USING (claim_id)
            LEFT JOIN matched USING (claim_id) ORDER BY state, line, year, claim, coverage""").df()
