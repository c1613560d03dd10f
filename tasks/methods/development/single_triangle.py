"""The chain ladder of one triangle of amounts, from its cells to each origin's reserve."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from schemas.report import Block, Heading, Listing
from schemas.spec.development import Averaging, Tail
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Input, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.interpolation import interpolate
from tasks.methods.development.maturity import Maturity
from tasks.methods.development.tail_curve import curve_tail

Cells: TypeAlias = Mapping[str, Mapping[int, Input]]
"""Cumulative amounts, by origin and then by age in months."""


def ages_of(cells: Cells) -> list[int]:
    return sorted({months for row in cells.values() for months in row})


def on_the_cycle(cells: Cells, selected: Collection[str]) -> Cells | None:
    """The cells without the latest valuation, if that falls between the regular ones.

    It is None if it does not, or if every interval has a link ratio as it is, or a `selected` one.
    """
    linked = {link.interval for link in links_between(cells, {})}
    if all(interval(*pair) in {*linked, *selected} for pair in pairwise(ages_of(cells))):
        return None
    earlier = {
        origin: {age: amount for age, amount in row.items() if age < max(row)}
        for origin, row in cells.items()
    }
    if len(ages := ages_of(earlier)) < 2:
        return None
    step = math.gcd(*(later - age for age, later in pairwise(ages)))
    lags = {origin: (max(row) - ages[0]) % step for origin, row in cells.items()}
    if len(set(lags.values()) - {0}) != 1:
        return None
    return {origin: earlier[origin] if lags[origin] else cells[origin] for origin in cells}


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


def pattern_of(
    papers: Workpapers, name: str, title: str, cells: Cells, averaging: Averaging, unit: Unit
) -> Pattern:
    """The pattern of a triangle that goes with the losses, such as their claims. It has no tail."""
    links = links_between(cells, {})
    rows = {link.row: link.row for link in links}
    no_ratio = "no origin has values above zero for {interval} months. Add the data."
    pattern = Pattern(
        papers, Triangle(name, title, ages_of(cells), rows, links, unit, no_ratio), averaging
    )
    pattern.close(Input.assumed(1, "No development beyond the triangle"))
    return pattern


def project_ultimates(
    papers: Workpapers, cells: Cells, pattern: Pattern, curve: Tail | None
) -> tuple[Worksheet, list[Block]]:
    """Close the pattern with a tail `curve`, or with no tail, and develop each origin by it.

    Returns the sheet of ultimates and reserves, and the whole exhibit.
    """
    blocks: list[Block] = [_data_listing(cells, ages_of(cells)), *pattern.sheets]
    if curve is None:
        pattern.close(Input.assumed(1, "No development beyond the triangle"))
    else:
        tail_sheet = papers.sheet("tail", "Tail curve")
        pattern.close(curve_tail(tail_sheet, pattern, curve))
        blocks.append(tail_sheet)
    known = {age: pattern.to_ultimate(age) for age in pattern.triangle.ages}
    ages = {origin: min(max(row), max(known)) for origin, row in cells.items()}
    if between := sorted(set(ages.values()) - set(known)):
        sheet = papers.sheet(
            "interpolated",
            "Interpolated factors",
            between,
            key_label="Age in months",
            lines_across=True,
        )
        line = interpolate(sheet, known, maturity := _maturity(cells))
        known |= {age: line[age] for age in between}
        blocks.append(sheet)
        text = f"The latest ages, {listed(between)} months, are off the cycle. {sheet.notes[0]}"
        for note in (text, *sheet.notes[1:]):
            papers.disclose("Development", note)
        if young := [origin for origin, age in ages.items() if age < maturity.months]:
            text = f"The ultimate and reserve of {listed(young)} include accidents still to happen."
            papers.disclose("Development", text)
    ultimates = _ultimates(papers, cells, {origin: known[age] for origin, age in ages.items()})
    return ultimates, [*blocks, ultimates]


def _maturity(cells: Cells) -> Maturity:
    """Accident periods as long as the gap between two origins' latest ages, up to a year."""
    latest = sorted({max(row) for row in cells.values()})
    return Maturity(min([12, *(later - age for age, later in pairwise(latest))]))


def _data_listing(cells: Cells, ages: Sequence[int]) -> Listing:
    headings = [Heading("Origin"), *(Heading(str(months), Unit.DOLLARS) for months in ages)]
    rows: list[list[str | float | None]] = [
        [name, *(row[months].value if months in row else None for months in ages)]
        for name, row in cells.items()
    ]
    return Listing("Cumulative values, by age in months", headings, rows)


def _ultimates(papers: Workpapers, cells: Cells, factors: Mapping[str, Cell]) -> Worksheet:
    sheet = papers.sheet(
        "ultimates", "Ultimates", [*cells, TOTAL], key_label="Origin", lines_across=True
    )
    ages = {name: max(row) for name, row in cells.items()}
    latest = sheet.line("latest", "Latest", Unit.DOLLARS, {n: cells[n][a] for n, a in ages.items()})
    factor = sheet.line("factor", "Factor to ultimate", Unit.FACTOR, factors)
    ultimates = {name: latest[name] * factor[name] for name in cells}
    ultimate = sheet.line("ultimate", "Ultimate", Unit.DOLLARS, ultimates, key_result=True)
    reserve = sheet.line(
        "reserve", "Reserve", Unit.DOLLARS, {n: ultimate[n] - latest[n] for n in cells}
    )
    for line in (latest, ultimate, reserve):
        line.put(TOTAL, total(line))
    return sheet
