"""What moves a claims-made indication from one run to another."""

from dataclasses import replace

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from flows.kinds import overhead
from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.datasets.company import UNALLOCATED_EXPENSES, UNDERWRITING_EXPENSES
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.datasets.patterns import BENCHMARK_TRIANGLES
from schemas.datasets.risk import LOSS_SCENARIOS

DATASETS = (
    LIABILITY_CLAIMS,
    LIABILITY_EXPOSURES,
    CLAIMS_MADE_INSUREDS,
    UNALLOCATED_EXPENSES,
    UNDERWRITING_EXPENSES,
    LOSS_SCENARIOS,
    BENCHMARK_TRIANGLES,
)
EXPERIENCE = replace(
    NEW_EXPERIENCE,
    settings=("valuation", "experience"),
    datasets=(LIABILITY_CLAIMS, LIABILITY_EXPOSURES),
)
DRIVERS = (
    Driver("reporting", "Lag and acceleration", ("lag", "incidents_reported")),
    Driver(
        "development",
        "Development",
        ("development",),
        (BENCHMARK_TRIANGLES,),
        has_other_states=True,
    ),
    Driver("trend", "Trend", ("effective_date", "rate_period_months")),
    Driver("adjustment_expense", "Adjustment expense", datasets=(UNALLOCATED_EXPENSES,)),
    Driver("free_tail", "Free tails", ("free_tail",)),
    *overhead.DRIVERS,
    Driver("insureds", "Insureds in force", datasets=(CLAIMS_MADE_INSUREDS,)),
    Driver("rates", "Current rates and step factors", ("current", "factors")),
    Driver("credibility", "Credibility", ("credibility",)),
)
