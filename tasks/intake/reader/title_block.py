"""The state, carrier and valuation that a call's form gives once, above its table."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from schemas.datasets import Column
from schemas.datasets.model import CARRIER, STATE, VALUATION
from schemas.names import folded


def stated_above(column: Column, records: Sequence[Sequence[str]]) -> str | None:
    """The one value that the rows give for the column, as `State: IA` in one cell or two."""
    if column not in (STATE, CARRIER, VALUATION):
        return None
    names = (column.name, *column.synonyms)
    labels = {folded(name + ending) for name in names for ending in ("", " as of")}
    values = {
        value
        for record in records
        for label, value in _labelled([cell for cell in record if cell])
        if folded(label) in labels
    }
    return values.pop() if len(values) == 1 else None


def _labelled(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    for cell, following in pairwise([*cells, ""]):
        label, colon, value = cell.partition(":")
        if value.strip():
            yield label, value.strip()
        elif following and not following.endswith(":") and (colon or len(cells) == 2):
            yield label, following
