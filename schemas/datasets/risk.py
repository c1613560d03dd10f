"""Data for sharing a risk load among a company's segments."""

from schemas.datasets.model import Column, Dataset, Kind

SCENARIO = Column(
    "scenario",
    Kind.TEXT,
    "The scenario's number or name",
    synonyms=("scenario id", "simulation", "sim", "trial", "iteration"),
)
SEGMENT = Column(
    "segment",
    Kind.NAME,
    "A line of business, or another part of the company",
    synonyms=("line", "line of business", "lob"),
)
LOSS = Column("loss", Kind.MONEY, "The segment's loss in the scenario", synonyms=("losses",))
PROBABILITY = Column(
    "probability",
    Kind.NUMBER,
    "The scenario's probability; equal for all if left out",
    required=False,
    synonyms=("prob", "weight"),
    minimum=0,
    maximum=1,
)

LOSS_SCENARIOS = Dataset(
    name="loss_scenarios",
    title="Loss scenarios",
    description=(
        "Joint outcomes of a year's losses in every segment of the company, for allocating a risk "
        "load or surplus. They serve every state and line."
    ),
    columns=(SCENARIO, SEGMENT, LOSS, PROBABILITY),
    key=("scenario", "segment"),
    submission=(),
)

DATASETS = (LOSS_SCENARIOS,)
