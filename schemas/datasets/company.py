"""An insurer's own experience in one line of business."""

from dataclasses import replace

from schemas.datasets.model import LINE, STATE, VALUATION, Column, Dataset, Kind
from schemas.datasets.reference import CALENDAR_YEAR, LEVEL_CHANGES

COVERAGE = Column(
    "coverage",
    Kind.NAME,
    "The coverage, if the line has several that are priced apart",
    required=False,
    synonyms=("cov", "coverage code", "form"),
)
COMPONENT = Column(
    "component",
    Kind.NAME,
    "The kind of loss, such as medical or a peril, if several share the coverage's premium",
    required=False,
    synonyms=("loss type",),
)
SERIES = Column(
    "series",
    Kind.CODE,
    "What a row holds, in a triangle with ages or valuations across the page",
    required=False,
    synonyms=("measure",),
    codes={
        "paid": ("paid loss", "paid losses"),
        "reported": ("reported loss", "reported losses", "case incurred"),
        "paid_alae": ("paid dcce",),
        "reported_alae": ("reported dcce",),
        "claims": ("claim count", "claim counts"),
        "closed_claims": ("closed claim count", "closed claim counts"),
        "open_claims": ("open claim count", "open claim counts"),
        "salvage": ("salvage and subrogation",),
        "subrogation": (),
    },
)
_YEAR = Column(
    "year",
    Kind.YEAR,
    "The accident or policy year, as the filing's `experience.basis` says",
    synonyms=("accident year", "ay", "policy year", "py", "calendar year", "cy", "origin"),
    may_be_fiscal=True,
)
_AGE = Column(
    "age_months",
    Kind.INTEGER,
    "Months since the year began",
    synonyms=("age", "months", "maturity"),
    minimum=1,
    maximum=1200,
)
_PERIOD = Column(
    "period",
    Kind.PERIOD,
    "The month, quarter, half year or year, as 2015-07, 2015Q3, 2015H2 or 2015",
    synonyms=("quarter",),
)


def _money(name: str, description: str, *synonyms: str, least: float | None = None) -> Column:
    return Column(name, Kind.MONEY, description, False, synonyms, minimum=least)


def _number(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, Kind.NUMBER, description, False, synonyms, minimum=0)


COMPANY_PREMIUM = Dataset(
    name="company_premium",
    title="Premium and exposure",
    description="Earned premium and exposure by calendar, fiscal or policy year. Date the rows, "
    "so that a later quarter's premium is kept beside them and does not replace them.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        _YEAR,
        _money("earned_premium", "At the rates that were charged", "premium", "ep", least=0),
        _money(
            "current_level_premium",
            "Earned premium at current rates, if you have restated it yourself",
            "on level premium",
            "premium at current level",
            least=0,
        ),
        _number(
            "earned_exposure", "Such as car years", "exposure", "exposures", "earned exposures"
        ),
        replace(
            VALUATION,
            description="The last day of the row's year, or the valuation of the file",
            required=False,
            synonyms=(
                *("period end", "period ending", "period end date", "year end", "year ending"),
                *VALUATION.synonyms,
            ),
        ),
    ),
    key=("state", "line", "coverage", "year", "valuation"),
    submission=("state", "line", "coverage", "year", "valuation"),
    alternatives=(("earned_premium",), ("current_level_premium",), ("earned_exposure",)),
)

COMPANY_LOSSES = Dataset(
    name="company_losses",
    title="Loss triangles",
    description="Cumulative losses, allocated expense and claims, a row for each year at each "
    "valuation or age, or with those across the page. Leave out catastrophes and excess losses "
    "that the filing loads for.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        COMPONENT,
        SERIES,
        _YEAR,
        replace(VALUATION, required=False),
        replace(_AGE, required=False),
        _money("paid", "Paid losses", "paid loss", "paid losses"),
        _money(
            "reported",
            "Paid losses plus case reserves",
            *("reported loss", "reported losses", "case incurred", "paid plus case"),
        ),
        _money("paid_alae", "Paid allocated expense, unless it is in the losses", "paid dcce"),
        _money("reported_alae", "The same with case reserves", "reported dcce"),
        _number("claims", "Reported claims", "reported claims", "claim count", "claim counts"),
        _number("closed_claims", "Those of them that are closed", "closed claim count"),
        _number("open_claims", "Those of them that are open", "open claim count"),
        _money(
            "salvage",
            "Salvage received, with subrogation if the two are not kept apart",
            "salvage and subrogation",
        ),
        _money("subrogation", "Subrogation received"),
    ),
    key=("state", "line", "coverage", "component", "series", "year", "valuation", "age_months"),
    submission=("state", "line", "coverage", "component", "series", "valuation"),
    alternatives=(("valuation",), ("age_months",)),
)

