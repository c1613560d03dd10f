"""What the filer keeps: wages, past changes, excess ratios and expenses."""

from schemas.datasets.model import STATE, Column, Dataset, Kind

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {str(number): (name, name[:3], name[:4]) for number, name in enumerate(MONTH_NAMES, 1)}
CALENDAR_YEAR = Column("year", Kind.YEAR, "The calendar year", synonyms=("calendar year", "cy"))
_EFFECTIVE_DATE = Column(
    "effective_date",
    Kind.DATE,
    "The day the change took effect",
    synonyms=("effective", "eff date", "date"),
)
BASIS = Column(
    "basis",
    Kind.CODE,
    "The call whose premium the row describes",
    codes={"policy_year": ("py",), "accident_year": ("ay", "cy", "calendar_year")},
)
BASIS_YEAR = Column("year", Kind.YEAR, "The policy or calendar year")


def _change(name: str, description: str, *synonyms: str, required: bool = True) -> Column:
    # The upper bound catches 5 written for 5%.
    return Column(name, Kind.NUMBER, description, required, synonyms, minimum=-0.99, maximum=0.99)


def _share(name: str, description: str, *synonyms: str, required: bool = True) -> Column:
    return Column(name, Kind.NUMBER, description, required, synonyms, minimum=0, maximum=1)


WAGE_INDEX = Dataset(
    name="wage_index",
    title="Wage index",
    description="The state's average wage by calendar year, actual and then projected.",
    columns=(
        STATE,
        CALENDAR_YEAR,
        Column(
            "wage",
            Kind.NUMBER,
            "Average wage, or an index",
            synonyms=("average wage", "average weekly wage", "aww", "saww", "wage index", "awi"),
            minimum=0.01,
        ),
    ),
    key=("state", "year"),
    submission=("state", "year"),
)

ECONOMIC_INDEX = Dataset(
    name="economic_index",
    title="Economic indices",
    description="All of the state's regressors for trend, such as prices and unemployment.",
    columns=(
        STATE,
        Column("name", Kind.TEXT, "The name that a spec gives as `trend.index`"),
        CALENDAR_YEAR,
        Column("actual", Kind.NUMBER, "The year's value", required=False),
        Column(
            "forecast",
            Kind.NUMBER,
            "Your forecast. Given for a year that has an actual value too, it is rebased to that",
            required=False,
        ),
    ),
    key=("state", "name", "year"),
    submission=("state",),
    alternatives=(("actual",), ("forecast",)),
)

LEVEL_CHANGES = Dataset(
    name="level_changes",
    title="Approved level changes",
    description="The state's whole history of approved loss cost level changes.",
    columns=(
        STATE,
        _EFFECTIVE_DATE,
        _change(
            "rate_change",
            "The approved change, as 0.05 or 5%",
            "level change",
            "loss cost change",
            "approved change",
        ),
        Column(
            "applies_to",
            Kind.CODE,
            "New and renewal policies (if blank), or also the unexpired part of those in force",
            required=False,
            codes={"new_policies": ("new and renewal",), "in_force": ("outstanding",)},
        ),
    ),
    key=("state", "effective_date", "applies_to"),
    submission=("state",),
)

BENEFIT_CHANGES = Dataset(
    name="benefit_changes",
    title="Benefit changes",
    description="The state's whole history of enacted benefit changes.",
    columns=(
        STATE,
        _EFFECTIVE_DATE,
        _change("indemnity_change", "The effect on indemnity", required=False),
        _change("medical_change", "The effect on medical", required=False),
        _change("total_change", "The effect on all losses, for unsplit calls", required=False),
        Column(
            "applies_to",
            Kind.CODE,
            "Injuries from that day on (if blank), or only policies written from that day on",
            required=False,
            codes={"new_injuries": (), "new_policies": ()},
        ),
    ),
    key=("state", "effective_date", "applies_to"),
    submission=("state",),
    alternatives=(("indemnity_change", "medical_change"), ("total_change",)),
)

