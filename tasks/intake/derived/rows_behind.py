"""The transactions behind derived rows, found when they are asked for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from schemas.derived import NO_COVERAGE, DerivedCell, Summed
from schemas.worksheet import RowId
from tasks.core.periods import Period, month_number
from tasks.intake.derived.books import Books, of_coverage
from tasks.intake.transactions.claims import CLAIM, booked, claim_list
from tasks.intake.transactions.premium import Earning
from tasks.intake.transactions.sql import alike, constant, row_ids_of
from tasks.intake.transactions.triangles import excess_row_ids

_LEDGER = (Summed.LEDGER_EARNED, Summed.LEDGER_WRITTEN)


def rows_behind(books: Books, cells: Iterable[DerivedCell], most: int) -> list[RowId]:
    """The first rows behind any of the cells, up to `most`."""
    groups = defaultdict(list)
    for cell in set(cells):
        if cell.coverage != NO_COVERAGE:
            groups[cell.amounts, cell.coverage].append(cell)
    found: set[RowId] = set()
    for (summed, number), own in groups.items():
        coverage = books.coverages[number - 1] if number else None
        find = _premium if summed.is_premium else _claims
        found.update(find(books, summed, coverage, own, most))
    return sorted(found)[:most]


def _days(books: Books, cell: DerivedCell) -> tuple[date, date, date]:
    """A cell's first and last days, and the end of the year that starts with it."""
    now = month_number(books.valuation)
    year = Period.starting(now - cell.first, 12)
    return year.first_day, Period(now - cell.last, 12).last_day, year.last_day


def _any_of(books: Books, cells: Sequence[DerivedCell], test: str) -> str:
    tests = set()
    for cell in cells:
        first, last, year_end = map(constant, _days(books, cell))
        tests.add(f"({test.format(first=first, last=last, year_end=year_end)})")
    return " OR ".join(sorted(tests))


def _premium(
    books: Books, summed: Summed, coverage: str | None, cells: Sequence[DerivedCell], most: int
) -> list[RowId]:
    assert books.premium is not None
    settings = books.request.settings
    earning = Earning(settings.earning, "booked" if summed in _LEDGER else settings.late)
    test = "written_on BETWEEN {first} AND {last}"
    if summed is Summed.POLICY_YEAR:
        test = "term_effective BETWEEN {first} AND {year_end} AND known <= {last}"
    elif summed in (Summed.EARNED, Summed.LEDGER_EARNED):
        test = "written_on <= {last} AND greatest(finish - 1, written_on) >= {first}"
    seen = earning.seen(of_coverage(books.premium.rows, coverage), books.valuation)
    return row_ids_of(books.connection, f"FROM ({seen}) WHERE {_any_of(books, cells, test)}", most)


def _claims(
    books: Books, summed: Summed, coverage: str | None, cells: Sequence[DerivedCell], most: int
) -> list[RowId]:
    assert books.claims is not None
    rows, rules = of_coverage(books.claims.rows, coverage), books.loss_rules(coverage)
    if summed is Summed.EXCESS:
        years = (Period.starting(month_number(books.valuation) - c.first, 12) for c in cells)
        return [
            row_id
            for year in years
            for row_id in excess_row_ids(
                books.connection, rows, year, books.valuation, rules, most=most
            )
        ]
    in_year = "origin_date BETWEEN {first} AND {year_end} AND transaction_date <= {last}"
    in_period = "transaction_date BETWEEN {first} AND {last}"
    test = {
        Summed.GROSS: in_year,
        Summed.ACCIDENT_YEAR: in_year,
        Summed.CATASTROPHE: f"event IS NOT NULL AND {in_year}",
        Summed.NON_CATASTROPHE: f"event IS NULL AND {in_year}",
        Summed.CALENDAR_LOSSES: f"event IS NULL AND {in_period}",
        Summed.LEDGER_LOSSES: in_period,
        Summed.LEDGER_RESERVES: "reserve_change <> 0 AND transaction_date <= {last}",
    }[summed]
    if summed >= Summed.ACCIDENT_YEAR:
        rules = replace(rules, basis="accident")
    query = f"""
        SELECT row_id FROM ({booked(rows, books.valuation)}) AS r
        JOIN ({claim_list(rows, books.valuation, rules)}) AS c ON {alike("r", "c", CLAIM)}
        WHERE {_any_of(books, cells, test)}"""
    return row_ids_of(books.connection, query, most)
