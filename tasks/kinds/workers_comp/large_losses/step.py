"""The large loss step: catastrophes come out ground-up, and then large claims are limited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets import EXCESS_RATIOS, LARGE_LOSS_CALL, WAGE_INDEX
from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit, Heading, Listing
from schemas.spec.experience import Basis
from schemas.wording import counted, dollars, listed, spans
from schemas.worksheet import Line, Unit
from tasks.core.arrays import Mask
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.cells import (
    ABSENT,
    PRIOR,
)
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.large_losses import excess_ratio
from tasks.kinds.workers_comp.large_losses.catastrophes import FoundCatastrophes, find_catastrophes
from tasks.kinds.workers_comp.large_losses.latest_losses import LatestLosses, latest_losses
from tasks.kinds.workers_comp.large_losses.limit_claims import limit_claims
from tasks.kinds.workers_comp.large_losses.limits import (
    TOPIC,
    ClaimLimits,
    set_limits,
    threshold_of,
)
from tasks.kinds.workers_comp.large_losses.subtraction import (
    PlacedClaims,
    Removal,
    as_series,
    place_claims,
    subtract,
)
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates


@dataclass(frozen=True, eq=False)
class LimitedLosses:
    """Losses less catastrophes, unlimited and limited. With no `limits`, `limited` is empty."""

    unlimited: Mapping[Basis, LatestLosses]
    limited: Mapping[Basis, LatestLosses]
    limits: ClaimLimits | None
    exhibit: Exhibit


@step
def treat_large_losses(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates, premium: Line
) -> LimitedLosses:
    """Remove catastrophes and limit claims. `premium` is the filed basis's, net of expenses."""
    catastrophes, has_call, is_limited = _check_claims(context, experience)
    limits = set_limits(context, experience, calendar, premium) if is_limited else None
    blocks: list[Block] = [*_occurrences(context, catastrophes), *(limits.sheets if limits else ())]
    unlimited, limited, components = {}, {}, experience.components
    for basis, call in experience.calls.items():
        removal, others = _remove_catastrophes(context, call, components, catastrophes, is_limited)
        thresholds, excess = limits.thresholds[basis] if limits else None, None
        if thresholds:
            years = np.unique(others.year).tolist()
            by_year = {year: threshold_of(thresholds, year).value for year in years}
            excess = _remove_excess(removal.left if removal else call, others, by_year, components)
        sheets, unlimited[basis], capped = latest_losses(
            context.papers, call, components, removal, excess, thresholds
        )
        blocks += sheets
        if capped:
            limited[basis] = capped
    title = "Large losses and catastrophes" if has_call else "Reported losses"
    return LimitedLosses(unlimited, limited, limits, Exhibit(title, blocks, name="large_losses"))


@step
def _check_claims(
    context: LossCostContext, experience: CallExperience
) -> tuple[FoundCatastrophes, bool, bool]:
    """The catastrophes, whether there is a large loss call, and whether its claims are limited."""
    data, settings = context.data, context.spec.large_losses
    submissions = data.submissions[data.submissions["dataset"] == LARGE_LOSS_CALL.name]
    catastrophes = find_catastrophes(
        data[LARGE_LOSS_CALL],
        data.industry_events,
        settings.catastrophe_threshold,
        settings.catastrophe_numbers,
    )
    is_limited = _can_limit(context, has_call=len(submissions) > 0)
    if is_limited or catastrophes.is_removed.any():
        for call in experience.calls.values():
            _check_submitted(context, call, submissions)
    return catastrophes, len(submissions) > 0, is_limited


def _can_limit(context: LossCostContext, *, has_call: bool) -> bool:
    """Whether to limit claims, which without an excess provision or de-trending would mislead."""
    spec, data = context.spec, context.data
    if not has_call:
        if spec.large_losses.catastrophe_numbers:
            raise SpecError(
                "large_losses.catastrophe_numbers names events to remove, and no large loss call "
                f"is loaded for {spec.state}. Ingest it, or remove the key."
            )
        why = "the data has no large loss call. For the same reason no catastrophe is removed"
    elif not spec.large_losses.limit:
        why = "large_losses.limit is off"
    elif data[EXCESS_RATIOS].empty and not context.papers.is_selected(excess_ratio.SELECTION):
        why = "the data has no excess ratios to provide for what would be taken out"
    elif data[WAGE_INDEX].empty:
        why = "the data has no wage index to de-trend the threshold"
    else:
        return True
    context.papers.disclose(TOPIC, f"Large claims are not limited: {why}.")
    return False


