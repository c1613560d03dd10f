"""Pulis's three questions: the reserve now, next year's funding and the tail that is then left."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.worksheet import TOTAL, Cell, Content, Formula, Line, Unit, Worksheet, with_total
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.assignment import Assignment
from tasks.kinds.claims_made.development import paid
from tasks.kinds.claims_made.losses import ClaimCost, HybridLosses
from tasks.kinds.claims_made.sheets import CLAIM_DECIMALS, by_year, years_of


@dataclass(frozen=True)
class ReserveAndFunding:
    reserve: Cell
    funding: Cell
    tail: Cell
    sheets: Sequence[Worksheet]


def three_answers(
    papers: Workpapers, assignment: Assignment, losses: HybridLosses, claims: pd.DataFrame
) -> ReserveAndFunding:
    """The undiscounted reserve, funding and tail. `claims` are those asserted behind `losses`."""
    reserve = _reserve(papers, losses, claims)
    later = range(assignment.year + 1, years_of(assignment.claims)[-1] + 1)
    title = "Claims still to attach"
    future = cost_of_claims(papers, "funding", title, assignment.claims, later, losses.cost)
    loaded = {year: future[year] * (1 + losses.incidents) for year in later}
    label = "With incident expense"
    cost = with_total(future.sheet.line("loaded", label, Unit.DOLLARS, loaded))
    return state_answers(papers, assignment, "Reserve", reserve, cost)


def cost_of_claims(
    papers: Workpapers, name: str, title: str, claims: Line, years: range, cost: ClaimCost
) -> Line:
    """Cost the claims of those hybrid years, each year's at its own level."""
    sheet = by_year(papers, name, title, [*years, TOTAL])
    counts = {year: claims[year] for year in years}
    count = with_total(sheet.line("claims", "Claims", Unit.COUNT, counts, decimals=CLAIM_DECIMALS))
    severity = sheet.line("severity", "Severity", Unit.DOLLARS, {y: cost.in_year(y) for y in years})
    amounts = {year: count[year] * severity[year] for year in years}
    return with_total(sheet.line("losses", "Losses", Unit.DOLLARS, amounts))


def state_answers(
    papers: Workpapers, assignment: Assignment, noun: str, reserve: Line, future: Line
) -> ReserveAndFunding:
    """Summarize a `reserve` by hybrid year to the valuation, and the `future` from the next on."""
    year = assignment.year
    sheet = papers.sheet("answers", "Reserve, funding and tail")

    def answer(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, Unit.DOLLARS, content, key_result=True)

    return ReserveAndFunding(
        answer("reserve", f"{noun} at the end of {year}", reserve[TOTAL]),
        answer("funding", f"Funding for hybrid year {year + 1}", future[year + 1]),
        answer("tail", f"Tail left at the end of {year + 1}", future[TOTAL] - future[year + 1]),
        [sheet, reserve.sheet, future.sheet],
    )


def _reserve(papers: Workpapers, losses: HybridLosses, claims: pd.DataFrame) -> Line:
    years = years_of(losses.reported)
    sheet = by_year(papers, "reserve", "Reserve", [*years, TOTAL])

    def dollars(name: str, label: str, contents: dict[int, Content]) -> Line:
        return with_total(sheet.line(name, label, Unit.DOLLARS, contents))

    spent = dollars("paid", "Paid", {y: paid(claims[claims["hybrid_year"] == y]) for y in years})
    case = dollars("case", "Case reserves", {y: losses.reported[y] - spent[y] for y in years})
    growth = dollars(
        "development",
        "Development on asserted claims",
        {year: losses.developed[year] - losses.reported[year] for year in years},
    )
    rbna = dollars(
        "rbna",
        "Reported but not asserted, with incident expense",
        {year: losses.rbna[year] * (1 + losses.incidents) for year in years_of(losses.rbna)},
    )

    def reserve(year: int) -> Formula:
        asserted = case[year] + growth[year]
        return asserted + rbna[year] if year in rbna else asserted

    return dollars("reserve", "Reserve", {year: reserve(year) for year in years})
