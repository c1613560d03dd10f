"""Limiting claims: paid first, then case, each pro rata (Daley 2007, section 2.5.2)."""

import numpy as np

from tasks.core.arrays import Floats

AMOUNTS = ["paid_indemnity", "paid_medical", "case_indemnity", "case_medical"]


def limit_claims(amounts: Floats, threshold: Floats | float) -> Floats:
    """The claims' AMOUNTS, with a row for each of those, limited to the threshold in total.

    Payments use up the threshold first, and case reserves get what is left. At each step
    indemnity and medical share in proportion to their unlimited amounts.
    """
    paid, case = amounts[:2].sum(axis=0), amounts[2:].sum(axis=0)
    limited_paid = np.minimum(paid, threshold)
    limited_case = np.minimum(paid + case, threshold) - limited_paid
    is_large = np.maximum(paid, paid + case) > threshold
    paid_share = np.divide(limited_paid, paid, out=np.ones(len(paid)), where=paid > threshold)
    case_share = np.divide(limited_case, case, out=np.ones(len(case)), where=is_large & (case != 0))
    return np.concatenate([amounts[:2] * paid_share, amounts[2:] * case_share])
