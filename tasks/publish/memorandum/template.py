"""The memorandum's template: plain text, with headings and named placeholders."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TypeAlias

from schemas.errors import SpecError, suggestion
from schemas.report import Listing, Text
from schemas.sentence import Sentence
from schemas.spec.memorandum import Memorandum
from tasks.publish.exhibits.outline import Topic

STATEMENTS = tuple(
    name for name in Memorandum.model_fields if not name.startswith(("template", "sections"))
)
FACTS = ("title", "filer", "state", "effective_date", "valuation", "indicated", "proposed")
DISCLOSED = ("amendment", "data", "methods", "selections", "notes", "sections")
"""The parts that are printed nowhere else, and so are added if a template leaves them out."""
PARTS = ("proposal", "drivers", "changes", "standards", *DISCLOSED)

LINE_TO_SIGN = "_" * 36

_SIGNED = ("signature", "signed_date")
_WANTED = {
    "filer": "the filer",
    "actuary": "the actuary's name and credentials",
    "conflicts": "any conflict of interest",
    "reliance": "any reliance on others",
    "limitations": "the limitations",
    "prescribed": "any assumptions set by others",
    "later_events": "any later events",
    "deviations": "any deviations",
    "signed_date": "the date of signing",
}

STANDARD = """\
# Purpose and scope

This memorandum supports the filing for {state} that is proposed to take effect on
{effective_date}. It is written for the filer and for the regulator who reviews the filing, and may
not suit another reader or purpose. It uses data valued at {valuation}. The exhibits and the
workbook are part of it.

The filing estimates future costs. They depend on events that have not yet happened, so actual
results will differ from the estimates, and may differ materially.

{amendment}

# The proposal and its drivers

{proposal}

{drivers}

# Data and exclusions

{data}

# Methods and assumptions

{methods}

{notes}

# Selections

{selections}

# Changes since the last filing

{changes}

{sections}

# Standards of practice

{standards}

# The actuary's statements

Responsible actuary: {actuary}

Qualification: {qualification}

Conflicts of interest: {conflicts}

Reliance on others: {reliance}

Limitations of the data and models: {limitations}

Assumptions set by law or by others: {prescribed}

Later events: {later_events}

Deviations from the standards: {deviations}

Opinion: {opinion}

Signature: {signature}

Date: {signed_date}
"""

_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
# Splitting text into paragraphs would forget its figures, so they are put in afterwards.
_STAND_INS = {name: f"\0{name}\0" for name in ("indicated", "proposed")}
_STAND_IN = re.compile(f"\0({'|'.join(_STAND_INS)})\0")
_PARAGRAPH_BREAK = re.compile(r"\n\s*\n|\n(?=\s*- )")
# A sentence ends at its stop, with its paragraph, or before a line such as "Opinion: ...".
_SENTENCE_BREAK = re.compile(
    rf"({_PARAGRAPH_BREAK.pattern}|\n(?=[^\n:.]{{1,60}}: )"
    r"|(?<=[.!?])(?<!\b[DM]r\.)(?<!\bMs\.)(?<!\bMrs\.)\s+(?=[A-Z{]))"
)


@dataclass(frozen=True)
class Title:
    """The start of a numbered section."""

    text: str


@dataclass(frozen=True)
class _Slot:
    part: str


Passage: TypeAlias = str | Title | Topic | Listing


class Template:
    """A spec's template, or the standard one. Every fault in it is reported at once."""

    def __init__(self, settings: Memorandum) -> None:
        self._settings = settings
        self._where = settings.template or "memorandum.template_text"
        lines = (settings.template_text or STANDARD).splitlines()
        lines = ["%" if line.startswith("%") else line.strip() for line in lines]
        self._used = {name.strip() for line in lines for name in _BRACES.findall(line)}
        if faults := [*self._bad_placeholders(lines), *self._unused_statements()]:
            raise SpecError("\n".join(faults))
        self._items = list(_parse([line for line in lines if line != "%"]))

    @property
    def blanks(self) -> list[str]:
        """The statements that it prints and that the actuary has not supplied."""
        return [n for n in STATEMENTS if n in self._used and getattr(self._settings, n) is None]

    def fill(
        self,
        facts: Mapping[str, str],
        parts: Mapping[str, Sequence[Passage]],
        *,
        final: bool = False,
    ) -> list[Text | Listing]:
        """A draft names each blank. A `final` copy leaves its sentence out, or a line to sign."""
        words = dict(facts) | {n: str(getattr(self._settings, n) or "") for n in STATEMENTS}
        missing = {name for name, given in words.items() if not given}
        for name in missing:
            words[name] = LINE_TO_SIGN if final else blank(_WANTED.get(name, f"the {name}"))
        items = _without(self._items, missing) if final else self._items

        def filled(text: str, values: Mapping[str, str] = words) -> str:
            return _BRACES.sub(lambda m: values[m[1].strip()] if m[1] else m[0][0], text)

        def with_figures(paragraph: str) -> str:
            pieces = _STAND_IN.split(paragraph)
            return Sentence(*(words[piece] if n % 2 else piece for n, piece in enumerate(pieces)))

        passages: list[Passage] = []
        for item in items:
            if isinstance(item, _Slot):
                passages += parts[item.part]
            elif isinstance(item, Title):
                passages.append(Title(filled(item.text)))
            else:
                passages += map(with_figures, paragraphs(filled(item, words | _STAND_INS)))
        if left_out := [passage for n in DISCLOSED if n not in self._used for passage in parts[n]]:
            if not isinstance(left_out[0], Title):
                passages.append(Title("Further disclosures"))
            passages += left_out
        return _blocks(passages)

    def _bad_placeholders(self, lines: Sequence[str]) -> Iterator[str]:
        known = (*FACTS, *STATEMENTS, *PARTS)
        for number, line in enumerate(lines, 1):
            for found in _BRACES.finditer(line):
                place, name = f"{self._where}, line {number}", (found[1] or "").strip()
                if found[0] in ("{", "}"):
                    yield f"{place}: a brace has no partner. To print one, write {found[0] * 2}."
                elif found[1] is not None and name not in known:
                    yield f"{place}: {found[0]} is not a placeholder. {suggestion(name, known)}"
                elif name in PARTS and found[0] != line:
                    yield f"{place}: {found[0]} is several paragraphs. Give it a line of its own."

    def _unused_statements(self) -> Iterator[str]:
        for name in STATEMENTS:
            if getattr(self._settings, name) and name not in self._used:
                yield (
                    f"{self._where}: memorandum.{name} is given, and the template does not print "
                    f"it. Add {{{name}}} to the template, or remove the key."
                )


