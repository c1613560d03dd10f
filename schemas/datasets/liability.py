"""The claims of a liability line, one by one, and the exposure that gave rise to them."""

from schemas.datasets.model import LINE, STATE, VALUATION, Column, Dataset, Kind

LIABILITY_CLAIMS = Dataset(
    name="liability_claims",
    title="Liability loss run",
    description="Every claim and reported incident at a valuation, open or closed, including "
    "those closed without payment. Amounts are from the ground up.",
    columns=(
        STATE,
        LINE,
        VALUATION,
        Column(
            "claim_number",
            Kind.TEXT,
            "The number of the claim or incident",
            synonyms=("claim", "claim no", "claim num", "claim id"),
        ),
        Column(
            "accident_date",
            Kind.DATE,
            "The day of the occurrence",
            synonyms=(
                "occurrence date",
                "incident date",
                "loss date",
                "date of occurrence",
                "date of incident",
                "date of loss",
            ),
        ),
        Column(
            "report_date",
            Kind.DATE,
            "The day of first notice, as an incident or as a claim. It decides the report year",
            synonyms=("date reported", "reported date", "notice date"),
        ),
        Column(
            "assertion_date",
            Kind.DATE,
            "The day damages were demanded; blank while it is only an incident. If no row has one, "
            "every claim is taken to be asserted when reported",
            required=False,
            synonyms=("date asserted", "asserted date", "demand date"),
        ),
        Column(
            "closed_date",
            Kind.DATE,
            "The day it was last closed",
            required=False,
            synonyms=("date closed", "close date", "closing date", "settlement date"),
        ),
        Column(
            "status",
            Kind.CODE,
            "If blank, a claim is closed when it has a closed date",
            required=False,
            synonyms=("claim status",),
            codes={"open": ("o",), "closed": ("c",), "reopened": ("r", "reopen")},
        ),
        Column(
            "paid_indemnity",
            Kind.MONEY,
            "Damages paid to date",
            synonyms=("indemnity paid", "paid loss", "loss paid"),
        ),
        Column(
            "case_indemnity",
            Kind.MONEY,
            "The case reserve for damages",
            synonyms=("indemnity reserve", "outstanding indemnity", "loss reserve"),
        ),
        Column(
            "paid_defense",
            Kind.MONEY,
            "Defense and cost containment expense paid to date",
            synonyms=("defense paid", "paid expense", "expense paid", "paid alae", "paid dcc"),
        ),
        Column(
            "case_defense",
            Kind.MONEY,
            "The case reserve for defense",
            synonyms=("defense reserve", "expense reserve", "case alae", "case dcc"),
        ),
        Column(
            "claim_limit",
            Kind.MONEY,
            "The most indemnity that its policy can show. A claim paid at it may have cost more",
            required=False,
            synonyms=("policy limit", "per claim limit"),
            minimum=1,
        ),
    ),
    key=("state", "line", "valuation", "claim_number"),
    submission=("state", "line", "valuation"),
    in_files=True,
)

LIABILITY_EXPOSURES = Dataset(
    name="liability_exposures",
    title="Liability exposures",
    description="The exposure of each accident year, past and coming.",
    columns=(
        STATE,
        LINE,
        Column(
            "accident_year",
            Kind.YEAR,
            "The calendar year in which the occurrences happen",
            synonyms=("occurrence year",),
        ),
        Column(
            "exposure",
            Kind.NUMBER,
            "The whole year's exposure in base class equivalents, such as full-time physicians or "
            "occupied beds, before any claims-made step factor",
            synonyms=("exposures", "fte"),
            minimum=0,
        ),
    ),
    key=("state", "line", "accident_year"),
    submission=("state", "line"),
)

DATASETS = (LIABILITY_CLAIMS, LIABILITY_EXPOSURES)
