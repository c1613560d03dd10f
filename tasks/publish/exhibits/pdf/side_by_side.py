"""The words of tables that print as one: said once where they agree, and by letter where not."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

_EQUALS = re.compile(r"\(\d+\) = ")


@dataclass(frozen=True)
class Members:
    """The `letters` and `labels` of a family's tables. A table that is alone has neither."""

    letters: Sequence[str]
    labels: Sequence[str]

    @property
    def captions(self) -> list[str]:
        named = zip(self.letters, self.labels, strict=True)
        return [f"({letter}) {label}" if letter else label for letter, label in named]

    def label(self, texts: Sequence[str]) -> str:
        """A line's label, such as "Claims, (a) 2021-2025; (b, c) 2023-2025"."""
        if len(set(texts)) == 1:
            return texts[0]
        named = zip(texts, self.labels, strict=True)
        if len(general := {text.replace(f" {own.lower()} ", " ") for text, own in named}) == 1:
            return general.pop()
        words = zip(*(text.split()[:-1] for text in texts), strict=False)
        shared = "".join(f"{word[0]} " for word in takewhile(lambda w: len(set(w)) == 1, words))
        return shared + self._by_letter([text.removeprefix(shared) for text in texts])

    def formula(self, texts: Sequence[str]) -> str:
        """A line's formula. Where each table draws on its own part of another, that is one rule."""
        if len(texts) == 1:
            return texts[0]
        general = list(map(_in_general, texts, self.letters, self.labels))
        said = [g if general.count(g) > 1 else own for g, own in zip(general, texts, strict=True)]
        if len(set(said)) == 1:
            return said[0]
        lead = _EQUALS.findall(said[0])[0] if all(map(_EQUALS.match, said)) else ""
        return lead + self._by_letter([text.removeprefix(lead) for text in said])

    def notes(self, each: Sequence[Sequence[str]]) -> list[str]:
        """Every note once, with the letters of its tables unless all have it."""
        whose: dict[str, list[str]] = defaultdict(list)
        for letter, notes in zip(self.letters, each, strict=True):
            for note in dict.fromkeys(notes):
                whose[note].append(letter)
        return [
            note if len(letters) == len(each) else f"({', '.join(letters)}) {note}"
            for note, letters in whose.items()
        ]

    def _by_letter(self, texts: Sequence[str]) -> str:
        return "; ".join(self.notes([[text] if text else [] for text in texts]))


def _in_general(formula: str, letter: str, label: str) -> str:
    """A member's formula without its own letter and label: B-2a (3) becomes B-2 (3)."""
    formula = re.sub(rf"(-\d+){letter}(?= \()", r"\1", formula)
    return re.sub(rf" at “?{re.escape(label)}”?(?=$|[];]| [×÷+−^])", "", formula)
