"""One end of a comparison."""

from dataclasses import dataclass
from typing import Generic

from schemas.spec.filing import Spec
from schemas.state_data import StateData
from schemas.worksheet import Unit


@dataclass(frozen=True)
class ComparedRun(Generic[Spec]):
    """`indicated` is the change, or the rate of a filing that has none; `unit` says which."""

    name: str
    spec: Spec
    data: StateData
    indicated: float
    unit: Unit
