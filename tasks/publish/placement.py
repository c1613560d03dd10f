"""Which document each exhibit goes in, and with it whatever the memorandum says on its subject."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from schemas.errors import SpecError
from schemas.report import Block, Document, Exhibit
from schemas.wording import listed
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution

_DIAGNOSTICS = "_diagnostics"
_ALWAYS_FILED = ("summary", "memorandum", "serff")
# A run may lack these for want of data or of an earlier filing, and its spec still be right.
_OCCASIONAL = {
    "attribution": Document.FILING,
    "range": Document.WORKPAPERS,
    "estimate_paths": Document.WORKPAPERS,
    "hindsight": Document.WORKPAPERS,
}
# The memorandum's topics and the spec's tables that an exhibit speaks for, besides its own name.
_SUBJECTS = {
    "adjustment_expense": ("expenses",),
    "assertion_lag": ("lag",),
    "average_factors": ("insureds",),
    "caps": ("class plan",),
    "catastrophes": (
        *("catastrophe", "reinsurance"),
        *("catastrophe model (asop no. 38)", "treatment of catastrophes (asop no. 39)"),
    ),
    "claim_counts": ("frequency",),
    "class_data": ("classes", "class plan"),
    "class_models": ("class plan",),
    "class_support": ("class plan",),
    "current_level_premium": ("on level",),
    "driving_habits": ("driving",),
    "expenses": ("underwriting", "underwriting expense"),
    "exposure": ("cancellations",),
    "indication": ("credibility",),
    "large_losses": ("excess", "excess losses"),
    "multiplier": ("assigned risk",),
    "on_level": ("premium",),
    "premium_trend": ("trend",),
    "relativities": ("class plan",),
    "reserves": ("reserve",),
    "simulation": ("claim simulation", "claim costs", "claim counts", "closing lag"),
    "step_factors": ("step and tail factors",),
    "trend": ("loss trend", "coverage and trend"),
}
_MOST_PRIVATE_FIRST = (Document.CONFIDENTIAL, Document.WORKPAPERS, Document.FILING)


class ExhibitPlacement:
    """A run's exhibits, each in its usual document unless the spec `moves` it by name."""

    def __init__(self, exhibits: Sequence[Exhibit], moves: Mapping[str, Document]) -> None:
        self._moves = moves
        self.exhibits = [self._moved(exhibit) for exhibit in _with_diagnostics_named(exhibits)]
        self._by_name = _OCCASIONAL | dict(moves) | {e.name: e.document for e in self.exhibits}
        self._by_sheet = {
            sheet: exhibit.document_of(sheet)
            for exhibit in self.exhibits
            for sheet in exhibit.worksheets()
        }
        names = sorted(movable(self.exhibits))
        for name, document in moves.items():
            if name in _ALWAYS_FILED and document is not Document.FILING:
                raise SpecError(f"documents.{name}: this is part of every filing. Remove the key.")
            if name not in (*names, *_OCCASIONAL, *_ALWAYS_FILED):
                raise SpecError(
                    f"documents.{name}: this filing has no such exhibit. Its exhibits are "
                    f"{listed(names, len(names))}."
                )

    def of_figure(self, cell: Cell) -> Document:
        return self._by_sheet.get(cell.line.sheet, Document.FILING)

    def is_filed(self, cell: Cell) -> bool:
        return self.of_figure(cell) is Document.FILING

    def filed_blocks(self, name: str) -> list[Block]:
        """What the filing itself holds of the exhibits of one name."""
        named = (exhibit for exhibit in self.exhibits if exhibit.name == name)
        return [b for e in named for b in e.blocks if e.document_of(b) is Document.FILING]

    def of_subject(self, *subjects: str) -> Document:
        """The document for words on a topic or a spec's table: that of its most private exhibit."""
        wanted = set(map(_plain, subjects))
        found = {
            document
            for name, document in self._by_name.items()
            if wanted & {_plain(name), *_SUBJECTS.get(name, ())}
        }
        return next((d for d in _MOST_PRIVATE_FIRST if d in found), Document.FILING)

    def of_sentences(self, contribution: Contribution) -> Document:
        """A step's sentences go with its first exhibit, which holds the figures that they quote."""
        name = contribution.about or next((exhibit.name for exhibit in contribution.exhibits), "")
        return self._by_name.get(name, Document.FILING)

    def _moved(self, exhibit: Exhibit) -> Exhibit:
        return replace(
            exhibit,
            document=self._moves.get(exhibit.name, exhibit.document),
            diagnostics=self._moves.get(exhibit.name + _DIAGNOSTICS, exhibit.diagnostics),
        )


def as_moved(*moves: Mapping[str, Document]) -> ExhibitPlacement:
    """The subjects that any of several specs' `[documents]` tables keeps out of the filing."""
    apart = {name: to for own in moves for name, to in own.items() if to is not Document.FILING}
    return ExhibitPlacement([Exhibit(name, [], name=name) for name in apart], apart)


def movable(exhibits: Sequence[Exhibit]) -> dict[str, Document]:
    """Each name that a spec can move, with the document that it is in."""
    found = {}
    for exhibit in exhibits:
        if exhibit.name and exhibit.name not in _ALWAYS_FILED:
            found[exhibit.name] = exhibit.document
            if any(block.in_workpapers for block in exhibit.blocks):
                found[exhibit.name + _DIAGNOSTICS] = exhibit.diagnostics
    return found


def _with_diagnostics_named(exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """Keep a workpaper on a filed exhibit's subject from moving with it, or speaking for it."""
    filed = {exhibit.name for exhibit in exhibits if exhibit.document is Document.FILING}
    return [
        replace(exhibit, name=exhibit.name + _DIAGNOSTICS)
        if exhibit.document is Document.WORKPAPERS and exhibit.name in filed
        else exhibit
        for exhibit in exhibits
    ]


def _plain(subject: str) -> str:
    return subject.lower().replace("_", " ").replace("-", " ")
