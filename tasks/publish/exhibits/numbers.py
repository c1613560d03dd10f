"""Finding claim, policy and contract numbers in text, however their parts are joined."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from schemas.wording import as_name

SEPARATORS = r"[^\pL\pN]+"
"""What joins a number's parts, as Arrow and DuckDB write it."""
LETTER = "[a-z]"

_COLUMN = re.compile(r"(claim|policy|contract)(_(number|num|no|id))?")
_PART = re.compile(r"[^\W_]+")
_JOINER = re.compile(r"[-_./ #:]{1,3}")
_AMOUNT = re.compile(r"\$\d[\d,.]*|\b\d{1,3}(,\d{3})+\b")
_CUE = re.compile(r"\b(claim|policy|contract)( (number|no\.?|id))?[ #:]+$", re.IGNORECASE)
_YEARS_OR_DATE = re.compile(r"(19|20)\d\d-((19|20)\d\d|\d\d(-\d\d)?)|(19|20)\d\dq[1-4]")
_MOST_PARTS = 6
_SHORTEST = 5
_SHORTEST_OF_DIGITS = 8


class NumberInText(NamedTuple):
    """A stretch of text that could be a claim, policy or contract number.

    `key` is it in lower case. Its parts are run together if it has a letter, and are otherwise
    joined by hyphens, so that a decimal or a date is not taken for a long number.
    """

    start: int
    end: int
    key: str

    @property
    def is_commonplace(self) -> bool:
        """Whether it is as likely to be a class code, a year, a span of years or a date."""
        is_short = len(self.key.replace("-", "")) < _SHORTEST
        return is_short or bool(_YEARS_OR_DATE.fullmatch(self.key))

    @property
    def is_distinctive(self) -> bool:
        """Whether it could hardly be anything else, such as a row, a carrier or a postal code."""
        letters = self.key.replace("-", "")
        is_plain = letters.isdigit() and len(letters) < _SHORTEST_OF_DIGITS
        return not (is_plain or self.is_commonplace)

    def is_announced(self, text: str) -> bool:
        """Whether it follows such words as "claim" or "policy no."."""
        return bool(_CUE.search(text, max(self.start - 24, 0), self.start))


def holds_numbers(column: str) -> bool:
    return bool(_PART.search(column) and _COLUMN.fullmatch(as_name(column)))


def mentions(text: str) -> Iterator[NumberInText]:
    """Every run of a few words that has a digit in it, other than amounts of money."""
    if not any(map(str.isdigit, text)):
        return
    masked = _AMOUNT.sub(lambda amount: "," * len(amount[0]), text)
    parts = list(_PART.finditer(masked))
    for n, first in enumerate(parts):
        key, end, has_digit = "", first.start(), False
        for part in parts[n : n + _MOST_PARTS]:
            if key and not _JOINER.fullmatch(masked, end, part.start()):
                break
            key, end = f"{key}-{part[0].lower()}".removeprefix("-"), part.end()
            if has_digit := has_digit or not part[0].isalpha():
                joined = key.replace("-", "") if re.search(LETTER, key) else key
                yield NumberInText(first.start(), end, joined)
