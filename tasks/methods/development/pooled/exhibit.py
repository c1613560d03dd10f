"""The exhibit of pooled ultimates: a summary, then each group's pattern and estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from schemas.report import Block, Text
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Input, Line, Precision, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.methods.development.arrays import TriangleArrays, latest_amounts
from tasks.methods.development.averages import interval
from tasks.methods.development.pooled.estimate import MeasureEstimate, PooledUltimates
from tasks.methods.development.pooled.interval import Interval
from tasks.methods.development.pooled.lines import (
    LadderLines,
    blended_estimates,
    credible_ratios,
    fitted,
    known,
)
from tasks.methods.development.pooled.peers import MOST_PEERS

_UNROUNDED = Precision(rounded=False)
_METHOD = (
    "An ultimate is the reported amount at {age} months, with no tail. It blends estimates from "
    "paid and from reported losses, each between the chain ladder and Bornhuetter-Ferguson. The "
    "paid factors include the case reserves that remain at that age.",
    "Where the latest case reserves are far from their former level, they are restated to it.",
    "A group's link ratios are weighted by volume, toward recent diagonals and away from unusual "
    "ones, and then by "
    f"credibility toward the median of its peers: up to {MOST_PEERS} groups, itself among them, "
    "that pay and reserve most like it.",
    "Expected losses come from a Cape Cod that favors nearby years. Premium is taken as given, not "
    "on level: the peers' loss ratios by year stand in for rate changes and trend.",
    "The interval combines Mack's error with a share of unpaid losses, and is calibrated on the "
    "Schedule P valuations of 1997 to 2001. The groups' intervals cannot be added.",
)


@dataclass(frozen=True)
class PooledStudy:
    """Pooled ultimates with their data. `triangles` has paid, reported and premium."""

    triangles: TriangleArrays
    origins: Sequence[str]
    pooled: PooledUltimates
    interval: Interval

    @cached_property
    def groups(self) -> list[str]:
        return [str(name) for name in self.triangles.groups]

    @cached_property
    def intervals(self) -> list[str]:
        return [interval(*pair) for pair in pairwise(self.triangles.ages)]

    def by_origin(self, figures: Floats) -> dict[str, float]:
        return known(self.origins, figures)


def pooled_blocks(study: PooledStudy, file: str) -> list[Block]:
    blocks: list[Block] = []
    totals: dict[str, Cell] = {}
    ultimate = study.pooled.ultimate
    for at, name in enumerate(study.groups):
        if study.by_origin(ultimate[at]):
            line = _estimates(study, at, file)
            totals[name] = line.put(TOTAL, total(line))
            blocks += [line.sheet, *([_pattern(study, at)] if study.intervals else [])]
    summary = _sheet("ultimates", "Totals and their 90% intervals", list(totals), "Group")
    summary.line("ultimate", "Ultimate", Unit.DOLLARS, totals, key_result=True)
    for name, ends in (("low", study.interval.low), ("high", study.interval.high)):
        inputs = fitted(study.groups, ends, "The calibrated interval")
        summary.line(name, name.capitalize(), Unit.DOLLARS, inputs.get)
    method = [text.format(age=study.triangles.ages[-1]) for text in _METHOD]
    return [Text("Method", method), summary, *blocks]


def _estimates(study: PooledStudy, at: int, file: str) -> Line:
    pooled, origins, title = study.pooled, study.origins, f"{study.groups[at]}: ultimates"
    keys = [*study.by_origin(pooled.ultimate[at]), TOTAL]
    sheet = _sheet(f"group_{at + 1}.ultimates", title, keys, "Origin")

    def given(name: str, figures: Floats) -> Line:
        amounts = {k: Input.data(v, file) for k, v in study.by_origin(figures).items()}
        return sheet.line(name, name.capitalize(), Unit.DOLLARS, amounts.get)

    def ladder(name: str, measure: MeasureEstimate) -> LadderLines:
        actual = latest = given(name, latest_amounts(study.triangles.amounts[name][at]))
        if name == "reported" and pooled.case.divisor[at] != 1:
            restated = fitted(origins, measure.losses.latest[at], "Case reserves as formerly")
            latest = sheet.line("restated", "Restated", Unit.DOLLARS, restated.get)
        factors = fitted(origins, measure.ladder.to_ultimate[at], "The link ratios as used")
        return LadderLines(
            actual, latest, sheet.line(f"{name}_factor", "Factor", Unit.FACTOR, factors.get)
        )

    premium = given("premium", pooled.expected.premium[at])
    ratios = fitted(origins, pooled.expected.amount[at] / pooled.expected.premium[at], "Cape Cod")
    ratio = sheet.line("expected_ratio", "Expected loss ratio", Unit.FACTOR, ratios.get)
    ladders = {name: ladder(name, measure) for name, measure in pooled.measures.items()}
    expected = {origin: premium[origin] * cell for origin, cell in ratio.cells.items()}
    blend = blended_estimates(sheet, pooled, at, origins, ladders, expected)
    if not np.isnan(case_reserves := pooled.reported_over_paid[at]):
        sheet.notes.append(
            f"The paid factors include {case_reserves:.4f}, the ratio of reported to paid chain "
            "ladder ultimates in the older half of the years, or else the peers' median ratio."
        )
    if "restated" in sheet.lines:
        sheet.notes.append(
            f"The latest case reserves are divided by {pooled.case.divisor[at]:.3f}."
        )
    return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, blend, key_result=True)


def _pattern(study: PooledStudy, at: int) -> Worksheet:
    pooled, keys, title = study.pooled, study.intervals, f"{study.groups[at]}: link ratios"
    sheet = _sheet(f"group_{at + 1}.pattern", title, keys, "Ages")
    for name, measure in pooled.measures.items():
        own = fitted(keys, measure.pattern.own[at], "Weighted by volume and by diagonal")
        used = credible_ratios(sheet, name, own, measure.pattern, at)
        sheet.line(f"{name}_used", f"{name.capitalize()}, as used", Unit.FACTOR, used)
    if others := [study.groups[peer] for peer in pooled.peers.members[at, 1:] if peer >= 0]:
        sheet.notes.append(f"Peers, nearest first: {listed(others, MOST_PEERS)}.")
    return sheet


def _sheet(name: str, title: str, keys: Sequence[str], key_label: str) -> Worksheet:
    return Worksheet(
        name, title, keys, key_label=key_label, lines_across=True, precision=_UNROUNDED
    )