def blank(what: str) -> str:
    """How a draft shows something that is not yet given."""
    return f"[To be supplied: {what}]"


def paragraphs(text: str) -> list[str]:
    """Split text into paragraphs, at blank lines and before lines that begin with a hyphen."""
    return [" ".join(piece.split()) for piece in _PARAGRAPH_BREAK.split(text) if piece.strip()]


def starting_template() -> str:
    """The standard template, under comments on how to change it."""

    def names(group: Sequence[str]) -> str:
        return " ".join(f"{{{name}}}" for name in group)

    comments = [
        "A line that starts with % is a comment, and one that starts with # is a heading. A blank "
        "line ends a paragraph. Write {{ or }} to print a brace.",
        f"Words from the run: {names(FACTS)}",
        f"Words from the spec's [memorandum] table: {names(STATEMENTS)}",
        f"Parts drafted from the run, each on a line of its own: {names(PARTS)}",
        f"These are added at the end if you leave them out: {names(DISCLOSED)}",
    ]
    wrapped = (
        textwrap.wrap(c, 98, initial_indent="% ", subsequent_indent="%   ") for c in comments
    )
    return "\n".join(line for lines in wrapped for line in lines) + f"\n\n{STANDARD}"


def _parse(lines: Sequence[str]) -> Iterator[str | Title | _Slot]:
    prose: list[str] = []
    for line in lines:
        whole = _BRACES.fullmatch(line)
        name = (whole and whole[1]) or ""
        if not line.startswith("#") and name.strip() not in PARTS:
            prose.append(line)
            continue
        yield "\n".join(prose)
        yield _Slot(name.strip()) if name else Title(line.lstrip("# "))
        prose = []
    yield "\n".join(prose)


def _without(items: Sequence[str | Title | _Slot], missing: Set[str]) -> list[str | Title | _Slot]:
    """The template without its sentences on what is missing, and any section that this empties.

    A sentence stays if it is to be signed, or also prints a statement that is given.
    """

    def is_kept(sentence: str) -> bool:
        names = {name.strip() for name in _BRACES.findall(sentence)}
        return names.isdisjoint(missing) or bool(names & {*_SIGNED, *(set(STATEMENTS) - missing)})

    def unless_missing(found: re.Match[str]) -> str:
        return "" if (found[1] or "").strip() in missing else found[0]

    kept: list[str | Title | _Slot] = []
    for item, following in zip(items, [*items[1:], None], strict=True):
        ends_section = not isinstance(following, _Slot)
        if isinstance(item, Title):
            kept.append(Title(_BRACES.sub(unless_missing, item.text).strip()))
        elif isinstance(item, _Slot):
            kept.append(item)
        elif (text := "".join(filter(is_kept, _SENTENCE_BREAK.split(item)))).strip():
            kept.append(text)
        elif item.strip() and ends_section and kept and isinstance(kept[-1], Title):
            kept.pop()
    return kept


def _blocks(passages: Sequence[Passage]) -> list[Text | Listing]:
    blocks: list[Text | Listing] = []
    sections = 0
    for passage in passages:
        if isinstance(passage, Title):
            sections += 1
            blocks.append(Text(f"{sections}. {passage.text}", []))
        elif not isinstance(passage, str):
            blocks.append(passage)
        elif blocks and type(last := blocks[-1]) is Text:
            blocks[-1] = Text(last.heading, [*last.paragraphs, passage])
        else:
            blocks.append(Text("", [passage]))
    return blocks
