"""Triangles and caps, against an exam question and a plain sum of each claim."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

import pytest

from schemas.errors import DataError
from tasks.core.periods import Period
from tasks.intake.transactions.claims import Cap, Catastrophes, Event, LossRules
from tasks.intake.transactions.timing import periods_through, valuations_back
from tasks.intake.transactions.triangles import (
    LAYERS,
    MEASURES,
    calendar_losses,
    excess_row_ids,
    loss_triangles,
)
from tests.tasks.intake.transactions.books import ClaimRow, PremiumRow, as_sql, claim_book

START, VALUATION = date(2020, 1, 1), date(2023, 3, 31)
CAPPED = LossRules(catastrophes=Catastrophes(), cap=Cap(5000))
YEAR, YEAR_END = [Period.year_ending(2021)], date(2021, 12, 31)


def test_fall_2018_question_15(connection):
    """CAS Exam 5: 60% of 2015's accidents is ceded, and 1,500 is kept of each claim of 2016."""
    claims = {
        ("A", 2015): [(1000, 550), (500, 225), (725, 0)],
        ("B", 2015): [(300, 1050), (1050, 150)],
        ("C", 2016): [(1200, 575), (900, 0)],
        ("D", 2016): [(400, 900), (800, 625)],
    }
    book = [
        ClaimRow(name, date(year, 2, 1), date(year + lag, 6, 1), paid, reserve - before)
        for (name, year), moves in claims.items()
        for lag, ((paid, reserve), (_, before)) in enumerate(
            zip(moves, [(0, 0), *moves], strict=False)
        )
    ]
    rows, day = as_sql(connection, book), date(2017, 12, 31)
    years = periods_through(date(2015, 1, 1), day)
    rules = LossRules(cap=Cap({(None, 2015): 1e9, (None, 2016): 1500}))
    gross = calendar_losses(connection, rows, years, day, rules)["gross"]
    assert gross["reported"].tolist()[:2] == [2900, 3400]
    capped = loss_triangles(
        connection, rows, years, valuations_back(day, 12, years[0]), rules
    ).capped
    kept = capped[["paid", "reported"]].mul(
        [0.4 if p.year == 2015 else 1 for p in capped["period"]], axis=0
    )
    by_year = kept.groupby(capped["valuation"]).sum().diff()
    assert by_year["paid"].iloc[1] == pytest.approx(2220)
    assert by_year["reported"].iloc[2] == pytest.approx(400)


def claim_by_claim(book, day, rules):
    """Each claim's first row and its measures on a day."""
    moves = defaultdict(list)
    for row in book:
        if row.transaction_date <= day:
            moves[row.claim].append(row)
    for rows in moves.values():
        paid, reserve, expense, salvage, subrogation = (
            sum(getattr(row, name) for row in rows)
            for name in ("paid_loss", "reserve_change", "paid_alae", "salvage", "subrogation")
        )
        losses = (
            paid + expense * rules.with_alae - (salvage + subrogation) * rules.net_of_recoveries
        )
        amounts = (losses, losses + reserve, expense, expense, salvage, subrogation)
        counts = (1, reserve == 0, reserve > 0, paid > 0, paid > 0 and reserve == 0)
        yield rows[0], dict(zip(MEASURES, map(int, amounts + counts), strict=True))


@pytest.mark.parametrize(
    ("rules", "months", "year_end", "step"),
    [
        (CAPPED, 12, 12, 12),
        (replace(CAPPED, basis="report", net_of_recoveries=True), 3, 12, 3),
        (replace(CAPPED, with_alae=True, cap=Cap(6000, "occurrence")), 12, 6, 5),
    ],
)
def test_every_cell_agrees_with_each_claim(connection, rules, months, year_end, step):
    book, periods = claim_book(step), periods_through(START, VALUATION, months, year_end)
    days = valuations_back(VALUATION, step, periods[0])
    rows = as_sql(connection, book)
    found = loss_triangles(connection, rows, periods, days, rules, by=())
    expected = defaultdict(Counter)
    for day in days:
        under_cap = defaultdict(Counter)
        for row, measures in claim_by_claim(book, day, rules):
            origin = getattr(row, f"{rules.basis}_date")
            period = next(p for p in periods if p.first_day <= origin <= p.last_day)
            expected["gross", period, day].update(measures)
            if row.catastrophe == "hail":
                expected["catastrophe", period, day].update(measures)
            else:
                expected["capped", period, day].update(measures)
                under_cap[period, getattr(row, rules.cap.per)].update(measures)
        for (period, _), measures in under_cap.items():
            above = {n: max(measures[n] - rules.cap.amount, 0) for n in ("paid", "reported")}
            expected["excess", period, day].update(above)
            expected["capped", period, day].subtract(above)
    for layer in LAYERS:
        for cell in getattr(found, layer).to_dict("records"):
            wanted = expected[layer, cell["period"], cell["valuation"]]
            assert [cell[n] for n in MEASURES] == pytest.approx([wanted[n] for n in MEASURES])
    latest = found.gross["valuation"] == VALUATION
    excess = found.excess["reported"][latest].sum()
    assert found.large_claims["excess_reported"].sum() == pytest.approx(excess) != 0
    assert found.events["reported"].sum() == found.catastrophe["reported"][latest].sum() != 0


