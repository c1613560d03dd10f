"""The share of unasserted claims that incident reports bring forward. Pulis (2007), exhibit 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import pandas as pd

from schemas.errors import DataError
from schemas.spec.development import Averaging
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.book import counted_rows
from tasks.kinds.claims_made.pattern import SHARE_DECIMALS, HybridPattern
from tasks.methods.claim_simulation.loss_run import LossRun
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.chain_ladder import Pattern, Triangle

NAME = "acceleration"
TOPIC = "Acceleration"
_MOSTLY_ASSERTED = 0.95
_FEWEST_INCIDENTS = 40
_PACE_GAP = 0.2  # over twice the standard error of a share of that many


@dataclass(frozen=True)
class Acceleration:
    selected: Cell
    sheets: Sequence[Worksheet]


def accelerate(papers: Workpapers, asserted: Line, growth: Content | None) -> Acceleration:
    """Select the acceleration, indicated as a = D c / (1 - c).

    A share c is asserted in the first year, and their count grows by D.

    Without a `growth`, the acceleration must be selected.
    """
    sheet, indicated = papers.sheet(NAME, TOPIC), None

    def figure(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, Unit.FACTOR, content, decimals=SHARE_DECIMALS)

    if growth is not None:
        first = figure("asserted", "Share of an occurrence year asserted within it", asserted[1])
        later = figure("growth", "Growth in the first year's asserted claims after it", growth)
        rbna = figure("rbna", "Share reported but not asserted at its end", first * later)
        left = figure("unasserted", "Share not asserted at its end", 1 - first)
        ratio = rbna / left if left.value else Input.assumed(0, "No claim is left to bring forward")
        indicated = sheet.figure(
            "indicated", "Indicated acceleration", Unit.PERCENT, ratio, decimals=SHARE_DECIMALS
        )
        if not 0 <= indicated.value <= 1 and not papers.is_selected(NAME):
            raise DataError(
                f"The acceleration would be {indicated.text}: a share of {rbna.text} would be "
                f"reported but not asserted, out of {left.text} not asserted. The lag and the "
                "growth in asserted claims disagree. Correct one, or select the acceleration."
            )
    line = sheet.line(
        "selected", "Selected acceleration", Unit.PERCENT, decimals=SHARE_DECIMALS, key_result=True
    )
    return Acceleration(papers.choose(NAME, line, "", indicated), [sheet])


def measure_acceleration(
    papers: Workpapers, asserted: Line, run: LossRun, first_year: int
) -> Acceleration:
    """Measure it on the claims that occurred and were reported in one year, from `first_year` on.

    The formula describes one occurrence year's first hybrid year. A whole hybrid year of a mature
    book also holds older occurrences, which grow far less, and would understate the acceleration.
    """
    if not run.has_incidents:
        if not papers.is_selected(NAME):
            papers.disclose(
                TOPIC,
                "The loss run has no assertion dates, so every report is taken to be a claim, and "
                "the cover to be pure claims-made.",
            )
        return accelerate(papers, asserted, Input.assumed(0, "There are no assertion dates"))
    own, last_year = _first_year_claims(run, first_year), run.valuation.year
    pattern = _develop(papers, own, range(first_year, last_year + 1))
    if pattern is None:
        if not papers.is_selected(NAME):
            raise DataError(
                "The acceleration cannot be measured: no claim of a year before the last occurred "
                f"and was asserted in the same year. Add [select.{NAME}] with a value and a reason."
            )
        return accelerate(papers, asserted, None)
    seen = asserted[min(last_year - first_year + 1, len(asserted.cells))]
    if seen.value < _MOSTLY_ASSERTED and pattern.tail.value == 1:
        papers.disclose(
            TOPIC,
            f"The oldest year has only {seen.value:.0%} of its claims asserted, and no growth is "
            "assumed beyond its age. That may understate the acceleration.",
        )
    found = accelerate(papers, asserted, pattern.to_ultimate(12) - 1)
    return Acceleration(found.selected, [*pattern.sheets, *found.sheets])


def check_timing(papers: Workpapers, pattern: HybridPattern, run: LossRun, first_year: int) -> None:
    """Say so if first-year incidents were asserted at another pace than the pattern has them."""
    at_first, at_second = pattern.rbna(1, 1), pattern.rbna(1, 2)
    claims = _first_year_claims(run, first_year)
    occurred = claims["accident_year"].to_numpy(int)
    ages = run.valuation.year - occurred + 1
    delays = (claims["assertion_year"].to_numpy(int) - occurred)[ages > 2]
    if not (at_first and at_second) or (count := int((delays > 0).sum())) < _FEWEST_INCIDENTS:
        return
    # A younger year has not yet shown its slowest assertions, so neither may the pattern.
    left = [pattern.rbna(1, age) for age in ages[ages > 2][delays > 0].tolist()]
    seen = [at_first.value - (cell.value if cell else 0) for cell in left]
    if min(seen) <= 0:
        return
    expected = fmean((at_first.value - at_second.value) / share for share in seen)
    actual = int((delays == 1).sum()) / count
    if abs(actual - expected) > _PACE_GAP:
        papers.disclose(
            TOPIC,
            f"Of the claims that came from first-year incident reports, {actual:.0%} were asserted "
            f"in the next year, where the pattern has {expected:.0%}. So it gives the latest "
            f"hybrid year too {'many' if actual < expected else 'few'} of the claims reported but "
            "not asserted, which tilts the fitted trend.",
            "The other setting of incidents_reported may suit the data better.",
        )


@reusable
def _first_year_claims(run: LossRun, first_year: int) -> pd.DataFrame:
    claims = run.claims[run.claims["accident_year"] >= first_year]
    return claims[claims["hybrid_year"] == claims["accident_year"]]


@step
def _develop(papers: Workpapers, claims: pd.DataFrame, years: range) -> Pattern | None:
    """Develop the counts to the age of the latest assertion, since every later ratio is 1."""
    if len(years) < 2:
        return None
    occurred = claims["accident_year"].to_numpy(int)
    delay = claims["assertion_year"].to_numpy(int) - occurred
    delays = range(delay.max(initial=1) + 1)

    def asserted(year: int, within: int) -> Input:
        return counted_rows(claims, (occurred == year) & (delay <= within))

    links = [
        Link(str(y), interval(12 * (a + 1), 12 * (b + 1)), asserted(y, a), asserted(y, b))
        for y in years
        for a, b in pairwise(delays)
        if y + b <= years[-1]
    ]
    if not any(link.is_defined for link in links if link.interval == interval(12, 24)):
        return None
    title = "Asserted claims that occurred and were reported in the same year"
    ages, rows = [12 * (lag + 1) for lag in delays], {str(y): str(y) for y in years[:-1]}
    no_ratio = (
        "there is no {interval} link ratio, since it starts from zero. Add [select.{selection}] "
        "with a value and a reason."
    )
    triangle = Triangle(
        "assertions", title, ages, rows, links, Unit.COUNT, no_ratio, prints_amounts=True
    )
    pattern = Pattern(papers, triangle, Averaging(latest="all"))
    pattern.close(Input.assumed(1, "No claim has been asserted later"))
    return pattern
