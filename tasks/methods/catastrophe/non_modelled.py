"""The long-term load for catastrophes that no model covers (Werner and Modlin, appendix B)."""

import math
from collections.abc import Iterable
from statistics import linear_regression

import pandas as pd

from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.errors import DataError
from schemas.spec.catastrophe import NonModelled
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, mean, significant_decimals, total
from tasks.core.context import column_inputs
from tasks.core.workpapers import Workpapers
from tasks.core.year_labels import year_heading, year_notes
from tasks.methods.catastrophe.book import LoadBasis
from tasks.methods.catastrophe.loaded import check_one_coverage
from tasks.methods.catastrophe.model_output import TOPIC

_LABEL = "Non-modelled catastrophe load"
_LONG_TERM = 20
_UNIT_JUMP = 100
_BASES = {
    "amount_of_insurance": "Amount-of-insurance years",
    "non_catastrophe_losses": "Non-catastrophe losses",
}


def non_modelled_load(
    papers: Workpapers, settings: NonModelled, history: pd.DataFrame, book: LoadBasis
) -> tuple[Cell, list[Worksheet]]:
    """The load: the average ratio of catastrophe losses to a base, times the base as projected.

    Without a history, the ratio is selected, or else the whole load.
    """
    has_ended = history["year"] <= book.last_year
    if (history.loc[~has_ended, "catastrophe_losses"] > 0).any():
        later = spans(history.loc[~has_ended, "year"])
        text = f"The catastrophe history of {later} is left out: it ends after the valuation."
        papers.disclose(TOPIC, text)
    history = history[has_ended]
    check_one_coverage(CATASTROPHE_HISTORY, history)
    name = book.address("non_modelled")
    sheet = papers.sheet(name, book.titled(_LABEL))
    amounts: Line | None = None
    ratio: Cell | None
    if len(history):
        amounts, ratio = _from_history(papers, settings, history, book, sheet)
    else:
        ratio = _without_history(papers, settings, book, sheet)
    sheets = [amounts.sheet] if amounts else []
    if ratio is None:
        return papers.choose(f"{name}.load", book.load_line(sheet, _LABEL), "", None), [sheet]

    if settings.base == "non_catastrophe_losses":
        like = book.non_catastrophe.line
        label = "Projected non-catastrophe loss and adjustment expense"
        other = sheet.figure(
            "other", label, like.unit, book.non_catastrophe, decimals=like.decimals
        )
        load = book.load(sheet, _LABEL, ratio * other, is_ratio=book.as_ratios)
    else:
        if book.ulae_factor is not None:
            label = "Unallocated adjustment expense factor"
            ulae = sheet.figure("ulae_factor", label, Unit.FACTOR, book.ulae_factor)
            label, decimals = "Ratio with adjustment expense", ratio.line.decimals
            ratio = sheet.figure(
                "loaded_ratio", label, Unit.FACTOR, ratio * ulae, decimals=decimals
            )
        indicated = None
        if amounts:
            fitted = _fitted_amounts(papers, amounts, book, settings.trend_years)
            indicated = _projected(sheet, fitted, book)
            sheets.append(fitted.sheet)
        label = "Selected amount of insurance per exposure"
        line = sheet.line("selected_amount_per_exposure", label, Unit.DOLLARS, decimals=2)
        projected = papers.choose(f"{name}.amount_per_exposure", line, "", indicated)
        load = book.load(sheet, _LABEL, ratio * projected, is_ratio=False)
    if papers.is_selected(f"{name}.load"):
        load = papers.select(f"{name}.load", "Selected load", load, key_result=True)
    else:
        papers.offer(f"{name}.load", load)
    return load, [*sheets, sheet]


def _from_history(
    papers: Workpapers,
    settings: NonModelled,
    history: pd.DataFrame,
    book: LoadBasis,
    sheet: Worksheet,
) -> tuple[Line, Cell]:
    """The base by year, and the selected ratio to it."""
    rows = _period(papers, settings, history, book)
    years = _year_sheet(papers, book, "history", "Catastrophe history", rows["year"])
    base, losses = (
        years.line(
            name, label, Unit.DOLLARS, column_inputs(CATASTROPHE_HISTORY, rows, "year", name)
        )
        for name, label in (
            (settings.base, _BASES[settings.base]),
            ("catastrophe_losses", "Catastrophe losses"),
        )
    )
    decimals = _decimals(rows["catastrophe_losses"].sum() / rows[settings.base].sum())
    ratios = years.line(
        "ratio", "Ratio", Unit.FACTOR, lambda y: losses[y] / base[y], decimals=decimals
    )
    is_simple = settings.average == "simple"
    indicated = sheet.figure(
        "indicated_ratio",
        f"{'Mean' if is_simple else 'Weighted'} ratio of {spans(rows['year'])}",
        Unit.FACTOR,
        mean(ratios) if is_simple else total(losses) / total(base),
        decimals=decimals,
    )
    return base, papers.select(f"{sheet.name}.ratio", "Selected ratio", indicated)


def _year_sheet(
    papers: Workpapers, book: LoadBasis, part: str, title: str, years: Iterable[int]
) -> Worksheet:
    last = book.year(book.last_year)
    sheet = papers.sheet(
        book.address(f"non_modelled.{part}"),
        book.titled(title),
        years,
        key_label=year_heading(last, "Year"),
        lines_across=True,
    )
    sheet.notes += year_notes(last)
    return sheet


