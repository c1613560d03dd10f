"""Which link ratios enter an average, and the average itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.spec.development import Average, Averaging
from schemas.worksheet import (
    Input,
)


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
    """A link from zero has no ratio of its own, but its growth counts when weighted by volume."""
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


def describe(averaging: Averaging) -> str:
    kind = "volume-weighted" if averaging.average is Average.VOLUME else averaging.average
    span = "all" if averaging.latest == "all" else f"the latest {averaging.latest}"
    trimmed = ", without high and low" if averaging.drop_high_low else ""
    return f"the {kind} average of {span}{trimmed}"


def interval(earlier: int, later: int) -> str:
    return f"{earlier}-{later}"
