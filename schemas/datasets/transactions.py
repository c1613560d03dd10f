"""Extracts from an insurer's policy and claim systems, and the totals that they must add up to."""

from dataclasses import replace

from schemas.datasets.company import COVERAGE
from schemas.datasets.model import LINE, STATE, VALUATION, Column, Dataset, Kind

BALANCES = {
    "paid_loss": "paid_to_date",
    "reserve_change": "case_reserve",
    "incurred_change": "incurred_to_date",
    "paid_alae": "alae_paid_to_date",
    "alae_reserve_change": "alae_reserve",
    "salvage": "salvage_to_date",
    "subrogation": "subrogation_to_date",
}
"""Each change in a claim's amounts, and the column that holds the same as a running balance."""
CLAIM_AMOUNTS = (*BALANCES, *BALANCES.values())


def _optional(name: str, kind: Kind, description: str, *synonyms: str) -> Column:
    return Column(name, kind, description, required=False, synonyms=synonyms)


def _money(name: str, description: str, *synonyms: str) -> Column:
    return _optional(name, Kind.MONEY, description, *synonyms)


_STATE = replace(STATE, last_resorts=("risk state", "rating state", "policy state", "state cd"))
_LINE = replace(LINE, last_resorts=("lob code", "lob cd", "line code"))
_COVERAGE = replace(
    COVERAGE,
    synonyms=("cov", "coverage code", "cov code", "cov cd", "coverage cd", "cvg"),
    last_resorts=("coverage type", "form"),
)
_POLICY = Column(
    "policy",
    Kind.TEXT,
    "The policy's number",
    synonyms=("policy number", "policy no", "policy num", "policy nbr", "pol no", "pol num"),
    last_resorts=("policy id", "pol nbr", "pol id"),
)
_UNIT = _optional(
    "unit",
    Kind.TEXT,
    "The vehicle, building or other risk within the policy",
    *("unit number", "unit no", "unit id", "vehicle number", "vehicle no", "vehicle id", "veh no"),
)
_EFFECTIVE = ("effective date", "eff date", "eff dt", "effective")
_TRANSACTED = ("transaction date", "trans date", "txn date", "tran date", "trans dt", "txn dt")
_BOOKED = (
    *("accounting date", "acct date", "acctg date", "booking date", "book date", "posted date"),
    *("posting date", "process date", "processed date", "entry date"),
)

PREMIUM_TRANSACTIONS = Dataset(
    name="premium_transactions",
    title="Premium transactions",
    description="A row for each time that premium is written or returned: new business, renewals, "
    "endorsements, cancellations and audits. Every other column can be a rating variable.",
    columns=(
        _STATE,
        _LINE,
        _optional("company", Kind.TEXT, "The writing company", "company code", "writing company"),
        _COVERAGE,
        _POLICY,
        _UNIT,
        Column(
            "term_effective",
            Kind.DATE,
            "The first day of the policy's term",
            synonyms=(
                *("term effective date", "term eff date", "term start", "term start date"),
                *("policy effective date", "policy effective", "policy eff date", "pol eff date"),
                *("pol eff dt", "original effective date"),
            ),
            last_resorts=(*_EFFECTIVE, "inception date", "start date"),
        ),
        Column(
            "term_expiry",
            Kind.DATE,
            "The day on which the term expires. The eve of an anniversary is its last day of cover",
            synonyms=(
                *("term expiry date", "term expiration", "term expiration date", "term exp date"),
                *("term end", "term end date", "policy expiration date", "policy expiry date"),
                *("policy expiration", "policy exp date", "pol exp date", "pol exp dt"),
                *("original expiration date", "original termination date"),
            ),
            last_resorts=(
                *("expiration date", "expiry date", "exp date", "exp dt", "expiration", "expiry"),
                "end date",
            ),
        ),
        Column(
            "transaction_effective",
            Kind.DATE,
            "The day from which the transaction applies; the term's start if blank",
            required=False,
            synonyms=(
                *("transaction effective date", "transaction eff date", "trans eff date"),
                *("trans eff dt", "txn eff date", "txn eff dt", "txn effective date"),
                *("change effective date", "endorsement effective date", "endorsement date"),
            ),
            last_resorts=(*_EFFECTIVE, *_TRANSACTED),
        ),
        Column(
            "booked_date",
            Kind.DATE,
            "The day on which it entered the books; the day it takes effect if blank",
            required=False,
            synonyms=("booked", "date booked", "book dt", "acct dt"),
            last_resorts=(*_BOOKED, *_TRANSACTED),
        ),
        Column(
            "written_premium",
            Kind.MONEY,
            "The premium that this transaction adds; negative for a refund",
            synonyms=(
                "written prem",
                "premium written",
                "wp",
                "wrtn prem",
                "direct written premium",
            ),
            last_resorts=(
                *("premium change", "transaction premium", "premium amount", "prem amt"),
                *("premium", "transaction amount", "amount"),
            ),
        ),
        Column(
            "written_exposure",
            Kind.NUMBER,
            "The exposure that it adds, such as car-years; negative for a cancellation",
            required=False,
            synonyms=("written exposures", "exposure written", "written car years"),
            last_resorts=("exposure change", "exposure", "exposures", "car years", "house years"),
        ),
    ),
    key=(),
    submission=("state", "line"),
    in_files=True,
    open_columns=True,
    is_extract=True,
)

