"""One of the two runs that `diff` compares."""

from dataclasses import dataclass
from typing import Generic

from schemas.spec.filing import Spec
from schemas.state_data import StateData
from schemas.worksheet import Unit


@dataclass(frozen=True)
class ComparedRun(Generic[Spec]):
    """A run's inputs and its indication: a change or, as `unit` says, a rate."""

    name: str
    spec: Spec
    data: StateData
    indicated: float
    unit: Unit
    corrected: StateData | None = None
    """What its spec derives from the later run's transactions, where that run's data cannot say."""
    proposed: float | None = None
    """What it proposes. If both runs give it, that move is split too."""
