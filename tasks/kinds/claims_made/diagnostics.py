"""The loss runs as triangles by year of assertion, and their tests for a change in practice."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.spec.claims_made import AssertedDevelopment
from schemas.worksheet import Input
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.book import ClaimsMadeBook, among
from tasks.methods.claim_simulation.loss_run import AMOUNTS
from tasks.methods.development.claim_history import ClaimHistory
from tasks.methods.development.diagnostics.changes import Cause
from tasks.methods.development.diagnostics.findings import (
    ExaminedTriangle,
    examine,
    month_end,
    questions_on_changes,
    restated_by,
)


@step
def history_of(book: ClaimsMadeBook, cap: float | None) -> ClaimHistory:
    """Indemnity up to any cap, with defense. A claim gone from the latest run is left out."""
    found: dict[str, dict[tuple[int, int], Input]] = defaultdict(dict)
    for valued, run in book.runs.items():
        rows = run.claims[among(run.claims, book.run)]
        paid, case, paid_defense, case_defense = (rows[column].to_numpy() for column in AMOUNTS)
        figures = {
            "paid": np.minimum(paid, cap or np.inf) + paid_defense,
            "reported": np.minimum(paid + case, cap or np.inf) + paid_defense + case_defense,
            "claims": np.ones(len(rows)),
            "closed": rows["is_closed"].to_numpy(float),
            "open": 1 - rows["is_closed"].to_numpy(float),
        }
        years, row_ids = rows["assertion_year"].to_numpy(int), rows["row_id"].to_numpy()
        for year in np.unique(years).tolist():
            is_own = years == year
            source = Input.data(0, LIABILITY_CLAIMS.title, row_ids[is_own].tolist()).source
            for name, figure in figures.items():
                amount = Input(float(figure[is_own].sum()), source)
                found[name][year, 12 * (valued - year + 1)] = amount
    starts = {year: 12 * year for year, _ in found["paid"]}
    return ClaimHistory(
        starts, found["paid"], found["reported"], found["claims"], found["closed"], found["open"]
    )


@step
def examine_runs(
    papers: Workpapers, settings: AssertedDevelopment, book: ClaimsMadeBook, cap: float
) -> ExaminedTriangle | None:
    """Test the losses at basic limits, and ask about each change that has no remedy."""
    if triangle := examine("Losses at basic limits", history_of(book, cap)):
        remedies = _AssertedRemedies(settings)
        for question in questions_on_changes(triangle, remedies, LIABILITY_CLAIMS, ()):
            papers.ask(question)
    return triangle


@dataclass(frozen=True)
class _AssertedRemedies:
    settings: AssertedDevelopment

    def develops(self, measure: str) -> bool:
        return measure == "reported"

    def is_restated(self, cause: Cause) -> bool:
        return restated_by(self.settings.berquist_sherman, cause)

    def is_excluded(self, measure: str, valuation: int) -> bool:
        diagonals = (e for e in self.settings.exclusions if not (e.year or e.age_months))
        return any(entry.valuation == month_end(valuation) for entry in diagonals)

    def to_exclude(self, measure: str, valuation: int) -> str:
        return f"[[development.exclusions]] valuation = {month_end(valuation)} and a reason"

    def to_restate(self, cause: Cause) -> str | None:
        adjust = "both" if cause is Cause.SETTLEMENT else cause
        return (
            f'[development.berquist_sherman] adjust = "{adjust}" and a reason, and '
            "[select.development.basic.severity_trend] and the same for total"
        )

    def to_develop(self, measure: str) -> str | None:
        return None
