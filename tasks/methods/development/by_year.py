"""Ultimates whose method may be chosen year by year."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.worksheet import Line
from tasks.core.places import SpecList
from tasks.core.workpapers import KindsNote


@dataclass(frozen=True, eq=False)
class UltimatesByYear(KindsNote):
    """Entered in the workpapers, so that the workbench can offer the choice."""

    title: str
    ultimate: Line
    """By year, as the filing uses them. Its address is the same whichever methods are chosen."""
    estimates: Mapping[str, str]
    """The names that an entry's `methods` may hold, with their labels."""
    chosen: Mapping[str, Mapping[str, float]]
    """Each year's estimates and their relative weights, whether or not an entry names the year."""
    entries: SpecList
    """An entry there has its keys, and `years`, `methods` and `reason`."""
