"""Which link ratios enter an average, and the average itself.

Exhibits and hindsight both average here. `array_chain_ladder` has the volume-weighted average of
many triangles at once, and takes the choice of links as a mask.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from schemas.spec.development import Average, Averaging
from schemas.worksheet import Content, Formula, Input, Term, geometric_mean, mean, total

LinkPart: TypeAlias = Literal["earlier", "later", "ratio"]


@dataclass(slots=True, unsafe_hash=True)
class WorkedAmount(Input):
    """An amount of a triangle that is worked out from others, and whose `formula` stays live."""

    formula: Formula

    @classmethod
    def of(cls, formula: Formula, *data: Input) -> Self:
        rows = sorted({row for figure in data for row in figure.source.rows})
        source = Input.method(formula.value, "Worked from the data", rows, cells=[formula]).source
        return cls(formula.value, source, formula)


def content_of(amount: Input) -> Content:
    return amount.formula if isinstance(amount, WorkedAmount) else amount


@dataclass(frozen=True, eq=False)
class Link:
    """One body of business at two successive ages. `row` names its line in the exhibit."""

    row: str
    interval: str
    earlier: Input
    later: Input
    excluded: str | None = None
    """The reason, if it is."""
    origin: str | None = None
    """The policy or accident year, for methods that follow one year from age to age."""

    @property
    def is_defined(self) -> bool:
        return self.earlier.value != 0

    @property
    def ratio(self) -> float:
        return self.later.value / self.earlier.value


def is_usable(link: Link, averaging: Averaging) -> bool:
    """Whether a link can be averaged. One from zero has no ratio, but counts by volume."""
    return not link.excluded and (link.is_defined or averaging.average is Average.VOLUME)


def window(links: Sequence[Link], averaging: Averaging) -> list[Link]:
    """The latest usable links, from links in date order."""
    usable = [link for link in links if is_usable(link, averaging)]
    return usable if averaging.latest == "all" else usable[-averaging.latest :]


def without_high_and_low(links: Sequence[Link]) -> list[Link]:
    """Drop one highest and one lowest ratio, however many tie, if three or more are defined."""
    ranked = sorted((link for link in links if link.is_defined), key=lambda link: link.ratio)
    dropped = (ranked[0], ranked[-1]) if len(ranked) >= 3 else ()
    return [link for link in links if link not in dropped]


def averaged(links: Sequence[Link], averaging: Averaging) -> list[Link]:
    """Those of one interval's links, given in date order, that enter its average."""
    latest = window(links, averaging)
    return without_high_and_low(latest) if averaging.drop_high_low else latest


def _number(part: LinkPart, link: Link) -> float:
    if part == "ratio":
        return link.ratio
    return link.earlier.value if part == "earlier" else link.later.value


def average_ratio(
    links: Sequence[Link], average: Average, figure: Callable[[LinkPart, Link], Term] = _number
) -> Formula | None:
    """The volume-weighted, simple or geometric average of the links that `averaged` has chosen.

    It is None if there are none, or no volume. An exhibit passes `figure` to give each amount or
    ratio as its cell, so that the average is live, and is of the ratios as they are printed.
    """
    if average is Average.VOLUME:
        earlier = total(figure("earlier", link) for link in links)
        return total(figure("later", link) for link in links) / earlier if earlier.value else None
    if not links:
        return None
    ratios = [figure("ratio", link) for link in links]
    return mean(ratios) if average is Average.SIMPLE else geometric_mean(ratios)


def describe(averaging: Averaging) -> str:
    kind = "volume-weighted" if averaging.average is Average.VOLUME else averaging.average
    span = "all" if averaging.latest == "all" else f"the latest {averaging.latest}"
    trimmed = ", without high and low" if averaging.drop_high_low else ""
    return f"the {kind} average of {span}{trimmed}"


def interval(earlier: int, later: int) -> str:
    return f"{earlier}-{later}"
