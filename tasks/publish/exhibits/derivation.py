"""What is printed beside a line: its formula or its source, worked out from its cells."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from schemas.report import Report
from schemas.wording import listed
from schemas.worksheet import (
    TOTAL,
    Cell,
    Formula,
    FunctionCall,
    Input,
    Line,
    Origin,
    Source,
    Worksheet,
)
from tasks.publish.exhibits.outline import check_traceable, table_name
from tasks.publish.exhibits.patterns import (
    AcrossKeys,
    DownLines,
    FormulaPattern,
    Slot,
    lines_spanned,
    wordings,
)
from tasks.publish.exhibits.references import ReferenceWriter, key_noun, list_keys, list_lines

_MOST_CASES = 4
_LONG = 110  # characters
_LOOKED_UP = ("age", "date", "group", "level")  # "the matching year" would read as the same one
_PART = re.compile(r"(?<=\d)[a-z](?= \()")
_COPIED = re.compile(r"(\w+-\d+[a-z]?)( \(\d+\)(?: at [^()×÷+−^]*)?)")


@dataclass(frozen=True)
class _Case:
    """Words that are true of some of a line's cells. A formula has no `origin`."""

    text: str
    keys: Sequence[str]
    origin: Origin | None = None


class _WordedCell(NamedTuple):
    """A computed cell: the slots of its pattern, and for each the ways to print it."""

    writer: ReferenceWriter
    slots: Sequence[Slot]
    choices: Sequence[Sequence[str]]


class _Texts(NamedTuple):
    brief: str
    with_every_source: str


class Derivations:
    """A report's derivations, each worked out once for the PDF and the workbook."""

    def __init__(self, report: Report) -> None:
        check_traceable(report)
        self.sheet_numbers = report.sheet_numbers
        self._texts: dict[Line, _Texts] = {}

    def of(self, sheet: Worksheet, *, every_source: bool = False) -> list[str]:
        """The derivation of each of the sheet's lines."""
        for line in sheet.lines.values():
            if line not in self._texts:
                self._texts[line] = _texts(line, self.sheet_numbers)
        return [self._texts[line][every_source] for line in sheet.lines.values()]


def derivation(line: Line, sheet_numbers: Mapping[str, str], *, every_source: bool = False) -> str:
    """A line's formula or source in words, such as "(3) = (1) × (2)" or "Policy year call".

    Exceptions are named: "(8) = (7); for 24-36, selected". Where a line has too many cases to
    print, the rarest are left to the workbook, which shows each cell's formula and asks for
    `every_source`.
    """
    return _texts(line, sheet_numbers)[every_source]


def _texts(line: Line, sheet_numbers: Mapping[str, str]) -> _Texts:
    formulas = [c for c in line if isinstance(c.content, Formula) and not _is_total(c)]
    sources = _sources(line)
    if weights := _weights(line):
        formulas.remove(line[TOTAL])
        sources.append(_Case(f"the average weighted by ({weights.number})", [TOTAL], Origin.METHOD))
    texts = _worded(line, formulas, sources, sheet_numbers)
    cited = {cell: words for cell in formulas if (words := _cited_as(cell))}
    if not cited:
        return texts
    for words in dict.fromkeys(cited.values()):
        sources.append(_Case(words, [c.key for c in cited if cited[c] == words], Origin.METHOD))
    rest = [cell for cell in formulas if cell not in cited]
    return texts._replace(brief=_worded(line, rest, sources, sheet_numbers).brief)


def _cited_as(cell: Cell) -> str:
    """Words for a formula that rests wholly on a table that the PDF shows in another form."""
    sheets = (used.line.sheet for used in cell.cells_used())
    first = next(sheets, cell.line.sheet)
    is_cited = first.cited_as and first is not cell.line.sheet
    return first.cited_as if is_cited and all(sheet is first for sheet in sheets) else ""


def _weights(line: Line) -> Line | None:
    """The line of the same sheet by which this one's total is a weighted average, if it is one."""
    whole = line.cells.get(TOTAL)
    others = {used.line for used in whole.cells_used()} - {line} if whole else set()
    if whole is None or len(others) != 1 or (weights := others.pop()).sheet is not line.sheet:
        return None
    parts = [cell for cell in line if cell is not whole]
    if not (
        parts and set(parts) < set(whole.cells_used()) and line.cells.keys() <= weights.cells.keys()
    ):
        return None
    weighted = sum(cell.value * weights[cell.key].value for cell in parts)
    return weights if math.isclose(whole.content.value * weights[TOTAL].value, weighted) else None


