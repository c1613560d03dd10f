"""Trend data as series of averages, such as frequency or average written premium."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import pandas as pd

from schemas.datasets.model import Dataset
from schemas.datasets.reference import MONTH_NAMES
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.spec.company_trend import LossTrend, PremiumTrend, TrendWindow
from schemas.spec.trend import ModelName
from schemas.wording import listed
from schemas.worksheet import Cell, Line, Unit, Worksheet, total
from tasks.core.context import column_inputs
from tasks.core.periods import Period, mixture_in
from tasks.core.questions import DataQuestion
from tasks.core.reuse import reusable
from tasks.kinds.company.coverage import Coverage
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.model import LEAST_POINTS

_WHOLE_YEARS = {2: "two half years", 4: "four quarters", 12: "twelve months"}


@dataclass(frozen=True, kw_only=True)
class Averages(ObservedSeries):
    """A series to fit. A point's average date is `lag` years before the end of its period."""

    lag: float
    outside: frozenset[Period] = frozenset()
    """The points before or after the spec's window, which no fit or chart sees."""
    has_start: bool = False

    @cached_property
    def cells(self) -> dict[Period, Cell]:
        cells = {Period.parse(cell.key): cell for cell in self.line}
        return {period: cell for period, cell in cells.items() if period not in self.outside}

    def time_of(self, period: Period) -> float:
        return period.end - self.lag


def within(coverage: Coverage, window: TrendWindow | None, averages: Averages) -> Averages:
    """The series without the points that are outside a window, which are marked on its sheet."""
    if window is None or not averages.cells:
        return averages
    line, periods = averages.line, list(averages.cells)
    subject = f"{line.sheet.title}, {line.label.lower()}"
    start = Period.parse(window.start) if window.start else periods[0]
    end = Period.parse(window.end) if window.end else periods[-1]
    inside = [p for p in periods if start.first_month < p.end_month <= end.end_month]
    if end.first_month >= periods[-1].end_month or len(inside) < LEAST_POINTS:
        raise SpecError(
            f"{subject}: the window from {start} to {end} must end within the data and hold "
            f"{LEAST_POINTS} points. The points run from {periods[0]} to {periods[-1]}."
        )
    outside = frozenset(periods) - frozenset(inside)
    for period in outside:
        averages.cells[period].left_out = True
    text = f"{subject}: only the points from {inside[0]} to {inside[-1]} are fitted."
    if not window.start:  # the number of points then says how far back the fit goes
        text = f"{subject}: the points that are fitted end with {inside[-1]}."
    if start.end_month < periods[0].end_month:
        text += f" There is none as early as {start}."
    coverage.papers.disclose("Trend", f"{text} {window.reason}")
    fitted = f"{inside[0]} to {inside[-1]} are" if window.start else f"none after {inside[-1]} is"
    line.sheet.notes.append(f"{line.label}: {fitted} fitted.")
    return replace(
        averages,
        excluded=averages.excluded - outside,
        outside=outside,
        has_start=bool(window.start),
    )


class TrendData:
    """A data set's rows up to the valuation. Parts of years are summed to years for a fit that
    would read their season as trend."""

    def __init__(
        self,
        coverage: Coverage,
        settings: LossTrend | PremiumTrend,
        dataset: Dataset,
        rows: pd.DataFrame,
        name: str,
        title: str,
    ) -> None:
        self.coverage, self.settings = coverage, settings
        self.dataset, self.rows = dataset, rows
        self.periods = _periods(rows, title)
        self.per_year = self.periods[0].per_year
        self.is_single = self.per_year > 1 and settings.quarters == "single"
        self.is_summed = self.is_single and settings.model is ModelName.EXPONENTIAL
        self.excluded = excluded_periods(coverage, settings, self.periods, title)
        if self.per_year == 1:
            if settings.quarters != "single":
                raise SpecError(f"{title}: the data is by year, so remove the key `quarters`.")
            _question_year_end(coverage, dataset, rows, self.periods[-1], title)
        label = "Year ending" if settings.quarters == "year_ending" else self.periods[0].name
        self.sheet: Worksheet = coverage.papers.sheet(
            name, title, map(str, self.periods), key_label=label.capitalize(), lines_across=True
        )
        if self.is_summed:
            parts = _WHOLE_YEARS[self.per_year]
            self.sheet.notes.append(f"Averages are of the {parts} that end with each row.")

    def column(self, name: str, label: str, unit: Unit) -> Line:
        if self.rows[name].hasnans:
            blank = self.rows.loc[self.rows[name].isna(), "period"].tolist()
            raise DataError(
                f"{self.sheet.title}: there are no {name} for {listed(blank)}. Fill them in, or "
                "turn loss_trend.split off."
            )
        inputs = column_inputs(self.dataset, self.rows, "period", name)
        return self.sheet.line(name, label, unit, inputs)

    def averages(self, name: str, label: str, amount: Line, base: Line, decimals: int) -> Averages:
        count = self.per_year if self.is_summed else 1
        spans = {last: self.span(last, count) for last in self.periods}
        window = self.settings.window_of(name)
        if window and window.short_first_points and self.is_summed:
            first = self.periods[0]
            for last in (last for last in self.periods if last.number - first.number < count - 1):
                spans[last] = self.span(last, last.number - first.number + 1)
            text = f"{label}: the first {count - 1} points are of less than a year each."
            self.sheet.notes.append(text)
            self.coverage.papers.disclose("Trend", f"{self.sheet.title}. {text}")
        whole = {last: span for last, span in spans.items() if span}
        ratios = {
            str(last): total(amount[key] for key in span) / divisor
            for last, span in whole.items()
            if (divisor := total(base[key] for key in span)).value
        }
        unit = Unit.FACTOR if base.name == "exposure" and amount.unit is Unit.COUNT else amount.unit
        line = self.sheet.line(name, label, unit, ratios, decimals=decimals)
        left_out = set(map(str, self.excluded))
        excluded = {last for last, span in whole.items() if left_out.intersection(span)}
        for last in excluded:
            if str(last) in line:
                line[str(last)].left_out = True
        lag = 0.5 / self.per_year if self.is_single and not self.is_summed else 0.5
        return within(self.coverage, window, Averages(line, frozenset(excluded), lag=lag))

    def span(self, last: Period, count: int) -> list[str]:
        """The keys of the periods that end with `last`, or none if any is not loaded."""
        keys = [str(last.after(-n)) for n in reversed(range(count))]
        return keys if self.sheet.key_set.issuperset(keys) else []


