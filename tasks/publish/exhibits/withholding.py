"""Taking claim, policy and contract numbers out of a filing's words, since a filing is public.

The program prints none. They come in through users' reasons, notes and file names.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from schemas.report import Block, Listing, Report, Text
from schemas.state_data import StateData
from schemas.worksheet import Input, Worksheet
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, Mention, holds_numbers, mentions

WITHHELD = "[number withheld]"
WITHHELD_FILE = "withheld.csv"

_Rewrite: TypeAlias = Callable[[str], str]
# After "claim" or "policy", this is a number whether or not the filing's data has it.
_LIKE_A_NUMBER = re.compile(r"([^\s\d]*\d){4}\S*")
_QUOTED = re.compile(r'"[^"]*"')


class Redactor:
    """Rewrites one filing's text, and keeps each passage as it was written.

    A number of the data goes wherever it is distinctive, or announced as one. One of a few digits
    goes also where the user wrote it, in a file's name or in `written`, the spec's dump. One that
    heads a row or a column stays, since it is then a code that the exhibits depend on.
    """

    def __init__(self, data: StateData, reports: Sequence[Report], written: object) -> None:
        self._shown: dict[str, str] = {}
        own = {*_composed(written), *data.loads["file_name"], *data.loads["sheet"].dropna()}
        self._mentions = {text: list(mentions(text)) for text in own.union(*map(_texts, reports))}
        self._written = {each.key for text in own for each in self._mentions[text]}
        keys = {key for report in reports for sheet in report.worksheets() for key in sheet.keys}
        self._codes = {each.key for key in keys for each in mentions(key)}
        self._known = _among(data, {m.key for found in self._mentions.values() for m in found})

    def text(self, text: str) -> str:
        if text not in self._shown:
            found = self._mentions[text] if text in self._mentions else mentions(text)
            self._shown[text] = _without(text, [m for m in found if self._is_number(m, text)])
        return self._shown[text]

    def report(self, report: Report) -> Report:
        """The report's worksheets are changed in place."""
        return _rewritten(report, self.text)

    def csv(self, content: bytes) -> bytes:
        """Its quoted fields, which are the ones that hold text."""
        text = content.decode()
        return _QUOTED.sub(lambda field: f'"{self.text(field[0][1:-1])}"', text).encode()

    def json(self, value: object) -> object:
        if isinstance(value, Mapping):
            return {key: self.json(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.json(each) for each in value]
        return self.text(value) if isinstance(value, str) else value

    def key_file(self) -> dict[str, bytes]:
        """Each passage as it is printed and as it was written, if there are any."""
        text = io.StringIO()
        rows = sorted(
            (shown, written) for written, shown in self._shown.items() if shown != written
        )
        csv.writer(text).writerows([("printed", "written"), *rows])
        return {WITHHELD_FILE: text.getvalue().encode()} if rows else {}

    def _is_number(self, mention: Mention, text: str) -> bool:
        if mention.key in self._codes:
            return False
        is_written = mention.key in self._written and not mention.is_commonplace
        if mention.key in self._known:
            is_alone = mention.end - mention.start == len(text)  # as a carrier's code is
            return (
                mention.is_distinctive
                or (is_written and not is_alone)
                or mention.is_announced(text)
            )
        return (
            is_written
            and mention.is_announced(text)
            and bool(_LIKE_A_NUMBER.fullmatch(text, mention.start, mention.end))
        )


def _without(text: str, numbers: Iterable[Mention]) -> str:
    shown, done = "", 0
    for each in numbers:  # in the order of their starts; they may overlap
        if each.start >= done:
            shown += text[done : each.start] + WITHHELD
        done = max(done, each.end)
    return shown + text[done:]


def _among(data: StateData, keys: set[str]) -> set[str]:
    """The keys that are numbers in the data."""
    found: set[str] = set()
    for table in data.tables.values():
        for column in filter(holds_numbers, table.columns):
            numbers = pd.Series(table[column].dropna().unique(), dtype="string[pyarrow]")
            numbers = numbers.str.lower().str.replace(SEPARATORS, "-", regex=True).str.strip("-")
            numbers = numbers.mask(numbers.str.contains(LETTER), numbers.str.replace("-", ""))
            found.update(numbers[numbers.isin(keys)])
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
        for name, each in value.items():
            yield from _composed(each, str(name))
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _composed(each, key)
    elif isinstance(value, str) and (" " in value or key in ("reason", "explanation", "notes")):
        yield value
