"""The selections of the methods that several kinds of filing share."""

from schemas.selections.model import NOT_NEGATIVE, ZERO_TO_ONE, Range, Selectable, driven_by
from schemas.worksheet import Unit

TRENDS = Range(-0.25, 0.25)
CHANGES = Range(-0.5, 0.75)
LINK_RATIOS = Range(0.5, 25)
TAILS = Range(0.9, 3)
EXPENSE_RATIOS = Range(0, 0.5)
UNALLOCATED_RATIOS = Range(0, 0.4)
PROFITS = Range(-0.15, 0.3)
LOSS_RATIOS = Range(0.1, 2.5)
RELATIVITIES = Range(0.05, 20)

COMPLEMENT = "a complement to take the rest of the weight. Give `complement` under [credibility]"

CHANGE = Selectable("change", "Proposed change", Unit.CHANGE, CHANGES, carried=False)
RATE = Selectable("rate", "Proposed average rate", Unit.DOLLARS, carried=False)
RELATIVITY = Selectable("class_plan.<variable>.<level>", "Relativity", Unit.FACTOR, RELATIVITIES)
EXPENSE_FEE = Selectable(
    "class_plan.expense_fee",
    "Expense fee",
    Unit.DOLLARS,
    needs="a rate manual and class_plan.expense_fee = true",
)


def of_ultimates(losses: str) -> list[Selectable]:
    """What the methods other than the chain ladder let the actuary select, for these losses."""
    return [
        Selectable(f"development.{losses}.trend", "Trend for expected losses", Unit.CHANGE, TRENDS),
        Selectable(
            f"development.{losses}.case_divisor",
            "Divisor of the latest case reserves",
            Unit.FACTOR,
            carried=False,  # it is for one valuation
        ),
        Selectable(
            f"development.{losses}.reported_over_paid", "Reported to paid losses", Unit.FACTOR
        ),
        Selectable(
            f"development.{losses}.expected_ratio",
            "Expected loss ratio or pure premium",
            Unit.FACTOR,
            possible=NOT_NEGATIVE,
            carried=False,  # it is at one year's rates and costs
        ),
    ]


DEVELOPMENT = driven_by(
    "development",
    Selectable("development.<triangle>.<ages>", "Link ratio", Unit.FACTOR, LINK_RATIOS),
    Selectable("development.<triangle>.tail", "Tail factor", Unit.FACTOR, TAILS),
    Selectable(
        "development.<losses>.severity_trend",
        "Severity trend for case reserves",
        Unit.CHANGE,
        TRENDS,
        needs="case reserves to restate. Add development.berquist_sherman",
    ),
    *of_ultimates("<losses>"),
)

OVERHEAD = [
    *driven_by(
        "underwriting",
        Selectable("underwriting.<category>.ratio", "Expense ratio", Unit.PERCENT, EXPENSE_RATIOS),
        Selectable(
            "underwriting.<category>.per_exposure",
            "Fixed expense an exposure",
            Unit.DOLLARS,
            possible=NOT_NEGATIVE,
        ),
        Selectable("underwriting.trend", "Trend in fixed expense", Unit.CHANGE, TRENDS),
        Selectable(
            "underwriting.trend_years",
            "Years of expense trend",
            Unit.YEARS,
            Range(0, 10),
            carried=False,
        ),
    ),
    *driven_by(
        "profit",
        Selectable(
            "profit.provision",
            "Profit provision",
            Unit.PERCENT,
            PROFITS,
            possible=Range(-0.999, 0.999),
        ),
        Selectable(
            "profit.tail_years.<losses?>",
            "Years to pay the tail",
            Unit.YEARS,
            Range(0.25, 50),
            possible=Range(0.25, 100),
        ),
        Selectable("profit.risk_load.share", "Share of risk", Unit.PERCENT, possible=Range(-1, 1)),
    ),
]
"""Underwriting expense and profit."""

CLAIM_SIMULATION = [
    Selectable("simulation.frequency", "A priori frequency", Unit.FACTOR),
    Selectable(
        "simulation.outcomes.<outcome>", "Share of claims", Unit.PERCENT, possible=ZERO_TO_ONE
    ),
]
