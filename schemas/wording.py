"""Figures, lists and spans as they read in a sentence."""

from collections.abc import Iterable
from itertools import groupby

from schemas.worksheet import Unit


def dollars(amount: float) -> str:
    """Whole dollars, such as -$1,235."""
    shown = Unit.DOLLARS.show(amount)
    return f"-${shown[1:]}" if shown.startswith("-") else f"${shown}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """'a, b and c'. A long list ends with a count of the rest."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def year_spans(years: Iterable[int]) -> str:
    """'2015-2018 and 2020'."""
    runs = groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0])
    spans = [[year for _, year in run] for _, run in runs]
    return listed(f"{span[0]}-{span[-1]}" if len(span) > 1 else span[0] for span in spans)


def counted(number: int, noun: str) -> str:
    """'1 claim', '2 claims'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
