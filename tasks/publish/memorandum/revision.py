"""Two versions of one filing side by side: an amendment or a what-if, against what was filed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from schemas.names import caption
from schemas.report import Document, Heading, Listing
from schemas.selections import SELECTABLE
from schemas.spec.filing import FilingSpec
from schemas.spec.selections import changed_selections
from schemas.wording import listed
from schemas.worksheet import TOTAL, Unit
from tasks.publish.memorandum.settings import changed_settings, exactly, in_words
from tasks.publish.placement import as_moved

_Pair = tuple[float | None, float | None]
_GROUP_CHANGE = re.compile(r"classes\.groups\.change\[(.+)\]")
_COVERAGE = re.compile(r"summary\.coverages\.indicated_(?:change|rate)\[(.+)\]")
_NOT_ALL = "Those that concern exhibits outside the public filing are not listed."
_METHOD = (
    "Each driver's data and assumptions are replaced in the order shown, and the "
    "filing is recalculated. A driver's effect is the move at its turn. One with no effect is not "
    "listed."
)


@dataclass(frozen=True)
class FilingVersion:
    """A run's `figures` by address, and the value `used` for each selectable figure, by name."""

    spec: FilingSpec
    figures: Mapping[str, float]
    used: Mapping[str, float]


@dataclass(frozen=True)
class FilingRevision:
    """The move between two versions, in a change or, as `unit` says, in a rate.

    `effects` has each driver's effect on the indicated and on the proposed figure, by its label.
    """

    original: FilingVersion
    revised: FilingVersion
    unit: Unit
    effects: Mapping[str, tuple[float, float]]
    unmeasured: Sequence[str]

    @property
    def measure(self) -> str:
        return "change" if self.unit is Unit.CHANGE else "rate"

    def overall(self, version: FilingVersion) -> tuple[float, float]:
        """The indicated and the proposed figure."""
        figures, measure = version.figures, self.measure
        return figures[f"summary.indicated_{measure}"], figures[f"summary.selected_{measure}"]

    def heading(self, label: str) -> Heading:
        """A column with the decimals that the overall figures need, within reason."""
        if self.unit is not Unit.CHANGE:
            return Heading(label, self.unit, 2)
        figures = (*self.overall(self.original), *self.overall(self.revised))
        return Heading(label, self.unit, 3 if all(round(x, 3) == x for x in figures) else 4)

    def shown(self, value: float) -> str:
        sign = "" if self.unit is Unit.CHANGE else "$"
        return sign + self.unit.show(value, self.heading("").decimals)


def version_amended(revision: FilingRevision) -> str:
    """Such as: the version submitted before, which proposed +7.1%."""
    _, proposed = revision.overall(revision.original)
    return f"the version submitted before, which proposed {revision.shown(proposed)}"


def move_in_words(revision: FilingRevision, verb: str = "is now") -> str:
    """Such as: The proposed change was +7.1%, and is now +5.0%."""
    sentences = []
    pairs = zip(
        revision.overall(revision.original), revision.overall(revision.revised), strict=True
    )
    for figure, pair in zip(("indicated", "proposed"), pairs, strict=True):
        was, now = map(revision.shown, pair)
        move = f"is unchanged at {was}" if was == now else f"was {was}, and {verb} {now}"
        sentences.append(f"The {figure} {revision.measure} {move}.")
    return " ".join(sentences)


def revision_tables(
    revision: FilingRevision,
    original: str = "Original",
    revised: str = "Revised",
    standing: FilingSpec | None = None,
) -> Iterator[Listing]:
    """The two versions by coverage, the drivers of the move, and the inputs that differ.

    No input is listed that either version, or the one now `standing`, keeps out of the filing.
    """
    yield _by_coverage(revision, original, revised)
    yield _drivers(revision, original, revised)
    specs = filter(None, (revision.original.spec, revision.revised.spec, standing))
    changed, placement = differences(revision), as_moved(*(spec.documents for spec in specs))
    rows = [row for key, row in changed if placement.of_subject(*key.split(".")) is Document.FILING]
    if rows:
        headings = [*map(Heading, ("Assumption or selection", original, revised))]
        notes = [_NOT_ALL] if len(rows) < len(changed) else []
        yield Listing("What differs", headings, rows, notes)


