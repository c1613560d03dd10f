"""A bureau's loss costs, as a carrier that adopts them has them."""

from schemas.datasets.model import LINE, STATE, Column, Dataset, Kind

ADOPTED_LOSS_COSTS = Dataset(
    name="adopted_loss_costs",
    title="Adopted loss costs",
    description="By class, the loss costs in a carrier's current rates and those that it adopts.",
    columns=(
        STATE,
        LINE,
        Column("year", Kind.YEAR, "The year of the filing's effective date"),
        Column("class_code", Kind.TEXT, "The class", synonyms=("class", "code")),
        Column("description", Kind.TEXT, "The class in words", required=False),
        Column(
            "current_loss_cost",
            Kind.NUMBER,
            "The loss cost in current rates; blank for a new class, or in a first adoption",
            required=False,
            minimum=0.0001,
        ),
        Column(
            "adopted_loss_cost",
            Kind.NUMBER,
            "The loss cost in the proposed rates; blank for a discontinued class",
            required=False,
            synonyms=("proposed loss cost", "new loss cost"),
            minimum=0.0001,
            needs_header=True,
        ),
        Column(
            "exposure",
            Kind.NUMBER,
            "The carrier's payroll or other exposure in force, which weights the change",
            required=False,
            synonyms=("payroll",),
            minimum=0,
        ),
        Column(
            "current_rate",
            Kind.NUMBER,
            "The carrier's own rate, if it adopts loss costs for the first time",
            required=False,
            minimum=0.0001,
        ),
    ),
    key=("state", "line", "year", "class_code"),
    submission=("state", "line", "year"),
    alternatives=(("current_loss_cost",), ("adopted_loss_cost",), ("current_rate",)),
)

DATASETS = (ADOPTED_LOSS_COSTS,)
