"""What moves an extended warranty's indication from one run to another."""

from dataclasses import replace

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from flows.kinds import overhead
from schemas.datasets.warranty import DATASETS

EXPERIENCE = replace(NEW_EXPERIENCE, datasets=DATASETS)
DRIVERS = (
    Driver("driving", "Driving habits", ("driving",)),
    Driver("coverage", "Coverage factors"),
    Driver("trend", "Trend", ("effective_date", "rate_period_months")),
    Driver("cost_per_mile", "Cost per mile", ("variables",)),
    Driver("cancellations", "Cancellations"),
    Driver("adjustment_expense", "Adjustment expense"),
    *overhead.DRIVERS,
    Driver("current_rate", "Current rates", ("premium",)),
)
