"""Earning, against an exam question and a plain count of each day."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from tasks.core.periods import Period
from tasks.intake.transactions.claims import LossRules
from tasks.intake.transactions.policies import policy_claims, policy_years
from tasks.intake.transactions.premium import (
    Earning,
    calendar_premium,
    in_force,
    policy_premium,
    written_by_term_start,
)
from tasks.intake.transactions.timing import periods_through, valuations_back
from tests.tasks.intake.transactions.books import ClaimRow, PremiumRow, after, as_sql, premium_book

START, VALUATION = date(2020, 1, 1), date(2023, 2, 28)
MONTHLY = Earning("monthly")


def day_by_day(book, late, valuation):
    """Each row that is seen, the day on which it is written, and its share on each day."""
    for row in book:
        start, known = row.transaction_effective, max(row.transaction_effective, row.booked_date)
        if known > valuation:
            continue
        if start >= row.term_expiry:
            start = row.term_effective if late == "exposure" else known
        written = known if late == "booked" else start
        days = max((row.term_expiry - start).days, 1)
        shares = Counter(max(after(start, day), written) for day in range(days))
        yield row, written, {day: count / days for day, count in shares.items()}


def test_spring_2019_question_1(connection):
    """CAS Exam 5: six-month policies on 2, 3, 1, 2 and 1 vehicles."""
    book = [
        PremiumRow(
            f"P{month}", date(2018, month, 1), Period(24221 + month, 12).first_day, 0, cars / 2
        )
        for cars, month in [(2, 1), (3, 3), (1, 7), (2, 10), (1, 11)]
    ]
    rows, year = as_sql(connection, book), [Period.year_ending(2018)]
    calendar = calendar_premium(connection, rows, year, date(2018, 12, 31), MONTHLY).iloc[0]
    assert calendar["written_exposure"] == 4.5
    assert calendar["earned_exposure"] == pytest.approx(11 / 3)
    policy = policy_premium(connection, rows, year, [date(2019, 2, 28)], MONTHLY).iloc[0]
    assert policy["earned_exposure"] == pytest.approx(25 / 6)
    day = date(2018, 10, 15)
    assert in_force(connection, rows, day, day)["in_force_exposure"].tolist() == [3]


@pytest.mark.parametrize(
    ("late", "months", "year_end"), [("effective", 12, 12), ("exposure", 3, 5), ("booked", 12, 6)]
)
def test_calendar_periods_agree_with_each_day(connection, late, months, year_end):
    book, valuation = premium_book(months + year_end), date(2023, 2, 17)
    periods = periods_through(date(2020, 9, 1), valuation, months, year_end)
    rows, earning = as_sql(connection, book), Earning(late=late)
    found = calendar_premium(connection, rows, periods, valuation, earning)
    seen = list(day_by_day(book, late, valuation))
    assert len(found) == 3 * len(periods)
    for cell in found.itertuples():
        first, last = cell.period.first_day, min(cell.period.last_day, valuation)
        expected = Counter()
        for row, written, shares in seen:
            if (
                row.coverage != (None if pd.isna(cell.coverage) else cell.coverage)
                or written > last
            ):
                continue
            earned = sum(share for day, share in shares.items() if first <= day <= last)
            unearned = sum(share for day, share in shares.items() if day > last)
            for stage, share in (
                ("written", written >= first),
                ("earned", earned),
                ("unearned", unearned),
            ):
                expected[f"{stage}_premium"] += share * row.written_premium
                expected[f"{stage}_exposure"] += share * row.written_exposure
        assert {name: getattr(cell, name) for name in expected} == pytest.approx(expected, abs=1e-8)


def test_policy_periods_agree_with_each_day_at_each_valuation(connection):
    book, periods = premium_book(1), periods_through(START, VALUATION)
    days = valuations_back(VALUATION, 6, periods[0])
    found = policy_premium(connection, as_sql(connection, book), periods, days, by=())
    assert found["age_months"].tolist()[:3] == [2, 8, 14]
    seen = {day: list(day_by_day(book, "effective", day)) for day in days}
    for cell in found.itertuples():
        earned = sum(
            row.written_premium * sum(part for day, part in shares.items() if day <= cell.valuation)
            for row, _, shares in seen[cell.valuation]
            if row.term_effective.year == cell.period.year
        )
        assert cell.earned_premium == pytest.approx(earned, abs=1e-8)
        assert cell.written_premium == pytest.approx(cell.earned_premium + cell.unearned_premium)


@pytest.mark.parametrize("earning", [Earning(late="exposure"), Earning("monthly", "exposure")])
def test_quarters_policies_and_term_starts_add_up_to_years(connection, earning):
    rows, years = as_sql(connection, premium_book(2)), periods_through(START, VALUATION)
    whole = calendar_premium(connection, rows, years, VALUATION, earning, ())
    quarters = periods_through(START, VALUATION, 3)
    parts = calendar_premium(connection, rows, quarters, VALUATION, earning)
    parts = parts.groupby([period.year for period in parts["period"]])
    for name in ("written_premium", "earned_premium", "earned_exposure"):
        assert parts[name].sum().tolist() == pytest.approx(whole[name].tolist())
    assert whole["written_premium"].sum() == pytest.approx(
        whole["earned_premium"].sum() + whole["unearned_premium"].iloc[-1]
    )
    starts = written_by_term_start(connection, rows, VALUATION, earning)
    written = starts.groupby(starts["month"].dt.year)["written_premium"].sum()
    assert written.reindex(range(2020, 2024), fill_value=0).tolist() == pytest.approx(
        whole["written_premium"].tolist()
    )
    policies = policy_years(connection, rows, years, VALUATION, ["territory"], earning)
    for name in ("premium", "exposure"):
        totals = policies.groupby("year")[name].sum().tolist()
        assert totals == pytest.approx(whole[f"earned_{name}"].tolist())
    insured = in_force(connection, rows, VALUATION, VALUATION, earning, ())
    assert policies["in_force"].sum() == insured["policies"].item()
    by_term = policy_years(connection, rows, years, VALUATION, [], earning, "policy")
    assert by_term["premium"].sum() == pytest.approx(whole["earned_premium"].sum())


def test_neither_later_rows_nor_their_order_change_a_valuation(connection):
    book, day = premium_book(3), date(2021, 12, 31)
    known = [row for row in book if row.booked_date <= day]
    random.Random(0).shuffle(known)
    years, ledger = periods_through(START, day), Earning(late="booked")
    every, fewer = as_sql(connection, book), as_sql(connection, known)
    then = calendar_premium(connection, fewer, years, day)
    assert then.equals(calendar_premium(connection, every, years, day))
    closed = calendar_premium(connection, fewer, years, day, ledger)
    assert closed.equals(calendar_premium(connection, every, years, VALUATION, ledger))


def test_a_policy_that_is_cancelled_short_rate_is_not_in_force(connection):
    term = PremiumRow("P1", date(2021, 1, 1), date(2022, 1, 1), 1200, 1)
    half = date(2021, 7, 1)
    book = [
        term,
        replace(term, written_premium=-500, written_exposure=-0.5, transaction_effective=half),
        replace(term, policy="P2"),
        replace(
            term, policy="P2", written_premium=60, written_exposure=0, transaction_effective=half
        ),
    ]
    day = date(2021, 12, 31)
    found = in_force(connection, as_sql(connection, book), day, day, MONTHLY, ())
    assert found.to_numpy().tolist() == [[1320, 1, 1]]


def test_exposure_that_is_not_given_is_not_zero(connection):
    rows = as_sql(connection, [PremiumRow("P1", START, date(2021, 1, 1), 100)])
    found = calendar_premium(connection, rows, periods_through(START, VALUATION), VALUATION)
    assert found["earned_premium"].tolist() == [100, 0, 0, 0]
    assert found["earned_exposure"].isna().all()


def test_a_claim_goes_to_the_levels_in_force_on_its_day(connection):
    term = PremiumRow("P1", date(2021, 1, 1), date(2022, 1, 1), 1200, 1, territory="A")
    moved = replace(term, transaction_effective=date(2021, 10, 1))
    book = [
        term,
        replace(term, coverage="collision", written_premium=240),
        replace(moved, written_premium=-300, written_exposure=-0.25),
        replace(moved, coverage="collision", written_premium=-60, written_exposure=-0.25),
        replace(moved, written_premium=400, written_exposure=0.25, territory="B"),
    ]
    day, years = date(2021, 12, 31), [Period.year_ending(2021)]
    premium = as_sql(connection, book)
    policies = policy_years(connection, premium, years, day, ["territory"], MONTHLY)
    shown = policies[["record", "exposure", "premium", "in_force"]].to_numpy().tolist()
    assert shown == [["|A", 0.75, 1080, False], ["|B", 0.25, 400, True]]
    assert policies["written_exposure"].iloc[1] == 1
    claims = [
        ClaimRow(f"C{month}", date(2021, month, 5), day, 10, 5, policy=policy)
        for month, policy in [(2, "P1"), (3, "P9"), (11, "P1")]
    ]
    rows = as_sql(connection, claims)
    found = policy_claims(connection, rows, premium, years, day, ["territory"], LossRules())
    records = dict(zip(found["claim"], found["record"].fillna(""), strict=True))
    assert records == {"C2": "|A", "C3": "", "C11": "|B"}
    assert set(found["reported"]) == {15}


def test_a_cancellations_rounded_exposure_is_told_from_a_wrong_one(connection):
    term = PremiumRow("P1", date(2020, 7, 1), date(2021, 7, 1), 365, 1)
    refund = replace(term, written_premium=-273, transaction_effective=date(2020, 10, 1))
    day, years = date(2021, 12, 31), [Period.year_ending(2020), Period.year_ending(2021)]

    def residues(taken_back):
        rows = as_sql(connection, [term, replace(refund, written_exposure=-taken_back)])
        return policy_years(connection, rows, years, day, [])["is_residue"].tolist()

    assert residues(0.75) == [False, True]  # 273 / 365 is 0.748
    assert residues(0.9) == [False, False]