@reusable
def known_rows(rows: pd.DataFrame, valuation: date) -> pd.DataFrame:
    """The rows whose period has ended by the valuation, in order."""
    end = 12 * valuation.year + valuation.month
    has_ended = [Period.parse(text).end_month <= end for text in rows["period"]]
    return rows.loc[has_ended].sort_values("period")


def rows_to_fit(coverage: Coverage, dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """The known rows. Trend data often runs later than the losses, so the rest are disclosed."""
    valuation = coverage.spec.valuation
    known = known_rows(rows, valuation)
    if len(known) < len(rows):
        later = rows["period"].drop(known.index)
        text = f"{dataset.title} from {later.min()} on is not used: it ends after the valuation."
        coverage.disclose("Trend", text)
    if len(known):
        last = Period.parse(known["period"].iloc[-1])
        if last.end_month + 12 <= 12 * valuation.year + valuation.month:
            text = f"{dataset.title} ends with {last}, a year or more before the valuation."
            coverage.disclose("Trend", text)
    return known


def excluded_periods(
    coverage: Coverage, settings: LossTrend | PremiumTrend, periods: Sequence[Period], title: str
) -> set[Period]:
    """The periods left out of the fits.

    A name stands for all that end within it. One that has aged out of the data does no harm. Any
    other that matches none is a slip.
    """
    excluded: set[Period] = set()
    for exclusion in settings.exclusions:
        named = {text: Period.parse(text) for text in exclusion.periods}
        last = periods[-1]
        if odd := [
            text
            for text, name in named.items()
            if name.months < last.months or name.first_month >= last.end_month
        ]:
            raise SpecError(
                f"{title}: the exclusion of {listed(odd)} matches nothing. The periods run from "
                f"{periods[0]} to {last}."
            )
        if inside := [p for p in periods if any(name.names(p) for name in named.values())]:
            text = f"{title}: {listed(inside)} is left out of the fits. {exclusion.reason}"
            coverage.papers.disclose("Trend", text)
        excluded.update(inside)
    return excluded


def _periods(rows: pd.DataFrame, title: str) -> list[Period]:
    periods = [Period.parse(text) for text in rows["period"]]
    if mixture := mixture_in(periods):
        raise DataError(f"{title} {mixture}. Load one or the other.")
    if periods[0].missing:
        raise DataError(f"{title}: {periods[0]} is a {periods[0].name}. Load whole periods.")
    return periods


def _question_year_end(
    coverage: Coverage, dataset: Dataset, rows: pd.DataFrame, last: Period, title: str
) -> None:
    """Ask about yearly rows that end in another month than the experience's years. A bare 2024 is
    a calendar year here, though the premium's 2024 may not be, and 2023/24 was read as to June."""
    month, own_month = (
        last.last_day.month,
        coverage.settings(coverage.spec.experience).year_end_month,
    )
    if month == own_month:
        return
    message = (
        f"{title} is by years that end in {last.last_day:%B}, and is dated so. The experience's "
        f"years end in {MONTH_NAMES[own_month - 1].capitalize()}. If the data's do too, load it "
        f"with both ends of each year, as {Period.year_ending(last.year, own_month)}."
    )
    coverage.papers.ask(
        DataQuestion(
            edit="trend_year_end",
            dimension=Dimension.REASONABLENESS,
            dataset=dataset,
            row_ids=rows["row_id"].tolist(),
            column="period",
            message=message,
            facts={"coverage": coverage.name, "month": month, "experience_month": own_month},
        )
    )