def differences(revision: FilingRevision) -> list[tuple[str, list[str]]]:
    """Each setting and selection that differs: its key, and its name and two values in words."""
    first, second = revision.original, revision.revised
    settings = list(changed_settings(first.spec, second.spec))
    names = [name for name, _, _ in changed_selections(first.spec, second.spec)]
    # A window or a model says little without the trend that it gives.
    refitted = tuple(f"{table}." for key, _ in settings if "trend" in (table := key.split(".")[0]))
    names += [
        name
        for name, value in second.used.items()
        if name.startswith(refitted) and first.used.get(name, value) != value
    ]
    return [*settings, *_selections(first, second, list(dict.fromkeys(names)))]


def _by_coverage(revision: FilingRevision, original: str, revised: str) -> Listing:
    before, after = _parts(revision, revision.original), _parts(revision, revision.revised)
    has_groups = any(map(_GROUP_CHANGE.fullmatch, revision.revised.figures))
    names = [*(name for name in before | after if name != TOTAL), TOTAL]
    rows: list[list[str | float | None]] = []
    for name in names:
        (was_indicated, was), (indicated, now) = (
            parts.get(name, (None, None)) for parts in (before, after)
        )
        move = None if was is None or now is None else round(now - was, 12) + 0.0
        rows.append([name, was_indicated, indicated, was, now, move])
    labels = [
        f"{figure}, {version.lower()}"
        for figure in ("Indicated", "Proposed")
        for version in (original, revised)
    ]
    headings = [Heading("Industry group" if has_groups else "Coverage")]
    headings += map(revision.heading, [*labels, "Difference in the proposed"])
    return Listing(f"{original} and {revised.lower()} {revision.measure}s", headings, rows)


def _parts(revision: FilingRevision, version: FilingVersion) -> dict[str, _Pair]:
    """The indicated and proposed figure of each coverage or industry group, and of the whole."""
    figures, measure = version.figures, revision.measure
    parts: dict[str, _Pair] = {}
    for address, value in figures.items():
        if group := _GROUP_CHANGE.fullmatch(address):
            parts[TOTAL if group[1] == "All groups" else group[1]] = (None, value)
        elif (coverage := _COVERAGE.fullmatch(address)) and f"_{measure}[" in address:
            # A selected overall change is spread over the coverages, in a line of its own.
            lines = (address.replace("indicated", word, 1) for word in ("proposed", "selected"))
            proposed = next((figures[line] for line in lines if line in figures), None)
            if proposed is None and version.spec.selection("rate") is None:
                proposed = value
            parts[coverage[1]] = (value, proposed)
    return parts | {TOTAL: revision.overall(version)}


def _drivers(revision: FilingRevision, original: str, revised: str) -> Listing:
    rows: list[list[str | float]] = [[original, *revision.overall(revision.original)]]
    rows += [[label, *effects] for label, effects in revision.effects.items() if any(effects)]
    rows.append([revised, *revision.overall(revision.revised)])
    headings = [Heading("Driver")]
    headings += [
        revision.heading(f"{word} {revision.measure}") for word in ("Indicated", "Proposed")
    ]
    notes = [_METHOD]
    if revision.unmeasured:
        notes.append(
            f"{caption(listed(label.lower() for label in revision.unmeasured))} cannot be measured "
            "alone, so any effect is counted with the next driver that can."
        )
    return Listing("The drivers of the difference", headings, rows, notes)


def _selections(
    first: FilingVersion, second: FilingVersion, names: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    selectable = SELECTABLE[second.spec.kind]

    def shown(version: FilingVersion, name: str) -> str:
        own, declared = version.spec.selection(name), selectable.find(name)
        unit = declared.unit if declared else None
        value = own.value if own else version.used.get(name)
        if value is None or (own is None and unit is Unit.DATE):
            return "as calculated"
        if unit is None or isinstance(value, date):
            words = in_words(value)
        else:
            words = exactly(value, unit, unit.decimals)
        return f"{words}, {'selected' if own else 'as calculated'}"

    for name in names:
        yield name, [selectable.label_of(name), shown(first, name), shown(second, name)]
