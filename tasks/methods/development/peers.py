"""Credibility-weighting a thin triangle's link ratios toward its peers'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import pandas as pd

from schemas.datasets.patterns import BENCHMARK_PATTERNS
from schemas.errors import SpecError
from schemas.spec.development import Average, PeerWeighting
from schemas.spec.experience import Basis
from schemas.worksheet import Content, Formula, Input, Line, Unit, Worksheet
from tasks.methods.development.averages import Link, average_ratio, interval

_LEAST_LINKS = 4
"""With fewer, the reciprocal of their variance has no mean."""


@dataclass(frozen=True)
class Peers:
    """A benchmark's link ratios by interval, such as "12-24".

    `half_credibility` is the volume of losses at which a triangle's own average has half the
    weight. If it is None, it is estimated. A `weight` is the own average's at every age, in place
    of either. `mend` says what to give if there is too little to estimate from.
    """

    label: str
    link_ratios: Mapping[str, Content]
    half_credibility: Content | None = None
    weight: Content | None = None
    unit: Unit = Unit.DOLLARS
    mend: str = "Give half_credibility with the benchmark."

    @property
    def noun(self) -> str:
        return "Claims" if self.unit is Unit.COUNT else "Losses"


def toward_peers(
    sheet: Worksheet,
    peers: Peers,
    averages: Mapping[str, Formula],
    volumes: Mapping[str, Formula],
    links: Sequence[Link],
    credibility: Line | None,
) -> dict[str, Formula]:
    """Add the weighting to a pattern's sheet, and return the link ratio of each interval.

    An interval that only one of the two has takes that ratio. A `credibility` that is given, as
    another pattern's, is used as it is.
    """
    own = sheet.line("own", "Own average", Unit.FACTOR, averages)
    theirs = sheet.line("peers", peers.label, Unit.FACTOR, peers.link_ratios.get)
    shared = [key for key in own.cells if key in theirs]
    weights: Mapping[str, Content]
    if credibility:
        weights = {key: credibility[key] for key in shared if key in credibility}
    elif peers.weight:
        weights = dict.fromkeys(shared, peers.weight)
    else:
        volume = sheet.line("volume", f"{peers.noun} behind the average", peers.unit, volumes)
        weights = _credibility(sheet, peers, shared, volume, links) if shared else {}
    z = sheet.line("credibility", "Credibility of the own average", Unit.PERCENT, weights)
    weighted = {key: z[key] * own[key] + (1 - z[key]) * theirs[key] for key in weights}
    return {**theirs.cells, **own.cells, **weighted}


def _credibility(
    sheet: Worksheet, peers: Peers, keys: Sequence[str], volume: Line, links: Sequence[Link]
) -> dict[str, Content]:
    """Bühlmann's volume / (volume + K)."""
    half = peers.half_credibility or _estimated_constant(sheet, peers, keys, volume, links)
    if half is None:
        sheet.notes.append("The own averages differ from the peers' by no more than chance.")
        return dict.fromkeys(keys, Input.method(0, "No difference beyond chance"))
    label = f"{peers.noun} for half credibility"
    k = sheet.line("half_credibility", label, peers.unit, dict.fromkeys(keys, half))
    none = Input.method(0, "No losses above zero")
    return {
        key: volume[key] / (volume[key] + k[key]) if volume[key].value > 0 else none for key in keys
    }


def _estimated_constant(
    sheet: Worksheet, peers: Peers, keys: Sequence[str], volume: Line, links: Sequence[Link]
) -> Input | None:
    """Solve E[(own - peers)^2] = sigma^2 (1/volume + 1/K) over the ages. None if K is infinite."""
    own, theirs = sheet.lines["own"], sheet.lines["peers"]
    usable = [link for link in links if link.earlier.value > 0 and not link.excluded]
    by_age = {key: [link for link in usable if link.interval == key] for key in keys}
    measured = [key for key in keys if len(by_age[key]) >= _LEAST_LINKS and volume[key].value > 0]
    if not measured:
        raise SpecError(
            f"{sheet.title}: credibility cannot be estimated, since no age has {_LEAST_LINKS} link "
            f"ratios. {peers.mend}"
        )
    reciprocals = [
        (own[key].value - theirs[key].value) ** 2 * precision - 1 / volume[key].value
        for key in measured
        if (precision := _precision(by_age[key]))
    ]
    if reciprocals and fmean(reciprocals) <= 0:
        return None
    source = "The scatter of the link ratios, against their distance from the peers'"
    constant = 1 / fmean(reciprocals) if reciprocals else 0
    return Input.method(constant, source, cells=[*own, *theirs, *volume])


def _precision(links: Sequence[Link]) -> float | None:
    """An unbiased estimate of 1 / sigma^2 in Mack's model; None if the ratios do not vary."""
    average = average_ratio(links, Average.VOLUME)
    if average is None or len({round(link.ratio, 12) for link in links}) == 1:
        return None
    centre = average.value
    return (len(links) - 3) / sum(k.earlier.value * (k.ratio - centre) ** 2 for k in links)


def peers_from(rows: pd.DataFrame, settings: PeerWeighting, basis: Basis, series: str) -> Peers:
    """The named benchmark's link ratios among the rows, which may be none."""
    name = settings.benchmark
    rows = rows[(rows["name"] == name) & (rows["basis"] == basis) & (rows["series"] == series)]
    ratios = {
        interval(age, age + 12): Input.data(ratio, BENCHMARK_PATTERNS.title, [row_id])
        for age, ratio, row_id in zip(
            rows["age_months"], rows["link_ratio"], rows["row_id"], strict=True
        )
    }
    half = settings.half_credibility
    given = Input.spec(half, "development.peers.half_credibility") if half else None
    return Peers("Benchmark", ratios, given)
