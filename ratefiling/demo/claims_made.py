"""A synthetic medical professional liability filing, on claims-made policies."""

from dataclasses import replace
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from ratefiling.demo.liability_claims import TRUTH as USUAL_TRUTH
from ratefiling.demo.liability_claims import write_liability_book
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.company import UNALLOCATED_EXPENSES

LINE = "medical_professional_liability"
TRUTH = replace(USUAL_TRUTH, first_exposure=3000.0)
YEARS = 12
VALUATIONS = 7
BASIC_LIMIT = 500_000
UNALLOCATED = 0.06

# Each level's share of the insureds, and its factor.
_CLASSES = ((0.3, 0.6), (0.45, 1.0), (0.2, 2.2), (0.05, 4.5))
_TERRITORIES = ((0.6, 1.0), (0.4, 0.85))
_LIMITS = ((0.25, 1.0), (0.75, 1.17))
_YEARS_OF_COVER = {1: 0.08, 2: 0.07, 3: 0.07, 4: 0.06, 5: 0.72}
_CREDIT = 0.95

_SPEC = """\
# Synthetic data, from a book whose true lag, acceleration, frequency and claim sizes are known.
kind = "claims_made"
effective_date = {filing_year}-01-01
valuation = {valuation}
synthetic = true
incidents_reported = "first_year"

[experience]
basic_limit = {basic_limit:_}

[whose_data]
liability_exposures = "The insureds are synthetic physicians, counted at full time."

[free_tail]
load = 0.05
reason = "A synthetic provision for death, disability and retirement."

[current]
base_rate = 6_700
expense_constant = 400
step_factors = [0.35, 0.6, 0.8, 0.92, 1.0]
tail_factors = [0.7, 1.15, 1.35, 1.45, 1.5]

[credibility]
complement = "trended_present_rates"
standard = 3_000
prior_indicated = 0.04
prior_taken = 0.04
prior_effective_date = {last_review}-01-01
reason = "A synthetic standard, above 1,082 claims since claim sizes vary widely."

[underwriting.categories.commissions]
ratio = 0.08
reason = "A synthetic commission scale."

[underwriting.categories.taxes]
ratio = 0.025
reason = "A synthetic premium tax."

[underwriting.categories.general]
per_exposure = 375
reason = "A synthetic budget for each insured."

[select.underwriting.trend]
value = 0.03
reason = "A synthetic rate of inflation."

[select.pure_premium.trend]
value = 0.035
reason = "A synthetic countrywide trend. A few large claims sway the state's own."

[select.severity.basic.trend]
value = 0.035
reason = "As for the pure premium, since frequency is level."

[select.severity.total.trend]
value = 0.04
reason = "A synthetic countrywide trend at total limits."

[profit]
provision = -0.02
reason = "A synthetic provision, net of investment income."

"""


def write_filing(folder: str | Path, state: str, filing_year: int, seed: int) -> None:
    """Write loss runs, exposure, insureds and expense to the inbox, and the filing's spec."""
    folder, last = Path(folder), filing_year - 2
    years = range(last - YEARS + 1, last + 1)
    valuations = [date(year, 12, 31) for year in years[-VALUATIONS:]]
    truth = replace(TRUTH, cost_level_date=date(last, 1, 1))
    inbox = folder / "inbox"
    simulation = write_liability_book(
        inbox, state=state, line=LINE, years=years, valuations=valuations, seed=seed, truth=truth
    )
    tables = {
        CLAIMS_MADE_INSUREDS.name: _insureds(truth.exposure(YEARS)),
        UNALLOCATED_EXPENSES.name: _unallocated(years[-5:]),
    }
    for name, table in tables.items():
        table.insert(0, "line", LINE)
        table.insert(0, "state", state)
        table.to_csv(inbox / f"{state}_medical_{name}.csv", index=False)

    spec = _SPEC.format(
        filing_year=filing_year,
        valuation=valuations[-1],
        basic_limit=BASIC_LIMIT,
        last_review=filing_year - 1,
    )
    path = folder / "filings" / str(filing_year) / f"{state}-medical.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(spec + simulation, encoding="utf-8")


def _insureds(equivalents: float) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "claims_made_year": year,
            "insureds": share * specialty[0] * territory[0] * limit[0],
            "class_factor": specialty[1],
            "territory_factor": territory[1],
            "credit_factor": _CREDIT,
            "limit_factor": limit[1],
        }
        for (year, share), specialty, territory, limit in product(
            _YEARS_OF_COVER.items(), _CLASSES, _TERRITORIES, _LIMITS
        )
    )
    factors = ["class_factor", "territory_factor", "credit_factor"]
    weighted = rows[["insureds", *factors]].prod(axis=1).sum()
    return rows.assign(insureds=(rows["insureds"] * equivalents / weighted).round().astype(int))


def _unallocated(years: range) -> pd.DataFrame:
    paid = [round(15e6 * 1.07**position, -3) for position in range(len(years))]
    expense = [round(UNALLOCATED * amount) for amount in paid]
    return pd.DataFrame({"year": years, "paid_losses": paid, "paid_ulae": expense})
