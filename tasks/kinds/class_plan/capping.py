"""The spec's caps, applied to the levels of every variable that they name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.class_plan_table import Caps
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Precision, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.base_rate import rebalanced_base_rate
from tasks.kinds.class_plan.caps import (
    ChangeLimits,
    capped_relativities,
    joint_adjustments,
    uncapped_changes,
)
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.in_force import TOPIC, PoliciesInForce
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.kinds.class_plan.level_lines import by_level, level_sheet
from tasks.kinds.class_plan.rating import RelativityTables, sums_by_level

_CAP_DECIMALS = 4
_MOST_TRIALS = 25
_UNSEEN = 1e-7
"""Unrounded, the levels settle this near their caps."""


@dataclass(frozen=True)
class CappedRelativities:
    """The new relativities of the variables that reached a cap, and the sheets behind them."""

    lines: Mapping[str, Line]
    sheets: list[Worksheet]


def read_limits(sheet: Worksheet, caps: Caps, overall: Cell, allowance: float = 0) -> ChangeLimits:
    """The spec's caps, each drawn in by the `allowance` for rounding."""
    margin = None
    if allowance:
        source = Input.method(allowance, "Enough that no level is rounded past a cap")
        label = "Allowance for rounding"
        margin = sheet.figure("allowance", label, Unit.PERCENT, source, decimals=_CAP_DECIMALS)

    def cap(key: str, value: float | None) -> Cell | None:
        if value is None:
            return None
        label = f"{key.capitalize()} change allowed for {caps.on}"
        source = Input.spec(value, f"class_plan.caps.{key}_change")
        given = sheet.figure(key, label, Unit.CHANGE, source)
        if margin is None:
            return given
        used = given + margin if key == "minimum" else given - margin
        label = f"{key.capitalize()} change aimed at"
        return sheet.figure(f"{key}_aim", label, Unit.CHANGE, used, decimals=_CAP_DECIMALS)

    return ChangeLimits(
        overall, cap("minimum", caps.minimum_change), cap("maximum", caps.maximum_change)
    )


def rounding_allowance(
    precision: Precision,
    inputs: RelativityInputs,
    current: CurrentPlan,
    book: PoliciesInForce,
    selected: Mapping[str, Line],
    caps: Caps,
    overall: Cell,
) -> float:
    """How far inside the caps to aim, so that the rounded rates keep every level within them.

    Relativities, the off-balance and the base rate are each rounded, and each moves every level.
    So the plan is worked out on trial and rerated, and the caps drawn in, until none is passed.
    """
    old, allowance = book.exposure * current.of(book.levels), 0.0
    given = [cap for cap in (caps.minimum_change, caps.maximum_change) if cap is not None]
    for _ in range(_MOST_TRIALS):
        trial = Workpapers(precision)
        limits = read_limits(trial.sheet("class_plan.caps", ""), caps, overall, allowance)
        lines = {name: _copied(trial, line) for name, line in selected.items()}
        lines |= cap_levels(trial, inputs, current, book, lines, limits).lines
        plan, sheet = RelativityTables.on_lines(lines), trial.sheet("class_plan.base_rate", "")
        base_rate = rebalanced_base_rate(sheet, book, current, plan, overall, None)
        new = book.exposure * base_rate.value * plan.of(book.levels)
        past = max(past_caps(book.levels[n], old, new, caps) for n in inputs.section.capped)
        if past < _UNSEEN:
            return allowance
        steps = math.ceil(past * 10**_CAP_DECIMALS)
        allowance = round(allowance + steps / 10**_CAP_DECIMALS, _CAP_DECIMALS)
        if allowance >= min(abs(overall.value - cap) for cap in given):
            break
    raise SpecError(
        "class_plan.caps: the rates are rounded too coarsely to hold every level within the caps. "
        "Round them to more decimals, or widen the caps."
    )