LINK_RATIOS = Dataset(
    name="link_ratios",
    title="Link ratios",
    description="Past link ratios, for a triangle of which only the latest amounts are loaded.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        COMPONENT,
        Column(
            "series",
            Kind.CODE,
            "What develops",
            codes={"paid": (), "reported": (), "alae": ("dcce",), "claims": ()},
        ),
        _YEAR,
        replace(_AGE, description="The earlier of the two ages", synonyms=("age", "age from")),
        Column("link_ratio", Kind.NUMBER, "The ratio to twelve months later", minimum=0),
    ),
    key=("state", "line", "coverage", "component", "series", "year", "age_months"),
    submission=("state", "line", "coverage", "component"),
)

RATE_CHANGES = Dataset(
    name="rate_changes",
    title="Rate changes",
    description="The whole history of the line's average rate changes. A row without a coverage "
    "is for every coverage.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        *(
            replace(column, synonyms=("change",)) if column.name == "rate_change" else column
            for column in LEVEL_CHANGES.columns
            if column is not STATE
        ),
        Column(
            "renewal_date",
            Kind.DATE,
            "The day it reached renewals, if `effective_date` is for new business alone",
            required=False,
            synonyms=("renewal effective date", "renewal business date"),
        ),
    ),
    key=("state", "line", "coverage", "effective_date", "applies_to"),
    submission=("state", "line", "coverage"),
)

PREMIUM_TREND_DATA = Dataset(
    name="premium_trend_data",
    title="Premium trend data",
    description="Written premium at current rates, and written exposure, by period.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        _PERIOD,
        Column(
            "written_premium",
            Kind.MONEY,
            "At the current rate level",
            synonyms=("written premium at current rates", "written premium at crl"),
            minimum=0,
        ),
        Column(
            "written_exposure",
            Kind.NUMBER,
            "Such as car years",
            synonyms=("written exposures",),
            minimum=0,
        ),
    ),
    key=("state", "line", "coverage", "period"),
    submission=("state", "line", "coverage"),
)

LOSS_TREND_DATA = Dataset(
    name="loss_trend_data",
    title="Loss trend data",
    description="Exposure, claims and losses by period: your own, or a wider group's.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        COMPONENT,
        _PERIOD,
        Column(
            "exposure",
            Kind.NUMBER,
            "Earned",
            synonyms=("earned exposure", "earned exposures", "exposures"),
            minimum=0,
        ),
        _number(
            "claims",
            "Usually those closed in the period",
            *("closed claims", "closed claim count", "claim count"),
        ),
        Column("losses", Kind.MONEY, "Usually those paid in the period", synonyms=("paid losses",)),
    ),
    key=("state", "line", "coverage", "component", "period"),
    submission=("state", "line", "coverage", "component"),
)

UNDERWRITING_EXPENSES = Dataset(
    name="underwriting_expenses",
    title="Underwriting expenses",
    description="Expense by category and year. Each row's premium and exposure are on the same "
    "footing as its expense, whether that is the state or countrywide.",
    columns=(
        STATE,
        LINE,
        Column("category", Kind.NAME, "Such as commissions, other acquisition, general or taxes"),
        replace(CALENDAR_YEAR, may_be_fiscal=True),
        Column("expense", Kind.MONEY, "The expense incurred", synonyms=("expenses",), minimum=0),
        _money("written_premium", "Direct written premium", least=1),
        _money("earned_premium", "Direct earned premium", least=1),
        _number("exposure", "Exposures or policies, for fixed expense in dollars", "exposures"),
    ),
    key=("state", "line", "category", "year"),
    submission=("state", "line"),
    alternatives=(("written_premium",), ("earned_premium",)),
)

UNALLOCATED_EXPENSES = Dataset(
    name="unallocated_expenses",
    title="Unallocated adjustment expense",
    description="Payments by year. Rows without a coverage are for any that has none.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        replace(CALENDAR_YEAR, may_be_fiscal=True),
        Column(
            "paid_losses",
            Kind.MONEY,
            "With allocated expense, unless the filing provides for that as a ratio",
            synonyms=("paid loss", "paid loss and alae", "paid losses and alae"),
            minimum=1,
        ),
        Column("paid_ulae", Kind.MONEY, "Paid unallocated expense", minimum=0),
    ),
    key=("state", "line", "coverage", "year"),
    submission=("state", "line", "coverage", "year"),
)

EXCESS_LOSSES = Dataset(
    name="excess_losses",
    title="Excess loss history",
    description="A long history of losses, and of the part of each claim above a limit.",
    columns=(
        STATE,
        LINE,
        COVERAGE,
        _YEAR,
        Column("losses", Kind.MONEY, "Unlimited losses", synonyms=("reported losses",), minimum=0),
        Column("excess_losses", Kind.MONEY, "The part above the limit", minimum=0),
    ),
    key=("state", "line", "coverage", "year"),
    submission=("state", "line", "coverage"),
)

DATASETS = (
    COMPANY_PREMIUM,
    COMPANY_LOSSES,
    LINK_RATIOS,
    RATE_CHANGES,
    PREMIUM_TREND_DATA,
    LOSS_TREND_DATA,
    UNDERWRITING_EXPENSES,
    UNALLOCATED_EXPENSES,
    EXCESS_LOSSES,
)
