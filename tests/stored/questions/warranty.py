"""Faults in a small book of service contracts."""

import numpy as np

from tests.stored.questions.reviewed import spec_of
from tests.tasks.kinds.warranty.books import small_book

SPEC = """
kind = "warranty"
line = "service_contracts"
underwriting.categories.all = { ratio = 0.25, reason = "Test." }
profit = { provision = 0.05, reason = "Test." }
"""
CONTRACTS = [
    {"sale_date": "2026-01-01"},
    {"cancel_date": "2023-12-31"},
    {"cancel_date": "2026-01-01"},
    {"cancel_date": "2025-01-02", "term_months": 12},
    {"cancel_date": "2025-01-01", "cancel_odometer": 49_000},
    {"cancel_date": "2025-01-01", "refund": 1201},
    {"refund": 5},
    {"in_service_date": "2024-01-02"},
    {"in_service_date": None},
    {"condition": "new"},
    {"power_train_months": 5, "power_train_miles": 60_000},
]
# Each fault is a contract's terms, and its claims.
CLAIMS = [
    ({}, [{"contract": "none"}]),
    ({}, [{"repair_date": "2023-12-31"}]),
    ({}, [{"repair_date": "2026-01-01"}]),
    ({}, [{"report_date": "2026-01-01"}]),
    ({"cancel_date": "2024-12-01"}, [{}]),
    ({"term_months": 11}, [{}]),
    ({}, [{"odometer": 98_001}]),
    ({}, [{"odometer": 49_999}]),
    ({}, [{"odometer": 620_000}]),
    ({}, [{"odometer": 50_000}]),
    ({}, [{"odometer": np.nan}]),
    ({}, [{"report_date": "2024-12-31"}]),
    ({}, [{}, {}]),
]


def cases(folder):
    spec = spec_of(SPEC)
    for case, count in {"one": 1, "1,001": 1_001}.items():
        yield (
            f"{case} of each faulty contract",
            spec,
            _questions([(c, []) for c in CONTRACTS], count),
        )
        yield f"{case} of each faulty claim", spec, _questions(CLAIMS, count)
    for case, day in {"late claims only": "2025-12-30", "early claims only": "2024-02-01"}.items():
        yield case, spec, _questions([({}, [{"repair_date": day, "odometer": 55_000}])], 100)


def _questions(faults, count):
    contracts, claims = [], []
    for number, (terms, repairs) in enumerate(faults * count):
        contracts.append({"contract": str(number), **terms})
        claims += [{"contract": str(number), **repair} for repair in repairs]
    return small_book(contracts, claims).questions
