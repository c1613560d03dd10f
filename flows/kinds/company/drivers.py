"""What moves a company indication from one run to another."""

from dataclasses import replace

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import DATA_CORRECTIONS, NEW_EXPERIENCE, Driver
from flows.attribution.mixed_run import MixedRun, with_settings, with_tables
from flows.kinds import overhead
from schemas.datasets import ECONOMIC_INDEX, company, patterns, policies, transactions
from schemas.spec.company import CompanySpec
from schemas.spec.selections import with_values_held
from tasks.kinds.company.data_request import is_derived_alike
from tasks.methods.catastrophe import property_loads

EXPERIENCE = replace(
    NEW_EXPERIENCE,
    settings=("valuation", "experience", "coverages", "transactions"),
    datasets=(
        company.COMPANY_PREMIUM,
        company.COMPANY_LOSSES,
        company.LINK_RATIOS,
        policies.POLICIES,
        policies.POLICY_CLAIMS,
        policies.POLICY_UNITS,
        *transactions.DATASETS,
    ),
)

# Trend brings the new effective date, so it must come before the rate changes up to that date.
DRIVERS = (
    Driver("development", "Development", ("development",), patterns.DATASETS),
    Driver("factors", "Named factors", ("factors",)),
    Driver(
        "trend",
        "Loss trend",
        ("loss_trend", "effective_date", "rate_period_months"),
        (company.LOSS_TREND_DATA, ECONOMIC_INDEX),
    ),
    # One driver, since a two-step trend takes the current rate level from its own data.
    Driver(
        "on_level",
        "Rate level and premium trend",
        ("premium", "premium_trend", "policy_term_months", "class_plan"),
        (
            company.RATE_CHANGES,
            company.PREMIUM_TREND_DATA,
            policies.RATING_PLAN,
            policies.RATE_MANUAL,
        ),
    ),
    Driver("large_losses", "Excess losses", ("excess",), (company.EXCESS_LOSSES,)),
    Driver("catastrophe", "Catastrophes", ("catastrophe",), property_loads.DATASETS),
    Driver(
        "adjustment_expense",
        "Adjustment expense",
        ("adjustment_expense",),
        (company.UNALLOCATED_EXPENSES,),
    ),
    *overhead.DRIVERS,
    # After the state's own rows, which may be among those that it adds up.
    Driver(
        "countrywide",
        "Other states' data, and its weights",
        ("countrywide",),
        has_other_states=True,
        is_optional=True,
    ),
    Driver("credibility", "Credibility", ("credibility",)),
    Driver("indication", "Method and final selections", ("indication",)),
)

# Losses that are capped anew, or lose other catastrophes, make sense only with their new loads.
_TREATMENT = Driver(
    "treatment",
    "Treatment of transactions, with any corrections",
    ("transactions", "excess", "catastrophe"),
    (*EXPERIENCE.datasets, company.EXCESS_LOSSES, *property_loads.DATASETS),
)


def change_experience(
    mixed: MixedRun[CompanySpec], first: ComparedRun[CompanySpec], second: ComparedRun[CompanySpec]
) -> None:
    """Bring in the second run's experience: its corrections first, under the first's valuation."""
    is_alike = is_derived_alike(first.spec, first.data, second.spec, second.data)
    corrections = replace(DATA_CORRECTIONS, datasets=EXPERIENCE.datasets)
    if is_alike:
        mixed.substitute(corrections, replace(second, data=first.corrected or second.data))
    else:
        mixed.substitute(_TREATMENT, second)
    spec = with_settings(mixed.spec, second.spec, EXPERIENCE)
    if first.spec.valuation != second.spec.valuation:
        # Hold the old link ratios, so that what the new data does to them shows as development.
        held = {
            name: choice.selected.value
            for name, choice in mixed.choices.items()
            if name.startswith("development.") and choice.selected.value > 0
        }
        spec = with_values_held(spec, held)
    mixed.turn(EXPERIENCE, spec, with_tables(mixed.data, second.data, EXPERIENCE.datasets))
