"""The tests of the calls' triangles for a change in practice, and the questions that follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.report import Exhibit
from schemas.spec.development import Development
from schemas.wording import listed
from schemas.worksheet import Input
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.experience.cells import Ints
from tasks.methods.development.claim_history import Amounts, ClaimHistory
from tasks.methods.development.diagnostics.changes import Cause
from tasks.methods.development.diagnostics.exhibit import diagnostics_exhibits
from tasks.methods.development.diagnostics.findings import (
    examine,
    month_end,
    questions_on_changes,
    restated_by,
)

MEASURES = {"paid": Measure.PAID, "reported": Measure.PAID_PLUS_CASE}


@step
def examine_calls(
    context: LossCostContext, calls: Sequence[Call], components: Sequence[str]
) -> list[Exhibit]:
    """Test every triangle. A change that shows in several gets one question."""
    triangles = []
    found: dict[object, list[tuple[str, DataQuestion]]] = {}
    for call in calls:
        for component, history in histories_of(call, components).items():
            if not (triangle := examine(f"{call.basis.label} {component} losses", history)):
                continue
            triangles.append(triangle)
            remedies = _CallRemedies(context.spec.development, call, component, history)
            for asked in questions_on_changes(triangle, remedies, call.dataset, (component,)):
                change = asked.edit, asked.facts["valuation"]
                found.setdefault(change, []).append((triangle.title.lower(), asked))
    for (_, first), *others in found.values():
        also = f" It also shows in {listed(title for title, _ in others)}." if others else ""
        context.papers.ask(replace(first, message=first.message + also))
    return diagnostics_exhibits(triangles, charted=len(components))


@step
def histories_of(call: Call, components: Sequence[str]) -> dict[str, ClaimHistory]:
    """Each component's losses, with the lost-time claims. Counts that have a gap are left out."""
    groups = _same_carriers(call)
    sources = {cell: call.source(among, call.dataset.title) for cell, among in groups.items()}

    def totals(series: str) -> Amounts:
        amounts = call.amounts[series]
        sums = {cell: float(amounts[among].sum()) for cell, among in groups.items()}
        if np.isnan(list(sums.values())).any():
            return {}
        return {cell: Input(amount, sources[cell]) for cell, amount in sums.items()}

    starts = {year: 12 * year for year, _ in groups}
    claims, closed, still_open = map(totals, ("claims", "closed_claims", "open_claims"))
    return {
        component: ClaimHistory(
            starts,
            totals(Measure.PAID.of(component)),
            totals(Measure.PAID_PLUS_CASE.of(component)),
            claims,
            closed,
            still_open,
        ).with_all_counts()
        for component in components
    }


def _same_carriers(call: Call) -> dict[tuple[int, int], Ints]:
    """The cells behind each year and age, of the carriers that report that year at all its ages.

    So one that comes or goes is not taken for a change. An age that most carriers lack is left out.
    """
    cells = call.cells
    groups: dict[tuple[int, int], Ints] = {}
    is_used = cells.listed & (cells.age_months <= call.ages[-1])
    for year in np.unique(cells.year[is_used]).tolist():
        own = np.flatnonzero(is_used & (cells.year == year))
        ages, carriers = np.unique(cells.age_months[own], return_counts=True)
        ages = ages[2 * carriers > carriers.max()]
        own = own[np.isin(cells.age_months[own], ages)]
        own = own[np.bincount(cells.carrier[own])[cells.carrier[own]] == len(ages)]
        if len(own):
            groups |= {(year, age): own[cells.age_months[own] == age] for age in ages.tolist()}
    return groups


@dataclass(frozen=True)
class _CallRemedies:
    settings: Development
    call: Call
    component: str
    history: ClaimHistory

    def develops(self, measure: str) -> bool:
        return self.settings.develops(MEASURES[measure], self.call.basis, self.component)

    def is_restated(self, cause: Cause) -> bool:
        return restated_by(self.settings.berquist_sherman, cause)

    def is_excluded(self, measure: str, valuation: int) -> bool:
        return any(
            entry.basis in (None, self.call.basis)
            and entry.series in (None, MEASURES[measure].of(self.component))
            and (entry.valuation, entry.year, entry.age_months)
            == (month_end(valuation), None, None)
            for entry in self.settings.exclusions
        )

    def to_exclude(self, measure: str, valuation: int) -> str:
        keys = (
            f'series = "{MEASURES[measure].of(self.component)}", valuation = {month_end(valuation)}'
        )
        return f"[[development.exclusions]] {keys} and a reason"

    def to_restate(self, cause: Cause) -> str | None:
        if not self.history.shows_closure_rates:
            return None
        is_speed = cause is Cause.SETTLEMENT
        adjust = "both" if is_speed and self.develops("reported") else cause
        lines = f'[development.berquist_sherman] adjust = "{adjust}" and a reason'
        trends = f"[select.development.{self.call.basis}.{self.component}.severity_trend]"
        return lines if adjust == "settlement" else f"{lines}, and {trends} and its like"

    def to_develop(self, measure: str) -> str | None:
        return f'[development] losses = "{MEASURES[measure]}"'
