"""Tables that differ only in whose they are, such as each coverage's, and so print as one."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Generic, TypeVar

from schemas.wording import listed

Table = TypeVar("Table")

_WORD = re.compile(r"[^\s,:]+(?: year\b)?|[\s,:]+")  # "policy year" is one name


@dataclass(frozen=True)
class TableFamily(Generic[Table]):
    """Tables under one title. Each has a label, such as its coverage, unless it is alone."""

    title: str
    members: Sequence[Table]
    labels: Sequence[str] = ("",)


def families(
    tables: Sequence[Table], title: Callable[[Table], str], shape: Callable[[Table], Hashable]
) -> list[TableFamily[Table]]:
    """Group tables of one shape whose titles differ only before a colon, or in one word.

    Each family stands where its first member did.
    """
    alike: dict[Hashable, dict[str, int]] = defaultdict(dict)
    for position, table in enumerate(tables):
        for before, label, after in _readings(title(table)):
            alike[shape(table), before, after].setdefault(label, position)
    found, taken = [], set()
    for position, table in enumerate(tables):
        if position in taken:
            continue
        family, places = TableFamily(title(table), [table]), [position]
        for before, label, after in _readings(title(table)):
            peers = alike[shape(table), before, after]
            labels = [name for name in peers if peers[name] not in taken][: len(ascii_lowercase)]
            if len(labels) > len(places) and peers[label] == position:
                places = [peers[name] for name in labels]
                members = [tables[place] for place in places]
                family = TableFamily(
                    _title(before, labels, after), members, [*map(_capital, labels)]
                )
        found.append(family)
        taken.update(places)
    return found


def _readings(title: str) -> Iterator[tuple[str, str, str]]:
    """Each way to read a title as the words before a label, the label, and the words after."""
    if len(words := _WORD.findall(title)) > 2:
        for at in range(0, len(words), 2):
            yield "".join(words[:at]), words[at], "".join(words[at + 1 :])
    label, colon, subject = title.partition(": ")
    if colon:
        yield "", label, colon + subject


def _title(before: str, labels: Sequence[str], after: str) -> str:
    if not before and after.startswith(": "):
        return _capital(after.removeprefix(": "))
    first, *others = labels
    names = labels if before else [first, *map(_within_sentence, others)]
    return f"{before}{listed(names, len(names))}{after}"


def _within_sentence(label: str) -> str:
    """The label without its opening capital, unless it opens with an abbreviation such as PD."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]
