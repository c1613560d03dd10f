"""From a body of experience to its selected relativities, for a whole line or for one coverage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.spec.class_plan_table import ClassPlan
from schemas.worksheet import Cell, Line, Worksheet
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import (
    IndicatedRelativities,
    RelativityInputs,
    base_levels,
    indicate_relativities,
)
from tasks.kinds.class_plan.large_claims import with_claims_capped
from tasks.kinds.class_plan.layers import PricedLayers, price_layers
from tasks.kinds.class_plan.loss_factors import LossFactors, developed_and_trended
from tasks.kinds.class_plan.rating import RelativityTables
from tasks.kinds.class_plan.selection import select_relativities
from tasks.kinds.class_plan.territory import price_territories
from tasks.kinds.class_plan.validation import indicated_plan
from tasks.kinds.class_plan.weighting import full_credibility, toward_current


@dataclass(frozen=True)
class FoundRelativities:
    """The selected relativities of each variable that is charged for, and the work behind them.

    `modelled` is what the spec's method saw, and `fitted` what it found there: the variables other
    than a limit or a deductible, on exposure that is adjusted for those and for any offset.
    """

    selected: Mapping[str, Line]
    inputs: RelativityInputs
    indication: IndicatedRelativities
    modelled: RelativityInputs
    fitted: IndicatedRelativities
    data_sheets: Sequence[Worksheet]


def find_relativities(
    papers: Workpapers,
    section: ClassPlan,
    experience: PolicyExperience,
    current: CurrentPlan | None,
    loss_factors: Mapping[str, LossFactors],
    coverage: str = "",
) -> FoundRelativities:
    """Restate the losses, price any limit and deductible, fit the rest, weight, and select."""
    data_sheets: list[Worksheet] = []
    if loss_factors:
        experience, sheets = developed_and_trended(papers, experience, loss_factors)
        data_sheets += sheets
    bases = base_levels(section, experience, current)
    inputs = RelativityInputs(section, experience, current, bases, coverage)
    standard = full_credibility(papers, inputs) if section.needs_standard else None
    layers = None
    if section.layered:
        layers = price_layers(papers, inputs, standard if section.is_weighted else None)
        inputs = replace(inputs, experience=layers.experience)
    if section.large_claims:
        experience, sheet = with_claims_capped(papers, section.large_claims, inputs)
        inputs = replace(inputs, experience=experience)
        data_sheets.append(sheet)
    modelled = _left_to_model(papers, inputs, layers)
    fitted = IndicatedRelativities({})
    if modelled.section.charged:
        fitted = indicate_relativities(papers, modelled, with_exhibits=True)
    indication = _weighted(papers, inputs, modelled, fitted, layers, standard)
    selected = {
        name: select_relativities(papers, inputs, indication, name) for name in section.charged
    }
    return FoundRelativities(selected, inputs, indication, modelled, fitted, data_sheets)


@step
def _left_to_model(
    papers: Workpapers, inputs: RelativityInputs, layers: PricedLayers | None
) -> RelativityInputs:
    """The inputs without what is priced apart, and with the offsets in their exposure."""
    section, experience, current = inputs.section, inputs.experience, inputs.current
    offset = experience.offset
    if layers and (name := section.priced_as("deductible")):
        credits = _deductible_credits(papers, inputs, layers, name)
        offset = credits if offset is None else offset * credits
    if offset is not None:
        experience = experience.with_offset(offset)
    apart = section.layered
    if section.method.is_one_way:  # a model keeps the territory, lest others take up its effect
        apart = [*apart, *filter(None, [section.priced_as("territory")])]
    if apart:
        section = section.keeping([name for name in section.variables if name not in apart])
    if current and (layered := inputs.section.layered):
        tables = {k: table for k, table in current.relativities.tables.items() if k not in layered}
        current = replace(current, relativities=replace(current.relativities, tables=tables))
    bases = {name: base for name, base in inputs.bases.items() if name not in apart}
    return RelativityInputs(section, experience, current, bases, inputs.coverage)


def _deductible_credits(
    papers: Workpapers, inputs: RelativityInputs, layers: PricedLayers, name: str
) -> Floats:
    """Each row's deductible relativity: the data's, and a selection only where it gives none."""
    weighted, column = layers.weighted.get(name), inputs.experience.levels[name].cat
    table = weighted.relativities.cells if weighted else layers.indicated[name]
    credits = [
        table[level].value
        if level in table
        # With no selection either, the filing stops when the variable's are made.
        else papers.selected_value(f"class_plan.{inputs.named(name)}.{level}") or 1.0
        for level in column.categories
    ]
    return np.array(credits)[column.codes.to_numpy()]


@step
def _weighted(
    papers: Workpapers,
    inputs: RelativityInputs,
    modelled: RelativityInputs,
    fitted: IndicatedRelativities,
    layers: PricedLayers | None,
    standard: Cell | None,
) -> IndicatedRelativities:
    """Every variable's indication, with those that are weighted by credibility."""
    section, territory = inputs.section, inputs.section.priced_as("territory")
    free, offset = {**fitted.free, **(layers.indicated if layers else {})}, dict(fitted.offset)
    weighted, sheets = (
        dict(layers.weighted if layers else {}),
        list(layers.sheets if layers else []),
    )
    if standard is None:
        return IndicatedRelativities(free, offset, fitted.blocks, weighted, sheets)
    for name in modelled.section.used_as("rate") if section.credibility.weight_models else ():
        if name != territory:
            weighted[name] = toward_current(papers, inputs, name, fitted.of(name), standard)
            sheets.append(weighted[name].relativities.sheet)
    if territory:
        others = _other_relativities(modelled, replace(fitted, weighted=weighted), territory)
        offsets = modelled.experience.exposure / inputs.experience.exposure
        rest = offsets * others.of(inputs.experience.levels)
        found = price_territories(papers, inputs, territory, rest, standard)
        free[territory], weighted[territory] = found.indicated, found.weighted
        offset.pop(territory, None)
        sheets += found.sheets
    return IndicatedRelativities(
        free, offset, fitted.blocks, weighted, [standard.line.sheet, *sheets]
    )


def _other_relativities(
    modelled: RelativityInputs, indication: IndicatedRelativities, territory: str
) -> RelativityTables:
    """The rest of the plan before any selection. A subsidy that is intended is not made up for."""
    as_charged = indicated_plan(modelled, indication, free=False).tables
    as_fitted = indicated_plan(modelled, indication, free=True).tables
    variables = modelled.section.variables
    return RelativityTables(
        {
            name: table if variables[name].offset else as_fitted[name]
            for name, table in as_charged.items()
            if name != territory
        }
    )
