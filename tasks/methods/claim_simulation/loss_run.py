"""A liability loss run at one valuation, and the edits on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeAlias

import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.errors import DataError
from schemas.findings import Dimension, Severity
from schemas.wording import counted, listed
from tasks.core.questions import DataQuestion, Fact

Flags: TypeAlias = "pd.Series[bool]"

AMOUNTS = ["paid_indemnity", "case_indemnity", "paid_defense", "case_defense"]
_IMPOSSIBLE = (
    ("accident_date", "after", "valuation"),
    ("report_date", "before", "accident_date"),
    ("report_date", "after", "valuation"),
    ("assertion_date", "before", "accident_date"),
    ("assertion_date", "after", "valuation"),
    ("closed_date", "before", "report_date"),
    ("closed_date", "after", "valuation"),
)


@dataclass(frozen=True)
class LossRun:
    """The claims and incidents known at one valuation.

    `rows` has the data set's columns and `row_id`, treated as `questions` say, and `is_closed`.
    Review the questions before anything is fitted: an error among them leaves lags below zero.
    """

    valuation: date
    rows: pd.DataFrame
    has_incidents: bool
    """Whether any row gave an assertion date. If none did, it is the report date."""
    questions: tuple[DataQuestion, ...]

    @cached_property
    def claims(self) -> pd.DataFrame:
        """The rows that have been asserted."""
        return self.rows[self.rows["assertion_date"].notna()]

    @cached_property
    def incidents(self) -> pd.DataFrame:
        """The rows that have been reported and not asserted."""
        return self.rows[self.rows["assertion_date"].isna()]

    @cached_property
    def closed(self) -> pd.DataFrame:
        return self.claims[self.claims["is_closed"]]

    @cached_property
    def open(self) -> pd.DataFrame:
        return self.claims[~self.claims["is_closed"]]


def loss_run(rows: pd.DataFrame, valuation: date) -> LossRun:
    """Check and treat the rows valued at `valuation`. Those of other dates are passed over."""
    given = rows[rows["valuation"] == pd.Timestamp(valuation)].reset_index(drop=True)
    if given.empty:
        valued = listed(sorted({day.date() for day in rows["valuation"]})) or "no date"
        raise DataError(
            f"The loss run is valued at {valued}, not at {valuation}. Load that valuation, or "
            "correct `valuation`."
        )
    has_incidents = bool(given["assertion_date"].notna().any())
    has_status = given["status"].notna()
    is_closed = given["status"].isin(["closed"]) | (~has_status & given["closed_date"].notna())
    given = given.assign(is_closed=is_closed.astype(bool))
    if not has_incidents:
        given["assertion_date"] = given["report_date"]
    return LossRun(valuation, _treated(given), has_incidents, (*_errors(given), *_questions(given)))


def _treated(given: pd.DataFrame) -> pd.DataFrame:
    rows = given.copy()
    rows[AMOUNTS] = rows[AMOUNTS].clip(lower=0)
    rows.loc[rows["is_closed"], ["case_indemnity", "case_defense"]] = 0.0
    at_report = (rows["assertion_date"] < rows["report_date"]) | _paid_unasserted(given)
    rows["assertion_date"] = rows["assertion_date"].mask(at_report, rows["report_date"])
    is_unusable = ~rows["is_closed"] | (rows["closed_date"] < rows["assertion_date"])
    rows["closed_date"] = rows["closed_date"].mask(is_unusable)
    return rows


def _paid_unasserted(rows: pd.DataFrame) -> Flags:
    return rows["assertion_date"].isna() & (rows["paid_indemnity"] > 0)


def question_on_claims(
    edit: str,
    rows: pd.DataFrame,
    column: str,
    fault: str,
    dimension: Dimension = Dimension.VALIDITY,
    severity: Severity = Severity.QUESTION,
    **facts: Fact,
) -> Iterator[DataQuestion]:
    """One question on these rows of a loss run, if there are any."""
    if len(rows):
        yield DataQuestion(
            edit=edit,
            dimension=dimension,
            dataset=LIABILITY_CLAIMS,
            row_ids=rows["row_id"].tolist(),
            message=f"In {counted(len(rows), 'row')}, {fault}",
            facts={"count": len(rows), **facts},
            column=column,
            dollars=float(rows[AMOUNTS].abs().to_numpy().sum()),
            severity=severity,
        )


def _errors(rows: pd.DataFrame) -> Iterator[DataQuestion]:
    for column, relation, other in _IMPOSSIBLE:
        flags = rows[column] > rows[other] if relation == "after" else rows[column] < rows[other]
        if column == "assertion_date":  # the report date's own fault is not told twice
            flags &= rows[column] != rows["report_date"]
        fault = f"the {column} is {relation} the {other}. Correct one of them.".replace("_", " ")
        yield from question_on_claims(
            "impossible_date", rows[flags], column, fault, severity=Severity.ERROR
        )
    repeated = rows["claim_number"].notna() & rows["claim_number"].duplicated(keep=False)
    fault = "the claim number is repeated. Repeats are never added up: keep one row a claim."
    yield from question_on_claims(
        "duplicate", rows[repeated], "claim_number", fault, severity=Severity.ERROR
    )


def _questions(rows: pd.DataFrame) -> Iterator[DataQuestion]:
    closed, closed_on, asserted = rows["is_closed"], rows["closed_date"], rows["assertion_date"]
    for column in AMOUNTS:
        fault = f"{column.replace('_', ' ')} is below zero. It is counted as zero."
        yield from question_on_claims(f"negative_{column}", rows[rows[column] < 0], column, fault)
    yield from question_on_claims(
        "no_closed_date",
        rows[closed & asserted.notna() & closed_on.isna()],
        "closed_date",
        "a closed claim has no closed date. It counts as closed, but not in the closing lag.",
        Dimension.COMPLETENESS,
    )
    yield from question_on_claims(
        "closed_before_assertion",
        rows[closed & (closed_on < asserted) & (closed_on >= rows["report_date"])],
        "closed_date",
        "a claim closed before it was asserted. It counts as closed, but not in the closing lag.",
    )
    yield from question_on_claims(
        "open_with_closed_date",
        rows[rows["status"].isin(["open"]) & closed_on.notna()],
        "status",
        "an open claim has a closed date. It counts as open.",
    )
    yield from question_on_claims(
        "closed_with_reserve",
        rows[closed & (rows[["case_indemnity", "case_defense"]].max(axis=1) > 0)],
        "status",
        "a closed claim has a case reserve. It counts as closed at what has been paid.",
    )
    yield from question_on_claims(
        "asserted_before_report",
        rows[(asserted < rows["report_date"]) & (asserted >= rows["accident_date"])],
        "assertion_date",
        "a claim was asserted before it was reported. It counts as asserted when reported.",
        Dimension.REASONABLENESS,
    )
    yield from question_on_claims(
        "paid_without_assertion",
        rows[_paid_unasserted(rows)],
        "assertion_date",
        "indemnity is paid with no assertion date. The claim counts as asserted when reported.",
        Dimension.COMPLETENESS,
    )
    yield from question_on_claims(
        "paid_above_limit",
        rows[rows["paid_indemnity"] > rows["claim_limit"]],
        "paid_indemnity",
        "paid indemnity is above the claim's limit. It is taken as the claim's full size.",
        Dimension.REASONABLENESS,
    )
