"""The large loss step: catastrophes come out ground-up, and then large claims are limited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets import EXCESS_RATIOS, LARGE_LOSS_CALL, WAGE_INDEX
from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit, Heading, Listing
from schemas.spec.experience import Basis
from schemas.wording import counted, dollars, listed, spans
from schemas.worksheet import Line, Unit
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import PRIOR, Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.large_losses import excess_ratio
from tasks.kinds.workers_comp.large_losses.catastrophes import Catastrophes, find_catastrophes
from tasks.kinds.workers_comp.large_losses.latest_losses import LatestLosses, Removal, latest_losses
from tasks.kinds.workers_comp.large_losses.limit_claims import AMOUNTS, limit_claims
from tasks.kinds.workers_comp.large_losses.limits import (
    TOPIC,
    ClaimLimits,
    set_limits,
    threshold_of,
)
from tasks.kinds.workers_comp.large_losses.subtraction import as_series, place_claims
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates


@dataclass(frozen=True)
class LimitedLosses:
    """Losses less catastrophes, unlimited and limited. With no `limits`, `limited` is empty."""

    unlimited: Mapping[Basis, LatestLosses]
    limited: Mapping[Basis, LatestLosses]
    limits: ClaimLimits | None
    exhibit: Exhibit


def treat_large_losses(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates, premium: Line
) -> LimitedLosses:
    """Remove catastrophes and limit claims. `premium` is the filed basis's, net of expenses."""
    settings, claims = context.spec.large_losses, context.data[LARGE_LOSS_CALL]
    submissions = context.data.submissions.query("dataset == @LARGE_LOSS_CALL.name")
    catastrophes = find_catastrophes(
        claims,
        context.data.industry_events,
        settings.catastrophe_threshold,
        settings.catastrophe_numbers,
    )
    is_limited = _can_limit(context, has_call=len(submissions) > 0)
    if is_limited or catastrophes.is_removed.any():
        for call in experience.calls.values():
            _check_submitted(context, call, submissions)
    limits = set_limits(context, experience, calendar, premium) if is_limited else None
    blocks: list[Block] = [*_occurrences(context, catastrophes), *(limits.sheets if limits else ())]

    # Large deductible business is not in the aggregates, so its claims cannot come out of them.
    in_aggregates = claims.assign(is_catastrophe=catastrophes.is_removed)
    in_aggregates = in_aggregates[claims["market"] != "large_deductible"]
    if not limits:
        in_aggregates = in_aggregates[in_aggregates["is_catastrophe"]]
    unlimited, limited = {}, {}
    for basis, call in experience.calls.items():
        placed = _in_cells(context, call, place_claims(in_aggregates, call))
        removal = _catastrophe_removal(placed, experience.components)
        excess = (
            _excess(placed, limits.thresholds[basis], experience.components) if limits else None
        )
        sheets, unlimited[basis], capped = latest_losses(
            context.papers, call, experience.components, removal, excess
        )
        blocks += sheets
        if capped:
            limited[basis] = capped
    title = "Large losses and catastrophes" if len(submissions) else "Reported losses"
    return LimitedLosses(unlimited, limited, limits, Exhibit(title, blocks))


def _can_limit(context: LossCostContext, *, has_call: bool) -> bool:
    """Whether to limit claims, which without an excess provision or de-trending would mislead."""
    spec, data = context.spec, context.data
    if not has_call:
        if spec.large_losses.catastrophe_numbers:
            raise SpecError(
                "large_losses.catastrophe_numbers names events to remove, and no large loss call "
                f"is loaded for {spec.state}. Ingest it, or remove the key."
            )
        why = "no large loss call is loaded. For the same reason no catastrophe is removed"
    elif not spec.large_losses.limit:
        why = "large_losses.limit is off"
    elif data[EXCESS_RATIOS].empty and not context.papers.is_selected(excess_ratio.SELECTION):
        why = "no excess ratios are loaded to provide for what would be taken out"
    elif data[WAGE_INDEX].empty:
        why = "no wage index is loaded to de-trend the threshold"
    else:
        return True
    context.papers.disclose(TOPIC, f"Large claims are not limited: {why}.")
    return False


