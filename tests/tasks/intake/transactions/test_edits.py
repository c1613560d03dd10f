"""Each fault is found with its rows, and sound transactions raise no question."""

import random
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from tasks.core.periods import Period
from tasks.intake.transactions import claim_edits
from tasks.intake.transactions.claim_edits import claim_questions, matching_questions
from tasks.intake.transactions.once import Once
from tasks.intake.transactions.premium_edits import premium_questions
from tests.tasks.intake.transactions.books import (
    ClaimRow,
    PremiumRow,
    after,
    as_sql,
    claim_book,
    premium_book,
)

VALUATION, JULY = date(2022, 12, 31), date(2021, 7, 1)
TERM = PremiumRow("P1", date(2021, 1, 1), date(2022, 1, 1), 1200, 1, coverage="injury")
CANCELLED = replace(TERM, transaction_effective=JULY, written_premium=-550, written_exposure=-0.504)
REWRITTEN = replace(TERM, term_effective=JULY, term_expiry=date(2022, 7, 1))
CLAIM = ClaimRow("C1", date(2021, 8, 1), date(2021, 8, 9), 10, 90, coverage="injury", policy="P1")
LATER = replace(CLAIM, transaction_date=date(2021, 9, 1), paid_loss=0, reserve_change=5)


def summary(questions):
    spec = SimpleNamespace(state="IA")
    return [(asked.edit, asked.row_ids, asked.dollars, asked.id(spec)) for asked in questions]


def test_sound_transactions_raise_no_question(connection):
    renewed = replace(TERM, term_effective=TERM.term_expiry, term_expiry=date(2022, 7, 1))
    others = [replace(row, policy="P2") for row in (TERM, renewed, replace(REWRITTEN, unit="2"))]
    premium = as_sql(connection, [TERM, CANCELLED, REWRITTEN, *others])
    before_the_premium = replace(CLAIM, claim="C0", accident_date=date(2020, 12, 1))
    claims = as_sql(connection, [CLAIM, LATER, before_the_premium])
    assert premium_questions(connection, premium, VALUATION) == []
    assert matching_questions(connection, claims, premium, VALUATION) == []
    assert premium_questions(connection, as_sql(connection, premium_book(1)), VALUATION) == []
    assert claim_questions(connection, as_sql(connection, claim_book(1)), VALUATION) == []


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            replace(CANCELLED, written_premium=-1300),
            ("refund_above_premium", [1, 2], 100, "IA-S3SJVRDC"),
        ),
        (REWRITTEN, ("overlapping_terms", [1, 2], 1200, "IA-3L7QQ5XS")),
        (TERM, ("repeated_transaction", [1, 2], 1200, "IA-KQKRHHO4")),
        (
            replace(TERM, transaction_effective=date(2020, 12, 1), written_premium=7),
            ("effective_before_term", [2], 7, "IA-2PEORTLB"),
        ),
    ],
)
def test_faults_in_premium(connection, row, expected):
    rows = as_sql(connection, [TERM, row])
    assert summary(premium_questions(connection, rows, VALUATION)) == [expected]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (replace(LATER, reserve_change=-120), ("negative_reserve", [1, 2], 30, "IA-ZQAF5NMV")),
        (replace(LATER, paid_loss=-20), ("negative_paid", [1, 2], 85, "IA-L7S4SKU6")),
        (replace(LATER, accident_date=JULY), ("accident_date_differs", [1, 2], 105, "IA-JSB6G7M7")),
        (replace(LATER, coverage="damage"), ("coverage_differs", [1, 2], 105, "IA-QKG5Q5KK")),
        (replace(LATER, report_date=JULY), ("before_accident", [1, 2], 105, "IA-DNZZXN7I")),
        (CLAIM, ("repeated_transaction", [1, 2], 100, "IA-RWO36WND")),
    ],
)
def test_faults_in_claims(connection, row, expected):
    rows = as_sql(connection, [CLAIM, row])
    assert summary(claim_questions(connection, rows, VALUATION)) == [expected]


def test_a_fault_that_is_booked_after_the_valuation_is_not_seen(connection):
    refund = replace(CANCELLED, written_premium=-1300, booked_date=date(2023, 1, 1))
    assert premium_questions(connection, as_sql(connection, [TERM, refund]), VALUATION) == []
    rows = as_sql(connection, [CLAIM, replace(LATER, reserve_change=-120)])
    assert claim_questions(connection, rows, date(2021, 8, 31)) == []


def test_claims_that_no_premium_stands_behind(connection):
    premium = as_sql(connection, [TERM, CANCELLED])
    covered = replace(CLAIM, claim="C2", accident_date=date(2021, 6, 30), coverage="theft")
    found = matching_questions(connection, as_sql(connection, [CLAIM, covered]), premium, VALUATION)
    assert summary(found) == [
        ("claim_without_policy", [1], 100, "IA-PHIRQ3XR"),
        ("coverage_without_premium", [2], 100, "IA-S2XQMQCN"),
    ]


def test_months_that_an_extract_lacks(connection):
    def asked(months):
        days = [Period(12 * 2021 + month, 12).first_day for month in months]
        book = [
            replace(TERM, policy=f"{day}-{n}", booked_date=day) for day in days for n in range(14)
        ]
        return premium_questions(connection, as_sql(connection, book), VALUATION)

    (gaps,) = asked([month for month in range(22) if month != 4])
    assert gaps.facts["months"] == ["2021-05", "2022-11 to 2022-12"]
    assert summary([gaps]) == [("missing_months", (), None, "IA-MQSYBUL2")]
    assert asked([month for month in range(24) if month % 12 != 7]) == []
    assert asked(range(0, 24, 3)) == []


def test_an_extract_that_starts_long_after_its_accidents(connection):
    book = [replace(CLAIM, claim=f"C{n}", accident_date=date(2015, 1, 1)) for n in range(10)]
    found = claim_questions(connection, as_sql(connection, book), VALUATION)
    assert summary(found) == [("history_starts_late", list(range(1, 11)), 1000, "IA-EQOU42PR")]


def test_looking_only_at_suspects_loses_no_fault_at_any_valuation(connection, monkeypatch):
    draw, terms, claims = random.Random(3), premium_book(3), []
    terms = [replace(row, booked_date=after(row.booked_date, draw.randrange(400))) for row in terms]
    terms += [replace(row, policy=draw.choice(terms).policy) for row in draw.sample(terms, 20)]
    for row in claim_book(3):
        term = random.Random(row.claim).choice(terms)
        day = after(term.term_effective, 150 + draw.choice([0] * 9 + [300]))
        booked = after(day, draw.randrange(-20, 500))
        paid = row.paid_loss * draw.choice([1] * 9 + [-1])
        dates = {"accident_date": day, "transaction_date": booked, "report_date": None}
        claims.append(replace(row, policy=term.policy, paid_loss=paid, **dates))
    premium, rows = as_sql(connection, terms + terms[:3]), as_sql(connection, claims + claims[:3])

    def asked(day):
        found = premium_questions(connection, premium, day) + claim_questions(connection, rows, day)
        return summary(found + matching_questions(connection, rows, premium, day))

    days = [date(2021, 3, 31), date(2022, 6, 30), date(2024, 12, 31)]
    among_suspects = [asked(day) for day in days]
    monkeypatch.setattr(Once, "among", lambda self, rows, *_, **__: rows)
    monkeypatch.setattr(claim_edits, "_terms_around", lambda rows, premium_rows: premium_rows)
    assert among_suspects == [asked(day) for day in days]
    assert len({edit for found in among_suspects for edit, *_ in found}) >= 8