def _worded(
    line: Line, formulas: Sequence[Cell], sources: list[_Case], sheet_numbers: Mapping[str, str]
) -> _Texts:
    groups = dict(_by_pattern(line, formulas, sheet_numbers))
    exact = [case for group in groups.items() for case in _exact_cases(*group)]
    brief = _text(line, groups, exact, sources, _MOST_CASES)
    if not sources or len(exact) + len(sources) <= _MOST_CASES:
        return _Texts(brief, brief)
    return _Texts(brief, _text(line, groups, exact, sources, _MOST_CASES + len(sources)))


def _text(
    line: Line,
    groups: Mapping[str, list[_WordedCell]],
    exact: list[_Case],
    sources: list[_Case],
    most: int,
) -> str:
    """The exact cases in words, or a summary of each pattern if they are too many or too long."""
    text = _join(line, exact + sources, most)
    has_rule = any(len(case.keys) > 1 for case in exact)
    too_many = len(exact) + len(sources) > most
    if too_many or ((len(text) > _LONG or not has_rule) and not _is_running(line)):
        summary = _join(line, [_summary(*group) for group in groups.items()] + sources, most)
        if too_many or len(summary) < len(text):
            return summary
    return text


def _is_running(line: Line) -> bool:
    """Whether its figures follow from one another, so that only exact words say from which."""
    return any(
        used.line is line for cell in line if not _is_total(cell) for used in cell.cells_used()
    )


def _sources(line: Line) -> list[_Case]:
    keys = defaultdict(list)
    for cell in line:
        if isinstance(cell.content, Input):
            source = cell.content.source
            keys[_source_text(source, line.sheet.notes), source.origin].append(cell.key)
    return [_Case(text, shared, origin) for (text, origin), shared in keys.items()]


def _source_text(source: Source, notes: Sequence[str]) -> str:
    match source.origin:
        case Origin.SELECTION if any(note.endswith(source.text) for note in notes):
            return "selected"
        case Origin.SELECTION:
            return f"selected: {source.text}"
        case Origin.ASSUMPTION:
            return f"assumed: {source.text}"
        case Origin.SPEC if not source.text[:1].isupper():  # a spec's key, and not words
            return "given"
    return source.text


def _by_pattern(
    line: Line, cells: Sequence[Cell], numbers: Mapping[str, str]
) -> Iterator[tuple[str, list[_WordedCell]]]:
    formulas = {cell: cell.content for cell in cells if isinstance(cell.content, Formula)}
    # Sums whose terms vary from key to key keep one pattern only if they are not written out.
    alike = len({tuple([used.line for used in cell.cells_used()]) for cell in formulas}) == 1
    positions = {key: n for n, key in enumerate(line.sheet.keys)}
    groups = defaultdict(list)
    for cell, formula in formulas.items():
        pattern = FormulaPattern(formula, write_out=alike)
        groups[pattern.text].append((ReferenceWriter(cell, numbers, positions), pattern.slots))
    for text, members in groups.items():
        spans = [lines_spanned(peers) for peers in zip(*(s for _, s in members), strict=True)]
        worded = []
        for writer, slots in members:
            choices = [
                wordings(slot, writer, span) for slot, span in zip(slots, spans, strict=True)
            ]
            worded.append(_WordedCell(writer, slots, choices))
        yield text, worded


def _is_total(cell: Cell) -> bool:
    """Whether it is called a total and adds up the rest of its line, which needs no saying."""
    content, is_named = cell.content, cell.key == TOTAL or cell.key.startswith("All ")
    is_sum = isinstance(content, FunctionCall) and content.function == "sum"
    if not (is_named and isinstance(content, Formula)):
        return False
    return set(content.operands if is_sum else [content]) == set(cell.line) - {cell}


def _exact_cases(pattern: str, cells: Sequence[_WordedCell]) -> list[_Case]:
    """The wording that fits most cells, then the one that fits most of the rest, and so on."""
    cases: list[_Case] = []
    while cells and len(cases) <= _MOST_CASES:
        fitting, words = cells, []
        for slot in range(len(cells[0].slots)):
            words.append(_commonest([cell.choices[slot] for cell in fitting]))
            fitting = [cell for cell in fitting if words[-1] in cell.choices[slot]]
        cases.append(_Case(pattern.format(*words), _keys(fitting)))
        done = set(cases[-1].keys)
        cells = [cell for cell in cells if cell.writer.owner.key not in done]
    return [*cases, _summary(pattern, cells)] if cells else cases


