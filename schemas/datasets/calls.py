"""What carriers report: the aggregate financial calls and the large loss call."""

from schemas.datasets.model import CARRIER, STATE, VALUATION, Column, Dataset, Kind

CALL_YEARS = {"policy_year_call": "policy_year", "accident_year_call": "accident_year"}

WORKERS_COMPENSATION = "workers_compensation"

_SUBMISSION = ("state", "carrier", "valuation")

_SYNONYMS = {
    "policy_year": ("py", "pol year", "policy yr", "year"),
    "accident_year": ("ay", "acc year", "accident yr", "calendar accident year", "year"),
    "premium": ("earned premium", "standard premium", "standard earned premium", "dsr premium"),
    "company_premium": ("company standard premium", "company level premium"),
    "net_premium": ("net earned premium",),
    "paid_indemnity": ("indemnity paid", "paid ind", "ind paid", "paid losses indemnity"),
    "paid_medical": ("medical paid", "paid med", "med paid", "paid losses medical"),
    "paid_total": ("total paid", "paid", "paid loss", "paid losses", "paid losses total"),
    "case_indemnity": (
        *("indemnity case", "indemnity reserve", "outstanding indemnity", "case ind"),
        *("indemnity reserves", "indemnity case reserves", "case reserves indemnity"),
    ),
    "case_medical": (
        *("medical case", "medical reserve", "outstanding medical", "case med"),
        *("medical reserves", "medical case reserves", "case reserves medical"),
    ),
    "case_total": (
        *("total case", "case", "case reserve", "case reserves", "case outstanding"),
        *("total case reserves", "case reserves total"),
    ),
    "ibnr_indemnity": ("indemnity ibnr",),
    "ibnr_medical": ("medical ibnr",),
    "ibnr_total": ("total ibnr", "ibnr"),
    "incurred_total": ("total incurred", "incurred", "incurred losses"),
    "claims": ("claim count", "claim counts", "incurred claim count", "lost time claims"),
    "closed_claims": ("closed claim count", "claims closed"),
    "open_claims": ("open claim count", "claims open"),
    "paid_dcce": ("dcce paid", "paid alae", "alae paid"),
    "case_dcce": ("dcce case", "dcce reserve", "case alae", "alae reserve"),
}


def _amount(name: str, description: str, *, required: bool = False) -> Column:
    return Column(name, Kind.MONEY, description, required, _SYNONYMS.get(name, ()))


def _count(name: str, description: str) -> Column:
    return Column(name, Kind.INTEGER, description, required=False, synonyms=_SYNONYMS[name])


_CALL_AMOUNTS = (
    _amount("premium", "Standard earned premium at the bureau's level", required=True),
    _amount("company_premium", "Standard earned premium at the carrier's level"),
    _amount("net_premium", "Net earned premium"),
    _amount("paid_indemnity", "Cumulative paid indemnity"),
    _amount("paid_medical", "Cumulative paid medical"),
    _amount("paid_total", "Cumulative paid losses"),
    _amount("case_indemnity", "Indemnity case reserves"),
    _amount("case_medical", "Medical case reserves"),
    _amount("case_total", "Case reserves"),
    _amount("ibnr_indemnity", "Indemnity bulk and IBNR reserves"),
    _amount("ibnr_medical", "Medical bulk and IBNR reserves"),
    _amount("ibnr_total", "Bulk and IBNR reserves"),
    _amount("incurred_total", "Paid losses, case reserves and IBNR together"),
    _count("claims", "Lost-time claims incurred"),
    _count("closed_claims", "Lost-time claims closed"),
    _count("open_claims", "Lost-time claims open"),
    _amount("paid_dcce", "Cumulative paid defense and cost containment expense"),
    _amount("case_dcce", "Case reserves for defense and cost containment expense"),
)
_SPLIT_OR_TOTAL = (
    ("paid_indemnity", "paid_medical", "case_indemnity", "case_medical"),
    ("paid_total", "case_total"),
)


def _call(year: str, title: str, description: str) -> Dataset:
    year_column = Column(
        year, Kind.CALL_YEAR, "The year, or 'prior' for all earlier years", synonyms=_SYNONYMS[year]
    )
    return Dataset(
        name=f"{year}_call",
        title=title,
        description=description,
        columns=(STATE, CARRIER, VALUATION, year_column, *_CALL_AMOUNTS),
        key=(*_SUBMISSION, year),
        submission=_SUBMISSION,
        alternatives=_SPLIT_OR_TOTAL,
    )


POLICY_YEAR_CALL = _call(
    "policy_year",
    "Policy year call",
    "Cumulative premium, losses and claims by policy year, without large deductible business.",
)
ACCIDENT_YEAR_CALL = _call(
    "accident_year",
    "Calendar-accident year call",
    "Calendar year premium with cumulative losses and claims by accident year, without large "
    "deductible business.",
)

LARGE_LOSS_CALL = Dataset(
    name="large_loss_call",
    title="Large loss and catastrophe call",
    description="Each claim above the reporting floor, and each catastrophe claim of any size.",
    columns=(
        STATE,
        CARRIER,
        VALUATION,
        Column(
            "claim_number",
            Kind.TEXT,
            "The carrier's claim number",
            synonyms=("claim", "claim no", "claim num", "claim id"),
        ),
        Column(
            "policy_number",
            Kind.TEXT,
            "The policy's number",
            required=False,
            synonyms=("policy", "policy no", "policy num", "policy id"),
        ),
        Column(
            "catastrophe_number",
            Kind.INTEGER,
            "1-10 for an accident on one policy, 11-99 for an industry-wide event, else 0 or blank",
            required=False,
            synonyms=("catastrophe", "catastrophe code", "cat number", "cat no", "cat code"),
            minimum=0,
            maximum=99,
        ),
        Column(
            "market",
            Kind.CODE,
            "The market in which the policy was written",
            required=False,
            synonyms=("market type",),
            codes={"assigned_risk": ("0",), "large_deductible": ("2",), "voluntary": ("3",)},
        ),
        Column(
            "policy_effective_date",
            Kind.DATE,
            "The day the policy began",
            required=False,
            synonyms=("policy effective", "policy eff date", "effective date"),
        ),
        Column(
            "accident_date",
            Kind.DATE,
            "The day of the injury",
            synonyms=(
                "date of accident",
                "date of injury",
                "date of loss",
                "injury date",
                "loss date",
            ),
        ),
        Column(
            "status",
            Kind.CODE,
            "The claim's status",
            required=False,
            synonyms=("claim status",),
            codes={"open": ("0", "o"), "closed": ("1", "c"), "reopened": ("2", "r", "reopen")},
        ),
        _amount("paid_indemnity", "Cumulative paid indemnity", required=True),
        _amount("paid_medical", "Cumulative paid medical", required=True),
        _amount("case_indemnity", "Indemnity case reserve", required=True),
        _amount("case_medical", "Medical case reserve", required=True),
        _amount("paid_dcce", "Cumulative paid defense and cost containment expense"),
        _amount("case_dcce", "Case reserve for defense and cost containment expense"),
    ),
    key=(*_SUBMISSION, "claim_number"),
    submission=_SUBMISSION,
)

ANNUAL_STATEMENT = Dataset(
    name="annual_statement",
    title="Annual statement state page",
    description="Calendar year totals on the calls' footing, against which the calls are checked.",
    columns=(
        STATE,
        CARRIER,
        VALUATION,
        _amount("calendar_premium", "Net earned premium of the calendar year", required=True),
        _amount("calendar_paid", "Losses paid in the calendar year", required=True),
    ),
    key=_SUBMISSION,
    submission=_SUBMISSION,
)
