"""Worksheets, their lines and their cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from schemas.errors import DataError
from schemas.worksheet.formula import Formula, total
from schemas.worksheet.sources import Input, Origin
from schemas.worksheet.units import Precision, Unit, round_half_up

Key: TypeAlias = str | int
Content: TypeAlias = Formula | Input
K = TypeVar("K", bound=Key)

TOTAL = "Total"
"""The key of a sheet's total."""

_MOST_DECIMALS_SHOWN = 6
_LEAST_VOLUME = 100  # from here on, two decimals of a count are five digits


class Cell(Formula):
    """One figure. Used in a formula, it stands for its rounded value.

    A filing has tens of thousands, so they have slots, and remember without `cached_property`.
    """

    __slots__ = (
        "_address",
        "_text",
        "_used",
        "_value",
        "content",
        "is_given",
        "key",
        "left_out",
        "line",
    )

    def __init__(self, line: Line, key: str, content: Content) -> None:
        self.line = line
        self.key = key
        self.content = content
        self.left_out = False
        """Whether the figure is shown but kept out of an average."""
        self.is_given: bool = _is_given(content)
        """Whether the figure is data, a setting or a selection, or a plain copy of one."""
        self._address = self._text = ""
        self._used: tuple[Cell, ...] | None = None
        self._value = self._evaluate()

    @property
    def value(self) -> float:
        return self._value

    @property
    def address(self) -> str:
        """The figure's full name, such as `policy_year.indication.premium[2024]`."""
        if not self._address:
            self._address = f"{self.line.address}[{self.key}]" if self.key else self.line.address
        return self._address

    @property
    def is_rounded(self) -> bool:
        """Whether the figure is rounded: computed ones are, and given ones stay as they are."""
        return self.line.sheet.precision.rounded and not self.is_given

    @property
    def decimals_shown(self) -> int:
        """The line's decimals, or more where that would hide digits of a given factor."""
        usual = self.line.decimals
        if not self.is_given or self.line.unit is Unit.DOLLARS:
            return usual
        is_volume = self.line.unit is Unit.COUNT and abs(self.value) >= _LEAST_VOLUME
        most = 2 if is_volume else _MOST_DECIMALS_SHOWN
        return next((n for n in range(usual, most) if self._has_decimals(n)), max(usual, most))

    @property
    def text(self) -> str:
        if not self._text:
            self._text = self.line.unit.show(self._value, self.decimals_shown)
        return self._text

    def cells_used(self) -> tuple[Cell, ...]:
        """The cells in its formula, left to right. An input has none."""
        if self._used is None:
            leaves = self.content.leaves() if isinstance(self.content, Formula) else ()
            self._used = tuple([leaf for leaf in leaves if isinstance(leaf, Cell)])
        return self._used

    def _has_decimals(self, decimals: int) -> bool:
        return math.isclose(round(self.value, decimals), self.value, rel_tol=1e-12)

    def _evaluate(self) -> float:
        try:
            value = self.content.value
        except ZeroDivisionError:
            raise self._undefined("it divides by zero") from None
        except (ValueError, OverflowError):
            raise self._undefined("it takes a power or logarithm out of range") from None
        if not math.isfinite(value):
            raise self._undefined("it is not a finite number")
        return round_half_up(value, self.line.decimals) if self.is_rounded else value

    def _undefined(self, why: str) -> DataError:
        used = [f"{cell.address} = {cell.text}" for cell in self.cells_used()]
        operands = f" It uses {', '.join(used[:8])}." if used else ""
        return DataError(
            f"'{self.line.label}' ({self.address}) cannot be computed: {why}.{operands} "
            "Check the data and selections behind it."
        )

    def __repr__(self) -> str:
        return f"<Cell {self.address} = {self.text}>"


def _is_given(content: Content) -> bool:
    if isinstance(content, Input):
        return content.source.origin is not Origin.METHOD
    return isinstance(content, Cell) and content.is_given


