"""What the steps of one calculation share: rounding, selections and disclosures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeAlias

from schemas.errors import SpecError, suggestion
from schemas.selections import OF_ANY_KIND
from schemas.selections.model import Range, Selectable, Selectables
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
from tasks.core.guards import Guards
from tasks.core.questions import DataQuestion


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
    advice: str = ""
    """The end of the text, where that tells the filer what to set. It is not filed."""

    @property
    def as_filed(self) -> str:
        return self.text.removesuffix(self.advice).rstrip()


class _Offer(NamedTuple):
    name: str
    indicated: Cell | None


class _SawSelection(NamedTuple):
    name: str
    selection: Selection | None


class _SawNames(NamedTuple):
    prefix: str
    names: Sequence[str]


class _SawChoice(NamedTuple):
    name: str
    selected: Cell


class _SawAll(NamedTuple):
    """A look at everything that earlier steps have entered."""


class KindsNote:
    """The base of what a step enters in the journal for a later one, or for the workbench."""


Entry: TypeAlias = (
    Worksheet
    | KindsNote
    | Choice
    | Disclosure
    | DataQuestion
    | _Offer
    | _SawSelection
    | _SawNames
    | _SawChoice
    | _SawAll
)


class Workpapers:
    """Makes a calculation's worksheets, and records what was selected and assumed in them.

    Its `journal` has all that the steps put in or looked up, so that one can be entered again.
    """

    def __init__(
        self,
        precision: Precision,
        selections: Mapping[str, Selection] | None = None,
        selectable: Selectables = OF_ANY_KIND,
    ) -> None:
        self.precision = precision
        self.selectable = selectable
        self.guards = Guards()
        self.start(selections or {})

    def start(self, selections: Mapping[str, Selection]) -> None:
        """Clear the papers for a calculation with these selections."""
        self.journal: list[Entry] = []
        self.sheets: list[Worksheet] = []
        self.offers: dict[str, Cell | None] = {}
        self.disclosures: list[Disclosure] = []
        self._choices: dict[str, Choice] = {}
        self._questions: list[DataQuestion] = []
        self._selections = dict(selections)

    def enter(self, *entries: Entry) -> None:
        self.journal += entries
        for entry in entries:
            if isinstance(entry, Choice):
                self._choices[entry.name] = entry
            elif isinstance(entry, Worksheet):
                self.sheets.append(entry)
            elif isinstance(entry, _Offer):
                self.offers[entry.name] = entry.indicated
            elif isinstance(entry, Disclosure) and entry not in self.disclosures:
                self.disclosures.append(entry)
            elif isinstance(entry, DataQuestion) and entry not in self._questions:
                self._questions.append(entry)

    def can_enter(self, entries: Sequence[Entry]) -> bool:
        """Whether a step that made these entries would now find all that it found then."""
        choices = dict(self._choices)
        for entry in entries:
            if isinstance(entry, Choice):
                choices[entry.name] = entry
            elif not self._still_holds(entry, choices):
                return False
        return True

    def _still_holds(self, entry: Entry, choices: Mapping[str, Choice]) -> bool:
        if isinstance(entry, _SawSelection):
            return self._selections.get(entry.name) == entry.selection
        if isinstance(entry, _SawNames):
            return self._names_under(entry.prefix) == entry.names
        if isinstance(entry, _SawChoice):
            return entry.name in choices and choices[entry.name].selected is entry.selected
        return not isinstance(entry, _SawAll)

    @property
    def choices(self) -> Mapping[str, Choice]:
        """Every choice so far. A step that needs only one takes `choice`, and can then be kept."""
        self.enter(_SawAll())
        return self._choices

    def choice(self, name: str) -> Choice:
        self.enter(_SawChoice(name, self._choices[name].selected))
        return self._choices[name]

    @property
    def questions(self) -> Sequence[DataQuestion]:
        self.enter(_SawAll())
        return self._questions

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
        self.enter(sheet)
        return sheet

    def disclose(self, topic: str, text: str, advice: str = "") -> None:
        """Tell the filing's reader `text`. Only the filer sees `advice`, which may name keys."""
        self.enter(Disclosure(topic, f"{text} {advice}" if advice else text, advice))

    def ask(self, question: DataQuestion) -> None:
        """Raise a question from any step. The filing's review matches it with its answer."""
        self.enter(question)

    def choose(
        self,
        name: str,
        line: Line,
        key: Key,
        indicated: Cell | None,
        *,
        within: Range | None = None,
    ) -> Cell:
        """Fill a cell with the selection of this name if there is one, else with `indicated`.

        The name must be declared. `within` narrows its range, where the data says what can be.
        """
        if self.declaration(name).unit not in (line.unit, None):
            raise TypeError(f"The selection '{name}' is not declared in {line.unit}.")
        selection = self._selection(name)
        if selection is not None:
            source = Source(Origin.SELECTION, selection.reason)
            cell = line.put(key, Input(self._checked(name, line.unit, within), source))
            where = f"({line.number}) {key}".removesuffix("Selected").strip()
            line.sheet.notes.append(f"{where} is selected: {selection.reason}")
        elif indicated is not None:
            cell = line.put(key, indicated)
        else:
            raise SpecError(
                f"The data gives no figure for '{name}'. Select one: add [select.{name}] with a "
                "value and a reason."
            )
        self.enter(Choice(name, indicated, cell, selection))
        return cell

    def select(self, name: str, label: str, indicated: Cell, *, key_result: bool = False) -> Cell:
        """Add a selected line after the indicated figure, on the same sheet."""
        like = indicated.line
        line = like.sheet.line(
            f"selected_{like.name.removeprefix('indicated_')}",
            label,
            like.unit,
            decimals=like.decimals,
            key_result=key_result,
        )
        return self.choose(name, line, indicated.key, indicated)

    def offer(self, name: str, indicated: Cell | None) -> None:
        """Record a figure that may be selected, but has no line of its own until it is."""
        self.enter(_Offer(name, indicated))

    def add_selections(self, selections: Mapping[str, Selection]) -> None:
        """Take further selections, for a command that works them out from its data."""
        self._selections.update(selections)

    def set_aside(self, name: str) -> None:
        """Drop an unused selection that is shared with other filings, and is meant for them."""
        del self._selections[name]

    def declaration(self, name: str) -> Selectable:
        if (declared := self.selectable.find(name)) is None:
            raise KeyError(f"The selection '{name}' is not declared in schemas.selections.")
        return declared

    def is_selected(self, name: str) -> bool:
        return self._selection(name) is not None

    def selected_under(self, prefix: str) -> list[str]:
        """The names of the selections that start with the prefix."""
        self.enter(_SawNames(prefix, self._names_under(prefix)))
        return self._names_under(prefix)

    def selected_values(self) -> dict[str, float | date]:
        """Every selection's value as it was typed, to compare with another filing's."""
        found = {name: self._selection(name) for name in self.selected_under("")}
        return {name: selection.value for name, selection in found.items() if selection}

    def selected_value(self, name: str) -> float | None:
        """A selection's value, for a fit or a search that needs it before its cell is filled."""
        if not self.is_selected(name):
            return None
        return self._checked(name, self.declaration(name).unit or Unit.FACTOR)

    def unused_selections(self) -> dict[str, Selection]:
        return {name: s for name, s in self._selections.items() if name not in self._choices}

    def unused_rounding(self) -> list[str]:
        """The patterns of `rounding.decimals` that match no line so far."""
        return [
            pattern
            for pattern in self.precision.decimals
            if not any(fnmatchcase(address, pattern) for address in self._line_addresses())
        ]

    def check_all_used(self) -> None:
        """Refuse selections and rounding rules that name nothing, since they changed nothing."""
        faults = [self._why_unused(name) for name in self.unused_selections()]
        faults += [
            f"rounding.decimals: '{pattern}' matches no line. "
            + suggestion(pattern, self._line_addresses())
            for pattern in self.unused_rounding()
        ]
        if faults:
            raise SpecError("\n".join(faults))

    def _line_addresses(self) -> list[str]:
        return [line.address for sheet in self.sheets for line in sheet.lines.values()]

    def _selection(self, name: str) -> Selection | None:
        self.enter(_SawSelection(name, self._selections.get(name)))
        return self._selections.get(name)

    def _names_under(self, prefix: str) -> list[str]:
        return [name for name in self._selections if name.startswith(prefix)]

    def _why_unused(self, name: str) -> str:
        known = (self._choices.keys() | self.offers.keys()) - {name}
        declared = self.selectable.find(name)
        if declared and declared.needs:
            used = filter(None, map(self.selectable.find, known))
            if all(other.needs != declared.needs for other in used):
                return f"select.{name} needs {declared.needs}, or remove the selection."
        return f"select.{name} is not a figure of this filing. {suggestion(name, known)}"

    def _checked(self, name: str, unit: Unit, within: Range | None = None) -> float:
        value = self._selections[name].value
        if fault := self.declaration(name).fault_in(value, unit, within):
            error = SpecError(f"select.{name}: {fault}")
            if within and (isinstance(value, date) or value not in within):
                raise error
            self.guards.stop(error)
        return date_serial(value) if isinstance(value, date) else value
