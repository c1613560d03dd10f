"""What the worksheets of a claims-made filing have in common."""

from collections.abc import Iterable

from schemas.worksheet import TOTAL, Key, Line, Worksheet, significant_decimals
from tasks.core.workpapers import Workpapers

CLAIM_DECIMALS = 2


def by_year(papers: Workpapers, name: str, title: str, keys: Iterable[Key]) -> Worksheet:
    """A sheet with a row for each hybrid year."""
    return papers.sheet(name, title, keys, key_label="Hybrid year", lines_across=True)


def years_of(line: Line) -> range:
    """The years from the first that the line has a figure for to the last."""
    years = [int(key) for key in line.cells if key != TOTAL]
    return range(min(years), max(years) + 1)


def decimals_for(size: float) -> int:
    """The decimals for four significant digits, as an exposure may be a physician or a bed-day."""
    return significant_decimals(max(size, 0), 4)


def dollar_decimals(size: float) -> int:
    """The decimals for whole dollars, cents, or more where that would leave under four digits."""
    needed = decimals_for(size)
    return needed and max(needed, 2)
