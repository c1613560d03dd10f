"""Losses on asserted claims, developed by year of assertion.

A year of assertion gains no new claims. So these factors leave out the claims that are reported
but not asserted, which are counted apart and must not be counted twice.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.errors import DataError, SpecError
from schemas.spec.claims_made import AssertedDevelopment, AssertedExclusion, GivenToUltimate
from schemas.worksheet import Cell, Input, Worksheet
from tasks.core.places import SpecList
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.book import ClaimsMadeBook, among
from tasks.kinds.claims_made.diagnostics import examine_runs, history_of
from tasks.methods.claim_simulation.loss_run import AMOUNTS, LossRun
from tasks.methods.development.averages import Link, interval
from tasks.methods.development.berquist_sherman import restate, restated_links
from tasks.methods.development.chain_ladder import Pattern, Triangle, given_pattern
from tasks.methods.development.diagnostics.findings import ExaminedTriangle

TOPIC = "Development"
PAID = ["paid_indemnity", "paid_defense"]
_NO_RATIO = (
    "there is no {interval} link ratio, since no year has losses at the earlier age. Ingest more "
    "valuations, lower development.last_age_months, or add [select.{selection}] with a value and "
    "a reason."
)


@dataclass(frozen=True)
class LossLayer:
    """The limits at which indemnity and defense are measured. `cap` limits a claim's indemnity."""

    name: str
    cap: float | None = None

    @property
    def label(self) -> str:
        return f"{self.name} limits"

    def reported(self, rows: pd.DataFrame, year: str) -> dict[int, Input]:
        """The rows' reported losses, by the years in that column. A year with none has 0."""
        paid, case, paid_defense, case_defense = (rows[column].to_numpy() for column in AMOUNTS)
        amounts = np.minimum(paid + case, self.cap or np.inf) + paid_defense + case_defense
        years, row_ids = rows[year].to_numpy(int), rows["row_id"].to_numpy()
        text = f"{LIABILITY_CLAIMS.title}, at {self.label}"
        found = {
            key: Input.data(amounts[years == key].sum(), text, row_ids[years == key].tolist())
            for key in sorted(set(years.tolist()))
        }
        return defaultdict(lambda: Input.data(0, text, []), found)


def paid(rows: pd.DataFrame) -> Input:
    return Input.data(rows[PAID].to_numpy().sum(), LIABILITY_CLAIMS.title, rows["row_id"].tolist())


@dataclass(frozen=True, eq=False)
class AssertedFactors:
    """Factors to ultimate, by age in months. There is no `pattern` if they were given."""

    factors: Mapping[int, Cell]
    pattern: Pattern | None
    sheets: Sequence[Worksheet]
    examined: ExaminedTriangle | None = None

    def to_ultimate(self, age_months: int) -> Cell:
        return self.factors[min(age_months, max(self.factors))]


@step
def develop(
    papers: Workpapers, settings: AssertedDevelopment, book: ClaimsMadeBook, limits: LossLayer
) -> AssertedFactors:
    title = f"Reported losses at {limits.label}, by year of assertion"
    if settings.given:
        return _given(papers, settings.given, limits.name, title)
    links = list(_links(book, limits, settings.last_age_months))
    if not links:
        raise DataError(
            "The losses cannot be developed, since no two loss runs are valued at successive year "
            "ends. Ingest earlier valuations, or give the factors under [development.given]."
        )
    examined, sheets = None, []
    if limits.cap:  # one change shows at both limits, and gets one question
        examined = examine_runs(papers, settings, book, limits.cap)
    if settings.berquist_sherman:
        history = history_of(book, limits.cap)
        subject = f"Losses at {limits.label}"
        found = restate(papers, settings.berquist_sherman, limits.name, subject, history)
        papers.disclose(TOPIC, found.disclosure)
        links, sheets = restated_links(links, found.amounts["reported"]), [*found.sheets]
    links = _with_exclusions(links, settings.exclusions)
    last_age = max(map(_later_age, links))
    ages, rows = range(12, last_age + 1, 12), {link.row: link.row for link in links}
    triangle = Triangle(
        limits.name,
        title,
        ages,
        dict(sorted(rows.items())),
        links,
        no_ratio=_NO_RATIO,
        prints_amounts=True,
        exclusions=SpecList(("development", "exclusions")),
    )
    pattern = Pattern(papers, triangle, settings)
    pattern.close(Input.assumed(1, "No development is assumed beyond the triangle"))
    if pattern.tail.value == 1:
        text = f"No development on asserted claims is assumed after {last_age} months."
        papers.disclose(TOPIC, text)
    factors = {age: pattern.to_ultimate(age) for age in ages}
    return AssertedFactors(factors, pattern, [*sheets, *pattern.sheets], examined)


def _later_age(link: Link) -> int:
    return int(link.interval.partition("-")[2])


def _with_exclusions(links: Sequence[Link], exclusions: Sequence[AssertedExclusion]) -> list[Link]:
    reasons: dict[Link, str] = {}
    for exclusion in exclusions:
        if not (named := [link for link in links if _names(exclusion, link)]):
            if exclusion.year or exclusion.age_months:
                raise SpecError(
                    "development.exclusions: an entry matches no link ratio. Check its year, its "
                    "valuation (the later of the two) and its age_months (the earlier of the two)."
                )
            raise SpecError(
                f"development.exclusions: no link ratio ends at {exclusion.valuation}. Give the "
                "later of its two valuations, which is a year's end."
            )
        reasons |= dict.fromkeys(named, exclusion.reason)
    return [replace(link, excluded=reasons.get(link)) for link in links]


def _names(exclusion: AssertedExclusion, link: Link) -> bool:
    year, age = int(link.row), _later_age(link)
    return (
        exclusion.valuation in (None, date(year + age // 12 - 1, 12, 31))
        and exclusion.year in (None, year)
        and exclusion.age_months in (None, age - 12)
    )


def _links(book: ClaimsMadeBook, limits: LossLayer, last_age_months: int) -> Iterator[Link]:
    """The links in date order. A claim gone from the later run is left out of the earlier too."""
    for year, run in book.runs.items():
        if (following := book.runs.get(year + 1)) is None:
            continue
        later = limits.reported(following.claims, "assertion_year")
        for origin, earlier in limits.reported(_kept(run, following), "assertion_year").items():
            if (age := 12 * (year - origin + 1)) < last_age_months:
                name, ages = str(origin), interval(age, age + 12)
                yield Link(name, ages, earlier, later[origin], origin=name)


@reusable
def _kept(run: LossRun, following: LossRun) -> pd.DataFrame:
    return run.claims[among(run.claims, following)]


def _given(papers: Workpapers, given: GivenToUltimate, name: str, title: str) -> AssertedFactors:
    factors = {
        str(12 * years): Input.spec(factor, "development.given.to_ultimate")
        for years, factor in enumerate(given.to_ultimate, 1)
    }
    note = f"The factors are given: {given.reason}"
    line = given_pattern(papers, f"development.{name}", title, factors, note)
    papers.disclose(TOPIC, "The given development factors serve both basic and total limits.")
    return AssertedFactors({int(cell.key): cell for cell in line}, None, [line.sheet])