PREMIUM_DISTRIBUTION = Dataset(
    name="premium_distribution",
    title="Monthly premium distribution",
    description="The share of a year's premium written in each of the twelve months.",
    columns=(
        STATE,
        Column(
            "month",
            Kind.INTEGER,
            "1 to 12, or the month's name",
            codes=_MONTHS,
            minimum=1,
            maximum=12,
        ),
        _share("share", "The month's share; the twelve add up to 1", "premium share", "weight"),
    ),
    key=("state", "month"),
    submission=("state",),
)

PREMIUM_STATISTICS = Dataset(
    name="premium_statistics",
    title="Premium statistics",
    description="What is needed to take off-balance, expense constants and the assigned risk "
    "differential out of each year's premium.",
    columns=(
        STATE,
        BASIS,
        BASIS_YEAR,
        Column(
            "average_mod",
            Kind.NUMBER,
            "The average experience modification",
            required=False,
            minimum=0.1,
            maximum=10,
        ),
        Column("policies", Kind.INTEGER, "The number of policies", required=False, minimum=0),
        Column(
            "expense_constant",
            Kind.MONEY,
            "The charge per policy that is included in the call's premium",
            required=False,
            minimum=0,
        ),
        _share("assigned_risk_share", "The assigned risk share of premium", required=False),
    ),
    key=("state", "basis", "year"),
    submission=("state", "basis", "year"),
    alternatives=(("average_mod",), ("policies", "expense_constant"), ("assigned_risk_share",)),
)

EXCESS_RATIOS = Dataset(
    name="excess_ratios",
    title="Excess ratios",
    description="Per-claim excess ratios by hazard group, at the cost level of the filing.",
    columns=(
        STATE,
        Column("hazard_group", Kind.TEXT, "The hazard group", synonyms=("hg",)),
        Column("threshold", Kind.MONEY, "The per-claim limit", synonyms=("limit",), minimum=1),
        _share("excess_ratio", "Expected losses above the limit, over all expected losses"),
        Column("expected_losses", Kind.MONEY, "The group's weight, on each of its rows", minimum=0),
    ),
    key=("state", "hazard_group", "threshold"),
    submission=("state",),
)

EXCESS_TAILS = Dataset(
    name="excess_tails",
    title="Excess tail factors",
    description="Countrywide paid plus case tails from the triangles' last age, by threshold.",
    columns=(
        Column("threshold", Kind.MONEY, "The per-claim limit", synonyms=("limit",), minimum=1),
        _share("excess_ratio", "The countrywide excess ratio at the limit"),
        Column("excess_tail", Kind.NUMBER, "The tail of losses above the limit", minimum=0.1),
        Column("uncapped_tail", Kind.NUMBER, "The tail of unlimited losses", minimum=0.1),
        Column(
            "from_report",
            Kind.INTEGER,
            "The report at which the tails start, such as 19",
            required=False,
            minimum=1,
        ),
    ),
    key=("threshold",),
    submission=(),
)

ADJUSTMENT_EXPENSE = Dataset(
    name="adjustment_expense",
    title="Loss adjustment expense",
    description="Ultimate losses and loss adjustment expense by year.",
    columns=(
        STATE,
        CALENDAR_YEAR,
        Column("losses", Kind.MONEY, "Ultimate losses", synonyms=("ultimate losses",), minimum=1),
        Column(
            "dcce",
            Kind.MONEY,
            "Ultimate defense and cost containment expense",
            synonyms=("alae",),
            minimum=0,
        ),
        Column(
            "aoe", Kind.MONEY, "Ultimate adjusting and other expense", synonyms=("ulae",), minimum=0
        ),
    ),
    key=("state", "year"),
    submission=("state", "year"),
)

WAGE_DISTRIBUTION = Dataset(
    name="wage_distribution",
    title="Wage distribution",
    description="Workers and their weekly wages by band, for pricing a change in weekly benefits.",
    columns=(
        STATE,
        Column("band", Kind.TEXT, "The band's name"),
        Column("workers", Kind.INTEGER, "The number of workers", minimum=1),
        Column("weekly_wages", Kind.MONEY, "Their weekly wages, added together", minimum=0),
    ),
    key=("state", "band"),
    submission=("state",),
)
