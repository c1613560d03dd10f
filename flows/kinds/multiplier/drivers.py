"""What moves a multiplier filing's indication from one run to another."""

from dataclasses import replace

from flows.attribution.drivers import Driver
from flows.kinds import overhead
from schemas.datasets.advisory import ADOPTED_LOSS_COSTS

LOSS_COSTS = Driver(
    "loss_costs", "Loss costs", ("valuation", "effective_date"), (ADOPTED_LOSS_COSTS,)
)
FIRST_ADOPTION = replace(
    LOSS_COSTS,
    label="Loss costs and the multiplier's terms",
    settings=(*LOSS_COSTS.settings, "multiplier"),
)
"""A first adoption's loss costs fit no other year's multiplier, so both move at once."""

DRIVERS = (*overhead.DRIVERS, overhead.MULTIPLIER)
