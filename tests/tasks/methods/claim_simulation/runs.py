"""Small loss runs, written a claim at a time."""

from datetime import date

import numpy as np
import pandas as pd
from scipy import integrate

from schemas.datasets.liability import LIABILITY_CLAIMS
from tasks.methods.claim_simulation.loss_run import AMOUNTS, loss_run

VALUATION = date(2025, 12, 31)


def run_of(claims, valuation=VALUATION):
    """A claim is open, unpaid and reported on its accident date, unless it says otherwise."""
    rows = pd.DataFrame(claims).reindex(columns=LIABILITY_CLAIMS.column_names)
    rows[AMOUNTS] = rows[AMOUNTS].fillna(0.0)
    rows["valuation"] = pd.Timestamp(valuation)
    for name in ("accident_date", "report_date", "assertion_date", "closed_date"):
        rows[name] = pd.to_datetime(rows[name])
    rows["report_date"] = rows["report_date"].fillna(rows["accident_date"])
    return loss_run(rows.assign(row_id=range(2, len(rows) + 2)), valuation)


def layer_mean(size, low, high):
    """The mean of a claim's part between two amounts: the integral of its survival."""
    return integrate.quad(lambda amount: size.survival(np.array(amount)), low, high, limit=200)[0]
