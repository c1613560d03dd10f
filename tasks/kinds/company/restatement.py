"""A component's triangles as one history of claims, and as restated for a change in practice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from schemas.errors import SpecError
from schemas.report import Block
from schemas.spec.company_losses import LossSeries, Recoveries, RestatedTriangles
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.patterns import given_development
from tasks.kinds.company.triangles import (
    TOPIC,
    CumulativeAmounts,
    cumulative,
    has_any,
    loss_amounts,
)
from tasks.methods.development.berquist_sherman import restate
from tasks.methods.development.claim_history import ClaimHistory

_Entry = TypeVar("_Entry", RestatedTriangles, Recoveries)


def claim_history(coverage: Coverage, rows: pd.DataFrame, part: str) -> ClaimHistory:
    """The losses as they are developed, with the counts on the same rows."""
    paid, reported = (
        loss_amounts(coverage, rows, series, part).amounts
        for series in (LossSeries.PAID, LossSeries.REPORTED)
    )
    claims, closed, still_open = (
        cumulative(rows, LossSeries.CLAIMS, part, name, [name]).amounts
        if has_any(rows, name)
        else {}
        for name in ("claims", "closed_claims", "open_claims")
    )
    starts = {year: coverage.calendar.year(year).first_month for year in set(rows["year"].tolist())}
    return ClaimHistory(starts, paid, reported, claims, closed, still_open).with_all_counts()


def only_entry(coverage: Coverage, part: str, entries: Sequence[_Entry], key: str) -> _Entry | None:
    own = [entry for entry in entries if coverage.covers(entry, part)]
    if len(own) > 1:
        raise SpecError(
            f"{coverage.title(key, part)}: {len(own)} entries are for the same losses. Keep one, "
            "or tell them apart by coverage or component."
        )
    return own[0] if own else None


def selection_name(coverage: Coverage, part: str) -> str:
    """What follows `development.` in the names of a component's own selections."""
    return ".".join(filter(None, [coverage.name, part])) or "losses"


def restated_amounts(
    coverage: Coverage,
    rows: pd.DataFrame,
    amounts: Mapping[LossSeries, CumulativeAmounts],
    used: Sequence[LossSeries],
    blocks: list[Block],
) -> dict[LossSeries, CumulativeAmounts]:
    """The measures that the spec restates, whose sheets are added to `blocks`."""
    part, key = amounts[LossSeries.PAID].component, "development.berquist_sherman"
    entries = coverage.settings(coverage.spec.development).berquist_sherman
    if (entry := only_entry(coverage, part, entries, key)) is None:
        return {}
    coverage.use(entry)
    altered = {
        LossSeries.REPORTED: entry.restates_reserves,
        LossSeries.PAID: entry.restates_settlement,
    }
    if not any(altered[m] and not given_development(coverage, part, [m, None]) for m in used):
        raise SpecError(
            f"{coverage.title(key, part)} restates no triangle that the filing develops. Case "
            'reserves are in reported losses, and settlement in paid ones: write adjust = "both", '
            "change development.losses, or remove any given factors."
        )
    name, title = selection_name(coverage, part), coverage.title("losses", part)
    found = restate(coverage.papers, entry, name, title, claim_history(coverage, rows, part))
    coverage.disclose(TOPIC, found.disclosure)
    coverage.disclose(TOPIC, "Any range or hindsight rests on the triangles as they are restated.")
    blocks += found.sheets
    return {
        series: replace(own, label=f"restated {own.label}", amounts=found.amounts[series])
        for series, own in amounts.items()
        if series in found.amounts
    }
