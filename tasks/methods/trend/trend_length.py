"""The length of a projection between effective midpoints, with what it assumes."""

from collections.abc import Mapping

from schemas.worksheet import Input
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.midpoints import Midpoints, RatePeriod, effective_midpoints


def trend_length(
    papers: Workpapers, weights: Mapping[int, Input], rates: RatePeriod, *, by_policy: bool
) -> Midpoints:
    papers.disclose("Trend period", "Policies are taken to be written with no seasonal pattern.")
    result = effective_midpoints(papers, weights, rates, by_policy=by_policy)
    if result.years.value < 0:
        papers.disclose("Trend period", "The new rates come before the experience.")
    return result
