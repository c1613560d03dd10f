"""Claims that are expected and not yet asserted, as a simulation is told of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from schemas.worksheet import Cell


@dataclass(frozen=True)
class Expected:
    """An accident year's expected claims, of every outcome. None is asserted by the valuation."""

    accident_year: int
    count: Cell
    report_year: int | None = None
    """The year whose terms apply, if not the year in which the claim is asserted."""
    asserted_after: date | None = None
    asserted_by: date | None = None
    occurring: tuple[date, date] | None = None
    """The first and last day of the accidents, if not the whole year."""

    @property
    def accident_days(self) -> tuple[date, date]:
        year = self.accident_year
        return self.occurring or (date(year, 1, 1), date(year, 12, 31))


@dataclass(frozen=True, kw_only=True)
class ClaimGroup:
    """Claims whose total is reported together."""

    name: str
    label: str
    expected: Sequence[Expected]
    in_reserve: bool = False
    """Whether they are added to the open claims to make the reserve."""
    uncertainty: float = 0.0
    """The coefficient of variation of the expected count."""
