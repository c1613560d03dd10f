"""Claim-level loss runs, and the premium that they lack. Together they stand in for the calls."""

from dataclasses import replace

from schemas.datasets.calls import LARGE_LOSS_CALL
from schemas.datasets.model import CARRIER, STATE, VALUATION, Column, Dataset, Kind
from schemas.datasets.reference import BASIS, BASIS_YEAR

_LARGEST_CLAIM = 1e11  # below this, a float holds an amount to four decimals

LOSS_RUNS = Dataset(
    name="loss_runs",
    title="Loss runs",
    description="Every claim at each valuation. The calls and the large loss list are derived "
    "from it.",
    columns=(
        *(
            replace(column, minimum=-_LARGEST_CLAIM, maximum=_LARGEST_CLAIM)
            if column.kind is Kind.MONEY
            else column
            for column in LARGE_LOSS_CALL.columns
        ),
        Column(
            "claim_type",
            Kind.CODE,
            "If blank, a claim is lost-time when its paid plus case indemnity is above zero",
            required=False,
            codes={"lost_time": ("indemnity", "lt"), "medical_only": ("med only", "mo")},
        ),
        Column(
            "report_date",
            Kind.DATE,
            "The day the claim was reported",
            required=False,
            synonyms=("date reported", "reported date"),
        ),
        Column(
            "closed_date",
            Kind.DATE,
            "The day the claim was last closed",
            required=False,
            synonyms=("date closed", "close date"),
        ),
        Column("class_code", Kind.TEXT, "The worker's class", required=False, synonyms=("class",)),
    ),
    key=LARGE_LOSS_CALL.key,
    submission=LARGE_LOSS_CALL.submission,
    in_files=True,
)

_PREMIUM_KEY = ("state", "carrier", "valuation", "basis", "year")

EARNED_PREMIUM = Dataset(
    name="earned_premium",
    title="Earned premium",
    description="Premium by year, for a carrier whose losses come from loss runs.",
    columns=(
        STATE,
        CARRIER,
        replace(
            VALUATION,
            description="If blank, the row serves each valuation that has no row of its own",
            required=False,
        ),
        BASIS,
        BASIS_YEAR,
        Column(
            "premium",
            Kind.MONEY,
            "Standard earned premium at the bureau's level",
            synonyms=("earned premium", "standard premium", "standard earned premium"),
        ),
    ),
    key=_PREMIUM_KEY,
    submission=_PREMIUM_KEY,
)
