"""Sentences that remember the figures they quote, so that a workbook can keep them up to date."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, Self, TypeAlias

from schemas.wording import listed
from schemas.worksheet import Cell


class Proviso(NamedTuple):
    """Words that are true only while some figures stay as they are, and what to say afterwards."""

    cells: Sequence[Cell]
    words: str
    otherwise: str = ""


class Rounded(NamedTuple):
    """A figure quoted with fewer decimals than its table shows. A percentage is a fraction."""

    cell: Cell
    decimals: int

    @property
    def text(self) -> str:
        return self.cell.line.unit.show(self.cell.value, self.decimals)


SentencePart: TypeAlias = str | Cell | Rounded | Proviso


class Sentence(str):
    """Text that remembers its `parts`. To all but the workbook it is a string like any other.

    Adding a string to it keeps the parts. Formatting, joining, copying and pickling give plain
    text, so that a stored sentence never carries worksheets with it.
    """

    parts: tuple[SentencePart, ...]

    def __new__(cls, *parts: SentencePart) -> Self:
        text = super().__new__(cls, "".join(map(_as_printed, parts)))
        text.parts = parts
        return text

    def __add__(self, other: str) -> Sentence:
        return Sentence(self, other)

    def __radd__(self, other: str) -> Sentence:
        return Sentence(other, self)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def quoting(wording: str, *quoted: object) -> Sentence:
    """Fill each `{}` of our own wording with a part of a sentence, or with anything else as text.

    A user's text goes in `quoted` and never in `wording`, since it may hold braces.
    """
    first, *rest = wording.split("{}")
    parts = [part if isinstance(part, SentencePart) else str(part) for part in quoted]
    return Sentence(first, *chain.from_iterable(zip(parts, rest, strict=True)))


def listed_quotes(phrases: Iterable[str]) -> Sentence:
    """Phrases as 'a, b and c', each still remembering its figures."""
    items = list(phrases)
    return quoting(listed(["{}"] * len(items), most=len(items)), *items)


def spaced(sentences: Iterable[str]) -> Sentence:
    """Sentences as one paragraph, each still remembering its figures."""
    items = list(sentences)
    return quoting(" ".join(["{}"] * len(items)), *items)


def _as_printed(part: SentencePart) -> str:
    if isinstance(part, str):
        return part
    return part.words if isinstance(part, Proviso) else part.text
