"""The empty CSV files that show users each data set's columns."""

from schemas.datasets import Dataset
from tasks.intake.ingest.recognition import dataset_named


def template(dataset: Dataset | str) -> str:
    """The data set's headers as CSV. There is no example row, which could be loaded by mistake."""
    dataset = dataset_named(dataset) if isinstance(dataset, str) else dataset
    return ",".join(dataset.column_names) + "\n"
