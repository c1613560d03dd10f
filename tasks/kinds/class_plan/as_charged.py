"""Rerated against charged premium: whether the manual gives what the policies were charged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_UNITS
from schemas.findings import Dimension
from schemas.manual import Manual
from schemas.names import caption
from schemas.report import Exhibit
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.wording import counted, dollars
from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats, Mask
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.csv_files import csv_file
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.timeline import months_later
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.earned import earned_premium, of_coverage
from tasks.kinds.class_plan.manual import (
    column_named,
    current_manual,
    days_in,
    disclose_later_load,
    manual_source,
    term_column,
)

MISSES_FILE = "rerating_misses.csv"
_TOPIC = "Rerated premium"
_WHOLE = "Whole policy"
_NEAR_DOLLARS, _NEAR_SHARE = 1, 0.005
_MATERIAL = 0.005  # of the premium charged, with the differences taken without their signs


@dataclass(frozen=True, eq=False)
class _Comparison:
    totals: pd.DataFrame
    """By coverage, and for the whole policy."""
    misses: pd.DataFrame
    """Each risk that does not match, or has a `reason` for which it is refused."""
    which: str
    """A sentence on the policies that are compared."""


def rerated_against_charged(
    context: Context[LineSpec], changes: Sequence[date] | None = None
) -> Contribution | None:
    """`changes` are the days of the rate history. Without one, the latest year is compared."""
    spec, data = context.spec, context.data
    disclose_later_load(context.papers, data)
    if current_manual(data) is None or data[POLICIES].empty:
        return None
    days = filter(None, [spec.serff.last_revision_date]) if changes is None else changes
    book = (spec.valuation.year, spec.policy_term_months, changes is None)
    return _exhibit(context.papers, data, tuple(sorted(set(days))), *book)


@step
def _exhibit(
    papers: Workpapers,
    data: StateData,
    changes: tuple[date, ...],
    last_year: int,
    term_months: int,
    latest_only: bool,
) -> Contribution | None:
    manual = current_manual(data)
    assert manual is not None
    found = _compare(
        manual, data[POLICIES], data[POLICY_UNITS], changes, last_year, term_months, latest_only
    )
    if found is None:
        papers.disclose(
            _TOPIC,
            "The rate manual is not checked against charged premium, since no policy with its "
            "premium is known to have been written at the manual's rates.",
        )
        return None
    sheet = _sheet(papers, found, data)
    for question in _questions(found):
        papers.ask(question)
    headings = ["policy", "year", "charged", "rerated", "reason"]
    rows = found.misses[headings].astype(object).where(found.misses.notna(), "")
    listed = csv_file(headings, rows.to_numpy().tolist(), quote_text=True)
    return Contribution(
        exhibits=[Exhibit("Rerated against charged premium", [sheet], name="rerated_premium")],
        attachments={MISSES_FILE: listed} if len(rows) else {},
    )


@reusable
def _compare(
    manual: Manual,
    rows: pd.DataFrame,
    units: pd.DataFrame,
    changes: tuple[date, ...],
    last_year: int,
    term_months: int,
    latest_only: bool,
) -> _Comparison | None:
    rows = rows[rows["premium"].notna() & (rows["year"].fillna(0) <= last_year)]
    if latest_only:
        rows = rows[rows["year"].fillna(0) == rows["year"].fillna(0).max()]
    manual, rows, which = _written_by(manual, rows, changes, last_year, term_months)
    if not (rows["exposure"] > 0).any():
        return None
    earned = earned_premium(manual, rows, term_months, units)
    charged, rerated = earned.summed(rows["premium"].to_numpy(float)), earned.premium
    is_match = _is_within(charged, rerated, rerated)
    policys_own = rerated - np.sum(list(earned.alone.values()), axis=0)
    totals = {}
    for name, alone in earned.alone.items():
        if (amounts := of_coverage(rows, "premium", name)) is not None:
            own = earned.summed(amounts)
            is_near = _is_within(own, alone, alone + policys_own)
            totals[caption(name)] = _totals(own, earned.by_coverage[name], is_near)
            is_match &= is_near
    totals[_WHOLE] = _totals(charged, rerated, is_match)
    risks = rows.iloc[earned.first_rows][["policy", "year", "row_id"]].reset_index(drop=True)
    reasons = pd.Series(earned.refused, dtype=object)
    risks = risks.assign(charged=charged.round(2), rerated=rerated.round(2), reason=reasons)
    if latest_only:
        which += " Only the latest year is compared."
    return _Comparison(pd.DataFrame(totals).T, risks[~is_match], which)


def _written_by(
    manual: Manual, rows: pd.DataFrame, changes: Sequence[date], last_year: int, term_months: int
) -> tuple[Manual, pd.DataFrame, str]:
    """The rows that are known to have been written at the manual's rates, and how to rate them."""
    order, header = manual.order, term_column(manual, rows)
    starts = days_in(rows[header]) if header else None
    days = {day for own in order.versions for day in (own.new_business, own.renewals) if day}
    needs = {
        order.columns.renewal: any(
            x.renewals not in (None, x.new_business) for x in order.versions
        ),
        order.columns.inception_date: any(x.first_written_from for x in order.versions),
    }
    can_choose = all(column_named(rows, name) for name, is_needed in needs.items() if is_needed)
    if starts is None or starts.isna().any():
        years = rows["year"].fillna(last_year)
        earliest = {year: months_later(date(year, 1, 1), -term_months) for year in years.unique()}
        starts, can_choose = pd.to_datetime(years.map(earliest)), False
    if days and can_choose:
        since = max(set(changes) - days, default=None)
        how = "by the version of the manual that was in force for it"
    else:
        manual, since = manual.latest(), max([*changes, *days], default=None)
        how = "by the current manual"
    if since is None:
        return manual, rows, f"Each policy is rerated {how}."
    which = f"Each policy that is known to have been written from {since} on is rerated {how}."
    return manual, rows[starts >= pd.Timestamp(since)], which


