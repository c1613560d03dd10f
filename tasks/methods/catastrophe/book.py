"""The book of business that property loads are spread over."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from schemas.errors import SpecError
from schemas.worksheet import Cell, Formula, Line, Unit, Worksheet
from tasks.core.periods import Period


@dataclass(frozen=True, kw_only=True)
class LoadBasis:
    """What an indication knows that the loads need. A load that lacks a figure says so."""

    as_ratios: bool
    """Whether loads are ratios to premium at current rates; if not, amounts per exposure."""
    effective_date: date
    last_year: int
    """The last whole year at the valuation. Later history is not read."""
    year_end_month: int = 12
    """The last month of the years of the history and of the exposures."""
    future_accident_time: float
    """The average accident date under the new rates, in years: 2018.0 is 1 January 2018."""
    non_catastrophe: Cell
    """Projected loss and all adjustment expense, per exposure or as a ratio like the loads."""
    ulae_factor: Formula | None = None
    exposures: Mapping[int, Cell] = field(default_factory=dict)
    """Earned, by year."""
    average_premium: Formula | None = None
    """Projected premium per exposure at current rates."""
    is_taken_out: bool = False
    """Whether the filing itself takes catastrophes out of the experience, and says which."""
    coverage: str | None = None
    """Whose rows to read, where the data has a coverage column."""
    name: str = ""
    """Goes into addresses and selections after `catastrophe`, to tell coverages apart."""
    title: str = ""
    """Goes before each title."""
    section: str = "catastrophe"
    """Where the spec holds the settings."""

    def year(self, year: int) -> Period:
        return Period.year_ending(year, self.year_end_month)

    @property
    def future_year(self) -> float:
        """The number that a year would have if its middle were the average accident date."""
        return self.future_accident_time - self.year(0).middle

    def address(self, part: str) -> str:
        return ".".join(filter(None, ["catastrophe", self.name, part]))

    def titled(self, title: str) -> str:
        return f"{self.title}: {title[:1].lower()}{title[1:]}" if self.title else title

    def load_line(self, sheet: Worksheet, label: str) -> Line:
        """An empty line for the load, on the indication's basis."""
        return _line(sheet, "load", label, is_ratio=self.as_ratios, key_result=True)

    def load(self, sheet: Worksheet, label: str, amount: Formula, *, is_ratio: bool) -> Cell:
        """Add the load's last lines: as it was worked out, and on the indication's basis."""
        if is_ratio == self.as_ratios:
            return self.load_line(sheet, label).put("", amount)
        if self.average_premium is None:
            has, needs = _BASES[is_ratio], _BASES[self.as_ratios]
            raise SpecError(
                f"{sheet.title}: the load is {has}, and the indication needs it {needs}. Load both "
                "premium and exposures, or give the load on the indication's basis."
            )
        first = _line(sheet, "unconverted", label, is_ratio=is_ratio).put("", amount)
        premium = sheet.figure(
            "average_premium",
            "Projected premium per exposure at current rates",
            Unit.DOLLARS,
            self.average_premium,
            decimals=2,
        )
        converted = first * premium if is_ratio else first / premium
        return self.load_line(sheet, label).put("", converted)


_BASES = {True: "as a ratio to premium", False: "per exposure"}


def _line(
    sheet: Worksheet, name: str, label: str, *, is_ratio: bool, key_result: bool = False
) -> Line:
    unit, decimals = (Unit.PERCENT, 3) if is_ratio else (Unit.DOLLARS, 2)
    label = f"{label}, {_BASES[is_ratio]}"
    return sheet.line(name, label, unit, decimals=decimals, key_result=key_result)
