"""The formats of a workbook's cells that bear on what a number means."""

import re
from decimal import Decimal

_PADDED = re.compile(r"(0{2,})(?:;.*)?")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_SPACING = re.compile(r"[_*].")
_BRACKETED = re.compile(r"\[[^\]]*\]")
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)
_TIME_PART = re.compile(r"[dmyhs]", re.IGNORECASE)
# A comma after the digits, as in #,##0,"K", scales only what is shown. The number is whole.
_SCALE_SUFFIX = re.compile(r'[0#] ?(?:" ?(?:k|mm?|thousands?|millions?)"|\\[km])', re.IGNORECASE)
_MOST_DAYS = 10**9  # what a Python timedelta holds


def changes_meaning(code: str) -> bool:
    """Whether the format shows 5 as 0005, as 500%, as 5% or as 5K."""
    return bool(_PADDED.fullmatch(code)) or "%" in _SPACING.sub("", code) or names_a_scale(code)


def names_a_scale(code: str) -> bool:
    """Whether the format says that the number is in thousands or millions, as 0"K" does."""
    return _SCALE_SUFFIX.search(code) is not None


def only_appends_percent(code: str) -> bool:
    """Whether the sign is mere text, as in 0.0"%", which shows 0.5 as 0.5%."""
    return "%" in _SPACING.sub("", code) and "%" not in _LITERAL.sub("", code)


def as_shown(value: float, code: str, decimal_mark: str | None) -> str | None:
    """The number with its leading zeros or its percent sign, and with every digit that it has."""
    if padded := _PADDED.fullmatch(code):
        is_code = value >= 0 and value == int(value)
        return str(int(value)).zfill(len(padded[1])) if is_code else None
    if "%" not in code:
        return None
    percent = Decimal(repr(value)).scaleb(0 if only_appends_percent(code) else 2)
    return f"{percent:f}%".replace(".", decimal_mark or ".")


def is_impossible_time(value: float, code: str) -> bool:
    """Whether a number formatted as a date or a duration is one that calamine would fail on."""
    if abs(value) < _MOST_DAYS:
        return False
    plain = _LITERAL.sub("", code)
    is_time = _TIME_PART.search(_BRACKETED.sub("", plain)) is not None
    return _ELAPSED.search(plain) is not None or (is_time and value < 0)
