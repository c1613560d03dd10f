"""The pooled method in a filing: its triangles and its peers' as arrays, and the disclosures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from schemas.errors import SpecError
from schemas.wording import listed
from schemas.worksheet import Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.methods.development.estimates import LossMeasure
from tasks.methods.development.levels import TOPIC, OriginYears
from tasks.methods.development.pooled.estimate import PooledUltimates, SelectedFigures, pool
from tasks.methods.development.pooled.filed_losses import FiledLosses
from tasks.methods.development.pooled.filing_sheets import pooled_lines
from tasks.methods.development.pooled.losses import LossArrays, stacked
from tasks.methods.development.pooled.on_level import on_level
from tasks.methods.development.pooled.work import PooledData, PooledWork

_MEASURES = ("paid", "reported")
_METHOD = (
    "The pooled method blends estimates from paid and reported losses, where both are used, each "
    "between the chain ladder and Bornhuetter-Ferguson. It averages link ratios by its own "
    "weights, and keeps any that are selected or excluded; the plain chain ladder is shown for "
    "comparison. Its expected losses rest on nearby years, and on how any peers' loss ratios "
    "moved."
)


def pooled_estimate(
    papers: Workpapers,
    name: str,
    title: str,
    years: OriginYears,
    measures: Mapping[str, LossMeasure],
    data: PooledData,
    follows: str | None = None,
) -> tuple[Line, list[Worksheet]]:
    """The pooled ultimates with their tail, and their sheets, from "paid", "reported" or both.

    A comparison `follows` the losses of another name, and takes their selections.
    """
    primary = measures.get("reported") or measures["paid"]
    if primary.pattern is None or not all(measure.pattern for measure in measures.values()):
        raise SpecError(
            f"{title}: the pooled method needs a triangle, and the factors to ultimate are given. "
            "Use another method."
        )
    ages = primary.pattern.triangle.ages
    own = {
        key: FiledLosses(measures[key], ages, years.ages) for key in _MEASURES if key in measures
    }
    newest = max(map(int, years.ages))
    unlinked = []
    older = {year for amounts in data.amounts.values() for year, _ in amounts if year < newest}
    if any(older - losses.years for losses in own.values()):
        address, subject = f"ultimate.{name}.pooled.unlinked", f"{title}: years with no link ratio"
        sheet = papers.sheet(address, subject, sorted(older), printed=False)
        for key, losses in own.items():
            losses.add_unlinked(sheet.line(key, losses.label, Unit.DOLLARS), data.amounts[key])
        unlinked = [sheet]
    known = {year for losses in own.values() for year in losses.years}
    known |= {year for peer in data.peers for cells in peer.losses.values() for year, _ in cells}
    reached = {
        year: years.ages[str(newest)] + 12 * (newest - year)
        for year in sorted(known)
        if year <= newest
    }
    origins = [str(year) for year in reached]
    peers = {
        peer.name: (peer, amounts)
        for peer in data.peers
        if _has_links(amounts := {key: peer.as_array(key, reached, ages) for key in own})
    }

    def arrays(key: str) -> LossArrays:
        if key not in own:
            return LossArrays.of(np.full((1 + len(peers), len(origins), len(ages)), np.nan))
        theirs = (LossArrays.of(amounts[key][None]) for _, amounts in peers.values())
        return stacked([own[key].as_arrays(papers, origins), *theirs])

    paid, reported = arrays("paid"), arrays("reported")
    selected = _selected(papers, f"development.{follows or name}", own)

    def estimate(data: PooledData) -> PooledUltimates:
        bases = [{year: cell.value for year, cell in data.base.items()}]
        bases += [dict(peer.premium) for peer in data.peers]
        premium = np.array([[base.get(y, np.nan) for y in reached] for base in bases], dtype=float)
        origin_years = np.array(list(reached), dtype=float)
        return pool(paid, reported, premium, origin_years, np.array(ages) / 12, selected)

    usable = replace(data, peers=[peer for peer, _ in peers.values()])
    pooled = estimate(usable)
    work = PooledWork(papers, name, title, follows, years.label, origins, own, usable, pooled)
    if restated := on_level(work, years):
        work = replace(work, data=restated, pooled=estimate(restated))
    if not follows:
        _disclose(papers, title, work, [peer.name for peer in data.peers if peer.name not in peers])
    return pooled_lines(work), [*unlinked, *work.sheets]


def _has_links(amounts: Mapping[str, Floats]) -> bool:
    return any(LossArrays.of(cells[None]).links.earlier.any() for cells in amounts.values())


def _selected(papers: Workpapers, name: str, own: Mapping[str, FiledLosses]) -> SelectedFigures:
    """A selected paid tail stands for the case reserves at the oldest age, too."""
    if len(own) < len(_MEASURES):
        return SelectedFigures()
    paid, reported = own["paid"], own["reported"]
    over_paid = papers.selected_value(f"{name}.reported_over_paid")
    if over_paid is None and (tails := paid.selected_over(papers, reported)):
        over_paid = tails.value
    return SelectedFigures(papers.selected_value(f"{name}.case_divisor"), over_paid)


def _disclose(papers: Workpapers, title: str, work: PooledWork, left_out: Sequence[str]) -> None:
    papers.disclose(TOPIC, _METHOD)
    title = title.replace(": ", " ")
    if names := [peer.name for peer in work.peers.values()]:
        papers.disclose(
            TOPIC,
            f"The pooled method has as peers {listed(names, len(names))}. Their losses are taken "
            "to be on the same basis as this filing's, and are not edited for it.",
        )
    else:
        papers.disclose(TOPIC, f"{title}: the pooled method has no peers, and works alone.")
    if left_out:
        text = f"{listed(left_out)} cannot be a peer, for want of like losses at the same ages."
        papers.disclose(TOPIC, f"{title}: {text}")
    if (divisor := work.pooled.case.divisor[0]) != 1:
        papers.disclose(
            TOPIC,
            f"{title}: the latest case reserves are divided by {divisor:.3f}, to bring them back "
            "toward their former level. If the claims themselves have changed, and not the way "
            "they are reserved, the ultimates miss it.",
        )
