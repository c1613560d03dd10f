"""What is printed beside a line: its formula or its source, worked out from its cells."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.worksheet import Cell, Formula, Input, Line, Origin
from tasks.exhibits.patterns import Pattern, lines_spanned, wordings
from tasks.exhibits.references import Viewpoint, list_keys

_MOST_CASES = 4
_SHORT = 60  # characters: a formula this short is never summarised


@dataclass(frozen=True)
class _Case:
    """Words that are true of some of a line's cells."""

    text: str
    keys: Sequence[str]
    is_formula: bool = True


@dataclass(frozen=True)
class _Worded:
    """A cell's key, and for each slot of its pattern the ways to print it."""

    key: str
    slots: Sequence[Sequence[str]]


def derivation(line: Line, sheet_numbers: Mapping[str, str], *, every_source: bool = False) -> str:
    """Such as "(3) = (1) × (2)", "(8) = (7); selected for 24-36" or "Policy year call".

    Where a line has too many cases to print, the rarest are left to the workbook, which shows each
    cell's formula and asks for `every_source`.
    """
    sources = _sources(line)
    groups = _worded_by_pattern(line, sheet_numbers)
    exact = [case for text, cells in groups.items() for case in _exact_cases(text, cells)]
    most = len(sources) + _MOST_CASES if every_source else _MOST_CASES
    text = _join(line, exact + sources, most)
    if len(exact) > len(groups) and len(text) > _SHORT:
        summary = _join(line, [_summary(*group) for group in groups.items()] + sources, most)
        if len(exact) > _MOST_CASES or len(summary) < len(text):
            return summary
    return text


def _sources(line: Line) -> list[_Case]:
    keys = defaultdict(list)
    for cell in line:
        if isinstance(cell.content, Input):
            keys[_source_text(cell, cell.content)].append(cell.key)
    return [_Case(text, shared, is_formula=False) for text, shared in keys.items()]


def _source_text(cell: Cell, given: Input) -> str:
    text = given.source.text
    match given.source.origin:
        case Origin.SELECTION:
            noted = any(text in note for note in cell.line.sheet.notes)
            return "Selected" if noted else f"Selected: {text}"
        case Origin.ASSUMPTION:
            return f"Assumed: {text}"
        case Origin.SPEC:
            return f"Setting: {text}"
    return text


def _worded_by_pattern(line: Line, sheet_numbers: Mapping[str, str]) -> dict[str, list[_Worded]]:
    groups = defaultdict(list)
    for cell in line:
        if isinstance(cell.content, Formula):
            pattern = Pattern(cell.content)
            groups[pattern.text].append((Viewpoint(cell, sheet_numbers), pattern.slots))
    worded = {}
    for text, members in groups.items():
        spans = [lines_spanned(peers) for peers in zip(*(s for _, s in members), strict=True)]
        worded[text] = [
            _Worded(
                view.owner.key,
                [wordings(slot, view, span) for slot, span in zip(slots, spans, strict=True)],
            )
            for view, slots in members
        ]
    return worded


def _exact_cases(pattern: str, cells: Sequence[_Worded]) -> list[_Case]:
    """The wording that fits most cells, then the one that fits most of the rest, and so on."""
    cases: list[_Case] = []
    while cells and len(cases) <= _MOST_CASES:
        fitting, words = cells, []
        for slot in range(len(cells[0].slots)):
            words.append(_commonest([cell.slots[slot] for cell in fitting]))
            fitting = [cell for cell in fitting if words[-1] in cell.slots[slot]]
        keys = [cell.key for cell in fitting]
        cases.append(_Case(pattern.format(*words), keys))
        cells = [cell for cell in cells if cell.key not in keys]
    return [*cases, _summary(pattern, cells)] if cells else cases


def _commonest(choices: Sequence[Sequence[str]]) -> str:
    counts = Counter(words for choice in choices for words in dict.fromkeys(choice))
    return counts.most_common(1)[0][0]


def _summary(pattern: str, cells: Sequence[_Worded]) -> _Case:
    """One case for all the cells, in which a slot that differs lists what it takes in turn."""
    words = []
    for choices in zip(*(cell.slots for cell in cells), strict=True):
        shared = _commonest(choices)
        if not all(shared in choice for choice in choices):
            shared = _in_turn([choice[0] for choice in choices])
            shared = shared if pattern == "{}" else f"[{shared}]"
        words.append(shared)
    return _Case(pattern.format(*words), [cell.key for cell in cells])


def _in_turn(words: Sequence[str]) -> str:
    """Such as "B-2 (9) at 12-24, …, 48-60 in turn"."""
    first = words[0]
    line, at, _ = first.partition(" at ")
    sheet = first.partition("(")[0] if "(" in first else ""
    stems = (line + at if at else sheet, sheet, "")
    stem = next(s for s in stems if all(word.startswith(s) and word != s for word in words))
    shown = [word.removeprefix(stem) for word in words]
    if len(shown) > 3:
        shown = [shown[0], "…", shown[-1]]
    return f"{stem}{', '.join(shown)} in turn"


def _join(line: Line, cases: Sequence[_Case], most: int) -> str:
    if not cases:
        return ""
    cases = sorted(cases, key=lambda case: -len(case.keys))
    shown = cases if len(cases) <= most else cases[: most - 2]
    # The first case needs no keys when it is the rule and every exception is named.
    has_rule = len(cases) == 1 or (shown is cases and len(cases[0].keys) > len(cases[1].keys))
    order = [cell.key for cell in line]
    parts = [
        case.text
        if has_rule and case is cases[0]
        else f"for {list_keys(order, set(case.keys))}: {case.text}"
        for case in shown
    ]
    if shown is not cases:
        parts.append("for the rest, see the workbook")
    text = "; ".join(parts)
    if not has_rule:
        return f"F{text[1:]}"
    return f"({line.number}) = {text}" if cases[0].is_formula else text
