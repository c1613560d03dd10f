"""The large loss and catastrophe call of a synthetic state."""

import numpy as np
import pandas as pd

from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.aggregate_calls import LOSSES_PER_DCCE
from ratefiling.demo.synthetic.carriers import Carriers
from ratefiling.demo.synthetic.claims import SyntheticClaims
from schemas.datasets import LARGE_LOSS_CALL

REPORTING_FLOOR = 500_000


def large_loss_call(
    state_code: str, carriers: Carriers, claims: SyntheticClaims, valuation_years: range
) -> pd.DataFrame:
    """Each claim that has ever reached the floor, and each with a catastrophe number."""
    most_ever_shown = (claims.indemnity + claims.medical) * np.maximum(claims.reserve_error, 1)
    claims = claims[(most_ever_shown >= REPORTING_FLOOR) | (claims.catastrophe_number > 0)]
    is_listed = np.zeros(len(claims), np.bool_)
    reports = []
    for year in range(days.FIRST_YEAR, valuation_years[-1] + 1):
        day = days.year_end(year)
        is_listed |= sum(claims.amounts(day).values()) >= REPORTING_FLOOR
        is_listed |= (claims.catastrophe_number > 0) & (claims.report_day <= day)
        if year in valuation_years:
            reports.append(_report(carriers, claims[is_listed], year))
    return pd.concat(reports).assign(state=state_code)[LARGE_LOSS_CALL.column_names]


def _report(carriers: Carriers, claims: SyntheticClaims, year: int) -> pd.DataFrame:
    day, reporting = days.year_end(year), carriers.reporting(year)
    claims = claims[np.isin(carriers.of(claims.policy), reporting)]
    carrier, amounts = carriers.of(claims.policy), claims.amounts(day)
    for kind in ("paid", "case"):
        losses = amounts[f"{kind}_indemnity"] + amounts[f"{kind}_medical"]
        amounts[f"{kind}_dcce"] = losses // LOSSES_PER_DCCE
    policy_years = days.YEAR_OF[claims.policy_day]
    listed = pd.DataFrame(
        {
            "carrier": carriers.codes(carrier),
            "claim_number": [
                f"C{policy_year}-{serial:05d}"
                for policy_year, serial in zip(policy_years, claims.serial, strict=True)
            ],
            "policy_number": [f"P{int(point * 1e9):09d}" for point in claims.policy],
            "catastrophe_number": pd.array(claims.catastrophe_number, "Int64"),
            "market": np.where(claims.large_deductible, "large_deductible", "voluntary"),
            "policy_effective_date": days.as_dates(claims.policy_day),
            "accident_date": days.as_dates(claims.injury_day),
            "status": np.where(claims.closed_by(day), "closed", "open"),
            **{name: pd.Series(amount, dtype="Int64") for name, amount in amounts.items()},
        }
    )
    without_claims = carriers.codes(np.setdiff1d(reporting, carrier))
    nil_reports = pd.DataFrame({"carrier": without_claims, "claim_number": "none"})
    report = pd.concat([listed, nil_reports], ignore_index=True)
    return report.assign(valuation=days.as_dates(np.full(len(report), day)))
