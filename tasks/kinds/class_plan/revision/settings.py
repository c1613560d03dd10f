"""What a spec may ask of a manual, and which of the manual's coverages take each change."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.errors import SpecError, suggestion
from schemas.manual import POLICY, Manual, Operand
from schemas.names import caption
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.rating_variables import Variable
from schemas.wording import as_name, listed
from schemas.worksheet import Cell, Content, Input

_UNCHANGED = "not_revised"


@dataclass(frozen=True)
class CoverageChange:
    """One of the filing's coverages, with its proposed change and the manual's coverages in it."""

    name: str
    change: Content
    coverages: tuple[str, ...]

    @property
    def label(self) -> str:
        return caption(self.name)


def coverage_changes(
    manual: Manual, section: ClassPlan, changes: Mapping[str, Cell]
) -> list[CoverageChange]:
    """Share the manual's coverages out. A filing with one coverage takes all that are revised."""
    known = {as_name(coverage): coverage for coverage in manual.coverages}
    if unknown := [name for name in section.coverages if name not in changes]:
        raise SpecError(
            f"class_plan.coverages: the filing has no coverage '{unknown[0]}'. "
            f"{suggestion(unknown[0], changes)}"
        )
    rest = [name for name in known if name not in section.unchanged]
    groups = {
        name: section.coverages.get(name) or (rest if len(changes) == 1 else [name])
        for name in changes
    }
    named = [name for group in (*groups.values(), section.unchanged) for name in group]
    if sorted(named) != sorted(known) or not all(groups.values()):
        raise SpecError(
            f"The manual rates {listed(known, len(known))}, and the filing gives changes to "
            f"{listed(named, len(named))}. Each must have exactly one. Name them alike; or list "
            'each coverage\'s perils, as class_plan.coverages = { wind = ["hurricane", "hail"] }; '
            "and list any that take no change in class_plan.unchanged."
        )
    found = [
        CoverageChange(name, changes[name], tuple(known[own] for own in group))
        for name, group in groups.items()
    ]
    if section.unchanged:
        held = tuple(known[own] for own in section.unchanged)
        found.append(CoverageChange(_UNCHANGED, Input.spec(0, "class_plan.unchanged"), held))
    return found


def check_settings(manual: Manual, section: ClassPlan, row_unit: str) -> None:
    """Refuse whatever would have no effect on a manual, or could not be written into it."""
    for key in ("max_rule", "current_max_rule"):
        if getattr(section, key):
            raise SpecError(
                f"class_plan.{key} has no effect with a manual, whose steps say how its tables "
                "combine. Remove it."
            )
    caps = None if section.capped else section.caps
    if caps and ((caps.maximum_change or 0) < 0 or (caps.minimum_change or 0) > 0):
        raise SpecError(
            "class_plan.caps: a renewal cap cannot force a change. Give a maximum of 0 or more, "
            "and a minimum of 0 or less."
        )
    tables = section.tables
    for name, table in tables.items():
        if list(tables.values()).count(table) > 1:
            raise SpecError(f"class_plan.variables: two name the table {table}. Remove one.")
        if fault := _fault(manual, table, section.variables[name], row_unit):
            raise SpecError(f"class_plan.variables.{name}: {fault}")


def _fault(manual: Manual, table: str, variable: Variable, row_unit: str) -> str | None:
    order = manual.order
    if table not in order.table_names:
        return (
            f"the manual has no table '{table}'. Name one with `table`. For a new variable, first "
            f"give the manual a table of 1s and its step. {suggestion(table, order.table_names)}"
        )
    if given := [key for key in ("column", "bands", "groups") if getattr(variable, key)]:
        return f"{given[0]} has no effect with a manual, whose rows are the levels. Remove it."
    steps = [step for step in order.steps if any(x.table == table for x in step.operands)]
    is_plain = all(step.multiply == Operand(table=table) and not step.when for step in steps)
    lines = [line for line in order.grid if line.step in steps]
    coverages = [coverage for line in lines for coverage in line.coverages]
    is_once = None not in coverages and len(set(coverages)) == len(coverages)
    if not (steps and is_plain and is_once and manual.table(table).keys):
        return (
            "only a table that one step simply multiplies into each coverage, for every risk, has "
            "relativities. Remove the variable, and the table stays as it is."
        )
    others = [line.level for line in lines if line.level not in (POLICY, row_unit)]
    if others and variable.use != "drop":
        return (
            f"the table is read for each {others[0]}, and exposure and claims are by {row_unit}, "
            "so they have no one level of it. Remove the variable, and the table stays as it is."
        )
    settings = order.settings(table)
    if settings.interpolate and (variable.use != "drop" or settings.above or settings.below):
        return (
            "the table is interpolated, so its rows are not levels. Remove the variable, and the "
            "table stays as it is."
        )
    return None
