"""The pooled method's premium and peers: other states' calls, treated as this filing's are."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from schemas.datasets import LARGE_LOSS_CALL
from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.spec.large_losses import LargeLosses
from schemas.state_data import StateData
from schemas.worksheet import Input, Line
from tasks.core.arrays import Mask
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.experience.cells import ABSENT, PRIOR, CallCells
from tasks.kinds.workers_comp.experience.step import SPLIT, UNSPLIT
from tasks.kinds.workers_comp.large_losses.catastrophes import find_catastrophes
from tasks.kinds.workers_comp.large_losses.limit_claims import limit_claims
from tasks.kinds.workers_comp.large_losses.subtraction import as_series, place_claims, subtract
from tasks.methods.development.pooled.peer_triangles import (
    PeerTriangle,
    benchmark_triangles,
    peer_states,
)
from tasks.methods.development.pooled.work import PooledData

POOLED_MEASURES = {"paid": Measure.PAID, "reported": Measure.PAID_PLUS_CASE}
_COMPONENTS = (*SPLIT, *UNSPLIT)


@step
def pooled_data(
    context: LossCostContext, call: Call, component: str, thresholds: Line | None
) -> PooledData:
    """Premium is as reported, for the state and its peers alike."""
    spec, settings = context.spec, context.spec.development.ultimates
    limits = {int(cell.key): cell.value for cell in thresholds or ()}
    peers = benchmark_triangles(context.data, settings, component, call.basis)
    for name, data in peer_states(context.data, settings, spec.state).items():
        rows, claims = data[call.dataset], data[LARGE_LOSS_CALL]
        found = None
        if len(rows) and (not limits or _has_large_claims(data, rows)):
            treatment = (spec.large_losses, context.data.industry_events, limits)
            found = _triangles(name, rows, claims, call.basis, spec.valuation, *treatment)
        peers = [*peers, found[component] if found else PeerTriangle(name, {}, {}, ())]
    last = _last_listed(call)
    base = {
        year: Input.data(premium, call.dataset.title, call.premium_row_id[own].tolist())
        for (year, _), own in last.items()
        if not np.isnan(premium := call.amounts["premium"][own].sum())
    }

    def amount(measure: Measure, own: Mask) -> Input:
        source = call.source(np.flatnonzero(own), call.dataset.title)
        return Input(float(call.amounts[measure.of(component)][own].sum()), source)

    amounts = {
        key: {cell: amount(measure, own) for cell, own in last.items()}
        for key, measure in POOLED_MEASURES.items()
    }
    return PooledData(base, peers, "Premium as reported", amounts=amounts)


def with_levels(data: PooledData, loss_costs: Line | None, benefits: Line | None) -> PooledData:
    """Add the state's factors to current loss costs, over those to current benefits."""
    if loss_costs is None:
        return data
    factors = {int(f.key): f / benefits[f.key] if benefits else f for f in loss_costs}
    return replace(data, on_level=factors)


def _has_large_claims(data: StateData, rows: pd.DataFrame) -> bool:
    """Whether a large loss call was made at every valuation, so that claims can be limited."""
    sent = data.submissions[data.submissions["dataset"] == LARGE_LOSS_CALL.name]
    return set(rows["valuation"].unique()) <= set(sent["valuation"].unique())


@reusable
def _triangles(
    name: str,
    rows: pd.DataFrame,
    claims: pd.DataFrame,
    basis: Basis,
    valuation: date,
    settings: LargeLosses,
    events: pd.DataFrame,
    thresholds: Mapping[int, float],
) -> dict[str, PeerTriangle] | None:
    """A state's triangles by component; None if its large claims do not fit its call."""
    rows = rows[rows["valuation"].dt.month == valuation.month]
    if rows.empty:
        return None
    call = _call_of(rows, basis, valuation)
    found = find_catastrophes(
        claims, events, settings.catastrophe_threshold, settings.catastrophe_numbers
    )
    is_in_call = ~claims["market"].isin(["large_deductible"]).to_numpy()
    try:
        placed = place_claims(claims, is_in_call & (found.is_removed | bool(thresholds)), call)
        placed = placed.where((placed.cell != ABSENT) & (placed.year != PRIOR))
        kept = placed.amounts
        if thresholds:
            by_claim = np.interp(placed.year, list(thresholds), list(thresholds.values()))
            kept = limit_claims(kept, by_claim)
        removed = placed.amounts - np.where(found.is_removed[placed.position], 0, kept)
        series = {k: v for k, v in as_series(removed, _COMPONENTS).items() if k in call.amounts}
        call = subtract(call, placed, series).left
    except DataError:
        return None
    premium = {year: amount for (year, _), amount in _latest(call, "premium").items()}
    return {
        component: PeerTriangle(
            name,
            {
                key: _chained(call, measure.of(component))
                for key, measure in POOLED_MEASURES.items()
            },
            premium,
            call.row_id.tolist(),
        )
        for component in _COMPONENTS
    }


def _call_of(rows: pd.DataFrame, basis: Basis, valuation: date) -> Call:
    given = {
        name: rows[name].to_numpy(np.float64, na_value=np.nan)
        for name in ("premium", *(f"{k}_{part}" for k in ("paid", "case") for part in _COMPONENTS))
    }
    for kind in ("paid", "case"):
        parts, whole = sum(given[f"{kind}_{part}"] for part in SPLIT), given[f"{kind}_total"]
        given[f"{kind}_total"] = np.where(np.isnan(whole), parts, whole)
    for part in _COMPONENTS:
        given[Measure.PAID_PLUS_CASE.of(part)] = given[f"paid_{part}"] + given[f"case_{part}"]
    row_id = rows["row_id"].to_numpy(np.int64, na_value=ABSENT)
    return Call(
        basis, CallCells.of(rows, basis), given, row_id, row_id, None, valuation, (), (), ()
    )


def _last_listed(call: Call) -> dict[tuple[int, int], Mask]:
    """The cells of each year at the oldest age at which it is listed, by year and that age."""
    cells, found = call.cells, {}
    for year in np.unique(cells.year[cells.listed]).tolist():
        own = cells.listed & (cells.year == year)
        age = int(cells.age_months[own].max())
        found[year, age] = own & (cells.age_months == age)
    return found


def _latest(call: Call, series: str) -> dict[tuple[int, int], float]:
    return {key: float(call.amounts[series][own].sum()) for key, own in _last_listed(call).items()}


def _chained(call: Call, series: str) -> dict[tuple[int, int], float]:
    """The latest amounts, taken back by the link ratios of the carriers present at both ends."""
    amounts, matched = _latest(call, series), call.cells.matched
    links = zip(matched.matches, *matched.totals(call.amounts[series]), strict=True)
    for match, earlier, later in reversed(list(links)):
        end = amounts.setdefault((match.year, match.age_months + 12), later)
        amounts[match.year, match.age_months] = earlier * end / later if later else earlier
    return amounts
