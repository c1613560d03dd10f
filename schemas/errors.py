"""Faults that a user can mend. The command line prints these without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class RateFilingError(Exception):
    """A fault whose message names the cause and the mend."""


class DataError(RateFilingError):
    """The data is unreadable, invalid, or not enough for what was asked."""


class SpecError(RateFilingError):
    """A project file or filing spec is wrong."""


class StoreError(RateFilingError):
    """The warehouse or an output folder cannot be read or written."""


class StoreBusyError(StoreError):
    """Another program holds the warehouse. Unlike other faults, this one can pass by itself."""


class UsageError(RateFilingError):
    """A command or function was given arguments that make no sense."""


def suggestion(given: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or the known words if none is near."""
    choices = sorted(known)
    if nearest := get_close_matches(given, choices, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not choices:
        return "There are none to choose from."
    more = ", ..." if len(choices) > 20 else "."
    return f"Choose from: {', '.join(choices[:20])}{more}"
