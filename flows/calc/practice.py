"""The options of `calc develop` for a change in claims practice, applied to one triangle."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import pandas as pd

from flows.calc.calculation import checked_options
from flows.calc.diagnostics import (
    Diagnostics,
    OptionRemedies,
    diagnose_file,
    diagonal_name,
    history_of,
)
from flows.calc.reading import triangle_cells
from schemas.errors import DataError, UsageError, suggestion
from schemas.report import Block
from schemas.selections.model import ANY_CHANGE
from schemas.spec.berquist_sherman import BerquistSherman
from schemas.spec.section import Selection
from schemas.worksheet import Line, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.development.berquist_sherman import restate
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.claim_history import ClaimHistory
from tasks.methods.development.second_triangle import by_counts, net_ultimates
from tasks.methods.development.single_triangle import Cells

_GIVEN = "Given by the user."


@dataclass(frozen=True)
class PracticeOptions:
    """`columns` are by series. `measure` is what the values are, if the options tell."""

    columns: Mapping[str, str]
    measure: str | None
    diagonals: frozenset[str]
    restatement: BerquistSherman | None
    severity_trend: float | None
    by_counts: bool


def practice_options(
    value: str | None,
    columns: dict[str, str],
    diagonals: frozenset[str],
    adjust: str | None,
    trend: float | None,
    interpolation: str | None,
    *,
    by_counts: bool,
) -> PracticeOptions:
    """Check that the options fit together. `value` is the developed column of a long file."""
    if columns and not value:
        raise UsageError(
            "Further columns need a long file. Give --value, and --age or --valuation."
        )
    measure = None
    if value and columns.keys() & {"paid", "reported"}:
        if value not in (columns.get("paid"), columns.get("reported")):
            columns.setdefault("reported" if "paid" in columns else "paid", value)
        measure = next((m for m in ("paid", "reported") if columns.get(m) == value), None)
        if measure is None:
            raise UsageError("--value must be the column of --paid or of --reported.")
    settings = None
    if adjust:
        keys = {"adjust": adjust.replace("-", "_"), "interpolation": interpolation or "linear"}
        settings = checked_options(BerquistSherman, {**keys, "reason": _GIVEN})
        if not {"paid": settings.restates_settlement, "reported": settings.restates_reserves}.get(
            measure or ""
        ):
            raise UsageError(
                "Restated case reserves are for reported losses, and restated settlement for paid "
                "ones. Give that column as --value, and name the paid one with --paid."
            )
    elif interpolation:
        raise UsageError("--interpolation is for --berquist-sherman settlement, or both.")
    if (trend is not None) != bool(settings and settings.restates_reserves):
        raise UsageError("--severity-trend and --berquist-sherman for case reserves go together.")
    if trend is not None and trend not in ANY_CHANGE:
        raise UsageError(f"--severity-trend is a fraction, such as 0.05 for 5%, and not {trend:g}.")
    if "recoveries" in columns and "paid" not in columns:
        raise UsageError("Recoveries are a ratio to paid losses. Name those with --paid.")
    if by_counts and "claims" not in columns:
        raise UsageError("--counts-times-severities needs the column of claims. Add --claims.")
    return PracticeOptions(columns, measure, diagonals, settings, trend, by_counts)


@dataclass(frozen=True)
class FilePractice:
    """One triangle's rows, whose `column` is developed, under those options."""

    papers: Workpapers
    options: PracticeOptions
    frame: pd.DataFrame
    column: str
    starts: Mapping[str, int]
    file: str

    @property
    def _measure(self) -> str:
        return self.options.measure or "reported"

    @cached_property
    def _history(self) -> ClaimHistory:
        columns = {**self.options.columns, self._measure: self.column}
        columns.pop("recoveries", None)
        return history_of(self.frame, self.starts, columns, self.file)

    def diagnose(self) -> tuple[Diagnostics, list[str], list[Block]]:
        options = self.options
        adjust = options.restatement.adjust if options.restatement else None
        remedies = OptionRemedies(self._history, self._measure, adjust, options.diagonals)
        return diagnose_file(self._history, remedies, "" if options.measure else "values")

    def restated(self, cells: Cells) -> tuple[Cells, list[Block]]:
        if (settings := self.options.restatement) is None:
            return cells, []
        if (trend := self.options.severity_trend) is not None:
            selection = Selection(value=trend, reason=_GIVEN)
            self.papers.add_selections({"development.losses.severity_trend": selection})
        found = restate(self.papers, settings, "losses", "Losses", self._history)
        self.papers.disclose("Development", found.disclosure)
        amounts = found.amounts[self._measure]
        restated = {
            origin: {age: amounts[self.starts[origin], age] for age in row}
            for origin, row in cells.items()
        }
        return restated, [*found.sheets]

    def excluded(self, cells: Cells) -> set[tuple[str, int]]:
        """The (origin, earlier age) of each link ratio that ends on an excluded diagonal."""
        if not self.options.diagonals:
            return set()
        ages, history = sorted({age for row in cells.values() for age in row}), self._history
        names = {
            (origin, age): diagonal_name(history, history.valuation((self.starts[origin], later)))
            for origin, row in cells.items()
            for age, later in pairwise(ages)
            if age in row and later in row
        }
        for name in sorted(self.options.diagonals - set(names.values())):
            raise UsageError(
                f"No link ratio ends at '{name}'. {suggestion(name, set(names.values()))}"
            )
        return {link for link, name in names.items() if name in self.options.diagonals}

    def by_counts(
        self, cells: Cells, pattern: Pattern, ultimates: Worksheet, blocks: list[Block]
    ) -> dict[str, float] | None:
        if not self.options.by_counts:
            return None
        line, sheets = by_counts(pattern, self._beside(cells, "claims"), ultimates.lines["latest"])
        blocks += sheets
        return _figures(line)

    def net_of_recoveries(
        self, cells: Cells, pattern: Pattern, ultimates: Worksheet, blocks: list[Block]
    ) -> dict[str, float] | None:
        if "recoveries" not in self.options.columns:
            return None
        received, paid = (self._beside(cells, series) for series in ("recoveries", "paid"))
        line, sheets = net_ultimates(pattern, received, paid, ultimates.lines["ultimate"])
        self.papers.disclose("Development", "The losses are taken to be gross of the recoveries.")
        blocks += sheets
        return _figures(line)

    def _beside(self, cells: Cells, series: str) -> Cells:
        """Another column's figures in the same cells, every one of which it must fill."""
        column = self.options.columns[series]
        found = triangle_cells(self.frame, column, self.file)
        for origin, row in cells.items():
            for age in sorted(row.keys() - found.get(origin, {}).keys()):
                raise DataError(f"'{column}' is blank for {origin} at {age} months. Fill it in.")
        return {origin: {age: found[origin][age] for age in row} for origin, row in cells.items()}


def _figures(line: Line) -> dict[str, float]:
    return {cell.key: cell.value for cell in line}
