"""The effective midpoints that a projection runs between (McGuinness)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from schemas.worksheet import Cell, Formula, Input, Unit, Worksheet, total
from tasks.core.timeline import day_at, time_of
from tasks.core.workpapers import Workpapers

_LEVEL_VOLUME = 1e-6


@dataclass(frozen=True)
class RatePeriod:
    """New rates apply to policies written for `months` from `effective`."""

    effective: date
    months: int
    term_months: int
    volume_growth: float


@dataclass(frozen=True)
class Midpoints:
    """The average accident dates, past and future, in years: 2016.5 is 1 July 2016."""

    experience: Cell
    future: Cell
    years: Cell
    sheets: Sequence[Worksheet]


def writing_delay(years: float, volume_growth: float) -> float:
    """The mean time to the writing of a policy in a span, as volume grows at a yearly rate."""
    growth = years * math.log1p(volume_growth)
    if abs(growth) < _LEVEL_VOLUME:
        return years / 2
    return years * (-1 / math.expm1(-growth) - 1 / growth)


def effective_midpoints(
    papers: Workpapers, weights: Mapping[int, Input], rates: RatePeriod, *, by_policy: bool
) -> Midpoints:
    """The weighted average accident date of the years, and that under the new rates."""
    years = [str(year) for year in sorted(weights)]
    label = "Policy year" if by_policy else "Accident year"
    past = papers.sheet("experience", "Experience", years, key_label=label, lines_across=True)
    sheet = papers.sheet("midpoints", "Effective midpoints, in years")

    def figure(name: str, label: str, content: Formula | Input) -> Cell:
        return sheet.figure(name, label, Unit.YEARS, content, key_result=name == "years")

    def dated(name: str, label: str, time: Formula) -> Cell:
        return figure(name, f"{label}, {day_at(time.value)}", time)

    term = figure("term", "Policy term", Input.spec(rates.term_months / 12, "Term in months"))
    weight = past.line("weight", "Weight", Unit.FACTOR, weights)
    middle = past.line(
        "middle",
        "Middle of the year",
        Unit.YEARS,
        lambda year: Input.method(int(year) + 0.5, "1 July"),
    )
    accident = middle
    if by_policy:
        accident = past.line(
            "accident", "Average accident date", Unit.YEARS, lambda y: middle[y] + term / 2
        )
    weighted = past.line("weighted", "Weighted", Unit.FACTOR, lambda y: weight[y] * accident[y])
    experience = dated("experience", "Midpoint of the experience", total(weighted) / total(weight))

    start = Input.spec(time_of(rates.effective), "Effective date")
    effective = figure("effective", f"Effective date, {rates.effective}", start)
    how = f"Writings over {rates.months} months, growing {rates.volume_growth:.1%} a year"
    delay = Input.method(writing_delay(rates.months / 12, rates.volume_growth), how)
    written = figure("delay", "From then to the average writing date", delay)
    future = dated("future", "Midpoint under the new rates", effective + written + term / 2)
    length = figure("years", "Trend period", future - experience)
    return Midpoints(experience, future, length, [past, sheet])


def trend_length(
    papers: Workpapers, weights: Mapping[int, Input], rates: RatePeriod, *, by_policy: bool
) -> Midpoints:
    papers.disclose("Trend period", "Policies are taken to be written with no seasonal pattern.")
    result = effective_midpoints(papers, weights, rates, by_policy=by_policy)
    if result.years.value < 0:
        papers.disclose("Trend period", "The new rates come before the experience.")
    return result
