"""The chain ladder as worksheets: link ratios, averages, selections, factors to ultimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from schemas.errors import DataError
from schemas.spec.development import Average, Averaging
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Formula, Input, Line, Unit, Worksheet, product, total
from tasks.core.places import SpecList
from tasks.core.workpapers import KindsNote, Workpapers
from tasks.methods.development.averages import (
    Link,
    LinkPart,
    average_ratio,
    averaged,
    content_of,
    describe,
    interval,
    window,
)
from tasks.methods.development.peers import Peers, toward_peers

TAIL = "Tail"


class NoRatioError(DataError):
    """An interval has no link ratio to average, and none is selected."""

    def __init__(self, message: str, interval: str) -> None:
        super().__init__(message, interval)
        self.interval = interval

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Triangle:
    """A series' links. `rows` maps each link's row to its label, in date order."""

    name: str
    title: str
    ages: Sequence[int]
    rows: Mapping[str, str]
    links: Sequence[Link]
    unit: Unit = Unit.DOLLARS
    no_ratio: str = "there is no {interval} link ratio. Add [select.{selection}]."
    """What to tell the user of an interval with nothing to average: the cause, and the remedy."""
    decimals: int | None = None
    """Those of amounts that are worked out, if not their unit's."""
    prints_amounts: bool = False
    """Whether the amounts behind its link ratios are printed, as no other table shows them."""
    exclusions: SpecList | None = None
    """Where a spec leaves out one of its ratios, by `year` and `age_months`."""

    @property
    def intervals(self) -> list[str]:
        return [interval(earlier, later) for earlier, later in pairwise(self.ages)]


