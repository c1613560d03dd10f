"""A filing's ultimates by each chosen method, and their blend, as worksheets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import SpecError
from schemas.spec.ultimates import POOLED, LossEstimate, UltimateMethod, UltimateMethods
from schemas.wording import listed
from schemas.worksheet import Cell, Constant, Formula, Line, Unit, Worksheet, mean, total
from tasks.core.workpapers import Workpapers
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.expected_losses import benktander, bornhuetter_ferguson
from tasks.methods.development.filed_errors import reserve_errors
from tasks.methods.development.levels import TOPIC, Levels, OriginYears
from tasks.methods.development.updated_expectation import updated_expected_losses

_A_PRIORI = {UltimateMethod.BORNHUETTER_FERGUSON, UltimateMethod.BENKTANDER}


@dataclass(frozen=True)
class LossMeasure:
    """One measure of losses, such as paid: its lines by year, and any pattern behind them."""

    label: str
    latest: Line
    to_ultimate: Line
    developed: Line
    pattern: Pattern | None
    by_counts: Line | None = None
    """Its ultimate claims times ultimate severities, where that method is asked for."""
    pooled: Line | None = None
    """The pooled ultimates, where they are asked for. Every measure has the same."""


@dataclass(frozen=True)
class Estimates:
    """Ultimates by measure: `blended` as the spec asks, and `by_method` with the chain ladder's."""

    blended: Mapping[str, Line]
    by_method: Mapping[str, Mapping[UltimateMethod, Line]]
    sheets: Sequence[Worksheet] = ()
    levels: Levels | None = None

    @property
    def found(self) -> dict[LossEstimate, Line]:
        return {
            POOLED if method is POOLED.method else LossEstimate(measure, method): line
            for measure, lines in self.by_method.items()
            for method, line in lines.items()
        }


def estimate_ultimates(
    papers: Workpapers,
    settings: UltimateMethods,
    name: str,
    title: str,
    years: OriginYears,
    measures: Mapping[str, LossMeasure],
    *,
    follows: Estimates | None = None,
    unblended: Collection[UltimateMethod] = (),
    basis: Sequence[LossMeasure] = (),
) -> Estimates:
    """Apply the methods to each measure. With the chain ladder alone, nothing is added.

    The measures share one trend and one a priori loss ratio: see `Levels`. Estimates that follow
    others are a comparison, which is not printed. Any `unblended` methods replace those of the
    settings, for a caller that blends them itself. The a priori ratio is from the chain ladders of
    the `basis`, or else of the measures.
    """
    methods = [method for method in UltimateMethod if method in unblended] or settings.methods
    by_method = {
        key: {UltimateMethod.CHAIN_LADDER: measure.developed} for key, measure in measures.items()
    }
    sheets = [] if follows else _errors(papers, settings, name, title, years, measures)
    if set(methods) == {UltimateMethod.CHAIN_LADDER}:
        ladders = {key: measure.developed for key, measure in measures.items()}
        return Estimates(ladders, by_method, sheets)

    if not unblended:
        papers.disclose(TOPIC, f"Losses are brought to ultimate by {describe(settings)}.")
    if settings.is_pooled and not unblended:
        pooled = {key: measure.pooled for key, measure in measures.items() if measure.pooled}
        return Estimates(pooled, by_method, sheets)
    developed = [measure.developed for measure in basis or measures.values()]
    levels = None
    if any(method.is_on_level for method in methods):
        levels = Levels(papers, name, title, years, developed, follows.levels if follows else None)
    ratio = levels.choose_expected_ratio() if levels and _A_PRIORI & set(methods) else None
    sheets += levels.sheets if levels else ()
    blended = {}
    for key, measure in measures.items():
        work = _Workings(
            papers, f"ultimate.{name}.{key}", title, years, measure, levels, not follows
        )
        if ratio:
            by_method[key] |= work.a_priori(ratio, methods)
        if UltimateMethod.UPDATED_BORNHUETTER_FERGUSON in methods:
            by_method[key][UltimateMethod.UPDATED_BORNHUETTER_FERGUSON] = work.updated()
        if UltimateMethod.CAPE_COD in methods:
            by_method[key][UltimateMethod.CAPE_COD] = work.cape_cod(settings.decay)
        if UltimateMethod.COUNTS_TIMES_SEVERITIES in methods:
            if measure.by_counts is None:
                raise SpecError(f"{title}: counts_times_severities needs claim counts. Load them.")
            by_method[key][UltimateMethod.COUNTS_TIMES_SEVERITIES] = measure.by_counts
        if measure.pooled:
            by_method[key][UltimateMethod.POOLED] = measure.pooled
        if not unblended:
            blended[key] = work.blend(by_method[key], settings)
        sheets += work.sheets
    return Estimates(blended, by_method, sheets, levels)


def _errors(
    papers: Workpapers,
    settings: UltimateMethods,
    name: str,
    title: str,
    years: OriginYears,
    measures: Mapping[str, LossMeasure],
) -> list[Worksheet]:
    sheets = []
    for key, own in measures.items() if settings.reserve_error else ():
        names = f"reserve_error.{name}.{key}", f"{title}, {own.label}"
        sheets += reserve_errors(
            papers, settings.reserve_error, *names, years.ages, own.latest, own.pattern
        )
    return sheets


