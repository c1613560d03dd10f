"""A synthetic book whose ultimates are known, and whose claims practice can be changed.

Each of 2018-2025 has 1,000 claims, whose cost rises 5% a year. A claim is paid when it closes, and
is reserved at 70% of its cost until then.
"""

import pandas as pd

YEARS = range(2018, 2026)
REPORTED = (0.9, 1, 1, 1, 1, 1, 1, 1)
CLOSED = (0.4, 0.65, 0.8, 0.9, 0.95, 0.98, 1, 1)


def ultimate(year):
    return 1_000_000 * 1.05 ** (year - 2018)


def triangle(reserves=None, closing=None):
    """By valuation year, a factor on case reserves, and a share of open claims closed early."""
    rows = []
    for year in YEARS:
        for n, valued in enumerate(range(year, 2026)):
            claims, cost = 1000 * REPORTED[n], ultimate(year) / 1000
            closed = 1000 * CLOSED[n]
            closed += (closing or {}).get(valued, 0) * (claims - closed)
            case = 0.7 * (reserves or {}).get(valued, 1) * cost * (claims - closed)
            rows.append((year, 12 * n + 12, closed * cost, closed * cost + case, claims, closed))
    names = ["year", "age_months", "paid", "reported", "claims", "closed_claims"]
    return pd.DataFrame(rows, columns=names)