class Pattern(KindsNote):
    """A triangle's selected link ratios. `close` adds the tail and the factors to ultimate.

    The selections are named `development.<triangle>.<interval>`. A pattern that `follows` another
    is a comparison: it has no selections of its own, takes the other's, and is not printed.
    With `peers`, the indicated link ratios are credibility-weighted toward theirs.

    A factor to ultimate is the link ratio times the next age's rounded factor, as in a bureau's
    exhibits. With `round_once` it is the product of all the later ratios, as in an insurer's.
    """

    def __init__(
        self,
        papers: Workpapers,
        triangle: Triangle,
        averaging: Averaging,
        *,
        follows: "Pattern | None" = None,
        peers: Peers | None = None,
        round_once: bool = False,
    ) -> None:
        self.papers = papers
        self.triangle = triangle
        self.averaging = averaging
        self.follows = follows
        self.peers = peers
        self.round_once = round_once
        self.amounts = papers.sheet(
            f"development.{triangle.name}.amounts",
            f"{triangle.title}: amounts behind the link ratios",
            triangle.intervals,
            key_label="Age in months",
            printed=triangle.prints_amounts and follows is None,
        )
        self.sheet = papers.sheet(
            f"development.{triangle.name}",
            triangle.title,
            [*triangle.intervals, TAIL],
            key_label="Age in months",
            printed=follows is None,
        )
        self._add_ratios()
        reasons = dict.fromkeys(link.excluded for link in triangle.links if link.excluded)
        self.sheet.notes += [f"Excluded: {reason}" for reason in reasons]
        averages = {key: found for key in triangle.intervals if (found := self._average(key))}
        if peers:
            averages = self._toward(peers, averages)
        self.indicated = self.sheet.line("indicated", "Indicated", Unit.FACTOR)
        if triangle.intervals:
            subject = "Own averages" if peers else "Indicated link ratios"
            self.sheet.notes.insert(0, f"{subject}: {describe(averaging)}.")
        self.selected = self.sheet.line("selected", "Selected", Unit.FACTOR)
        for key in triangle.intervals:
            self._select(key, averages.get(key))
        papers.enter(self)

    @property
    def sheets(self) -> list[Worksheet]:
        return [self.amounts, self.sheet] if self.triangle.intervals else [self.sheet]

    @property
    def tail(self) -> Cell:
        return self.selected[TAIL]

    def close(self, tail: Content) -> None:
        self._select(TAIL, tail)
        if self.round_once:
            _products_to_ultimate(self.selected)
            return
        line = self.sheet.line("to_ultimate", "Factor to ultimate", Unit.FACTOR, key_result=True)
        factor = line.put(TAIL, self.tail)
        for key in reversed(self.triangle.intervals):
            factor = line.put(key, self.selected[key] * factor)

    def to_ultimate(self, age: int) -> Cell:
        """The factor from an age. One at or past the triangle's last takes the tail alone."""
        ages = self.triangle.ages
        position = ages.index(min(age, ages[-1]))
        return self.sheet.lines["to_ultimate"][self.sheet.keys[position]]

    def links(self, key: str) -> list[Link]:
        """An interval's links, in date order."""
        return [link for link in self.triangle.links if link.interval == key]

    def cell(self, part: LinkPart, link: Link) -> Cell:
        """Where the exhibit shows a link's earlier amount, later amount or ratio."""
        sheet = self.sheet if part == "ratio" else self.amounts
        return sheet.lines[f"{part}_{link.row}"][link.interval]

    def _add_ratios(self) -> None:
        triangle = self.triangle
        by_row: dict[str, list[Link]] = {row: [] for row in triangle.rows}
        for link in triangle.links:
            by_row[link.row].append(link)
        for end, when in (("earlier", "at the earlier age"), ("later", "at the later age")):
            for row, label in triangle.rows.items():
                amounts = {k.interval: content_of(getattr(k, end)) for k in by_row[row]}
                self.amounts.line(
                    f"{end}_{row}",
                    f"{label}, {when}",
                    triangle.unit,
                    amounts,
                    decimals=triangle.decimals,
                )
        for row, label in triangle.rows.items():
            ratios = {
                link.interval: self.cell("later", link) / self.cell("earlier", link)
                for link in by_row[row]
                if link.is_defined
            }
            self.sheet.line(f"ratio_{row}", label, Unit.FACTOR, ratios)

    def _toward(self, peers: Peers, averages: Mapping[str, Formula]) -> dict[str, Formula]:
        volumes = {
            key: total(self.cell("earlier", k) for k in averaged(self.links(key), self.averaging))
            for key in averages
        }
        theirs = self.follows.sheet.lines.get("credibility") if self.follows else None
        return toward_peers(self.sheet, peers, averages, volumes, self.triangle.links, theirs)

    def _average(self, key: str) -> Formula | None:
        links, averaging = self.links(key), self.averaging
        latest, used = window(links, averaging), averaged(links, averaging)
        for link in links:
            if link.is_defined and (link.excluded or (link in latest and link not in used)):
                self.cell("ratio", link).left_out = True
        self._check(key, links, used)
        return average_ratio(used, averaging.average, self.cell)

    def _check(self, key: str, links: Sequence[Link], used: Sequence[Link]) -> None:
        """Disclose the links that make an average doubtful, and refuse any that leave none."""
        title, rows, average = self.triangle.title, self.triangle.rows, self.averaging.average
        if odd := [
            k.row for k in used if k.earlier.value < 0 or k.later.value <= 0 < k.earlier.value
        ]:
            self.papers.disclose(
                "Development",
                f"{title}: the {key} average includes {listed(rows[row] for row in odd)}, which "
                "starts below zero or falls to zero or less.",
            )
        if average is Average.VOLUME:
            return
        if undefined := [rows[link.row] for link in links if not link.is_defined]:
            self.papers.disclose(
                "Development",
                f"{title}: the {key} ratio of {listed(undefined)} starts from zero, so it is "
                f"undefined and is left out of the {average} average.",
            )
        if average is Average.GEOMETRIC and (
            negative := [rows[link.row] for link in used if self.cell("ratio", link).value < 0]
        ):
            raise DataError(
                f"{title}: the {key} ratio of {listed(negative)} is negative, so it has no "
                "geometric average. Exclude it, or use another average."
            )

    def _select(self, key: str, computed: Content | None) -> None:
        indicated = None if computed is None else self.indicated.put(key, computed)
        if self.follows is None:
            name = f"{self.sheet.name}.{key.lower()}"
            if indicated is None and not self.papers.is_selected(name):
                why = self.triangle.no_ratio.format(interval=key, selection=name)
                raise NoRatioError(f"{self.triangle.title}: {why}", key)
            self.papers.choose(name, self.selected, key, indicated)
            return
        theirs = self.papers.choice(f"{self.follows.sheet.name}.{key.lower()}")
        self.selected.put(key, theirs.selected if theirs.selection or not indicated else indicated)


def given_pattern(
    papers: Workpapers,
    name: str,
    title: str,
    factors: Mapping[str, Input],
    note: str,
    *,
    are_link_ratios: bool = False,
) -> Line:
    """The factors to ultimate on a sheet of given factors, which are by age from the youngest."""
    sheet = papers.sheet(name, title, factors, key_label="Age in months")
    sheet.notes.append(note)
    if are_link_ratios:
        return _products_to_ultimate(sheet.line("selected", "Link ratio", Unit.FACTOR, factors))
    return sheet.line("to_ultimate", "Factor to ultimate", Unit.FACTOR, factors)


def _products_to_ultimate(ratios: Line) -> Line:
    cells, label = list(ratios), "Factor to ultimate"
    factors = {cell.key: product(cells[n:]) for n, cell in enumerate(cells)}
    decimals = max(cell.decimals_shown for cell in cells)
    return ratios.sheet.line(
        "to_ultimate", label, Unit.FACTOR, factors, decimals=decimals, key_result=True
    )
