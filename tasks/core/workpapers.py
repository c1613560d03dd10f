"""What the steps of one calculation share: rounding, selections and disclosures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase

from schemas.errors import SpecError, suggestion
from schemas.spec.section import Selection
from schemas.worksheet import (
    Cell,
    Input,
    Key,
    Line,
    Origin,
    Precision,
    Source,
    Unit,
    Worksheet,
    date_serial,
)


@dataclass(frozen=True)
class Choice:
    """A point at which the actuary may select. `selection` is None where the default stood."""

    name: str
    indicated: Cell | None
    selected: Cell
    selection: Selection | None


@dataclass(frozen=True)
class Disclosure:
    """An assumption made, or a step left out, that the reader of the filing must know about."""

    topic: str
    text: str


class Workpapers:
    """Makes a calculation's worksheets, and records what was selected and assumed in them."""

    def __init__(
        self, precision: Precision, selections: Mapping[str, Selection] | None = None
    ) -> None:
        self.precision = precision
        self.selections = selections or {}
        self.choices: dict[str, Choice] = {}
        self.disclosures: list[Disclosure] = []
        self._sheets: list[Worksheet] = []

    def sheet(
        self,
        name: str,
        title: str,
        keys: Iterable[Key] = ("",),
        *,
        key_label: str = "",
        lines_across: bool = False,
        printed: bool = True,
    ) -> Worksheet:
        sheet = Worksheet(
            name,
            title,
            keys,
            key_label=key_label,
            lines_across=lines_across,
            printed=printed,
            precision=self.precision,
        )
        self._sheets.append(sheet)
        return sheet

    def disclose(self, topic: str, text: str) -> None:
        if (disclosure := Disclosure(topic, text)) not in self.disclosures:
            self.disclosures.append(disclosure)

    def choose(
        self,
        name: str,
        line: Line,
        key: Key,
        indicated: Cell | None,
        *,
        within: tuple[float, float] | None = None,
    ) -> Cell:
        """Fill a cell with the selection of this name if there is one, else with `indicated`.

        `within` gives a selection's least and greatest value, in place of those usual for its unit.
        """
        selection = self.selections.get(name)
        if selection is not None:
            source = Source(Origin.SELECTION, selection.reason)
            cell = line.put(key, Input(_checked(name, selection, line.unit, within), source))
            where = f"({line.number}) {key}".removesuffix("Selected").strip()
            line.sheet.notes.append(f"{where} is selected: {selection.reason}")
        elif indicated is not None:
            cell = line.put(key, indicated)
        else:
            raise SpecError(
                f"The data gives no figure for '{name}'. Select one: add [select.{name}] with a "
                "value and a reason."
            )
        self.choices[name] = Choice(name, indicated, cell, selection)
        return cell

    def select(
        self,
        name: str,
        label: str,
        indicated: Cell,
        *,
        key_result: bool = False,
        within: tuple[float, float] | None = None,
    ) -> Cell:
        """Add a selected line after the indicated figure, on the same sheet."""
        like = indicated.line
        line = like.sheet.line(
            f"selected_{like.name.removeprefix('indicated_')}",
            label,
            like.unit,
            decimals=like.decimals,
            key_result=key_result,
        )
        return self.choose(name, line, indicated.key, indicated, within=within)

    def check_all_used(self) -> None:
        """Refuse selections and rounding rules that name nothing, since they changed nothing."""
        faults = [
            f"select.{name} is not a figure of this filing. {suggestion(name, self.choices)}"
            for name in self.selections
            if name not in self.choices
        ]
        addresses = [line.address for sheet in self._sheets for line in sheet.lines.values()]
        faults += [
            f"rounding.decimals: '{pattern}' matches no line. {suggestion(pattern, addresses)}"
            for pattern in self.precision.decimals
            if not any(fnmatchcase(address, pattern) for address in addresses)
        ]
        if faults:
            raise SpecError("\n".join(faults))


def _checked(
    name: str, selection: Selection, unit: Unit, within: tuple[float, float] | None
) -> float:
    value = selection.value
    if isinstance(value, date) != (unit is Unit.DATE):
        wanted = "a date" if unit is Unit.DATE else "a number"
        raise SpecError(f"select.{name}: the value must be {wanted}, not {value}.")
    if isinstance(value, date):
        return date_serial(value)
    if within:
        if not within[0] <= value <= within[1]:
            raise SpecError(
                f"select.{name}: {value:g} is out of range. It must be from {within[0]:g} to "
                f"{within[1]:g}; a percentage is written as a fraction."
            )
    elif unit in (Unit.PERCENT, Unit.CHANGE):
        if not (value > -1 if unit is Unit.CHANGE else value >= 0) or value >= 1:
            least = "above -1" if unit is Unit.CHANGE else "from 0"
            raise SpecError(
                f"select.{name}: {value:g} is out of range. Write a fraction {least} and below 1, "
                "such as 0.05 for 5%."
            )
    elif value <= 0:
        raise SpecError(f"select.{name}: the value must be above zero, not {value:g}.")
    return value
