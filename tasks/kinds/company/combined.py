"""The coverages together: the filing's indicated and proposed change and rate."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.names import caption
from schemas.selections.model import ANY_CHANGE, Range
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Formula, Line, Unit, Worksheet, total, with_total
from tasks.core.proposal import Proposal
from tasks.core.workpapers import Workpapers
from tasks.kinds.company.indication import CoverageIndication

_INDICATED = re.compile(r"indication\.(\w+)\.indicated_change")


@dataclass(frozen=True)
class CombinedIndication:
    """The line's change and rate. `proposed` is each coverage's proposed change, by its name."""

    change: Proposal | None
    rate: Proposal | None
    proposed: Mapping[str, Cell]
    sheets: Sequence[Worksheet]

    @property
    def headline(self) -> Proposal:
        figures = self.change or self.rate
        assert figures is not None
        return figures


def combine(papers: Workpapers, indications: Sequence[CoverageIndication]) -> CombinedIndication:
    has_change = all(indication.change for indication in indications)
    has_rate = all(indication.rate for indication in indications)
    if not has_change and not has_rate:
        raise DataError(
            f"{listed(own.coverage.label for own in indications if not own.change)} has no "
            "premium, and so cannot be combined with coverages that give only a change. Ingest its "
            "premium, select its current rate, or use the pure premium method for all."
        )
    summary = papers.sheet("summary", "The indication")
    by_label = {indication.coverage.label: indication for indication in indications}
    table = None
    if len(indications) > 1:
        table = papers.sheet(
            "summary.coverages",
            "The indication by coverage",
            [*by_label, TOTAL],
            key_label="Coverage",
            lines_across=True,
        )
    change, rate = None, None
    proposed: dict[str, Cell] = {}
    if has_change:
        change, proposed = _changes(papers, summary, table, by_label)
    if has_rate:
        rate = _rates(papers, summary, table, by_label, proposed)
    return CombinedIndication(change, rate, proposed, [summary, *filter(None, [table])])


def filed_coverages(figures: Mapping[str, float]) -> list[str]:
    """The names of the coverages for which a stored run indicated a change."""
    return sorted(found[1] for address in figures if (found := _INDICATED.fullmatch(address)))


def overall_change(figures: Mapping[str, float], changes: Mapping[str, float]) -> float:
    """Every coverage's change together, on the premium that weighted them in a stored run."""
    if len(changes) == 1:
        return next(iter(changes.values()))
    premium = {name: figures[f"summary.coverages.premium[{caption(name)}]"] for name in changes}
    return sum(premium[name] * changes[name] for name in changes) / sum(premium.values())


def _select_change(papers: Workpapers, name: str, line: Line, indicated: Cell) -> Cell:
    """Select a change. One of 100% or more is taken for a slip, unless about that is indicated."""
    within = Range(-0.99, 2 * indicated.value) if indicated.value > 0.5 else ANY_CHANGE
    return papers.choose(
        name, line, indicated.key if line.sheet.key_label else "", indicated, within=within
    )


def _changes(
    papers: Workpapers,
    summary: Worksheet,
    table: Worksheet | None,
    indications: Mapping[str, CoverageIndication],
) -> tuple[Proposal, dict[str, Cell]]:
    changes = {label: found.change for label, found in indications.items() if found.change}

    def overall(indicated: Cell, default: Cell | None = None) -> Proposal:
        label = "Indicated change in rate level"
        own = summary.figure("indicated_change", label, Unit.CHANGE, indicated, key_result=True)
        line = summary.line("selected_change", "Proposed change", Unit.CHANGE, key_result=True)
        return Proposal(own, _select_change(papers, "change", line, default or own))

    if table is None:
        [(label, only)] = indications.items()
        figures = overall(changes[label])
        return figures, {only.coverage.name: figures.selected}

    weights = {label: cell for label, own in indications.items() if (cell := own.latest_premium)}
    label = "Latest year's premium, projected at current rates"
    premium = with_total(table.line("premium", label, Unit.DOLLARS, weights))

    def weighted(line: Line) -> Cell:
        return line.put(TOTAL, total(c * premium[c.key] for c in line) / premium[TOTAL])

    indicated = table.line("indicated_change", "Indicated change", Unit.CHANGE, changes)
    is_spread = papers.is_selected("change")
    label = "Selected change" if is_spread else "Proposed change"
    selected = table.line("selected_change", label, Unit.CHANGE, key_result=not is_spread)
    for label, indication in indications.items():
        _select_change(
            papers, indication.coverage.address("indication", "change"), selected, indicated[label]
        )
    figures = overall(weighted(indicated), weighted(selected))
    if is_spread:
        table.notes.append("The proposed overall change is spread by moving each in proportion.")
        scale = (1 + figures.selected) / (1 + selected[TOTAL])
        spread = {label: (1 + selected[label]) * scale - 1 for label in indications}
        selected = table.line(
            "proposed_change", "Proposed change", Unit.CHANGE, spread, key_result=True
        )
        selected.put(TOTAL, figures.selected)
    return figures, {
        indication.coverage.name: indication.costs.sheet.figure(
            "proposed_change", "Proposed change", Unit.CHANGE, selected[label], key_result=True
        )
        for label, indication in indications.items()
    }


def _rates(
    papers: Workpapers,
    summary: Worksheet,
    table: Worksheet | None,
    indications: Mapping[str, CoverageIndication],
    proposed: Mapping[str, Cell],
) -> Proposal:
    """The average rate. With several coverages it is their sum, for a risk that has them all."""
    rates = {label: found.rate for label, found in indications.items() if found.rate}
    decimals = max(rate.line.decimals for rate in rates.values())

    def proposed_rate(label: str) -> Formula:
        indication = indications[label]
        change, current = proposed.get(indication.coverage.name), indication.current_rate
        if change and current and indication.change and change.value != indication.change.value:
            return current * (1 + change)
        return rates[label]

    indicated: Formula = total(rates.values())
    selected: Formula = total(map(proposed_rate, rates))
    if table:
        table.notes.append("The total rate is that of a risk with every coverage.")
        line = table.line(
            "indicated_rate", "Indicated rate", Unit.DOLLARS, rates, decimals=decimals
        )
        indicated = with_total(line)[TOTAL]
        if proposed:
            proposals = {label: proposed_rate(label) for label in rates}
            line = table.line(
                "selected_rate", "Proposed rate", Unit.DOLLARS, proposals, decimals=decimals
            )
            selected = with_total(line)[TOTAL]

    def figure(name: str, label: str, content: Formula) -> Cell:
        return summary.figure(
            name, label, Unit.DOLLARS, content, decimals=decimals, key_result=True
        )

    own = figure("indicated_rate", "Indicated average rate", indicated)
    label = "Proposed average rate"
    if proposed:
        return Proposal(own, figure("selected_rate", label, selected))
    return Proposal(own, papers.select("rate", label, own, key_result=True))
