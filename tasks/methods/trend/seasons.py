"""Terms for the seasons of the year, which leave a model's trend free of season."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.methods.trend.model import TrendHistory


def season_terms(history: TrendHistory, horizon: int) -> Floats:
    """Seasonal terms: a row a period, adding to zero over a year. Annual data has no columns."""
    seasons = (history.start.number + np.arange(len(history.values) + horizon)) % history.per_year
    dummies = np.eye(history.per_year)[seasons]
    return dummies[:, :-1] - dummies[:, -1:]
