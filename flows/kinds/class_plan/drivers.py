"""What moves a class plan's overall level from one run to another."""

from dataclasses import replace

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from schemas.datasets.policies import (
    POLICIES,
    POLICY_CLAIMS,
    POLICY_UNITS,
    RATE_MANUAL,
    RATING_PLAN,
)

EXPERIENCE = replace(
    NEW_EXPERIENCE,
    settings=("valuation", "transactions"),
    datasets=(POLICIES, POLICY_CLAIMS, POLICY_UNITS),
)
DRIVERS = (
    Driver(
        "class_plan",
        "Current rates and class plan",
        ("class_plan", "policy_term_months"),
        (RATING_PLAN, RATE_MANUAL),
    ),
    Driver("overall", "Overall level given", ("overall",)),
)
