"""Noticing a triangle of increments that is given as cumulative."""

import pandas as pd

from tasks.core.increments import origins_that_collapse


def increment_notes(cells: pd.DataFrame, column: str, mend: str) -> list[str]:
    """A note, if the origins fall further or more steadily than cumulative losses do."""
    if not origins_that_collapse(cells, column):
        return []
    return [f"The origins fall steeply as they age. If these are increments, {mend}."]
