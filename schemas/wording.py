"""Figures, lists and spans as they read in a sentence."""

import re
from collections.abc import Iterable
from itertools import groupby

from schemas.worksheet import Unit


def dollars(amount: float) -> str:
    """Whole dollars, such as -$1,235."""
    shown = Unit.DOLLARS.show(amount)
    return f"-${shown[1:]}" if shown.startswith("-") else f"${shown}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Items as a phrase, 'a, b and c'. A long list ends with a count of the rest."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spans(numbers: Iterable[int], most: int = 12) -> str:
    """Years or rows as ranges, '2015-2018 and 2020'. A long list ends with a count of the rest."""
    groups = groupby(enumerate(sorted(set(numbers))), key=lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs[:most]]
    rest = sum(map(len, runs[most:]))
    return listed([*words, f"{rest:,} more"] if rest else words, most + 1)


def counted(number: int, noun: str) -> str:
    """A count with its noun: '1 claim', '2 claims'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_name(text: str) -> str:
    """Text as a name, 'Personal Auto' as personal_auto, so that files and specs agree."""
    if not (name := re.sub(r"[\W_]+", "_", text.casefold()).strip("_")):
        raise ValueError("has no letter or digit. Write a name")
    return name
