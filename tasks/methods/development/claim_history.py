"""One body of claims' amounts and counts by origin and age, for diagnosing and restating them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from schemas.worksheet import Cell, Content, Input, Unit, Worksheet

Amounts: TypeAlias = Mapping[tuple[int, int], Input]
"""Cumulative figures, by origin and age in months. What is not known is absent."""


@dataclass(frozen=True, eq=False)
class ClaimHistory:
    """`starts` has each origin's first month, counted from January of the year 0."""

    starts: Mapping[int, int]
    paid: Amounts = field(default_factory=dict)
    reported: Amounts = field(default_factory=dict)
    claims: Amounts = field(default_factory=dict)
    closed: Amounts = field(default_factory=dict)
    open: Amounts = field(default_factory=dict)
    labels: Mapping[int, str] = field(default_factory=dict)
    """The origins' names, where those are not their numbers."""

    def label(self, origin: int) -> str:
        return self.labels.get(origin, str(origin))

    def valuation(self, cell: tuple[int, int]) -> int:
        """The month at whose end a cell is valued."""
        origin, age = cell
        return self.starts[origin] + age - 1

    def with_all_counts(self) -> Self:
        """Any two of the reported, closed and open claims give the third."""
        return replace(
            self,
            claims=self.claims or _combined(self.closed, self.open, 1, "Closed plus open claims"),
            closed=self.closed or _combined(self.claims, self.open, -1, "Claims less those open"),
            open=self.open or _combined(self.claims, self.closed, -1, "Claims less those closed"),
        )

    @property
    def shows_closure_rates(self) -> bool:
        return bool(self.claims and self.closed)


def lay_out(
    sheet: Worksheet,
    unit: Unit,
    contents: Mapping[tuple[int, int], Content],
    label: Callable[[int], str] = str,
    decimals: int | None = None,
) -> dict[tuple[int, int], Cell]:
    """Put a triangle on a sheet whose keys are ages, with a line for each origin."""
    lines = {
        origin: sheet.line(f"of_{label(origin)}", label(origin), unit, decimals=decimals)
        for origin in sorted({origin for origin, _ in contents})
    }
    return {cell: lines[cell[0]].put(cell[1], content) for cell, content in contents.items()}


def _combined(first: Amounts, second: Amounts, sign: int, text: str) -> Amounts:
    return {
        cell: Input.data(
            own.value + sign * other.value, text, sorted({*own.source.rows, *other.source.rows})
        )
        for cell, own in first.items()
        if (other := second.get(cell))
    }
