"""The corrections that have moved figures, and which of them explain a replay's differences."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class Correction:
    """An entry of corrections.toml, where its keys are described."""

    name: str
    reason: str
    kinds: Sequence[str]
    figures: Sequence[str]

    def starts_at(self, address: str) -> bool:
        # A bracket is part of an address, and not a set of characters.
        return any(fnmatchcase(address, pattern.replace("[", "[[]")) for pattern in self.figures)


@dataclass(frozen=True)
class AppliedCorrection:
    """A correction that a stored run lacked, with the addresses of its `figures` that it moves."""

    name: str
    reason: str
    figures: Sequence[str]


@cache
def corrections() -> tuple[Correction, ...]:
    text = files("flows").joinpath("corrections.toml").read_text(encoding="utf-8")
    return tuple(Correction(**entry) for entry in tomllib.loads(text).get("correction", []))


def lacked_by(kind: str, had: Set[str]) -> list[Correction]:
    """The corrections to this kind of filing that came after a run which had these."""
    return [entry for entry in corrections() if kind in entry.kinds and entry.name not in had]


def applied(
    lacked: Iterable[Correction],
    moved: Set[str],
    added: Set[str],
    lineages: Iterable[Mapping[str, Sequence[str]]],
) -> list[AppliedCorrection]:
    """Follow each correction from its first figures to all that are calculated from them.

    `lineages` give each figure's operands, then and now. The trail runs through figures that have
    `moved` or are newly `added`, and ends at one that has stayed as it was.
    """
    changed = moved | added
    readers = defaultdict(set)
    for lineage in lineages:
        for address in changed & lineage.keys():
            for operand in lineage[address]:
                readers[operand].add(address)
    found = []
    for correction in lacked:
        reached = set(filter(correction.starts_at, changed))
        waiting = list(reached)
        while waiting:
            further = readers[waiting.pop()] - reached
            reached |= further
            waiting += further
        if figures := sorted(reached & moved):
            found.append(AppliedCorrection(correction.name, correction.reason, figures))
    return found
