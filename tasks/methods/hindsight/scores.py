"""Each method, and the filed selections, scored on the years that a filing then rested on.

This is the test of Wacek's study of judgment against mechanical methods (2007), which also takes
the latest estimate for the outcome.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from schemas.spec.ultimates import UltimateMethod
from schemas.wording import as_name, listed, spans
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, larger, mean, total
from tasks.core.workpapers import Workpapers
from tasks.methods.hindsight.emergence import EarlierEstimates, LossHistory
from tasks.methods.hindsight.refit import Refit

ALL_METHODS = "Mean of the methods"
FILED = "As filed"


@dataclass(frozen=True)
class Valuation:
    """An earlier valuation, with a refit for each kind of loss, and the years that are scored."""

    label: str
    years_ago: int
    years: Sequence[int]
    refits: Mapping[str, Refit]
    filed: EarlierEstimates | None


@dataclass(frozen=True)
class Scores:
    """The sheets that score each method, and the valuations whose `filed` ultimates are scored."""

    errors: Worksheet
    estimates: Worksheet
    outcomes: Worksheet
    filed: Sequence[str]


def score(
    papers: Workpapers, name: str, losses: Sequence[LossHistory], valuations: Sequence[Valuation]
) -> Scores:
    methods = {
        f"{losses[0].measures[measure].label.capitalize()} {method.label}": (method, measure)
        for method, measure in valuations[0].refits[losses[0].name].ultimates
    }
    filed = {
        valuation.label: figure for valuation in valuations if (figure := _filed(losses, valuation))
    }
    sheet = papers.sheet(
        f"{name}.estimates",
        "Ultimate losses, as estimated at each valuation",
        [*methods, ALL_METHODS, *([FILED] if filed else [])],
        key_label="Estimate",
        lines_across=True,
    )
    for valuation in valuations:
        estimates = {key: _estimate(losses, valuation, *method) for key, method in methods.items()}
        line = sheet.line(
            f"at_{as_name(valuation.label)}", valuation.label, Unit.DOLLARS, estimates
        )
        line.put(ALL_METHODS, mean(line))
        if valuation.label in filed:
            line.put(FILED, filed[valuation.label])
    outcome = _outcome(papers, name, losses, valuations)
    return Scores(_errors(papers, name, sheet, outcome), sheet, outcome.sheet, list(filed))


def _estimate(
    losses: Sequence[LossHistory], valuation: Valuation, method: UltimateMethod, measure: str
) -> Input:
    by_year = [refit.ultimates[method, measure] for refit in valuation.refits.values()]
    amount = math.fsum(ultimates[year] for ultimates in by_year for year in valuation.years)
    read = [loss.measures[measure].latest[year] for loss in losses for year in valuation.years]
    return Input.method(amount, "Refitted to the triangles as they then stood", cells=read)


def _filed(losses: Sequence[LossHistory], valuation: Valuation) -> Input | None:
    if not (filed := valuation.filed):
        return None
    amount = 0.0
    for loss in losses:
        then = filed.losses[loss.name]
        for year in valuation.years:
            if (factor := then.restatement(loss, year, filed.years_ago)) is None:
                return None
            amount += then.ultimates[year] * factor
    return Input.method(amount, f"The ultimates of {filed.source}, restated")


def _outcome(
    papers: Workpapers, name: str, losses: Sequence[LossHistory], valuations: Sequence[Valuation]
) -> Line:
    labels = [valuation.label for valuation in valuations]
    sheet = papers.sheet(f"{name}.outcomes", "What has emerged", labels, key_label="Valuation")

    def added(cells: Sequence[Mapping[int, Cell]]) -> dict[str, Formula]:
        return {
            v.label: total(by_year[y] for by_year in cells for y in v.years) for v in valuations
        }

    ultimates = added([loss.ultimates for loss in losses])
    label = "Outcome: this filing's ultimate"
    outcome = sheet.line("outcome", label, Unit.DOLLARS, ultimates, key_result=True)
    for measure, measured in losses[0].measures.items():
        label = f"{measured.label.capitalize()} to date"
        amounts = added([loss.measures[measure].latest for loss in losses])
        to_date = sheet.line(measure, label, Unit.DOLLARS, amounts)
        shares = {key: to_date[key] / outcome[key] for key in labels}
        sheet.line(f"{measure}_share", "As a share of the outcome", Unit.PERCENT, shares)
    covered = listed(f"{spans(v.years)} at {v.label}" for v in valuations)
    sheet.notes.append(f"The years scored are {covered}.")
    return outcome


def _errors(papers: Workpapers, name: str, estimates: Worksheet, outcome: Line) -> Worksheet:
    sheet = papers.sheet(
        f"{name}.errors",
        "Each estimate's error, as a share of the outcome",
        estimates.keys,
        key_label="Estimate",
        lines_across=True,
    )
    errors = [
        sheet.line(
            line.name, line.label, Unit.CHANGE, {c.key: c / outcome[line.label] - 1 for c in line}
        )
        for line in estimates.lines.values()
    ]
    throughout = [key for key in sheet.keys if all(key in line for line in errors)]
    means = {key: mean(line[key] for line in errors) for key in throughout}
    sheet.line("mean", "Mean", Unit.CHANGE, means)
    sizes = _mean_sizes(errors, throughout)
    sheet.line("mean_absolute", "Mean size", Unit.PERCENT, sizes, key_result=True)
    if FILED in sheet.keys and FILED not in throughout:
        sizes = _mean_sizes([line for line in errors if FILED in line], sheet.keys)
        label = "Mean size, where filed"
        sheet.line("mean_absolute_where_filed", label, Unit.PERCENT, sizes, key_result=True)
    sheet.notes.append("An estimate that proved too high has a plus sign. Sizes ignore the sign.")
    return sheet


def _mean_sizes(errors: Sequence[Line], keys: Iterable[str]) -> dict[str, Formula]:
    return {key: mean(larger(line[key], 0 - line[key]) for line in errors) for key in keys}
