"""Taking claim, policy and contract numbers out of a filing's words, since a filing is public.

The program prints none. They come in through users' reasons, notes and file names.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.report import Block, Listing, Report, Text
from schemas.state_data import StateData
from schemas.worksheet import Input, Worksheet
from tasks.core.csv_files import csv_file
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, NumberInText, holds_numbers, mentions

WITHHELD = "[number withheld]"
WITHHELD_FILE = "withheld.csv"

_Rewrite: TypeAlias = Callable[[str], str]
# After "claim" or "policy", this is a number whether or not the filing's data has it.
_LIKE_A_NUMBER = re.compile(r"([^\s\d]*\d){4}\S*")
_QUOTED = re.compile(r'"[^"]*"')


class Redactor:
    """Removes claim, policy and contract numbers from a filing's text, and keeps the originals.

    A number in the data is removed wherever it is distinctive, or follows a word such as "claim".
    One of a few digits is also removed where the user wrote it, in a file's name or in `written`,
    the spec's dump. One that heads a row or a column stays, since the exhibits depend on that code.
    Transactions are not among the data's frames, so their numbers are given as `known` keys.
    """

    def __init__(
        self,
        data: StateData,
        reports: Sequence[Report],
        written: object,
        known: Set[str] = frozenset(),
    ) -> None:
        self._shown: dict[str, str] = {}
        own = _users_texts(data, written)
        self._mentions = {text: list(mentions(text)) for text in own.union(*map(_texts, reports))}
        self._written = {number.key for text in own for number in self._mentions[text]}
        keys = {key for report in reports for sheet in report.worksheets() for key in sheet.keys}
        self._codes = {number.key for key in keys for number in mentions(key)}
        self._known = _among(data, {m.key for found in self._mentions.values() for m in found})
        self._known |= known

    def text(self, text: str) -> str:
        if text not in self._shown:
            found = self._mentions[text] if text in self._mentions else mentions(text)
            self._shown[text] = _without(text, [m for m in found if self._is_number(m, text)])
        shown = self._shown[text]
        return text if shown == text else shown  # a sentence that is left alone keeps its figures

    def report(self, report: Report) -> Report:
        """The report, redacted. Its worksheets are changed in place."""
        return _rewritten(report, self.text)

    def csv(self, content: bytes) -> bytes:
        """Redact the quoted fields of a CSV file, which are the ones that hold text."""
        text = content.decode()
        return _QUOTED.sub(lambda field: f'"{self.text(field[0][1:-1])}"', text).encode()

    def json(self, value: object) -> object:
        if isinstance(value, Mapping):
            return {key: self.json(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.json(item) for item in value]
        return self.text(value) if isinstance(value, str) else value

    def key_file(self, name: str) -> dict[str, bytes]:
        """A CSV file of the passages redacted since the last one, as printed and as written."""
        rows = sorted(
            (shown, written) for written, shown in self._shown.items() if shown != written
        )
        self._shown = {written: shown for written, shown in self._shown.items() if shown == written}
        return {name: csv_file(("printed", "written"), rows)} if rows else {}

    def _is_number(self, number: NumberInText, text: str) -> bool:
        if number.key in self._codes:
            return False
        is_written = number.key in self._written and not number.is_commonplace
        if number.key in self._known:
            is_alone = number.end - number.start == len(text)  # as a carrier's code is
            return (
                number.is_distinctive or (is_written and not is_alone) or number.is_announced(text)
            )
        return (
            is_written
            and number.is_announced(text)
            and bool(_LIKE_A_NUMBER.fullmatch(text, number.start, number.end))
        )


def written_keys(data: StateData, written: object) -> list[str]:
    """The keys of what the user wrote that would be withheld if it were a number in the data."""
    keys = {
        number.key
        for text in _users_texts(data, written)
        for number in mentions(text)
        if not number.is_commonplace or number.is_announced(text)
    }
    return sorted(keys)


def _users_texts(data: StateData, written: object) -> set[str]:
    return {*_composed(written), *data.loads["file_name"], *data.loads["sheet"].dropna()}


def _without(text: str, numbers: Iterable[NumberInText]) -> str:
    shown, done = "", 0
    for number in numbers:  # in the order of their starts; they may overlap
        if number.start >= done:
            shown += text[done : number.start] + WITHHELD
        done = max(done, number.end)
    return shown + text[done:]


def _among(data: StateData, keys: set[str]) -> set[str]:
    """The keys that are numbers in the data."""
    found: set[str] = set()
    wanted = pa.array(keys, pa.large_string())
    for table in data.tables.values():
        for column in filter(holds_numbers, table.columns):
            numbers = pd.Series(table[column].dropna().unique(), dtype="string[pyarrow]")
            numbers = numbers.str.lower().str.replace(SEPARATORS, "-", regex=True).str.strip("-")
            numbers = numbers.mask(numbers.str.contains(LETTER), numbers.str.replace("-", ""))
            found.update(numbers[pc.is_in(pa.array(numbers), wanted).to_numpy(False)])
    return found


def _texts(report: Report) -> set[str]:
    texts = set()

    def note(text: str) -> str:
        texts.add(text)
        return text

    _rewritten(report, note)
    return texts


def _rewritten(report: Report, rewrite: _Rewrite) -> Report:
    return replace(
        report,
        exhibits=[
            replace(exhibit, blocks=[_block(block, rewrite) for block in exhibit.blocks])
            for exhibit in report.exhibits
        ],
        facts=[(name, rewrite(fact)) for name, fact in report.facts],
        marks=[*map(rewrite, report.marks)],
    )


def _block(block: Block, rewrite: _Rewrite) -> Block:
    match block:
        case Text():
            paragraphs = [*map(rewrite, block.paragraphs)]
            return replace(block, heading=rewrite(block.heading), paragraphs=paragraphs)
        case Listing():
            rows = [[rewrite(x) if isinstance(x, str) else x for x in row] for row in block.rows]
            notes = [*map(rewrite, block.notes)]
            return replace(block, title=rewrite(block.title), rows=rows, notes=notes)
        case Worksheet():
            block.notes[:] = map(rewrite, block.notes)
            _rewrite_sources(block, rewrite)
    return block


def _rewrite_sources(sheet: Worksheet, rewrite: _Rewrite) -> None:
    for cell in sheet.cells():
        if isinstance(given := cell.content, Input):
            text = rewrite(given.source.text)
            if text != given.source.text:
                cell.content = replace(given, source=replace(given.source, text=text))


def _composed(value: object, key: str = "") -> Iterator[str]:
    """The strings in a spec's dump that a user composed, as against names and codes."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _composed(item, str(name))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _composed(item, key)
    elif isinstance(value, str) and (" " in value or key in ("reason", "explanation", "notes")):
        yield value
