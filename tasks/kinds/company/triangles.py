"""A coverage's rows of losses, as triangles of amounts and of link ratios."""

import math
import re
from calendar import month_name
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, LINK_RATIOS
from schemas.errors import DataError, SpecError
from schemas.spec.company_losses import LinkExclusion, LossSeries
from schemas.spec.development import Average
from schemas.wording import listed, spans
from schemas.worksheet import Input, Unit
from tasks.core.arrays import Mask
from tasks.core.places import SpecList
from tasks.core.reuse import reusable
from tasks.kinds.company.coverage import Coverage, names_in, title_of
from tasks.kinds.company.year_basis import YearBasis, refuse_rows_before_their_year
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Triangle

TOPIC = "Development"
_NO_RATIO = (
    "there is none for {interval} months. No year has both ages, or the ratios are excluded or "
    "start from zero. Ingest the earlier valuations, lower development.last_age_months, add "
    "[select.{selection}], or give the factors under [[development.given]]. If the history is "
    "valued in another month, set development.cycle_month."
)
AMOUNTS = ["paid", "reported", "paid_alae", "reported_alae", "claims"]
AMOUNTS += ["closed_claims", "open_claims", "salvage", "subrogation"]
ALAE = ("reported_alae", "paid_alae")
_CELL = ["part", "year", "age"]


def loss_rows(coverage: Coverage, calendar: YearBasis) -> pd.DataFrame:
    """A coverage's losses, with a row for each `part` (the component, or empty), `year` and `age`.

    Each amount has its source's id beside it, as `paid_row_id`. Only the latest amounts are kept,
    and those of the valuations between which link ratios run.
    """
    step, lag = coverage.settings(coverage.spec.development).step_months, _lag(coverage, calendar)
    rows, between = _by_age(coverage.rows(COMPANY_LOSSES), calendar, coverage.name, step, lag)
    if between:
        cycle = "anniversaries of the valuation"
        if lag or step != 12:
            cycle = f"valuations {step} months apart, up to that of {_month(calendar, lag)}"
        text = f"Losses at {listed(between)} months are not used: link ratios run between {cycle}."
        coverage.disclose(TOPIC, text)
    return rows


def on_own_cycle(coverage: Coverage, rows: pd.DataFrame) -> pd.DataFrame:
    """Another state's losses, laid out by this coverage's years and valuations."""
    step, calendar = coverage.settings(coverage.spec.development).step_months, coverage.calendar
    return _by_age(rows, calendar, coverage.name, step, _lag(coverage, calendar))[0]


def _month(calendar: YearBasis, lag: int) -> str:
    return month_name[(calendar.valuation.month - lag - 1) % 12 + 1]


def _lag(coverage: Coverage, calendar: YearBasis) -> int:
    """The months from the last valuation at which link ratios end, to the filing's."""
    settings = coverage.settings(coverage.spec.development)
    step = settings.step_months
    links = _links_by_lag(coverage.rows(COMPANY_LOSSES), coverage.rows(LINK_RATIOS), calendar, step)
    if settings.cycle_month:
        lag = (calendar.valuation.month - settings.cycle_month) % step
        if lag and lag not in links:
            raise DataError(
                f"{coverage.title(COMPANY_LOSSES.name)} gives no link ratio between valuations of "
                f"{_month(calendar, lag)}. Ingest those, or remove development.cycle_month and "
                "bring any ages in the spec to the filing's own."
            )
        return lag
    if not links or 0 in links or settings.given:
        return 0
    # A spec that names the filing's own ages supplies their factors itself.
    names = " ".join(coverage.papers.selected_under(f"{coverage.address('development')}."))
    ages = [*map(int, re.findall(r"\.(\d+)-\d+\b", names)), settings.last_age_months]
    own = calendar.age(calendar.valuation.year)
    if any(age and (own - age) % step == 0 for age in ages):
        return 0
    return max(sorted(links), key=lambda lag: links[lag])


@reusable
def _links_by_lag(
    losses: pd.DataFrame, ratios: pd.DataFrame, calendar: YearBasis, step: int
) -> Counter[int]:
    """How many link ratios each cycle of valuations gives, by its months before the filing's."""
    cells = set(zip(losses["year"].tolist(), calendar.ages_of(losses), strict=True))
    links = {(year, age) for year, age in cells if age > 0 and (year, age + step) in cells}
    links |= set(zip(ratios["year"].tolist(), ratios["age_months"].tolist(), strict=True))
    before = (calendar.age(year) - age - step for year, age in links)
    return Counter(lag % step for lag in before if lag >= 0)


