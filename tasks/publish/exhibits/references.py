"""The ways a printed formula can point at other figures.

A reference often has several true wordings: "(4) at 2024" may also be "(4) of previous row". Each
method here gives them all, plainest first, so that a line can use the one its cells share.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from schemas.names import in_plain_words
from schemas.wording import listed
from schemas.worksheet import Cell, Line, Worksheet

_MOST_PARTS = 5
_NOUNS = ("level", "age", "year", "quarter", "group", "date")
_NOT_STRUCK = ", omitting struck figures"


class ReferenceWriter(NamedTuple):
    """Writes references to other figures, as seen from `owner`, whose formula is printed."""

    owner: Cell
    sheet_numbers: Mapping[str, str]
    positions: Mapping[str, int]
    """The position of each key of the owner's sheet."""

    def line(self, line: Line) -> str:
        return f"{self.sheet(line.sheet)}({line.number})"

    def sheet(self, sheet: Worksheet) -> str:
        return "" if sheet is self.owner.line.sheet else f"{self.sheet_numbers[sheet.name]} "

    def cell(self, cell: Cell) -> list[str]:
        name = self.line(cell.line)
        placed = [name + place for place in self._places(cell.line.sheet, cell.key)]
        if cell.key != self.owner.key and self._are_matching([cell]):
            placed.append(f"{name} at the matching {_step(cell.line.sheet)}")
        return [name, *placed] if len(cell.line.cells) == 1 else placed

    def across(self, cells: Sequence[Cell]) -> list[str]:
        """Wordings for which keys of one line these cells are."""
        line = cells[0].line
        keys = {cell.key for cell in cells}
        wordings = [f"over {list_keys([cell.key for cell in line], keys)}"]
        if keys == line.cells.keys():
            wordings.append(f"over all {_step(line.sheet)}s")
        if self._are_matching(cells):
            wordings.append(f"over the matching {_step(line.sheet)}s")
        kept = [cell.key for cell in line if not cell.left_out]
        if len(kept) < len(line.cells) and keys <= set(kept):
            wordings.append(f"over {list_keys(kept, keys)}{_NOT_STRUCK}")
        if line.sheet.keys == self._home.keys:
            here = self.positions[self.owner.key]
            step = _step(self._home)
            stretches = {
                f"from this {step} on": self._home.keys[here:],
                f"up to this {step}": self._home.keys[: here + 1],
                f"after this {step}": self._home.keys[here + 1 :],
                f"before this {step}": self._home.keys[:here],
            }
            stretches[f"over this {step} and the {len(keys) - 1} before"] = self._home.keys[
                max(here + 1 - len(keys), 0) : here + 1
            ]
            wordings += [
                words for words, span in stretches.items() if keys == line.cells.keys() & span
            ]
        return wordings

    def down(self, cells: Sequence[Cell], span: range) -> list[str]:
        """Wordings for cells under one key. `span` holds the lines that the owner's peers use."""
        sheet, key = cells[0].line.sheet, cells[0].key
        numbers = sorted(cell.line.number for cell in cells)
        prefix = self.sheet(sheet)
        phrases = [(prefix + list_lines(numbers), "")]
        filled = [line[key] for line in sheet.lines.values() if line.number in span and key in line]
        whole = prefix + list_lines(span)
        for proviso, pool in (("", filled), (_NOT_STRUCK, [c for c in filled if not c.left_out])):
            available = [cell.line.number for cell in pool]
            portions = _portions(numbers, available, len(span))
            phrases += [(portion + whole, proviso) for portion in portions]
        places = self._places(sheet, key)
        return [lines + place + proviso for place in places for lines, proviso in phrases]

    @property
    def _home(self) -> Worksheet:
        return self.owner.line.sheet

    def _are_matching(self, cells: Sequence[Cell]) -> bool:
        """Whether these are just the cells of their line whose keys hold, or are held in, ours.

        So the year 2023 matches "2023 at 2022-07-01", which in turn matches 2022-07-01.
        """
        ours = f" {self.owner.key} "

        def matches(key: str) -> bool:
            return key != self.owner.key and (f" {key} " in ours or ours in f" {key} ")

        return matches(cells[0].key) and {cell.key for cell in cells} == set(
            filter(matches, cells[0].line.cells)
        )

    def _places(self, sheet: Worksheet, key: str) -> list[str]:
        fixed = f" at {_quoted(key)}" if key else ""
        if key == self.owner.key:
            return ["", fixed]
        if sheet is self._home:
            offset = self.positions[key] - self.positions[self.owner.key]
            if abs(offset) == 1:
                return [fixed, f" of {'next' if offset > 0 else 'previous'} {_step(sheet)}"]
        return [fixed]


def _step(sheet: Worksheet) -> str:
    return "row" if sheet.lines_across else "column"


def key_noun(sheet: Worksheet) -> str | None:
    """What one of a sheet's keys is, such as an age or a year."""
    words = sheet.key_label.lower().split()
    return next((noun for noun in _NOUNS if noun in words), None)


@lru_cache(maxsize=4096)
def _quoted(key: str) -> str:
    """A key of several words is quoted, so that it does not run into the formula."""
    words = in_plain_words(key)
    return f"“{words}”" if " " in words else words


def _portions(taken: Sequence[int], available: Sequence[int], most: int) -> list[str]:
    """Words for which of a column's figures were taken. "The last 5" of three is all three."""
    if taken == available:
        return ["", *(f"the last {count} of " for count in range(len(taken), most))]
    return [f"the last {len(taken)} of "] if taken == available[-len(taken) :] else []


def list_lines(numbers: Sequence[int]) -> str:
    """Ascending line numbers, such as "(1) to (3) and (7)"."""
    every = range(numbers[0], numbers[-1] + 1)
    return list_keys([f"({n})" for n in every], {f"({n})" for n in numbers})


def list_keys(order: Sequence[str], chosen: set[str]) -> str:
    """The chosen keys, with three or more in a row as "2019 to 2022"."""
    stretches: list[list[str]] = [[]]
    for key in order:
        if key in chosen:
            stretches[-1].append(_quoted(key))
        elif stretches[-1]:
            stretches.append([])
    parts = [
        part
        for stretch in stretches
        for part in (stretch if len(stretch) < 3 else [f"{stretch[0]} to {stretch[-1]}"])
    ]
    if len(parts) > _MOST_PARTS:
        return f"{parts[0]}, {parts[1]}, …, {parts[-1]}"
    return listed(parts)
