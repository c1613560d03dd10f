"""The spec's caps, applied to the levels of every variable that they name."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.names import caption
from schemas.spec.class_plan import Caps
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.class_plan.caps import Limits, capped_relativities, joint_adjustments, uncapped_changes
from tasks.class_plan.current_rates import CurrentRates
from tasks.class_plan.in_force import InForce
from tasks.class_plan.indication import Subject
from tasks.class_plan.level_lines import by_level, level_sheet
from tasks.class_plan.rating import Relativities, sums_by_level
from tasks.classification.glm.columns import Floats
from tasks.workpapers import Workpapers


@dataclass(frozen=True)
class Capped:
    """`lines` has the new relativities of the variables that reached a cap."""

    lines: Mapping[str, Line]
    sheets: list[Worksheet]


def read_limits(sheet: Worksheet, caps: Caps, overall: Cell) -> Limits:
    def cap(key: str, value: float | None) -> Cell | None:
        if value is None:
            return None
        label = f"{key.capitalize()} change allowed for {caps.on}"
        return sheet.figure(key, label, Unit.CHANGE, Input.spec(value, f"class_plan.caps.{key}"))

    return Limits(overall, cap("lowest", caps.lowest), cap("highest", caps.highest))


def cap_levels(
    papers: Workpapers,
    subject: Subject,
    current: CurrentRates,
    book: InForce,
    selected: Mapping[str, Line],
    limits: Limits,
) -> Capped:
    """Each variable's worksheet takes the other variables at their final, capped relativities."""
    names, plan = subject.section.capped, Relativities.on_lines(selected)
    premium = book.exposure * current.of(book.levels)
    factors = plan.of(book.levels) / current.relativities.of(book.levels)
    by_row = {}
    for name, adjustment in joint_adjustments(book.levels[names], premium, factors, limits).items():
        column = book.levels[name].cat
        base = list(column.categories).index(subject.bases[name])
        by_row[name] = adjustment[column.codes] / adjustment[base]
    final = factors * np.prod(list(by_row.values()), axis=0)
    is_alone = len({*selected, *current.relativities.tables}) == 1

    lines, sheets = {}, []
    for name in names:
        levels, old = book.levels[name], subject.current_or_flat(name)
        own = (
            plan.part(book.levels, name) / Relativities({name: old}).of(book.levels) * by_row[name]
        )
        others = Relativities.on_lines({n: line for n, line in selected.items() if n != name})
        effects = None if is_alone else _effects(levels, premium, final / own, others.cells)
        title = caption(name)
        before = level_sheet(papers, f"changes.{name}", f"{title}: changes before caps", levels)
        after = level_sheet(papers, f"caps.{name}", f"{title}: caps", levels)
        amounts = {k: current.rerated(v) for k, v in sums_by_level(levels, premium).items()}
        change = uncapped_changes(
            before, amounts, old, selected[name].cells, limits.overall, effects
        )
        sheets.append(before)
        if capped := capped_relativities(after, change, subject.bases[name], limits):
            sheets.append(after)
            sheet = selected[name].sheet
            lines[name] = by_level(
                sheet, "capped", "After caps", capped.__getitem__, key_result=True
            )
        else:
            before.notes.append("No level reaches a cap.")
    return Capped(lines, sheets)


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
