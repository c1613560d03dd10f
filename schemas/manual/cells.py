"""What the text of a manual's cell, or of a risk's, stands for."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias
from unicodedata import normalize

KeyValue: TypeAlias = Decimal | str
"""A number, or text in lower case. A blank is empty text."""

YES, NO = "yes", "no"
ENDLESS = Decimal("Infinity")

_DIGITS = r"(?:(?:[1-9]\d{0,2}(?:,\d{3}){1,5}|\d{1,20})(?:\.\d{0,25})?|\.\d{1,25})"
_NUMBER = re.compile(rf"(?:[+-]?\$? ?|\$-){_DIGITS}|-?\d(?:\.\d{{1,20}})?e[+-][01]\d", re.ASCII)
_BAND = re.compile(rf"(\$?{_DIGITS}) ?(?:-|\u2013|\u2026|\.\.\.|to) ?(\$?{_DIGITS})", re.ASCII)
_AND_OVER = re.compile(rf"(\$?{_DIGITS}) ?(?:\+|and over|or more)", re.ASCII)
_ALL_OTHER = ("*", "all other", "all others")
_ANSWERS = {"y": YES, "true": YES, "n": NO, "false": NO}


def key_value(text: str) -> KeyValue:
    """The form in which keys are compared: $5,000 is 5000, 06001 is 6001, and Y is yes.

    A percent stays text, so that a deductible of 1% is neither 1 nor 0.01 dollars.
    """
    plain = " ".join(normalize("NFC", text).casefold().replace("\u2212", "-").split())
    if (number := _number(plain)) is not None:
        return number
    if plain.endswith("%") and (number := _number(plain[:-1].rstrip())) is not None:
        return f"{number.normalize():f}%"
    return _ANSWERS.get(plain, plain)


def amount_of(value: KeyValue) -> Decimal | None:
    """A key's value as a figure to calculate with, in which 5% is 0.05. None if it is not one."""
    if isinstance(value, Decimal):
        return value
    percent = _number(value[:-1]) if value.endswith("%") else None
    return None if percent is None else percent.scaleb(-2)


def _number(text: str) -> Decimal | None:
    if not _NUMBER.fullmatch(text):
        return None
    return Decimal(text.replace("$", "").replace(",", "").replace(" ", ""))


@dataclass(frozen=True, slots=True)
class KeyCell:
    """What one row of a table asks of one key."""

    written: tuple[str, ...]
    """The cell as written, or a range's two cells."""
    value: KeyValue | None = None
    """The value that fits. A band such as 5+ also fits a risk that is itself written 5+."""
    span: tuple[Decimal, Decimal] | None = None
    """The least and the greatest number that fit."""

    @property
    def is_all_other(self) -> bool:
        return self.value is None and self.span is None

    def __str__(self) -> str:
        if len(self.written) == 1 or self.is_all_other:
            return self.written[0]
        low, high = (text if text != "*" else "" for text in self.written)
        if low and high:
            return low if low == high else f"{low} to {high}"
        return f"{low} and over" if low else f"up to {high}"


@lru_cache(maxsize=4096)
def key_cell(text: str, *, bands: bool = True) -> KeyCell:
    """One cell. Without `bands`, 25-29 and 5+ are only names."""
    value = key_value(text)
    if value in _ALL_OTHER:
        return KeyCell((text,))
    if bands and isinstance(value, str):
        if over := _AND_OVER.fullmatch(value):
            return KeyCell((text,), value, (Decimal(key_value(over[1])), ENDLESS))
        if band := _BAND.fullmatch(value):
            low, high = (Decimal(key_value(end)) for end in band.groups())
            return KeyCell((text,), value, (low, high) if low <= high else None)
    return KeyCell((text,), value)


@lru_cache(maxsize=4096)
def range_cell(first: str, last: str) -> KeyCell:
    """A range from its two cells. A blank end is open. Raises ValueError if it is no range."""
    ends = [key_value(first), key_value(last)]
    if ends[0] in _ALL_OTHER and ends[1] in ("", *_ALL_OTHER):
        return KeyCell((first, last))
    if ends[0] == ends[1] and isinstance(ends[0], str):  # such as Unknown, among ranges
        return KeyCell((first, last), ends[0])
    low = -ENDLESS if ends[0] in ("", "*") else ends[0]
    high = ENDLESS if ends[1] in ("", "*") else ends[1]
    if isinstance(low, str) or isinstance(high, str) or low > high:
        raise ValueError(
            f"'{first}' to '{last}' is not a range. Write two numbers, the lower first, or leave "
            "an open end blank"
        )
    return KeyCell((first, last), None, (low, high))
