"""Retentions, per-claim limits and aggregate limits, by report year."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from schemas.spec.simulation import CoverTerms
from tasks.core.arrays import Floats
from tasks.methods.claim_simulation.cohorts import HORIZON_YEARS, Integers, Paid


class Cover:
    """The terms of cover as arrays over `years`, whose first stands for all before cover began."""

    def __init__(
        self, terms: Mapping[int, CoverTerms], rows: pd.DataFrame, valuation: date
    ) -> None:
        last = max(*terms, valuation.year + HORIZON_YEARS + 1)
        self.years = range(min(terms) - 1, last + 1)
        yearly = [terms[max(start for start in terms if start <= year)] for year in self.years[1:]]
        self._retention: Floats = np.array([0.0, *(t.retention for t in yearly)])
        self._limit: Floats = np.array([0.0, *(t.claim_limit or np.inf for t in yearly)])
        self.aggregate = np.array([np.inf, *(t.aggregate_limit or np.inf for t in yearly)])
        self._inside: Floats = np.array([0.0, *(t.defense == "inside" for t in yearly)])
        self._outside: Floats = np.array([0.0, *(t.defense == "outside" for t in yearly)])
        self.used, _ = self._by_year(rows)
        """What has been paid toward each year's aggregate limit, before that limit."""

    def position(self, report_years: Integers) -> Integers:
        return np.clip(report_years - self.years[0], 0, len(self.years) - 1)

    def top(self, position: Integers) -> Floats:
        """The size of a claim, from the ground up, at which its cover ends."""
        return self._retention[position] + self._limit[position]

    def defense_inside(self, position: Integers, defense: Floats) -> Floats:
        return defense * self._inside[position]

    def defense_outside(self, position: Integers, defense: Floats) -> Floats:
        return defense * self._outside[position]

    def in_layer(self, position: Integers, indemnity: Floats, defense: Floats) -> Floats:
        """Each claim's part above the retention and within the claim limit."""
        subject = indemnity + self.defense_inside(position, defense)
        return np.clip(subject - self._retention[position], 0, self._limit[position])

    def insured(self, rows: pd.DataFrame) -> float:
        """The insured part of the rows' paid amounts."""
        in_layer, outside = self._by_year(rows)
        return float(np.minimum(in_layer, self.aggregate).sum() + outside)

    def _by_year(self, rows: pd.DataFrame) -> tuple[Floats, float]:
        paid, position = Paid.of(rows), self.position(rows["report_date"].dt.year.to_numpy(int))
        in_layer = self.in_layer(position, paid.indemnity, paid.defense)
        by_year = np.bincount(position, in_layer, len(self.years)).astype(float)
        return by_year, float(self.defense_outside(position, paid.defense).sum())
