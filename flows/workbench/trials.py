"""Calculations that a page can be drawn without, done a few at a time between clicks."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from time import monotonic
from typing import Any, Generic, TypeVar

from schemas.errors import RateFilingError

T = TypeVar("T")
_MOST_KEPT = 5000


@dataclass(frozen=True)
class TrialResult(Generic[T]):
    """A result, or why there is none. With neither, it is still to be worked out."""

    result: T | None = None
    fault: str = ""


class TrialQueue:
    def __init__(self) -> None:
        self._done: OrderedDict[Hashable, TrialResult[Any]] = OrderedDict()
        self._until = 0.0
        self.waiting = 0
        """How many were asked for since `allow`, and found no time."""

    def allow(self, seconds: float) -> None:
        """Let trials start for this long."""
        self._until, self.waiting = monotonic() + seconds, 0

    def get(self, key: Hashable, work: Callable[[], T]) -> TrialResult[T]:
        if key not in self._done:
            if monotonic() >= self._until:
                self.waiting += 1
                return TrialResult()
            try:
                self._done[key] = TrialResult(work())
            except RateFilingError as error:
                self._done[key] = TrialResult(fault=str(error))
            if len(self._done) > _MOST_KEPT:
                self._done.popitem(last=False)
        return self._done[key]
