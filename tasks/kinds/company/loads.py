"""What is added to losses in proportion: adjustment expense, and a load for excess losses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, EXCESS_LOSSES, UNALLOCATED_EXPENSES
from schemas.datasets.model import Dataset
from schemas.errors import DataError, SpecError
from schemas.wording import dollars, spans
from schemas.worksheet import (
    TOTAL,
    Cell,
    Content,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    mean,
    total,
    with_total,
)
from tasks.core.context import column_inputs
from tasks.core.periods import Period
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.year_labels import year_heading, year_notes
from tasks.kinds.company.countrywide import (
    CountrywideCoverage,
    added_up,
    choose_weight,
    naming_the_file,
    nothing_loaded,
    rows_by_state,
    set_weight,
    shared_settings,
    whose,
)
from tasks.kinds.company.coverage import Coverage, decimals_of
from tasks.kinds.company.set_apart import has_derived_losses, is_given
from tasks.kinds.company.thresholds import de_trended_limits
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.credibility.limited_fluctuation import credibility_weighted

_EXPENSE, _EXCESS = "Adjustment expense", "Excess losses"


@dataclass(frozen=True)
class LossLoad:
    factor: Cell
    sheets: Sequence[Worksheet]


@dataclass(frozen=True)
class AdjustmentLoad(LossLoad):
    unallocated: Cell


@step
def load_for_excess(coverage: Coverage, years: ExperienceYears) -> LossLoad | None:
    """Load by excess over non-excess losses: Werner and Modlin, Basic Ratemaking, chapter 6."""
    settings = coverage.settings(coverage.spec.excess)
    last_year = max(years.calendar.last_complete, years.experience[-1])
    rows = _through(coverage.rows(EXCESS_LOSSES), last_year)
    name = coverage.address("excess")
    if settings.limit is None:
        if coverage.papers.is_selected(f"{name}.ratio"):
            raise SpecError(
                f"select.{name}.ratio needs excess.limit, the amount at which each claim is "
                "capped. Set that, or give the load under [[factors]]."
            )
        if len(rows):
            coverage.disclose(_EXCESS, "A history is loaded, and is not used: no limit is set.")
        return None
    coverage.disclose(_EXCESS, _capping(coverage, settings.limit))
    sheets, indicated = [], None
    if settings.trend is not None:
        first_year = min([*coverage.rows(COMPANY_LOSSES)["year"], *years.worked])
        sheets += de_trended_limits(coverage, first_year)
    sheet = coverage.papers.sheet(name, coverage.title("excess loss load"))
    if len(rows):
        rows = _latest(coverage, EXCESS_LOSSES, rows, settings.years, "excess.years")
        average = _excess_history(coverage, f"{name}.history", rows)
        sheets.append(average.line.sheet)
        indicated = sheet.figure("indicated", "Indicated excess ratio", Unit.PERCENT, average)
    line = sheet.line("selected", "Selected ratio of excess to capped losses", Unit.PERCENT)
    ratio = coverage.papers.choose(f"{name}.ratio", line, "", indicated)
    return LossLoad(_factor(sheet, "Excess loss factor", [ratio]), [*sheets, sheet])


def _capping(coverage: Coverage, limit: float) -> str:
    settings, amount = coverage.settings(coverage.spec.excess), dollars(limit)
    if settings.trend is not None:
        amount += f", de-trended to its year at {Unit.CHANGE.show(settings.trend)} a year"
    verb = "is" if has_derived_losses(coverage) else "is taken to be"
    text = (
        f"Each {settings.per} in the experience {verb} capped at {amount}, and a long-term load "
        "stands in for the rest."
    )
    if has_derived_losses(coverage):
        text += " The cap applies at every valuation, to payments first, and not to expense."
        if settings.per == "occurrence" and not is_given(coverage, "occurrence"):
            text += " The claim transactions name no occurrence, so each claim is its own."
    return text


def _factor(sheet: Worksheet, label: str, ratios: Sequence[Cell]) -> Cell:
    factor, decimals = 1 + total(ratios), decimals_of(ratios)
    return sheet.figure("factor", label, Unit.FACTOR, factor, decimals=decimals, key_result=True)


def _excess_history(coverage: Coverage, name: str, rows: pd.DataFrame) -> Cell:
    if odd := rows.loc[rows["excess_losses"] >= rows["losses"], "year"].tolist():
        raise DataError(
            f"{coverage.title(EXCESS_LOSSES.name)}: the losses of {spans(odd)} are no more than "
            "their excess part. `losses` are unlimited, and include it. Correct the rows."
        )
    years = [str(year) for year in rows["year"]]
    sheet = coverage.year_sheet(name, coverage.title("excess loss history"), [*years, TOTAL])
    losses = _column(sheet, EXCESS_LOSSES, rows, "losses", "Unlimited losses")
    excess = _column(sheet, EXCESS_LOSSES, rows, "excess_losses", "Excess losses")
    capped = sheet.line("capped", "Capped losses", Unit.DOLLARS, lambda y: losses[y] - excess[y])
    ratios = {year: excess[year] / capped[year] for year in years}
    ratio = sheet.line("ratio", "Excess ratio", Unit.PERCENT, ratios)
    by_volume = coverage.settings(coverage.spec.excess).average == "volume"
    return ratio.put(TOTAL, excess[TOTAL] / capped[TOTAL] if by_volume else mean(ratio))


def load_for_adjustment_expense(
    coverage: Coverage, years: ExperienceYears, alae: Line | None, base: Mapping[str, Formula]
) -> AdjustmentLoad:
    """The adjustment expense load. Any `alae`, developed apart, is a ratio to `base` by year."""
    papers, name = coverage.papers, coverage.address("adjustment_expense")
    sheet = papers.sheet(name, coverage.title("loss adjustment expense"))
    sheets, ratios = [], []
    if coverage.settings(coverage.spec.adjustment_expense).allocated != "with_losses":
        indicated = None
        if alae:
            average = _allocated_ratio(coverage, f"{name}.allocated", alae, base)
            sheets.append(average.line.sheet)
            label = "Allocated expense ratio"
            indicated = sheet.figure("indicated_allocated", label, Unit.PERCENT, average)
        line = sheet.line("selected_allocated", "Selected allocated expense ratio", Unit.PERCENT)
        ratios.append(papers.choose(f"{name}.allocated", line, "", indicated))
    source = _unallocated_ratio(coverage, years, sheet)
    if isinstance(source, Cell):
        sheets.append(source.line.sheet)
    if weighted := _with_countrywide(coverage, years, source, sheet, sheets):
        source = weighted
    own = sheet.figure("indicated_unallocated", "Unallocated expense ratio", Unit.PERCENT, source)
    ratios.append(papers.select(f"{name}.unallocated", "Selected unallocated expense ratio", own))
    if not ratios[-1].value:
        coverage.disclose(_EXPENSE, "No unallocated expense is added to the losses as given.")
    return AdjustmentLoad(
        _factor(sheet, "Adjustment expense factor", ratios), [*sheets, sheet], ratios[-1]
    )


def _allocated_ratio(
    coverage: Coverage, name: str, alae: Line, base: Mapping[str, Formula]
) -> Cell:
    kind = coverage.settings(coverage.spec.adjustment_expense).allocated.removeprefix("ratio_to_")
    sheet = coverage.year_sheet(name, coverage.title("allocated expense"), [*base, TOTAL])
    losses = with_total(sheet.line("losses", f"{kind.capitalize()} losses", Unit.DOLLARS, base))
    cells = {year: alae[year] for year in base}
    expense = with_total(sheet.line("expense", "Ultimate allocated expense", Unit.DOLLARS, cells))
    ratios = {
        cell.key: expense[cell.key] / cell for cell in losses if cell.value or cell.key == TOTAL
    }
    return sheet.line("ratio", "Ratio", Unit.PERCENT, ratios)[TOTAL]


def _unallocated_ratio(coverage: Coverage, years: ExperienceYears, summary: Worksheet) -> Content:
    settings = coverage.settings(coverage.spec.adjustment_expense)
    rows = coverage.rows(UNALLOCATED_EXPENSES)
    last_whole = years.calendar.last_of_expenses(rows["year"])
    rows = _through(rows, last_whole.year)
    name = coverage.address("adjustment_expense", "unallocated")
    if settings.unallocated is not None:
        if len(rows):
            raise SpecError(
                f"adjustment_expense.unallocated is given, and {UNALLOCATED_EXPENSES.name} is "
                f"loaded. To override the history, use [select.{name}] in its place."
            )
        summary.notes.append(f"The unallocated ratio is given: {settings.reason}")
        return Input.spec(settings.unallocated, "adjustment_expense.unallocated")
    if rows.empty:
        return Input.assumed(0, "No unallocated expense is loaded or given")
    return _unallocated_history(coverage, years, rows, settings.years, last_whole)


def _with_countrywide(
    coverage: Coverage,
    years: ExperienceYears,
    own: Content,
    summary: Worksheet,
    sheets: list[Worksheet],
) -> Formula | None:
    """The state's ratio weighted with countrywide's. One that is given stands alone."""
    spec, papers, view = coverage.spec, coverage.papers, CountrywideCoverage.of(coverage)
    shared = shared_settings(
        coverage, spec.countrywide.adjustment_expense if spec.countrywide else None
    )
    if shared is None or coverage.settings(spec.adjustment_expense).unallocated is not None:
        return None
    tables = rows_by_state(coverage, UNALLOCATED_EXPENSES)
    loaded = [year for rows in tables.values() for year in rows["year"].tolist()]
    last = years.calendar.last_of_expenses(loaded)
    with naming_the_file(spec):
        if not any(year <= last.year for year in loaded):
            title = view.title("unallocated expense")
            raise nothing_loaded(spec, UNALLOCATED_EXPENSES, title, "adjustment_expense")
        rows = added_up(list(tables.values()), ["year"], ["paid_losses", "paid_ulae"])
        ratio = _unallocated_history(view, years, _through(rows, last.year), shared.years, last)
    ratio.line.sheet.notes.append(f"Data: {whose(tables)}.")
    sheets.append(ratio.line.sheet)
    label = "countrywide unallocated expense ratio"
    found = summary.figure("indicated_countrywide", label.capitalize(), Unit.PERCENT, ratio)
    theirs = papers.select(
        view.address("adjustment_expense", "unallocated"), f"Selected {label}", found
    )
    usual = Input.method(0, "Unallocated expense is usually taken countrywide")
    if shared.state_weight and isinstance(own, Cell):
        usual = set_weight(shared.state_weight, "adjustment_expense")
    name = coverage.address("adjustment_expense")
    weight = choose_weight(papers, name, summary, usual)
    if not weight.value:
        coverage.disclose(_EXPENSE, "Unallocated expense is the countrywide ratio.")
    if isinstance(own, Cell):
        state = summary.figure("state_unallocated", "The state's own ratio", Unit.PERCENT, own)
        return credibility_weighted(weight, state, theirs)
    if weight.value:
        raise SpecError(f"select.{name}.state_weight: the state has no such history. Ingest it.")
    return theirs


def _unallocated_history(
    coverage: Coverage, years: ExperienceYears, rows: pd.DataFrame, most: int, last_whole: Period
) -> Cell:
    name = coverage.address("adjustment_expense", "unallocated")
    count = min(most, int(rows["year"].max() - rows["year"].min()) + 1)
    rows = _latest(coverage, UNALLOCATED_EXPENSES, rows, count, "adjustment_expense.years")
    if count < most:
        text = f"The history of unallocated expense has only {spans(rows['year'])}."
        coverage.disclose(_EXPENSE, text)
    if (last := rows["year"].max()) < years.experience[-1] - 1:
        coverage.disclose(_EXPENSE, f"The history of unallocated expense ends in {last}.")
    sheet = coverage.papers.sheet(
        name,
        coverage.title("unallocated expense"),
        [*rows["year"], TOTAL],
        key_label=year_heading(last_whole),
        lines_across=True,
    )
    sheet.notes += year_notes(last_whole)
    losses = _column(sheet, UNALLOCATED_EXPENSES, rows, "paid_losses", "Paid losses")
    expense = _column(sheet, UNALLOCATED_EXPENSES, rows, "paid_ulae", "Paid unallocated expense")
    return sheet.line("ratio", "Ratio", Unit.PERCENT, lambda y: expense[y] / losses[y])[TOTAL]


@reusable
def _through(rows: pd.DataFrame, last_year: int) -> pd.DataFrame:
    return rows[rows["year"] <= last_year]


def _latest(
    coverage: Coverage, dataset: Dataset, rows: pd.DataFrame, count: int | None, key: str
) -> pd.DataFrame:
    last = int(rows["year"].max())
    first = last - count + 1 if count else int(rows["year"].min())
    if missing := set(range(first, last + 1)) - set(rows["year"]):
        raise DataError(
            f"{coverage.title(dataset.name)} is missing {spans(missing)}. Ingest it, or "
            f"lower {key}."
        )
    return rows[rows["year"].to_numpy(int) >= first]


def _column(sheet: Worksheet, dataset: Dataset, rows: pd.DataFrame, name: str, label: str) -> Line:
    inputs = column_inputs(dataset, rows, "year", name)
    return with_total(sheet.line(name, label, Unit.DOLLARS, inputs))
