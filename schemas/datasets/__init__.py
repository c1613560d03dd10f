"""The data sets that a project can ingest."""

from schemas.datasets import (
    advisory,
    catastrophe,
    claims_made,
    classes,
    company,
    liability,
    patterns,
    policies,
    risk,
    transactions,
    warranty,
)
from schemas.datasets.calls import (
    ACCIDENT_YEAR_CALL,
    ANNUAL_STATEMENT,
    LARGE_LOSS_CALL,
    POLICY_YEAR_CALL,
)
from schemas.datasets.loss_runs import EARNED_PREMIUM, LOSS_RUNS
from schemas.datasets.model import Column, Dataset, Kind
from schemas.datasets.reference import (
    ADJUSTMENT_EXPENSE,
    BENEFIT_CHANGES,
    ECONOMIC_INDEX,
    EXCESS_RATIOS,
    EXCESS_TAILS,
    LEVEL_CHANGES,
    PREMIUM_DISTRIBUTION,
    PREMIUM_STATISTICS,
    WAGE_DISTRIBUTION,
    WAGE_INDEX,
)

CALL_DATASETS = (
    POLICY_YEAR_CALL,
    ACCIDENT_YEAR_CALL,
    LARGE_LOSS_CALL,
    ANNUAL_STATEMENT,
    WAGE_INDEX,
    ECONOMIC_INDEX,
    LEVEL_CHANGES,
    BENEFIT_CHANGES,
    PREMIUM_DISTRIBUTION,
    PREMIUM_STATISTICS,
    EXCESS_RATIOS,
    EXCESS_TAILS,
    ADJUSTMENT_EXPENSE,
    WAGE_DISTRIBUTION,
    LOSS_RUNS,
    EARNED_PREMIUM,
)
"""The workers' compensation financial calls, and what an indication from them needs."""

DATASETS = {
    dataset.name: dataset
    for dataset in (
        *CALL_DATASETS,
        *classes.DATASETS,
        *advisory.DATASETS,
        *catastrophe.DATASETS,
        *patterns.DATASETS,
        *company.DATASETS,
        *transactions.DATASETS,
        *policies.DATASETS,
        *risk.DATASETS,
        *warranty.DATASETS,
        *liability.DATASETS,
        *claims_made.DATASETS,
    )
}

__all__ = [
    "ACCIDENT_YEAR_CALL",
    "ADJUSTMENT_EXPENSE",
    "ANNUAL_STATEMENT",
    "BENEFIT_CHANGES",
    "CALL_DATASETS",
    "DATASETS",
    "EARNED_PREMIUM",
    "ECONOMIC_INDEX",
    "EXCESS_RATIOS",
    "EXCESS_TAILS",
    "LARGE_LOSS_CALL",
    "LEVEL_CHANGES",
    "LOSS_RUNS",
    "POLICY_YEAR_CALL",
    "PREMIUM_DISTRIBUTION",
    "PREMIUM_STATISTICS",
    "WAGE_DISTRIBUTION",
    "WAGE_INDEX",
    "Column",
    "Dataset",
    "Kind",
]
