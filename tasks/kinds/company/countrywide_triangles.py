"""Countrywide triangles, added up a link ratio at a time.

A state counts in a year's ratio only if it has both of its ages. So one that enters late, or lacks
a valuation, adds nothing to one end that is not in the other.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from schemas.datasets.company import COMPANY_LOSSES, LINK_RATIOS
from schemas.errors import DataError, SpecError
from schemas.spec.company_losses import LossSeries
from schemas.spec.countrywide import MARK, CountrywideDevelopment
from schemas.states import STATES
from schemas.wording import listed
from schemas.worksheet import Input, Unit
from tasks.kinds.company.countrywide import (
    CountrywideCoverage,
    nothing_loaded,
    rows_by_state,
)
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.triangles import (
    ALAE,
    CumulativeAmounts,
    cumulative,
    has_any,
    loss_amounts,
    loss_rows,
    rows_of_part,
    triangle_of,
)
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.averages import Link
from tasks.methods.development.chain_ladder import Triangle

_MEASURES = (LossSeries.PAID, LossSeries.REPORTED)


@dataclass(frozen=True, eq=False)
class CountrywideTriangle:
    triangle: Triangle
    by_state: Mapping[str, CumulativeAmounts]
    """The amounts of each state that has any link ratio."""

    @property
    def amounts(self) -> CumulativeAmounts | None:
        """The sums as one triangle, or None if a cell has other states in its two ratios."""
        cells: dict[tuple[int, int], Input] = {}
        for link in self.triangle.links:
            ages = map(int, link.interval.split("-"))
            for age, amount in zip(ages, (link.earlier, link.later), strict=True):
                if cells.setdefault((int(link.row), age), amount).value != amount.value:
                    return None
        return replace(next(iter(self.by_state.values())), amounts=cells)

    def beside(self, other: "CountrywideTriangle") -> CumulativeAmounts:
        """Each cell's sum over the states that have it in another series too."""
        cells = defaultdict(list)
        for state in (state for state in self.by_state if state in other.by_state):
            for cell, amount in self.by_state[state].amounts.items():
                if cell in other.by_state[state].amounts:
                    cells[cell].append(amount)
        sums = {cell: _sum(amounts) for cell, amounts in cells.items()}
        return replace(next(iter(self.by_state.values())), amounts=sums)


def countrywide_triangle(
    coverage: Coverage,
    years: ExperienceYears,
    settings: CountrywideDevelopment,
    series: LossSeries,
    component: str,
) -> CountrywideTriangle | None:
    """One series' triangle, or None if the sources have link ratios only of others."""
    calendar, view = years.calendar, CountrywideCoverage.of(coverage)
    datasets = (COMPANY_LOSSES, LINK_RATIOS)
    loaded = {dataset.name: rows_by_state(coverage, dataset) for dataset in datasets}
    if not any(loaded.values()):
        raise nothing_loaded(coverage.spec, COMPANY_LOSSES, view.title("losses"), "development")
    none = {dataset.name: coverage.context.data[dataset].iloc[:0] for dataset in datasets}
    triangles, amounts = {}, {}
    for state in sorted({state for found in loaded.values() for state in found}):
        tables = {name: found.get(state, none[name]) for name, found in loaded.items()}
        source = CountrywideCoverage.of(coverage, **tables)
        try:
            own = _amounts(source, loss_rows(source, calendar), series, component)
            triangle = triangle_of(source, calendar, own, calendar.age(years.worked[-1]))
        except DataError as error:
            raise DataError(f"In the rows of {STATES[state].name}: {error}") from None
        if triangle.links:
            triangles[state], amounts[state] = triangle, own
    if not triangles:
        return None
    first = next(iter(triangles.values()))
    step = coverage.settings(coverage.spec.development).step_months
    ages = _ages(first.title, triangles, step, settings.last_age_months)
    name = ".".join(filter(None, [MARK, coverage.name, component, series]))
    whole = replace(first, name=name, links=_matched(triangles.values()))
    return CountrywideTriangle(at_ages(whole, ages), amounts)


def at_ages(triangle: Triangle, ages: Sequence[int]) -> Triangle:
    """The triangle cut down to these ages, or lengthened to them without links."""
    intervals = replace(triangle, ages=ages).intervals
    links = [link for link in triangle.links if link.interval in intervals]
    return replace(triangle, ages=ages, links=links, rows={link.row: link.row for link in links})


def _amounts(
    source: Coverage, rows: pd.DataFrame, series: LossSeries, component: str
) -> CumulativeAmounts:
    """A source's series, by the rules that give the filing's own."""
    if component or series in _MEASURES:
        rows = rows_of_part(rows, component)
    if series in _MEASURES:
        return loss_amounts(source, rows, series, component)
    if series is LossSeries.CLAIMS:
        return cumulative(rows, series, component, "reported claims", ["claims"])
    columns = ALAE[::-1] if source.settings(source.spec.development).losses == "paid" else ALAE
    column = next((name for name in columns if has_any(rows, name)), "paid_alae")
    label = f"{column.removesuffix('_alae')} allocated expenses"
    return cumulative(rows, series, component, label, [column])


def _ages(title: str, triangles: Mapping[str, Triangle], step: int, last: int | None) -> range:
    """The ages of the sum, which the states must have in common."""
    only_ratios = [state for state, own in triangles.items() if own.unit is Unit.FACTOR]
    if only_ratios and len(triangles) > 1:
        raise DataError(
            f"{title}: {listed(only_ratios)} has {LINK_RATIOS.name}, which cannot be added to "
            f"other states' amounts. Load its triangle, or leave it out of {MARK}.states."
        )
    starts = {state: own.ages[0] for state, own in triangles.items()}
    if len({age % step for age in starts.values()}) > 1:
        each = listed(f"{age} months in {state}" for state, age in starts.items())
        raise DataError(
            f"{title} start at {each}, so they cannot be added. The states must have the same "
            f"years and valuations. Correct the data, or list only those that do in {MARK}.states."
        )
    first, oldest = min(starts.values()), max(own.ages[-1] for own in triangles.values())
    if last and not first <= last <= oldest:
        raise SpecError(
            f"{MARK}.development.last_age_months is {last}, and the ages in use run from {first} "
            f"to {oldest} months. Choose one of them."
        )
    return range(first, (last or oldest) + 1, step)


def _matched(triangles: Iterable[Triangle]) -> list[Link]:
    alike = defaultdict(list)
    for link in (link for triangle in triangles for link in triangle.links):
        alike[link.row, link.interval].append(link)
    return [
        replace(
            links[0], earlier=_sum([k.earlier for k in links]), later=_sum([k.later for k in links])
        )
        for _, links in sorted(alike.items())
    ]


def _sum(amounts: Sequence[Input]) -> Input:
    rows = tuple(row for amount in amounts for row in amount.source.rows)
    return Input(sum(amount.value for amount in amounts), replace(amounts[0].source, rows=rows))
