"""The experience step: the calls, years, carriers and loss components of a filing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.errors import DataError, SpecError, suggestion
from schemas.report import Exhibit, Heading, Listing
from schemas.spec.experience import Basis
from schemas.spec.loss_cost import CALLS
from schemas.wording import counted, listed, spans
from schemas.worksheet import Unit
from tasks.core.arrays import Floats, Mask
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.experience.cells import (
    ABSENT,
    CallCells,
    calendar_years,
)
from tasks.kinds.workers_comp.experience.coverage import (
    check_no_holes,
    check_premium,
    choose_years,
    first_common_year,
    triangle_ages,
)
from tasks.kinds.workers_comp.experience.left_out import LeftOut, carriers_left_out

SPLIT = ("indemnity", "medical")
UNSPLIT = ("total",)
_TOPIC = "Data"


@dataclass(frozen=True, eq=False)
class CallExperience:
    """The calls and loss components that a filing uses. The filed basis comes first."""

    calls: Mapping[Basis, Call]
    components: Sequence[str]
    exhibit: Exhibit

    @property
    def filed(self) -> Call:
        return next(iter(self.calls.values()))


@dataclass(frozen=True)
class _RowsInUse:
    cells: CallCells
    rows: pd.DataFrame
    is_used: Mask

    def column(self, name: str) -> Floats:
        return self.rows[name].to_numpy(np.float64, na_value=np.nan)[self.is_used]


@step
def choose_experience(context: LossCostContext) -> CallExperience:
    loaded = {basis: _rows_in_use(context, basis) for basis in _bases(context)}
    components = _components(context, list(loaded.values()))
    calls = {basis: _call(context, basis, rows, components) for basis, rows in loaded.items()}
    blocks = [_calls_listing(list(calls.values()))]
    absent: set[str] = set()
    for call in calls.values():
        if left_out := carriers_left_out(call, context.spec.experience.exclusions):
            blocks.append(_left_out_listing(call, left_out))
            absent |= {gap.carrier for gap in left_out}
    if absent:
        context.papers.disclose(
            _TOPIC,
            f"Some or all data of {counted(len(absent), 'carrier')} is left out. The appendix on "
            "experience and carriers gives the names and reasons.",
        )
    return CallExperience(
        calls, components, Exhibit("Experience and carriers", blocks, name="experience")
    )


def _bases(context: LossCostContext) -> list[Basis]:
    spec = context.spec
    valuations = {basis: context.data[CALLS[basis]]["valuation"] for basis in Basis}
    # Loss runs imply both calls, and the premium that is loaded shows which are wanted.
    loaded = [basis for basis in Basis if context.data[CALLS[basis]]["premium"].notna().any()]
    if not loaded and any(map(len, valuations.values())):
        raise DataError(f"The loss runs for {spec.state} have no premium. Ingest earned_premium.")
    if not loaded:
        raise DataError(
            f"No policy year or accident year call for {spec.state} is loaded at or before "
            f"{spec.valuation}. Ingest the calls, or correct `valuation` in the spec."
        )
    filed = spec.experience.basis or loaded[0]
    current = [basis for basis in loaded if valuations[basis].max().date() == spec.valuation]
    if filed not in current:
        latest = f"the latest is {valuations[filed].max().date()}" if filed in loaded else "none is"
        raise DataError(
            f"The {CALLS[filed].title.lower()} for {spec.state} is not loaded at {spec.valuation}; "
            f"{latest}. Ingest it, or correct `valuation` or experience.basis in the spec."
        )
    [other] = [basis for basis in Basis if basis is not filed]
    if other in current and spec.experience.compare_bases:
        return [filed, other]
    why = (
        "experience.compare_bases is off"
        if other in current
        else f"the data has no {CALLS[other].title.lower()} at {spec.valuation}"
    )
    context.papers.disclose(_TOPIC, f"There is no {other.label.lower()} indication: {why}.")
    return [filed]


def _rows_in_use(context: LossCostContext, basis: Basis) -> _RowsInUse:
    spec, rows = context.spec, context.data[CALLS[basis]]
    cells, first = CallCells.of(rows, basis), spec.experience.first_valuation
    days = [day for day in cells.valuations.tolist() if not first or day >= first]
    if others := [day for day in days if day.month != spec.valuation.month or day.day < 28]:
        context.papers.disclose(
            _TOPIC,
            f"Calls valued at {listed(others)} are not used: they fall between year-apart "
            "valuations.",
        )
    used = np.array([day for day in days if day not in others], "datetime64[D]")
    is_used = np.isin(cells.valuation.astype(np.int64), used.astype(np.int64))
    named = [cells.named_by(exclusion, basis) for exclusion in spec.experience.exclusions]
    cells = replace(cells, excluded=np.logical_or.reduce([cells.excluded, *named]))
    return _RowsInUse(cells.where(is_used), rows, is_used)


@step
def check_carrier_exclusions(context: LossCostContext) -> None:
    """Refuse an exclusion that matches nothing, since such a slip would leave the data in."""
    if not (exclusions := context.spec.experience.exclusions):
        return
    calls = {basis: CallCells.of(context.data[CALLS[basis]], basis) for basis in Basis}
    for exclusion in exclusions:
        if any(cells.named_by(exclusion, basis).any() for basis, cells in calls.items()):
            continue
        carriers = {carrier for cells in calls.values() for carrier in cells.carriers}
        mend = (
            "Check its basis, year and valuation."
            if exclusion.carrier in carriers
            else suggestion(exclusion.carrier, carriers)
        )
        raise SpecError(
            f"experience.exclusions: the one for carrier '{exclusion.carrier}' matches no row of "
            f"the calls for {context.spec.state}. {mend}"
        )


def _components(context: LossCostContext, calls: Sequence[_RowsInUse]) -> Sequence[str]:
    columns = [f"{kind}_{component}" for kind in ("paid", "case") for component in SPLIT]
    unsplit: set[str] = set()
    is_any_split = False
    for call in calls:
        is_blank = np.isnan([call.column(name) for name in columns]).any(axis=0)
        unsplit.update(call.cells.names(is_blank & ~call.cells.excluded))
        is_any_split |= bool((~is_blank & ~call.cells.excluded).any())
    if context.spec.experience.combine_components:
        why = "experience.combine_components is on"
    elif not unsplit:
        return SPLIT
    elif is_any_split:
        raise DataError(
            f"Some calls split indemnity from medical, and those of carrier "
            f"{listed(sorted(unsplit))} do not. Resubmit or exclude "
            "them, or set experience.combine_components = true."
        )
    else:
        why = "the calls do not split indemnity from medical"
    context.papers.disclose(_TOPIC, f"Losses are developed and trended as one component: {why}.")
    return UNSPLIT


def _call(
    context: LossCostContext, basis: Basis, used: _RowsInUse, components: Sequence[str]
) -> Call:
    def amount(kind: str, component: str) -> Floats:
        given = used.column(f"{kind}_{component}")
        if component in SPLIT:
            return given
        parts = used.column(f"{kind}_indemnity") + used.column(f"{kind}_medical")
        return np.where(np.isnan(given), parts, given)

    series = {
        name: used.column(name) for name in ("premium", "claims", "closed_claims", "open_claims")
    }
    for component in components:
        paid = series[Measure.PAID.of(component)] = amount("paid", component)
        reported = series[Measure.PAID_PLUS_CASE.of(component)] = paid + amount("case", component)
        series[f"incurred_{component}"] = reported + amount("ibnr", component)
    row_id, premium_row_id = (
        used.rows[name].to_numpy(np.int64, na_value=ABSENT)[used.is_used]
        for name in ("row_id", "premium_row_id")
    )

    spec, cells = context.spec, used.cells
    check_no_holes(cells, basis, spec)
    ages = triangle_ages(cells, basis, spec)
    years, experience = choose_years(cells, series["premium"], ages, basis, spec)
    call = Call(
        basis, cells, series, row_id, premium_row_id, None, spec.valuation, years, experience, ages
    )
    check_premium(call, spec)
    common = first_common_year(cells, series["premium"], spec.valuation)
    if common and (age := call.age_of(common)) < ages[-1]:
        context.papers.disclose(
            _TOPIC,
            f"Not every carrier lists {basis.label.lower()}s before {common}. Those years are not "
            f"in the trend, and link ratios beyond {age} months and the tail rest on the carriers "
            "that do.",
        )
    return call


def _calls_listing(calls: Sequence[Call]) -> Listing:
    labels = ("Call", "Valuations", "Experience years", "Years developed", "Ages in months")
    rows: list[list[str | float]] = [
        [
            call.dataset.title,
            spans(calendar_years(call.cells.valuations).tolist()),
            spans(call.experience_years),
            spans(call.years),
            f"{call.ages[0]} to {call.ages[-1]}",
            len(call.cells.names(call.latest)),
        ]
        for call in calls
    ]
    return Listing("Calls used", [*map(Heading, labels), Heading("Carriers", Unit.COUNT)], rows)


def _left_out_listing(call: Call, left_out: Sequence[LeftOut]) -> Listing:
    headings = [*map(Heading, ("Carrier", "Data left out", "Why")), Heading("Share", Unit.PERCENT)]
    notes = [
        "Share is of all carriers' premium in the latest year for which the carrier reported any. "
        "A carrier's premium and losses are always left out together, and a link ratio uses only "
        "the carriers present at both of its valuations."
    ]
    title = f"Carriers left out of the {call.dataset.title.lower()}"
    return Listing(title, headings, left_out, notes)
