"""Why rates must change: the causes that a kind of filing names, and what each one is worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.worksheet import Cell, Unit

AS_LAST_FILED = "as last filed"
"""A figure's own value in the last filing. Without that filing, its cause is not measured."""


@dataclass(frozen=True)
class RateDriver:
    """One reason for a change in rates, and what the worksheets would hold `without` it.

    Each key matches the addresses of lines, with `*` for any text. Its value is a number, or the
    address of a line of one figure, or `AS_LAST_FILED`.
    """

    label: str
    without: Mapping[str, float | str]


@dataclass(frozen=True)
class Story:
    """How a kind explains its indication. `start` names what is left without any cause.

    The causes are put back in order, so one that is worked out from another must follow it.
    """

    start: str
    causes: Sequence[RateDriver]
    groups: tuple[str, str] | None = None
    """A pattern whose last match is a line of changes by group, and the words that lead them."""


@dataclass(frozen=True)
class Breakdown:
    """An indication as `steps` that add up to it, as printed. The first is where it starts."""

    indicated: Cell
    steps: Sequence[tuple[str, float]]
    by_part: Mapping[str, Sequence[float]]
    """The same steps for each coverage, if there are several."""
    remark: str = ""
    """A further sentence, on what the first step holds."""

    @property
    def is_change(self) -> bool:
        return self.indicated.line.unit is Unit.CHANGE