def _without_history(
    papers: Workpapers, settings: NonModelled, book: LoadBasis, sheet: Worksheet
) -> Cell | None:
    """The selected ratio, or None where the whole load is selected."""
    name = f"{sheet.name}.ratio"
    ratio = papers.selected_value(name)
    if ratio is None and not papers.is_selected(f"{sheet.name}.load"):
        raise DataError(
            f"[{book.section}.non_modelled] needs the data set {CATASTROPHE_HISTORY.name}, and "
            "none of it is loaded for this state, line and coverage up to the valuation. Ingest "
            f"it, or add [select.{name}] or [select.{sheet.name}.load] with a value and a reason."
        )
    papers.disclose(TOPIC, "The non-modelled load is selected, with no history behind it here.")
    if ratio is None:
        return None
    label = f"Selected ratio to {_BASES[settings.base].lower()}"
    line = sheet.line("selected_ratio", label, Unit.FACTOR, decimals=_decimals(ratio))
    return papers.choose(name, line, "", None)


def _period(
    papers: Workpapers, settings: NonModelled, history: pd.DataFrame, book: LoadBasis
) -> pd.DataFrame:
    key = f"{book.section}.non_modelled"
    last = int(history["year"].max())
    first = last - settings.years + 1 if settings.years else int(history["year"].min())
    rows = history[(history["year"] >= first) & history[settings.base].notna()]
    if missing := set(range(first, last + 1)) - set(rows["year"]):
        raise DataError(
            f"The catastrophe history has no {settings.base} for {spans(missing)}. A year left out "
            "would bias the average: ingest it, with 0 losses if it had no catastrophe, or change "
            f"{key}.years or {key}.base."
        )
    bases = rows[settings.base]
    if len(jumps := rows[~(bases / bases.shift()).fillna(1).between(1 / _UNIT_JUMP, _UNIT_JUMP)]):
        raise DataError(
            f"In the catastrophe history, {settings.base} changes over {_UNIT_JUMP}-fold in "
            f"{spans(jumps['year'])}. Give every year in one unit, or start later with {key}.years."
        )
    short = f" That is fewer than the usual {_LONG_TERM} years." if len(rows) < _LONG_TERM else ""
    papers.disclose(
        TOPIC,
        f"The non-modelled load is from the ratio of catastrophe losses to "
        f"{_BASES[settings.base].lower()} in {spans(rows['year'])}.{short}",
    )
    return rows


def _decimals(ratio: float) -> int:
    """Three digits of the ratio, so that its rounding does not depend on the base's unit."""
    return significant_decimals(ratio, 3, least=3)


def _fitted_amounts(papers: Workpapers, amounts: Line, book: LoadBasis, count: int) -> Line:
    """An exponential fit to the amount per exposure, carried past the average accident date."""
    years = sorted(year for year in book.exposures if year in amounts)[-count:]
    if len(years) < 2:
        raise DataError(
            "The amount of insurance per exposure cannot be projected: fewer than two years have "
            'both. Load exposures, or set non_modelled.base = "non_catastrophe_losses".'
        )
    if len(years) < count:
        papers.disclose(TOPIC, f"The amount per exposure is fitted to {spans(years)} alone.")
    before = math.floor(book.future_year)
    shown = sorted({*years, before, before + 1})
    sheet = _year_sheet(papers, book, "amounts", "Amount of insurance per exposure", shown)
    amount = sheet.line("amount", amounts.label, Unit.DOLLARS, {y: amounts[y] for y in years})
    exposures = sheet.line(
        "exposures",
        "Earned exposures",
        Unit.COUNT,
        {year: book.exposures[year] for year in years},
        decimals=book.exposures[years[-1]].line.decimals,
    )
    ratios = {year: amount[year] / exposures[year] for year in years}
    actual = sheet.line("per_exposure", "Amount per exposure", Unit.DOLLARS, ratios, decimals=2)
    if min(cell.value for cell in actual) <= 0:
        raise DataError(
            f"An amount of insurance per exposure in {spans(years)} is not above zero to the cent. "
            "Check the exposures, and give the amounts in dollars or thousands."
        )
    slope, intercept = linear_regression(years, [math.log(cell.value) for cell in actual])

    def fit(year: str) -> Input:
        value = math.exp(intercept + slope * int(year))
        return Input.method(value, f"Exponential fit to {spans(years)}", cells=actual)

    return sheet.line("fitted", "Exponential fit", Unit.DOLLARS, fit, decimals=2)


def _projected(sheet: Worksheet, fitted: Line, book: LoadBasis) -> Cell:
    """The fit at the average accident date, between the two years whose middles lie either side."""
    before, time = math.floor(book.future_year), book.future_accident_time
    weight = sheet.figure(
        "weight",
        f"Weight on {before + 1}, against {before}",
        Unit.FACTOR,
        Input.method(book.future_year - before, f"The average accident date, {time:.3f}"),
    )
    return sheet.figure(
        "indicated_amount_per_exposure",
        "Projected amount of insurance per exposure",
        Unit.DOLLARS,
        (1 - weight) * fitted[before] + weight * fitted[before + 1],
        decimals=2,
    )
