"""Ultimates of the asserted claims by methods other than the chain ladder.

A year of assertion has all its claims at once, so their number is the base of expected losses.
Each year's ultimate is then a factor on its reported losses, which spreads it over hybrid years.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.errors import DataError
from schemas.spec.ultimates import UltimateMethod, estimates_of
from schemas.wording import listed
from schemas.worksheet import Input, Unit, Worksheet
from tasks.core.places import SpecList
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.kinds.claims_made.book import ClaimsMadeBook, ClaimsMadeContext
from tasks.kinds.claims_made.development import TOPIC, AssertedFactors, LossLayer
from tasks.kinds.claims_made.diagnostics import history_of
from tasks.methods.claim_simulation.loss_run import AMOUNTS
from tasks.methods.development.by_year import blends_by_year, check_years
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.levels import OriginYears
from tasks.methods.development.pooled.filing import pooled_estimate
from tasks.methods.development.pooled.peer_triangles import (
    PeerTriangle,
    benchmark_triangles,
    known_amounts,
    peer_states,
)
from tasks.methods.development.pooled.work import PooledData

_YEAR, _CLAIMS = "Year of assertion", "asserted claims"
_OFFERED = [
    estimate
    for estimate in estimates_of("reported").values()
    if estimate.method is not UltimateMethod.COUNTS_TIMES_SEVERITIES
]


@step
def by_methods(
    context: ClaimsMadeContext,
    book: ClaimsMadeBook,
    limits: LossLayer,
    ladder: AssertedFactors,
    trend: float | None,
) -> AssertedFactors:
    """The factors that the spec's methods imply. `trend` is the filing's, if they take it."""
    papers, settings = context.papers, context.spec.development.ultimates
    if ladder.pattern is None:
        if settings.is_pooled:
            papers.disclose(TOPIC, "The given factors take the place of the pooled method.")
        return ladder
    entries = context.spec.development.by_year
    is_plain = settings.is_chain_ladder and not entries
    if is_plain and not (settings.reserve_error or limits.cap):
        return ladder
    history = history_of(book, limits.cap)
    ages = {str(y): age for y, age in history.claims if age == 12 * (book.year - y + 1)}
    for entry in entries:
        check_years(entry, [*map(int, ages)])
    if not ages:
        return ladder
    name, title = f"{limits.name}_losses", f"Losses at {limits.label}"
    sheet = papers.sheet(
        f"ultimate.{name}", f"{title}, by year of assertion", ages, key_label=_YEAR
    )
    sheet.lines_across, sheet.printed = True, not is_plain
    blends = blends_by_year(title, entries, settings, ages, ["reported"])

    def latest(amounts: Mapping[tuple[int, int], Input]) -> dict[str, Input]:
        return {year: amounts[int(year), age] for year, age in ages.items()}

    claims = sheet.line("claims", _CLAIMS.capitalize(), Unit.COUNT, latest(history.claims))
    given = None if trend is None else Input.method(trend, "The severity trend")
    years = OriginYears(_YEAR, ages, claims.cells, per_exposure=True, filing_trend=given)
    years = replace(years, exposure_nouns=(_CLAIMS, "severity", "severities"))
    reported = _measure(sheet, "reported", latest(history.reported), ladder.pattern, ages)
    sheets = [*ladder.sheets]
    if UltimateMethod.POOLED in (blends.methods if entries else settings.methods):
        measures = {"reported": reported}
        if paid := _paid_pattern(context, ladder.pattern, history.paid, limits):
            measures["paid"] = _measure(sheet, "paid", latest(history.paid), paid, ages)
            sheets += paid.sheets
        base = {int(year): cell for year, cell in claims.cells.items()}
        data = PooledData(base, _peers(context, limits), claims.label, Unit.COUNT)
        pooled, own = pooled_estimate(papers, name, title, years, measures, data)
        reported, sheets = replace(reported, pooled=pooled), [*sheets, *own]
    unblended = blends.methods if entries else ()
    estimates = estimate_ultimates(
        papers, settings, name, title, years, {"reported": reported}, unblended=unblended
    )
    sheets += estimates.sheets
    if entries:
        subject = f"{title}: ultimates by year"
        side = papers.sheet(f"blend.{name}", subject, ages, key_label=_YEAR, lines_across=True)
        papers.disclose(TOPIC, blends.disclosure(subject))
        chosen, sheets = blends.blend(side, estimates.found), [*sheets, side]
    else:
        chosen = estimates.blended["reported"]
    sheets.append(sheet)
    ultimate = sheet.line("ultimate", "Ultimate", Unit.DOLLARS, chosen.cells.get)
    if limits.cap:  # the rates rest on these, and an entry serves both limits
        papers.enter(blends.offer(ultimate, _OFFERED, SpecList(("development", "by_year"))))
    if is_plain:
        return replace(ladder, sheets=sheets) if settings.reserve_error else ladder
    if unspread := [y for y in ages if not reported.latest[y].value and ultimate[y].value]:
        raise DataError(
            f"{title}: the claims asserted in {listed(unspread)} have no reported losses, so their "
            "expected losses cannot be spread over the hybrid years. Enter their case reserves, or "
            "give those years the chain ladder, under development.ultimates or development.by_year."
        )
    ratios = {y: ultimate[y] / reported.latest[y] for y in ages if reported.latest[y].value}
    implied = sheet.line("implied", "Factor as used", Unit.FACTOR, ratios, decimals=6)
    factors = {age: ladder.to_ultimate(age) for age in range(12, max(ages.values()) + 24, 12)}
    factors |= {ages[year]: cell for year, cell in implied.cells.items()}
    return replace(ladder, factors=factors, sheets=sheets)


def _measure(
    sheet: Worksheet, name: str, latest: dict[str, Input], pattern: Pattern, ages: dict[str, int]
) -> LossMeasure:
    amount = sheet.line(name, name.capitalize(), Unit.DOLLARS, latest)
    factors = {year: pattern.to_ultimate(age) for year, age in ages.items()}
    factor = sheet.line(f"{name}_factor", "Chain ladder factor", Unit.FACTOR, factors)
    products = {year: amount[year] * factor[year] for year in ages}
    developed = sheet.line(f"developed_{name}", "Developed", Unit.DOLLARS, products)
    return LossMeasure(f"{name} losses", amount, factor, developed, pattern)


def _paid_pattern(
    context: ClaimsMadeContext,
    reported: Pattern,
    paid: Mapping[tuple[int, int], Input],
    limits: LossLayer,
) -> Pattern | None:
    """The paid links beside the reported ones, unless those are restated or an age has none."""
    triangle, links = reported.triangle, []
    for link in triangle.links:
        ends = [paid.get((int(link.row), int(age))) for age in link.interval.split("-")]
        if ends[0] and ends[1]:
            links.append(replace(link, earlier=ends[0], later=ends[1]))
    usable = {link.interval for link in links if link.earlier.value > 0 and not link.excluded}
    if context.spec.development.berquist_sherman or usable != set(triangle.intervals):
        why = "they are restated" if usable == set(triangle.intervals) else "too little is paid"
        context.papers.disclose(TOPIC, f"The pooled method uses reported losses alone, as {why}.")
        return None
    title = f"Paid losses at {limits.label}, by year of assertion"
    triangle = replace(triangle, name=f"{triangle.name}.paid", title=title, links=links)
    pattern = Pattern(context.papers, triangle, reported.averaging)
    pattern.close(Input.assumed(1, "The pooled method adds the case reserves that remain"))
    return pattern


def _peers(context: ClaimsMadeContext, limits: LossLayer) -> list[PeerTriangle]:
    """A benchmark has premium and no counts, so it lends only its link ratios."""
    settings = context.spec.development.ultimates
    found = benchmark_triangles(context.data, settings, limits.name, None)
    states = peer_states(context.data, settings, context.spec.state)
    return [
        *(replace(peer, premium={}) for peer in found),
        *(_triangle(name, data[LIABILITY_CLAIMS], limits.cap) for name, data in states.items()),
    ]


@reusable
def _triangle(name: str, rows: pd.DataFrame, cap: float | None) -> PeerTriangle:
    """Another state's asserted claims at year ends, under this filing's limit."""
    valued = rows["valuation"]
    rows = rows[valued.dt.is_year_end & (rows["assertion_date"] <= valued)]
    paid, case, paid_defense, case_defense = (rows[column].fillna(0) for column in AMOUNTS)
    year = rows["assertion_date"].dt.year
    amounts = {
        "paid": paid.clip(upper=cap) + paid_defense,
        "reported": (paid + case).clip(upper=cap) + paid_defense + case_defense,
    }
    cells = pd.DataFrame(amounts).groupby([year, 12 * (rows["valuation"].dt.year - year + 1)])
    sums, claims = cells.sum(), cells.size().groupby(level=0).last()
    losses = {measure: known_amounts(sums[measure]) for measure in amounts}
    return PeerTriangle(name, losses, known_amounts(claims), rows["row_id"].tolist())
