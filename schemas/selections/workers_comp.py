"""The selections of a loss cost filing, and of the rate filings that are built on loss costs."""

from dataclasses import replace

from schemas.selections import methods
from schemas.selections.methods import CHANGES, EXPENSE_RATIOS, LINK_RATIOS, TAILS, TRENDS
from schemas.selections.model import ZERO_TO_ONE, Range, Selectable, Selectables, driven_by
from schemas.worksheet import Unit

LOSS_COST_CHANGE = "loss_cost_change"
"""The change in the loss costs that rates are built on. In their own filing it is `change`."""

_NEAR_ONE = Range(0.5, 2)
_PER_100 = Range(0, 100)

_LOSSES = [
    *driven_by(
        "large_losses",
        Selectable(
            "large_losses.base_threshold",
            "Base threshold",
            Unit.DOLLARS,
            Range(1e5, 1e9),
            carried=False,
        ),
        Selectable("large_losses.base_date", "Date of the threshold", Unit.DATE, carried=False),
        Selectable(
            "large_losses.next_year_weight",
            "Weight of next accident year",
            Unit.FACTOR,
            ZERO_TO_ONE,
        ),
        Selectable("large_losses.wage_growth", "Wage growth", Unit.CHANGE, TRENDS),
        Selectable("large_losses.excess_ratio", "Excess ratio", Unit.PERCENT, Range(0, 0.5)),
    ),
    *methods.DEVELOPMENT,
    *driven_by(
        "development",
        Selectable("development.tail_volume", "Size of the prior years", Unit.FACTOR, _NEAR_ONE),
        *(
            Selectable(
                f"development.<basis>.unlimited_{losses}_tail",
                f"Unlimited {losses} tail",
                Unit.FACTOR,
                TAILS,
            )
            for losses in ("indemnity", "medical", "total")
        ),
    ),
    *driven_by(
        "trend",
        Selectable("trend.<losses>", "Annual trend", Unit.CHANGE, TRENDS),
        Selectable("trend.historical.<losses>", "Historical trend", Unit.CHANGE, TRENDS),
        Selectable(
            "trend.credibility",
            "Credibility of trend",
            Unit.FACTOR,
            possible=ZERO_TO_ONE,
            needs="a complement to take the rest of the weight. Add the table [trend.countrywide]",
        ),
    ),
    *driven_by(
        "on_level",
        Selectable("premium.target_mod", "Target experience modification", Unit.FACTOR, _NEAR_ONE),
        Selectable(
            "premium.target_assigned_risk_share", "Assigned risk share", Unit.PERCENT, Range(0, 0.6)
        ),
    ),
    *driven_by(
        "expenses",
        Selectable("expenses.lae", "Loss adjustment expense", Unit.PERCENT, EXPENSE_RATIOS),
        Selectable("expenses.assessments", "Loss-based assessments", Unit.PERCENT, EXPENSE_RATIOS),
    ),
    Selectable(
        "catastrophe.charge", "Catastrophe charge", Unit.FACTOR, ZERO_TO_ONE, possible=_PER_100
    ),
    Selectable("terrorism.charge", "Terrorism charge", Unit.FACTOR, ZERO_TO_ONE, possible=_PER_100),
]

_CLASSES_OF_ONE_YEAR = [
    Selectable("classes.development.<losses>.<year>", "Development", Unit.FACTOR, LINK_RATIOS),
    Selectable("classes.benefits.<losses>.<year>", "Benefit level factor", Unit.FACTOR, _NEAR_ONE),
    Selectable("classes.trend.<losses>.<year>", "Trend factor", Unit.FACTOR, _NEAR_ONE),
    Selectable("classes.differential.<group>", "Group differential", Unit.FACTOR, _NEAR_ONE),
    Selectable("classes.proposed.<class>", "Proposed for class", Unit.FACTOR, Range(0.01, 500)),
]
_CLASSES = [
    *(replace(selectable, carried=False) for selectable in _CLASSES_OF_ONE_YEAR),
    Selectable(
        "classes.excess_ratio.<group>", "Excess ratio of hazard group", Unit.PERCENT, Range(0, 0.7)
    ),
    Selectable(
        "classes.standard.<losses>",
        "Expected losses for full credibility",
        Unit.DOLLARS,
        Range(1e4, 1e10),
    ),
    Selectable("classes.loading", "Loading on class losses", Unit.FACTOR, Range(0.5, 3)),
]

_MULTIPLIER = Selectable(
    "multiplier", "Multiplier", Unit.FACTOR, Range(0.5, 4), driver="multiplier"
)
_LOSS_COST_CHANGE = Selectable(
    LOSS_COST_CHANGE, "Change in loss costs", Unit.CHANGE, CHANGES, carried=False
)

LOSS_COST = Selectables(*_LOSSES, *_CLASSES, methods.CHANGE)
RATE = Selectables(*LOSS_COST, *methods.OVERHEAD)
MULTIPLIER = Selectables(
    replace(_LOSS_COST_CHANGE, driver="loss_costs"), *methods.OVERHEAD, _MULTIPLIER
)
ASSIGNED_RISK = Selectables(
    # These roll forward with the filing that this one is based on.
    *(replace(selectable, carried=False) for selectable in (*_LOSSES, *_CLASSES)),
    _LOSS_COST_CHANGE,
    *methods.OVERHEAD,
    _MULTIPLIER,
    Selectable("catastrophe.rate", "Catastrophe rate", Unit.FACTOR, ZERO_TO_ONE, possible=_PER_100),
    Selectable("terrorism.rate", "Terrorism rate", Unit.FACTOR, ZERO_TO_ONE, possible=_PER_100),
)
