"""Terms for the quarters of the year, which leave a model's trend free of season."""

import numpy as np

from tasks.methods.trend.model import TrendHistory, Vector


def season_terms(history: TrendHistory, horizon: int) -> Vector:
    """Seasonal terms: a row a period, adding to zero over a year. Annual data has no columns."""
    quarters = (history.start.number + np.arange(len(history.values) + horizon)) % history.per_year
    dummies = np.eye(history.per_year)[quarters]
    return dummies[:, :-1] - dummies[:, -1:]
