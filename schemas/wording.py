"""Figures and lists as a sentence holds them."""

from collections.abc import Iterable

from schemas.worksheet import Unit


def dollars(amount: float) -> str:
    """Whole dollars, such as -$1,235."""
    shown = Unit.DOLLARS.show(amount)
    return f"-${shown[1:]}" if shown.startswith("-") else f"${shown}"


def counted(count: int, noun: str) -> str:
    """Such as "1 claim" or "1,200 claims"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(items: Iterable[object]) -> str:
    """Such as "2021, 2022 and 2023"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last
