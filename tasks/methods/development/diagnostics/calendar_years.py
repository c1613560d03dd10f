"""Mack's test for calendar year effects.

Thomas Mack, "Measuring the Variability of Chain Ladder Reserve Estimates" (1994), Appendix H. Each
link ratio is large or small beside its age's median. Without such effects a diagonal has about as
many of each, so the sum over the diagonals of the lesser count is near its expected value.
"""

import math
from dataclasses import dataclass

from tasks.core.arrays import Floats
from tasks.methods.development.diagnostics.diagonals import age_before, medians, positive


@dataclass(frozen=True)
class CalendarTest:
    """Mack's Z, and the range that holds it 95% of the time if there is no effect."""

    statistic: int
    low: float
    high: float

    @property
    def finds_effect(self) -> bool:
        return not self.low <= self.statistic <= self.high


def mack_calendar_test(amounts: Floats) -> CalendarTest | None:
    """Test cumulative amounts, laid out by diagonal. It is None if they have too few ratios."""
    ratios = amounts / positive(age_before(amounts))
    usual = medians(ratios)
    large, small = (ratios > usual).sum(axis=1).tolist(), (ratios < usual).sum(axis=1).tolist()
    mean = variance = 0.0
    for count in (above + below for above, below in zip(large, small, strict=True)):
        if count > 1:
            term = math.comb(count - 1, (count - 1) // 2) * count / 2**count
            own = count / 2 - term
            mean += own
            variance += count * (count - 1) / 4 - term * (count - 1) + own - own**2
    if not variance:
        return None
    margin = 2 * math.sqrt(variance)
    return CalendarTest(sum(map(min, large, small)), mean - margin, mean + margin)
