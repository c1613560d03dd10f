"""The insureds that a claims-made filing prices. Its claims and exposure are in `liability`."""

from schemas.datasets.model import LINE, STATE, Column, Dataset, Kind


def _factor(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, Kind.NUMBER, description, False, synonyms, minimum=0.001, maximum=100)


CLAIMS_MADE_INSUREDS = Dataset(
    name="claims_made_insureds",
    title="Insureds in force",
    description="The claims-made insureds now in force, with their current rating factors: a row "
    "for each insured, or for each group that is rated alike.",
    columns=(
        STATE,
        LINE,
        Column(
            "claims_made_year",
            Kind.INTEGER,
            "The year of claims-made cover: 1 in the year after the retroactive date",
            synonyms=("step year", "cm year"),
            minimum=1,
            maximum=99,
        ),
        Column(
            "insureds",
            Kind.NUMBER,
            "The head count, each of whom pays one expense constant",
            synonyms=("head count", "physicians"),
            minimum=0,
        ),
        _factor("class_factor", "The specialty's relativity to the base class", "class relativity"),
        _factor("territory_factor", "The territory's relativity", "territory relativity"),
        _factor("credit_factor", "All other credits and debits, as one factor", "schedule factor"),
        _factor("limit_factor", "The increased limit factor, 1 at the basic limit", "ilf"),
    ),
    key=(),
    submission=("state", "line"),
    in_files=True,
)

DATASETS = (CLAIMS_MADE_INSUREDS,)
