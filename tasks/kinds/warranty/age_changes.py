"""The change in the cost per mile by contract year (Kerper and Bowron, section 9).

It holds both trends at once, and checks the fitted ones without assuming that they are steady.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook
from tasks.kinds.warranty.experience import ContractExperience
from tasks.kinds.warranty.factors import MileageFactors

ALL = "All"
Table = Mapping[str, Mapping[str, Content]]
"""By contract year, in order, and then by group of contracts."""


def changes_by_age(
    papers: Workpapers, groups: Sequence[str], label: str, miles: Table, costs: Table
) -> list[Worksheet]:
    """Miles, costs per mile and their changes, which are weighted by the later year's miles."""

    def sheet(name: str, title: str, *more: str) -> Worksheet:
        keys = [*groups, *more]
        return papers.sheet(f"by_age.{name}", title, keys, key_label=label, lines_across=True)

    def add(to: Worksheet, year: str, unit: Unit, cells: Mapping[str, Content], n: int) -> Line:
        return to.line(f"year_{year}", f"Year {year}", unit, cells, decimals=n)

    weights = sheet("miles", "Miles by contract year, in thousands")
    levels = sheet("cost", "Cost per mile by contract year")
    changes = sheet("change", "Change in the cost per mile from the contract year before", ALL)
    driven = {year: add(weights, year, Unit.COUNT, cells, 0) for year, cells in miles.items()}
    cost = {year: add(levels, year, Unit.DOLLARS, cells, 5) for year, cells in costs.items()}

    def weighted(pairs: Sequence[tuple[Cell, Cell]]) -> Formula:
        return total(figure * weight for figure, weight in pairs) / total(w for _, w in pairs)

    weights.line("whole", "All years", Unit.COUNT, lambda g: total(_of(g, driven.values())))
    levels.line(
        "average",
        "Average",
        Unit.DOLLARS,
        lambda g: weighted([(cost[year][g], driven[year][g]) for year in cost if g in cost[year]]),
        decimals=5,
    )
    for earlier, year in pairwise(cost):
        both = [c for c in cost[earlier] if c.value and c.key in cost[year]]
        if both:
            ratios = {cell.key: cost[year][cell.key] / cell - 1 for cell in both}
            line = add(changes, year, Unit.CHANGE, ratios, 3)
            line.put(ALL, weighted([(cell, driven[year][cell.key]) for cell in line]))
    return [weights, levels, changes]


def _of(group: str, lines: Iterable[Line]) -> list[Cell]:
    return [line[group] for line in lines if group in line]


def check_on_trends(
    papers: Workpapers,
    book: WarrantyBook,
    experience: ContractExperience,
    factors: MileageFactors,
    relativity: Floats,
) -> list[Worksheet]:
    """The change in cost per mile by year of sale, on miles weighted to take out their mix."""
    cells = experience.cells
    member = cells["contract"].to_numpy()
    coverage = np.array([cell.value for cell in factors.coverage])[cells["cover"]]
    weight = coverage * relativity[member] * (1 + factors.ageing.value) ** cells["sale_age"]
    weighted = cells.assign(sold=book.sale_year[member], miles=cells["miles"] * weight / 1000)
    sums = weighted.groupby(["year", "sold"])[["miles", "losses"]].sum().reset_index()
    sums = sums[sums["miles"] >= 1]
    miles: dict[str, dict[str, Content]] = {}
    costs: dict[str, dict[str, Content]] = {}
    text = "Miles weighted by coverage, relativities and the vehicle's age at the sale"
    for year, sold, thousands, losses in sums.itertuples(index=False):
        miles.setdefault(str(year + 1), {})[str(sold)] = Input.method(thousands, text)
        per_mile = Input.method(losses / thousands / 1000, f"Reported losses over: {text.lower()}")
        costs.setdefault(str(year + 1), {})[str(sold)] = per_mile
    if len(miles) < 2 or not len(book.claims):
        return []
    groups = [str(year) for year in sorted(set(sums["sold"]))]
    sheets = changes_by_age(papers, groups, "Year of sale", miles, costs)
    both = (1 + factors.repair_cost.value) * (1 + factors.ageing.value) - 1
    sheets[-1].notes.append(
        f"The selected trends together give {both:+.1%} a year. A year of sale's latest "
        "contract years are incomplete, and tend to move less."
    )
    return sheets
