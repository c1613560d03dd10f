"""What a header names: without its case and its unit, and over one row or two."""

import re
from collections.abc import Sequence, Set
from functools import lru_cache
from itertools import zip_longest

from schemas.names import folded
from tasks.intake.reader.scales import mentions_units, without_scale

_PERCENT = r"%|percent|pct"
# Only units: "Paid (incremental)" and "Paid (DCCE)" are not "Paid".
_UNIT = rf"(?:in )?(?:{_PERCENT}|\$|usd|dollars|months?|years?|(?:\$ ?)?(?:'?000'?s?|thousands))"
_LAST_UNIT = re.compile(rf"\s*(?:[(\[]{_UNIT}[)\]]|%)$", re.IGNORECASE)
_LAST_PERCENT = re.compile(rf"(?:{_PERCENT})[)\]]?$", re.IGNORECASE)
_IN_PERCENT = re.compile(rf"(?:\bin |\()(?:{_PERCENT})(?:ages?)?(?!\w)", re.IGNORECASE)
_UNIT_CELL = re.compile(rf"[(\[].*[^\d\s.,].*[)\]]|{_UNIT}|#|count|date|[-–—:=]+", re.IGNORECASE)
_COLUMN_NUMBER = re.compile(r"\((\d\d?)\)(?:\s*=.*)?")


@lru_cache(maxsize=2**14)
def without_unit(header: str) -> str:
    """The folded header, less a unit at its end such as ($), (%) or (months)."""
    return folded(_LAST_UNIT.sub("", without_scale(header)))


def says_percent(text: str) -> bool:
    return _LAST_PERCENT.search(text) is not None


def titled_percent(title: str) -> bool:
    return _IN_PERCENT.search(title) is not None


def names_among(headers: Sequence[str], wanted: Set[str]) -> set[str]:
    return {
        folded(header) if folded(header) in wanted else without_unit(header)
        for header in filter(None, headers)
    } & wanted


def stacked(upper: Sequence[str], lower: Sequence[str], wanted: Set[str]) -> list[str]:
    """One header a column from two rows. A merged upper cell spans the blanks to its right."""
    headers, span = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        span = top or (span if bottom else "")
        options = [f"{span} {bottom}".strip(), f"{bottom} {span}".strip(), bottom]
        known = [option for option in options if names_among([option], wanted)]
        headers.append(known[0] if known else bottom if bottom[:1].isdigit() else options[0])
    return headers


def is_legend(cells: Sequence[str]) -> bool:
    """Whether the filled cells under the headers are units, a rule, or (1), (2), (3)."""
    numbers = [int(found[1]) for cell in cells if (found := _COLUMN_NUMBER.fullmatch(cell))]
    is_numbered = len(cells) > 1 and numbers == list(range(1, len(cells) + 1))
    return is_numbered or (bool(cells) and all(map(_is_unit, cells)))


def _is_unit(cell: str) -> bool:
    return _UNIT_CELL.fullmatch(cell) is not None or mentions_units(cell)
