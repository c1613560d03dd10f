"""The worksheets of a filing's pooled link ratios: diagonals' weights, peers and credibility."""

from collections.abc import Mapping

import numpy as np

from schemas.names import caption
from schemas.wording import as_name, listed
from schemas.worksheet import Cell, Formula, Input, Line, Unit, Worksheet, total
from tasks.methods.development.averages import Link
from tasks.methods.development.pooled.credible_pattern import MOST_NOISE
from tasks.methods.development.pooled.diagonals import HALF_WEIGHT_DEPARTURES, LEAST_DEPARTURE
from tasks.methods.development.pooled.filed_losses import FiledLosses
from tasks.methods.development.pooled.lines import DECIMALS, credible_ratios, fitted, known
from tasks.methods.development.pooled.work import PooledWork

_MOST_RATIOS_PRINTED = 30
"""Of the peers, for each measure. Any more are in the workbook alone."""


def factors_to_last_age(work: PooledWork, restated: Mapping[str, Cell]) -> dict[str, Line]:
    """Each measure's factors, by interval. `restated` has any such latest reported losses."""
    if not (intervals := work.primary.intervals):
        return {}
    weights = _diagonal_weights(work)
    peers_cells = _peers_ratios(work) if work.peers else []
    sheet, factors = work.sheet("link_ratios", "link ratios", intervals, "Age in months"), {}
    sheet.notes.append(
        "An own ratio is the later losses over the earlier, each times its diagonal's weight. Its "
        "scatter is the standard deviation of one year's ratio, weighted by volume."
    )
    for name, losses in work.own.items():
        pattern = work.pooled.measures[name].pattern
        latest = restated if name == "reported" else {}
        own = {
            key: _average(losses, key, weights[name], latest)
            for key in known(intervals, pattern.own[0])
        }
        if work.peers:
            weighted = credible_ratios(sheet, name, own, pattern, 0, peers_cells)
            ratios = sheet.line(
                f"{name}_weighted", "Weighted", Unit.FACTOR, weighted, decimals=DECIMALS
            )
        else:
            ones = fitted(intervals, pattern.peers[0], "No ratio is above zero, so 1 is assumed")
            ratios = sheet.line(
                f"{name}_own", f"Own {name}", Unit.FACTOR, {**ones, **own}, decimals=DECIMALS
            )
        scatter = fitted(intervals, pattern.within[0], "Of the own ratios", list(ratios))
        sheet.line(f"{name}_scatter", "Scatter", Unit.FACTOR, scatter, decimals=DECIMALS)
        factors[name] = _products(_as_used(work, sheet, name, ratios), name)
    if work.peers:
        halves = listed(
            f"{work.pooled.measures[name].pattern.half_credibility[0]:.3f} for {name}"
            for name in work.own
        )
        sheet.notes.append(
            "The peers' median includes the own ratio. n ratios have the credibility n ÷ (n + k). "
            "k is the own scatter over the peers' mean distance from their median, each added "
            f"over the ages, up to {MOST_NOISE:g}. The workbook has each peer's ratios."
        )
        sheet.notes.append(f"k is {halves} losses.")
    return factors


