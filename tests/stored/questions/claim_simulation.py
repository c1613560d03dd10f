"""Faults in small loss runs, and exposures that do not go with them."""

import pandas as pd

from schemas.spec.simulation import Simulation
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.claim_counts import count_claims
from tasks.methods.claim_simulation.lag_study import study_report_lag
from tests.stored.questions.claims_made import SPEC
from tests.stored.questions.reviewed import spec_of
from tests.tasks.methods.claim_simulation.runs import run_of

SOUND = {"accident_date": "2024-03-01", "report_date": "2024-05-01", "assertion_date": "2024-06-01"}
FAULTS = [
    {"paid_indemnity": -5, "case_indemnity": -5, "paid_defense": -5, "case_defense": -5},
    {"status": "closed"},
    {"closed_date": "2024-05-15"},
    {"status": "open", "closed_date": "2025-01-01"},
    {"closed_date": "2025-01-01", "case_defense": 9},
    {"assertion_date": "2024-04-01"},
    {"assertion_date": None, "paid_indemnity": 9},
    {"paid_indemnity": 9, "claim_limit": 5},
]
USUAL = dict.fromkeys(range(2020, 2026), 20)
# The claims of each accident year, and the first year that has exposure.
COUNTS = {
    "one claim before the exposure": (USUAL | {2019: 1}, 2020),
    "fifteen years before the exposure": (USUAL | dict.fromkeys(range(1990, 2020, 2), 2), 2020),
    "one year without claims": (USUAL, 2019),
    "three years without claims": (USUAL | {2022: 0}, 2018),
    "one unlikely year": (USUAL | {2021: 1_200}, 2020),
    "two unlikely years": (USUAL | {2021: 60, 2022: 1}, 2020),
}


def cases(folder):
    spec = spec_of(SPEC)
    for case, count in {"one row of each": 1, "1,001 rows of each": 1_001}.items():
        yield case, spec, run_of([SOUND | fault for fault in FAULTS] * count).questions
    lag = {"family": "exponential", "scale_days": 30, "reason": "Test."}
    section = Simulation.model_validate({"report_lag": lag})
    for case, (claims, first_year) in COUNTS.items():
        days = [f"{year}-03-01" for year, count in claims.items() for _ in range(count)]
        run, papers = run_of({"accident_date": days}), Workpapers(Precision(), {})
        years = range(first_year, 2027)
        exposures = pd.DataFrame({"accident_year": years, "exposure": 1000.0, "row_id": years})
        study = study_report_lag(papers, section.report_lag, run)
        yield case, spec, count_claims(papers, section, run, exposures, study).questions
