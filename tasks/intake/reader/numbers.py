"""Numbers as people write them: $1,234.50, (1,234), 1.234,50, a dash, 5%."""

import re
from contextlib import suppress
from decimal import Decimal

import numpy as np

from tasks.intake.reader.log import Amounts

_DASHES = str.maketrans(dict.fromkeys("−–—\u2010\u2011", "-"))
_CURRENCY = re.compile(r"US\$|USD|EUR|[$€£]")
_SIGNED = re.compile(r"\(\s*(?P<bracketed>.+?)\s*\)|-\s*(?P<led>.+)|(?P<trailed>.+?)\s*-")
_GAPS = " \xa0\u202f\u2009'’"
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}{_GAPS}])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][-+]?[0-9]{{1,2}})?"
    )
    for mark, other in (".,", ",.")
}


def parse_number(text: str, decimal_mark: str) -> float:
    """Read a number written with that decimal mark, or raise ValueError."""
    body = _CURRENCY.sub("", text.translate(_DASHES), count=1).strip()
    if body in ("-", "--"):
        return 0.0
    is_percentage = body.endswith(("%", "%)"))
    body = body.replace("%", "", is_percentage).strip()
    if negative := _SIGNED.fullmatch(body):
        body = negative[negative.lastgroup or 0]
    digits = _DIGITS[decimal_mark].fullmatch(body if negative else body.removeprefix("+").strip())
    if not digits or not (digits["whole"] or digits["fraction"]):
        raise ValueError("is not a number")
    whole = digits["whole"].replace(digits["gap"] or " ", "")
    number = Decimal(f"{whole or 0}.{digits['fraction'] or 0}{digits['exponent'] or ''}")
    value = float(number.scaleb(-2) if is_percentage else number)
    if not np.isfinite(value):
        raise ValueError("is too large a number")
    return 0.0 - value if negative else value


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that can read it."""
    values = {}
    for mark in _DIGITS:
        with suppress(ValueError):
            values[mark] = parse_number(text, mark)
    return values


def without_noise(values: Amounts, magnitudes: Amounts) -> Amounts:
    """Round results to 15 digits of `magnitudes`, so that 1.1 thousands is exactly 1100."""
    with np.errstate(all="ignore"):
        decimals = 14 - np.floor(np.log10(np.abs(magnitudes)))
        scale = 10.0**decimals
        return np.where((decimals >= 0) & (decimals <= 22), np.rint(values * scale) / scale, values)