def _commonest(choices: Sequence[Sequence[str]]) -> str:
    if len({choice[0] for choice in choices}) == 1:
        return choices[0][0]
    counts = Counter(words for choice in choices for words in dict.fromkeys(choice))
    return counts.most_common(1)[0][0]


def _summary(pattern: str, cells: Sequence[_WordedCell]) -> _Case:
    """One case for all the cells, in which a slot that differs says what it ranges over."""
    words = []
    for slot in range(len(cells[0].slots)):
        choices = [cell.choices[slot] for cell in cells]
        shared = _commonest(choices)
        if all(shared in choice for choice in choices):
            words.append(shared)
        elif among := _among(cells, slot):
            words.append(among)
        else:
            words.append(_matched(cells, slot, is_alone=pattern == "{}"))
    return _Case(pattern.format(*words), _keys(cells))


def _among(cells: Sequence[_WordedCell], slot: int) -> str | None:
    """Words for an average or sum that takes different lines of one sheet at each key."""
    slots = [cell.slots[slot] for cell in cells]
    firsts = [run.cells[0] for run in slots if isinstance(run, DownLines)]
    sheets = {first.line.sheet for first in firsts}
    if len(sheets) != 1 or [first.key for first in firsts] != _keys(cells):
        return None
    return f"those used from {cells[0].writer.sheet(*sheets)}{list_lines(lines_spanned(slots))}"


def _matched(cells: Sequence[_WordedCell], slot: int, *, is_alone: bool) -> str:
    """Words for a slot that differs from cell to cell, such as "B-2 (9) at the matching age"."""
    writer, slots = cells[0].writer, [cell.slots[slot] for cell in cells]
    if isinstance(first := slots[0], AcrossKeys):
        return f"over the matching {key_noun(first.cells[0].line.sheet) or 'row'}s"
    words = [cell.choices[slot][0] for cell in cells]
    in_parts = {_PART.sub("", word) for word in words}
    if len(in_parts) == 1 and len(set(words)) == len(words) > 2:
        return f"{in_parts.pop()}, part by part"
    stem = words[0].partition("(")[0]  # the sheet's number, which is said once if all share it
    if isinstance(first, Cell) and all(isinstance(c, Cell) and c.line is first.line for c in slots):
        noun, is_own = key_noun(first.line.sheet), first.line is writer.owner.line
        if noun in _LOOKED_UP and not is_own and len(words) > _MOST_CASES:
            return f"{writer.line(first.line)} at the matching {noun}"
        stem = f"{writer.line(first.line)} at "
    if stem != words[0] and all(word.startswith(stem) for word in words):
        words[1:] = [word.removeprefix(stem) for word in words[1:]]
    each = listed(words) if len(words) <= _MOST_CASES else f"{words[0]}, …, {words[-1]}"
    return f"{each}, respectively" if is_alone else f"[{each}, respectively]"


def _keys(cells: Sequence[_WordedCell]) -> list[str]:
    return [cell.writer.owner.key for cell in cells]


def _equation(line: Line, formula: str) -> str:
    """A formula as "(3) = (1) × (2)". A figure that is only copied names its table instead."""
    if copied := _COPIED.fullmatch(formula):
        return table_name(copied[1]) + copied[2]
    return f"({line.number}) = {formula}"


def _join(line: Line, cases: Sequence[_Case], most: int) -> str:
    if not cases:
        return ""
    cases = sorted(cases, key=lambda case: -len(case.keys))
    complete = len(cases) <= most
    order = [cell.key for cell in line]
    parts = [
        f"for {list_keys(order, set(case.keys))}, {case.text}"
        for case in (cases if complete else cases[: most - 2])
    ]
    first = cases[0]
    if not complete:
        parts.append("for the rest, see the workbook")
    elif len(cases) == 1 or len(first.keys) > len(cases[1].keys):
        # The rule needs no keys, since every exception to it is named.
        parts[0] = first.text if first.origin else _equation(line, first.text)
        if first.origin in (Origin.DATA, Origin.METHOD):
            return "; ".join(parts)  # a source's own words keep their case
    text = "; ".join(parts)
    return text[0].upper() + text[1:]
