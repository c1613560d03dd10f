"""Which page of the workbench each selection is on."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from flows.workbench.desk import Desk
from flows.worked_filing import Stage
from schemas.errors import RateFilingError

_TOPICS = {
    "development": r"development\..*",
    "credibility": r"credibility\..*|trend\.credibility",
    "relativities": r"(class_plan|classes|factors)\..*|cost_per_mile\..*\..*|expense_constant",
    "provisions": r"(adjustment_expense|catastrophe|excess|expenses|incidents|large_losses|profit"
    r"|terrorism|underwriting)\b.*",
    "trend": r"(loss_|premium_)?trend\..*|.*\.trend",
    "proposal": r"change|rate|multiplier|loss_cost_change|indication\..*",
}
"""The first that fits a selection's name."""
_OF_IMPACT = ("impact", "dollar_impact", "rates", "classes")


@dataclass(frozen=True)
class Outline:
    """What the stages after the indication add, so that only the pages that show it wait for it."""

    stages: Mapping[str, Stage] = field(default_factory=dict)
    """The stage at which each selection is first met."""
    sheets: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The name and title of the sheet that each is on. One that has no line yet is on none."""
    impact: Sequence[str] = ()
    """The sheets that show the rates and what they do to policyholders."""


@cache
def topic_of(selection: str) -> str:
    fitting = (topic for topic, names in _TOPICS.items() if re.fullmatch(names, selection))
    return next(fitting, "experience")


def outline_of(desk: Desk) -> Outline:
    """From one whole calculation, which is repeated only if the data changes or it has failed."""
    outline = Outline()
    with suppress(RateFilingError):  # the page that needs the failed stage gives the cause
        outline = desk.kept("outline", desk.opened, lambda: _survey(desk))
    return outline


def _survey(desk: Desk) -> Outline:
    stages: dict[str, Stage] = {}
    for stage in Stage:
        worked = desk.version.worked(stage)
        stages = stages | {n: stage for n in (*worked.choices, *worked.offers) if n not in stages}
    sheets = {name: choice.selected.line.sheet for name, choice in worked.choices.items()}
    impact = [
        sheet.name
        for exhibit in worked.exhibits
        for sheet in exhibit.worksheets()
        if exhibit.name in _OF_IMPACT and sheet.printed
    ]
    return Outline(stages, {n: (sheet.name, sheet.title) for n, sheet in sheets.items()}, impact)
