"""Next year's change in reserves, and the incurred pure premium (Faust, sections VII and VIII).

A reserve is open claims x a factor for their age x the next year's average paid claim. Faust states
reserves per policy, yet grows them with the number of policies. Here they are totals, and their
change is divided by next year's policies; with a steady number of policies the two agree.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.worksheet import Cell, Content, Input, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers


@dataclass(frozen=True)
class OpenClaims:
    """The claims open at this year's end, by consecutive accident year.

    The oldest stands for all before it.
    """

    counts: Mapping[int, Input]
    factors: Mapping[int, Input]
    shares_still_open: Mapping[int, Input]


@dataclass(frozen=True)
class ReserveOutlook:
    """Next year's book. `reserve_growth` is that of a new accident year's reserve, beyond severity.

    With a `reported_frequency`, the latest accident year's factor is divided by it.
    """

    policies: Input
    next_policies: Input
    reserve_growth: Input
    reported_frequency: Input | None = None


@dataclass(frozen=True)
class IncurredForecasts:
    with_new_year: Cell
    with_all_years: Cell
    sheets: Sequence[Worksheet]


def incurred_pure_premiums(
    papers: Workpapers,
    claims: OpenClaims,
    book: ReserveOutlook,
    *,
    severity: Cell,
    next_severity: Cell,
    next_paid: Cell,
) -> IncurredForecasts:
    """Faust's second and third forecasts. His first is `next_paid` itself."""
    given = papers.sheet("book", "The book")
    policies = given.figure("policies", "Policies this year", Unit.COUNT, book.policies)
    next_policies = given.figure(
        "next_policies", "Policies next year", Unit.COUNT, book.next_policies
    )
    label = "Yearly growth in a new year's reserve, beyond severity and policies"
    growth = given.figure("reserve_growth", label, Unit.CHANGE, book.reserve_growth)
    change = given.figure(
        "severity_change",
        "Next year's severity over this year's",
        Unit.FACTOR,
        next_severity / severity,
        decimals=4,
    )
    label = "Severity the year after next"
    later = given.figure("later_severity", label, Unit.DOLLARS, next_severity * change, decimals=2)
    reported = None
    if book.reported_frequency:
        label = "Reported frequency this year"
        reported = given.figure("reported", label, Unit.FACTOR, book.reported_frequency)

    reserves = _reserves(papers, claims, next_severity, later, reported)
    latest, *earlier = reserves.lines["opening"]
    sheet = papers.sheet("incurred", "Three forecasts of next year's pure premium")

    def amount(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, Unit.DOLLARS, content)

    def forecast(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, Unit.DOLLARS, content, decimals=3, key_result=True)

    paid = forecast("paid", "First: paid alone", next_paid)
    now = amount("current_opening", "Reserve for the current accident year, now", latest)
    rolled = now * (1 + growth) * change * next_policies / policies
    then = amount("current_closing", "Reserve for the current accident year, a year on", rolled)
    second = forecast(
        "with_new_year", "Second: with that change", paid + (then - now) / next_policies
    )
    opening = amount("earlier_opening", "Reserve for earlier years, now", total(earlier))
    closing = amount(
        "earlier_closing", "Reserve for earlier years, a year on", total(reserves.lines["closing"])
    )
    third = forecast(
        "with_all_years", "Third: with both changes", second + (closing - opening) / next_policies
    )
    return IncurredForecasts(second, third, [given, reserves, sheet])


def _reserves(
    papers: Workpapers, claims: OpenClaims, next_severity: Cell, later: Cell, reported: Cell | None
) -> Worksheet:
    years = sorted(claims.counts, reverse=True)
    title = "Reserves for claims now open"
    sheet = papers.sheet("reserves", title, years, key_label="Accident year", lines_across=True)
    counts = sheet.line("open", "Open claims", Unit.COUNT, claims.counts)
    factors = sheet.line("factor", "Reserve factor", Unit.FACTOR, claims.factors, decimals=4)
    opening = {year: counts[year] * factors[year] * next_severity for year in years}
    if reported:
        opening[years[0]] /= reported
    sheet.line("opening", "Reserve now", Unit.DOLLARS, opening)
    shares = sheet.line("share", "Share open a year on", Unit.PERCENT, claims.shares_still_open)
    older = {year: factors[max(year - 1, years[-1])] for year in years}
    aged = sheet.line("aged", "Factor a year on", Unit.FACTOR, older, decimals=4)
    closing = {year: counts[year] * shares[year] * aged[year] * later for year in years}
    sheet.line("closing", "Reserve a year on", Unit.DOLLARS, closing)
    return sheet
