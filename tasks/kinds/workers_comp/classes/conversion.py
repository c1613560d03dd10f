"""Factors that bring reported class losses to the level of the proposed period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import pandas as pd

from schemas.datasets import EXCESS_RATIOS
from schemas.errors import DataError
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Content, Input, Line, Unit, product
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC, ClassBook, named
from tasks.kinds.workers_comp.large_losses.interpolation import (
    bracket,
    by_hazard_group,
    interpolator,
)


class Adjustment(StrEnum):
    DEVELOPMENT = "development"
    BENEFITS = "benefits"
    TREND = "trend"


FactorSource: TypeAlias = Callable[[Adjustment, str, int], Content | None]
"""The indicated factor for a component and a policy year, or None where there is none."""


@dataclass(frozen=True)
class Conversion:
    """Factors for class losses: `by_year` for each component, and `excess` by hazard group."""

    by_year: Mapping[str, Line]
    excess: Line | None


def year_factors(papers: Workpapers, book: ClassBook, source: FactorSource) -> dict[str, Line]:
    """The conversion factors, each selectable as `classes.<adjustment>.<component>.<year>`."""
    sheet = papers.sheet(
        "classes.conversion", "Conversion of class losses", book.years, key_label="Policy year"
    )
    sheet.notes.append("Payroll is not trended, since the trend is net of wage growth.")
    lacking: dict[Adjustment, set[int]] = {}
    factors = {}
    for component in book.components:
        word = "Losses" if component == "total" else component.title()
        parts = []
        for adjustment in Adjustment:
            line = sheet.line(f"{component}_{adjustment}", f"{word}: {adjustment}", Unit.FACTOR)
            for year in book.years:
                name = f"classes.{adjustment}.{component}.{year}"
                indicated = source(adjustment, component, year)
                if indicated is None and not papers.is_selected(name):
                    lacking.setdefault(adjustment, set()).add(year)
                line.put(year, indicated or Input.assumed(1, "no factor is at hand"))
            parts.append(_selected(papers, line, f"classes.{adjustment}.{component}"))
        factors[component] = sheet.line(
            f"{component}_factor",
            f"{word}: conversion factor",
            Unit.FACTOR,
            {year: product(part[year] for part in parts) for year in book.years},
            key_result=True,
        )
    if lacking:
        which = listed(f"{adjustment} in {spans(years)}" for adjustment, years in lacking.items())
        papers.disclose(
            TOPIC, f"Class losses take a factor of 1, for want of another, for {which}."
        )
    return factors


def excess_factors(papers: Workpapers, book: ClassBook, ratios: pd.DataFrame, limit: Cell) -> Line:
    """The load for losses above the claim limit, selected as `classes.excess_ratio.<group>`.

    It is 1 / (1 - excess ratio).
    """
    if blank := [code for code, entry in book.classes.items() if not entry.hazard_group]:
        raise DataError(
            f"classes.claim_limit is set, so each class needs a hazard group, and there is none "
            f"for {named(blank)}. Give hazard_group in the class list."
        )
    groups = sorted({entry.hazard_group for entry in book.classes.values()})
    tables = by_hazard_group(ratios)
    names = {group: f"classes.excess_ratio.{group}" for group in groups}
    if missing := [g for g in groups if g not in tables and not papers.is_selected(names[g])]:
        raise DataError(
            f"There are no excess ratios for hazard group {listed(missing)}. Ingest them, or add "
            f"[select.{names[missing[0]]}] with a value and a reason."
        )
    brackets = {}
    for group in (group for group in groups if group in tables):
        least, most = (tables[group][end]["threshold"] for end in (0, -1))
        if least <= limit.value <= most or not papers.is_selected(names[group]):
            what = f"The excess ratios of hazard group {group}"
            brackets[group] = bracket(EXCESS_RATIOS, tables[group], limit.value, what)
    sheet = papers.sheet(
        "classes.excess",
        "Load for losses above the claim limit",
        groups,
        key_label="Hazard group",
        lines_across=True,
    )
    ratio = interpolator(sheet, brackets, limit)("excess_ratio", "Excess ratio", Unit.PERCENT)
    ratio = _selected(papers, ratio, "classes.excess_ratio")
    return sheet.line(
        "factor", "Excess factor", Unit.FACTOR, lambda g: 1 / (1 - ratio[g]), key_result=True
    )


def _selected(papers: Workpapers, indicated: Line, prefix: str) -> Line:
    """The line as selected, added only if something in it is, to keep the exhibit short."""
    sheet = indicated.sheet
    if not papers.selected_under(f"{prefix}."):
        for cell in indicated:
            papers.offer(f"{prefix}.{cell.key}", cell)
        return indicated
    label = f"{indicated.label}, selected"
    line = sheet.line(
        f"selected_{indicated.name}", label, indicated.unit, decimals=indicated.decimals
    )
    for key in sheet.keys:
        papers.choose(f"{prefix}.{key}", line, key, indicated.cells.get(key))
    return line
