"""Printing what a spec's `[whose_data]` table says of the source of each data set."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.datasets import Dataset
from schemas.report import Exhibit, Text
from schemas.spec.filing import FilingSpec
from tasks.core.workpapers import Workpapers


def disclose_sources(papers: Workpapers, spec: FilingSpec, read: Sequence[Dataset]) -> None:
    """Give the memorandum the source of each data set that the filing can `read`.

    Others are passed over, since a project's defaults may describe the data of every kind.
    """
    for dataset in read:
        if source := spec.whose_data.get(dataset.name):
            papers.disclose("Data", f"{dataset.title}: {source.removesuffix('.')}.")


def whose(spec: FilingSpec, keys: Sequence[str], otherwise: str) -> str:
    """The sentence on whose data an exhibit shows, from the first of the keys that is set."""
    source = next((spec.whose_data[key] for key in keys if key in spec.whose_data), otherwise)
    return f"Data: {source.removesuffix('.')}."


def opened_with(exhibit: Exhibit, *sentences: str) -> Exhibit:
    return replace(exhibit, blocks=[Text("", [" ".join(filter(None, sentences))]), *exhibit.blocks])
