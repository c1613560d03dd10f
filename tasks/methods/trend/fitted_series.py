"""A series as a filing fits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from schemas.worksheet import Cell
from tasks.core.periods import Period
from tasks.core.places import SpecList, SpecWindow
from tasks.core.workpapers import KindsNote
from tasks.methods.trend.exponential import ObservedSeries


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedSeries(KindsNote):
    """Entered in the workpapers, so that the workbench can draw the fit and change its points."""

    title: str
    series: ObservedSeries
    fitted: Sequence[Period]
    trend: Cell | None
    """The annual trend of the filing's own model, if it gives one."""
    model: str = ""
    """That model in words, if the worksheet of the selection does not give it."""
    selection: str | None
    """The name under which that trend is selected, unless it is first combined with another."""
    sheet: str
    """The name of the worksheet on which the selection is made."""
    windows: Sequence[int]
    """The usual numbers of points, over which other fits are shown."""
    window: SpecWindow
    exclusions: SpecList
    excluded_as: Literal["periods", "years"]
    """The key under which an exclusion lists its points."""
