"""The tests of a coverage's triangles for a change in practice, and the questions that follow."""

from collections.abc import Iterator
from dataclasses import dataclass

from schemas.datasets.company import COMPANY_LOSSES
from schemas.spec.company_losses import ESTIMATES, CompanyDevelopment, LossSeries
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.patterns import given_development
from tasks.kinds.company.restatement import claim_history, selection_name
from tasks.kinds.company.triangles import loss_rows, rows_of_part
from tasks.kinds.company.years import ExperienceYears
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
def examined(coverage: Coverage, years: ExperienceYears) -> dict[str, ExaminedTriangle]:
    """Each component's triangles, where they are large enough to test."""
    rows = loss_rows(coverage, years.calendar)
    found = {
        part: examine(
            coverage.title("losses", part), claim_history(coverage, rows_of_part(rows, part), part)
        )
        for part in sorted(set(names_in(rows, "part")))
    }
    return {part: triangle for part, triangle in found.items() if triangle}


def changed_cells(coverage: Coverage, years: ExperienceYears) -> set[tuple[str, str, int, int]]:
    """The (part, measure, year, age) of each cell that a change in practice distorts."""
    return {
        (part, change.distorts, year, age)
        for part, triangle in examined(coverage, years).items()
        for change in triangle.diagnosis.changes
        for year, age in getattr(triangle.history, change.distorts)
        if triangle.history.valuation((year, age)) in change.valuations
    }


def questions_on_practice(coverage: Coverage, years: ExperienceYears) -> Iterator[DataQuestion]:
    for part, triangle in examined(coverage, years).items():
        remedies = _CompanyRemedies(coverage, part, triangle.history)
        yield from questions_on_changes(triangle, remedies, COMPANY_LOSSES, (coverage.name, part))


@dataclass(frozen=True)
class _CompanyRemedies:
    coverage: Coverage
    part: str
    history: ClaimHistory

    @property
    def _settings(self) -> CompanyDevelopment:
        return self.coverage.settings(self.coverage.spec.development)

    @property
    def _table(self) -> str:
        """Where the keys go. A coverage's own table replaces the lists of the shared one."""
        is_own = self.coverage.name in self.coverage.spec.development.coverages
        return f"development.coverages.{self.coverage.name}" if is_own else "development"

    @property
    def _scope(self) -> str:
        names = {"coverage": self.coverage.name, "component": self.part}
        return "".join(f'{key} = "{name}", ' for key, name in names.items() if name)

    def develops(self, measure: str) -> bool:
        settings, series = self._settings, LossSeries(measure)
        usual = settings.losses or ("reported" if self.history.reported else "paid")
        by_year = (entry for entry in settings.by_year if self.coverage.covers(entry, self.part))
        named = {ESTIMATES[name][0] for entry in by_year for name in entry.methods}
        is_given = given_development(self.coverage, self.part, [series, None])
        return (usual in (measure, "mean") or series in named) and not is_given

    def is_restated(self, cause: Cause) -> bool:
        entries = self._settings.berquist_sherman
        return any(restated_by(e, cause) for e in entries if self.coverage.covers(e, self.part))

    def is_excluded(self, measure: str, valuation: int) -> bool:
        return any(
            self.coverage.covers(entry, self.part)
            and entry.series in (None, measure)
            and (entry.valuation, entry.year, entry.age_months)
            == (month_end(valuation), None, None)
            for entry in self._settings.exclusions
        )

    def to_exclude(self, measure: str, valuation: int) -> str:
        keys = f'{self._scope}series = "{measure}", valuation = {month_end(valuation)}'
        return f"[[{self._table}.exclusions]] {keys} and a reason"

    def to_restate(self, cause: Cause) -> str | None:
        history, is_speed = self.history, cause is Cause.SETTLEMENT
        if not (history.shows_closure_rates and history.paid if is_speed else history.open):
            return None
        adjust = "both" if is_speed and self.develops("reported") else cause
        lines = f'[[{self._table}.berquist_sherman]] {self._scope}adjust = "{adjust}" and a reason'
        trend = f"[select.development.{selection_name(self.coverage, self.part)}.severity_trend]"
        return lines if adjust == "settlement" else f"{lines}, and {trend}"

    def to_develop(self, measure: str) -> str | None:
        if not getattr(self.history, measure):
            return None
        own = "" if self.coverage.is_alone else f".coverages.{self.coverage.name}"
        return f'[development{own}] losses = "{measure}"'