def test_the_rows_behind_an_excess_give_its_amount(connection):
    book, rules = claim_book(4), replace(CAPPED, cap=Cap(5000, "occurrence"))
    rows, day = as_sql(connection, book), date(2022, 6, 30)
    ids = excess_row_ids(connection, rows, YEAR[0], day, rules)
    amounts = []
    for chosen in (rows, as_sql(connection, [book[number - 1] for number in ids])):
        cells = loss_triangles(connection, chosen, YEAR, [day], rules).excess
        amounts.append(cells["reported"][cells["coverage"] == "liability"].item())
    assert amounts[0] == pytest.approx(amounts[1]) != 0


def test_quarters_add_up_to_years_and_to_calendar_quarters(connection):
    rows, quarters = as_sql(connection, claim_book(5)), periods_through(START, VALUATION, 3)
    years = loss_triangles(connection, rows, periods_through(START, VALUATION), [VALUATION], CAPPED)
    parts = loss_triangles(connection, rows, quarters, [VALUATION], CAPPED).capped
    summed = parts.groupby(["coverage", [p.year for p in parts["period"]]])[list(MEASURES)].sum()
    assert summed.to_numpy() == pytest.approx(years.capped[list(MEASURES)].to_numpy())
    calendar = calendar_losses(connection, rows, quarters, VALUATION, CAPPED)["capped"]
    assert len(calendar) == 2 * 13
    assert calendar[list(MEASURES)].sum().tolist() == pytest.approx(summed.sum().tolist())


def test_neither_later_rows_nor_their_order_change_a_valuation(connection):
    book, years = claim_book(6), periods_through(START, YEAR_END)
    known = [row for row in book if row.transaction_date <= YEAR_END]
    random.Random(0).shuffle(known)
    days = valuations_back(YEAR_END, 3, years[0])
    then = loss_triangles(connection, as_sql(connection, known), years, days, CAPPED).capped
    now = loss_triangles(connection, as_sql(connection, book), years, [*days, VALUATION], CAPPED)
    assert then.equals(now.capped[now.capped["valuation"] <= YEAR_END].reset_index(drop=True))


def test_payments_use_an_occurrences_cap_first(connection):
    claim = ClaimRow("C1", date(2021, 5, 1), date(2021, 6, 1), occurrence="O1")
    book = [
        replace(claim, coverage="injury", reserve_change=900),
        replace(claim, claim="C2", coverage="damage", paid_loss=60, reserve_change=100),
    ]
    rows = as_sql(connection, book)
    found = loss_triangles(
        connection, rows, YEAR, [YEAR_END], LossRules(cap=Cap(100, "occurrence"))
    )
    assert found.capped[["paid", "reported"]].to_numpy().tolist() == [[60, 64], [0, 36]]
    with pytest.raises(DataError, match="damage claims of 2021, but no cap"):
        loss_triangles(
            connection, rows, YEAR, [YEAR_END], LossRules(cap=Cap({("injury", 2021): 5}))
        )


def test_catastrophes_by_date_and_state_and_payments_without_reserves(connection):
    claim = ClaimRow("C1", date(2021, 5, 1), date(2021, 6, 1), 10, None)
    book = [
        claim,
        replace(claim, claim="C2", state="NE"),
        replace(claim, claim="C3", accident_date=date(2021, 5, 3), catastrophe="21"),
    ]
    storm = Event("Storm", date(2021, 4, 30), date(2021, 5, 2), ["IA"])
    rules = LossRules(catastrophes=Catastrophes(["22"], [storm]))
    found = loss_triangles(connection, as_sql(connection, book), YEAR, [YEAR_END], rules)
    assert found.catastrophe["paid"].tolist() == [10, 0]
    assert found.events["event"].tolist() == ["Storm"]
    assert found.gross[["reported", "closed_claims", "paid_alae"]].isna().all(axis=None)


def test_policy_years_come_from_the_terms(connection):
    terms = [PremiumRow("P1", date(y, 7, 1), date(y + 1, 7, 1), 100) for y in (2020, 2021)]
    book = [
        ClaimRow("C1", date(2021, 6, 30), YEAR_END, 1, policy="P1"),
        ClaimRow("C2", date(2021, 7, 1), YEAR_END, 20, policy="P1"),
        ClaimRow("C3", date(2021, 7, 1), YEAR_END, 300, policy="P2"),
    ]
    rules = LossRules("policy", premium_rows=as_sql(connection, terms))
    years = periods_through(START, YEAR_END)
    found = loss_triangles(connection, as_sql(connection, book), years, [YEAR_END], rules)
    assert found.gross["paid"].tolist() == [1, 20]
    assert (found.unplaced_claims, found.unplaced_losses) == (1, 300)


def test_a_status_closes_a_claim_once_its_reserve_is_gone(connection):
    claim = ClaimRow("C1", date(2021, 1, 5), date(2021, 1, 9), 0, 50, status="closed")
    book = [
        claim,
        replace(claim, transaction_date=date(2021, 4, 1), paid_loss=50, reserve_change=-50),
        replace(claim, transaction_date=date(2021, 7, 1), reserve_change=0, status="reopened"),
    ]
    days = valuations_back(YEAR_END, 3, YEAR[0])
    found = loss_triangles(connection, as_sql(connection, book), YEAR, days).gross
    assert found["closed_claims"].tolist() == [0, 1, 0, 0]
