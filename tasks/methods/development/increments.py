"""Noticing a triangle of increments that is given as cumulative."""

import pandas as pd

from tasks.core.increments import origins_that_collapse


def increment_notes(cells: pd.DataFrame, column: str, mend: str) -> list[str]:
    """A note, if most origins that have developed end at under half of their highest value."""
    if not origins_that_collapse(cells, column):
        return []
    return [f"Most origins fall by more than half as they age. If these are increments, {mend}."]