@dataclass(eq=False, repr=False)
class Line:
    """A numbered line: one cell for each of the sheet's keys to which it applies."""

    sheet: Worksheet
    number: int
    name: str
    label: str
    unit: Unit
    decimals: int
    key_result: bool = False
    cells: dict[str, Cell] = field(default_factory=dict)

    @property
    def address(self) -> str:
        return f"{self.sheet.name}.{self.name}"

    def put(self, key: Key, content: Content) -> Cell:
        """Fill one cell. A running product needs this, since it refers to its own line."""
        key = str(key)
        if key not in self.sheet.key_set or key in self.cells:
            raise KeyError(f"{self.address} has no empty cell '{key}'")
        cell = self.cells[key] = Cell(self, key, content)
        self.sheet.cell_count += 1
        return cell

    def __getitem__(self, key: Key) -> Cell:
        return self.cells[str(key)]

    def __contains__(self, key: Key) -> bool:
        return str(key) in self.cells

    def __iter__(self) -> Iterator[Cell]:
        """The filled cells, in the order of the sheet's keys."""
        return filter(None, map(self.cells.get, self.sheet.keys))


def with_total(line: Line) -> Line:
    """The line, with the sum of its cells as its total."""
    line.put(TOTAL, total(line))
    return line


class Worksheet:
    """A table of an exhibit.

    Lines run down the page with a column for each key, or across it if `lines_across`. A sheet
    without keys has one figure a line. One that is not `printed` stays out of the PDF, and is in
    the workbook and the warehouse like any other.
    """

    def __init__(
        self,
        name: str,
        title: str,
        keys: Iterable[Key] = ("",),
        *,
        key_label: str = "",
        lines_across: bool = False,
        printed: bool = True,
        precision: Precision | None = None,
    ) -> None:
        self.name = name
        self.title = title
        self.keys = tuple(map(str, keys))
        self.key_set = frozenset(self.keys)
        self.key_label = key_label
        self.lines_across = lines_across
        self.printed = printed
        self.in_workpapers = False
        """Whether it is for the workpapers only, though its exhibit is filed."""
        self.cited_as = ""
        """What the PDF says for a formula that rests on it, if the page has it in another form."""
        self.precision = precision or Precision()
        self.lines: dict[str, Line] = {}
        self.notes: list[str] = []
        self.cell_count = 0

    def line(
        self,
        name: str,
        label: str,
        unit: Unit,
        contents: Mapping[K, Content] | Callable[[str], Content | None] | None = None,
        *,
        decimals: int | None = None,
        key_result: bool = False,
    ) -> Line:
        """Add a line, from a mapping or a function of the key. Keys it omits stay blank."""
        if name in self.lines:
            raise KeyError(f"{self.name} already has a line '{name}'")
        usual = unit.decimals if decimals is None else decimals
        decimals = self.precision.decimals_for(f"{self.name}.{name}", usual)
        line = Line(self, len(self.lines) + 1, name, label, unit, decimals, key_result)
        self.lines[name] = line
        if isinstance(contents, Mapping):
            for given_key, given in contents.items():
                line.put(given_key, given)
        elif contents is not None:
            for key in self.keys:
                if (content := contents(key)) is not None:
                    line.put(key, content)
        return line

    def figure(
        self,
        name: str,
        label: str,
        unit: Unit,
        content: Content,
        *,
        decimals: int | None = None,
        key_result: bool = False,
    ) -> Cell:
        """Add a line of one figure, under the sheet's last key."""
        line = self.line(name, label, unit, decimals=decimals, key_result=key_result)
        return line.put(self.keys[-1], content)

    @property
    def size(self) -> int:
        """A count of its lines, cells and notes, which are only ever added."""
        return len(self.notes) + len(self.lines) + self.cell_count

    def cells(self) -> Iterator[Cell]:
        for line in self.lines.values():
            yield from line
