"""Vehicle service contracts and their claims, each as a whole list at a valuation."""

from dataclasses import replace

from schemas.datasets.model import LINE, STATE, VALUATION, Column, Dataset, Kind

_MOST_MILES = 2_000_000
_MOST_MONTHS = 240
_SUBMISSION = ("state", "line", "valuation")
_CONTRACT = Column(
    "contract",
    Kind.TEXT,
    "The contract's number",
    synonyms=("contract number", "contract id", "contract no"),
)


def _miles(name: str, description: str, *synonyms: str, least: int = 0) -> Column:
    return Column(
        name,
        Kind.NUMBER,
        description,
        required=False,
        synonyms=synonyms,
        minimum=least,
        maximum=_MOST_MILES,
        needs_header=True,
    )


def _months(name: str, description: str, *synonyms: str, least: int = 0) -> Column:
    return Column(
        name, Kind.INTEGER, description, synonyms=synonyms, minimum=least, maximum=_MOST_MONTHS
    )


WARRANTY_CONTRACTS = Dataset(
    name="warranty_contracts",
    title="Warranty contracts",
    description="A row for each contract sold by the valuation, whether in force, expired or "
    "cancelled. Every other column of the file is kept, and can be a rating variable.",
    columns=(
        STATE,
        LINE,
        VALUATION,
        _CONTRACT,
        Column(
            "sale_date",
            Kind.DATE,
            "The day the contract starts",
            synonyms=("purchase date", "contract date", "start date"),
        ),
        Column(
            "condition",
            Kind.CODE,
            "Whether the vehicle was new or used at the sale",
            synonyms=("new or used", "new used"),
            codes={"new": ("n",), "used": ("u", "pre-owned")},
        ),
        Column(
            "in_service_date",
            Kind.DATE,
            "The day the manufacturer's warranty started; for a new vehicle, blank means the sale",
            required=False,
        ),
        replace(
            _miles("start_odometer", "The odometer at the sale, in miles", "sale odometer"),
            required=True,
        ),
        _months("term_months", "The contract's months, from the sale", "contract months", least=1),
        _miles(
            "term_miles",
            "The contract's miles, added to the odometer at the sale; blank for no such limit",
            "contract miles",
            least=1,
        ),
        replace(
            _miles("expiry_odometer", "The reading at which the contract ends, if it has one"),
            needs_header=False,
        ),
        _months("basic_months", "The basic warranty's months, from going into service; 0 for none"),
        _miles("basic_miles", "The reading at which the basic warranty ends; blank for no limit"),
        _months("power_train_months", "The same for the power train warranty; 0 for none"),
        _miles("power_train_miles", "The same for the power train warranty; blank for no limit"),
        Column(
            "premium",
            Kind.MONEY,
            "What the insurer was paid for the contract, before any refund",
            synonyms=("written premium",),
            minimum=0,
        ),
        Column(
            "cancel_date",
            Kind.DATE,
            "The day the contract was cancelled; blank if it was not",
            required=False,
            synonyms=("cancellation date",),
            needs_header=True,
        ),
        replace(
            _miles("cancel_odometer", "The odometer on that day", "cancellation odometer"),
            needs_header=False,
        ),
        Column(
            "refund",
            Kind.MONEY,
            "The premium returned; if blank, the smaller of the unused shares of time and miles",
            required=False,
            minimum=0,
        ),
    ),
    key=(*_SUBMISSION, "contract"),
    submission=_SUBMISSION,
    in_files=True,
    open_columns=True,
)

WARRANTY_CLAIMS = Dataset(
    name="warranty_claims",
    title="Warranty claims",
    description="A row for each claim that the contracts have had, from their sale to the "
    "valuation.",
    columns=(
        STATE,
        LINE,
        VALUATION,
        _CONTRACT,
        Column(
            "repair_date",
            Kind.DATE,
            "The day the vehicle came in for repair",
            synonyms=("breakdown date", "loss date", "date of loss"),
        ),
        Column(
            "report_date",
            Kind.DATE,
            "The day the claim was recorded",
            required=False,
            synonyms=("reported date", "date reported"),
        ),
        _miles("odometer", "The odometer at the repair, in miles", "mileage", "claim odometer"),
        Column(
            "amount",
            Kind.MONEY,
            "The claim's cost, paid and reserved, net of any deductible and recovery",
            synonyms=("claim amount", "loss", "incurred"),
            minimum=0,
        ),
    ),
    key=(),
    submission=_SUBMISSION,
    in_files=True,
)

DATASETS = (WARRANTY_CONTRACTS, WARRANTY_CLAIMS)