_TYPES = {
    "paid_loss": ("payment", "paid", "pay", "loss payment", "loss paid", "indemnity payment"),
    "reserve_change": ("reserve", "case reserve change", "loss reserve", "reserve adjustment"),
    "incurred_change": (),
    "paid_alae": ("expense payment", "expense", "alae", "alae payment", "alae paid", "paid dcc"),
    "alae_reserve_change": ("expense reserve", "expense reserve change"),
    "salvage": ("salvage recovery",),
    "subrogation": ("subro", "subrogation recovery", "recovery"),
    "case_reserve": ("reserve balance",),
    "alae_reserve": ("expense reserve balance",),
}

CLAIM_TRANSACTIONS = Dataset(
    name="claim_transactions",
    title="Claim transactions",
    description="A row for each payment, recovery or change of reserve, or for each claim at each "
    "evaluation. An amount is given as its change, as its balance, or with a transaction type.",
    columns=(
        _STATE,
        _LINE,
        _COVERAGE,
        replace(_POLICY, required=False),
        _UNIT,
        Column(
            "claim",
            Kind.TEXT,
            "The claim's number",
            synonyms=("claim number", "claim no", "claim num", "claim nbr", "clm no", "clm num"),
            last_resorts=("claim id", "clm nbr", "clm id"),
        ),
        _optional(
            "claimant",
            Kind.TEXT,
            "What tells apart the parts of a claim that have balances of their own",
            *("claimant number", "claimant no", "claimant id", "feature", "feature number"),
        ),
        _optional(
            "occurrence",
            Kind.TEXT,
            "The number that the claims of one accident share",
            *("occurrence number", "occurrence no", "occurrence id", "accident id"),
        ),
        _optional(
            "catastrophe",
            Kind.TEXT,
            "The catastrophe's code; blank, 0, N or none for other claims",
            *("catastrophe code", "catastrophe number", "cat", "cat code", "cat cd", "cat no"),
            *("cat number", "cat id", "pcs code", "pcs number"),
        ),
        Column(
            "status",
            Kind.CODE,
            "The claim's status",
            required=False,
            synonyms=("claim status",),
            codes={
                "open": ("o", "op", "opened", "pending"),
                "closed": ("c", "cl", "close", "settled", "closed without payment", "cwp"),
                "reopened": ("r", "ro", "reopen"),
            },
        ),
        Column(
            "accident_date",
            Kind.DATE,
            "The day of the loss",
            synonyms=(
                *("loss date", "date of loss", "dol", "loss dt", "acc date", "date of accident"),
                *("occurrence date", "incident date", "date of injury", "injury date"),
            ),
        ),
        _optional(
            "report_date",
            Kind.DATE,
            "The day the claim was reported",
            *("date reported", "reported date", "notice date", "report dt", "rpt date", "rpt dt"),
        ),
        Column(
            "transaction_date",
            Kind.DATE,
            "The day on which the transaction entered the books, or of the evaluation",
            synonyms=_TRANSACTED[1:],
            last_resorts=(
                *("booked date", *_BOOKED, "paid date", "payment date", "date paid", "check date"),
                *(VALUATION.name, *VALUATION.synonyms, "snapshot date", "month end"),
            ),
        ),
        replace(
            _money("paid_loss", "The loss paid", "loss paid", "loss payment", "paid losses"),
            last_resorts=(
                *("incremental payment", "incremental paid", "paid", "payment", "paid amount"),
                *("payment amount", "amount paid", "paid amt", "indemnity paid"),
            ),
        ),
        _money(
            "reserve_change",
            "The change in the case reserve, with any fall that a payment brings",
            *("case reserve change", "change in reserve", "change in case reserve", "case change"),
            *("reserve chg", "loss reserve change", "reserve movement"),
        ),
        _money(
            "incurred_change",
            "The change in payments plus case reserve, in place of the reserve's",
            *("change in incurred", "reported change"),
        ),
        _money(
            "paid_alae",
            "The allocated expense paid",
            *("alae paid", "alae", "expense paid", "paid expense", "paid dcc", "paid dcce"),
        ),
        _money(
            "alae_reserve_change",
            "The change in the reserve for allocated expense",
            "expense reserve change",
        ),
        _money("salvage", "Salvage received, as a positive amount", "salvage received"),
        _money(
            "subrogation",
            "Subrogation and other recoveries received, as a positive amount",
            *("subro", "subrogation received", "recovery", "recoveries", "salvage and subrogation"),
        ),
        _money(
            "paid_to_date",
            "All loss paid so far",
            *(
                "cumulative paid",
                "total paid",
                "paid loss to date",
                "loss paid to date",
                "paid itd",
            ),
        ),
        _money(
            "case_reserve",
            "The case reserve that is left",
            *("reserve", "case reserves", "ending case reserve", "ending reserve", "outstanding"),
            *("reserve balance", "outstanding reserve", "case outstanding", "loss reserve"),
        ),
        _money(
            "incurred_to_date",
            "All loss paid so far plus the case reserve, in place of the reserve",
            *("total incurred", "cumulative incurred", "incurred itd", "reported to date"),
        ),
        _money("alae_paid_to_date", "All allocated expense paid so far", "expense paid to date"),
        _money("alae_reserve", "The expense reserve that is left", "expense reserve"),
        _money("salvage_to_date", "All salvage received so far"),
        _money("subrogation_to_date", "All subrogation received so far", "recoveries to date"),
        Column(
            "transaction_type",
            Kind.CODE,
            "The column to which `transaction_amount` belongs",
            required=False,
            synonyms=("trans type", "txn type", "tran type", "transaction code", "trans code"),
            codes=_TYPES,
            last_resorts=("type",),
        ),
        replace(
            _money("transaction_amount", "An amount of that type", "trans amount", "txn amount"),
            last_resorts=("amount", "amt", "trans amt", "txn amt"),
        ),
        replace(_money("limit", "The policy's limit", "policy limit"), minimum=0),
        replace(_money("deductible", "The policy's deductible", "ded"), minimum=0),
    ),
    key=(),
    submission=("state", "line"),
    alternatives=(
        ("paid_loss",),
        ("reserve_change",),
        ("incurred_change",),
        ("paid_alae",),
        ("salvage",),
        ("subrogation",),
        ("paid_to_date",),
        ("case_reserve",),
        ("incurred_to_date",),
        ("transaction_type", "transaction_amount"),
    ),
    in_files=True,
    is_extract=True,
)