def _check_submitted(context: LossCostContext, call: Call, submissions: pd.DataFrame) -> None:
    """Refuse a missing large loss call, which would put unlimited losses in a limited triangle."""
    cells = call.rows.loc[~call.rows["excluded"], ["carrier", "valuation"]].drop_duplicates()
    if missing := set(cells["valuation"]) - set(submissions["valuation"]):
        raise DataError(
            f"The large loss call for {context.spec.state} is missing its valuation of "
            f"{spans(day.year for day in missing)}. Ingest it (a nil report will do where "
            "there are no such claims), or set experience.first_valuation to a later date."
        )
    submitted = pd.MultiIndex.from_frame(submissions[["carrier", "valuation"]])
    unsent = cells[~pd.MultiIndex.from_frame(cells).isin(submitted)]
    claims = context.data[LARGE_LOSS_CALL].query("market != 'large_deductible'")
    first_claims = claims.groupby("carrier")["valuation"].min().reindex(unsent["carrier"])
    if (lapsed := unsent[unsent["valuation"].to_numpy() > first_claims.to_numpy()]).size:
        carrier, valuation = lapsed.iloc[0]
        raise DataError(
            f"Carrier {carrier} has no large loss call at {valuation.date()}, though an earlier "
            "one lists claims, which would so go back into its losses. Ingest the call or a nil "
            "report, or exclude the carrier at that valuation."
        )
    if silent := set(unsent["carrier"]):
        context.papers.disclose(
            TOPIC,
            f"There is no large loss call at some or all valuations from carrier "
            f"{listed(sorted(silent))}. It is taken to have had no large claims at those.",
        )


def _in_cells(context: LossCostContext, call: Call, placed: pd.DataFrame) -> pd.DataFrame:
    unplaced = placed[(placed["cell"] < 0) & (placed["year"] != PRIOR)]
    if len(unplaced):
        context.papers.disclose(
            TOPIC,
            f"Nothing is taken out for {counted(len(unplaced), 'row')} of the large loss call, of "
            f"carrier {listed(sorted(set(unplaced['carrier'])))}: the {call.dataset.title.lower()} "
            "has no cell that would hold them.",
        )
    return placed[placed["cell"] >= 0]


def _catastrophe_removal(placed: pd.DataFrame, components: Sequence[str]) -> Removal | None:
    claims = placed[placed["is_catastrophe"]]
    if claims.empty:
        return None
    is_lost_time = claims["paid_indemnity"] + claims["case_indemnity"] > 0
    return Removal(claims, as_series(claims, components).assign(claims=is_lost_time.astype(float)))


def _excess(placed: pd.DataFrame, thresholds: Line, components: Sequence[str]) -> Removal:
    claims = placed[~placed["is_catastrophe"] & (placed["year"] != PRIOR)]
    by_year = {year: threshold_of(thresholds, year).value for year in sorted(set(claims["year"]))}
    excess = claims[AMOUNTS] - limit_claims(claims, claims["year"].map(by_year).astype("float64"))
    is_limited = (excess != 0).any(axis="columns")
    return Removal(claims[is_limited], as_series(excess[is_limited], components), thresholds)


def _occurrences(context: LossCostContext, catastrophes: Catastrophes) -> list[Listing]:
    occurrences = catastrophes.occurrences
    present = set(context.data[LARGE_LOSS_CALL]["catastrophe_number"].dropna())
    if absent := [n for n in context.spec.large_losses.catastrophe_numbers if n not in present]:
        context.papers.disclose(
            TOPIC, f"Catastrophe {listed(absent)} is listed for removal and has no claims here."
        )
    if removed := [event.name for event in occurrences if event.removed_because]:
        context.papers.disclose(
            TOPIC,
            f"Removed ground-up from the experience: {listed(removed)}.",
        )
    if kept := [event for event in occurrences if not event.removed_because]:
        sizes = (f"{o.name} ({dollars(o.losses)} in {counted(o.states, 'state')})" for o in kept)
        context.papers.disclose(
            TOPIC,
            f"Kept in the experience: {listed(sizes)}. Sizes cover the loaded states alone; an "
            "event that is larger in all is removed by large_losses.catastrophe_numbers.",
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
            o.name,
            o.losses,
            o.states,
            f"{o.removed_because}: removed" if o.removed_because else "Kept",
        ]
        for o in occurrences
    ]
    notes = [
        "An occurrence's size includes large deductible claims, though they are not in the "
        "aggregate calls and are not taken out of them. It covers the states that are loaded."
    ]
    return [Listing("Occurrences", headings, rows, notes)]
