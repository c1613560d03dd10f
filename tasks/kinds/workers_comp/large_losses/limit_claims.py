"""Limiting claims: paid first, then case, each pro rata (Daley 2007, section 2.5.2)."""

import numpy as np
import pandas as pd

PAID = ["paid_indemnity", "paid_medical"]
CASE = ["case_indemnity", "case_medical"]
AMOUNTS = [*PAID, *CASE]


def limit_claims(claims: pd.DataFrame, threshold: "pd.Series[float] | float") -> pd.DataFrame:
    """The claims' paid and case indemnity and medical, limited to the threshold in total.

    Payments use up the threshold first, and case reserves get what is left. At each step
    indemnity and medical share in proportion to their unlimited amounts.
    """
    paid, case = claims[PAID].sum(axis="columns"), claims[CASE].sum(axis="columns")
    limited_paid = np.minimum(paid, threshold)
    limited_case = np.minimum(paid + case, threshold) - limited_paid
    is_large = np.maximum(paid, paid + case) > threshold
    paid_share = (limited_paid / paid).where(paid > threshold, 1.0)
    case_share = (limited_case / case).where(is_large & (case != 0), 1.0)
    return pd.concat(
        [claims[PAID].mul(paid_share, axis="index"), claims[CASE].mul(case_share, axis="index")],
        axis="columns",
    )
