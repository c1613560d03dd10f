"""The proposed plan as rate pages, and as a file to ingest once it is the current plan."""

from collections.abc import Iterator, Mapping

from schemas.datasets.policies import BASE_RATE, RATING_PLAN
from schemas.names import caption, in_plain_words
from schemas.report import Report
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.filing import LineSpec
from schemas.wording import listed
from schemas.worksheet import Cell, Line
from tasks.core.csv_files import csv_file
from tasks.core.rate_pages import RateRow, RateTable, filing_subtitle, rate_pages
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.kinds.class_plan.level_lines import RELATIVITY_DECIMALS

PLAN_FILE = "proposed_rating_plan.csv"


def attachments(
    spec: LineSpec, inputs: RelativityInputs, base_rate: Cell, proposed: Mapping[str, Line]
) -> dict[str, Report | bytes]:
    current = base_rate.line.sheet.lines.get("current")
    row = RateRow("Base rate", current[""] if current else None, base_rate)
    tables = [RateTable("Base rate", "", "rate", [row], notes=list(_rules(inputs.section)))]
    for name, variable in inputs.section.variables.items():
        if name in proposed or inputs.current_of(name):
            rows = list(_rows(inputs, name, proposed.get(name)))
            notes = [
                in_plain_words(f"{k} is {listed(values, len(values))}.")
                for k, values in variable.groups.items()
            ]
            table = RateTable(
                caption(name), "Level", "relativity", rows, RELATIVITY_DECIMALS, notes
            )
            tables.append(table)
    pages = rate_pages(f"{caption(spec.line)} rate pages", filing_subtitle(spec), tables)
    return {**pages, PLAN_FILE: _plan_csv(spec, base_rate, proposed)}


def _rows(inputs: RelativityInputs, name: str, proposed: Line | None) -> Iterator[RateRow]:
    shown = proposed.sheet.lines.get("current") if proposed else None
    rated = inputs.current_of(name)
    for level in inputs.experience.levels[name].cat.categories:
        current = shown[level] if shown else rated[level].value if rated else None
        yield RateRow(level, current, proposed[level] if proposed else None)


def _rules(section: ClassPlan) -> Iterator[str]:
    yield "Premium is exposure times the base rate times the relativity of each variable below."
    if section.max_rule:
        names = listed(map(caption, section.max_rule))
        yield f"Of {names}, only the largest relativity applies."
    if (caps := section.caps) and caps.on == "policies":
        yield f"At a policy's first renewal, the change that these rates make is {caps.in_words}."


def _plan_csv(spec: LineSpec, base_rate: Cell, proposed: Mapping[str, Line]) -> bytes:
    """The figures are those printed on the pages."""
    rows = [(BASE_RATE, "", base_rate)]
    rows += [(name, cell.key, cell) for name, line in proposed.items() for cell in line]
    plan = [
        (spec.state, spec.line, name, level, cell.text.replace(",", ""))
        for name, level, cell in rows
    ]
    return csv_file(RATING_PLAN.column_names, plan)
