"""Policies with their rating variables, their claims, and the rates that they are charged."""

from dataclasses import replace

from schemas.datasets.model import LINE, STATE, Column, Dataset, Kind

BASE_RATE = "base_rate"
"""The `variable` of a rating plan's row that holds the base rate."""
TERM_START = "term_start"
"""The column of the policies that has the first day of the term, unless a manual names another."""
TERM_ELAPSED = "term_elapsed"
"""The column of derived policies that has the part of the term gone by when the row starts."""

_POLICY = Column(
    "policy",
    Kind.TEXT,
    "The policy's number",
    synonyms=("policy number", "policy id", "policy no"),
)
_YEAR = Column(
    "year",
    Kind.YEAR,
    "The year of the exposure. A later file replaces the years that it holds, and keeps the rest",
    required=False,
    synonyms=("policy year", "exposure year"),
)
_RECORD = Column(
    "record",
    Kind.TEXT,
    "What tells apart a policy's rows within a year, such as a vehicle or an endorsement",
    required=False,
)
_SUBMISSION = ("state", "line", "year")

POLICIES = Dataset(
    name="policies",
    title="Policies",
    description="A row for each period of a policy. Every other column of the file is kept, and "
    "can be a rating variable.",
    columns=(
        STATE,
        LINE,
        _POLICY,
        _YEAR,
        _RECORD,
        Column(
            "exposure",
            Kind.NUMBER,
            "Earned exposure in the units that a rate is for, such as car-years",
            synonyms=("earned exposure", "exposures"),
            minimum=0,
        ),
        Column(
            "written_exposure",
            Kind.NUMBER,
            "The exposure of the whole term, on which a policy in force is rerated",
            required=False,
            minimum=0,
        ),
        Column(
            "premium",
            Kind.MONEY,
            "Earned premium as charged. It is only compared with the rerated premium",
            required=False,
            synonyms=("earned premium",),
        ),
        Column(
            "claim_count",
            Kind.INTEGER,
            "The number of claims, which is checked against the list of claims",
            required=False,
            synonyms=("number of claims",),
            minimum=0,
        ),
        Column(
            "in_force",
            Kind.CODE,
            "Whether the row is in force. If no row says, those of the latest year are taken to be",
            required=False,
            codes={"yes": ("y", "true", "1"), "no": ("n", "false", "0")},
        ),
    ),
    key=("state", "line", "policy", "year", "record"),
    submission=_SUBMISSION,
    in_files=True,
    open_columns=True,
)

POLICY_CLAIMS = Dataset(
    name="policy_claims",
    title="Claims of policies",
    description="A row for each claim of the policies. Two rows that are alike are two claims.",
    columns=(
        STATE,
        LINE,
        _POLICY,
        replace(_YEAR, description="The `year` of the policy's row, if it has rows in several"),
        replace(_RECORD, description="The `record` of the policy's row, if it has several a year"),
        Column(
            "peril",
            Kind.NAME,
            "The peril or coverage. Each has its own models of frequency and severity",
            required=False,
            synonyms=("cause of loss",),
        ),
        Column(
            "amount",
            Kind.MONEY,
            "The claim's cost",
            synonyms=("claim amount", "loss", "incurred"),
        ),
    ),
    key=(),
    submission=_SUBMISSION,
    in_files=True,
)

POLICY_UNITS = Dataset(
    name="policy_units",
    title="Further units of policies",
    description="A row for each driver, or other unit that a [manual](../guides/rate-manuals.md) "
    "rates beside the rows of the policies. Every other column of the file is kept, as its keys.",
    columns=(
        STATE,
        LINE,
        _POLICY,
        replace(_YEAR, description="The `year` of the policy's rows. If blank, every year"),
        Column("rated_unit", Kind.NAME, "The manual's name for the unit, such as driver"),
    ),
    key=(),
    submission=_SUBMISSION,
    in_files=True,
    open_columns=True,
)

RATING_PLAN = Dataset(
    name="rating_plan",
    title="Current rating plan",
    description="The base rate and relativities now charged. A class plan's run writes the "
    "proposed ones in this layout, to be ingested once they take effect.",
    columns=(
        STATE,
        LINE,
        Column(
            "variable",
            Kind.NAME,
            f"A rating variable, or {BASE_RATE}",
            synonyms=("rating variable",),
        ),
        Column(
            "level",
            Kind.TEXT,
            "A level of the variable; blank for the base rate",
            required=False,
            needs_header=True,
        ),
        Column(
            "value",
            Kind.NUMBER,
            "The level's relativity, or the base rate for a unit of exposure",
            synonyms=("relativity",),
            minimum=0,
        ),
    ),
    key=("state", "line", "variable", "level"),
    submission=("state", "line"),
)

RATE_MANUAL = Dataset(
    name="rate_manual",
    title="Current rate manual",
    description="A [manual](../guides/rate-manuals.md) is ingested as its TOML file, and stored in "
    "these columns. Of this and a rating plan, a filing reads the one that was loaded later.",
    columns=(
        STATE,
        LINE,
        Column("table_name", Kind.TEXT, "Blank for the order of calculation", required=False),
        Column("version", Kind.INTEGER, "The number of the version that gives the table, or 0"),
        Column("file", Kind.TEXT, "The table's file, and any sheet", required=False),
        Column("file_row", Kind.INTEGER, "The row there; blank for the headings", required=False),
        Column("cells", Kind.TEXT, "The row's keys and values, as JSON"),
    ),
    key=(),
    submission=("state", "line"),
    in_files=True,
    is_one_table=False,
)

DATASETS = (POLICIES, POLICY_CLAIMS, POLICY_UNITS, RATING_PLAN, RATE_MANUAL)
