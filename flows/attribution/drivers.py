"""The drivers of a change, and the settings, selections and data sets that belong to each."""

from dataclasses import dataclass

from schemas import datasets
from schemas.datasets import Dataset


@dataclass(frozen=True, eq=False)
class Driver:
    """`settings` are keys of the spec. `selections` is how the names of its selections start."""

    name: str
    label: str
    settings: tuple[str, ...] = ()
    selections: str | None = None
    datasets: tuple[Dataset, ...] = ()


CALLS = (datasets.POLICY_YEAR_CALL, datasets.ACCIDENT_YEAR_CALL, datasets.LARGE_LOSS_CALL)
BY_YEAR = (datasets.WAGE_INDEX, datasets.PREMIUM_STATISTICS, datasets.ECONOMIC_INDEX)
"""Data sets without whose newest rows a new year of experience cannot be used."""

DATA_CORRECTIONS = Driver("data_corrections", "Data corrections")
NEW_EXPERIENCE = Driver("new_experience", "New experience", ("valuation", "experience"))
PROGRAM = Driver("program", "Changes in the program")
ROUNDING = Driver("rounding", "Rounding", ("rounding",))

# Trend brings the new effective date, so it must come before the level changes up to that date.
LATER_DRIVERS = (
    Driver(
        "large_losses",
        "Large losses",
        ("large_losses",),
        "large_losses.",
        (datasets.EXCESS_RATIOS, datasets.EXCESS_TAILS, datasets.WAGE_INDEX),
    ),
    Driver("development", "Development", ("development",), "development."),
    Driver(
        "trend",
        "Trend",
        ("trend", "effective_date", "rate_period_months"),
        "trend.",
        (datasets.ECONOMIC_INDEX,),
    ),
    Driver(
        "benefits",
        "Benefits",
        ("benefits",),
        None,
        (datasets.BENEFIT_CHANGES, datasets.WAGE_DISTRIBUTION),
    ),
    Driver(
        "on_level",
        "On-level",
        ("premium", "policy_term_months"),
        "premium.",
        (datasets.LEVEL_CHANGES, datasets.PREMIUM_DISTRIBUTION, datasets.PREMIUM_STATISTICS),
    ),
    Driver("expenses", "Expenses", ("expenses",), "expenses.", (datasets.ADJUSTMENT_EXPENSE,)),
    ROUNDING,
)
