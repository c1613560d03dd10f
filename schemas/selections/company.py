"""The selections of a company filing, and of a class plan that is filed on its own."""

from dataclasses import replace

from schemas.selections import methods
from schemas.selections.methods import (
    CHANGES,
    EXPENSE_RATIOS,
    LOSS_RATIOS,
    PROFITS,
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

_UP_TO_THREE = Range(0, 3)
_ANY_RISE = Range(-1, open_low=True)  # how large a rise may be depends on the indication


def _trends(section: str, series: str, words: str) -> list[Selectable]:
    """A series' projected trend, and the historical one of a two-step trend."""
    return [
        Selectable(f"{section}.{series}", f"Trend in {words}", Unit.CHANGE, TRENDS),
        Selectable(f"{section}.historical_{series}", f"Past trend in {words}", Unit.CHANGE, TRENDS),
    ]


_LOSS_TREND = "loss_trend.<losses?>"
_PREMIUM_TREND = "premium_trend.<coverage?>"
_CATASTROPHE = "catastrophe.<coverage?>.non_modelled"
_EXPENSE = "adjustment_expense.<coverage?>"
_CREDIBILITY = "credibility.<coverage?>"
_INDICATION = "indication.<coverage?>"

COMPANY = Selectables(
    *driven_by(
        "new_experience",
        Selectable(
            "experience.<coverage?>.exposed_share",
            "Share of a partial year's losses",
            Unit.FACTOR,
            possible=Range(0, 1, open_low=True),
            carried=False,
        ),
        needs="a partial year. List it in experience.years",
    ),
    *methods.DEVELOPMENT,
    Selectable(
        "development.<losses>.recovery_ratio.<year>",
        "Ultimate ratio of salvage and subrogation",
        Unit.PERCENT,
        Range(0, 0.6),
        driver="development",
        carried=False,  # a year on, more of it is known
        needs="recoveries to deduct. Add [[development.recoveries]]",
    ),
    *driven_by(
        "trend",
        *_trends(_LOSS_TREND, "frequency", "frequency"),
        *_trends(_LOSS_TREND, "severity", "severity"),
        *_trends(_LOSS_TREND, "pure_premium", "pure premium"),
    ),
    *driven_by(
        "on_level",
        *_trends(_PREMIUM_TREND, "average_premium", "average premium"),
        Selectable(
            f"{_PREMIUM_TREND}.latest_average",
            "Latest average premium",
            Unit.DOLLARS,
            carried=False,
        ),
        methods.RELATIVITY,
        methods.EXPENSE_FEE,
    ),
    *driven_by(
        "large_losses",
        Selectable(
            "excess.<coverage?>.ratio",
            "Excess ratio",
            Unit.PERCENT,
            Range(0, 1.5),
            possible=_UP_TO_THREE,
        ),
    ),
    *driven_by(
        "catastrophe",
        Selectable(
            f"{_CATASTROPHE}.ratio", "Catastrophe ratio", Unit.FACTOR, possible=NOT_NEGATIVE
        ),
        Selectable(f"{_CATASTROPHE}.amount_per_exposure", "Amount of insurance", Unit.DOLLARS),
        Selectable(f"{_CATASTROPHE}.load", "Non-modelled catastrophe load", None),
        needs="a load to be part of. Add the table [catastrophe.non_modelled]",
    ),
    *driven_by(
        "adjustment_expense",
        Selectable(
            f"{_EXPENSE}.allocated",
            "Allocated expense",
            Unit.PERCENT,
            Range(0, 1.5),
            possible=_UP_TO_THREE,
        ),
        Selectable(
            f"{_EXPENSE}.unallocated", "Unallocated expense", Unit.PERCENT, UNALLOCATED_RATIOS
        ),
    ),
    *methods.OVERHEAD,
    *driven_by(
        "credibility",
        Selectable(
            f"{_CREDIBILITY}.volume",
            "Volume for credibility",
            Unit.COUNT,
            possible=NOT_NEGATIVE,
            carried=False,
        ),
        Selectable(f"{_CREDIBILITY}.factor", "Credibility", Unit.FACTOR, possible=ZERO_TO_ONE),
        Selectable(f"{_CREDIBILITY}.loss_trend", "Complement's loss trend", Unit.CHANGE, TRENDS),
        Selectable(
            f"{_CREDIBILITY}.premium_trend", "Complement's premium trend", Unit.CHANGE, TRENDS
        ),
        needs=methods.COMPLEMENT,
    ),
    *driven_by(
        "indication",
        Selectable(
            f"{_INDICATION}.loss_ratio",
            "Projected loss ratio",
            Unit.PERCENT,
            LOSS_RATIOS,
            possible=Range(0, 5),
            carried=False,
        ),
        Selectable(
            f"{_INDICATION}.pure_premium",
            "Projected pure premium",
            Unit.DOLLARS,
            possible=NOT_NEGATIVE,
            carried=False,
        ),
        Selectable(
            f"{_INDICATION}.variable_expense", "Variable expense", Unit.PERCENT, EXPENSE_RATIOS
        ),
        Selectable(
            f"{_INDICATION}.profit", "Profit", Unit.PERCENT, PROFITS, possible=Range(-0.99, 0.99)
        ),
        Selectable(f"{_INDICATION}.current_rate", "Current rate", Unit.DOLLARS, carried=False),
        Selectable(
            f"{_INDICATION}.change",
            "Change",
            Unit.CHANGE,
            CHANGES,
            possible=_ANY_RISE,
            carried=False,
        ),
    ),
    replace(methods.CHANGE, possible=_ANY_RISE),
    methods.RATE,
)

CLASS_PLAN = Selectables(
    *driven_by("class_plan", methods.RELATIVITY, methods.EXPENSE_FEE), methods.CHANGE, methods.RATE
)
