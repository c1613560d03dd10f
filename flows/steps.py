"""How a step is run. The order of steps is written once, against this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from schemas.progress import Progress, silent

T = TypeVar("T")


class StepRunner(Protocol):
    def __call__(self, name: str, work: Callable[[], T]) -> T: ...


@dataclass(frozen=True)
class InProcess:
    """Runs each step directly."""

    progress: Progress = silent

    def __call__(self, name: str, work: Callable[[], T]) -> T:
        self.progress(name.capitalize())
        return work()
