"""Which exhibits share a tab, what each tab is called, and the columns that its tables share."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from schemas.report import Exhibit, Part

# Columns count from zero. A line's number is in the first.
LABELS = 1
FIGURES = 2

_LONGEST_NAME = 31
_NOT_IN_A_NAME = re.compile(r"[\[\]*?/\\'\"!\s\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]+")
# What is left of a phrase that was cut short: "Class experience and pure" ends at "experience".
_LOOSE_END = re.compile(r"( and( \S+)?|,| (a|at|by|for|from|in|of|on|the|to|with))+$")

column_letters = cache(xl_col_to_name)


class CellPlace(NamedTuple):
    tab: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"

    def through(self, last: "CellPlace") -> str:
        return self.a1 if self == last else f"{self.a1}:{last.a1}"


class NumberedExhibit(NamedTuple):
    """An exhibit with its number, such as B, and its name, such as Appendix B."""

    exhibit: Exhibit
    number: str
    name: str

    @property
    def is_lettered(self) -> bool:
        """Whether it is known by its number or letter, as the summary and memorandum are not."""
        return self.exhibit.part not in (Part.SUMMARY, Part.MEMORANDUM)

    @property
    def heading(self) -> str:
        return f"{self.name}. {self.exhibit.title}" if self.is_lettered else self.exhibit.title

    @property
    def subject(self) -> str:
        """The title without its coverage: "Collision: indication" is an indication."""
        return self.exhibit.title.rpartition(": ")[2]


def grouped(exhibits: Sequence[NumberedExhibit], most: int) -> list[list[NumberedExhibit]]:
    """Give each exhibit a tab. If that is too many, join neighbours, first those on one subject."""
    tabs = [[exhibit] for exhibit in exhibits]

    def unlikeness(n: int) -> tuple[bool, bool, int]:
        joined = tabs[n] + tabs[n + 1]
        parts = {member.exhibit.part for member in joined}
        return len(parts) > 1, len({member.subject for member in joined}) > 1, len(joined)

    while len(tabs) > most:
        n = min(range(len(tabs) - 1), key=unlikeness)
        tabs[n] += tabs.pop(n + 1)
    return tabs


def tab_name(group: Sequence[NumberedExhibit], *, brief: bool = False) -> str:
    """A name that a spreadsheet accepts, such as "C Loss development" or "1 to 4 Indication"."""
    first, last = group[0], group[-1]
    number = first.number if first is last else f"{first.number} to {last.number}"
    if brief:
        return number
    if not last.is_lettered:
        return first.name
    title = first.exhibit.title
    if first is not last and first.subject == last.subject:
        title = first.subject[:1].upper() + first.subject[1:]
    name = _NOT_IN_A_NAME.sub(" ", f"{number} {title}".replace(":", ",")).strip()
    if len(name) > _LONGEST_NAME:
        name = _LOOSE_END.sub("", name[: _LONGEST_NAME + 1].rpartition(" ")[0])
    return name
