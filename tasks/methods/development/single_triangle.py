"""The chain ladder of one triangle of amounts, from its cells to each origin's reserve."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from schemas.report import Block, Heading, Listing
from schemas.spec.development import Tail
from schemas.worksheet import TOTAL, Input, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.tail_curve import curve_tail

Cells: TypeAlias = Mapping[str, Mapping[int, Input]]
"""Cumulative amounts, by origin and then by age in months."""


def ages_of(cells: Cells) -> list[int]:
    return sorted({months for row in cells.values() for months in row})


def links_between(cells: Cells, excluded: Mapping[tuple[str, int], str]) -> list[Link]:
    """Each origin's links from one age to the next.

    `excluded` gives the reason for leaving a link out of the averages, by origin and earlier age.
    """
    ages = ages_of(cells)
    return [
        Link(origin, interval(a, b), row[a], row[b], excluded.get((origin, a)))
        for origin, row in cells.items()
        for a, b in pairwise(ages)
        if a in row and b in row
    ]


def project_ultimates(
    papers: Workpapers, cells: Cells, pattern: Pattern, curve: Tail | None
) -> tuple[Worksheet, list[Block]]:
    """Close the pattern with a tail `curve`, or with no tail, and develop each origin by it.

    Returns the sheet of ultimates and reserves, and the whole exhibit.
    """
    blocks: list[Block] = [_data_listing(cells, pattern.triangle.ages), *pattern.sheets]
    if curve is None:
        pattern.close(Input.assumed(1, "No development beyond the triangle"))
    else:
        tail_sheet = papers.sheet("tail", "Tail curve")
        pattern.close(curve_tail(tail_sheet, pattern, curve))
        blocks.append(tail_sheet)
    ultimates = _ultimates(papers, cells, pattern)
    return ultimates, [*blocks, ultimates]


def _data_listing(cells: Cells, ages: Sequence[int]) -> Listing:
    headings = [Heading("Origin"), *(Heading(str(months), Unit.DOLLARS) for months in ages)]
    rows: list[list[str | float | None]] = [
        [name, *(row[months].value if months in row else None for months in ages)]
        for name, row in cells.items()
    ]
    return Listing("Cumulative values, by age in months", headings, rows)


def _ultimates(papers: Workpapers, cells: Cells, pattern: Pattern) -> Worksheet:
    sheet = papers.sheet(
        "ultimates", "Ultimates", [*cells, TOTAL], key_label="Origin", lines_across=True
    )
    ages = {name: max(row) for name, row in cells.items()}
    latest = sheet.line("latest", "Latest", Unit.DOLLARS, {n: cells[n][a] for n, a in ages.items()})
    factors = {name: pattern.to_ultimate(months) for name, months in ages.items()}
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    ultimates = {name: latest[name] * factor[name] for name in cells}
    ultimate = sheet.line("ultimate", "Ultimate", Unit.DOLLARS, ultimates, key_result=True)
    reserve = sheet.line(
        "reserve", "Reserve", Unit.DOLLARS, {n: ultimate[n] - latest[n] for n in cells}
    )
    for line in (latest, ultimate, reserve):
        line.put(TOTAL, total(line))
    return sheet
