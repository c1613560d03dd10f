"""New relativities for the tables that a spec names, coverage by coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICY_CLAIMS
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.manual import POLICY, Manual, ManualTable, Operand
from schemas.manual.tables import COVERAGE, Place
from schemas.names import caption
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData
from schemas.wording import as_name, counted, dollars, listed
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import PolicyBook
from tasks.kinds.class_plan.by_coverage import CoverageRelativities, coverage_relativities
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.loss_factors import LossFactors
from tasks.kinds.class_plan.revision.book import RatedRows, rated_experience
from tasks.kinds.class_plan.revision.settings import CoverageChange
from tasks.methods.rating.renewals import with_steps

Relativities: TypeAlias = dict[str, dict[str, Decimal]]
"""One coverage's, by variable and level."""


@dataclass(frozen=True, eq=False)
class _CoverageInputs:
    """The experience as one coverage's tables see it. `current` is by variable and level."""

    section: ClassPlan
    book: PolicyBook
    current: Mapping[str, Mapping[str, float]]
    exposure: Floats
    offset: Floats
    perils: Sequence[str]


def relativities_by_coverage(
    papers: Workpapers,
    spec: LineSpec,
    section: ClassPlan,
    data: StateData,
    book: PolicyBook | None,
    changes: Sequence[CoverageChange],
    loss_factors: Mapping[str, LossFactors],
) -> dict[str, CoverageRelativities]:
    found = {}
    if book and section.used_as("rate"):
        groups = {own.name: own.coverages for own in changes}
        rows = rated_experience(book, data)
        prepared = _inputs(papers, section, book, rows, groups, spec.policy_term_months)
        for coverage, inputs in prepared.items():
            [group] = [name for name, coverages in groups.items() if coverage in coverages]
            shared = dict.fromkeys(inputs.perils if group in loss_factors else (), group)
            found[coverage] = coverage_relativities(
                papers,
                inputs.section,
                inputs.book,
                as_name(coverage),
                inputs.current,
                exposure=inputs.exposure,
                offset=inputs.offset,
                perils=inputs.perils,
                loss_factors={**{k: loss_factors[g] for k, g in shared.items()}, **loss_factors},
                seed=spec.seed,
            )
    return found


def revised_tables(
    manual: Manual, section: ClassPlan, by_coverage: Mapping[str, Relativities]
) -> list[ManualTable]:
    """The tables that change, in the manual's order."""
    tables = {
        section.tables[name]: _flat(manual, section.tables[name])
        for name in section.used_as("drop")
    }
    for name in section.used_as("rate"):
        table = manual.table(section.tables[name])
        table = table.by_coverage(list(_readers(manual, table.name)))
        tables[table.name] = table.with_values(
            {
                place: own[name][level]
                for coverage, own in by_coverage.items()
                if name in own
                for level, place in _levels(table, coverage).items()
            }
        )
    return [tables[name] for name in manual.order.table_names if name in tables]


@step
def _inputs(
    papers: Workpapers,
    section: ClassPlan,
    book: PolicyBook,
    rows: RatedRows,
    groups: dict[str, tuple[str, ...]],
    term_months: int,
) -> dict[str, _CoverageInputs]:
    manual, experience = rows.risks.manual, book.experience
    premiums = rows.by_row(_without(manual, list(section.tables.values())))
    offsets = {name: own / rows.term_exposure(term_months) for name, own in premiums.items()}
    perils, found = _perils(papers, manual, experience.claims, groups), {}
    columns = {name: f"{name} level" for name in section.charged}
    variables = {
        name: own.model_copy(update={"column": columns.get(name, own.column)})
        for name, own in section.variables.items()
    }
    by_rows = section.model_copy(update={"variables": variables})
    for coverage in manual.coverages:
        names = [x for x in section.charged if coverage in _readers(manual, section.tables[x])]
        if as_name(coverage) in section.unchanged or set(names).isdisjoint(section.used_as("rate")):
            continue
        if perils[coverage] and not experience.claims["peril"].isin(perils[coverage]).any():
            text = f"{caption(coverage)} has no claims, so its relativities stay as they are."
            papers.disclose(TOPIC, text)
            continue
        buys, current, levels = offsets[coverage] > 0, {}, {}
        for name in names:
            table = manual.table(section.tables[name])
            places = _levels(table, coverage)
            current[name] = {level: float(table.value(place)) for level, place in places.items()}
            if min(current[name].values()) <= 0:
                raise DataError(f"{table.source}: a relativity must be above zero. Correct it.")
            levels[name] = pd.Categorical(row_levels(rows, table.name, coverage).where(buys))
        read = {columns[name]: own.remove_unused_categories() for name, own in levels.items()}
        own_experience = replace(
            experience,
            policies=experience.policies.assign(**read),
            levels=experience.levels.assign(**levels),
        )
        own_book, exposure = replace(book, experience=own_experience), experience.exposure * buys
        found[coverage] = _CoverageInputs(
            by_rows, own_book, current, exposure, offsets[coverage], perils[coverage]
        )
    return found


