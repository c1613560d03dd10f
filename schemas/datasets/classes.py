"""Workers' compensation classes: their experience, their list and national pure premiums."""

from dataclasses import replace

from schemas.datasets.model import STATE, VALUATION, Column, Dataset, Kind

_CLASS_CODE = Column(
    "class_code",
    Kind.TEXT,
    "The class. Leading zeros are kept",
    synonyms=("class", "classification", "classification code"),
)
_CLAIMS = Column(
    "claims",
    Kind.INTEGER,
    "Lost-time claims",
    synonyms=("claim count", "lost time claims"),
    minimum=0,
)


def _losses(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, Kind.MONEY, description, False, synonyms, minimum=0)


def _pure_premium(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, Kind.NUMBER, description, False, synonyms, minimum=0)


CLASS_EXPERIENCE = Dataset(
    name="class_experience",
    title="Class experience",
    description="Payroll and reported losses of all carriers together, by class and policy year. "
    "Losses are paid plus case, without catastrophes, and within any `classes.claim_limit`.",
    columns=(
        STATE,
        VALUATION,
        _CLASS_CODE,
        Column("policy_year", Kind.YEAR, "The policy year", synonyms=("year", "py")),
        Column("payroll", Kind.MONEY, "Payroll in dollars, not in hundreds", minimum=0),
        _losses("indemnity_losses", "Indemnity losses", "indemnity", "incurred indemnity"),
        _losses("medical_losses", "Medical losses", "medical", "incurred medical"),
        _losses("total_losses", "All losses, where they are not split", "losses", "loss"),
        replace(_CLAIMS, required=False),
    ),
    key=("state", "valuation", "class_code", "policy_year"),
    submission=("state", "valuation"),
    alternatives=(("indemnity_losses", "medical_losses"), ("total_losses",)),
)

CLASS_LIST = Dataset(
    name="class_list",
    title="Class list",
    description="Every class of the state, with its groups and its current loss cost or rate. It "
    "may hold several editions, of which a filing reads the latest before its own effective date.",
    columns=(
        STATE,
        Column(
            "effective_date",
            Kind.DATE,
            "The day on which the current values took effect",
            required=False,
            synonyms=("effective", "eff date"),
        ),
        _CLASS_CODE,
        Column("description", Kind.TEXT, "What the class covers", required=False),
        Column("industry_group", Kind.TEXT, "Such as Manufacturing", synonyms=("ig",)),
        Column("hazard_group", Kind.TEXT, "As in the excess ratios", False, synonyms=("hg",)),
        Column(
            "current_loss_cost",
            Kind.NUMBER,
            "Per $100 of payroll, without flat charges; blank for a new class",
            required=False,
            synonyms=("loss cost",),
            minimum=0.000001,
        ),
        Column(
            "current_rate",
            Kind.NUMBER,
            "The same, for a filing of full rates",
            required=False,
            synonyms=("rate",),
            minimum=0.000001,
        ),
        Column(
            "status",
            Kind.CODE,
            "Whether the filing continues the class (if blank) or ends it",
            required=False,
            codes={"active": ("new",), "discontinued": ()},
        ),
        Column(
            "successor",
            Kind.TEXT,
            "The class that takes over a discontinued one's payroll and experience",
            required=False,
        ),
    ),
    key=("state", "effective_date", "class_code"),
    submission=("state",),
)

NATIONAL_PURE_PREMIUMS = Dataset(
    name="national_pure_premiums",
    title="National pure premiums",
    description="Countrywide losses per $100 of payroll by class, with the load for excess losses. "
    "Each filing restates them to its own state's level.",
    columns=(
        _CLASS_CODE,
        _pure_premium("indemnity_pure_premium", "For indemnity"),
        _pure_premium("medical_pure_premium", "For medical"),
        _pure_premium("total_pure_premium", "For all losses, where not split", "pure premium"),
        replace(_CLAIMS, description="The lost-time claims behind them"),
    ),
    key=("class_code",),
    submission=(),
    alternatives=(("indemnity_pure_premium", "medical_pure_premium"), ("total_pure_premium",)),
)

DATASETS = (CLASS_EXPERIENCE, CLASS_LIST, NATIONAL_PURE_PREMIUMS)
