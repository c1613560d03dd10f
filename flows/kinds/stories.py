"""The causes by which each kind's first page explains its indication, in the order measured."""

from tasks.core.story import AS_LAST_FILED, RateDriver, Story

_EXPERIENCE = "Experience at current rates before trend"
_CREDIBILITY = RateDriver("Credibility", {"indication.*credibility": 1})
_MULTIPLIER = RateDriver("The multiplier", {"summary.indicated_ratio": 1})
_ON_LOSS_COSTS = (
    RateDriver("Trend", {"summary.bases.average": "summary.levels.experience"}),
    RateDriver("Proposed benefit changes", {"summary.bases.average": "summary.levels.trended"}),
    RateDriver("Loss-based expense", {"summary.bases.expense": 1}),
)
_PROVISIONS = ("indication.*fixed_expense", "indication.*variable_expense", "indication.*profit")
_GROUPS = "classes.groups.change"

LOSS_COST = Story(
    "Experience and development", _ON_LOSS_COSTS, (_GROUPS, "By industry group, the change is")
)
RATE = Story(
    LOSS_COST.start,
    (
        *_ON_LOSS_COSTS,
        RateDriver(
            "Underwriting expense and profit",
            {"summary.fixed": 0, "summary.permissible": "summary.current_target"},
        ),
    ),
    LOSS_COST.groups,
)
ASSIGNED_RISK = Story(
    LOSS_COST.start,
    (*_ON_LOSS_COSTS, _MULTIPLIER),
    (_GROUPS, "By industry group, the change in the loss costs beneath the rates is"),
)
MULTIPLIER = Story("The loss costs adopted", [_MULTIPLIER])
COMPANY = Story(
    f"{_EXPERIENCE} and loads",
    (
        RateDriver("Adjustments to past losses", {"experience.*loss_factor": 1}),
        RateDriver("Loss trend", {"experience.*loss_trend": 1}),
        RateDriver("Premium trend", {"experience.*premium_trend": 1}),
        RateDriver("The load for large losses", {"experience.*excess_factor": 1}),
        RateDriver("Catastrophes", {"indication.*modelled": 0}),
        RateDriver("The net cost of reinsurance", {"indication.*reinsurance": 0}),
        RateDriver(
            "Expense and profit since the last filing", dict.fromkeys(_PROVISIONS, AS_LAST_FILED)
        ),
        _CREDIBILITY,
    ),
    ("summary.coverages.*ed_change", "By coverage, the change is"),  # selected, or then proposed
)
CLAIMS_MADE = Story(
    _EXPERIENCE, (RateDriver("Loss trend", {"pure_premium.factor": 1}), _CREDIBILITY)
)
WARRANTY = Story(
    _EXPERIENCE,
    (
        RateDriver("Trend in repair costs", {"ultimate.trend": 1}),
        RateDriver("The mix of contracts sold", {"loss_cost.mix": 1}),
    ),
)
CLASS_PLAN = Story(
    "Losses as reported",
    [RateDriver("Development, trend and adjustment expense", {"summary.loss_factor": 1})],
)