def row_levels(rows: RatedRows, name: str, coverage: str) -> "pd.Series[str]":
    """The level of a table that each row of the policies takes."""
    table, level = rows.risks.manual.table(name), _readers(rows.risks.manual, name)[coverage]
    places, fitted = _levels(table, coverage), rows.risks.table_rows(name, level, coverage)
    codes = np.full(len(table.rows) + 1, -1)
    codes[[position for position, _ in places.values()]] = range(len(places))
    codes = codes[fitted[rows.numbers] if level == POLICY else fitted]
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(places)))


def _without(manual: Manual, tables: list[str]) -> Manual:
    """The manual without these tables, its rounding, and its fees, which pay for no losses."""
    no_fee = Operand(constant=Decimal(0))
    steps = [
        own.model_copy(update={"round": None, "fee": own.fee and no_fee})
        for own in manual.order.steps
        if own.operation != "round" or own.subtotal
    ]
    return with_steps(manual, steps).with_tables(*(_flat(manual, name) for name in tables))


def _perils(
    papers: Workpapers, manual: Manual, claims: pd.DataFrame, groups: Mapping[str, tuple[str, ...]]
) -> dict[str, list[str]]:
    """The perils of each coverage's claims. A manual's only coverage takes every claim."""
    if len(manual.coverages) == 1:
        return {manual.coverages[0]: []}
    perils = {
        coverage: [as_name(coverage), *([name] if len(coverages) == 1 else [])]
        for name, coverages in groups.items()
        for coverage in coverages
    }
    stray = claims[~claims["peril"].isin([name for names in perils.values() for name in names])]
    named = listed(sorted(stray["peril"].astype(object).fillna("blank").unique()))
    mend = f"The manual's coverages are {listed(map(as_name, perils), len(perils))}."
    if len(stray) == len(claims):
        raise DataError(
            f"Relativities are found by coverage, and the claims' perils are {named}. {mend} Give "
            "each claim's `peril` one of those names."
        )
    if len(stray):
        amount = float(stray["amount"].sum())
        papers.ask(
            DataQuestion(
                edit="claim_of_no_coverage",
                dimension=Dimension.COMPLETENESS,
                dataset=POLICY_CLAIMS,
                row_ids=stray["row_id"].tolist(),
                message=f"The relativities leave out {counted(len(stray), 'claim')}, for "
                f"{dollars(amount)}, whose peril is {named}. {mend}",
                facts={"count": len(stray), "amount": amount},
                dollars=amount,
            )
        )
    return perils


def _readers(manual: Manual, table: str) -> dict[str, str]:
    """The coverages that the table multiplies, each with the level at which it does."""
    lines = (x for x in manual.order.grid if x.step.multiply and x.step.multiply.table == table)
    return {coverage: line.level for line in lines for coverage in line.coverages if coverage}


def _levels(table: ManualTable, coverage: str) -> dict[str, Place]:
    """A coverage's cells that have a figure, by their rows' keys."""
    own = table.keys.index(COVERAGE) if table.is_long else None
    found: dict[str, Place] = {}
    for place in table.places(coverage):
        cells = table.rows[place[0]].keys
        keys = (cell for at, cell in enumerate(cells) if at != own)
        level = ", ".join("all other" if key.is_all_other else str(key) or "blank" for key in keys)
        is_overridden = level in found and own is not None and cells[own].is_all_other
        if isinstance(table.value(place), Decimal) and not is_overridden:
            found[level] = place
    return found


def _flat(manual: Manual, name: str) -> ManualTable:
    table = manual.table(name)
    places = [place for coverage in _readers(manual, name) for place in table.places(coverage)]
    return table.with_values({x: Decimal(1) for x in places if isinstance(table.value(x), Decimal)})
