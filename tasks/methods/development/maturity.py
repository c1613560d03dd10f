"""How much of a year's exposure has been earned at an age, and how old its accidents then are.

Policies are written evenly, and accidents happen evenly. Times are months from the year's start.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Maturity:
    """Accident periods of `months`, or policy periods if there is a `term_months`."""

    months: int = 12
    term_months: int = 0

    def exposed(self, age: int) -> float:
        """The share of the whole period's exposure that is earned by an age."""
        return self._moments(age)[0] / self.months

    def accident_month(self, age: int) -> float:
        """The average accident date of the exposure that is earned by an age."""
        exposure, accident, _ = self._moments(age)
        return accident / exposure

    def writing_month(self, age: int) -> float:
        """The average writing date of the same exposure, for a policy period."""
        exposure, _, writing = self._moments(age)
        return writing / exposure

    def average_age(self, age: int) -> float:
        """The average time since the accidents that have happened."""
        return age - self.accident_month(age)

    def _moments(self, age: int) -> tuple[float, float, float]:
        """The exposure earned, and its products with its average accident and writing dates."""
        length, term = self.months, self.term_months
        if not term:
            earned = min(age, length)
            return earned, earned**2 / 2, earned**2 / 2
        # The parallelogram is a triangle, less those of later policies and of expired ones.
        corners = ((1, 0, 0), (-1, length, length), (-1, 0, term), (1, length, length + term))
        exposure = accident = writing = 0.0
        for sign, written, happened in corners:
            side = max(age - happened, 0)
            area = sign * side**2 / 2 / term
            exposure += area
            accident += area * (happened + 2 * side / 3)
            writing += area * (written + side / 3)
        return exposure, accident, writing
