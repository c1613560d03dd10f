"""Faults in the clean book of calls. Each is planted by one or more changes to a table."""

from datetime import date

import pandas as pd

from schemas.spec.edits import Edits
from tests.call_book import AY, LARGE, PY, STATEMENT, clean_book, find, rows, state_data

MONEY = ["paid_indemnity", "paid_medical", "case_indemnity", "case_medical"]


def findings():
    clean = clean_book()
    for case, changes in FAULTS.items():
        book = {name: table.copy() for name, table in clean.items()}
        for change in changes:
            change(book)
        yield case, find(state_data(book), Edits())


def put(name, *cell, **values):
    def change(book):
        book[name] = book[name].astype({c: "Int64" for c in values if values[c] is pd.NA})
        for column, value in values.items():
            book[name].loc[rows(book[name], *cell), column] = value

    return change


def scale(name, columns, factor, *cell):
    def change(book):
        index = rows(book[name], *cell)
        book[name].loc[index, columns] = (
            (book[name].loc[index, columns] * factor).round().astype(int)
        )

    return change


def drop(name, *cell):
    def change(book):
        book[name] = book[name].drop(rows(book[name], *cell))

    return change


FAULTS = {
    "negative amounts": [
        put(AY, "B", None, 2021, premium=-40_000),
        put(PY, "A", 2025, 2020, case_medical=-500),
        put(AY, "A", 2025, 2020, open_claims=-5),
        put(LARGE, "C", 2025, 2020, case_indemnity=-500),
    ],
    "rows that contradict themselves": [
        put(PY, "A", 2025, 2023, premium=0),
        put(PY, "B", 2025, 2023, open_claims=0),
        put(PY, "C", 2025, 2023, case_indemnity=0, case_medical=0),
        put(AY, "C", 2025, 2022, claims=0),
    ],
    "breaks with the last call": [
        scale(AY, ["paid_medical"], 0.9, "A", 2025, 2019),
        scale(PY, ["paid_indemnity"], 0.8, "B", 2025, "prior"),
        put(AY, "C", 2025, 2022, premium=93_000_000),
    ],
    "other units": [
        scale(PY, ["premium", *MONEY], 0.001, "A", 2023),
        scale(AY, MONEY, 1000, "B", 2024),
        scale(AY, MONEY, 1000, "B", 2025),
        scale(LARGE, MONEY, 1000, "C", 2024),
    ],
    "outliers": [
        scale(PY, ["case_medical"], 10, "A", 2023, 2021),
        put(AY, "B", 2025, 2024, claims=40),
    ],
    "another annual statement": [
        scale(STATEMENT, ["calendar_premium", "calendar_paid"], 1.1, "C", 2024)
    ],
    "submissions not made": [
        *(drop(name, "A", 2025) for name in (PY, AY, LARGE, STATEMENT)),
        drop(AY, "B", 2024),
        drop(AY, "B", 2025),
        drop(LARGE, "C", 2025),
    ],
    "a call that nobody filed": [drop(AY, carrier, 2025) for carrier in "ABC"],
    "a valuation that nobody filed": [
        drop(name, carrier, 2023) for name in (PY, AY, LARGE, STATEMENT) for carrier in "ABC"
    ],
    "years and columns left out": [
        drop(AY, "A", 2025, 2021),
        drop(AY, "A", 2025, "prior"),
        drop(PY, "B", 2025, 2025),
        put(PY, "C", 2025, claims=pd.NA, net_premium=pd.NA),
    ],
    "large claims": [
        put(LARGE, "A", 2025, 2022, paid_medical=20_000_000),
        drop(LARGE, "A", 2025, 2020),
        drop(PY, "B", 2025, 2022),
        put(LARGE, "C", 2025, 2020, accident_date=date(2020, 3, 1)),
        put(
            LARGE,
            "C",
            2025,
            2019,
            accident_date=date(2019, 7, 1),
            policy_effective_date=date(2019, 2, 1),
        ),
    ],
    "a crowd on one submission": [scale(PY, ["paid_indemnity"], 0.2, "B", 2025)],
}