_TOTALS = (
    _money("written_premium", "Written in the year", "premiums written", "direct premiums written"),
    _money("earned_premium", "Earned in the year", "premiums earned", "direct premiums earned"),
    _money("paid_losses", "Paid in the year", "paid loss", "losses paid", "direct losses paid"),
    _money("case_reserves", "Case reserves at the year's end", "case reserve"),
    _money(
        "incurred_losses",
        "Paid in the year, plus the change in case reserves",
        *("incurred loss", "losses incurred", "case incurred"),
    ),
)

CONTROL_TOTALS = Dataset(
    name="control_totals",
    title="Control totals",
    description="Calendar-year totals from the books, such as the annual statement's, to which "
    'the transactions are reconciled. Put "control totals" in the file\'s name, or give `--as`.',
    columns=(
        STATE,
        LINE,
        COVERAGE,
        Column("year", Kind.YEAR, "The calendar year", synonyms=("calendar year", "cy")),
        replace(VALUATION, description="The day to which a part of a year runs", required=False),
        _optional("source", Kind.TEXT, "Where the totals come from, such as the state page"),
        *_TOTALS,
    ),
    key=("state", "line", "coverage", "year", "valuation", "source"),
    submission=("state", "line", "coverage", "year", "valuation"),
    alternatives=tuple((column.name,) for column in _TOTALS),
)

EXTRACTS = (PREMIUM_TRANSACTIONS, CLAIM_TRANSACTIONS)
DATASETS = (*EXTRACTS, CONTROL_TOTALS)