@reusable
def _by_age(
    rows: pd.DataFrame, calendar: YearBasis, name: str, step: int, lag: int
) -> tuple[pd.DataFrame, list[int]]:
    """The rows that are kept, and the ages that fall between the cycle's valuations."""
    refuse_rows_before_their_year(rows, calendar, COMPANY_LOSSES.name)
    years, ages = rows["year"].tolist(), np.array(calendar.ages_of(rows), "int64")
    for n, stated in enumerate(rows["age_months"]):
        if pd.notna(stated) and stated != ages[n]:
            raise DataError(
                f"{title_of(name, COMPANY_LOSSES.name)} gives {years[n]} the age {stated} at "
                f"{rows['valuation'].iloc[n].date()}, when it is {ages[n]} months old. Correct "
                "the row, or experience.year_end_month."
            )
    before = np.array([calendar.age(year) for year in years], "int64") - ages
    between = (before > 0) & (before % step != lag)
    ids = rows["row_id"].to_numpy()
    amounts = {column: rows[column].to_numpy() for column in AMOUNTS}
    sources = {
        f"{column}_row_id": pd.arrays.IntegerArray(ids, np.isnan(amounts[column]))
        for column in AMOUNTS
    }
    keys = {"part": names_in(rows, "component"), "year": rows["year"], "age": ages}
    cells = pd.DataFrame({**keys, **amounts, "row_id": ids, **sources})
    kept = cells[(before >= 0) & ~between & (ages > 0)]
    return _side_by_side(kept, name), sorted(set(ages[between].tolist()))


