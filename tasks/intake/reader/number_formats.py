"""The two kinds of cell format that change what a workbook's number means: 0005, and 5%."""

import re
from decimal import Decimal

_PADDED = re.compile(r"(0{2,})(?:;.*)?")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')

BUILT_IN = {"9": "0%", "10": "0.00%"}
"""Those that an xlsx file names by number alone."""


def matters(code: str) -> bool:
    return bool(_PADDED.fullmatch(code)) or "%" in _LITERAL.sub("", code)


def as_shown(value: float, code: str, decimal_mark: str | None) -> str | None:
    """The number with its leading zeros or its percent sign, and with every digit that it has."""
    if padded := _PADDED.fullmatch(code):
        is_code = value >= 0 and value == int(value)
        return str(int(value)).zfill(len(padded[1])) if is_code else None
    return f"{Decimal(repr(value)).scaleb(2):f}%".replace(".", decimal_mark or ".")
