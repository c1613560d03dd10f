"""Synthetic filings that turn the demo's loss costs into rates."""

from pathlib import Path

import pandas as pd

from ratefiling.demo.project_files import Inbox, write_settings
from schemas.datasets.advisory import ADOPTED_LOSS_COSTS

_CLASSES = (
    ("1001", "Synthetic metal goods", 3.412, 3.287, 48_000_000),
    ("2001", "Synthetic carpentry", 6.905, 6.771, 21_000_000),
    ("2002", "Synthetic roofing", 11.274, 11.530, 4_500_000),
    ("3001", "Synthetic clerical", 0.118, 0.109, 310_000_000),
    ("4001", "Synthetic retail", 1.146, 1.098, 92_000_000),
    ("4002", "Synthetic delivery", None, 4.215, 0),
)


def write_assigned_risk(folder: Path, state: str, filing_year: int) -> None:
    text = f"""\
# Assigned risk rates, on synthetic data: the state's proposed loss costs, times a multiplier.
kind = "assigned_risk"
based_on = "{state}"

[multiplier]
current = 1.62
modification = 1.25
loadings = {{ uncollectible_premium = 1.02 }}
reason = "The synthetic pool's losses have run a quarter above the state's."

{_expenses(commissions=0.04, general=0.17)}
# The provision that earns the target return, on the payout of the filing's own paid losses.
[profit.model]
target_return = 0.10
interest = 0.04
tax = 0.21
surplus_ratio = 0.33
reason = "Illustrative terms for a synthetic pool."
"""
    write_settings(folder / "filings" / str(filing_year) / f"{state}-assigned-risk.toml", text)


def write_multiplier(folder: Path, state: str, filing_year: int) -> None:
    text = f"""\
# A carrier's loss cost multiplier, on synthetic data.
kind = "multiplier"
filer = "Synthetic Example Insurer (not a real company)"
effective_date = {filing_year}-01-01
valuation = {filing_year - 2}-12-31

[multiplier]
current = 1.38
modification = 0.95
reason = "The synthetic carrier's losses have run 5% below the state's."

{_expenses(commissions=0.12, general=0.14)}
[profit]
provision = 0.025
reason = "The synthetic carrier's target, after investment income."
"""
    write_settings(folder / "filings" / str(filing_year) / f"{state}-multiplier.toml", text)
    columns = ["class_code", "description", "current_loss_cost", "adopted_loss_cost", "exposure"]
    rows = pd.DataFrame(list(_CLASSES), columns=columns)
    rows = rows.assign(state=state, line="workers_compensation", year=filing_year)
    Inbox(folder, filing_year - 2).add(ADOPTED_LOSS_COSTS.name, rows)


def _expenses(*, commissions: float, general: float) -> str:
    return f"""\
[underwriting.categories]
commissions = {{ ratio = {commissions}, reason = "The synthetic producers' fees." }}
general = {{ ratio = {general}, reason = "The synthetic budget." }}
taxes_and_fees = {{ ratio = 0.03, reason = "The synthetic state's premium tax." }}
"""
