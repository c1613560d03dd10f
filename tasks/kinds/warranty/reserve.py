"""Exposed miles, future claims and the unearned premium reserve, by year of sale."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.wording import counted, dollars
from schemas.worksheet import (
    TOTAL,
    Cell,
    Content,
    Formula,
    Input,
    Line,
    Source,
    Unit,
    Worksheet,
    total,
)
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_claims, from_contracts
from tasks.kinds.warranty.cancellations import Cancellations
from tasks.kinds.warranty.cost_per_mile import CostPerMile
from tasks.kinds.warranty.exposure import COVERS
from tasks.kinds.warranty.habits import DrivingHabits
from tasks.kinds.warranty.projection import FutureMiles, PastMiles

_TOPIC = "Reserve"


@dataclass(frozen=True)
class ByYear:
    """A sheet by year of sale, whose lines add up to a total."""

    sheet: Worksheet
    book: WarrantyBook

    @classmethod
    def new(cls, papers: Workpapers, book: WarrantyBook, name: str, title: str) -> "ByYear":
        keys = [*map(str, book.sale_years), TOTAL]
        return cls(
            papers.sheet(name, title, keys, key_label="Year of sale", lines_across=True), book
        )

    def add(self, name: str, label: str, unit: Unit, cells: Mapping[str, Content]) -> Line:
        line = self.sheet.line(name, label, unit, cells)
        line.put(TOTAL, total(list(line)))
        return line

    def formula(self, name: str, label: str, unit: Unit, of: Callable[[str], Formula]) -> Line:
        return self.add(name, label, unit, {year: of(year) for year in self.sheet.keys[:-1]})

    def data(self, name: str, label: str, unit: Unit, values: Floats) -> Line:
        return self._summed(name, label, unit, values, from_contracts(0, "by year of sale").source)

    def method(
        self, name: str, label: str, unit: Unit, values: Floats, text: str, sources: Sequence[Cell]
    ) -> Line:
        return self._summed(name, label, unit, values, Input.method(0, text, cells=sources).source)

    def _summed(self, name: str, label: str, unit: Unit, values: Floats, source: Source) -> Line:
        cells = {
            year: Input(amount, replace(source, rows=self.book.contract_rows[year]))
            for year, amount in self.book.by_sale_year(values).items()
        }
        return self.add(name, label, unit, cells)


@step
def miles_sheet(
    papers: Workpapers,
    book: WarrantyBook,
    driving: DrivingHabits,
    past: PastMiles,
    future: FutureMiles,
) -> Worksheet:
    years = ByYear.new(
        papers, book, "miles", "Exposed miles in thousands, by manufacturer's warranty"
    )
    years.data("contracts", "Contracts", Unit.COUNT, np.ones(len(book.contracts)))
    text = "Each contract's miles, averaged over drivers"
    for part, when, miles in (
        ("past", "To date", past.exposed),
        ("future", "To come", future.exposed),
    ):
        for (cover, label), by_year in zip(COVERS.items(), miles / 1000, strict=True):
            heading = f"{when}: {label.lower()}"
            cells = {
                str(y): Input.method(by_year[y], text, cells=driving.cells) for y in book.sale_years
            }
            years.add(f"{part}_{cover}", heading, Unit.COUNT, cells)
    years.sheet.notes.append(
        "The miles allow for drivers who have used up their miles staying among the uncancelled. "
        "Those to come are before any further cancellations."
    )
    return years.sheet


def claims_sheet(
    papers: Workpapers,
    book: WarrantyBook,
    cost: CostPerMile,
    past: PastMiles,
    future: FutureMiles,
    sources: Sequence[Cell],
) -> Worksheet:
    years = ByYear.new(papers, book, "claims", "Claims to date and to come")
    text = "Exposed miles, weighted by coverage, trend and relativities"

    def rated(name: str, label: str, miles: Floats, more: str = "") -> Line:
        weighted = miles * cost.relativity
        return years.method(
            name, f"Rated miles: {label}", Unit.COUNT, weighted, text + more, sources
        )

    seen = rated("reported_miles", "reported", past.reported)
    unseen = rated("unreported_miles", "not yet reported", past.unreported)
    coming = rated("future_miles", "to come", future.net, ", less future cancellations")
    losses = {
        year: from_claims(amount, "by the year of the sale", book.claim_rows(int(year)))
        for year, amount in book.by_sale_year(book.losses).items()
    }
    reported = years.add("reported", "Reported losses", Unit.DOLLARS, losses)
    years.sheet.line(
        "actual_to_expected",
        "Actual to expected",
        Unit.FACTOR,
        lambda year: (
            reported[year] / (seen[year] * cost.base)
            if seen[year].value and len(book.claims)
            else None
        ),
    )
    years.formula("unreported", "Unreported claims", Unit.DOLLARS, lambda y: unseen[y] * cost.base)
    years.formula("future", "Future claims", Unit.DOLLARS, lambda y: coming[y] * cost.base)
    if weight := float(future.net @ cost.relativity):
        wait = float(future.waiting @ cost.relativity) / weight
        years.sheet.notes.append(
            f"Future claims are net of future cancellations, and not discounted. They fall "
            f"{wait:.1f} years after the valuation on average, so each point more of trend from "
            f"then on adds about {wait:.1f}% to them."
        )
    return years.sheet


def reserve_sheets(
    papers: Workpapers,
    book: WarrantyBook,
    driving: DrivingHabits,
    cancellations: Cancellations,
    miles: tuple[PastMiles, FutureMiles],
    future_claims: Line,
    sources: Sequence[Cell],
) -> tuple[Worksheet, Worksheet]:
    """The unearned premium, and its comparison with what it has to pay for."""
    contracts, (past, future) = book.contracts, miles
    limit, premium = contracts.terms.contract, contracts.premium
    kept = premium * ~contracts.is_cancelled
    by_time = np.maximum(1 - contracts.elapsed / limit.years, 0)
    whole = past.on_curve + future.on_curve
    by_cost = np.divide(future.on_curve, whole, out=by_time.copy(), where=whole > 0)
    if costless := int(((whole == 0) & (kept * by_time > 0)).sum()):
        text = (
            f"Premium is earned pro rata on {counted(costless, 'contract')} with no expected cost."
        )
        papers.disclose(_TOPIC, text)

    years = ByYear.new(papers, book, "reserve", "Unearned premium")
    written = years.data("written", "Written premium", Unit.DOLLARS, premium)
    refunded = years.data("refunded", "Refunds to date", Unit.DOLLARS, cancellations.refunds)
    text = "Each uncancelled contract's premium, times the share of its expected cost still to come"
    label = "Unearned premium reserve"
    unearned = years.method("unearned", label, Unit.DOLLARS, kept * by_cost, text, sources)
    unearned.key_result = True
    years.formula(
        "earned", "Earned premium", Unit.DOLLARS, lambda y: written[y] - refunded[y] - unearned[y]
    )
    text = "Each uncancelled contract's premium, times the share of its months still to come"
    years.method("pro_rata", "Unearned if pro rata", Unit.DOLLARS, kept * by_time, text, ())

    test = ByYear.new(papers, book, "adequacy", "The reserve against what it must pay")
    held = test.formula("unearned", label, Unit.DOLLARS, unearned.__getitem__)
    claims = test.formula("future_claims", "Future claims", Unit.DOLLARS, future_claims.__getitem__)
    text = "Premium, times the chance of cancellation and the share then refunded"
    cells = [*driving.cells, *cancellations.cells]
    expected = kept * future.refund_share
    refunds = test.method("future_refunds", "Future refunds", Unit.DOLLARS, expected, text, cells)
    test.formula("margin", "Margin", Unit.DOLLARS, lambda y: held[y] - claims[y] - refunds[y])
    text = "Premium, times the smaller unused share of time and miles, averaged over drivers"
    today = kept * future.refundable_share
    test.method(
        "refundable", "Refund if all cancelled now", Unit.DOLLARS, today, text, driving.cells
    )
    test.sheet.notes.append("The margin is before future expenses and investment income.")
    _disclose_shortfalls(papers, test.sheet)
    return years.sheet, test.sheet


def _disclose_shortfalls(papers: Workpapers, test: Worksheet) -> None:
    unearned, margin, refundable = (
        test.lines[name][TOTAL].value for name in ("unearned", "margin", "refundable")
    )
    if margin < 0:
        papers.disclose(
            _TOPIC,
            f"Future claims and refunds exceed the unearned premium by {dollars(-margin)}, before "
            "any discount. A further reserve may be needed.",
        )
    if refundable > unearned:
        papers.disclose(
            _TOPIC,
            f"If every contract were cancelled now, refunds would exceed the unearned premium by "
            f"{dollars(refundable - unearned)}.",
        )
