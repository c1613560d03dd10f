"""Small books, and synthetic ones, as the warehouse gives them."""

from datetime import date

import numpy as np
import pandas as pd

from schemas.spec.models import Term
from schemas.spec.section import Selection
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import open_book

VALUATION = date(2025, 12, 31)
CONTRACT = {
    "contract": "A",
    "sale_date": "2024-01-01",
    "condition": "used",
    "in_service_date": "2024-01-01",
    "start_odometer": 50_000,
    "term_months": 48,
    "term_miles": 48_000,
    "expiry_odometer": np.nan,
    "basic_months": 0,
    "basic_miles": np.nan,
    "power_train_months": 0,
    "power_train_miles": np.nan,
    "premium": 1200,
    "cancel_date": None,
    "cancel_odometer": np.nan,
    "refund": np.nan,
}
CLAIM = {
    "contract": "A",
    "repair_date": "2025-01-01",
    "report_date": None,
    "odometer": 62_000,
    "amount": 500,
}


def rows(usual, changes):
    frame = pd.DataFrame([usual | each for each in changes], columns=list(usual))
    days = {name: "datetime64[us]" for name in usual if name.endswith("_date")}
    return frame.astype(days).assign(row_id=np.arange(len(frame)) + 2)


def small_book(contracts=({},), claims=(), variables=()):
    return open_book(rows(CONTRACT, contracts), rows(CLAIM, claims), VALUATION, variables)


def synthetic_book(world):
    contracts = world.contracts.assign(expiry_odometer=np.nan, row_id=world.contracts.index + 2)
    variables = [Term(column="condition", base="new"), Term(column="make_group", base="American")]
    return open_book(
        contracts, world.claims.assign(row_id=world.claims.index + 2), VALUATION, variables
    )


def papers(selections=None):
    chosen = {k: Selection(value=v, reason="A test.") for k, v in (selections or {}).items()}
    return Workpapers(Precision(rounded=False), chosen)
