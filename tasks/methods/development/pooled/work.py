"""What the worksheets of a filing's pooled estimate are made from, and how they are made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.development.pooled.estimate import PooledUltimates
from tasks.methods.development.pooled.filed_losses import FiledLosses
from tasks.methods.development.pooled.peer_triangles import PeerTriangle


@dataclass(frozen=True)
class PooledData:
    """What the method needs beside the triangles. `base` is each year's premium, as earned."""

    base: Mapping[int, Content]
    peers: Sequence[PeerTriangle]
    label: str = "Earned premium"
    unit: Unit = Unit.DOLLARS
    amounts: Mapping[str, Mapping[tuple[int, int], Input]] = field(default_factory=dict)
    """Each measure's losses by year and age, for any older year that has no link."""
    on_level: Mapping[int, Content] = field(default_factory=dict)
    """The factor to current rates for the years that have one, over any to current benefits."""
    is_trended: bool = False
    """Whether expected losses take a whole trend, even if the filing has selected none yet."""


@dataclass(frozen=True)
class PooledWork:
    """An estimate in which the filing is the first group, and the peers of `data` follow.

    A comparison `follows` the losses of another name, and takes their selections.
    """

    papers: Workpapers
    name: str
    title: str
    follows: str | None
    year_label: str
    origins: Sequence[str]
    own: Mapping[str, FiledLosses]
    data: PooledData
    pooled: PooledUltimates
    sheets: list[Worksheet] = field(default_factory=list)

    @property
    def primary(self) -> FiledLosses:
        """The measure whose ages and tail are used."""
        return self.own.get("reported") or self.own["paid"]

    @property
    def peers(self) -> dict[int, PeerTriangle]:
        """Those that are near enough to be used, by their positions among the groups."""
        members = sorted(self.pooled.peers.members[0].tolist())
        return {at: self.data.peers[at - 1] for at in members if at > 0}

    def sheet(
        self, name: str, subject: str, keys: Iterable[str] = ("",), key_label: str = ""
    ) -> Worksheet:
        """A new sheet. It is not rounded, so that its figures are those of the arrays."""
        sheet = self.papers.sheet(
            f"ultimate.{self.name}.pooled.{name}",
            f"{self.title}, pooled: {subject}",
            keys,
            key_label=key_label,
            printed=not self.follows,
        )
        sheet.precision = replace(sheet.precision, rounded=False)
        self.sheets.append(sheet)
        return sheet

    def year_sheet(self, name: str, subject: str, only: Iterable[str] = ()) -> Worksheet:
        """A sheet of the years that have losses, or of those among `only`."""
        years = (
            y for y in only or self.origins if any(y in own.latest for own in self.own.values())
        )
        sheet = self.sheet(name, subject, years, self.year_label)
        sheet.lines_across = True
        return sheet

    def choose(self, name: str, line: Line, key: str, indicated: Cell | None) -> None:
        """Fill a cell with any selection of this name, or else with any indicated figure."""
        is_selected = self.papers.is_selected(name)
        if not self.follows and (indicated or is_selected):
            self.papers.choose(name, line, key, indicated)
        elif is_selected:
            line.put(key, self.papers.choice(name).selected)
        elif indicated:
            line.put(key, indicated)