def describe(settings: UltimateMethods) -> str:
    """The methods in words, such as 'the mean of the chain ladder and Cape Cod methods'."""
    labels = listed(method.label for method in settings.methods)
    text = f"the mean of the {labels} methods" if settings.methods[1:] else f"the {labels} method"
    if settings.weights:
        text += f", weighted {' to '.join(f'{weight:g}' for weight in settings.weights)}"
    if age := settings.chain_ladder_from_months:
        text += f", and by the chain ladder alone from {age} months"
    return text


class _Workings:
    """The sheets of one measure."""

    def __init__(
        self,
        papers: Workpapers,
        name: str,
        title: str,
        years: OriginYears,
        measure: LossMeasure,
        levels: Levels | None,
        printed: bool,
    ) -> None:
        self.papers, self.years, self.measure = papers, years, measure
        if levels:
            self.premium, self.base = levels.premium, levels.base
        self.name, self.title, self.printed = name, f"{title}, {measure.label}", printed
        self.sheets: list[Worksheet] = []

    def a_priori(
        self, ratio: Cell, methods: Sequence[UltimateMethod]
    ) -> dict[UltimateMethod, Line]:
        chosen = [method for method in methods if method in _A_PRIORI]
        sheet = self._method_sheet("a_priori", listed(method.label for method in chosen))
        expected = sheet.line(
            "expected", "Expected losses", Unit.DOLLARS, lambda year: ratio * self.base[year]
        )
        return {method: _ultimate(sheet, method, expected) for method in chosen}

    def updated(self) -> Line:
        method, measure = UltimateMethod.UPDATED_BORNHUETTER_FERGUSON, self.measure
        if measure.pattern is None:
            raise SpecError(
                f"{self.title}: the {method.label} method needs a triangle, and the factors to "
                "ultimate are given. Use another method."
            )
        workings = self._sheet("year_ago", "expected losses, from a year ago")
        updated, pattern = updated_expected_losses(
            self.papers, workings, self.years, measure.latest, self.base, measure.pattern
        )
        self.sheets += pattern
        sheet = self._method_sheet(method, method.label)
        expected = sheet.line("expected", "Expected losses", Unit.DOLLARS, updated.cells)
        return _ultimate(sheet, method, expected)

    def cape_cod(self, decay: float) -> Line:
        """Cape Cod ultimates. The weights are used-up on-level premium, so losses take trend."""
        sheet = self._method_sheet(UltimateMethod.CAPE_COD, UltimateMethod.CAPE_COD.label)
        latest, factor, years = sheet.lines["latest"], sheet.lines["factor"], self.years
        premium, base = self.premium, self.base
        losses = sheet.line(
            "losses", "Losses on level", Unit.DOLLARS, lambda y: latest[y] * premium[y] / base[y]
        )
        used_up = sheet.line(
            "used_up", f"Used-up {years.base}", years.base_unit, lambda y: premium[y] / factor[y]
        )

        def pooled(line: Line, year: str) -> Formula:
            if decay == 1:
                return total(line)
            away = {y: abs(age - years.ages[year]) / 12 for y, age in years.ages.items()}
            return total(line[y] * Constant(decay) ** away[y] for y in years.ages)

        if decay != 1:
            sheet.notes.append(f"A year n years away has the weight {decay:g} to the power n.")
        label = f"Expected {years.ratio}"
        ratio = sheet.line(
            "ratio", label, Unit.FACTOR, lambda y: pooled(losses, y) / pooled(used_up, y)
        )
        expected = sheet.line(
            "expected", "Expected losses", Unit.DOLLARS, lambda y: ratio[y] * base[y]
        )
        return _ultimate(sheet, UltimateMethod.CAPE_COD, expected)

    def blend(self, ultimates: Mapping[UltimateMethod, Line], settings: UltimateMethods) -> Line:
        sheet = self._sheet("methods", "the methods side by side")
        lines = {
            method: sheet.line(method, _heading(method), Unit.DOLLARS, line.cells.get)
            for method, line in ultimates.items()
        }
        chosen, mature = [lines[m] for m in settings.methods], settings.chain_ladder_from_months

        def blended(year: str) -> Formula:
            if mature and self.years.ages[year] >= mature:
                return lines[UltimateMethod.CHAIN_LADDER][year]
            if not settings.weights:
                return mean(line[year] for line in chosen)
            pairs = zip(chosen, settings.weights, strict=True)
            return total(line[year] * weight for line, weight in pairs) / sum(settings.weights)

        return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, blended, key_result=True)

    def _method_sheet(self, name: str, subject: str) -> Worksheet:
        sheet, measure = self._sheet(name, subject), self.measure
        sheet.line("latest", measure.label.capitalize(), Unit.DOLLARS, measure.latest.cells.get)
        sheet.line("factor", "Factor to ultimate", Unit.FACTOR, measure.to_ultimate.cells.get)
        return sheet

    def _sheet(self, name: str, subject: str) -> Worksheet:
        sheet = self.papers.sheet(
            f"{self.name}.{name}",
            f"{self.title}: {subject}",
            self.years.ages,
            key_label=self.years.label,
            lines_across=True,
            printed=self.printed,
        )
        self.sheets.append(sheet)
        return sheet


def _ultimate(sheet: Worksheet, method: UltimateMethod, expected: Line) -> Line:
    def ultimate(year: str) -> Formula:
        latest: Formula = sheet.lines["latest"][year]
        formula = benktander if method is UltimateMethod.BENKTANDER else bornhuetter_ferguson
        return formula(latest, sheet.lines["factor"][year], expected[year])

    return sheet.line(method, _heading(method), Unit.DOLLARS, ultimate, key_result=True)


def _heading(method: UltimateMethod) -> str:
    return method.label[0].upper() + method.label[1:]
