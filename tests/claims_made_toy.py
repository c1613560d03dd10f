"""A claims-made book with no chance in it, whose every figure can be worked out by hand.

Each occurrence year has 1,000 exposures and 100 claims: 50, 30 and 20 are asserted in its first
three years, and a fifth of the later ones are reported as incidents in the first. So 60, 24 and 16
attach. A claim of hybrid year 2025 costs $8,000 of indemnity and $2,000 of defense, growing 10% a
year. It is reserved at 80% in the year of its assertion, and paid in the next.
"""

import pandas as pd

LINE = "medical_professional_liability"
# Years from the occurrence to the report and to the assertion, and the number of such claims.
DELAYS = {(0, 0): 50, (0, 1): 6, (0, 2): 4, (1, 1): 24, (2, 2): 16}


def loss_run(valued, first=2020):
    rows = []
    for year in range(first, valued + 1):
        for (reported, asserted), count in DELAYS.items():
            level, age = 1.1 ** (year + reported - 2025), valued - year - asserted
            paid, case = level * (age > 0), 0.8 * level * (age == 0)
            rows += [
                {
                    "claim_number": f"{year}-{reported}{asserted}-{number}",
                    "accident_date": f"{year}-03-01",
                    "report_date": f"{year + reported}-06-01",
                    "assertion_date": f"{year + asserted}-06-01" if age >= 0 else None,
                    "closed_date": f"{year + asserted + 1}-06-01" if age > 0 else None,
                    "paid_indemnity": round(8000 * paid, 2),
                    "case_indemnity": round(8000 * case, 2),
                    "paid_defense": round(2000 * paid, 2),
                    "case_defense": round(2000 * case, 2),
                }
                for number in range(count * (year + reported <= valued))
            ]
    return pd.DataFrame(rows).assign(state="IA", line=LINE, valuation=f"{valued}-12-31")


def exposures(last=2027):
    years = range(2020, last + 1)
    return pd.DataFrame({"state": "IA", "line": LINE, "accident_year": years, "exposure": 1000})


def insureds():
    """1,000 base class equivalents: 200 in their first year, and 800 mature at a higher limit."""
    return pd.DataFrame(
        {
            "state": "IA",
            "line": LINE,
            "claims_made_year": [1, 7],
            "insureds": [200, 400],
            "class_factor": [1.0, 2.0],
            "limit_factor": [1.0, 1.25],
        }
    )