def _copied(trial: Workpapers, line: Line) -> Line:
    sheet = trial.sheet(line.sheet.name, line.sheet.title, line.sheet.keys)
    return sheet.line(line.name, line.label, line.unit, line.cells, decimals=line.decimals)


def past_caps(levels: "pd.Series[str]", old: Floats, new: Floats, caps: Caps) -> float:
    """How far the worst level's change is past a cap. It is below 0 if all are inside."""
    before, after = sums_by_level(levels, old), sums_by_level(levels, new)
    changes = [after[level] / amount - 1 for level, amount in before.items() if amount]
    above = -math.inf if caps.maximum_change is None else max(changes) - caps.maximum_change
    below = -math.inf if caps.minimum_change is None else caps.minimum_change - min(changes)
    return max(above, below)


def cap_levels(
    papers: Workpapers,
    inputs: RelativityInputs,
    current: CurrentPlan,
    book: PoliciesInForce,
    selected: Mapping[str, Line],
    limits: ChangeLimits,
) -> CappedRelativities:
    """Cap the levels of each variable, with the others at their final, capped relativities."""
    names, plan = inputs.section.capped, RelativityTables.on_lines(selected)
    premium = book.exposure * current.of(book.levels)
    factors = plan.of(book.levels) / current.relativities.of(book.levels)
    by_row = {}
    for name, adjustment in joint_adjustments(book.levels[names], premium, factors, limits).items():
        column = book.levels[name].cat
        base = list(column.categories).index(inputs.bases[name])
        by_row[name] = adjustment[column.codes] / adjustment[base]
    final = factors * np.prod(list(by_row.values()), axis=0)
    is_alone = len({*selected, *current.relativities.tables}) == 1

    lines, sheets = {}, []
    for name in names:
        levels, old = book.levels[name], inputs.current_or_flat(name)
        own = (
            plan.part(book.levels, name)
            / RelativityTables({name: old}).of(book.levels)
            * by_row[name]
        )
        others = RelativityTables.on_lines({n: line for n, line in selected.items() if n != name})
        effects = None if is_alone else _effects(levels, premium, final / own, others.cells)
        title = caption(name)
        before = level_sheet(papers, f"changes.{name}", f"{title}: changes before caps", levels)
        after = level_sheet(papers, f"caps.{name}", f"{title}: caps", levels)
        amounts = current.rerated_by_level(name, sums_by_level(levels, premium))
        change = uncapped_changes(
            before, amounts, old, selected[name].cells, limits.overall, effects
        )
        sheets.append(before)
        if capped := capped_relativities(after, change, inputs.bases[name], limits):
            sheets.append(after)
            sheet = selected[name].sheet
            lines[name] = by_level(
                sheet, "capped", "After caps", capped.__getitem__, key_result=True
            )
        else:
            before.notes.append("No level reaches a cap.")
    return CappedRelativities(lines, sheets)


def disclose_moved_selections(papers: Workpapers, capped: CappedRelativities) -> None:
    """Disclose the selections that the caps moved, since the filing lists them as given."""
    moved = [
        f"{caption(name)} '{cell.key}' from {chosen.text} to {cell.text}"
        for name, line in capped.lines.items()
        for cell in line
        if papers.is_selected(f"class_plan.{name}.{cell.key}")
        and (chosen := line.sheet.lines["selected"][cell.key]).value != cell.value
    ]
    if moved:
        papers.disclose(TOPIC, f"The caps move selected relativities: {listed(moved)}.")


def _effects(
    levels: "pd.Series[str]", premium: Floats, factors: Floats, read: list[Cell]
) -> dict[str, Content]:
    """The average of `factors` in each level; for a level with no policy in force, over all."""
    before, after = sums_by_level(levels, premium), sums_by_level(levels, premium * factors)
    overall = sum(after.values()) / sum(before.values())
    text = "Policies in force, rerated with the other variables as proposed"
    return {
        level: Input.method(after[level] / amount if amount else overall, text, cells=read)
        for level, amount in before.items()
    }
