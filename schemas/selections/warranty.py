"""The selections of an extended warranty filing."""

from schemas.selections import methods
from schemas.selections.methods import EXPENSE_RATIOS, RELATIVITIES, TRENDS
from schemas.selections.model import ZERO_TO_ONE, Range, Selectable, Selectables, driven_by
from schemas.worksheet import Unit

_HALF = Range(-0.5, 0.5)

WARRANTY = Selectables(
    *driven_by(
        "new_experience",
        Selectable(
            "lag_days",
            "Days from repair to report",
            Unit.COUNT,
            Range(0, 120),
            possible=Range(0, 365),
        ),
    ),
    *driven_by(
        "coverage",
        Selectable(
            "coverage.<warranty>",
            "Coverage factor",
            Unit.FACTOR,
            Range(0, 1.5),
            possible=Range(0, 5),
        ),
    ),
    *driven_by(
        "trend",
        Selectable("trend.repair_cost", "Repair cost trend", Unit.CHANGE, TRENDS, possible=_HALF),
        Selectable("trend.ageing", "Trend with vehicle age", Unit.CHANGE, TRENDS, possible=_HALF),
    ),
    *driven_by(
        "cost_per_mile",
        Selectable(
            "cost_per_mile.base",
            "Cost per mile",
            Unit.DOLLARS,
            Range(0.001, 1),
            possible=Range(1e-6, 5),
        ),
        Selectable("cost_per_mile.<variable>.<level>", "Relativity", Unit.FACTOR, RELATIVITIES),
    ),
    *driven_by(
        "cancellations",
        Selectable(
            "cancellation.<years>",
            "Cancellation rate",
            Unit.PERCENT,
            Range(0, 0.5),
            possible=ZERO_TO_ONE,
        ),
    ),
    *driven_by(
        "adjustment_expense",
        Selectable("adjustment_expense", "Adjustment expense", Unit.PERCENT, EXPENSE_RATIOS),
    ),
    *methods.OVERHEAD,
    Selectable("current_rate", "Current rate", Unit.DOLLARS, driver="current_rate", carried=False),
    methods.CHANGE,
)
