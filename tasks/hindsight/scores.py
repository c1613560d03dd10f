"""Each method, and the filed selections, scored on the years that a filing then rested on.

This is the test of Wacek's study of judgment against mechanical methods (2007), which also takes
the latest estimate for the outcome.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.spec.ultimates import Method
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, larger, mean, total
from tasks.hindsight.emergence import Earlier, Emerging
from tasks.hindsight.refit import Refit
from tasks.workpapers import Workpapers

MEAN = "Mean"
ABSOLUTE = "Mean size"
WHERE_FILED = "Mean size, where filed"
FILED = "filed"
ALL_METHODS = "mean"


@dataclass(frozen=True)
class Valuation:
    """An earlier valuation, with a refit for each kind of loss, and the years that are scored."""

    label: str
    years_ago: int
    years: Sequence[int]
    refits: Mapping[str, Refit]
    filed: Earlier | None


@dataclass(frozen=True)
class Scores:
    """`errors` has a line for each method."""

    errors: Worksheet
    estimates: Worksheet


def score(
    papers: Workpapers, name: str, losses: Sequence[Emerging], valuations: Sequence[Valuation]
) -> Scores:
    by_label = {each.label: each for each in valuations}
    sheet = papers.sheet(
        f"{name}.estimates", "Ultimate losses, as estimated then", by_label, key_label="Valuation"
    )
    methods = [
        _method_line(sheet, losses, by_label, method, measure)
        for method, measure in valuations[0].refits[losses[0].name].ultimates
    ]
    label = "Mean of the methods"
    lines = [*methods]
    lines.append(
        sheet.line(ALL_METHODS, label, Unit.DOLLARS, lambda v: mean(m[v] for m in methods))
    )
    if filed := {v: figure for v, each in by_label.items() if (figure := _filed(losses, each))}:
        lines.append(sheet.line(FILED, "As filed, restated", Unit.DOLLARS, filed))
    outcome = _outcome(sheet, losses, by_label)
    covered = listed(f"{spans(each.years)} at {label}" for label, each in by_label.items())
    sheet.notes.append(f"The years scored are {covered}.")
    return Scores(_errors(papers, name, lines, outcome), sheet)


def _method_line(
    sheet: Worksheet,
    losses: Sequence[Emerging],
    valuations: Mapping[str, Valuation],
    method: Method,
    measure: str,
) -> Line:
    label = f"{losses[0].measures[measure].label.capitalize()} {method.label}"

    def estimate(key: str) -> Input:
        valuation = valuations[key]
        by_year = [each.ultimates[method, measure] for each in valuation.refits.values()]
        amount = math.fsum(each[year] for each in by_year for year in valuation.years)
        read = [each.measures[measure].latest[y] for each in losses for y in valuation.years]
        return Input.method(amount, f"{label}, refitted to the triangles at {key}", cells=read)

    return sheet.line(f"{measure}_{method}", label, Unit.DOLLARS, estimate)


def _filed(losses: Sequence[Emerging], valuation: Valuation) -> Input | None:
    if not (filed := valuation.filed):
        return None
    amount = 0.0
    for each in losses:
        then = filed.losses[each.name]
        for year in valuation.years:
            if (factor := then.restatement(each, year, filed.years_ago)) is None:
                return None
            amount += then.ultimates[year] * factor
    return Input.method(amount, f"The ultimates of {filed.source}, restated to today's data")


def _outcome(
    sheet: Worksheet, losses: Sequence[Emerging], valuations: Mapping[str, Valuation]
) -> Line:
    def added(cells: Sequence[Mapping[int, Cell]]) -> dict[str, Formula]:
        return {
            key: total(by_year[year] for by_year in cells for year in valuation.years)
            for key, valuation in valuations.items()
        }

    ultimates = added([each.ultimates for each in losses])
    label = "Outcome: this filing's ultimate"
    outcome = sheet.line("outcome", label, Unit.DOLLARS, ultimates, key_result=True)
    for measure, measured in losses[0].measures.items():
        to_date = added([each.measures[measure].latest for each in losses])
        shares = {key: amount / outcome[key] for key, amount in to_date.items()}
        label = f"{measured.label.capitalize()} to date, as a share of the outcome"
        sheet.line(f"{measure}_share", label, Unit.PERCENT, shares)
    return outcome


def _errors(papers: Workpapers, name: str, estimates: Sequence[Line], outcome: Line) -> Worksheet:
    keys, filed = outcome.sheet.keys, outcome.sheet.lines.get(FILED)
    in_part = [cell.key for cell in filed] if filed and len(filed.cells) < len(keys) else []
    sheet = papers.sheet(
        f"{name}.errors",
        "Each estimate's error, as a share of the outcome",
        [*keys, MEAN, ABSOLUTE, *([WHERE_FILED] if in_part else [])],
        key_label="Valuation",
    )
    for each in estimates:
        errors = {cell.key: cell / outcome[cell.key] - 1 for cell in each}
        is_key = each.name in (ALL_METHODS, FILED)
        line = sheet.line(each.name, each.label, Unit.CHANGE, errors, key_result=is_key)
        sizes = {cell.key: larger(cell, 0 - cell) for cell in line}
        if len(errors) == len(keys):
            line.put(MEAN, mean(line[key] for key in keys))
            line.put(ABSOLUTE, mean(sizes.values()))
        if in_part:
            line.put(WHERE_FILED, mean(sizes[key] for key in in_part))
    sheet.notes.append("An estimate that proved too high has a plus sign. Sizes ignore the sign.")
    return sheet