def _is_within(charged: Floats, one: Floats, other: Floats) -> Mask:
    slack = np.maximum(_NEAR_DOLLARS, _NEAR_SHARE * np.abs(charged))
    return (charged >= np.minimum(one, other) - slack) & (charged <= np.maximum(one, other) + slack)


def _totals(charged: Floats, rerated: Floats, is_match: Mask) -> dict[str, float]:
    """Those of the risks that are rated, and have any premium."""
    counts = ~np.isnan(rerated) & ((charged != 0) | (rerated != 0))
    return {
        "compared": counts.sum(),
        "matched": (counts & is_match).sum(),
        "charged": charged[counts].sum(),
        "rerated": rerated[counts].sum(),
    }


def _sheet(papers: Workpapers, found: _Comparison, data: StateData) -> Worksheet:
    title, totals = "Earned premium as charged and as rerated", found.totals
    keys = totals.index.tolist()
    sheet = papers.sheet("rerated", title, keys, key_label="Coverage", lines_across=True)

    def line(name: str, label: str, unit: Unit) -> Line:
        text = "The policies" if name == "charged" else "The policies, rerated by the manual"
        source = (text, manual_source(data))
        return sheet.line(
            name, label, unit, {x: Input.method(totals[name][x], *source) for x in keys}
        )

    compared = line("compared", "Compared", Unit.COUNT)
    matched = line("matched", "Matching", Unit.COUNT)
    shares = {key: matched[key] / compared[key] for key in keys if compared[key].value}
    sheet.line("share", "Share matching", Unit.PERCENT, shares)
    charged = line("charged", "Charged", Unit.DOLLARS)
    rerated = line("rerated", "Rerated", Unit.DOLLARS)
    differences = {key: rerated[key] / charged[key] - 1 for key in keys if charged[key].value}
    sheet.line("difference", "Difference", Unit.CHANGE, differences)
    sheet.notes.append(
        f"{found.which} It counts once for each year in which it earned, and matches if it is "
        f"within {dollars(_NEAR_DOLLARS)} or {Unit.PERCENT.show(_NEAR_SHARE)}."
    )
    if len(keys) > 1:
        sheet.notes.append(
            "A policy's own fees and minimum are spread over its coverages in proportion. A "
            "coverage matches with any part of them."
        )
    if refused := int(found.misses["reason"].count()):
        sheet.notes.append(f"The manual cannot rate {refused:,} more, which are not counted here.")
    return sheet


def _questions(found: _Comparison) -> Iterator[DataQuestion]:
    is_refused = found.misses["reason"].notna()
    if len(refused := found.misses[is_refused]):
        yield DataQuestion(
            edit="refused_by_manual",
            dimension=Dimension.VALIDITY,
            dataset=POLICIES,
            row_ids=refused["row_id"].tolist(),
            message=f"The manual cannot rate {counted(len(refused), 'risk')} that it is checked "
            f"on, so their premium is not compared. {MISSES_FILE} has each reason. The first: "
            f"{refused['reason'].iloc[0]}",
            facts={"count": len(refused)},
            dollars=float(refused["charged"].sum()),
        )
    misses, whole = found.misses[~is_refused], found.totals.T[_WHOLE].to_dict()
    missed = round(float((misses["rerated"] - misses["charged"]).abs().sum()), 2)
    if missed > _MATERIAL * whole["charged"]:
        yield DataQuestion(
            edit="rerated_not_as_charged",
            dimension=Dimension.ACCURACY,
            dataset=POLICIES,
            row_ids=misses["row_id"].tolist(),
            column="premium",
            message=f"The manual misses the premium charged for {len(misses):,} of "
            f"{counted(int(whole['compared']), 'risk')}, by {dollars(missed)} in all, of "
            f"{dollars(whole['charged'])}. Every rerated figure rests on it. {MISSES_FILE} lists "
            "them. Check its steps and tables, and that each rate change is in rate_changes or "
            "serff.last_revision_date.",
            facts={"count": len(misses), "missed": missed},
            dollars=missed,
        )