def _check_submitted(context: LossCostContext, call: Call, submissions: pd.DataFrame) -> None:
    """Refuse a missing large loss call, which would put unlimited losses in a limited triangle."""
    cells, claims = call.cells, context.data[LARGE_LOSS_CALL]
    used = pd.unique(cells.valuation[~cells.excluded]).astype("datetime64[D]").tolist()
    if missing := set(used) - set(submissions["valuation"].to_numpy("datetime64[D]").tolist()):
        raise DataError(
            f"The large loss call for {context.spec.state} is missing its valuation of "
            f"{spans(day.year for day in missing)}. Ingest it (a nil report will do where "
            "there are no such claims), or set experience.first_valuation to a later date."
        )
    is_sent = pd.Index(cells.submission).isin(cells.submissions_of(submissions))
    if not (unsent := ~cells.excluded & ~is_sent).any():
        return
    first_claims = claims[_in_aggregates(claims)].groupby("carrier")["valuation"].min()
    since = first_claims.reindex([*cells.carriers]).to_numpy("datetime64[D]")[cells.carrier]
    if len(lapsed := np.flatnonzero(unsent & (cells.valuation > since))):
        carrier, valuation = cells.carriers[cells.carrier[lapsed[0]]], cells.valuation[lapsed[0]]
        raise DataError(
            f"Carrier {carrier} has no large loss call at {valuation}, though an earlier "
            "one lists claims, which would so go back into its losses. Ingest the call or a nil "
            "report, or exclude the carrier at that valuation."
        )
    context.papers.disclose(
        TOPIC,
        f"There is no large loss call at some or all valuations from carrier "
        f"{listed(cells.names(unsent))}. It is taken to have had no large claims at those.",
    )


def _in_aggregates(claims: pd.DataFrame) -> Mask:
    """Large deductible business is not in the aggregates, so its claims cannot come out of them."""
    return ~claims["market"].isin(["large_deductible"]).to_numpy()


@step
def _remove_catastrophes(
    context: LossCostContext,
    call: Call,
    components: Sequence[str],
    catastrophes: FoundCatastrophes,
    is_limited: bool,
) -> tuple[Removal | None, PlacedClaims]:
    """What comes out for catastrophes, and the other claims, which a threshold may limit."""
    claims = context.data[LARGE_LOSS_CALL]
    placed = place_claims(
        claims, _in_aggregates(claims) & (catastrophes.is_removed | is_limited), call
    )
    if len(unplaced := placed.position[(placed.cell == ABSENT) & (placed.year != PRIOR)]):
        context.papers.disclose(
            TOPIC,
            f"Nothing is taken out for {counted(len(unplaced), 'row')} of the large loss call, of "
            f"carrier {listed(sorted(set(claims['carrier'].iloc[unplaced])))}: the "
            f"{call.dataset.title.lower()} has no cell that would hold them.",
        )
    placed = placed.where(placed.cell != ABSENT)
    is_removed = catastrophes.is_removed[placed.position]
    others = placed.where(~is_removed & (placed.year != PRIOR))
    if not is_removed.any():
        return None, others
    removed = placed.where(is_removed)
    paid_indemnity, _, case_indemnity, _ = removed.amounts
    lost_time = (paid_indemnity + case_indemnity > 0).astype(float)
    amounts = as_series(removed.amounts, components) | {"claims": lost_time}
    return subtract(call, removed, amounts), others


@step
def _remove_excess(
    call: Call, claims: PlacedClaims, thresholds: dict[int, float], components: Sequence[str]
) -> Removal:
    """`thresholds` are in the order of their years. Only a change in them limits claims afresh."""
    by_claim = np.array(list(thresholds.values()))[np.searchsorted(list(thresholds), claims.year)]
    excess = claims.amounts - limit_claims(claims.amounts, by_claim)
    is_limited = (excess != 0).any(axis=0)
    return subtract(call, claims.where(is_limited), as_series(excess[:, is_limited], components))


@step
def _occurrences(context: LossCostContext, catastrophes: FoundCatastrophes) -> list[Listing]:
    occurrences, settings = catastrophes.occurrences, context.spec.large_losses
    present = set(context.data[LARGE_LOSS_CALL]["catastrophe_number"].dropna())
    if absent := [n for n in settings.catastrophe_numbers if n not in present]:
        context.papers.disclose(
            TOPIC, f"Catastrophe {listed(absent)} is listed for removal and has no claims here."
        )
    described = {f"Catastrophe {n}": text for n, text in settings.descriptions.items()}
    if stray := sorted(described.keys() - {event.name for event in occurrences}):
        context.papers.disclose(TOPIC, f"{listed(stray)} is described, and has no claims here.")
    if removed := [event.name for event in occurrences if event.removed_because]:
        context.papers.disclose(
            TOPIC,
            f"Removed ground-up from the experience: {listed(removed)}.",
        )
    if kept := [event for event in occurrences if not event.removed_because]:
        sizes = (f"{o.name} ({dollars(o.losses)} in {counted(o.states, 'state')})" for o in kept)
        context.papers.disclose(
            TOPIC,
            f"Kept in the experience: {listed(sizes)}. Sizes cover only the states in the data.",
            "An event that is larger in all is removed by large_losses.catastrophe_numbers.",
        )
    if not occurrences:
        return []
    headings = [
        Heading("Occurrence"),
        Heading("Paid plus case, all states and carriers", Unit.DOLLARS),
        Heading("States", Unit.COUNT),
        Heading("Treatment"),
    ]
    rows: list[list[str | float]] = [
        [
            f"{o.name}: {described[o.name]}" if o.name in described else o.name,
            o.losses,
            o.states,
            f"{o.removed_because}: removed" if o.removed_because else "Kept",
        ]
        for o in occurrences
    ]
    notes = [
        "An occurrence's size includes large deductible claims, though they are not in the "
        "aggregate calls and are not taken out of them. It covers the states in the data."
    ]
    return [Listing("Occurrences", headings, rows, notes)]
