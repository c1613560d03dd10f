"""The exhibit of pooled ultimates: a summary, then each group's pattern and estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from schemas.report import Block, Text
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Formula, Input, Line, Precision, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.methods.development.array_chain_ladder import ChainLadder
from tasks.methods.development.arrays import TriangleArrays
from tasks.methods.development.averages import interval
from tasks.methods.development.expected_losses import bornhuetter_ferguson
from tasks.methods.development.pooled.estimate import PooledUltimates
from tasks.methods.development.pooled.interval import Interval
from tasks.methods.development.pooled.peers import MOST_PEERS

_UNROUNDED = Precision(rounded=False)
_METHOD = (
    "An ultimate is the reported amount at {age} months, with no tail. It blends "
    "Bornhuetter-Ferguson on paid and on reported losses. The paid factors include the case "
    "reserves that remain at that age.",
    "A group's link ratios are weighted by volume and toward recent origins, and then by "
    f"credibility toward the median of its peers: up to {MOST_PEERS} groups, itself among them, "
    "that pay and reserve most like it.",
    "Expected losses come from a Cape Cod that favors nearby years. Premium is taken as given, not "
    "on level: the peers' loss ratios by year stand in for rate changes and trend.",
    "The interval combines Mack's error with a share of unpaid losses, and is calibrated on the "
    "Schedule P outcomes of accident years 1988 to 1997. The groups' intervals cannot be added.",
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
        return _known(self.origins, figures)


def pooled_blocks(study: PooledStudy, file: str) -> list[Block]:
    blocks: list[Block] = []
    totals: dict[str, Cell] = {}
    ultimate = study.pooled.ultimate
    for at, name in enumerate(study.groups):
        if ultimates := study.by_origin(ultimate[at]):
            line = _estimates(study, at, ultimates, file)
            totals[name] = line.put(TOTAL, total(line))
            blocks += [line.sheet, *([_pattern(study, at)] if study.intervals else [])]
    summary = _sheet("ultimates", "Totals and their 90% intervals", list(totals), "Group")
    summary.line("ultimate", "Ultimate", Unit.DOLLARS, totals, key_result=True)
    for name, ends in (("low", study.interval.low), ("high", study.interval.high)):
        inputs = _fitted(_known(study.groups, ends), "The calibrated interval")
        summary.line(name, name.capitalize(), Unit.DOLLARS, inputs.get)
    method = [text.format(age=study.triangles.ages[-1]) for text in _METHOD]
    return [Text("Method", method), summary, *blocks]


def _estimates(study: PooledStudy, at: int, ultimates: dict[str, float], file: str) -> Line:
    pooled, title = study.pooled, f"{study.groups[at]}: ultimates"
    sheet = _sheet(f"group_{at + 1}.ultimates", title, [*ultimates, TOTAL], "Origin")

    def fitted(name: str, label: str, unit: Unit, figures: Floats, source: str) -> Line:
        return sheet.line(name, label, unit, _fitted(study.by_origin(figures[at]), source).get)

    def given(name: str, figures: Floats) -> Line:
        amounts = {k: Input.data(v, file) for k, v in study.by_origin(figures[at]).items()}
        return sheet.line(name, name.capitalize(), Unit.DOLLARS, amounts.get)

    premium = given("premium", pooled.premium)
    ratios = pooled.expected / pooled.premium
    ratio = fitted("expected_ratio", "Expected loss ratio", Unit.FACTOR, ratios, "Cape Cod")

    def estimate(name: str, ladder: ChainLadder) -> Line:
        latest, source = given(name, ladder.latest), "The product of the link ratios as used"
        factor = fitted(f"{name}_factor", "Factor", Unit.FACTOR, ladder.to_ultimate, source)

        def developed(origin: str) -> Formula | None:
            if origin not in latest or origin not in factor:
                return None
            amount: Formula = latest[origin]
            if origin not in ratio:
                return amount * factor[origin]
            return bornhuetter_ferguson(amount, factor[origin], premium[origin] * ratio[origin])

        return sheet.line(f"from_{name}", f"Estimate from {name}", Unit.DOLLARS, developed)

    paid, reported = estimate("paid", pooled.paid), estimate("reported", pooled.reported)
    if not np.isnan(case_reserves := pooled.reported_over_paid[at]):
        sheet.notes.append(
            f"The paid factors include {case_reserves:.4f}, the ratio of reported to paid chain "
            "ladder ultimates in the older half of the years, or else the peers' median ratio."
        )
    weight = fitted("weight", "Weight on paid", Unit.PERCENT, pooled.paid_weight, "By maturity")

    def blend(origin: str) -> Formula | Input:
        if origin in paid and origin in reported:
            return weight[origin] * paid[origin] + (1 - weight[origin]) * reported[origin]
        undeveloped = Input.method(ultimates[origin], "The more of expected and latest losses")
        return paid.cells.get(origin) or reported.cells.get(origin) or undeveloped

    blended = {origin: blend(origin) for origin in ultimates}
    return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, blended, key_result=True)


def _pattern(study: PooledStudy, at: int) -> Worksheet:
    pooled, keys, title = study.pooled, study.intervals, f"{study.groups[at]}: link ratios"
    sheet = _sheet(f"group_{at + 1}.pattern", title, keys, "Ages")
    for name, pattern in (("paid", pooled.paid_pattern), ("reported", pooled.reported_pattern)):
        own, peers, credibility = (
            sheet.line(f"{name}_{part}", label, unit, _fitted(_known(keys, figures[at]), source))
            for part, label, unit, figures, source in (
                ("own", f"Own {name}", Unit.FACTOR, pattern.own, "Weighted by volume and recency"),
                ("peers", "Peers' median", Unit.FACTOR, pattern.peers, "The peers' own averages"),
                ("credibility", "Credibility", Unit.PERCENT, pattern.credibility, "By scatter"),
            )
        )
        used = {
            key: peers[key] + credibility[key] * (own[key] - peers[key]) if key in own else cell
            for key, cell in peers.cells.items()
        }
        sheet.line(f"{name}_used", f"{name.capitalize()}, as used", Unit.FACTOR, used)
    if others := [study.groups[peer] for peer in pooled.peers.members[at, 1:] if peer >= 0]:
        sheet.notes.append(f"Peers, nearest first: {listed(others, MOST_PEERS)}.")
    return sheet


def _sheet(name: str, title: str, keys: Sequence[str], key_label: str) -> Worksheet:
    return Worksheet(
        name, title, keys, key_label=key_label, lines_across=True, precision=_UNROUNDED
    )


def _known(keys: Sequence[str], figures: Floats) -> dict[str, float]:
    return {k: v for k, v in zip(keys, figures.tolist(), strict=True) if not np.isnan(v)}


def _fitted(figures: dict[str, float], source: str) -> dict[str, Input]:
    return {key: Input.method(figure, source) for key, figure in figures.items()}