def _side_by_side(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """Triangles with ages across the page give each amount of a cell in a row of its own."""
    if not cells.duplicated(_CELL).any():
        return cells
    for column in AMOUNTS:
        filled = cells.dropna(subset=[column])
        for row in filled[filled.duplicated(_CELL)].to_dict("records"):
            raise DataError(
                f"{title_of(name, COMPANY_LOSSES.name, row['part'])} has {column} for "
                f"{row['year']} at {row['age']} months in two rows. Repeats are never added up: "
                "withdraw one load, or lay both out alike so that the later replaces the earlier."
            )
    return cells.groupby(_CELL, as_index=False).first()


@reusable
def rows_of_part(rows: pd.DataFrame, part: str) -> pd.DataFrame:
    is_own: Mask = names_in(rows, "part") == part
    return rows[is_own]


def has_any(rows: pd.DataFrame, *columns: str) -> bool:
    """Whether any of these amounts is given in any row."""
    return not all(np.isnan(rows[column].to_numpy()).all() for column in columns)


@dataclass(frozen=True)
class CumulativeAmounts:
    """One series' amounts, by year and age. A hole is absent, and is never filled."""

    series: LossSeries
    component: str
    label: str
    amounts: Mapping[tuple[int, int], Input]

    @property
    def unit(self) -> Unit:
        return Unit.COUNT if self.series is LossSeries.CLAIMS else Unit.DOLLARS


def cumulative(
    rows: pd.DataFrame, series: LossSeries, component: str, label: str, columns: Sequence[str]
) -> CumulativeAmounts:
    """The sum of the columns, over all the components that report them."""
    source = f"{COMPANY_LOSSES.title}, {' + '.join(columns)}".replace("_claims", " claims")
    amounts = {
        cell: Input.data(amount, source, row_ids)
        for cell, (amount, row_ids) in _sums(rows, list(columns)).items()
    }
    return CumulativeAmounts(series, component, label, amounts)


@reusable
def _sums(rows: pd.DataFrame, columns: list[str]) -> dict[tuple[int, int], tuple[float, list[int]]]:
    """The amount and the source rows of each year and age that every component has."""
    amounts = sum(rows[column].to_numpy() for column in columns)
    ids = zip(*(rows[f"{column}_row_id"].tolist() for column in columns), strict=True)
    keys = zip(*(rows[column].tolist() for column in _CELL), strict=True)
    cells, parts = defaultdict(list), set()
    for (part, year, age), amount, row_ids in zip(
        keys, np.ravel(amounts).tolist(), ids, strict=True
    ):
        if not math.isnan(amount):
            cells[year, age].append((amount, row_ids))
            parts.add(part)
    return {
        cell: (sum(amount for amount, _ in found), sorted({r for _, rs in found for r in rs}))
        for cell, found in sorted(cells.items())
        if len(found) == len(parts)
    }


def is_with_losses(coverage: Coverage) -> bool:
    return coverage.settings(coverage.spec.adjustment_expense).allocated == "with_losses"


def loss_amounts(
    coverage: Coverage, rows: pd.DataFrame, measure: LossSeries, part: str
) -> CumulativeAmounts:
    """A measure's amounts. Paid expense goes with either, since many insurers do not reserve it."""
    loaded = [name for name in ALAE if has_any(rows, name)]
    if not loaded or not is_with_losses(coverage):
        return cumulative(rows, measure, part, f"{measure} losses", [str(measure)])
    column = loaded[0] if measure is LossSeries.REPORTED else "paid_alae"
    label = f"{measure} losses and {column.removesuffix('_alae')} allocated expense"
    return cumulative(rows, measure, part, label, [str(measure), column])


def latest_amounts(
    coverage: Coverage, calendar: YearBasis, given: CumulativeAmounts, years: Sequence[int]
) -> dict[str, Input]:
    if given.series in AMOUNTS and not has_any(coverage.rows(COMPANY_LOSSES), given.series):
        raise DataError(
            f"{coverage.title(COMPANY_LOSSES.name, given.component)} has no {given.label}. Ingest "
            "them under the data set's own headers, change development.losses, or give the "
            "ultimates under [[development.given]]."
        )
    if missing := [year for year in years if (year, calendar.age(year)) not in given.amounts]:
        ages = listed(calendar.age(year) for year in missing)
        raise DataError(
            f"{coverage.title(given.label, given.component)} of {spans(missing)} are not loaded at "
            f"the valuation, {calendar.valuation} ({ages} months). Ingest {COMPANY_LOSSES.name}, "
            "correct the valuation, change experience.years, or give the ultimates under "
            "[[development.given]]."
        )
    return {str(year): given.amounts[year, calendar.age(year)] for year in years}


def triangle_of(
    coverage: Coverage, calendar: YearBasis, given: CumulativeAmounts, first: int
) -> Triangle:
    """A series' links from the age `first` to the oldest loaded, so that a gap is never passed.

    Off the cycle of valuations, they start at the age before `first`, or else at the one after.
    """
    settings = coverage.settings(coverage.spec.development)
    step, lag = settings.step_months, _lag(coverage, calendar)
    pairs = {
        (year, age): (amount, given.amounts[year, age + step])
        for (year, age), amount in given.amounts.items()
        if (year, age + step) in given.amounts
    }
    unit = given.unit
    if ratios := _loaded_ratios(coverage, calendar, given):
        if pairs or settings.average is Average.VOLUME:
            raise DataError(
                f"{coverage.title(given.label, given.component)} have {LINK_RATIOS.name} loaded. "
                'Those need development.average = "simple" or "geometric", and only the latest '
                f"amounts in {COMPANY_LOSSES.name}."
            )
        if step != 12:
            raise SpecError(
                f"{LINK_RATIOS.name} are for twelve months, and development.step_months is {step}. "
                "Remove that key, or load the triangle itself."
            )
        pairs, unit = ratios, Unit.FACTOR
    if lag:
        first -= lag
        if not any(age <= first for _, age in pairs):
            first += step
    on_cycle = (age for _, age in given.amounts if (age - first) % step == 0)
    oldest = max([first, *on_cycle, *(age + step for _, age in pairs)])
    if settings.last_age_months and not first <= settings.last_age_months <= oldest:
        raise SpecError(
            f"development.last_age_months is {settings.last_age_months}, and the ages in use run "
            f"from {first} to {oldest} months. Choose one of them."
        )
    ages = range(first, (settings.last_age_months or oldest) + 1, step)
    links = [
        Link(
            str(year),
            interval(age, age + step),
            earlier,
            later,
            excluded=_reason_excluded(coverage, given, year, age, step),
            origin=str(year),
        )
        for (year, age), (earlier, later) in sorted(pairs.items())
        if age in ages[:-1]
    ]
    name = ".".join(filter(None, [coverage.name, given.component, given.series]))
    title = coverage.title(f"{given.label}, link ratios", given.component)
    rows, exclusions = {link.row: link.row for link in links}, _exclusions(coverage, given)
    return Triangle(name, title, ages, rows, links, unit, _NO_RATIO, exclusions=exclusions)


def _exclusions(coverage: Coverage, given: CumulativeAmounts) -> SpecList:
    path, shared = coverage.table("development")
    if "exclusions" in shared.coverages.get(coverage.name, {}):
        path = (*path, "coverages", coverage.name)
    keys = {"coverage": coverage.name, "component": given.component, "series": str(given.series)}
    return SpecList((*path, "exclusions"), {key: name for key, name in keys.items() if name})


def _loaded_ratios(
    coverage: Coverage, calendar: YearBasis, given: CumulativeAmounts
) -> dict[tuple[int, int], tuple[Input, Input]]:
    rows = coverage.rows(LINK_RATIOS)
    if rows.empty:
        return {}
    rows = rows[rows["series"] == given.series]
    rows = rows[names_in(rows, "component") == given.component]
    one = Input.method(1, "Only the ratio is loaded")
    return {
        (row["year"], row["age_months"]): (
            one,
            Input.data(row["link_ratio"], LINK_RATIOS.title, [row["row_id"]]),
        )
        for row in rows.to_dict("records")
        if row["age_months"] + 12 <= calendar.age(row["year"])
    }


def names_link(
    exclusion: LinkExclusion, calendar: YearBasis, year: int, age: int, step: int
) -> bool:
    """Whether an exclusion is for a year's link ratio from an age, whatever its triangle."""
    return (
        exclusion.year in (None, year)
        and exclusion.age_months in (None, age)
        and (not exclusion.valuation or calendar.age(year, exclusion.valuation) == age + step)
    )


def _reason_excluded(
    coverage: Coverage, given: CumulativeAmounts, year: int, age: int, step: int
) -> str | None:
    matches = [
        exclusion
        for exclusion in coverage.settings(coverage.spec.development).exclusions
        if coverage.covers(exclusion, given.component)
        and exclusion.series in (None, given.series)
        and names_link(exclusion, coverage.calendar, year, age, step)
    ]
    coverage.use(*matches)
    return matches[0].reason if matches else None
