"""The selections of a claims-made filing."""

from schemas.selections import methods
from schemas.selections.methods import (
    EXPENSE_RATIOS,
    LINK_RATIOS,
    TAILS,
    TRENDS,
    UNALLOCATED_RATIOS,
)
from schemas.selections.model import (
    NOT_NEGATIVE,
    ZERO_TO_ONE,
    Range,
    Selectable,
    Selectables,
    driven_by,
)
from schemas.worksheet import Unit

TAIL_FACTORS = Range(0, 5)
_SEVERITIES = Range(500, 5e7)


def _pattern(triangle: str, words: str) -> list[Selectable]:
    name = f"development.{triangle}"
    return [
        Selectable(f"{name}.<ages>", f"Link ratio of {words}", Unit.FACTOR, LINK_RATIOS),
        Selectable(f"{name}.tail", f"Tail factor of {words}", Unit.FACTOR, TAILS),
    ]


CLAIMS_MADE = Selectables(
    *driven_by(
        "new_experience",
        Selectable("frequency.level", "Frequency", Unit.FACTOR),
        Selectable("frequency.trend", "Trend in frequency", Unit.CHANGE, TRENDS),
        Selectable(
            "frequency.next_exposure",
            "Next year's exposure",
            Unit.COUNT,
            possible=NOT_NEGATIVE,
            carried=False,
        ),
        Selectable(
            "severity.basic.level",
            "Basic limits severity",
            Unit.DOLLARS,
            _SEVERITIES,
            carried=False,
        ),
        Selectable("pure_premium.level", "Pure premium", Unit.DOLLARS, carried=False),
    ),
    *driven_by(
        "reporting",
        Selectable("acceleration", "Acceleration", Unit.PERCENT, possible=ZERO_TO_ONE),
        *_pattern("assertions", "asserted claims"),
    ),
    *driven_by(
        "development",
        *_pattern("basic", "basic limits losses"),
        *methods.of_ultimates("basic_losses"),
    ),
    *methods.of_ultimates("total_losses"),
    *(
        Selectable(
            f"development.{limits}.severity_trend",
            f"Severity trend for case reserves at {limits} limits",
            Unit.CHANGE,
            TRENDS,
            driver=driver,
            needs="case reserves to restate. Add [development.berquist_sherman]",
        )
        for limits, driver in (("basic", "development"), ("total", None))
    ),
    *driven_by(
        "trend",
        Selectable("severity.basic.trend", "Trend in basic limits severity", Unit.CHANGE, TRENDS),
        Selectable("pure_premium.trend", "Trend in pure premium", Unit.CHANGE, TRENDS),
    ),
    *driven_by(
        "adjustment_expense",
        Selectable("incidents.basic", "Incident load, basic limits", Unit.PERCENT, EXPENSE_RATIOS),
        Selectable(
            "adjustment_expense.unallocated",
            "Unallocated expense",
            Unit.PERCENT,
            UNALLOCATED_RATIOS,
        ),
    ),
    *methods.OVERHEAD,
    *driven_by(
        "rates",
        Selectable("factors.step.<year>", "Step factor", Unit.FACTOR, possible=Range(0.001, 1)),
        Selectable(
            "factors.tail.<year>", "Tail factor", Unit.FACTOR, TAIL_FACTORS, possible=NOT_NEGATIVE
        ),
    ),
    *driven_by(
        "credibility",
        Selectable("credibility.factor", "Credibility", Unit.FACTOR, possible=ZERO_TO_ONE),
        needs=methods.COMPLEMENT,
    ),
    # Total limits are for the reserve and the funding, and do not enter the rates.
    *_pattern("total", "total limits losses"),
    Selectable(
        "severity.total.level", "Total limits severity", Unit.DOLLARS, _SEVERITIES, carried=False
    ),
    Selectable("severity.total.trend", "Trend in total limits severity", Unit.CHANGE, TRENDS),
    Selectable("incidents.total", "Incident load, total limits", Unit.PERCENT, EXPENSE_RATIOS),
    *methods.CLAIM_SIMULATION,
    methods.CHANGE,
    methods.RATE,
    Selectable("expense_constant", "Expense constant", Unit.DOLLARS, possible=NOT_NEGATIVE),
)
