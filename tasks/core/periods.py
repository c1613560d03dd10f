"""The years and quarters of a series."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, order=True)
class Period:
    """The `number`th year or quarter since the start of year 0."""

    number: int
    per_year: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a period such as 2015 or 2015Q3."""
        year, _, quarter = text.partition("Q")
        return cls(int(year) * 4 + int(quarter) - 1, 4) if quarter else cls(int(year), 1)

    @property
    def start(self) -> float:
        return self.number / self.per_year

    @property
    def middle(self) -> float:
        return (self.number + 0.5) / self.per_year

    def after(self, periods: int) -> Self:
        return type(self)(self.number + periods, self.per_year)

    def __str__(self) -> str:
        year, position = divmod(self.number, self.per_year)
        return str(year) if self.per_year == 1 else f"{year}Q{position + 1}"