def _diagonal_weights(work: PooledWork) -> dict[str, dict[Link, Cell]]:
    """Each measure's links that count, with the weights of their diagonals."""
    judged = {name: work.pooled.measures[name].pattern.diagonals for name in work.own}
    times, index = next((own.times, own.index) for own in judged.values())
    diagonal = {
        link: index[work.origins.index(str(link.origin)), losses.intervals.index(link.interval)]
        for losses in work.own.values()
        for link in losses.links
    }
    last = max(diagonal.values(), default=0)
    labels = [str(months) for months in np.rint(12 * (times[last] - times)).astype(int)]
    keys = [labels[at] for at in sorted(set(diagonal.values()), reverse=True)]
    sheet = work.sheet("diagonals", "weights of the diagonals", keys, "Months before the latest")
    sheet.lines_across, weights = True, {}
    for name, own in judged.items():
        _, reliance, recency = (
            sheet.line(f"{name}_{part}", label, Unit.FACTOR, fitted(labels, figures, source).get)
            for part, label, figures, source in (
                (
                    "emergence",
                    f"{caption(name)}, actual to usual",
                    own.emergence[0],
                    "See the note",
                ),
                ("reliance", "Reliance", own.reliance[0], "By the departure from the usual"),
                ("recency", "Recency", own.recency, "A constant share for each year back"),
            )
        )
        both = {key: reliance[key] * recency[key] for key in keys}
        line = sheet.line(f"{name}_weight", "Weight", Unit.FACTOR, both, decimals=DECIMALS)
        counted = (link for link in work.own[name].links if not link.excluded)
        weights[name] = {link: line[labels[diagonal[link]]] for link in counted}
    usual = [f"{o.usual[0]:.4f} for {name}" for name, o in judged.items() if o.usual[0] > 0]
    sheet.notes.append(
        "Usual losses are the earlier losses times the median link ratio at each age. Where d is "
        f"the log of actual to usual, reliance is 1 ÷ (1 + (d ÷ {HALF_WEIGHT_DEPARTURES}u)^4)."
        f" u is {LEAST_DEPARTURE:g} more than the median size of d on the diagonals with two "
        "ratios or more."
    )
    if usual:
        sheet.notes.append(f"u is {listed(usual)} losses.")
    return weights


def _average(
    losses: FiledLosses, key: str, weights: Mapping[Link, Cell], restated: Mapping[str, Cell]
) -> Formula:
    def later(link: Link) -> Formula:
        amount, year = losses.pattern.cell("later", link), str(link.origin)
        is_last = losses.position.get(year) == losses.intervals.index(key) + 1
        if is_last and year in restated and losses.latest[year].value:
            return amount * restated[year] / losses.latest[year]
        return amount

    links = [link for link in weights if link.interval == key]
    earlier = total(weights[link] * losses.pattern.cell("earlier", link) for link in links)
    return total(weights[link] * later(link) for link in links) / earlier


def _peers_ratios(work: PooledWork) -> list[Cell]:
    intervals = work.primary.intervals
    sheet = work.sheet("peers", "the peers' own link ratios", intervals, "Age in months")
    sheet.in_workpapers = True
    sheet.printed &= len(work.peers) * len(intervals) <= _MOST_RATIOS_PRINTED
    sheet.notes.append("Each is averaged as this filing's is, by the weights of its own diagonals.")
    for name in work.own:
        for at, peer in work.peers.items():
            source = Input.method(0, f"The losses of {peer.name}", peer.rows).source
            ratios = known(intervals, work.pooled.measures[name].pattern.own[at])
            inputs = {key: Input(ratio, source) for key, ratio in ratios.items()}
            address, label = f"{name}_{at}_{as_name(peer.name)}", f"{peer.name}, {name}"
            sheet.line(address, label, Unit.FACTOR, inputs, decimals=DECIMALS)
    return list(sheet.cells())


def _as_used(work: PooledWork, sheet: Worksheet, name: str, ratios: Line) -> Line:
    losses = work.own[name]
    if taken := losses.taken_over(work.papers):
        why = "are weighted with others'" if losses.pattern.peers else "are selected"
        sheet.notes.append(f"The chain ladder's {name} ratios {why}, and stand at {listed(taken)}.")
    used = sheet.line(f"{name}_used", f"{caption(name)}, as used", Unit.FACTOR, decimals=DECIMALS)
    for key in sheet.keys:
        work.choose(losses.own_selection(key), used, key, taken.get(key) or ratios.cells.get(key))
    return used


def _products(used: Line, name: str) -> Line:
    label = "Factor to the last age"
    line = used.sheet.line(f"{name}_factor", label, Unit.FACTOR, decimals=DECIMALS)
    factor: Cell | None = None
    for key in reversed(used.sheet.keys):
        if key not in used:
            break
        factor = line.put(key, used[key] * factor if factor else used[key])
    return line
